"""Questions to a history. Each is the command of the same name."""

import os
from typing import Any, Union

from ._keywords import written
from ._printed import Path, printed
from ._records import Record, parse_lines


class History:
    """A file that a scan's `db` wrote, or the postgresql:// URL of a fleet's database. Each question opens it anew.

    The keywords are the commands' options, with `from_` for --from; keywords("holes") and its kin list them.
    """

    def __init__(self, place: Path) -> None:
        self._place = os.fsencode(place)

    def _printed(self, command: str, keywords: list[tuple[str, bytes]], *arguments: str) -> str:
        return printed(command, [self._place, *arguments], keywords)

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

    def infringements(self, **options: Any) -> list[Record]:
        """The signals that exceeded a `mask`, and those that have no licence in the `plan`."""
        return self._lines("infringements", options)

    def report(self, output: Path, **options: Any) -> None:
        """Writes what was free, busy, new and unseen as one HTML page."""
        self._printed("report", written("report", {**options, "output": output}))

    def export(self, output: Path, **options: Any) -> None:
        """Writes the scan for a frequency coordination program."""
        self._printed("export", written("export", {**options, "output": output}))
