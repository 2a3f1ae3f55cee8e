"""Finds a point's trip, time and accuracy among the columns of CSV or the properties of GeoJSON."""

from collections.abc import Sequence

from ridgeway_api import limits
from ridgeway_api.column_names import words_of
from ridgeway_api.point_columns import Coordinates, axis_of
from ridgeway_server.cli.trace_files.points import PointReader

_HEADINGS = {
    "trip": "trip track trace journey ride drive route tour session traj trajectory",
    "vehicle": "vehicle device taxi truck car unit driver asset tracker plate imei user",
    "id": "id name",
    "time": """time timestamp datetime ts t epoch unixtime gpstime fixtime devicetime recordedat
        seconds utc""",
    "date": "date day",
    "accuracy": "accuracy acc horizontalaccuracy hacc gpsaccuracy",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_ENDINGS = "id", "no", "nr", "number", "name", "utc", "local", "s", "ms", "m", "unix", "iso"


def role_of(heading: str) -> str:
    """Return what a heading or a property gives: an axis or a key of `_HEADINGS`; or else ""."""
    words = words_of(heading)
    stem = words[:-1] if words[-1] in _ENDINGS else [words[-1].removesuffix("id")][: len(words) < 2]
    return axis_of(heading) or _ROLES.get("".join(words)) or _ROLES.get("".join(stem), "")


class Layout:
    """The positions of the values that are read, among some headings or properties."""

    def __init__(
        self, headings: Sequence[str], reader: PointReader, coordinates: Coordinates | None = None
    ) -> None:
        limits.check(len(headings), limits.COLUMNS, "columns", "traces")
        self.at: dict[str, int] = {}
        for at, heading in enumerate(headings):
            if (role := role_of(heading)) in _HEADINGS:
                self.at.setdefault(role, at)
        if coordinates:
            self.at |= {"lon": coordinates.lon, "lat": coordinates.lat}
        if "trip" in self.at or "vehicle" in self.at:
            self.at.pop("id", None)
        reader.has_row_ids = "id" in self.at
        self._names = [self.at[role] for role in ("vehicle", "trip", "id") if role in self.at]
        self._times = [self.at[role] for role in ("date", "time") if role in self.at]
        for at, heading in enumerate(headings):
            if heading and at not in self.at.values() and (coordinates or not axis_of(heading)):
                reader.warn(f"{heading[:60]!r} is ignored")

    def trip(self, cells: Sequence[str]) -> str:
        """Return the name of a row's trip, whatever spaces or padding it is written with."""
        return " ".join(" ".join([cells[at] for at in self._names]).replace("\0", " ").split())

    def time(self, cells: Sequence[str]) -> str:
        """Return a row's time, with its date if that has a column of its own."""
        last = cells[self._times[-1]] if self._times else ""
        if len(self._times) < 2 or ":" not in last[:3]:
            return last
        return f"{cells[self._times[0]]} {'0' * (last[1:2] == ':')}{last}"

    def value(self, role: str, cells: Sequence[str]) -> str:
        """Return a row's value for a role, or "" without such a column."""
        return cells[self.at[role]] if role in self.at else ""
