"""Conditional tags, such as `hgv:conditional=no @ (weight > 7.5 AND 22:00-06:00)`."""

import enum
import functools
import operator
import re

from ridgeway.profile import values
from ridgeway.profile.schema import Vehicle

_CLAUSE = re.compile(r"([^@;]+)@\s*(\([^@]*\)|[^;]*)")
_COMPARISON = re.compile(
    r"(?:max)?(weight|height|width|length|axleload)(?:rating)?\s*([<>]=?)\s*(.+)"
)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PURPOSES = ("destination", "delivery", "customers")


class Holds(enum.IntEnum):
    """When a condition is met. Of several joined by AND, the least counts."""

    NEVER = 0
    AT_TIMES = 1  # a time, the weather, or anything else that a profile cannot know
    AT_ENDS = 2  # for a trip that starts or ends here
    ALWAYS = 3


@functools.lru_cache(maxsize=4096)
def clauses(text: str, vehicle: Vehicle) -> list[tuple[str, Holds]]:
    """Each value of a conditional tag, and when it holds for this vehicle."""
    found = []
    for value, condition in _CLAUSE.findall(text):
        terms = re.split(r"\s+and\s+", condition.lower())
        found.append((value.strip(), min(_holds(term.strip("() "), vehicle) for term in terms)))
    return found


def _holds(term: str, vehicle: Vehicle) -> Holds:
    if match := _COMPARISON.fullmatch(term):
        size = getattr(vehicle, match[1].replace("axleload", "axle_load")) or 0
        if (limit := values.parser_for(match[1])(match[3])) is not None:
            return Holds.ALWAYS if _OPERATORS[match[2]](size, limit) else Holds.NEVER
    if term == "hazmat":
        return Holds.ALWAYS if vehicle.hazmat else Holds.NEVER
    return Holds.AT_ENDS if set(values.parts(term)) & set(_PURPOSES) else Holds.AT_TIMES
