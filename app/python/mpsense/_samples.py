"""Names an array's samples as the library does, so that it can read them where they lie."""

import sys
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import UsageError


def described(samples: ArrayLike, asked: Optional[str], channels: int) -> tuple[NDArray[np.uint8], str]:
    """The samples' bytes and their format. They are copied only if they do not lie side by side in memory."""
    if isinstance(samples, np.ma.MaskedArray) and np.any(samples.mask):
        raise UsageError("some samples are masked; push the others to a Stream, and skip() those")
    array: NDArray[Any] = np.asarray(samples)
    kind = array.dtype.kind
    if kind not in "cfiu" or array.ndim == 0:
        raise TypeError(f"a source is an array of numbers, a path or a name, not a {type(samples).__name__}")
    columns = array.shape[1:] if channels == 1 else array.shape[2:]
    if channels > 1 and array.shape[1:2] != (channels,):
        raise UsageError(f"bearings need an array of shape (n, 2), a column for each antenna, not {array.shape}")
    if columns and (kind == "c" or columns != (2,)):
        raise UsageError(f"samples have the shape (n,), or (n, 2) for real I and Q apart or with `bearing`, not {array.shape}")
    bits = 8 * array.itemsize // (2 if kind == "c" else 1)
    big = array.dtype.byteorder == ">" or (array.dtype.byteorder == "=" and sys.byteorder == "big")
    part = {"c": "f", "f": "f", "i": "s", "u": "u"}[kind] + str(bits) + ("_be" if big else "")
    if _native.format_name("c" + part) is None:
        raise UsageError(f"samples of type {array.dtype} are not supported; convert them to complex64")
    # A flat array of real numbers may as well hold I and Q in turn.
    possible = ["c" + part] if kind == "c" or columns else ["r" + part, "c" + part]
    if asked is not None:
        name = _native.format_name(asked)
        if name is None or name not in possible:
            raise UsageError(f"an array of {array.dtype} is not {asked}; `format` may be {' or '.join(possible)}")
    elif len(possible) > 1 and kind != "f":
        raise UsageError(f"give format='c{part}' if these integers are I and Q in turn, or 'r{part}' if they are real")
    else:
        name = possible[0]
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8), name
