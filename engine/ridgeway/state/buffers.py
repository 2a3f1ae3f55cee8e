"""Double buffering of the arrays behind snapshots.

A buffer is one full set of live speeds and metrics. Queries read one buffer while the writer
updates a spare, and publishing swaps them. A spare records the traffic slots that changed while it
was out of date, so a small change is applied once to each buffer and no array is copied. Further
buffers are allocated while long queries pin old ones, and are freed by a later change.

On a large map the buffers of one process hold only the live speeds, and share their `BaseWeights`.
"""

import itertools
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.runtime.arrays import Int64s, copy_changes
from ridgeway.runtime.threads import run_all
from ridgeway.state.base_weights import BaseWeights
from ridgeway.state.snapshot import MetricKey, Snapshot
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.traffic.live_speeds import (
    LIVE_SEGMENT,
    TRAFFIC_BLOCK,
    LiveSpeeds,
    edges_of,
    mark_traffic,
)
from ridgeway.traffic.scheduled_rows import Scheduler
from ridgeway.traffic.store import TrafficStore, slot_count
from ridgeway.traffic.typical.speeds import TypicalSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric

MIN_LAYERED_EDGES = 2_000_000  # on a map with so many, a second buffer takes over 300 MB
# Beyond one stale slot for so many edges, copying the arrays is quicker than updating them again.
_EDGES_PER_STALE_SLOT, _MIN_STALE_SLOTS = 400, 500
_MAX_WAIT = 0.02  # seconds to wait for a spare's last readers before allocating a buffer
NO_SLOTS = np.empty(0, np.int64)


class Contents(NamedTuple):
    """What a snapshot has beside the traffic rows."""

    costs: Mapping[MetricKey, Costs]  # of each of its metrics
    profiles: Mapping[str, ResolvedProfile]
    typical: TypicalSpeeds | None

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Contents":
        """Return the contents of a snapshot."""
        costs = {key: metric.costs for key, metric in snapshot.all_metrics.items()}
        return cls(costs, snapshot.profiles, snapshot.typical)

    def are_in(self, snapshot: Snapshot) -> bool:
        """Return whether a snapshot has exactly these contents."""
        costs, profiles, typical = Contents.of(snapshot)
        return profiles is self.profiles and typical is self.typical and costs == self.costs


@dataclass
class _Buffer:
    snapshot: Snapshot
    # The traffic slots that have changed since the buffer was last updated.
    stale_slots: Int64s | None = field(default_factory=lambda: NO_SLOTS)  # None if too many


