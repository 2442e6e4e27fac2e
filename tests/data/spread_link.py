"""Write a spread QPSK link with GNU Radio's code generator, modulator and channel model.

Usage: spread_link.py PPM OFFSET_HZ. Writes link.cf32 at 4 MS/s, with 1 Mchip/s and 0 dB SNR in the chips'
bandwidth; code.txt; and sent.txt, which has the signs of I and Q of each symbol, 1 for negative.
"""

import sys
from pathlib import Path

import numpy as np
from gnuradio import blocks, channels, digital, filter as filters, gr

CHIPS: int = 511
SYMBOLS: int = 400
CHIP_SAMPLES: int = 4
RATE_HZ: float = 4e6


def make_code() -> list[float]:
    graph = gr.top_block()
    sink = blocks.vector_sink_f()
    graph.connect(digital.glfsr_source_f(9, False), sink)
    graph.run()
    return list(sink.data())[:CHIPS]


def main(ppm: float, offset_hz: float) -> None:
    code = make_code()
    bits = np.random.default_rng(1).integers(0, 2, (SYMBOLS, 2))
    chips = np.kron((1 - 2 * bits) @ [1, 1j] / np.sqrt(2), code)
    silence = np.zeros(200)
    pulse = filters.firdes.root_raised_cosine(CHIP_SAMPLES, CHIP_SAMPLES, 1, 0.35, 11 * CHIP_SAMPLES)
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_c(np.concatenate([silence, chips, silence]).tolist()),
        filters.interp_fir_filter_ccf(CHIP_SAMPLES, pulse),
        channels.channel_model(np.sqrt(CHIP_SAMPLES), offset_hz / RATE_HZ, 1 + ppm * 1e-6, [np.exp(2j)], 7),
        blocks.multiply_const_cc(0.05),
        blocks.file_sink(gr.sizeof_gr_complex, "link.cf32"),
    )
    graph.run()
    Path("code.txt").write_text(" ".join(str(int(chip)) for chip in code))
    Path("sent.txt").write_text("".join(str(bit) for bit in bits.flat))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]))
