"""Builds and caches the metrics of requests that bring their own vehicle, avoidances or costs.

A *variant* is the profile with those changes, evaluated as a deployed profile would be. Its metric
is first derived from the profile's. After a change of traffic it is derived from its own earlier
metric, when a request next needs it.
"""

import collections
import os
import threading
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from ridgeway.profile.language.document import describe
from ridgeway.profile.language.schema import Cost, Profile, Vehicle
from ridgeway.profile.tags.size_classes import size_class
from ridgeway.runtime import cancellation
from ridgeway.weighting.avoidance import Avoidance
from ridgeway.weighting.costs import evaluate
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api import limits
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.options import AVOIDABLE, Options

_Section = TypeVar("_Section", Vehicle, Cost)


@dataclass
class _Entry:
    """One variant's cached metric, and the weights revision that it was built for."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    metric: ProfileMetric | None = None
    weights_revision: int = -1
    size: int = 0  # bytes in all, including `area_size`
    area_size: int = 0  # bytes of the list of segments in its avoided areas


class Variants:
    """A cache of the most recently used variants, limited to `RIDGEWAY_CACHE_MB` mebibytes."""

    def __init__(self) -> None:
        budget = os.environ.get("RIDGEWAY_CACHE_MB") or "512"
        if not budget.isdecimal():
            raise InputError(f"RIDGEWAY_CACHE_MB must be a whole number, not {budget!r}")
        self._budget = int(budget) * 2**20
        self._entries: collections.OrderedDict[Any, _Entry] = collections.OrderedDict()
        self._lock = threading.Lock()
        self._build_slots = threading.Semaphore(2)

    def metric(self, base: ProfileMetric, options: Options, weights_revision: int) -> ProfileMetric:
        """Return the metric for a request with these options, building it if it is not cached.

        `base` is the metric of the request's profile at `weights_revision`. It is returned itself
        if the options make no difference on this map. At most two variants are built at a time.
        """
        avoids = options.avoid or options.avoid_ways or options.avoid_areas
        if not (options.vehicle or options.cost or avoids):
            return base
        tags, deployed = base.network.tags, base.costs.profile
        profile = _apply_options(deployed, options)
        avoidance = avoidance_of(options)
        key = size_class(tags, profile.vehicle), profile.cost, avoidance
        if key == (size_class(tags, deployed.vehicle), deployed.cost, Avoidance()):
            return base
        with self._lock:
            entry = self._entries.setdefault((base.costs, key), _Entry())
            self._entries.move_to_end((base.costs, key))
        with cancellation.hold_lock(entry.lock):
            if entry.metric and entry.weights_revision == weights_revision:
                return entry.metric
            try:
                # This can be slow, so do it before taking one of the places for building.
                if avoidance.areas and not entry.metric:
                    entry.area_size = avoidance.segments_in_areas(base.network).nbytes
                with cancellation.hold_lock(self._build_slots):
                    if entry.metric:
                        metric = entry.metric.derive(entry.metric.costs, base.live)
                    else:
                        costs = evaluate(base.network, profile, avoidance, like=base.costs)
                        metric = base.derive(costs, base.live)
                if weights_revision > entry.weights_revision:
                    entry.metric, entry.weights_revision = metric, weights_revision
                    entry.size = metric.nbytes + entry.area_size + sum(map(len, avoidance.areas))
            finally:
                self._evict(base, entry)
        return metric

    def _evict(self, base: ProfileMetric, latest: _Entry) -> None:
        """Drop the least recently used entries beyond the budget, and those of another map.

        `latest` is dropped too if its first build has failed.
        """
        with self._lock:
            total = 0
            for key, entry in reversed(list(self._entries.items())):
                total += entry.size
                is_outdated = (
                    entry.metric.network is not base.network if entry.metric else entry is latest
                )
                if total > self._budget or is_outdated:
                    total -= self._entries.pop(key).size


def _apply_options(profile: Profile, options: Options) -> Profile:
    """Return the profile with the request's `vehicle` and `cost` values, validated."""
    vehicle = _override_section(profile.vehicle, options.vehicle, "vehicle")
    cost = _override_section(profile.cost, options.cost, "cost")
    if cost.is_free:
        raise InputError("cost: every route would be free; raise per_second or per_km", "cost")
    return profile.model_copy(update={"vehicle": vehicle, "cost": cost})


def _override_section(section: _Section, changes: dict[str, Any], name: str) -> _Section:
    try:
        return section.model_validate(section.model_dump(by_alias=True) | changes)
    except ValidationError as error:
        details = error.errors()[0]
        where = f"{name}.{details['loc'][0]}"
        raise InputError(f"{where} {describe(details, type(section))}", where) from None


def avoidance_of(options: Options) -> Avoidance:
    """Return what a request avoids. Raises for an unknown class, or beyond a limit."""
    for name in set(options.avoid) - set(AVOIDABLE):
        raise InputError(f"cannot avoid {name[:60]!r}; {suggest(name, AVOIDABLE)}", "avoid")
    limits.check(len(options.avoid_ways), limits.AVOIDED_WAYS, "ways to avoid", "avoid")
    limits.check(sum(map(len, options.avoid_areas)), limits.AREA_BYTES, "bytes of areas", "avoid")
    return Avoidance(
        frozenset(options.avoid), frozenset(options.avoid_ways), frozenset(options.avoid_areas)
    )
