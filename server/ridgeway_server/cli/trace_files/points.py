"""What the readers of all formats share: a point of a trip, and how its values are read."""

import datetime
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ridgeway_api import limits
from ridgeway_api.csv_files import parse_number
from ridgeway_api.times import explain_out_of_range, is_compact_date
from ridgeway_api.waypoints import SWAPPED

_LEAST_MILLISECONDS = 1000 * limits.EARLIEST_TIME


class TracePoint(NamedTuple):
    """A point of a file. A time or an accuracy that it lacks is NaN."""

    trip: str
    lon: float
    lat: float
    time: float
    accuracy: float


@dataclass
class PointReader:
    """Checks the values of points, and collects the warnings about a file."""

    zone: datetime.tzinfo | None  # of times that name none; without it they are refused
    needs_dates: bool = False  # whether every point must have a time, and not just seconds
    warnings: list[str] = field(default_factory=list)
    has_row_ids: bool = False  # whether the names of trips may only number the points

    def point(self, trip: str, lon: Any, lat: Any, time: Any, accuracy: Any = None) -> TracePoint:
        """Return a point from text or numbers, or raise a `ValueError` that says what is wrong."""
        lon, lat = _number(lon, "longitude"), _number(lat, "latitude")
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            hint = f": {SWAPPED}" if abs(lon) <= 90 and abs(lat) <= 180 else ""
            raise ValueError(f"({lon:.7g}, {lat:.7g}) is no longitude and latitude{hint}")
        metres = math.nan if accuracy in (None, "") else _number(accuracy, "accuracy")
        if metres < 0 or metres > limits.TRACE_ACCURACY:
            raise ValueError(f"the accuracy must be from 0 to {limits.TRACE_ACCURACY:,} metres")
        return TracePoint(trip, lon, lat, self._time(time), metres or math.nan)

    def warn(self, text: str) -> None:
        """Add a warning, once."""
        if len(self.warnings) < limits.ROW_NOTES and text not in self.warnings:
            self.warnings.append(text)

    def _time(self, given: Any) -> float:
        if given is None or given == "":
            if self.needs_dates:
                raise ValueError("the point has no time, which speeds need")
            return math.nan
        try:
            time = _number(given, "time")
        except ValueError:
            time = self._from_text(str(given))
        else:
            if time > limits.LATEST_TIME and is_compact_date(time):
                raise ValueError(explain_out_of_range("the time", time))
            while time >= _LEAST_MILLISECONDS:  # or a smaller unit
                time /= 1000
        if abs(time) > limits.LATEST_TIME or (self.needs_dates and time < limits.EARLIEST_TIME):
            raise ValueError(explain_out_of_range("the time", time))
        return time

    def _from_text(self, text: str) -> float:
        try:
            time = datetime.datetime.fromisoformat(text.replace("/", "-").replace(" UTC", "Z"))
        except ValueError:
            wanted = "a Unix time, or such as 2030-01-31T08:00:15Z"
            raise ValueError(f"the time is {text[:40]!r}, but must be {wanted}") from None
        if time.tzinfo is None and self.zone is None:
            raise ValueError(f"the time {text[:40]!r} has no time zone; name it with --timezone")
        return time.replace(tzinfo=time.tzinfo or self.zone).timestamp()


def _number(given: Any, name: str) -> float:
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        try:
            number = parse_number(given) if isinstance(given, str) else math.nan
        except ValueError:
            number = math.nan
    if not math.isfinite(number) or isinstance(given, bool):
        raise ValueError(f"the {name} is {str(given)[:40]!r}, but must be a number")
    return number
