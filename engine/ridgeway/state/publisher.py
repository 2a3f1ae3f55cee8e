"""`Publisher`, which turns the state into the snapshots that queries read."""

import collections

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.catalog import Catalog
from ridgeway.runtime.arrays import Int64s
from ridgeway.state.buffers import NO_SLOTS, Buffers, Contents
from ridgeway.state.changes import Change
from ridgeway.state.kept import Kept
from ridgeway.state.snapshot import MetricKey
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.state import State
from ridgeway.traffic.typical.speeds import TypicalSpeeds, match_table
from ridgeway.traffic.typical.table import TypicalTable
from ridgeway.weighting.costs import Costs, evaluate_all

_JOURNAL_SLOTS = 20_000


class Publisher:
    """Caches each profile's costs, and collects the traffic slots that have changed."""

    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots, self._buffers = snapshots, Buffers(snapshots)
        self._slots: list[Int64s] | None = None  # None where any slot may have changed
        self.kept = Kept()
        self._journal: collections.deque[tuple[int, Int64s]] = collections.deque()
        self._journal_start = 0  # the journal has the slots of every revision after this one
        self._journal_size = 0
        self._costs: dict[str, Costs] = {}
        self._costs_key: tuple[Catalog, Network] | tuple[None, None] = None, None
        self._typical: tuple[object, Network | None, TypicalSpeeds | None] = None, None, None

    def note_changed(self, slots: Int64s) -> None:
        """Record traffic slots that the next snapshot must read from the state again."""
        if self._slots is not None:
            self._slots.append(slots)

    def note_failure(self) -> None:
        """Have the next snapshot built from scratch, since a change was applied only in part."""
        self._slots = None
        self.kept.clear()
        self._buffers.drop_spares()

    def costs(self, catalog: Catalog, network: Network) -> dict[str, Costs]:
        """Return the costs of each profile of a catalog, evaluated on a network.

        The costs from the previous call are reused where profile and network are unchanged.
        """
        last_catalog, last_network = self._costs_key
        if catalog is last_catalog and network is last_network:
            return self._costs
        costs = dict(self._costs) if network is last_network else {}

        changed = [
            one.profile
            for name, one in catalog.resolved.items()
            if name not in costs or costs[name].profile != one.profile
        ]
        for evaluated in evaluate_all(network, changed, like=costs.values()):
            costs[evaluated.profile.name] = self._snapshots.share(evaluated)
        self._costs = {name: costs[name] for name in catalog.resolved}
        self._costs_key = catalog, network
        return self._costs

    def typical(
        self, change: Change | None, network: Network, known: TypicalSpeeds | None = None
    ) -> TypicalSpeeds | None:
        """Return the typical speeds of a change on a network. The caller may have them already."""
        stored = change.rows if change else None
        if stored is not self._typical[0] or network is not self._typical[1]:
            if change and not known:
                known = match_table(network, TypicalTable.decode(change.details, change.rows))[0]
            self._typical = stored, network, known and self._snapshots.share(known)
        return self._typical[2]

    def publish(self, state: State, revision: int) -> None:
        """Publish a snapshot of the state. If this raises, queries still see the previous one."""
        costs = self.costs(state.catalog, state.traffic.network)
        slots = None if self._slots is None else np.concatenate([NO_SLOTS, *self._slots])
        wanted = dict[MetricKey, Costs]([*costs.items(), *self.kept.costs(costs).items()])
        typical = self.typical(state.speeds, state.traffic.network)
        contents = Contents(wanted, state.catalog.resolved, typical)
        self._buffers.publish(state.traffic, revision, slots, contents)
        self._slots = []
        self._write_journal(revision, slots)

    def changed_slots(self, since: int) -> Int64s | None:
        """Return the traffic slots that have changed after a revision, or None if they are many."""
        if since < self._journal_start:
            return None
        return np.concatenate([NO_SLOTS, *(slots for at, slots in self._journal if at > since)])

    def _write_journal(self, revision: int, slots: Int64s | None) -> None:
        if slots is None:
            self._journal.clear()
            self._journal_start, self._journal_size = revision, 0
        elif len(slots):
            self._journal.append((revision, slots))
            self._journal_size += len(slots)
        while self._journal_size > _JOURNAL_SLOTS:
            self._journal_start, oldest = self._journal.popleft()
            self._journal_size -= len(oldest)

    def prepare_spare(self, state: State) -> None:
        """Prepare a spare buffer now, if memory allows, so that the next change need not wait."""
        try:
            self._buffers.prepare_spare(state.traffic)
        except (MemoryError, OSError):
            self._buffers.drop_spares()
