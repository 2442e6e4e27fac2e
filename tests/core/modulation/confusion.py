"""Sends bursts from GNU Radio's modulators through its channel model, and prints what mpsense calls them.

usage: confusion.py [--trials N] [--seed N] [--json] SNR_DB...

Each burst has its own carrier offset, and a clock that is up to 100 ppm off. The SNR is in the band that holds 99% of the
burst's power, or for a carrier in 5 kHz. mpsense must be on the path.
"""
import argparse
import collections
import json
import subprocess
import tempfile
from typing import Any, Callable, NamedTuple

import numpy as np
from gnuradio import analog, blocks, channels, digital, fft, filter as filters, gr
from numpy.typing import NDArray

RATE = 192_000
GAP = RATE // 20
Random = np.random.Generator
Chain = list[Any]


class Sender(NamedTuple):
    name: str
    make: Callable[[Random], Chain]
    seconds: float = 0.1
    symbol_rate_hz: float = 0


def data(random: Random, values: int = 256) -> Any:
    return blocks.vector_source_b(random.integers(0, values, 4096).tolist(), True)


def speech(random: Random, rate: int) -> Any:
    """Vowels: the harmonics of a gliding pitch under two moving formants, in syllables."""
    time = np.arange(8000) / 8000

    def wandering(lowest: float, highest: float, knots: int) -> NDArray[np.float64]:
        return np.interp(time, np.linspace(0, 1, knots), random.uniform(lowest, highest, knots))

    pitch, first, second = wandering(100, 180, 8), wandering(400, 800, 8), wandering(1100, 2300, 8)
    hz = np.arange(2, 30)[:, None] * pitch
    gain = (hz > 300) * (hz < 3000) * (1 / (1 + ((hz - first) / 150) ** 2) + 0.5 / (1 + ((hz - second) / 200) ** 2))
    turns = np.cumsum(hz, axis=1) / 8000 + random.random((len(hz), 1))
    sound = (gain * np.sin(2 * np.pi * turns)).sum(axis=0) * wandering(0.15, 1, 12)
    sound = np.fft.irfft(np.fft.rfft(sound), rate)
    return blocks.vector_source_f((0.9 * sound / np.abs(sound).max()).tolist(), True)


def linear(points: Any, step: int, roll_off: float) -> Callable[[Random], Chain]:
    return lambda random: [data(random), digital.generic_mod(points, False, step, True, roll_off)]


def four_levels(random: Random) -> Chain:
    """As DMR sends them."""
    pulse = filters.firdes.root_raised_cosine(40, 40, 1, 0.2, 441)
    return [data(random, 4), digital.chunks_to_symbols_bf([-3, -1, 1, 3]), filters.interp_fir_filter_fff(40, pulse),
            analog.frequency_modulator_fc(2 * np.pi * 648 / RATE)]


def ofdm(random: Random) -> Chain:
    return [data(random), blocks.stream_to_tagged_stream(1, 1, 500, "packet_length"), digital.ofdm_tx(bps_payload=2),
            filters.rational_resampler_ccf(6, 1)]


def low_pass(hz: float) -> Any:
    return filters.fft_filter_ccf(1, filters.firdes.low_pass(1, RATE, hz, hz / 5, fft.window.WIN_BLACKMAN))


SENDERS = {
    "Carrier": Sender("carrier", lambda random: [analog.sig_source_c(RATE, analog.GR_COS_WAVE, 100, 1)]),
    "AM speech": Sender("am", lambda random: [speech(random, RATE), blocks.add_const_ff(1), blocks.float_to_complex()], 0.5),
    "SSB speech": Sender("ssb", lambda random: [speech(random, 8000), filters.hilbert_fc(101),
                                                filters.rational_resampler_ccf(24, 1)], 0.8),
    "FM speech": Sender("fm", lambda random: [speech(random, 16000), analog.nbfm_tx(16000, RATE, max_dev=5e3)], 0.5),
    "FM tone": Sender("fm", lambda random: [analog.sig_source_f(16000, analog.GR_SIN_WAVE, random.uniform(400, 1500), 0.6),
                                            analog.nbfm_tx(16000, RATE, max_dev=5e3)], 0.2),
    "OOK": Sender("ook", lambda random: [data(random, 2), digital.chunks_to_symbols_bc([0, 1]), blocks.repeat(8, 48),
                                         low_pass(12e3)], 0.1, RATE / 48),
    "CPFSK": Sender("fsk2", lambda random: [data(random, 2), analog.cpfsk_bc(2, 1, 40)], 0.1, RATE / 40),
    "GFSK": Sender("fsk2", lambda random: [data(random), digital.gfsk_mod(20, np.pi / 20, 0.5)], 0.1, RATE / 20),
    "GMSK": Sender("fsk2", lambda random: [data(random), digital.gmsk_mod(10, 0.3)], 0.1, RATE / 10),
    "4FSK": Sender("fsk4", four_levels, 0.15, RATE / 40),
    "BPSK": Sender("psk", linear(digital.constellation_bpsk(), 12, 0.35), 0.1, RATE / 12),
    "QPSK": Sender("psk", linear(digital.constellation_qpsk(), 10, 0.35), 0.1, RATE / 10),
    "8PSK": Sender("psk", linear(digital.constellation_8psk(), 8, 0.25), 0.1, RATE / 8),
    "16QAM": Sender("qam", linear(digital.constellation_16qam(), 8, 0.35), 0.1, RATE / 8),
    "64QAM": Sender("qam", linear(digital.qam_constellation(64, False), 8, 0.35), 0.15, RATE / 8),
    "OFDM": Sender("ofdm", ofdm, 0.1, RATE / 6 / 80),
    "Chirp": Sender("chirp", lambda random: [analog.sig_source_f(RATE, analog.GR_SAW_WAVE, 200, 1, -0.5),
                                             analog.frequency_modulator_fc(2 * np.pi * 25e3 / RATE)]),
    "Noise": Sender("", lambda random: [analog.noise_source_c(analog.GR_GAUSSIAN, 1, int(random.integers(1, 9999))),
                                        low_pass(5e3)], 0.4),
}


