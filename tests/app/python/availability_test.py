import numpy as np
import pytest

import mpsense


def test_a_stream_says_whether_a_band_is_available(air):
    quiet, busy = np.split(air, 2)
    band = (100.19e6, 100.21e6)
    with mpsense.Stream(rate=1.024e6, center=100e6, interval=0.04, min_duration=0.04, stay_off=60, threads=1) as stream:
        assert not stream.availability(*band).available
        stream.push(quiet)
        assert stream.availability(*band).available
        # 15 ms more do not end the interval.
        stream.push(busy[:15_360])
        assert stream.availability(*band).reason == "occupied"
        assert stream.availability(99.7e6, 99.8e6).available
        with pytest.raises(mpsense.UsageError):
            stream.availability(2, 1)
    assert stream.availability(99.7e6, 99.8e6).reason == "stale"
