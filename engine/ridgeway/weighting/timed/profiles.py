"""`TimedProfile`: what all requests with a time share for one deployed profile."""

import threading
import weakref
from collections.abc import Hashable

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.snapping import STREET, TIER_SHIFT
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.profile.tags.size_classes import size_class
from ridgeway.runtime.arrays import UNREACHABLE, Bytes, frozen
from ridgeway.runtime.recent import with_latest
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.lower_bound import LowerBound, extreme_sizes
from ridgeway.weighting.passability import find_passability
from ridgeway.weighting.timed.fixed_costs import (
    Choice,
    at_any_time,
    best_of,
    is_no_worse,
    with_cases,
    with_own_turns,
)
from ridgeway.weighting.timed.timetable import Cases, Timetable

_MAX_VARIANTS = 256


class TimedProfile:
    """A profile's timetable, with the cases of its latest variants."""

    def __init__(self, network: Network, costs: Costs) -> None:
        self._network, self._profile = weakref.ref(network), costs.profile
        self.timetable = Timetable(network, costs.profile)
        self._own = self.timetable.cases(costs.profile, frozenset())
        self._variants: dict[Hashable, Cases] = {}
        self._best = weakref.WeakKeyDictionary[Costs, Cases]()
        self._bounds = weakref.WeakKeyDictionary[Costs, Costs]()
        self.opened_flags = self._find_opened_flags(network, costs)

    def cases(self, variant: Profile, classes: frozenset[str]) -> Cases:
        """Return the cases of a variant of the profile, which avoids some classes of road."""
        if len(self._own.ways) == 1 or (variant is self._profile and not classes):
            return self._own
        vehicle = variant.vehicle
        key = size_class(self.network.tags, vehicle), vehicle.max_speed, variant.cost, classes
        if (found := self._variants.get(key)) is None:
            found = self.timetable.cases(variant, classes)
            self._variants = with_latest(self._variants, key, found, _MAX_VARIANTS)
        return found

    def best_cases(self, bound: LowerBound) -> Cases:
        """Return the cases that belong to a lower bound for all sizes."""
        if (found := self._best.get(bound)) is None:
            sizes = [self.cases(one, bound.classes) for one in extreme_sizes(bound.profile)]
            found = self._best[bound] = best_of(sizes)
        return found

    def bounds(self, base: Costs, cases: Cases) -> bool:
        """Return whether `base` is a lower bound of a variant's `cases` on the timed roads too."""
        return not isinstance(base, LowerBound) or is_no_worse(self.best_cases(base), cases)

    def bound_costs(self, base: Costs, classes: frozenset[str]) -> Costs:
        """Return a lower bound on `base` at all times. `classes` are the roads that it avoids."""
        if len(self.timetable.junctions) == 0:
            return base
        if (found := self._bounds.get(base)) is None:
            is_bound = isinstance(base, LowerBound)
            cases = self.best_cases(base) if is_bound else self.cases(base.profile, classes)  # type: ignore[arg-type]
            mildest = self._mildest(base, cases)
            found = with_own_turns(self.network, mildest, self.timetable.junctions, is_bound=True)
            self._bounds[base] = found
        return found

    @property
    def network(self) -> Network:
        """The map, which a running request keeps in memory."""
        network = self._network()
        assert network
        return network

    def _mildest(self, costs: Costs, cases: Cases) -> Costs:
        timetable = self.timetable
        best = at_any_time(cases, timetable.first_cases)
        return with_cases(self.network, costs, (timetable, best, Choice.first(timetable)))

    def _find_opened_flags(self, network: Network, costs: Costs) -> Bytes | None:
        """Return the snap flags of the streets that only open at some times, if there are any."""
        timetable, table = self.timetable, costs.access_table
        best, first = at_any_time(self._own, timetable.first_cases), Choice.first(timetable)
        is_closed = table.ways[table.kind[timetable.segments.keys]] == CLOSED
        is_blocked = table.blocked[network.roads.points["tags"][timetable.nodes.keys]]
        if not (
            (is_closed & (best.status[first.segments] != CLOSED)).any()
            or (is_blocked & (best.nodes["weight"][first.nodes] != UNREACHABLE)).any()
        ):
            return None
        mildest = self._mildest(costs, self._own).access_table
        flags = find_passability(network, costs.profile, mildest).snap_flags
        is_new = (flags != costs.snap_flags) & (flags >> TIER_SHIFT == STREET)
        return frozen(np.where(is_new, flags, 0))


_profiles = weakref.WeakKeyDictionary[Costs, TimedProfile]()
_one_at_a_time = threading.Lock()


def timed_profile(network: Network, costs: Costs) -> TimedProfile:
    """Return the `TimedProfile` of a deployed profile's costs."""
    if (found := _profiles.get(costs)) is None:
        with _one_at_a_time:
            found = _profiles[costs] = _profiles.get(costs) or TimedProfile(network, costs)
    return found
