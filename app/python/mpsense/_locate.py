"""Where a transmitter stands."""

from typing import Any

from ._keywords import written
from ._printed import Path, printed
from ._records import Record, parse_lines


def locate(*recordings: Path, **options: Any) -> Record:
    """The place that recordings from three or more sites agree on, with `lat_deg`, `lon_deg` and `uncertainty_m`.

    `position` takes a (latitude, longitude) for each recording. It raises Error, with the reason, when there is not one
    place; the `geojson` and `picture` files are written all the same.
    """
    if isinstance(options.get("position"), (list, tuple)):
        options["position"] = [each if isinstance(each, str) else "{},{}".format(*each) for each in options["position"]]
    return parse_lines(printed("locate", recordings, [*written("locate", options), ("json", b"true")]))[0]
