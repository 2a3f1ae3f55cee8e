"""`CustomizedHierarchy`: a hierarchy under one metric, with its updates and queries."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ridgeway.hierarchy.cch import customization, matrix, search, unpack_cache, unpacking, updates
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.cch.matrix import Tables, TargetLabels
from ridgeway.hierarchy.cch.search import NO_PRUNING, Pruning
from ridgeway.hierarchy.cch.topology import UpwardGraph, WeightedTopology
from ridgeway.hierarchy.cch.unpacking import TOO_LONG, Unpacker
from ridgeway.hierarchy.simd import SIMD_WIDTH
from ridgeway.hierarchy.tree import ancestors
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s, collect_output
from ridgeway.runtime.jit import bind_kernel
from ridgeway.runtime.mapped_arrays import copy_of_copy, private_copy
from ridgeway.runtime.threads import run_all, split_for_threads
from ridgeway.runtime.unboxed import unboxed

_TARGETS_AT_ONCE = 2048  # bounds the memory of their labels


@dataclass
class CustomizedHierarchy:
    """The weights of a hierarchy's edges and arcs.

    The methods take the graph's own node and edge ids, not ranks, and trust that they are valid.
    """

    name = "cch"
    hierarchy: Hierarchy
    edge_weights: UInt32s
    arc_weights: UInt32s
    # The key of this metric in the unpack cache. Whoever changes the arrays must renew it.
    epoch: int = field(default_factory=unpack_cache.new_epoch)
    # Of a copy on write, the edges in which it may differ from the original.
    _written_edges: list[UInt32s] | None = None

    @classmethod
    def customized(cls, hierarchy: Hierarchy, edges: UInt32s) -> CustomizedHierarchy:
        """Return the hierarchy customized for these edge weights, which it keeps without a copy."""
        weights = cls(hierarchy, edges, np.empty(hierarchy.weight_lengths[1], np.uint32))
        weights.customize()
        return weights

    @property
    def searcher(self) -> CustomizedHierarchy:
        """What answers queries: itself. The hierarchies of `research` rebuild theirs first."""
        return self

    def customize(self) -> None:
        """Compute the weights of all arcs from those of the edges."""

        def compute(nodes: tuple[int, int]) -> None:
            customization.customize_range(self._weighted, self._new_labels(), *nodes)

        for level in self.hierarchy.levels:
            run_all(compute, level)
        self._written_edges = None
        self.epoch = unpack_cache.new_epoch()

    def updates_in_place(self, count: int) -> bool:
        """Return whether `update` builds on the arcs' weights for so many edges, or starts anew."""
        return count <= max(len(self.hierarchy.tree.rank) // 200, 100)

    def update(self, edges: UInt32s, weights: UInt32s) -> None:
        """Change some edges in place, and the arcs that depend on them. Overwrites `edges`."""
        if self.updates_in_place(len(edges)):
            if self._written_edges is not None:
                self._written_edges.append(edges.copy())
            self._update(edges, weights)
            self.epoch = unpack_cache.new_epoch()
        else:
            self.edge_weights.put(edges, weights)
            self.customize()

    def copy_on_write(self) -> CustomizedHierarchy:
        """Return a copy that shares the weights which neither changes, if they are in a file."""
        written, arrays = self._written_edges, (self.edge_weights, self.arc_weights)
        if written is None:
            copies = [private_copy(array) for array in arrays]
        else:
            parts = self._parts_changed_by(np.concatenate(written))
            copies = [copy_of_copy(*pair) for pair in zip(arrays, parts, strict=True)]
        copy = CustomizedHierarchy(self.hierarchy, copies[0], copies[1])
        copy._written_edges = list(written or [np.empty(0, np.uint32)])
        return copy

    def _parts_changed_by(self, edges: UInt32s) -> tuple[list[slice], list[slice]]:
        """Return the parts of the edges' and of the arcs' weights that their update may write."""
        tree, first_arc = self.hierarchy.tree, self.hierarchy.topology.rows["first_arc"]
        ends = np.append(self.hierarchy.tail[edges], self.hierarchy.head[edges])
        ranks = ancestors(tree, ends).astype(np.int64)
        runs = np.split(ranks, np.flatnonzero(np.diff(ranks) > 1) + 1) if len(ranks) else []
        arcs = [slice(first[run[0]], first[run[-1] + 1]) for first in first_arc for run in runs]
        return [slice(edge, edge + 1) for edge in edges.tolist()], arcs

    def distance(self, source: int, target: int) -> int:
        """Return the weight of the best path, or `UNREACHABLE`."""
        return self._distance(self._thread.scratch, source, target)

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return the distance from each source to the target at the same position."""
        rank = self.hierarchy.tree.rank
        sources, targets, results = rank[sources], rank[targets], np.empty(len(sources), np.uint32)
        order = sources.argsort()  # searches from nearby nodes read the same memory

        def compute(pairs: slice) -> None:
            search.distances(
                self._graph, self._thread.for_paths.searches,
                sources, targets, order[pairs], results,
            )  # fmt: skip

        run_all(compute, split_for_threads(len(sources), least=200))
        return results

    def path(self, source: int, target: int) -> UInt32s | None:
        """Return the edges of the best path, or None. The thread's next path overwrites them."""
        thread = self._thread
        while (count := self._path(self.epoch, thread.unboxed, source, target)) == TOO_LONG:
            thread.lengthen_queue()
        return None if count < 0 else thread.for_paths.queue[-1, :count]

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Find the path from each source to the target at the same position.

        Returns where each path starts, and all their edges end to end. A pair without a path has no
        edges.
        """
        thread = self._thread
        first = np.empty(len(sources) + 1, np.int64)
        pairs = np.array([sources, targets], np.uint32)

        def fill(room: UInt32s) -> int:
            count = unpacking.paths(self.unpacker, self.epoch, thread.for_paths, pairs, first, room)
            if count != TOO_LONG:
                return count
            thread.lengthen_queue()
            return fill(room)

        return first, collect_output(fill, np.uint32, 4096 + 1024 * len(sources))

    def matrix(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return the distance from every source to every target."""
        table = np.empty((len(sources), len(targets)), np.uint32)
        positions = np.argsort(self.hierarchy.tree.rank[targets]).astype(np.uint32)
        for start in range(0, len(targets), _TARGETS_AT_ONCE):
            some = positions[start : start + _TARGETS_AT_ONCE]
            target_labels = self.label_targets(targets[some])
            target_labels = target_labels._replace(positions=some[target_labels.positions])
            self._fill_table(target_labels, sources, table)
        return table

    def _fill_table(self, target_labels: TargetLabels, sources: Integers, table: UInt32s) -> None:
        def fill(rows: slice) -> None:
            self.fill_rows(target_labels, sources[rows], Tables(table[rows], table[:0], table[:0]))

        run_all(fill, split_for_threads(len(sources), least=64))

    def label_targets(self, targets: Integers, pruning: Pruning = NO_PRUNING) -> TargetLabels:
        """Run the upward search from each target, for `fill_rows`."""
        ranks = self.hierarchy.tree.rank[targets]
        positions = np.argsort(ranks).astype(np.uint32)
        blocks = -(-len(targets) // SIMD_WIDTH)
        ranks = np.pad(
            ranks[positions],
            (0, blocks * SIMD_WIDTH + 1 - len(ranks)),
            "edge" if blocks else "empty",
        )
        labels = np.empty((blocks, self.hierarchy.height * SIMD_WIDTH), np.uint32)
        shared, floors = np.empty((2, len(ranks)), np.uint32)

        def label(some: slice) -> None:
            first = some.start * SIMD_WIDTH
            part = ranks[first:], labels[some], shared[first:], positions, floors[first:], pruning
            matrix.label_targets(self._graph, self._thread.scratch, TargetLabels(*part))

        run_all(label, split_for_threads(blocks, least=8))
        return TargetLabels(ranks, labels, shared, positions, floors, pruning)

    def fill_rows(self, target_labels: TargetLabels, sources: Integers, tables: Tables) -> bool:
        """Fill a row of the tables for each source. Return False if it must be done unpruned."""
        work = np.empty((3, len(target_labels.ranks)), np.uint32)
        return len(target_labels.positions) == 0 or matrix.fill_rows(
            self._graph, self._thread.scratch, target_labels,
            self.hierarchy.tree.rank[sources], work, tables,
        )  # fmt: skip

    def _new_labels(self) -> UInt32s:
        return np.full(self.hierarchy.height + SIMD_WIDTH, UNREACHABLE, np.uint32)

    @functools.cached_property
    def _thread(self) -> _ThreadMemory:
        return _ThreadMemory(self.hierarchy.height)

    @functools.cached_property
    def _weighted(self) -> WeightedTopology:
        return WeightedTopology(self.hierarchy.topology, self.edge_weights, self.arc_weights)

    @functools.cached_property
    def _graph(self) -> UpwardGraph:
        topology = self.hierarchy.topology
        return UpwardGraph(topology.rows, topology.columns, self.arc_weights)

    @functools.cached_property
    def unpacker(self) -> Unpacker:
        """The arrays that kernels need to unpack this metric's shortcuts."""
        hierarchy = self.hierarchy
        return Unpacker(
            self._weighted, hierarchy.tree.rank, hierarchy.row_index, unpack_cache.table()
        )

    @functools.cached_property
    def _distance(self) -> Callable[..., int]:
        fixed = self.hierarchy.tree.rank, self._graph
        return bind_kernel(search.distance, fixed, self._thread.scratch, 0, 0)

    @functools.cached_property
    def _path(self) -> Callable[..., int]:
        return bind_kernel(
            unpacking.path, (unboxed(self.unpacker),), self.epoch, self._thread.unboxed, 0, 0
        )

    @functools.cached_property
    def _update(self) -> Callable[..., None]:
        hierarchy, ids = self.hierarchy, np.empty(0, np.uint32)
        memory = updates.new_update_memory(hierarchy.height)
        ends = hierarchy.tail, hierarchy.head, hierarchy.tree.rank
        updater = updates.Updater(self._weighted, *ends, memory)
        return bind_kernel(updates.update_rows, (unboxed(updater),), ids, ids)


class _ThreadMemory(threading.local):
    """The memory that one thread searches in."""

    def __init__(self, height: int) -> None:
        self.scratch = search.new_scratch(height)
        self._height = height
        self.for_paths = unpacking.new_path_memory(height)
        self.unboxed = unboxed(self.for_paths)

    def lengthen_queue(self) -> None:
        """Make room for a path that was `TOO_LONG`."""
        self.for_paths = unpacking.new_path_memory(self._height, 4 * self.for_paths.queue.shape[1])
        self.unboxed = unboxed(self.for_paths)
