"""Scans: of an array, a file or a radio, or of samples that are pushed as they come."""

import atexit
import collections
import contextlib
import ctypes
import datetime
import os
import weakref
from collections.abc import Iterator
from typing import Any, NoReturn, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import PATIENCE_S, Error, UsageError, log_messages
from ._keywords import written
from ._records import Record, Report, Spectrum, make_report, parse_lines
from ._samples import described

Start = Union[datetime.datetime, np.datetime64, str, float, None]

_running: "weakref.WeakValueDictionary[int, Scan]" = weakref.WeakValueDictionary()


class Scan:
    """A running scan, as scan() makes it. Iterate over it for its reports.

    It ends with its source, on Ctrl-C, when it is closed or leaves a `with`, and when nothing refers to it any more.
    One thread at a time may iterate; any may call stop().
    """

    def __init__(self, native: _native.Scan) -> None:
        self._native = native
        self._ready: collections.deque[Record] = collections.deque()
        self._events: list[Record] = []
        self._last: Optional[Report] = None
        _running[id(self)] = self
        while not self._listen(PATIENCE_S) and not native.ended():
            pass

    def __getattr__(self, name: str) -> NoReturn:
        if name == "_native":
            raise UsageError("this scan belongs to the process that started it; start another after the fork")
        raise AttributeError(f"a scan has no attribute {name!r}")

    def _listen(self, patience_s: float) -> bool:
        """Takes the scan's next word, and returns whether there was one."""
        try:
            word = self._native.next(patience_s)
        except KeyboardInterrupt:
            self.close()
            raise
        finally:
            log_messages()
        if word is None:
            return False
        lines, spectrum = word
        for line in parse_lines(lines):
            if spectrum and line.type == "report":
                rbw_hz, hz, power, floor, threshold = spectrum
                levels = (np.frombuffer(each, np.float32) for each in (power, floor, threshold))
                line = make_report(line, Spectrum(rbw_hz, np.frombuffer(hz, np.float64), *levels), [])
            self._ready.append(line)
        return True

    def _next_line(self, wait: bool) -> Optional[Record]:
        while not self._ready and not self._native.ended():
            if not self._listen(PATIENCE_S if wait else 0) and not wait:
                break
        return self._ready.popleft() if self._ready else None

    def _next_report(self, wait: bool) -> Optional[Report]:
        while (line := self._next_line(wait)) is not None:
            if isinstance(line, Report):
                line.events, self._events, self._last = self._events, [], line
                return line
            self._events.append(line)
        if self._native.ended() and self._last is not None:
            self._last.events += self._events
            self._events = []
        return None

    def __iter__(self) -> "Scan":
        return self

    def __next__(self) -> Report:
        report = self._next_report(wait=True)
        if report is None:
            raise StopIteration
        return report

    def lines(self) -> Iterator[Record]:
        """In place of the reports alone, every line that `mpsense scan --json` would print, as soon as it comes."""
        while (line := self._next_line(wait=True)) is not None:
            yield line

    def availability(self, lo_hz: float, hi_hz: float) -> Record:
        """Whether one may transmit in a band now: `available`, `age_s`, and `reason` and `detail` when one may not.

        Any thread may ask, and the answer does not wait for a report.
        """
        return parse_lines(self._native.availability(lo_hz, hi_hz))[0]

    def stop(self) -> None:
        """Ends the scan early. Iterating still gives the report of its last, short interval."""
        self._native.stop()

    def close(self) -> None:
        """Ends the scan, waits until its radio and its files are closed, and drops the reports that were not taken."""
        self.stop()
        try:
            while not self._native.ended():
                self._native.next(PATIENCE_S)
        finally:
            self._ready.clear()
            log_messages()

    def __enter__(self) -> "Scan":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@atexit.register
def _close_all() -> None:
    for running in list(_running.values()):
        with contextlib.suppress(Error):
            running.close()


def _disown_all() -> None:
    """A forked process has none of a scan's threads, so it must neither use nor close one."""
    for running in list(_running.values()):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(vars(running).pop("_native")))
    _running.clear()


os.register_at_fork(after_in_child=_disown_all)


def _seconds(start: Start) -> Optional[float]:
    if isinstance(start, np.datetime64):
        return float((start - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if isinstance(start, str):
        start = datetime.datetime.fromisoformat(start.replace("Z", "+00:00"))
    if isinstance(start, datetime.datetime):
        return start.timestamp()
    return None if start is None else float(start)


def scan(source: Union[str, "os.PathLike[str]", ArrayLike], *, start: Start = None, **options: Any) -> Scan:
    """Scans an array, a file, a scene such as "sim" or a radio such as "uhd".

    The keywords are the options of `mpsense scan`, with `_` for `-`; keywords() lists them. An array needs `rate`, and
    must not change during the scan. `start` is the time of its first sample, by default now.
    """
    if isinstance(source, (str, os.PathLike)):
        if start is not None:
            raise UsageError("`start` is for an array; a file or a radio has its own time")
        return Scan(_native.Scan(os.fsencode(source), written("scan", options)))
    samples, options["format"] = described(source, options.get("format"), 2 if options.get("bearing") else 1)
    if samples.size == 0:
        raise UsageError("the array holds no samples")
    native = _native.Scan.of_samples(written("scan", options), True, _seconds(start))
    native.lend(samples)
    native.finish()
    return Scan(native)


class Stream(Scan):
    """A scan of samples that are pushed as they come. It takes the keywords of scan().

    Complex samples of any width may be pushed, unless `format` names another kind.
    """

    def __init__(self, *, start: Start = None, **options: Any) -> None:
        self._format: Optional[str] = options.get("format")
        self._channels = 2 if options.get("bearing") else 1
        super().__init__(_native.Scan.of_samples(written("scan", options), False, _seconds(start)))

    def __enter__(self) -> "Stream":
        return self

    def __exit__(self, *_: object) -> None:
        """Ends the stream, and keeps its last reports for finish()."""
        self._native.finish()
        while not self._native.ended():
            self._listen(PATIENCE_S)

    def push(self, samples: ArrayLike) -> list[Report]:
        """Returns once the samples have been read, with the reports that are ready.

        An interval's report needs two more frames after it, and comes with a later push() or poll().
        """
        if self._native.closed():
            if reports := list(self):
                return reports
            raise UsageError("this stream has ended, so it takes no more samples")
        if self._format is None and np.iscomplexobj(samples):
            samples = np.asanyarray(samples, np.complex64)
        elif self._format is None:
            raise UsageError("these samples are not complex; give the Stream a `format`, such as 'rf32' or 'cs16'")
        self._native.lend(described(samples, self._format, self._channels)[0])
        try:
            while not self._native.wait(PATIENCE_S):
                pass
        finally:
            self._native.recall()
        # A scan that has ended by itself gives its last reports, or its failure.
        return list(self) if self._native.closed() else self.poll()

    def poll(self) -> list[Report]:
        """The reports that are ready, without waiting."""
        return list(iter(lambda: self._next_report(wait=False), None))

    def skip(self, count: float) -> None:
        """Says that this many samples were lost here. Where the number is not known, estimate it from a clock."""
        self._native.skip(round(count))

    def finish(self) -> list[Report]:
        """Says that no samples follow, and returns the remaining reports."""
        self._native.finish()
        return list(self)