def send(sender: Sender, random: Random) -> tuple[NDArray[np.complex64], float]:
    """A burst whose power in each hertz of its band is that of noise of power 1, and its offset."""
    offset_hz = random.uniform(25e3, 50e3) * random.choice([-1, 1])
    channel = channels.channel_model(0, offset_hz / RATE, 1 + random.uniform(-1e-4, 1e-4), [1])
    graph, sink, count = gr.top_block(), blocks.vector_sink_c(), int(sender.seconds * RATE)
    chain = [*sender.make(random), channel, blocks.skiphead(8, 2000), blocks.head(8, count), sink]
    graph.connect(*chain)
    graph.run()
    burst = np.array(sink.data(), np.complex64)
    burst *= np.minimum(1, np.minimum(np.arange(count), np.arange(count)[::-1]) / 100)
    below = np.cumsum(np.fft.fftshift(np.abs(np.fft.fft(burst)) ** 2))
    width_hz = float(np.ptp(np.searchsorted(below / below[-1], [0.005, 0.995]))) * RATE / count
    share = (5e3 if sender.name == "carrier" else width_hz) / RATE
    return burst * np.sqrt(share / np.mean(np.abs(burst) ** 2)), offset_hz


def named(bursts: list[tuple[NDArray[np.complex64], float]], snr_db: float, random: Random) -> list[dict[str, Any]]:
    """The strongest emission of each burst, in one recording of them all."""
    air = np.concatenate([np.pad(burst, GAP) for burst, _ in bursts]) * 10 ** (snr_db / 20)
    air = 0.003 * (air + random.standard_normal(2 * len(air)).view(complex) / 2**0.5)
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        air.astype("<c8").tofile(file.name)
        scan = subprocess.run(["mpsense", "scan", file.name, "--rate", str(RATE), "--center", "0", "--bins", "512",
                               "--emissions", "--json"], capture_output=True, text=True, check=True)
    emissions = [line for line in map(json.loads, scan.stdout.splitlines()) if line["type"] == "emission"]
    found, start_s = [], 0.0
    for burst, offset_hz in bursts:
        end_s = start_s + (len(burst) + 2 * GAP) / RATE
        own = [e for e in emissions if start_s < e["offset_s"] < end_s and abs(e["center_hz"] - offset_hz) < 2e4]
        found.append(max(own, key=lambda e: 10 ** (e["power_dbfs"] / 10) * e["duration_s"], default={}))
        start_s = end_s
    return found


def answer(sender: Sender, emission: dict[str, Any]) -> str:
    if "modulation" not in emission:
        return "silent"
    rate_hz = emission.get("symbol_rate_hz", 0)
    rate_holds = abs(rate_hz - sender.symbol_rate_hz) <= 0.01 * sender.symbol_rate_hz
    return str(emission["modulation"]) + ("" if rate_holds else " at a wrong rate" if rate_hz else " with no rate")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("snr_db", type=float, nargs="+")
    parser.add_argument("--trials", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--json", action="store_true")
    asked = parser.parse_args()
    random = np.random.default_rng(asked.seed)
    said: dict[tuple[str, float], collections.Counter[str]] = collections.defaultdict(collections.Counter)
    for _ in range(asked.trials):
        bursts = [send(sender, random) for sender in SENDERS.values()]
        for snr_db in asked.snr_db:
            for (label, sender), emission in zip(SENDERS.items(), named(bursts, snr_db, random)):
                said[label, snr_db][answer(sender, emission)] += 1
    if asked.json:
        for (label, snr_db), counts in said.items():
            print(json.dumps({"type": "row", "sent": label, "name": SENDERS[label].name, "snr_db": snr_db, "said": counts}))
        return
    print("| Sent |", *(f"{snr_db:g} dB |" for snr_db in asked.snr_db))
    print("|---" * (len(asked.snr_db) + 1) + "|")
    for label in SENDERS:
        cells = (", ".join(f"{name} {count}" for name, count in said[label, snr].most_common()) for snr in asked.snr_db)
        print(f"| {label} |", *(f"{cell} |" for cell in cells))


if __name__ == "__main__":
    main()
