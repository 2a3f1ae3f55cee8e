"""Which tag sets meet a rule's conditions."""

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
    """The distinct values of one key, indexed so that a condition needs no loop over them."""

    def __init__(self, key: str, texts: list[str]) -> None:
        self._key, self._texts = key, texts

    @functools.cached_property
    def numbers(self) -> Floats:
        """Each value as a number in the key's unit, or NaN."""
        parsed = map(values.parser_for(self._key), self._texts)
        return np.array([np.nan if number is None else round(number, 6) for number in parsed])

    def among(self, wanted: Iterable[str]) -> Bools:
        """For each value, whether it or one of its `;`-separated parts is wanted."""
        wanted = set(wanted)
        found = np.full(len(self._texts), "*" in wanted)
        found[[index for text in wanted for index in self._holders.get(text, ())]] = True
        return found

    @functools.cached_property
    def _holders(self) -> dict[str, list[int]]:
        holders: dict[str, list[int]] = {}
        for index, text in enumerate(self._texts):
            for spelling in {text, *values.parts(text)}:
                holders.setdefault(spelling, []).append(index)
        return holders


_indexed: weakref.WeakKeyDictionary[Tags, dict[str, _KeyValues]] = weakref.WeakKeyDictionary()


def matching(tags: Tags, conditions: dict[str, Condition] | None) -> Bools:
    """By tag set, whether all conditions hold."""
    met = np.ones(tags.set_count, np.bool_)
    for key, condition in (conditions or {}).items():
        if key in tags.keys:
            sets, choice, _ = tags.column(key)
            holds = np.full(tags.set_count, only_denies(condition))
            holds[sets] = _passing_values(tags, key, condition)[choice]
            met &= holds
        elif not only_denies(condition):
            return np.zeros(tags.set_count, np.bool_)
    return met


def only_denies(condition: Condition) -> bool:
    """Whether a condition has no test but `not`, and so holds where the tag is absent."""
    return condition.one_of is None and all(getattr(condition, n) is None for n in _COMPARISONS)


def numbers_of(tags: Tags, key: str) -> Floats:
    """For each value in a key's column, the number that conditions compare, or NaN."""
    return _key_values(tags, key).numbers


def _key_values(tags: Tags, key: str) -> _KeyValues:
    by_key = _indexed.setdefault(tags, {})
    if key not in by_key:
        by_key[key] = _KeyValues(key, tags.column(key).values)
    return by_key[key]


def _passing_values(tags: Tags, key: str, condition: Condition) -> Bools:
    known = _key_values(tags, key)
    passes = ~known.among(condition.none_of or ())
    if condition.one_of is not None:
        passes &= known.among(condition.one_of)
    for name, compare in _COMPARISONS.items():
        if (bound := getattr(condition, name)) is not None:
            passes &= compare(known.numbers, bound)
    return passes
