"""Indexes the tags of a map's ways or nodes, and explains why none of them meets a condition."""

import functools
import itertools

import numpy as np

from ridgeway.network.tags import Tags
from ridgeway.profile.language.quoting import quote, quote_naming_invisible
from ridgeway.profile.language.schema import Condition
from ridgeway.profile.language.spelling import NameIndex
from ridgeway.profile.review.misspellings import COMMON_KEYS, WORD_KEYS, KnownTags
from ridgeway.profile.tags import values
from ridgeway.profile.tags.rules import is_only_negative, matching, numbers_of
from ridgeway.runtime.arrays import UInt32s

_MAX_LISTED = 5  # commonest values of a key that a warning lists when none is similar
_MAX_CHECKED = 20  # values of a condition that are checked for a typo


class MapTags(KnownTags):
    """The keys and values that occur on a map's ways, or on its nodes.

    `element` is "way" or "node". `used_sets` has the tag set of each segment or point, and decides
    which tags are common.
    """

    def __init__(self, tags: Tags, element: str, used_sets: UInt32s) -> None:
        self._tags, self.element = tags, element
        self._uses = np.bincount(used_sets, minlength=tags.set_count)
        self._values: dict[str, NameIndex] = {}

    @functools.cached_property
    def keys(self) -> NameIndex:
        """The keys that occur, the commonest first."""
        table = self._tags.table
        before = np.append(0, np.cumsum(self._uses[table.entry_set]))
        uses = np.diff(before[table.first_entry])
        names = list(self._tags.keys)
        return NameIndex(names[key] for key in np.argsort(-uses, kind="stable") if uses[key])

    def values_of(self, key: str) -> NameIndex:
        """Return the values of a key and their `;`-separated parts, the commonest first."""
        if key not in self._values:
            texts = self._tags.column(key).values
            uses = self._value_uses(key)
            order = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)].tolist()
            spellings = ((*values.parts(texts[index]), texts[index]) for index in order)
            self._values[key] = NameIndex(itertools.chain.from_iterable(spellings))
        return self._values[key]

    def any_meets(self, conditions: dict[str, Condition]) -> bool:
        """Return whether some way, or node, meets all the conditions."""
        return bool(self._uses[matching(self._tags, conditions)].any())

    def correct_key(self, key: str) -> str | None:
        """Return the probable spelling of a misspelt key, or None. Keys on the map are correct."""
        if key in self.keys or key in COMMON_KEYS:
            return None
        return self.keys.correct_typo(key) or super().correct_key(key)

    def correct_value(self, key: str, value: str) -> str | None:
        """Return the probable spelling of a misspelt value, preferably from the map, or None."""
        if key not in self.keys:
            return super().correct_value(key, value)
        if value == "*" or value in self.values_of(key):
            return None
        return self.values_of(key).correct_typo(value) or super().correct_value(key, value)

    def why_unmet(self, key: str, condition: Condition, other: "MapTags") -> str:
        """Return a phrase that says why no element meets a condition.

        `other` has the tags of the nodes if these are the ways', and the reverse.
        """
        advice = f"use {'when_node' if other.element == 'node' else 'when'}"
        if is_only_negative(condition):
            return f"every {self.element} has a value of {quote(key)} that `not` rules out"
        if other.any_meets({key: condition}):
            return f"only {other.element}s meet the condition on {quote(key)}, so {advice}"
        if key not in self.keys:
            if key in other.keys:
                return f"only {other.element}s have the key {quote(key)}, so {advice}"
            return self._explain_absent_key(key, condition, other)
        known, wanted = self.values_of(key), condition.one_of
        if wanted and not any(value == "*" or value in known for value in wanted):
            return self._explain_absent_value(key, wanted)
        return f"no {self.element} meets the condition on {quote(key)}; {self._describe_range(key)}"

    def _explain_absent_key(self, key: str, condition: Condition, other: "MapTags") -> str:
        problem = f"no {self.element} has the key {quote_naming_invisible(key)}"
        if key in COMMON_KEYS:
            for value in (condition.one_of or [])[:_MAX_CHECKED]:
                if correction := self.correct_value(key, value):
                    written = quote_naming_invisible(value)
                    return f"{problem}, and {written} is usually written {quote(correction)}"
            return problem
        for tags in (self, other):
            if nearest := tags.keys.most_similar(key):
                return f"{problem}; the nearest on the map's {tags.element}s is {quote(nearest)}"
        correction = self.correct_key(key)
        return (
            f"{problem}; it is probably meant to be {quote(correction)}" if correction else problem
        )

    def _explain_absent_value(self, key: str, wanted: list[str]) -> str:
        known = self.values_of(key)
        value = next(
            (one for one in wanted[:_MAX_CHECKED] if self.correct_value(key, one)), wanted[0]
        )
        problem = f"no {self.element} has {quote(key)} = {quote_naming_invisible(value)}"
        problem += " or another of the listed values" if len(wanted) > 1 else ""
        if not known.correct_typo(value):
            if correction := self.correct_value(key, value):
                problem += f"; it is probably meant to be {quote(correction)}"
            elif key in WORD_KEYS and (other_key := self._key_with(value)):
                return f"{problem}; the map has that value under {quote(other_key)}"
        if nearest := known.most_similar(value):
            return f"{problem}; the nearest value on the map is {quote(nearest)}"
        return f"{problem}; {self._describe_commonest(key)}"

    def _key_with(self, value: str) -> str | None:
        """Return the common key that has this value on the map, if exactly one does."""
        keys_with_value = [
            key for key in WORD_KEYS if key in self.keys and value in self.values_of(key)
        ]
        return (
            keys_with_value[0] if len(keys_with_value) == 1 and value not in ("yes", "no") else None
        )

    def _describe_range(self, key: str) -> str:
        numbers = numbers_of(self._tags, key)[self._value_uses(key) > 0]
        if not len(numbers := numbers[np.isfinite(numbers)]):
            return self._describe_commonest(key)
        return f"its numbers on the map run from {numbers.min():g} to {numbers.max():g}"

    def _describe_commonest(self, key: str) -> str:
        names = self.values_of(key).names
        more = f" and {len(names) - _MAX_LISTED:,} more" if len(names) > _MAX_LISTED else ""
        return f"the map has {', '.join(map(quote, names[:_MAX_LISTED]))}{more}"

    def _value_uses(self, key: str) -> np.ndarray:
        """Return how often each value in a key's column occurs on these elements."""
        sets, choice, texts = self._tags.column(key)
        return np.bincount(choice, self._uses[sets], len(texts))
