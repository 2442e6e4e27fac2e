import numpy as np
import pytest

import mpsense

RANDOM = np.random.default_rng(1)
FRAMES = RANDOM.normal(0, 3, (3, 1024, 2)).view(complex)[..., 0]


@pytest.mark.parametrize(
    "engine, error",
    [({"backend": "fft"}, 1e-5), ({"law": "exp"}, 1e-3), ({"law": "square"}, 1e-3), ({"law": "relu"}, 0.7), ({"backend": "ic"}, 0.7)],
)
def test_each_engine_follows_numpy(engine, error):
    correlator = mpsense.Correlator(**engine)
    frames = FRAMES[:, : correlator.size]
    spectrum = np.fft.fft(frames[0]) / correlator.size
    assert np.linalg.norm(correlator.sweep(frames[0]) - spectrum) < error * np.linalg.norm(spectrum)
    mixed = 0.5j * frames[1] + frames[2]
    expected = np.mean(mixed * frames[1:].conj(), axis=-1)
    assert np.abs(correlator.correlate(mixed, frames[1:]) - expected).max() < min(error, 0.1) * np.abs(expected).max()
    assert not correlator.sweep(np.zeros(correlator.size)).any()


def test_cosamp_recovers_three_tones_from_an_eighth_of_the_correlations():
    spectrum = np.zeros(1024, complex)
    spectrum[[5, 300, 1000]] = [1, 2j, -0.5]
    found = mpsense.Correlator().recover(np.fft.ifft(spectrum) * 1024, measurements=128, sparsity=3)
    assert list(found.bins) == [5, 300, 1000]
    assert found.amplitudes == pytest.approx([1, 2j, -0.5], abs=0.02)
    assert found.residual < 1e-3


@pytest.mark.parametrize("law, h", [("exp", np.exp), ("square", lambda u: np.maximum(u, 0) ** 2), ("relu", lambda u: np.maximum(u, 0))])
def test_potentials_solve_the_mp_equation(law, h):
    x, y = FRAMES[0].real / 10, FRAMES[1].real / 10
    z = mpsense.potentials(x, y, law=law, gamma=0.3)
    for u, level in ((x + y, z.z_plus), (x - y, z.z_minus)):
        assert np.mean(h(u - level) + h(-u - level)) == pytest.approx(0.3, rel=1e-3)


def test_bad_frames_are_refused():
    correlator = mpsense.Correlator(64)
    for frame, words in ((np.ones(65), "64 samples"), (np.full(64, np.nan), "NaN")):
        with pytest.raises(mpsense.UsageError, match=words):
            correlator.sweep(frame)
    with pytest.raises(mpsense.UsageError, match="`law`: must be one of"):
        mpsense.Correlator(law="cubic")
