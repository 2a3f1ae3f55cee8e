"""The tags that a map's ways or nodes have, and why none of them meets a condition."""

import functools
import itertools

import numpy as np

from ridgeway.network.tags import Tags
from ridgeway.profile.language.schema import Condition
from ridgeway.profile.language.spelling import NameIndex, described, quoted
from ridgeway.profile.review.tag_slips import COMMON_KEYS, WORD_KEYS, KnownTags
from ridgeway.profile.tags import values
from ridgeway.profile.tags.rules import matching, numbers_of, only_denies
from ridgeway.runtime.arrays import UInt32s

_LISTED = 5  # of a key's commonest values, where none is near the one asked for
_TRIED = 20  # of a condition's values, for one that is mistyped


class MapTags(KnownTags):
    """The tags of a map's ways, or those of its nodes. `element` is "way" or "node"."""

    def __init__(self, tags: Tags, element: str, used_sets: UInt32s) -> None:
        self._tags, self.element = tags, element
        self._uses = np.bincount(used_sets, minlength=tags.set_count)
        self._values: dict[str, NameIndex] = {}

    @functools.cached_property
    def keys(self) -> NameIndex:
        """The keys, the commonest first."""
        table = self._tags.table
        before = np.append(0, np.cumsum(self._uses[table.entry_set]))
        uses = np.diff(before[table.first_entry])
        names = list(self._tags.keys)
        return NameIndex(names[key] for key in np.argsort(-uses, kind="stable") if uses[key])

    def values_of(self, key: str) -> NameIndex:
        """The values of a key and their `;`-separated parts, the commonest first."""
        if key not in self._values:
            texts = self._tags.column(key).values
            uses = self._value_uses(key)
            order = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)].tolist()
            spellings = ((*values.parts(texts[index]), texts[index]) for index in order)
            self._values[key] = NameIndex(itertools.chain.from_iterable(spellings))
        return self._values[key]

    def any_meets(self, conditions: dict[str, Condition]) -> bool:
        """Whether some way, or node, meets all the conditions."""
        return bool(self._uses[matching(self._tags, conditions)].any())

    def meant_key(self, key: str) -> str | None:
        """The key that this one is probably a misspelling of. What the map has is spelt rightly."""
        if key in self.keys or key in COMMON_KEYS:
            return None
        return self.keys.mistyped(key) or super().meant_key(key)

    def meant_value(self, key: str, value: str) -> str | None:
        """The value that this one is probably a misspelling of, by the map's own if possible."""
        if key not in self.keys:
            return super().meant_value(key, value)
        if value == "*" or value in self.values_of(key):
            return None
        return self.values_of(key).mistyped(value) or super().meant_value(key, value)

    def why_unmet(self, key: str, condition: Condition, other: "MapTags") -> str:
        """Why nothing meets a condition. `other` has the tags of the other kind of element."""
        advice = f"use {'when_node' if other.element == 'node' else 'when'}"
        if only_denies(condition):
            return f"every {self.element} has a value of {quoted(key)} that `not` rules out"
        if other.any_meets({key: condition}):
            return f"only {other.element}s meet the condition on {quoted(key)}, so {advice}"
        if key not in self.keys:
            if key in other.keys:
                return f"only {other.element}s have the key {quoted(key)}, so {advice}"
            return self._absent_key(key, condition, other)
        known, wanted = self.values_of(key), condition.one_of
        if wanted and not any(value == "*" or value in known for value in wanted):
            return self._absent_value(key, wanted)
        return f"no {self.element} meets the condition on {quoted(key)}; {self._range(key)}"

    def _absent_key(self, key: str, condition: Condition, other: "MapTags") -> str:
        problem = f"no {self.element} has the key {described(key)}"
        if key in COMMON_KEYS:
            for value in (condition.one_of or [])[:_TRIED]:
                if meant := self.meant_value(key, value):
                    return f"{problem}, and {described(value)} is usually written {quoted(meant)}"
            return problem
        for tags in (self, other):
            if nearest := tags.keys.nearest(key):
                return f"{problem}; the nearest on the map's {tags.element}s is {quoted(nearest)}"
        meant = self.meant_key(key)
        return f"{problem}; it is probably meant to be {quoted(meant)}" if meant else problem

    def _absent_value(self, key: str, wanted: list[str]) -> str:
        known = self.values_of(key)
        value = next((one for one in wanted[:_TRIED] if self.meant_value(key, one)), wanted[0])
        problem = f"no {self.element} has {quoted(key)} = {described(value)}"
        problem += " or another of the listed values" if len(wanted) > 1 else ""
        if not known.mistyped(value):
            if meant := self.meant_value(key, value):
                problem += f"; it is probably meant to be {quoted(meant)}"
            elif key in WORD_KEYS and (holder := self._key_with(value)):
                return f"{problem}; the map has that value under {quoted(holder)}"
        if nearest := known.nearest(value):
            return f"{problem}; the nearest value on the map is {quoted(nearest)}"
        return f"{problem}; {self._commonest(key)}"

    def _key_with(self, value: str) -> str | None:
        """The one common key that has this value, if there is just one."""
        holders = [key for key in WORD_KEYS if key in self.keys and value in self.values_of(key)]
        return holders[0] if len(holders) == 1 and value not in ("yes", "no") else None

    def _range(self, key: str) -> str:
        numbers = numbers_of(self._tags, key)[self._value_uses(key) > 0]
        if not len(numbers := numbers[np.isfinite(numbers)]):
            return self._commonest(key)
        return f"its numbers on the map run from {numbers.min():g} to {numbers.max():g}"

    def _commonest(self, key: str) -> str:
        names = self.values_of(key).names
        more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
        return f"the map has {', '.join(map(quoted, names[:_LISTED]))}{more}"

    def _value_uses(self, key: str) -> np.ndarray:
        sets, choice, texts = self._tags.column(key)
        return np.bincount(choice, self._uses[sets], len(texts))
