"""A report as a picture. This is the only file that needs Matplotlib."""

from typing import Optional

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ._records import Report

_UNITS = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (0, "Hz"))
#: Okabe and Ito's colours, which the colour-blind can tell apart.
_VERDICTS = (("holes", "Free", "#009e73"), ("occupied", "In use", "#d55e00"), ("unknown", "Unknown", "#999999"))


def plot_report(report: Report, axes: Optional[Axes]) -> Axes:
    if axes is None:
        axes = plt.figure(figsize=(10, 4), layout="constrained").add_subplot()
    least_hz, unit = next(each for each in _UNITS if max(abs(report.lo_hz), abs(report.hi_hz)) >= 3 * each[0])
    scale = max(least_hz, 1)
    spectrum = report.spectrum
    # No line is drawn across the gap between two bands.
    breaks = np.flatnonzero(np.diff(spectrum.hz) > 2 * report.bin_hz) + 1
    hz = np.insert(spectrum.hz, breaks, np.nan) / scale
    for levels, name, colour, style in (
        (spectrum.power_dbfs, "Power", "#0072b2", "-"),
        (spectrum.floor_dbfs, "Floor", "#000000", ":"),
        (spectrum.threshold_dbfs, "Threshold", "#cc79a7", "--"),
    ):
        axes.plot(hz, np.insert(levels, breaks, np.nan), style, color=colour, linewidth=1, label=name)
    for key, name, colour in _VERDICTS:
        spans = [(band.lo_hz / scale, (band.hi_hz - band.lo_hz) / scale) for band in report[key]]
        axes.broken_barh(
            spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.2, linewidth=0, label=name
        )
    axes.set_xlim(report.lo_hz / scale, report.hi_hz / scale)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_xlabel(f"Frequency ({unit})")
    axes.set_ylabel("Level (dBFS in a bin)")
    axes.set_title(f"{report.time}, {report.duration_s:.3g} s, {report.coverage:.0%} examined")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes
