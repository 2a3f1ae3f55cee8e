"""Finds when a condition holds at some place, with its summer time, holidays and sunset."""

import datetime
import functools
import re
import zoneinfo
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.time_zones import country_of
from ridgeway.profile.tags.time_conditions import SEASONS, with_months
from ridgeway.runtime.arrays import Int64s

QUARTER = 900_000  # milliseconds; every zone's offset is a multiple of it, and changes at one
DAY = 96 * QUARTER
QUARTERS_PER_WEEK = 672

_SUN = re.compile("sunrise|sunset|dawn|dusk")
_SUN_CELLS = 4  # to a degree, so that the sun is at most half a minute off
_EPOCH = datetime.datetime(1970, 1, 1)  # a Thursday
_MILLISECOND = datetime.timedelta(milliseconds=1)


class LocalCondition(NamedTuple):
    """A condition, and as much of its place as it depends on."""

    text: str
    zone: str
    lon: float
    lat: float

    @classmethod
    def at(cls, text: str, zone: str, lon: float, lat: float) -> "LocalCondition":
        """Return a condition at a location."""
        if re.search("|".join(SEASONS), text):
            text = with_months(text, lat < 0)
        if not _SUN.search(text):
            return cls(text, zone, 0, 0)
        return cls(text, zone, *(round(one * _SUN_CELLS) / _SUN_CELLS for one in (lon, lat)))

    def changes(self, first_day: int, days: int) -> list[int]:
        """Return the Unix milliseconds at which it starts and ends in turn, within some UTC days.

        It holds whenever the local clock reads one of its times: twice in an hour that is repeated.
        """
        wall_clock = (_EPOCH + datetime.timedelta(first_day + day) for day in (-1, days + 1))
        spans = [
            [(one.replace(tzinfo=None) - _EPOCH) // _MILLISECOND for one in (start, end)]
            for start, end, state, _ in _parsed(self).intervals(*wall_clock)
            if str(state) != "closed"
        ]
        return [
            time
            for first, last, offset in _stretches(self.zone, first_day, days)
            for start, end in spans
            if max(start - offset, first) < min(end - offset, last)
            for time in (max(start - offset, first), min(end - offset, last))
        ]

    def holds(self, time: int) -> bool:
        """Return whether it holds at a time in Unix milliseconds."""
        return sum(change <= time for change in self.changes(time // DAY, 1)) % 2 == 1


def quarters_of_week(zone: str, first_day: int, days: int) -> Int64s:
    """Return for each quarter hour of some UTC days the local one, counted from Monday 00:00."""
    local = np.arange(96 * first_day, 96 * (first_day + days))
    return (local + _offsets(zone, first_day, days) // QUARTER + 3 * 96) % QUARTERS_PER_WEEK


@functools.lru_cache(maxsize=256)
def _offsets(zone: str, first_day: int, days: int) -> Int64s:
    """Return the milliseconds by which a zone is ahead of UTC, in each quarter hour."""
    known, starts = zoneinfo.ZoneInfo(zone), range(first_day * 86_400, (first_day + days) * 86_400)
    local = (datetime.datetime.fromtimestamp(start, known) for start in starts[::900])
    return np.array([(one.utcoffset() or 0 * _MILLISECOND) // _MILLISECOND for one in local])


@functools.lru_cache(maxsize=256)
def _stretches(zone: str, first_day: int, days: int) -> list[tuple[int, int, int]]:
    """Return the start, the end and the offset of each stretch of time with one offset."""
    offsets = _offsets(zone, first_day, days)
    starts = [0, *(np.flatnonzero(np.diff(offsets)) + 1).tolist()]
    return [
        (first_day * DAY + start * QUARTER, first_day * DAY + end * QUARTER, offsets.item(start))
        for start, end in zip(starts, [*starts[1:], len(offsets)], strict=True)
    ]


@functools.lru_cache(maxsize=2**16)
def _parsed(condition: LocalCondition) -> Any:
    import opening_hours

    text, zone, lon, lat = condition
    place: dict[str, Any] = {"auto_country": False}
    if _SUN.search(text):
        place |= {"timezone": zoneinfo.ZoneInfo(zone), "coords": (lat, lon)}
    try:
        return opening_hours.OpeningHours(text, country=country_of(zone) or None, **place)
    except opening_hours.UnknownCountryError:  # type: ignore[attr-defined]
        return opening_hours.OpeningHours(text, **place)
