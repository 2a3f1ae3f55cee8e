"""Double buffering of the arrays behind snapshots.

A buffer is one full set of live speeds and metrics. Queries read one buffer while the writer
updates a spare, and publishing swaps them. A spare records the traffic slots that changed while it
was out of date, so a small change is applied once to each buffer and no array is copied. Further
buffers are allocated while long queries pin old ones, and are freed by a later change.
"""

import itertools
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.threads import run_all
from ridgeway.state.snapshot import Snapshot
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.traffic.live_speeds import LIVE_SEGMENT, LiveSpeeds, edges_of
from ridgeway.traffic.store import TrafficStore
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric

_MAX_STALE_SLOTS = 500  # beyond this many, copying the arrays is quicker than updating them again
_MAX_WAIT = 0.02  # seconds to wait for a spare's last readers before allocating a buffer
NO_SLOTS = np.empty(0, np.int64)


@dataclass
class _Buffer:
    snapshot: Snapshot
    # The traffic slots that have changed since the buffer was last updated.
    stale_slots: Int64s | None = field(default_factory=lambda: NO_SLOTS)  # None if too many


class Buffers:
    """Updates a spare buffer to the current traffic and profiles, and publishes it."""

    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots = snapshots
        self._current: _Buffer | None = None
        self._spares: list[_Buffer] = []

    def publish(
        self,
        traffic: TrafficStore,
        revision: int,
        slots: Int64s | None,
        costs: Mapping[str, Costs],
        profiles: Mapping[str, ResolvedProfile],
    ) -> None:
        """Publish a revision that differs from the last one in `slots`, and in any new `costs`.

        If `slots` is None or the map has changed, the snapshot is built from scratch.
        """
        current = self._current
        if current is None or slots is None or current.snapshot.network is not traffic.network:
            self.drop_spares()
            buffer, current, slots = self._allocate(traffic.network), None, traffic.all_slots()
        elif current.snapshot.profiles is profiles and not len(slots):
            self._snapshots.publish(current.snapshot, revision)
            return
        else:
            buffer = self._take_spare(traffic.network)
        latest = current.snapshot if current else None
        self._update(buffer, latest, traffic, slots, costs, profiles)
        buffer.snapshot.weights_revision_cell[0] = revision
        self._snapshots.publish(buffer.snapshot, revision)
        self._spares += [current] if current else []
        self._current = buffer
        for spare in self._spares:
            if (
                spare.stale_slots is not None
                and len(spare.stale_slots) + len(slots) <= _MAX_STALE_SLOTS
            ):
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
        if not any(
            spare.stale_slots is not None and spare.snapshot.profiles is current.profiles
            for spare in self._spares
        ):
            spare = self._take_spare(traffic.network)
            costs = {name: metric.costs for name, metric in current.metrics.items()}
            self._update(spare, current, traffic, NO_SLOTS, costs, current.profiles)
            self._spares.append(spare)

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
        allocate = self._snapshots.allocate
        used = {buffer.snapshot.buffer_id for buffer in (*self._spares, self._current) if buffer}
        live = LiveSpeeds(
            allocate(2 * len(network.roads.points), LIVE_SEGMENT),
            allocate(len(network.turn_graph.origin), np.uint32),
        )
        buffer_id = next(
            n for n in itertools.count() if n not in used and not self._snapshots.is_pinned(n)
        )
        return _Buffer(Snapshot(network, live, {}, {}, buffer_id, allocate(1, np.int64)), None)

    def _update(
        self,
        buffer: _Buffer,
        current: Snapshot | None,
        traffic: TrafficStore,
        slots: Int64s,
        costs: Mapping[str, Costs],
        profiles: Mapping[str, ResolvedProfile],
    ) -> None:
        """Bring a buffer up to date with `current`, and apply the changed `slots` and `costs`.

        A metric whose costs are new is customized in full. Any other is updated only for the edges
        of the changed slots.
        """
        old = buffer.snapshot
        if buffer.stale_slots is not None:
            slots = np.append(buffer.stale_slots, slots)
        elif current:
            for array, source in zip(old.live, current.live, strict=True):
                _copy_changes(array, source)
        traffic.resolve(slots, old.live)
        edges = edges_of(old.network, slots)

        metrics = {
            name: old.metrics[name]
            if name in old.metrics and old.metrics[name].costs is wanted
            else ProfileMetric.empty(old.network, wanted, old.live, self._snapshots.allocate)
            for name, wanted in costs.items()
        }

        def update(name: str) -> None:
            metric = metrics[name]
            latest = current.metrics.get(name) if current else None
            if latest is None or latest.costs is not metric.costs:
                metric.customize_all()
                return
            if buffer.stale_slots is None or metric is not old.metrics.get(name):
                metric.copy_from(latest)
            metric.refresh(edges)

        run_all(update, list(metrics))
        if metrics != old.metrics or profiles is not old.profiles:
            buffer.snapshot = replace(old, metrics=metrics, profiles=profiles)
        buffer.stale_slots = NO_SLOTS


def _copy_changes(array: np.ndarray, source: np.ndarray) -> None:
    """Copy only the words that differ, so that untouched pages of zeros take no memory."""
    words, wanted = array.view(np.uint32), source.view(np.uint32)
    np.copyto(words, wanted, where=words != wanted)