class Buffers:
    """Updates a spare buffer to the current traffic and profiles, and publishes it."""

    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots = snapshots
        self._scheduler = Scheduler(snapshots.allocate_sparse)
        self._current: _Buffer | None = None
        self._spares: list[_Buffer] = []
        self._base: BaseWeights | None = None
        self._revision = 0  # the last one published
        self._published_ids: set[int] = set()  # of the buffers that readers may have pinned

    def publish(
        self, traffic: TrafficStore, revision: int, slots: Int64s | None, contents: Contents
    ) -> None:
        """Publish a revision that differs from the last one in `slots`, and in any new contents.

        If `slots` is None or the map has changed, the snapshot is built from scratch.
        """
        current, network, self._revision = self._current, traffic.network, revision
        if current is None or slots is None or current.snapshot.network is not network:
            self.drop_spares()
            is_large = len(network.head) >= MIN_LAYERED_EDGES
            is_layered = is_large and not self._snapshots.has_other_processes
            self._base = BaseWeights(network) if is_layered else None
            buffer, current, slots = self._allocate(traffic.network), None, traffic.all_slots()
        elif not len(slots) and contents.are_in(current.snapshot):
            self._snapshots.publish(current.snapshot, revision)
            return
        else:
            buffer = self._take_spare(traffic.network)
        latest = current.snapshot if current else None
        self._update(buffer, latest, traffic, slots, contents)
        buffer.snapshot.weights_revision_cell[0] = revision
        self._snapshots.publish(buffer.snapshot, revision)
        self._spares += [current] if current else []
        self._current = buffer
        self._published_ids.add(buffer.snapshot.buffer_id)
        most = max(len(network.head) // _EDGES_PER_STALE_SLOT, _MIN_STALE_SLOTS)
        for spare in self._spares:
            if self._base:  # its metrics are never used again, and their layers take memory
                spare.snapshot = replace(spare.snapshot, all_metrics={})
            if spare.stale_slots is not None and len(spare.stale_slots) + len(slots) <= most:
                spare.stale_slots = np.append(spare.stale_slots, slots)
            else:
                spare.stale_slots = None

    def drop_spares(self) -> None:
        """Free all buffers except the published one."""
        self._spares = []

    def prepare_spare(self, traffic: TrafficStore) -> None:
        """Make sure of a spare buffer that the next change can update without copying arrays."""
        assert self._current
        current = self._current.snapshot
        contents = Contents.of(current)
        if self._base:
            self._catch_up_base(self._base, self._current)
        elif not any(
            spare.stale_slots is not None and contents.are_in(spare.snapshot)
            for spare in self._spares
        ):
            spare = self._take_spare(traffic.network)
            self._update(spare, current, traffic, NO_SLOTS, contents)
            self._spares.append(spare)

    def _catch_up_base(self, base: BaseWeights, current: _Buffer) -> None:
        """Move queries from the layers to the base, unless any stays on an earlier revision."""
        snapshot, deadline = current.snapshot, time.monotonic() + _MAX_WAIT
        earlier = self._published_ids - {snapshot.buffer_id}
        while base.is_stale and time.monotonic() < deadline:
            if any(map(self._snapshots.is_pinned, earlier)):
                time.sleep(0.0002)
            else:
                current.snapshot = replace(snapshot, all_metrics=base.catch_up(snapshot.live))
                self._snapshots.publish(current.snapshot, self._revision)

    def _take_spare(self, network: Network) -> _Buffer:
        """Return an unpinned spare, or a new buffer if none is unpinned after a short wait.

        Any other unpinned spares are freed.
        """
        deadline = time.monotonic() + _MAX_WAIT
        while True:
            free = [s for s in self._spares if not self._snapshots.is_pinned(s.snapshot.buffer_id)]
            if free or not self._spares or time.monotonic() > deadline:
                break
            time.sleep(0.0002)
        self._spares = [spare for spare in self._spares if not any(spare is s for s in free)]
        if free:
            return min(free, key=lambda spare: spare.stale_slots is None)
        return self._allocate(network)

    def _allocate(self, network: Network) -> _Buffer:
        allocate, points = self._snapshots.allocate_sparse, len(network.roads.points)
        used = {buffer.snapshot.buffer_id for buffer in (*self._spares, self._current) if buffer}
        live = LiveSpeeds(
            allocate(2 * points, LIVE_SEGMENT),
            allocate(len(network.turn_graph.origin), np.uint32),
        )
        buffer_id = next(
            n for n in itertools.count() if n not in used and not self._snapshots.is_pinned(n)
        )
        cells = allocate(1, np.int64), allocate(points // TRAFFIC_BLOCK + 1, np.bool_)
        scheduled = self._scheduler.empty(slot_count(network))
        return _Buffer(Snapshot(network, live, {}, {}, buffer_id, *cells, scheduled), None)

    def _update(
        self,
        buffer: _Buffer,
        current: Snapshot | None,
        traffic: TrafficStore,
        slots: Int64s,
        contents: Contents,
    ) -> None:
        """Bring a buffer up to date with `current`, and apply the changed `slots` and contents.

        A metric whose costs are new is customized in full. Any other is updated only for the edges
        of the changed slots.
        """
        old, is_copied = buffer.snapshot, buffer.stale_slots is None
        stale = slots if buffer.stale_slots is None else np.append(buffer.stale_slots, slots)
        if is_copied and current:
            np.copyto(old.has_traffic, current.has_traffic)
            for array, source in zip(old.live, current.live, strict=True):
                copy_changes(array, source)
        traffic.resolve(stale, old.live)
        mark_traffic(old.live, stale, old.has_traffic)
        if current:
            self._scheduler.catch_up(old.scheduled, current.scheduled, buffer.stale_slots)
        scheduled = self._scheduler.update(old.scheduled, traffic.lists, slots, self._revision)
        costs, profiles, typical = contents
        if self._base:
            metrics = self._base.metrics(old.live, edges_of(old.network, slots), costs)
        else:
            edges = edges_of(old.network, stale)
            metrics = self._update_metrics(old, current, edges, costs, is_copied)
        if metrics != old.all_metrics or scheduled is not old.scheduled or not contents.are_in(old):
            buffer.snapshot = replace(
                old, all_metrics=metrics, profiles=profiles, scheduled=scheduled, typical=typical
            )
        buffer.stale_slots = NO_SLOTS

    def _update_metrics(
        self,
        old: Snapshot,
        current: Snapshot | None,
        edges: Int64s,
        costs: Mapping[MetricKey, Costs],
        is_copied: bool,
    ) -> dict[MetricKey, ProfileMetric]:
        """Return a buffer's own metrics. With `is_copied`, they start from those of `current`."""
        snapshots, metrics = self._snapshots, {}
        for key, wanted in costs.items():
            allocate = snapshots.allocate if isinstance(key, str) else snapshots.allocate_mapped
            is_known = key in old.all_metrics and old.all_metrics[key].costs is wanted
            metrics[key] = (
                old.all_metrics[key]
                if is_known
                else ProfileMetric.empty(old.network, wanted, old.live, allocate)
            )

        def update(key: MetricKey) -> None:
            metric, latest = metrics[key], current.all_metrics.get(key) if current else None
            if latest is None or latest.costs is not metric.costs:
                metric.customize_all()
                return
            if is_copied or metric is not old.all_metrics.get(key):
                metric.copy_from(latest)
            metric.refresh(edges)

        run_all(update, list(metrics))
        return metrics
