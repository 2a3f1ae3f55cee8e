"""Metrics for requests that bring their own vehicle, avoidances or costs.

A *variant* is the profile with those changes, evaluated as a deployed one would be. Its metric
starts as a copy of the nearest one at hand, and follows traffic when it is next asked for.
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
    lock: threading.Lock = field(default_factory=threading.Lock)
    metric: ProfileMetric | None = None
    weights_revision: int = -1
    size: int = 0  # bytes, with the next
    area_size: int = 0  # of the segments in its avoided areas


class Variants:
    """Keeps the most recently used ones, within `RIDGEWAY_CACHE_MB` mebibytes."""

    def __init__(self) -> None:
        budget = os.environ.get("RIDGEWAY_CACHE_MB") or "512"
        if not budget.isdecimal():
            raise InputError(f"RIDGEWAY_CACHE_MB must be a whole number, not {budget!r}")
        self._budget = int(budget) * 2**20
        self._entries: collections.OrderedDict[Any, _Entry] = collections.OrderedDict()
        self._lock = threading.Lock()
        self._building = threading.Semaphore(2)

    def metric(self, base: ProfileMetric, options: Options, weights_revision: int) -> ProfileMetric:
        """The metric that a request sees, given its profile's at this edition of the roads."""
        avoids = options.avoid or options.avoid_ways or options.avoid_areas
        if not (options.vehicle or options.cost or avoids):
            return base
        tags, plain = base.network.tags, base.costs.profile
        profile = _changed(plain, options)
        avoidance = avoidance_of(options)
        key = size_class(tags, profile.vehicle), profile.cost, avoidance
        if key == (size_class(tags, plain.vehicle), plain.cost, Avoidance()):
            return base
        with self._lock:
            entry = self._entries.setdefault((base.costs, key), _Entry())
            self._entries.move_to_end((base.costs, key))
        with cancellation.holding(entry.lock):
            if entry.metric and entry.weights_revision == weights_revision:
                return entry.metric
            try:
                if avoidance.areas and not entry.metric:  # it may take long, so nobody waits for it
                    entry.area_size = avoidance.segments_in_areas(base.network).nbytes
                with cancellation.holding(self._building):
                    if entry.metric:
                        metric = entry.metric.derived(entry.metric.costs, base.live)
                    else:
                        costs = evaluate(base.network, profile, avoidance, like=base.costs)
                        metric = base.derived(costs, base.live)
                if weights_revision > entry.weights_revision:
                    entry.metric, entry.weights_revision = metric, weights_revision
                    entry.size = metric.nbytes + entry.area_size + sum(map(len, avoidance.areas))
            finally:
                self._trim(base, entry)
        return metric

    def _trim(self, base: ProfileMetric, latest: _Entry) -> None:
        with self._lock:
            total = 0
            for key, entry in reversed(list(self._entries.items())):
                total += entry.size
                is_outdated = (
                    entry.metric.network is not base.network if entry.metric else entry is latest
                )
                if total > self._budget or is_outdated:
                    total -= self._entries.pop(key).size


def _changed(profile: Profile, options: Options) -> Profile:
    vehicle = _merged(profile.vehicle, options.vehicle, "vehicle")
    cost = _merged(profile.cost, options.cost, "cost")
    if cost.is_free:
        raise InputError("cost: every route would be free; raise per_second or per_km", "cost")
    return profile.model_copy(update={"vehicle": vehicle, "cost": cost})


def _merged(section: _Section, changes: dict[str, Any], name: str) -> _Section:
    try:
        return section.model_validate(section.model_dump(by_alias=True) | changes)
    except ValidationError as error:
        details = error.errors()[0]
        where = f"{name}.{details['loc'][0]}"
        raise InputError(f"{where} {describe(details, type(section))}", where) from None


def avoidance_of(options: Options) -> Avoidance:
    """What a request avoids, checked."""
    for name in set(options.avoid) - set(AVOIDABLE):
        raise InputError(f"cannot avoid {name[:60]!r}; {suggest(name, AVOIDABLE)}", "avoid")
    limits.check(len(options.avoid_ways), limits.AVOIDED_WAYS, "ways to avoid", "avoid")
    limits.check(sum(map(len, options.avoid_areas)), limits.AREA_BYTES, "bytes of areas", "avoid")
    return Avoidance(
        frozenset(options.avoid), frozenset(options.avoid_ways), frozenset(options.avoid_areas)
    )
