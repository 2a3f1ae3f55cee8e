"""A cache of the metrics for one moment, and of the lower bounds for a window of time.

Each is an ordinary `ProfileMetric` whose live speeds are its own. A process builds it once, and
then updates it for the traffic that has changed: in place, unless a query still uses it.
"""

import collections
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Int64s, Records, ranges
from ridgeway.runtime.mapped_arrays import mapped_zeros, sparse_zeros
from ridgeway.traffic.live_speeds import LIVE_SEGMENT, LiveSpeeds, edges_of, zero_speeds
from ridgeway.traffic.scheduled_rows import BLOCK_SLOTS
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import cache_budget

_BLOCKS_AT_ONCE = 2048
_MAX_ENTRIES, _MAX_DEBTS = 256, 10_000
_TURNS_PER_NODE = 8  # that are customized in the time in which a search settles one node

Write = Callable[[Int64s, LiveSpeeds], None]
"""Writes the live values of some slots."""


class Wanted(NamedTuple):
    """Describes a metric to the cache."""

    key: tuple[Hashable, ...]  # its sort, and all that decides the values of slots without rows
    times: Hashable  # all that decides those of the others, beside the rows themselves
    changed_at: Int64s  # of the snapshot's `ScheduledRows`
    costs: Callable[[], Costs]
    writer: Callable[[Costs], Write]


@dataclass
class _Entry:
    network: Network
    lock: threading.Lock = field(default_factory=threading.Lock)
    metric: ProfileMetric | None = None
    size: int = 0
    times: Hashable = None
    revision: int = -1
    changed_at: Int64s = field(default_factory=lambda: np.empty(0, np.int64))


class TimedMetrics:
    """The most recently used metrics, within `RIDGEWAY_CACHE_MB` and always one of each sort."""

    def __init__(self) -> None:
        self._budget, self._lock = cache_budget(), threading.Lock()
        self._entries: collections.OrderedDict[Any, _Entry] = collections.OrderedDict()
        self._debts: collections.Counter[Hashable] = collections.Counter()

    def has(self, key: Hashable) -> bool:
        """Return whether a metric is cached, or being built."""
        return key in self._entries

    def is_worth_building(self, key: Hashable, work: int, like: ProfileMetric) -> bool:
        """Count the nodes that a search has settled for want of a metric like another one.

        Returns whether those searches have by now taken as long as building it would.
        """
        with self._lock:
            if len(self._debts) > _MAX_DEBTS:
                self._debts.clear()
            self._debts[key] += work
            is_due = self._debts[key] * _TURNS_PER_NODE >= len(like.turn_weights)
            return is_due and bool(self._debts.pop(key)) and 3 * _size_of(like) <= self._budget

    def metric(self, network: Network, wanted: Wanted, revision: int) -> ProfileMetric:
        """Return a metric for the traffic of a weights revision."""
        with self._lock:
            entry = self._entries.get(wanted.key) or self._entries.setdefault(
                wanted.key, _Entry(network)
            )
            self._entries.move_to_end(wanted.key)
        with cancellation.hold_lock(entry.lock):
            if not entry.metric or (entry.revision, entry.times) != (revision, wanted.times):
                try:
                    self._update(entry, wanted)
                except BaseException:
                    entry.metric = None
                    with self._lock:
                        self._entries.pop(wanted.key, None)
                    raise
                entry.revision, entry.times = revision, wanted.times
                entry.changed_at = wanted.changed_at.copy()
            assert entry.metric
            return entry.metric

    def _update(self, entry: _Entry, wanted: Wanted) -> None:
        network, blocks = entry.network, np.arange(len(wanted.changed_at))
        if entry.metric is None:
            self._evict(network)
            live = LiveSpeeds(
                sparse_zeros(2 * len(network.roads.points), LIVE_SEGMENT),
                sparse_zeros(len(network.turn_graph.origin), np.uint32),
            )
            metric = ProfileMetric.empty(network, wanted.costs(), live, mapped_zeros)
            for slots, values in _changes(metric, wanted, blocks):
                _apply(live, slots, values)
            with cancellation.shielded():  # or requests with short deadlines would never get it
                metric.customize_all()
            entry.metric, entry.size = metric, _size_of(metric)
            self._evict(network)
            return
        is_stale = wanted.changed_at != entry.changed_at
        is_stale |= (wanted.changed_at > 0) & (wanted.times != entry.times)
        if changes := [*_changes(entry.metric, wanted, blocks[is_stale])]:
            metric = _take_for_writing(entry)
            for slots, values in changes:
                _apply(metric.live, slots, values)
            with cancellation.shielded():
                metric.refresh(edges_of(network, np.concatenate([one[0] for one in changes])))
            entry.metric = metric

    def _evict(self, network: Network) -> None:
        """Drop the least recently used entries beyond the budget, and those of another map."""
        with self._lock:
            total, sorts = 0, set()
            for count, (key, entry) in enumerate(reversed(list(self._entries.items()))):
                total += entry.size
                is_excess = (total > self._budget or count >= _MAX_ENTRIES) and key[0] in sorts
                if is_excess or entry.network is not network:
                    total -= self._entries.pop(key).size
                sorts.add(key[0])


def _size_of(metric: ProfileMetric) -> int:
    return metric.turn_weights.nbytes + metric.arc_weights.nbytes + metric.live.segments.nbytes


def _changes(
    metric: ProfileMetric, wanted: Wanted, blocks: Int64s
) -> Iterator[tuple[Int64s, LiveSpeeds]]:
    """Yield the slots in some blocks whose values differ from the metric's, and those values."""
    if len(blocks) == 0 or not metric.costs.profile.traffic:
        return
    write, (segments, turns) = wanted.writer(metric.costs), metric.live
    count = len(segments) + len(turns) * bool(metric.costs.profile.turns)
    for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
        starts = BLOCK_SLOTS * blocks[first : first + _BLOCKS_AT_ONCE]
        slots = ranges(np.minimum(starts, count), np.minimum(starts + BLOCK_SLOTS, count))
        new = zero_speeds(len(slots))
        write(slots, new)
        split = int(slots.searchsorted(len(segments)))
        differs = np.append(
            _words(new.segments)[:split] != _words(segments)[slots[:split]],
            new.turns[split:] != turns[slots[split:] - len(segments)],
        )
        if differs.any():
            yield slots[differs], LiveSpeeds(_words(new.segments)[differs], new.turns[differs])


def _apply(live: LiveSpeeds, slots: Int64s, values: LiveSpeeds) -> None:
    split = int(slots.searchsorted(len(live.segments)))
    _words(live.segments)[slots[:split]] = values.segments[:split]
    live.turns[slots[split:] - len(live.segments)] = values.turns[split:]


def _words(segments: Records) -> Records:
    return segments.view(np.uint64)


def _take_for_writing(entry: _Entry) -> ProfileMetric:
    """Take an entry's metric, and return one on the same arrays, or on copies if it is in use."""
    assert entry.metric
    metric, old, entry.metric = replace(entry.metric), weakref.ref(entry.metric), None
    if old() is None:
        return metric
    live = LiveSpeeds(*(array.copy() for array in metric.live))
    copy = ProfileMetric.empty(metric.network, metric.costs, live, mapped_zeros)
    copy.copy_from(metric)
    return copy
