"""The variants whose metrics the writer keeps up to date beside those of the profiles.

They are no part of the state: each replica keeps those that its own queries ask for.
"""

import time
from collections.abc import Mapping
from typing import NamedTuple

from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import Family, cache_budget

_MAX_FAMILIES = 8  # each makes a push slower
_MIN_SECONDS = 60  # for which one is kept, so that too many families do not keep the writer busy


class _Entry(NamedTuple):
    base: Costs  # of its profile
    costs: Costs
    size: int  # bytes; 0 for the lower bound of a profile, which is always kept
    since: float


class Kept:
    """The kept families. The oldest makes room for a new one.

    Beside each profile's own lower bound, their metrics may take `RIDGEWAY_CACHE_MB` mebibytes, and
    one is kept whatever its size.
    """

    def __init__(self) -> None:
        self._budget = cache_budget()
        self._entries: dict[Family, _Entry] = {}  # replaced, never changed, so any thread may read

    def has_room(self, family: Family, base: ProfileMetric) -> bool:
        """Return whether a family may be added now. `base` is the metric of its profile."""
        now = time.monotonic()
        displaced = self._displaced_by(_size_of(family, base))
        return all(now - self._entries[one].since > _MIN_SECONDS for one in displaced)

    def add(self, family: Family, base: ProfileMetric, costs: Costs) -> None:
        """Add a family, and drop those that must make room for it."""
        entry = _Entry(base.costs, costs, _size_of(family, base), time.monotonic())
        displaced = self._displaced_by(entry.size)
        others = {key: one for key, one in self._entries.items() if key not in displaced}
        self._entries = others | {family: entry}

    def clear(self) -> None:
        """Drop all families."""
        self._entries = {}

    def costs(self, profiles: Mapping[str, Costs]) -> dict[Family, Costs]:
        """Drop the families of profiles that have changed, and return the costs of the others."""
        entries = self._entries.items()
        self._entries = {key: one for key, one in entries if profiles.get(key.profile) is one.base}
        return {family: entry.costs for family, entry in self._entries.items()}

    def _displaced_by(self, size: int) -> list[Family]:
        sizes = {family: entry.size for family, entry in self._entries.items() if entry.size}
        displaced = []
        while size and sizes:
            if len(sizes) < _MAX_FAMILIES and size + sum(sizes.values()) <= self._budget:
                break
            displaced.append(oldest := next(iter(sizes)))
            del sizes[oldest]
        return displaced


def _size_of(family: Family, base: ProfileMetric) -> int:
    return 0 if family.is_plain(base.costs.profile) else base.nbytes
