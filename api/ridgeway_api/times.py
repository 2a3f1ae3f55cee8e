"""Parse times, and explain numbers that cannot have been meant as Unix times."""

import contextlib
import datetime
import functools
import re
import zoneinfo
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeway_api import limits
from ridgeway_api.csv_files import parse_number
from ridgeway_api.errors import InputError

_WANTED = "a Unix time in seconds, or such as 2030-01-31T08:00Z"
_COMPACT_DATE = re.compile(
    r"(19|20|21)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?"
)
_SPREADSHEET_DAYS = 36_526, 109_575  # of the years 2000 and 2200
_SHORTEST_GPS_STEP = 0.009  # seconds
_MONTHS = "january february march april may june july august september october november december"
_WRITTEN_TIME = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-./\ ]\ ?
    (?P<second>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-./,\ ]\ ?
    (?P<third>\d{1,4})\.?
    (?:(?:t|,?\ (?:at\ )?)(?P<hour>\d\d?)
        (?:[:.h](?P<minute>\d\d)(?:[:.](?P<seconds>[0-5]\d(?:[.,]\d+)?))?|(?=\ ?[ap]))
        \ ?(?:(?P<half>[ap])\.?m\.?)?
        \ ?(?P<utc>z|utc|gmt)?\ ?(?P<offset>[-+]\d\d?(?::?[0-5]\d)?)?
    )?""",
    re.VERBOSE,
)
_YEAR_LAST = re.compile(r"(?<![\d.:/-])(\d\d?)[-./] ?(\d\d?)[-./] ?\d{4}(?!\d)")


def read_zone(name: str | None) -> zoneinfo.ZoneInfo | None:
    """Return the time zone of a name such as Europe/Lisbon, or None for no name."""
    try:
        return zoneinfo.ZoneInfo(name) if name else None
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        problem = f"the time zone {repr(name)[:60]} is unknown; write such as Europe/Lisbon or UTC"
        raise InputError(problem, "timezone") from None


@dataclass
class TimeParser:
    """Parses the times of one feed or file."""

    zone: datetime.tzinfo | None = None  # of times that name none; without it they are refused
    # Returns the other times of the file. It is called if a date such as 03/04/2030 is met.
    other_times: Callable[[], Iterable[Any]] = tuple
    refuses_clock_changes: bool = True  # whether a local time must occur exactly once
    zone_advice: str = "name it with --timezone (in Python, timezone=), or end the time with Z"

    def parse(self, given: str | datetime.date | np.datetime64) -> float:
        """Return the Unix time of a datetime, a date, or text. Raises `ValueError`.

        Text is a number, ISO 8601, or a date as people write it. A date alone is its first moment.
        """
        if isinstance(given, str) and re.fullmatch(r"\d+([.,]\d*)?(e\+?\d+)?", given):
            return parse_number(given)
        if not isinstance(given, datetime.datetime):
            given = self._read_text(str(given))
        if given.utcoffset() is not None:
            return given.timestamp()
        if self.zone is None:
            raise ValueError(f"which has no time zone; {self.zone_advice}")
        local = datetime.datetime.combine(given.date(), given.time(), self.zone)
        first, second = local.timestamp(), local.replace(fold=1).timestamp()
        is_day_start = first > second and local.time() == datetime.time()
        if first != second and self.refuses_clock_changes and not is_day_start:
            how = "pass twice" if first < second else "skip"
            raise ValueError(f"which the clocks in {self.zone} {how}; add an offset such as +01:00")
        return first

    def _read_text(self, text: str) -> datetime.datetime:
        with contextlib.suppress(ValueError):
            return datetime.datetime.fromisoformat(text)
        found = _WRITTEN_TIME.fullmatch(" ".join(text[:100].lower().split()))
        if not found:
            raise ValueError(f"but must be {_WANTED}")
        year, month, day = self._read_date(*found.group("first", "second", "third"))
        try:
            return datetime.datetime(year, month, day, tzinfo=_offset(found)) + _time_of_day(found)
        except (ValueError, OverflowError):
            raise ValueError("which is no date and time of the calendar") from None

    def _read_date(self, first: str, second: str, third: str) -> tuple[int, int, int]:
        """Return the year, month and day of a date's three parts."""
        if first.isdigit() and len(first) == 4:
            return int(first), _month(second), int(third)
        if len(third) != 4:
            raise ValueError("whose year is in doubt; write such as 2030-01-31")
        if first.isalpha() or second.isalpha():
            is_day_first: bool | None = first.isdigit()
        elif max(int(first), int(second)) > 12 or int(first) == int(second):
            is_day_first = int(second) <= 12
        elif (is_day_first := self._is_day_first) is None:
            one, other = f"{first:0>2}", f"{second:0>2}"
            raise ValueError(
                f"whose day and month are in doubt; write {third}-{other}-{one} or "
                f"{third}-{one}-{other}"
            )
        day, month = (first, second) if is_day_first else (second, first)
        return int(third), _month(month), int(day) if day.isdigit() else 0

    @functools.cached_property
    def _is_day_first(self) -> bool | None:
        """Whether the file's dates have the day first; None if none tells, or they disagree."""
        orders = {
            int(first) > 12
            for text in self.other_times()
            if isinstance(text, str)
            for first, second in _YEAR_LAST.findall(text)
            if (int(first) > 12) != (int(second) > 12)
        }
        return orders.pop() if len(orders) == 1 else None


