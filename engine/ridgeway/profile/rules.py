"""Which tag sets meet a rule's conditions."""

import functools
import operator

import numpy as np

from ridgeway.arrays import Bools
from ridgeway.network.tags import Tags
from ridgeway.profile import values
from ridgeway.profile.schema import Condition

_COMPARISONS = {
    "below": operator.lt,
    "above": operator.gt,
    "at_most": operator.le,
    "at_least": operator.ge,
}


def matching(tags: Tags, conditions: dict[str, Condition] | None) -> Bools:
    """By tag set, whether all conditions hold."""
    met = np.ones(tags.set_count, np.bool_)
    for key, condition in (conditions or {}).items():
        only_denies = all(value is None for name, value in condition if name != "none_of")
        met &= tags.read(key, functools.partial(_holds, key, condition), only_denies)
    return met


def _holds(key: str, condition: Condition, value: str) -> bool:
    spellings = {value, *values.parts(value), "*"}
    if condition.one_of is not None and spellings.isdisjoint(condition.one_of):
        return False
    if spellings.intersection(condition.none_of or ()):
        return False
    for name, compare in _COMPARISONS.items():
        if (bound := getattr(condition, name)) is not None:
            number = values.parser_for(key)(value)
            if number is None or not compare(round(number, 6), bound):
                return False
    return True
