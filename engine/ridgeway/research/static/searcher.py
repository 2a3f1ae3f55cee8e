"""A hierarchy that was built for one metric, with the queries that `Weights` has."""

import threading
from typing import Any

import numpy as np

from ridgeway.research.static import search, spaces
from ridgeway.research.static.input_graph import InputGraph
from ridgeway.research.static.overlay import BACKWARD, DROPPED, FORWARD, Overlay, constructed
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s, offsets
from ridgeway.runtime.threads import run_all, shares


class Searcher:
    """Its methods take the graph's own node and edge ids."""

    def __init__(
        self, name: str, problem: InputGraph, overlay: Overlay, graph: search.LevelGraph
    ) -> None:
        self.name, self.problem, self.overlay, self.graph = name, problem, overlay, graph
        self.order: Int64s | None = None  # of contraction, if it has one
        self._whole = graph._replace(top=graph.top[:0], table=graph.table[:0])
        self._local = threading.local()

    @property
    def memory(self) -> search.Memory:
        """This thread's."""
        if not hasattr(self._local, "memory"):
            self._local.memory = search.new_memory(self.graph)
        memory: search.Memory = self._local.memory
        return memory

    @property
    def arc_count(self) -> int:
        """Edges and shortcuts."""
        return int((self.overlay.arcs["level"] != DROPPED).sum())

    @property
    def arrays(self) -> list[Any]:
        """All that a distance query reads."""
        graph = self.graph
        return [graph.first, graph.entries, graph.radii, graph.top, graph.table]

    def distance(self, source: int, target: int) -> int:
        """The weight of the best path, or `UNREACHABLE`."""
        return int(self.distances(np.array([source]), np.array([target]))[0])

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance`, pair by pair."""
        starts = self._ranks(sources)
        ends = self._ranks(targets)
        results = np.empty(len(sources), np.int64)
        run_all(
            lambda some: self._pairs(starts[some], ends[some], results[some]),
            shares(len(starts), least=500),
        )
        return self._unscaled(results)

    def path(self, source: int, target: int) -> UInt32s | None:
        """The edges of the best path, or None."""
        memory, rank = self.memory, self.problem.rank
        distance = search.search(self._whole, memory, rank.item(source), rank.item(target))
        if distance >= self.problem.limit:
            return None
        stack, edges = np.empty((2, len(rank)), np.int32)
        count = search.unpack(self._whole, memory, self.overlay, stack, edges)
        return edges[:count].astype(np.uint32)

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Where each pair's path starts, and their edges end to end; empty where there is none."""
        none = np.empty(0, np.uint32)
        found = [none if path is None else path for path in map(self.path, sources, targets)]
        return offsets(np.array([*map(len, found)])), np.concatenate([none, *found])

    def matrix(self, sources: Integers, targets: Integers) -> UInt32s:
        """`distance` from every source to every target."""
        return self._unscaled(
            spaces.many_to_many(self._whole, self._ranks(sources), self._ranks(targets))
        )

    def worst_case(self) -> int:
        """A bound on the nodes that a query settles: the largest search space each way."""
        count, largest = self.problem.node_count, [[0], [0]]
        if self.graph.is_plain:
            return 2 * count

        def explore(task: tuple[int, slice]) -> None:
            direction, some = task
            largest[direction].append(
                search.largest_space(self.graph, self.memory, direction, some.start, some.stop)
            )

        run_all(
            explore,
            [(direction, some) for direction in (FORWARD, BACKWARD) for some in shares(count, 500)],
        )
        return sum(map(max, largest))

    def _pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        search.search_pairs(self.graph, self.memory, sources, targets, results)

    def _ranks(self, nodes: Integers) -> Int64s:
        return self.problem.rank[nodes].astype(np.int64)

    def _unscaled(self, distances: Int64s) -> UInt32s:
        return np.minimum(distances // self.problem.scale, UNREACHABLE).astype(np.uint32)


def plain(problem: InputGraph) -> Searcher:
    """Bidirectional Dijkstra."""
    overlay = constructed(problem, lambda overlay: None)
    every = np.ones(len(overlay.arcs), np.bool_)
    graph = search.make_graph(overlay, every, every)._replace(is_plain=True)
    return Searcher("dijkstra", problem, overlay, graph)


def top_size(node_count: int) -> int:
    """How many nodes a distance table may have."""
    return min(round(4 * node_count**0.5), node_count // 4)