ZONED_TIMES = TimeParser(zone_advice="end it with Z or an offset such as +01:00")
"""The parser for an argument, which must name its zone."""


def _month(text: str) -> int:
    """Return the number of a month, or 0 for a word that is no English month."""
    named = (at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(text))
    return int(text) if text.isdigit() else next(named, 0)


def _time_of_day(found: re.Match[str]) -> datetime.timedelta:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    seconds = parse_number(found["seconds"] or "0")
    if minute > 59 or (hour, minute, seconds) > (24, 0, 0) or (found["half"] and hour > 12):
        raise ValueError
    hour = hour % 12 + 12 * (found["half"] == "p") if found["half"] else hour
    return datetime.timedelta(hours=hour, minutes=minute, seconds=seconds)


def _offset(found: re.Match[str]) -> datetime.tzinfo | None:
    if not found["offset"]:
        return datetime.UTC if found["utc"] else None
    digits = found["offset"][1:].replace(":", "")
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    offset = datetime.timedelta(hours=hours, minutes=minutes)
    return datetime.timezone(-offset if found["offset"][0] == "-" else offset)


def is_out_of_range(times: float | NDArray[Any]) -> Any:
    """Return whether a Unix time, or each in an array, is before 2000 or after about 2200."""
    return np.logical_or(times < limits.EARLIEST_TIME, times > limits.LATEST_TIME)


def is_compact_date(number: float) -> bool:
    """Return whether the digits spell a date such as 20301224, perhaps with a time of day."""
    return bool(_COMPACT_DATE.fullmatch(f"{number:.17g}"))


def are_day_numbers(times: NDArray[np.float64]) -> bool:
    """Return whether a trace's times are a spreadsheet's days: as seconds they are too close."""
    is_in_range = _SPREADSHEET_DAYS[0] <= times.min() < times.max() <= _SPREADSHEET_DAYS[1]
    return bool(is_in_range and np.median(np.diff(np.unique(times))) < _SHORTEST_GPS_STEP)


def explain_out_of_range(name: str, number: float) -> str:
    """Return the error message for an implausible Unix time, with a guess at what it is."""
    if is_compact_date(number):
        guess = "looks like a date without a time zone"
    elif 1900 <= number <= 2200:
        guess = "looks like a year"
    elif _SPREADSHEET_DAYS[0] <= number <= _SPREADSHEET_DAYS[1]:
        guess = "looks like a spreadsheet's day number, or a duration"
    elif number < limits.EARLIEST_TIME:
        guess = "is before the year 2000"
    elif number >= 1000 * limits.EARLIEST_TIME:
        guess = "looks like milliseconds, or a smaller unit"
    else:
        guess = "is after the year 2200"
    return f"{name} is {number:.15g}, which {guess}; give {_WANTED}"
