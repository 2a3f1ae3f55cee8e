"""What the readers of all formats share: a point of a trip, and how its values are read."""

import datetime
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ridgeway_api import limits
from ridgeway_api.csv_files import parse_number
from ridgeway_api.point_columns import parse_degrees
from ridgeway_api.times import TimeParser, explain_out_of_range, is_compact_date
from ridgeway_api.waypoints import why_off_earth

_MIN_MILLISECONDS = 1000 * limits.EARLIEST_TIME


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

    def __post_init__(self) -> None:
        self.start_file()

    def start_file(self, other_times: Callable[[], Iterable[str]] = tuple) -> None:
        """Begin a file. `other_times` gives some of its times, to tell days from months."""
        self._times = TimeParser(self.zone, other_times, False, "name it with --timezone")

    def point(self, trip: str, lon: Any, lat: Any, time: Any, accuracy: Any = None) -> TracePoint:
        """Return a point from text or numbers, or raise a `ValueError` that says what is wrong."""
        lon, lat = parse_degrees(lon, "longitude"), parse_degrees(lat, "latitude")
        if problem := why_off_earth(lon, lat):
            raise ValueError(problem)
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
            time = self._from_text(str(given).strip())
        else:
            if time > limits.LATEST_TIME and is_compact_date(time):
                raise ValueError(explain_out_of_range("the time", time))
            while time >= _MIN_MILLISECONDS:  # or a smaller unit
                time /= 1000
        if abs(time) > limits.LATEST_TIME or (self.needs_dates and time < limits.EARLIEST_TIME):
            raise ValueError(explain_out_of_range("the time", time))
        return time

    def _from_text(self, text: str) -> float:
        try:
            return self._times.parse(text)
        except ValueError as problem:
            raise ValueError(f"the time is {text[:40]!r}, {problem}") from None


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
