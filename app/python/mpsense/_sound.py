"""The sound of a signal in an array or a recording."""

import os
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import PATIENCE_S, log_messages
from ._keywords import written
from ._samples import described


class Sound(NamedTuple):
    """One channel within -1..1, and how it was demodulated."""

    samples: NDArray[np.float32]
    rate_hz: int
    mode: str
    lo_hz: float
    hi_hz: float
    carrier_hz: float
    modulation: Optional[str]


def demodulate(source: Union[str, "os.PathLike[str]", ArrayLike], **options: Any) -> Sound:
    """Demodulates the strongest signal of an array or a file, or the one in `band`.

    The keywords are the options of `mpsense demodulate`; keywords("demodulate") lists them. An array needs `rate`, and
    a radio or a scene needs `duration`.
    """
    if isinstance(source, (str, os.PathLike)):
        native = _native.Sound(os.fsencode(source), written("demodulate", options), None)
    else:
        samples, options["format"] = described(source, options.get("format"), 1)
        native = _native.Sound(b"samples", written("demodulate", options), samples)
    sound = bytearray()
    try:
        while not native.ended():
            sound += native.next(PATIENCE_S)
    finally:
        native.stop()
        log_messages()
    return Sound(np.frombuffer(sound, np.float32), _native.sound_rate_hz, *native.listening())
