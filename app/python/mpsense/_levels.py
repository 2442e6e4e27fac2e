"""Calibrates a radio's levels."""

import os
from collections.abc import Callable
from typing import Any

from . import _native
from ._keywords import written
from ._printed import Path, answer_of
from ._records import Record, parse_lines


def calibrate_levels(radio: str, output: Path, switch: Callable[[bool], object], **options: Any) -> list[Record]:
    """Measures a radio with a noise source whose ENR is `enr`, and saves a table for a scan's `calibration`.

    It calls switch(True) and then switch(False), each of which returns once the source is on or off. Each row of the
    result has `center_hz`, `gain_db`, `offset_db`, `noise_figure_db` and `y_db`.
    """
    calibration = _native.LevelCalibration(os.fsencode(radio), written("calibrate_levels", {**options, "output": output}))
    line = ""
    while not line:
        switch(calibration.wants_source_on())
        line = answer_of(calibration.measure())
    rows: list[Record] = parse_lines(line)[0].rows
    return rows
