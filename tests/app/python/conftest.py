import json
import os
import subprocess

import numpy as np
import pytest


@pytest.fixture
def air():
    """0.2 s at 1.024 MS/s: noise of -40 dBFS in all, and in the second half a tone as strong, 200 kHz up."""
    count = 204_800
    noise = np.random.default_rng(1).normal(0, 0.01 / np.sqrt(2), (count, 2)).view(complex)[:, 0]
    index = np.arange(count)
    return (noise + (index >= count // 2) * 0.01 * np.exp(2j * np.pi * index * 200 / 1024)).astype(np.complex64)


@pytest.fixture
def command():
    def lines(*words):
        printed = subprocess.run([os.environ["MPSENSE"], *map(str, words), "--json"], check=True, capture_output=True)
        return [json.loads(line) for line in printed.stdout.splitlines()]

    return lines
