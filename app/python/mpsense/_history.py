"""Questions to a history. Each is the command of the same name."""

import os
from typing import Any, Union

from . import _native
from ._errors import PATIENCE_S, log_messages
from ._keywords import written
from ._records import Record, parse_lines

Path = Union[str, "os.PathLike[str]"]


class History:
    """A file that a scan's `db` wrote, or the postgresql:// URL of a fleet's database. Each question opens it anew.

    The keywords are the commands' options, with `from_` for --from; keywords("holes") and its kin list them.
    """

    def __init__(self, place: Path) -> None:
        self._place = os.fsencode(place)

    def _printed(self, command: str, keywords: list[tuple[str, bytes]], *arguments: str) -> str:
        question = _native.Question([self._place, *map(os.fsencode, arguments)], command, keywords)
        parts = []
        try:
            while not question.ended():
                parts.append(question.next(PATIENCE_S) or "")
        finally:
            question.stop()
            log_messages()
        return "".join(parts)

    def _lines(self, command: str, options: dict[str, Any]) -> list[Record]:
        return parse_lines(self._printed(command, [*written(command, options), ("json", b"true")]))

    def holes(self, **options: Any) -> list[Record]:
        """The stretches of time and frequency that stayed free, best first."""
        return self._lines("holes", options)

    def channels(self, **options: Any) -> list[Record]:
        """Free channels that keep clear of each other, best first."""
        return self._lines("channels", options)

    def emitters(self, **options: Any) -> list[Record]:
        """Who transmitted, when and how often."""
        return self._lines("emitters", options)

    def emissions(self, **options: Any) -> list[Record]:
        """The single transmissions that were kept."""
        return self._lines("emissions", options)

    def name(self, emitter: Union[int, str], name: str, **options: Any) -> None:
        """Gives a name, and perhaps a `note`, to an emitter."""
        self._printed("name", written("name", options), str(emitter), name)

    def occupancy(self, **options: Any) -> Record:
        """How busy each of its `channels` was."""
        return self._lines("occupancy", options)[0]

    def report(self, output: Path, **options: Any) -> None:
        """Writes what was free, busy, new and unseen as one HTML page."""
        self._printed("report", written("report", {**options, "output": output}))

    def export(self, output: Path, **options: Any) -> None:
        """Writes the scan for a frequency coordination program."""
        self._printed("export", written("export", {**options, "output": output}))
