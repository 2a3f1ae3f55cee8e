"""A hierarchy under one metric. Callers have validated every id."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ridgeway.hierarchy.cch import customization, matrix, search, unpack_cache, unpacking, updates
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.cch.matrix import Labelled
from ridgeway.hierarchy.cch.unpacking import TOO_LONG
from ridgeway.hierarchy.simd import SIMD_WIDTH
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s, filled
from ridgeway.runtime.jit import bound
from ridgeway.runtime.threads import run_all, shares

_TARGETS_AT_ONCE = 2048  # bounds the memory of their labels


@dataclass
class Weights:
    """A customized hierarchy. Its methods take the graph's own node and edge ids."""

    name = "cch"
    hierarchy: Hierarchy
    edges: UInt32s
    arcs: UInt32s
    epoch: int = field(
        default_factory=unpack_cache.new_epoch
    )  # renew it whenever the arrays change

    @classmethod
    def customized(cls, hierarchy: Hierarchy, edges: UInt32s) -> Weights:
        """Weigh every arc. The result keeps `edges`."""
        weights = cls(hierarchy, edges, np.empty(hierarchy.weight_lengths[1], np.uint32))
        weights.customize()
        return weights

    @property
    def searcher(self) -> Weights:
        """It is always up to date itself."""
        return self

    def customize(self) -> None:
        """Compute all arcs from the edges."""
        topology = self.hierarchy.topology

        def compute(nodes: tuple[int, int]) -> None:
            customization.customize_range(topology, self.edges, self.arcs, self._labels(), *nodes)

        for wave in self.hierarchy.levels:
            run_all(compute, wave)
        self.epoch = unpack_cache.new_epoch()

    def update(self, edges: UInt32s, weights: UInt32s) -> None:
        """Change some edges in place, and the arcs that depend on them. Overwrites `edges`."""
        if len(edges) <= self.hierarchy.few_edges:
            self._update(edges, weights)
            self.epoch = unpack_cache.new_epoch()
        else:
            self.edges.put(edges, weights)
            self.customize()

    def distance(self, source: int, target: int) -> int:
        """The weight of the best path, or `UNREACHABLE`."""
        return self._distance(self._local.scratch, source, target)

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance`, pair by pair."""
        topology = self.hierarchy.topology
        rank = self.hierarchy.tree.rank
        sources, targets, results = rank[sources], rank[targets], np.empty(len(sources), np.uint32)
        order = sources.argsort()  # neighbours climb through the same memory

        def compute(pairs: slice) -> None:
            search.distances(
                topology.rows, topology.columns, self.arcs,
                search.new_scratch(self.hierarchy.height, 1 + search.KEPT_TARGETS),
                sources, targets, order[pairs], results,
            )  # fmt: skip

        run_all(compute, shares(len(sources), least=200))
        return results

    def path(self, source: int, target: int) -> UInt32s | None:
        """The edges of the best path, or None. The thread's next path overwrites them."""
        local, epoch = self._local, self.epoch
        while (count := self._path(epoch, local.scratch, local.queue, source, target)) == TOO_LONG:
            local.lengthen_queue()
        return None if count < 0 else local.queue[-1, :count]

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Where each pair's path starts, and their edges end to end; empty where there is none."""
        local = self._local
        first = np.empty(len(sources) + 1, np.int64)
        ends = sources.astype(np.uint32), targets.astype(np.uint32)

        def fill(room: UInt32s) -> int:
            memory = self.epoch, local.scratch, local.queue
            arguments: Any = *self._unpacking, *memory, *ends, first, room
            if (count := unpacking.paths(*arguments)) != TOO_LONG:
                return count
            local.lengthen_queue()
            return fill(room)

        return first, filled(fill, np.uint32, 4096 + 1024 * len(sources))

    def matrix(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance` from every source to every target."""
        table = np.empty((len(sources), len(targets)), np.uint32)
        places = np.argsort(self.hierarchy.tree.rank[targets]).astype(np.uint32)
        for start in range(0, len(targets), _TARGETS_AT_ONCE):
            some = places[start : start + _TARGETS_AT_ONCE]
            labelled = self.label(targets[some])
            labelled = labelled._replace(places=some[labelled.places])
            self._sweep_all(labelled, sources, table)
        return table

    def _sweep_all(self, labelled: Labelled, sources: Integers, table: UInt32s) -> None:
        def sweep(rows: slice) -> None:
            self.sweep(labelled, sources[rows], table[rows], table[:0])

        run_all(sweep, shares(len(sources), least=64))

    def label(self, targets: Integers) -> Labelled:
        """Climb from each target."""
        topology = self.hierarchy.topology
        ranks = self.hierarchy.tree.rank[targets]
        places = np.argsort(ranks).astype(np.uint32)
        blocks = -(-len(targets) // SIMD_WIDTH)
        ranks = np.pad(
            ranks[places], (0, blocks * SIMD_WIDTH + 1 - len(ranks)), "edge" if blocks else "empty"
        )
        labels = np.empty((blocks, self.hierarchy.height * SIMD_WIDTH), np.uint32)
        shared = np.empty(len(ranks), np.uint32)

        def label(some: slice) -> None:
            first = some.start * SIMD_WIDTH
            matrix.label_targets(
                topology.rows, topology.columns, self.arcs, self._local.scratch,
                ranks[first:], labels[some], shared[first:],
            )  # fmt: skip

        run_all(label, shares(blocks, least=8))
        return Labelled(ranks, labels, shared, places)

    def sweep(
        self, labelled: Labelled, sources: Integers, table: UInt32s, summits: UInt32s
    ) -> None:
        """Fill a row of distances for each source, and one of `summits` unless that is empty."""
        topology = self.hierarchy.topology
        work = np.empty((3, len(labelled.ranks)), np.uint32)
        if len(labelled.places):
            matrix.sweep(
                topology.rows, topology.columns, self.arcs, self._local.scratch, labelled,
                self.hierarchy.tree.rank[sources], work, table, summits,
            )  # fmt: skip

    def _labels(self) -> UInt32s:
        return np.full(self.hierarchy.height + SIMD_WIDTH, UNREACHABLE, np.uint32)

    @functools.cached_property
    def _local(self) -> _Local:
        return _Local(self.hierarchy.height)

    @functools.cached_property
    def _distance(self) -> Callable[..., int]:
        topology = self.hierarchy.topology
        rank = self.hierarchy.tree.rank
        fixed = rank, topology.rows, topology.columns, self.arcs
        return bound(search.distance, fixed, self._local.scratch, 0, 0)

    @functools.cached_property
    def _unpacking(self) -> tuple[Any, ...]:
        hierarchy = self.hierarchy
        weights = self.edges, self.arcs, unpack_cache.table()
        return hierarchy.tree.rank, hierarchy.topology, hierarchy.row_index, *weights

    @functools.cached_property
    def _path(self) -> Callable[..., int]:
        like = self.epoch, self._local.scratch, self._local.queue, 0, 0
        return bound(unpacking.path, self._unpacking, *like)

    @functools.cached_property
    def _update(self) -> Callable[..., None]:
        hierarchy, ids = self.hierarchy, np.empty(0, np.uint32)
        scratch = updates.new_scratch(hierarchy.height)
        fixed = hierarchy.topology, hierarchy.edge_rows, self.edges, self.arcs, scratch
        return bound(updates.update_rows, fixed, ids, ids)


class _Local(threading.local):
    """The memory that one thread searches in."""

    def __init__(self, height: int) -> None:
        self.scratch = search.new_scratch(height)
        self.queue = np.empty((unpacking.QUEUE_ROWS, max(4096, 2 * height)), np.uint32)

    def lengthen_queue(self) -> None:
        self.queue = np.empty((len(self.queue), 4 * self.queue.shape[1]), np.uint32)
