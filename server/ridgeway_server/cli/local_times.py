"""Read and write times as the clocks of one zone show them."""

import datetime
import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.times import TimeParser, explain_out_of_range, is_out_of_range

_CLOCK = re.compile(r"(?:(today|tomorrow) +)?([01]?\d|2[0-3]):([0-5]\d)", re.IGNORECASE)
_DURATION_PART = re.compile(r"(\d{1,9}(?:\.\d+)?) *([a-z]+) *")
_UNITS = {
    name: seconds
    for names, seconds in (
        ("s sec secs second seconds", 1), ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600), ("d day days", 86_400), ("w week weeks", 604_800),
    )
    for name in names.split()
}  # fmt: skip
_JUST_PASSED = 6 * 3600  # seconds; a time of day that is this recent does not mean the next day
_PRESENT = 60  # seconds; a start that is this recent means now


class TimeSpan(NamedTuple):
    """Two Unix times. None means at once, and never."""

    start: float | None
    end: float | None


def format_local_time(unix_time: float | None, zone: str) -> str:
    """Format a Unix time such as `Tue 2030-12-24 08:00 WET`. None gives empty text."""
    if unix_time is None:
        return ""
    return f"{datetime.datetime.fromtimestamp(unix_time, ZoneInfo(zone)):%a %Y-%m-%d %H:%M %Z}"


def read_span(
    start: str | None, end: str | None, duration: str | None, zone: str, now: float
) -> TimeSpan:
    """Return the span that `--from`, `--until` and `--for` give, or raise `InputError`."""
    first = now if start in (None, "now") else _read_time("--from", start or "", zone, now)
    if first <= now - _PRESENT:
        raise _too_early("--from", first, zone, f"in the past; {_time_now(now, zone)}")
    first, last = max(first, now), None
    if duration is not None:
        last = first + _read_duration(duration)
        if last > limits.LATEST_TIME:
            raise InputError(f"--for is {duration!r}, which ends after the year 2200", "--for")
    elif end is not None:
        last = _read_time("--until", end, zone, now, first)
        if last <= now:
            raise _too_early("--until", last, zone, f"in the past; {_time_now(now, zone)}")
        if last <= first:
            problem = f"not after the start, {format_local_time(first, zone)}"
            raise _too_early("--until", last, zone, problem)
    return TimeSpan(first if first > now else None, last)


def _read_time(option: str, text: str, zone: str, now: float, after: float = 0) -> float:
    """Return a time as a Unix time. A time of day alone is its next one after `after` or now."""
    try:
        if clock := _CLOCK.fullmatch(text.strip()):
            return _next_time(clock, ZoneInfo(zone), now if clock[1] else max(now, after))
        unix_time = TimeParser(ZoneInfo(zone)).parse(text.strip())
    except ValueError as problem:
        hint = ', 20:00 or "2030-12-24 08:00"' if str(problem).startswith("but must") else ""
        raise InputError(f"{option} is {text[:40]!r}, {problem}{hint}", option) from None
    if is_out_of_range(unix_time):
        raise InputError(explain_out_of_range(option, unix_time), option)
    return unix_time


def _next_time(clock: re.Match[str], zone: ZoneInfo, after: float) -> float:
    """Return a time of day on the day of a Unix time, or on the next day if it is long past."""
    word, time_of_day = (clock[1] or "").lower(), datetime.time(int(clock[2]), int(clock[3]))
    moment = datetime.datetime.fromtimestamp(after, zone)
    passed = moment - datetime.datetime.combine(moment.date(), time_of_day, zone)
    is_next_day = word == "tomorrow" if word else passed.total_seconds() > _JUST_PASSED
    day = moment.date() + datetime.timedelta(days=is_next_day)
    return TimeParser(zone).parse(f"{day} {time_of_day}")


def _read_duration(text: str) -> float:
    """Return the seconds of a text such as `1h30m`."""
    plain = text.strip().lower()
    parts = _DURATION_PART.findall(plain[:100])
    if len(plain) > 100 or _DURATION_PART.sub("", plain) or any(u not in _UNITS for _, u in parts):
        problem = "but must be numbers with units, such as 90m, 2h, 1h30m or 3d"
    elif (seconds := sum(float(number) * _UNITS[unit] for number, unit in parts)) < 1:
        problem = "but must be a second or more"
    else:
        return seconds
    raise InputError(f"--for is {text[:40]!r}, {problem}", "--for")


def _time_now(now: float, zone: str) -> str:
    return f"it is now {format_local_time(now, zone)}"


def _too_early(option: str, unix_time: float, zone: str, problem: str) -> InputError:
    when = format_local_time(unix_time, zone)
    return InputError(
        f"{option} is {when}, which is {problem}. For a later day, write its date", option
    )
