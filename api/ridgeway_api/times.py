"""Parse times, and explain numbers that cannot have been meant as Unix times."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeway_api import limits
from ridgeway_api.csv_files import parse_number

_WANTED = "a Unix time in seconds, or such as 2030-01-31T08:00Z"
_COMPACT_DATE = re.compile(
    r"(19|20|21)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?"
)
_SPREADSHEET_DAYS = 36_526, 109_575  # of the years 2000 and 2200


def parse_time(given: str | datetime.datetime) -> float:
    """Return the Unix time of a datetime, or of a number or ISO 8601 in text.

    Other text, and a time without a zone, raise `ValueError`.
    """
    if isinstance(given, str):
        try:
            if re.fullmatch(r"[\d.,]+", given):
                return parse_number(given)
            given = datetime.datetime.fromisoformat(given)
        except ValueError:
            raise ValueError(f"but must be {_WANTED}") from None
    if given.utcoffset() is None:
        raise ValueError("which has no time zone; end it with Z or an offset such as +01:00")
    return given.timestamp()


def is_out_of_range(times: float | NDArray[Any]) -> Any:
    """Return whether a Unix time, or each in an array, is before 2000 or after about 2200."""
    return np.logical_or(times < limits.EARLIEST_TIME, times > limits.LATEST_TIME)


def is_compact_date(number: float) -> bool:
    """Return whether the digits spell a date such as 20301224, perhaps with a time of day."""
    return bool(_COMPACT_DATE.fullmatch(f"{number:.17g}"))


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
