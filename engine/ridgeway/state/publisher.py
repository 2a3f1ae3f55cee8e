"""Turns the state into the snapshots that queries read."""

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.catalog import Catalog
from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.threads import run_all
from ridgeway.state.buffers import NO_SLOTS, Buffers
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.state import State
from ridgeway.weighting.costs import Costs, evaluate


class Publisher:
    """Keeps the costs of each profile, and the slots that have changed since the last snapshot."""

    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots, self._buffers = snapshots, Buffers(snapshots)
        self._slots: list[Int64s] | None = None  # None where any slot may have changed
        self._costs: dict[str, Costs] = {}
        self._costs_of: tuple[Catalog, Network] | tuple[None, None] = None, None

    def note_changed(self, slots: Int64s) -> None:
        """Have the next snapshot take these slots afresh from the state."""
        if self._slots is not None:
            self._slots.append(slots)

    def note_failure(self) -> None:
        """Have the next snapshot made from nothing, since a change was applied only in part."""
        self._slots = None
        self._buffers.drop_spares()

    def costs(self, catalog: Catalog, network: Network) -> dict[str, Costs]:
        """The costs of a catalog's profiles. Those that the last call gave are used again."""
        last_catalog, last_network = self._costs_of
        if catalog is last_catalog and network is last_network:
            return self._costs
        costs = dict(self._costs) if network is last_network else {}

        def make(name: str) -> None:
            profile = catalog.resolved[name].profile
            if name not in costs or costs[name].profile != profile:
                costs[name] = self._snapshots.share(evaluate(network, profile))

        run_all(make, list(catalog.resolved))
        self._costs = {name: costs[name] for name in catalog.resolved}
        self._costs_of = catalog, network
        return self._costs

    def publish(self, state: State, revision: int) -> None:
        """Make the state the one that queries see. If this raises, they see the one before."""
        costs = self.costs(state.catalog, state.traffic.network)
        slots = None if self._slots is None else np.concatenate([NO_SLOTS, *self._slots])
        self._buffers.publish(state.traffic, revision, slots, costs, state.catalog.resolved)
        self._slots = []

    def prepare(self, state: State) -> None:
        """Make the spare arrays now, if memory allows, so that the next change need not wait."""
        try:
            self._buffers.prepare_spare(state.traffic)
        except (MemoryError, OSError):
            self._buffers.drop_spares()
