"""Finds the tag sets that meet a rule's conditions."""

import functools
import operator
import weakref
from collections.abc import Iterable

import numpy as np

from ridgeway.network.tags import Tags
from ridgeway.profile.language.schema import Condition
from ridgeway.profile.tags import values
from ridgeway.runtime.arrays import Bools, Floats

_COMPARISONS = {
    "below": operator.lt,
    "above": operator.gt,
    "at_most": operator.le,
    "at_least": operator.ge,
}


class _KeyValues:
    """The distinct values of one key, indexed so that testing a condition needs no Python loop."""

    def __init__(self, key: str, texts: list[str]) -> None:
        self._key, self._texts = key, texts

    @functools.cached_property
    def numbers(self) -> Floats:
        """Each value as a number in the key's unit, or NaN."""
        parsed = map(values.parser_for(self._key), self._texts)
        return np.array([np.nan if number is None else round(number, 6) for number in parsed])

    def matches_any(self, wanted: Iterable[str]) -> Bools:
        """Return for each value whether it, or one of its `;`-separated parts, is in `wanted`."""
        wanted = set(wanted)
        found = np.full(len(self._texts), "*" in wanted)
        found[[index for text in wanted for index in self._values_containing.get(text, ())]] = True
        return found

    @functools.cached_property
    def _values_containing(self) -> dict[str, list[int]]:
        containing: dict[str, list[int]] = {}
        for index, text in enumerate(self._texts):
            for spelling in {text, *values.parts(text)}:
                containing.setdefault(spelling, []).append(index)
        return containing


_key_values_cache: weakref.WeakKeyDictionary[Tags, dict[str, _KeyValues]] = (
    weakref.WeakKeyDictionary()
)


def matching(tags: Tags, conditions: dict[str, Condition] | None) -> Bools:
    """Return for each tag set whether all the conditions hold."""
    met = np.ones(tags.set_count, np.bool_)
    for key, condition in (conditions or {}).items():
        if key in tags.keys:
            sets, choice, _ = tags.column(key)
            holds = np.full(tags.set_count, is_only_negative(condition))
            holds[sets] = _passing_values(tags, key, condition)[choice]
            met &= holds
        elif not is_only_negative(condition):
            return np.zeros(tags.set_count, np.bool_)
    return met


def is_only_negative(condition: Condition) -> bool:
    """Return whether a condition's only test is `not`, so that it holds where the tag is absent."""
    return condition.one_of is None and all(getattr(condition, n) is None for n in _COMPARISONS)


def numbers_of(tags: Tags, key: str) -> Floats:
    """Return each value in a key's column as the number that conditions compare, or NaN."""
    return _key_values(tags, key).numbers


def _key_values(tags: Tags, key: str) -> _KeyValues:
    by_key = _key_values_cache.setdefault(tags, {})
    if key not in by_key:
        by_key[key] = _KeyValues(key, tags.column(key).values)
    return by_key[key]


def _passing_values(tags: Tags, key: str, condition: Condition) -> Bools:
    """Return for each value in a key's column whether it meets the condition."""
    known = _key_values(tags, key)
    passes = ~known.matches_any(condition.none_of or ())
    if condition.one_of is not None:
        passes &= known.matches_any(condition.one_of)
    for name, compare in _COMPARISONS.items():
        if (bound := getattr(condition, name)) is not None:
            passes &= compare(known.numbers, bound)
    return passes
