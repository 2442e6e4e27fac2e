"""Results. Each is a dict with the JSON's names, whose items can also be read as attributes."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any, Optional

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Record(dict[str, Any]):
    """One line of the command's JSON, or an object in it. A list of them makes a pandas.DataFrame."""

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        if name in getattr(type(self), "__annotations__", {}):
            return None
        raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(self)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def to_dict(self) -> dict[str, Any]:
        """A copy made of plain dicts and lists."""
        plain: dict[str, Any] = json.loads(json.dumps(self))
        return plain


class Signal(Record):
    """A band that is in use."""

    lo_hz: float
    hi_hz: float
    center_hz: float
    bandwidth_hz: float
    power_dbfs: float
    power_dbm: Optional[float]
    power_dbuv_m: Optional[float]
    snr_db: float
    duty: float
    standard: Optional[str]
    label: Optional[str]


class Hole(Record):
    """A band that was seen to be free."""

    lo_hz: float
    hi_hz: float
    sensitivity_dbfs: float
    sensitivity_dbm: Optional[float]
    sensitivity_dbuv_m: Optional[float]
    wideband_snr_db: Optional[float]
    signatures: Optional[dict[str, float]]
    signatures_age_s: Optional[float]
    shortest_burst_s: Optional[float]
    label: Optional[str]


class Unknown(Record):
    """A band that could not be judged. It is not free."""

    lo_hz: float
    hi_hz: float
    reason: str


@dataclasses.dataclass(frozen=True, eq=False)
class Spectrum:
    """One value for each frequency bin, in rising frequency. A level is NaN where there is none."""

    rbw_hz: float
    hz: NDArray[np.float64]
    power_dbfs: NDArray[np.float32]
    floor_dbfs: NDArray[np.float32]
    threshold_dbfs: NDArray[np.float32]

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, as pandas.DataFrame takes them."""
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}


class Report(Record):
    """One interval of a scan. `occupied`, `holes` and `unknown` together tile its band."""

    time: str
    offset_s: float
    duration_s: float
    lo_hz: float
    hi_hz: float
    bin_hz: float
    coverage: float
    noise_dbfs: Optional[float]
    gaps: int
    fault: Optional[str]
    occupied: list[Signal]
    holes: list[Hole]
    unknown: list[Unknown]
    #: These two are attributes alone, so that the dict stays equal to the command's line.
    spectrum: Spectrum
    #: The scan's other lines since the report before: emissions, matches, alerts, hole events and explanations.
    events: list[Record]

    @property
    def matches(self) -> list[Record]:
        """The copies of a `template` among those lines."""
        return [event for event in self.events if event.type == "match"]

    def is_free(self, lo_hz: float, hi_hz: float) -> bool:
        """Whether all of that band lies in holes."""
        reached_hz = lo_hz
        for hole in self.holes:
            if hole.lo_hz <= reached_hz < hole.hi_hz:
                reached_hz = hole.hi_hz
        return lo_hz < hi_hz <= reached_hz

    def plot(self, axes: Optional["Axes"] = None) -> "Axes":
        """Draws the spectrum over the verdicts, with Matplotlib."""
        from ._plot import plot_report

        return plot_report(self, axes)


def parse_lines(text: str) -> list[Record]:
    return [json.loads(line, object_hook=Record) for line in text.split("\n") if line]


def make_report(line: Record, spectrum: Spectrum, events: list[Record]) -> Report:
    report = Report(line)
    for key, kind in (("occupied", Signal), ("holes", Hole), ("unknown", Unknown)):
        report[key] = [kind(item) for item in line[key]]
    report.spectrum = spectrum
    report.events = events
    return report
