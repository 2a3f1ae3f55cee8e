"""Chooses the metric for a request that brings its own vehicle, avoidances or costs.

A *variant* is the profile with those changes, evaluated as a deployed profile would be. It gets one
of three kinds of metric, which all give the same answers:

- A `LocalMetric`, for another size or load, a lower top speed, and avoided ferries, ways or areas.
- A *kept* metric, which the writer updates as it does a profile's. Variants that change most of the
  map get one once they recur, and so do the lower bounds of local metrics.
- A *private* metric, customized in this process for one revision. It serves small maps, the first
  request of a variant that changes most of the map, and a variant that is asked for so much that
  customizing is the cheaper way.
"""

import collections
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from ridgeway.network.network import Network
from ridgeway.profile.language.document import describe
from ridgeway.profile.language.schema import Cost, Profile, Vehicle
from ridgeway.profile.tags.size_classes import size_class
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Int64s
from ridgeway.weighting.avoidance import Avoidance, avoidance_of
from ridgeway.weighting.costs import Costs, evaluate
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.lower_bound import LowerBound, find_lower_bound
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.errors import InputError
from ridgeway_api.options import Options

_Section = TypeVar("_Section", Vehicle, Cost)

MIN_LOCAL_EDGES = 20_000  # a smaller map is customized in a few milliseconds
# What a waypoint costs under a local metric, in turns that are customized in the same time.
ROUTE_WORK, MATRIX_WORK = 1500, 12_000
_AVOIDING_WORK = 6000  # more, since it needs a search for islands
_MAX_AVOIDED_SHARE = 16  # a local metric avoids at most one segment in so many
_MAX_ENTRIES = 1000


class Family(NamedTuple):
    """The changes to a profile that reach most of the map. It is the key of a kept metric."""

    profile: str
    cost: Cost
    max_speed: float | None
    classes: frozenset[str]  # of road, which are avoided
    is_bound: bool  # whether the metric is the lower bound for all sizes

    def is_plain(self, profile: Profile) -> bool:
        """Return whether it changes nothing about a profile, but perhaps for being a bound."""
        return self[1:4] == (profile.cost, profile.vehicle.max_speed, frozenset())

    def evaluate(self, network: Network, base: Costs) -> Costs:
        """Return its costs, given those of its profile."""
        vehicle = base.profile.vehicle.model_copy(update={"max_speed": self.max_speed})
        profile = base.profile.model_copy(update={"vehicle": vehicle, "cost": self.cost})
        if self.is_bound:
            return find_lower_bound(network, profile, self.classes)
        return evaluate(network, profile, Avoidance(self.classes), like=[base])


class MissingMetricError(Exception):
    """A query should be run again once the writer has been asked to keep a family's metric."""

    def __init__(self, family: Family) -> None:
        self.family = family


class Deployed(NamedTuple):
    """What a snapshot holds for the profile of a request."""

    metric: ProfileMetric
    kept: Mapping[Family, ProfileMetric]
    weights_revision: int
    may_ask: bool  # whether to raise `MissingMetricError`


@dataclass
class _Entry:
    """What is cached for one variant."""

    network: Network
    lock: threading.Lock = field(default_factory=threading.Lock)
    avoided: Int64s | None = None  # its segments
    tables: tuple[Costs, Costs | None] | None = None  # a lower bound, and what it gives for this
    metric: ProfileMetric | None = None  # its private metric
    weights_revision: int = -1  # of `metric`
    work: tuple[int, int] = (-1, 0)  # a weights revision, and the work done locally at it
    size: int = 0  # bytes in all


