"""Conditional tags, such as `hgv:conditional=no @ (weight > 7.5 AND 22:00-06:00)`."""

import enum
import functools
import operator
import re

from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags import values

_CLAUSE = re.compile(r"([^@;]+)@\s*(\([^@]*\)|[^;]*)")
_COMPARISON = re.compile(
    r"(?:max)?(weight|height|width|length|axleload)(?:rating)?\s*([<>]=?)\s*(.+)"
)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PURPOSES = ("destination", "delivery", "customers")


class Holds(enum.IntEnum):
    """When a condition is met. Of several joined by AND, the least counts."""

    INFINITE_WEIGHT = 0
    AT_TIMES = 1  # a time, the weather, or anything else that a profile cannot know
    AT_ENDS = 2  # for a trip that starts or ends here
    ALWAYS = 3


@functools.lru_cache(maxsize=4096)
def clauses(text: str, vehicle: Vehicle) -> list[tuple[str, Holds]]:
    """Each value of a conditional tag, and when it holds for this vehicle."""
    return [
        (value.strip(), min(_holds(term, vehicle) for term in _terms(condition)))
        for value, condition in _CLAUSE.findall(text)
    ]


def comparisons(text: str) -> list[tuple[str, float]]:
    """Each size of a vehicle that a conditional tag asks about, and the limit."""
    terms = (term for _, condition in _CLAUSE.findall(text) for term in _terms(condition))
    return [(found[0], found[2]) for found in map(_comparison, terms) if found]


def _terms(condition: str) -> list[str]:
    return [term.strip("() ") for term in re.split(r"\s+and\s+", condition.lower())]


def _comparison(term: str) -> tuple[str, str, float] | None:
    match = _COMPARISON.fullmatch(term)
    if match and (limit := values.parser_for(match[1])(match[3])) is not None:
        return match[1].replace("axleload", "axle_load"), match[2], limit
    return None


def _holds(term: str, vehicle: Vehicle) -> Holds:
    if comparison := _comparison(term):
        dimension, sign, limit = comparison
        is_met = _OPERATORS[sign](getattr(vehicle, dimension) or 0, limit)
        return Holds.ALWAYS if is_met else Holds.INFINITE_WEIGHT
    if term == "hazmat":
        return Holds.ALWAYS if vehicle.hazmat else Holds.INFINITE_WEIGHT
    return Holds.AT_ENDS if set(values.parts(term)) & set(_PURPOSES) else Holds.AT_TIMES
