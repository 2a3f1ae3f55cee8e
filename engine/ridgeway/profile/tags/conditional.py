"""Parses conditional tags, such as `hgv:conditional=no @ (weight > 7.5 AND 22:00-06:00)`."""

import enum
import functools
import operator
import re
from collections.abc import Callable

from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags import values
from ridgeway.profile.tags.hazmat import is_restricted_load

_CLAUSE = re.compile(r"([^@;]+)@\s*(\([^@]*\)|[^@]*$|[^;]*)")
_COMPARISON = re.compile(
    r"(?:max)?(weight|height|width|length|axleload|axles)(?:rating)?\s*([<>]=?|=)\s*(.+)"
)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATORS["="] = operator.eq
ALWAYS = "always"  # the term that `time_conditions` puts in place of a time which has come
_PURPOSES = ("destination", "delivery", "customers")
_ANY_VEHICLE = Vehicle.model_validate({})


class Applies(enum.IntEnum):
    """When a condition applies to a vehicle. Of terms joined by AND, the lowest counts."""

    NEVER = 0
    AT_TIMES = 1  # depends on the time, the weather or anything else that a profile cannot know
    AT_ENDS = 2  # only for a trip that starts or ends on this road
    ALWAYS = 3


@functools.lru_cache(maxsize=4096)
def clauses(text: str, vehicle: Vehicle) -> list[tuple[str, Applies]]:
    """Return each value of a conditional tag, and when it applies to this vehicle."""
    return [
        (value, min(_evaluate_term(term.lower(), vehicle) for term in terms))
        for value, terms in split_clauses(text)
    ]


def split_clauses(text: str) -> list[tuple[str, list[str]]]:
    """Return each value of a conditional tag, with the terms that must all hold for it."""
    return [
        (value.strip(), [term.strip("() ;") for term in re.split(r"(?i)\s+and\s+", condition)])
        for value, condition in _CLAUSE.findall(text)
    ]


def is_about_the_trip(term: str) -> bool:
    """Return whether the vehicle or the purpose of its trip decides a term."""
    return _evaluate_term(term.lower(), _ANY_VEHICLE) != Applies.AT_TIMES


def replace_values(text: str, replace: Callable[[str], str]) -> str:
    """Return a conditional tag with each value replaced, less the clauses that then have none."""
    replaced = ((replace(value), condition) for value, condition in _CLAUSE.findall(text))
    return "; ".join(f"{value} @ {condition}" for value, condition in replaced if value)


def comparisons(text: str) -> list[tuple[str, float]]:
    """Return the dimension and the limit of each size comparison in a conditional tag."""
    terms = (term.lower() for _, terms in split_clauses(text) for term in terms)
    return [(found[0], found[2]) for found in map(_parse_comparison, terms) if found]


def _parse_comparison(term: str) -> tuple[str, str, float] | None:
    """Return the dimension, operator and limit of a term such as `weight > 7.5`, or None."""
    match = _COMPARISON.fullmatch(term)
    if match and (limit := values.limit_parser_for(f"max{match[1]}")(match[3])) is not None:
        return match[1].replace("axleload", "axle_load"), match[2], limit
    return None


def _evaluate_term(term: str, vehicle: Vehicle) -> Applies:
    if comparison := _parse_comparison(term):
        dimension, sign, limit = comparison
        is_met = _OPERATORS[sign](getattr(vehicle, dimension) or 0, limit)
        return Applies.ALWAYS if is_met else Applies.NEVER
    if term == ALWAYS:
        return Applies.ALWAYS
    if term == "trailer":
        return Applies.ALWAYS if vehicle.has_trailer else Applies.NEVER
    if term.partition(":")[0] == "hazmat":
        return Applies.ALWAYS if is_restricted_load(vehicle, term[7:]) else Applies.NEVER
    return Applies.AT_ENDS if set(values.parts(term)) & set(_PURPOSES) else Applies.AT_TIMES
