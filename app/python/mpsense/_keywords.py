"""Keywords mirror the command line's options. This writes their values as those are written."""

import datetime
import difflib
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._errors import UsageError


def keywords(of: str = "scan") -> dict[str, str]:
    """The keywords of a function such as "scan", of an "engine", or of a history's question, each with its help."""
    listed = _native.keywords_of(of)
    if not listed:
        raise UsageError(f"{of!r} is not 'scan', 'locate', 'calibrate_levels', 'engine' or a question of a History")
    return {
        "from_" if name == "from" else name.replace("-", "_"): about for name, about in listed if name != "json"
    }


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_edge(value: Any) -> bool:
    """Whether it can be one end of a band, as 88e6 and "88M" can."""
    return _is_number(value) or (isinstance(value, str) and ":" not in value and not os.path.exists(value))


def _written(name: str, value: Any) -> bytes:
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsencode(value)
    if isinstance(value, (bool, np.bool_)):
        return b"true" if value else b"false"
    if isinstance(value, np.timedelta64):
        return _written(name, value / np.timedelta64(1, "s"))
    if isinstance(value, np.datetime64):
        return f"{value.astype('datetime64[us]')}Z".encode()
    if _is_number(value):
        return np.format_float_positional(float(value), trim="-").encode()
    if isinstance(value, datetime.timedelta):
        return _written(name, value.total_seconds())
    if isinstance(value, datetime.datetime):
        return value.astimezone(datetime.timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ").encode()
    if isinstance(value, Mapping):
        if "lo_hz" in value:
            return _written(name, (value["lo_hz"], value["hi_hz"]))
        return b";".join(_written(name, key) + b"=" + _written(name, item) for key, item in value.items())
    if isinstance(value, (list, tuple, np.ndarray)):
        is_band = name in ("band", "capture_band", "ignore", "passband") and len(value) == 2
        joint = b":" if is_band and all(map(_is_edge, value)) else b";"
        return joint.join(_written(name, item) for item in value)
    raise TypeError(f"{name} cannot be a {type(value).__name__}")


def written(of: str, given: Mapping[str, Any]) -> list[tuple[str, bytes]]:
    """Leaves out those that are None, and raises TypeError for one that is not known."""
    known = keywords(of)
    for name in given:
        if name not in known:
            near = [word for word in name.split("_") if word in known] or difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"see mpsense.keywords({of!r})"
            raise TypeError(f"there is no keyword {name!r}; {hint}")
    return [(name.rstrip("_"), _written(name, value)) for name, value in given.items() if value is not None]
