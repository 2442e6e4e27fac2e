import json

import numpy as np
import pytest

import mpsense

RATE = 1e6
SITES = [(48.23, 11.50), (48.20, 11.55), (48.17, 11.49), (48.205, 11.455)]
SENDER = (48.195, 11.51)


def metres(a, b):
    """On the plane that touches the ellipsoid at 48.2 degrees north."""
    return np.hypot((a[0] - b[0]) * 111_194, (a[1] - b[1]) * 74_336)


def recordings(folder, heard):
    random = np.random.default_rng(1)
    hz = np.fft.fftfreq(1 << 15, 1 / RATE)
    sent = (random.normal(size=len(hz)) + 1j * random.normal(size=len(hz))) * (abs(hz) < 300e3) * heard
    paths = [folder / f"{i}.sigmf-meta" for i in range(len(SITES))]
    for path, site in zip(paths, SITES):
        noise = random.normal(size=len(hz)) + 1j * random.normal(size=len(hz))
        spectrum = sent * np.exp(-2j * np.pi * hz * metres(site, SENDER) / 299_792_458) + 0.2 * noise
        np.fft.ifft(spectrum).astype("<c8").tofile(path.with_suffix(".sigmf-data"))
        capture = {"core:sample_start": 0, "core:frequency": 446e6, "core:datetime": "2026-01-05T10:00:00.000000000Z"}
        path.write_text(json.dumps({"global": {"core:datatype": "cf32_le", "core:sample_rate": RATE}, "captures": [capture]}))
    return paths


def test_four_recordings_give_the_senders_place(tmp_path):
    place = mpsense.locate(*recordings(tmp_path, 1), position=SITES)
    assert metres((place.lat_deg, place.lon_deg), SENDER) < 20
    assert len(place.sites) == 4


def test_noise_alone_raises_the_reason(tmp_path):
    with pytest.raises(mpsense.Error, match="sites"):
        mpsense.locate(*recordings(tmp_path, 0), position=SITES)