class Variants:
    """A cache of the most recently used variants, limited to `RIDGEWAY_CACHE_MB` mebibytes."""

    def __init__(self) -> None:
        self._budget = cache_budget()
        self._entries: collections.OrderedDict[Any, _Entry] = collections.OrderedDict()
        self._seen: dict[Family, None] = {}  # those for which a private metric has been built
        self._lock = threading.Lock()
        self._build_slots = threading.Semaphore(2)

    def metric(self, deployed: Deployed, options: Options, work: int | None) -> ProfileMetric:
        """Return the metric for a request. It is the profile's if the options make no difference.

        `work` estimates what the request would cost under a local metric; None rules that out.
        """
        base = deployed.metric
        network, own = base.network, base.costs.profile
        profile, avoidance = _apply_options(own, options), avoidance_of(network, options)
        size, own_size = (size_class(network.tags, one.vehicle) for one in (profile, own))
        key = size, profile.vehicle.max_speed, profile.cost, avoidance
        if key == (own_size, own.vehicle.max_speed, own.cost, Avoidance()):
            return base
        with self._lock:
            entry = self._entries.setdefault((base.costs, key), _Entry(network))
            self._entries.move_to_end((base.costs, key))
        family = _family_of(own, profile, avoidance, size != own_size)
        with cancellation.hold_lock(entry.lock):
            if entry.metric and entry.weights_revision == deployed.weights_revision:
                return entry.metric
            size_before = entry.size
            try:
                if entry.avoided is None:
                    entry.avoided = avoidance.segments(network)
                shared = self._shared_metric(deployed, family)
                if shared and not family.is_bound and len(entry.avoided) == 0:
                    return shared
                if shared and work is not None and self._stays_local(entry, deployed, work):
                    tables = _tables_for(entry, shared.costs, profile, avoidance)
                    if tables:
                        return LocalMetric(shared, tables, entry.avoided)
                return self._private_metric(entry, deployed, family, profile, avoidance)
            finally:
                entry.size = _size_of(entry) + sum(map(len, avoidance.areas))
                if entry.size != size_before:
                    self._evict(network)

    def _shared_metric(self, deployed: Deployed, family: Family) -> ProfileMetric | None:
        """Return the snapshot's metric for a family, or None if a private one must serve."""
        is_plain = family.is_plain(deployed.metric.costs.profile)
        if len(deployed.metric.network.head) < MIN_LOCAL_EDGES:
            return None
        if is_plain and not family.is_bound:
            return deployed.metric
        if family not in deployed.kept and deployed.may_ask and (is_plain or family in self._seen):
            raise MissingMetricError(family)
        return deployed.kept.get(family)

    def _stays_local(self, entry: _Entry, deployed: Deployed, work: int) -> bool:
        """Count a request's work. Return whether all at this revision is below a customization."""
        base, avoided = deployed.metric, 0 if entry.avoided is None else len(entry.avoided)
        work = work * (ROUTE_WORK + _AVOIDING_WORK * (avoided > 0)) // ROUTE_WORK
        revision, before = entry.work
        entry.work = (
            deployed.weights_revision,
            work + before * (revision == deployed.weights_revision),
        )
        is_cheaper = entry.work[1] < len(base.turn_weights) or 2 * base.nbytes > self._budget
        return is_cheaper and avoided <= len(base.network.roads.points) // _MAX_AVOIDED_SHARE

    def _private_metric(
        self,
        entry: _Entry,
        deployed: Deployed,
        family: Family,
        profile: Profile,
        avoidance: Avoidance,
    ) -> ProfileMetric:
        """Customize a variant, from its earlier metric if it has one. Two are built at a time."""
        base = deployed.metric
        with cancellation.hold_lock(self._build_slots):
            if entry.metric:
                metric = entry.metric.derive(entry.metric.costs, base.live)
            else:
                costs = evaluate(base.network, profile, avoidance, like=[base.costs])
                metric = base.derive(costs, base.live)
        if deployed.weights_revision > entry.weights_revision:
            entry.metric, entry.weights_revision = metric, deployed.weights_revision
        with self._lock:
            self._seen[family] = None
            if len(self._seen) > _MAX_ENTRIES:
                del self._seen[next(iter(self._seen))]
        return metric

    def _evict(self, network: Network) -> None:
        """Drop the least recently used entries beyond the budget, and those of another map."""
        with self._lock:
            total = 0
            for count, (key, entry) in enumerate(reversed(list(self._entries.items()))):
                total += entry.size
                if total > self._budget or count >= _MAX_ENTRIES or entry.network is not network:
                    total -= self._entries.pop(key).size


def cache_budget() -> int:
    """Return `RIDGEWAY_CACHE_MB` in bytes."""
    budget = os.environ.get("RIDGEWAY_CACHE_MB") or "512"
    if not budget.isdecimal():
        raise InputError(f"RIDGEWAY_CACHE_MB must be a whole number, not {budget!r}")
    return int(budget) * 2**20


def _family_of(own: Profile, profile: Profile, avoidance: Avoidance, is_resized: bool) -> Family:
    """Return the family of `profile`, which is a variant of `own`."""
    speed, own_speed = profile.vehicle.max_speed, own.vehicle.max_speed
    is_slower = speed is not None and (own_speed is None or speed < own_speed)
    is_bound = is_resized or is_slower or "ferries" in avoidance.classes
    classes = avoidance.classes - {"ferries"}
    return Family(own.name, profile.cost, own_speed if is_slower else speed, classes, is_bound)


def _tables_for(
    entry: _Entry, bound: Costs, profile: Profile, avoidance: Avoidance
) -> Costs | None:
    """Return the `tables` of a `LocalMetric`, or None if the bound does not hold."""
    if not isinstance(bound, LowerBound):
        return bound
    if entry.tables is None or entry.tables[0] is not bound:
        entry.tables = bound, bound.for_vehicle(profile, avoidance.classes)
    return entry.tables[1]


def _size_of(entry: _Entry) -> int:
    tables = entry.tables and entry.tables[1]
    parts = entry.avoided, entry.metric, tables and tables.tables.ways
    return 1000 + sum(getattr(part, "nbytes", 0) for part in parts)


def _apply_options(profile: Profile, options: Options) -> Profile:
    """Return the profile with the request's `vehicle` and `cost` values, validated."""
    unloaded = {"tunnel_code": None} if options.vehicle.get("hazmat") is False else {}
    vehicle = _override_section(profile.vehicle, unloaded | options.vehicle, "vehicle")
    cost = _override_section(profile.cost, options.cost, "cost")
    if cost.is_free:
        raise InputError("cost: every route would be free; raise per_second or per_km", "cost")
    if options.cost and (problem := cost.why_too_coarse()):
        raise InputError(f"cost.per_toll_km {problem}", "cost.per_toll_km")
    return profile.model_copy(update={"vehicle": vehicle, "cost": cost})


def _override_section(section: _Section, changes: dict[str, Any], name: str) -> _Section:
    if not changes:
        return section
    try:
        return section.model_validate(section.model_dump(by_alias=True) | changes)
    except ValidationError as error:
        details = error.errors()[0]
        where = f"{name}.{details['loc'][0]}"
        raise InputError(f"{where} {describe(details, type(section))}", where) from None
