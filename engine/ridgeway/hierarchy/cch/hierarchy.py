"""A contracted graph, and its weights under one metric. Callers have validated every id."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ridgeway.arrays import UNREACHABLE, Int64s, Integers, UInt32s, UInt64s, filled
from ridgeway.hierarchy.cch import customization, matrix, search, unpacking, updates
from ridgeway.hierarchy.cch.contraction import contract
from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology
from ridgeway.hierarchy.lanes import LANES
from ridgeway.hierarchy.tree import Tree, elimination_tree, waves
from ridgeway.threads import run_all, shares

_TARGETS_AT_ONCE = 2048  # bounds the memory of their labels
_NODES_PER_CHANGE = 200  # with more changed edges than one in so many nodes, start afresh


@dataclass(frozen=True)
class Hierarchy:
    """All that does not depend on weights."""

    tail: UInt32s
    head: UInt32s
    tree: Tree
    topology: Topology

    @classmethod
    def build(cls, tail: UInt32s, head: UInt32s, order: Int64s) -> Hierarchy:
        """Contract a graph in the given order."""
        tree = elimination_tree(tail, head, order)
        return cls(tail, head, tree, contract(tree, tail, head))

    @functools.cached_property
    def height(self) -> int:
        """The number of depths in the tree."""
        return int(self.tree.depth.max(initial=0)) + 1

    @property
    def arc_count(self) -> int:
        """The number of arcs, counting each direction."""
        return int(self.topology.rows[DOWN, -1]["first_arc"])

    @functools.cached_property
    def waves(self) -> list[list[tuple[int, int]]]:
        """The plan by which threads share a customization."""
        return waves(self.tree)

    @functools.cached_property
    def edge_rows(self) -> UInt32s:
        """By edge, twice its lower end's rank plus its direction."""
        tail, head = self.tree.rank[self.tail], self.tree.rank[self.head]
        return np.where(tail < head, 2 * tail + UP, 2 * head + DOWN)

    @functools.cached_property
    def row_index(self) -> UInt32s:
        """See `unpacking.index_rows`."""
        return unpacking.index_rows(self.topology.rows)

    @property
    def weight_lengths(self) -> tuple[int, int]:
        """The lengths of the arrays of `Weights`. Vector loads may read past the last arc."""
        return len(self.tail), self.arc_count + LANES

    def customize(self, edge_weights: UInt32s) -> Weights:
        """Weigh every arc. The result keeps `edge_weights`."""
        count = self.weight_lengths[1]
        weights = Weights(
            self, edge_weights, np.empty(count, np.uint32), np.zeros(count, np.uint64)
        )
        weights.customize()
        return weights


@dataclass
class Weights:
    """A customized hierarchy. Its methods take the graph's own node and edge ids."""

    hierarchy: Hierarchy
    edges: UInt32s
    arcs: UInt32s
    parts: UInt64s = field(default_factory=lambda: np.zeros(0, np.uint64))  # empty: remember none

    def customize(self) -> None:
        """Compute all arcs from the edges."""
        topology = self.hierarchy.topology

        def compute(nodes: tuple[int, int]) -> None:
            customization.customize_range(topology, self.edges, self.arcs, self._labels(), *nodes)

        for wave in self.hierarchy.waves:
            run_all(compute, wave)

    def update(self, edges: Integers, weights: UInt32s) -> None:
        """Change some edges in place, and the arcs that depend on them."""
        hierarchy = self.hierarchy
        self.edges.put(edges, weights)
        if len(edges) > max(len(hierarchy.tree.rank) // _NODES_PER_CHANGE, 100):
            self.customize()
            self.parts = np.zeros(len(self.parts), np.uint64)
            return
        seeds = hierarchy.edge_rows.take(edges)
        seeds.sort()
        scratch = np.empty((updates.SCRATCH_ROWS, hierarchy.height + LANES), np.uint32)
        updates.update_rows(hierarchy.topology, self.edges, self.arcs, self.parts, scratch, seeds)

    def distance(self, source: int, target: int) -> int:
        """The weight of the best path, or `UNREACHABLE`."""
        topology, rank = self.hierarchy.topology, self.hierarchy.tree.rank
        return search.distance(
            topology.rows, topology.columns, self.arcs, self._scratch(),
            rank.item(source), rank.item(target),
        )  # fmt: skip

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance`, pair by pair."""
        topology, rank = self.hierarchy.topology, self.hierarchy.tree.rank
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
        """The edges of the best path, or None."""
        rank = self.hierarchy.tree.rank
        count, queue = self._unpack(unpacking.path, rank.item(source), rank.item(target))
        return None if count < 0 else queue[-1, :count]

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Where each pair's path starts, and their edges end to end; empty where there is none."""
        rank, first = self.hierarchy.tree.rank, np.empty(len(sources) + 1, np.int64)
        fill = functools.partial(self._unpack, unpacking.paths, rank[sources], rank[targets], first)
        return first, filled(lambda room: fill(room)[0], np.uint32, 4096 + 1024 * len(sources))

    def _unpack(self, unpack: Callable[..., int], *arguments: Any) -> tuple[int, UInt32s]:
        """Run a kernel with a queue that is long enough."""
        hierarchy, room = self.hierarchy, max(4096, 2 * self.hierarchy.height)
        while True:
            queue = np.empty((unpacking.QUEUE_ROWS, room), np.uint32)
            count = unpack(
                hierarchy.topology, hierarchy.row_index, self.edges, self.arcs, self.parts,
                self._scratch(), queue, *arguments,
            )  # fmt: skip
            if count != unpacking.TOO_LONG:
                return count, queue
            room *= 8

    def matrix(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance` from every source to every target."""
        rank = self.hierarchy.tree.rank
        table = np.empty((len(sources), len(targets)), np.uint32)
        places = np.argsort(rank[targets]).astype(np.uint32)
        for start in range(0, len(targets), _TARGETS_AT_ONCE):
            some = places[start : start + _TARGETS_AT_ONCE]
            self._fill_columns(rank[sources], rank[targets[some]], some, table)
        return table

    def _fill_columns(
        self, sources: UInt32s, targets: UInt32s, places: UInt32s, table: UInt32s
    ) -> None:
        graph = self.hierarchy.topology.rows, self.hierarchy.topology.columns, self.arcs
        blocks = -(-len(targets) // LANES)
        targets = np.pad(targets, (0, blocks * LANES + 1 - len(targets)), "edge")
        labels = np.empty((blocks, self.hierarchy.height * LANES), np.uint32)
        shared = np.empty(len(targets), np.uint32)

        def label(some: slice) -> None:
            first = some.start * LANES
            matrix.label_targets(
                *graph, self._scratch(), targets[first:], labels[some], shared[first:]
            )

        def sweep(some: slice) -> None:
            work = np.empty((2, len(targets)), np.uint32)
            matrix.sweep(
                *graph, self._scratch(), targets, labels, shared, places,
                sources[some], work, table[some],
            )  # fmt: skip

        run_all(label, shares(blocks, least=8))
        run_all(sweep, shares(len(sources), least=64))

    def _labels(self) -> UInt32s:
        return np.full(self.hierarchy.height + LANES, UNREACHABLE, np.uint32)

    def _scratch(self) -> UInt32s:
        return search.new_scratch(self.hierarchy.height)
