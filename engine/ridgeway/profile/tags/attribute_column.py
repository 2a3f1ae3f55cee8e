"""`AttributeColumn`: one value for each tag set, and what decided it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ridgeway.network.tags import Tags
from ridgeway.runtime.arrays import Floats


@dataclass
class AttributeColumn:
    """One attribute of every tag set or kind, with the tag key or rule index that decided it.

    `value` is NaN where there is none, and `key` is None where no tag or rule has set the value.
    """

    value: Floats
    key: NDArray[np.object_]

    @classmethod
    def constant(cls, count: int, value: float = math.nan) -> "AttributeColumn":
        """Return a column of `count` equal values, without keys."""
        return cls(np.full(count, value, float), np.empty(count, object))

    def assign(self, where: NDArray[np.generic], value: Floats | float, key: object) -> None:
        """Set the value at the positions `where`, and record `key` as its origin."""
        self.value[where], self.key[where] = value, key  # type: ignore[index]

    def take_stricter(self, other: "AttributeColumn") -> None:
        """Take the value and key of `other` wherever its access status is stricter."""
        higher = np.flatnonzero(other.value > self.value)
        self.assign(higher, other.value[higher], other.key[higher])

    def apply_tag(
        self,
        tags: Tags,
        key: str,
        parse: Callable[[str], float | None],
        stricter: np.ufunc | None = None,
    ) -> None:
        """Set the value of each tag set that has `key` to the parsed value of that tag.

        Values for which `parse` returns None are skipped. With `stricter` (`np.fmin` or `np.fmax`),
        a value is taken only where that function prefers it to the present one.
        """
        if key in tags.keys:
            sets, choice, texts = tags.column(key)
            parsed = np.array([parse(text) for text in texts], float)[choice]
            applies = ~np.isnan(parsed)
            if stricter:
                applies &= stricter(parsed, self.value[sets]) != self.value[sets]
            self.assign(sets[applies], parsed[applies], key)
