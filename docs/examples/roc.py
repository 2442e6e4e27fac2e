#!/usr/bin/env python3
"""Draws how well each MP law finds a known code in noise, beside energy detection: roc.py PICTURE"""

import math
import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import mpsense

SAMPLES = 256
TRIALS = 4000
SNR_DB = -16
FALSE_ALARMS = np.geomspace(2e-3, 1, 60)


def detections(absent: NDArray[np.float32], present: NDArray[np.float32], rates: NDArray[np.float64]) -> list[float]:
    """The share that is found, at the threshold that gives each rate of false alarms."""
    return [float(np.mean(present > threshold)) for threshold in np.quantile(absent, 1 - rates)]


def main(picture: str) -> None:
    random = np.random.default_rng(1)
    code = (random.choice([-1, 1], SAMPLES) + 1j * random.choice([-1, 1], SAMPLES)) / math.sqrt(2)
    noise = random.normal(0, math.sqrt(0.5), (2, TRIALS, SAMPLES, 2)).view(complex)[..., 0]
    phases = np.exp(2j * np.pi * random.random((TRIALS, 1)))
    frames = np.stack([noise[0], noise[1] + 10 ** (SNR_DB / 20) * phases * code])

    statistics = {
        f"MP, {law}": np.abs(mpsense.Correlator(SAMPLES, law=law).correlate(frames, code))
        for law in ("exp", "square", "relu")
    }
    statistics["Multiply and add"] = np.abs(frames @ code.conj())
    statistics["Energy"] = np.sum(np.abs(frames) ** 2, axis=-1)

    axes = plt.figure(layout="constrained").add_subplot()
    for (name, (absent, present)), style in zip(statistics.items(), ("-", "--", "-", ":", "-")):
        axes.semilogx(FALSE_ALARMS, detections(absent, present, FALSE_ALARMS), style, label=name)
        print(f"{name}: {detections(absent, present, np.array([0.01]))[0]:.2f} found, at 1% false alarms")
    axes.set(xlabel="Chance of a false alarm", ylabel="Chance of detection", ylim=(0, 1))
    axes.set_title(f"A code of {SAMPLES} samples at {SNR_DB} dB SNR, simulated {TRIALS} times")
    axes.legend()
    plt.savefig(picture)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "roc.png")
