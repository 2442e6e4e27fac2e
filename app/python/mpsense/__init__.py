"""A spectrum sensor: it says which frequencies are in use, which are free, and which it could not see.

>>> for report in mpsense.scan(samples, rate=1e6, center=100e6):
...     print(report.holes[0].lo_hz, report.spectrum.power_dbfs.max())

Its messages go to the logger "mpsense".
"""

from . import _native
from ._correlator import Correlator, Potentials, Recovery, potentials
from ._errors import Error, UsageError
from ._history import History
from ._keywords import keywords
from ._levels import calibrate_levels
from ._locate import locate
from ._records import Hole, Record, Report, Signal, Spectrum, Unknown
from ._scan import Scan, Stream, scan
from ._sound import Sound, demodulate

__version__: str = _native.version
__all__ = [
    "Correlator",
    "Error",
    "History",
    "Hole",
    "Potentials",
    "Record",
    "Recovery",
    "Report",
    "Scan",
    "Signal",
    "Sound",
    "Spectrum",
    "Stream",
    "Unknown",
    "UsageError",
    "calibrate_levels",
    "demodulate",
    "keywords",
    "locate",
    "potentials",
    "scan",
]
