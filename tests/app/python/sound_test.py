import numpy as np

import mpsense


def test_demodulate_gives_the_pitch_of_an_fm_tone():
    t = np.arange(50_000) / 1e5
    noise = np.random.default_rng(1).standard_normal(2 * t.size).view(complex)
    samples = np.exp(2j * np.pi * 2e4 * t + 3j * np.sin(2 * np.pi * 1e3 * t)) + 0.01 * noise
    sound = mpsense.demodulate(samples, rate=1e5)
    assert sound.mode == "fm"
    assert abs(np.abs(np.fft.rfft(sound.samples, sound.rate_hz)).argmax() - 1000) <= 1
