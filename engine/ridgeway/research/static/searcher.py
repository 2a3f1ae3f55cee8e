"""`Searcher`: the queries of a `CustomizedHierarchy`, on a hierarchy built for one metric."""

import threading
from typing import Any

import numpy as np

from ridgeway.research.static import search, search_spaces
from ridgeway.research.static.input_graph import InputGraph
from ridgeway.research.static.level_graph import LevelGraph, build_level_graph
from ridgeway.research.static.overlay import BACKWARD, DROPPED, FORWARD, Overlay, build_overlay
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s, offsets
from ridgeway.runtime.threads import run_all, split_for_threads


class Searcher:
    """A built hierarchy. Its methods use the node and edge ids of the original graph."""

    def __init__(
        self, name: str, input_graph: InputGraph, overlay: Overlay, graph: LevelGraph
    ) -> None:
        self.name, self.input_graph, self.overlay, self.graph = name, input_graph, overlay, graph
        self.order: Int64s | None = None  # the contraction order, if the hierarchy has one
        self._graph_without_table = graph._replace(
            table_index=graph.table_index[:0], table=graph.table[:0]
        )
        self._local = threading.local()

    @property
    def scratch(self) -> search.QueryScratch:
        """The calling thread's memory for queries, allocated on first use."""
        if not hasattr(self._local, "scratch"):
            self._local.scratch = search.new_scratch(self.graph)
        scratch: search.QueryScratch = self._local.scratch
        return scratch

    @property
    def arc_count(self) -> int:
        """The number of edges and shortcuts that queries use."""
        return int((self.overlay.arcs["level"] != DROPPED).sum())

    @property
    def arrays(self) -> list[Any]:
        """The arrays that a distance query reads, for measuring the hierarchy's size."""
        graph = self.graph
        return [graph.first, graph.entries, graph.radii, graph.table_index, graph.table]

    def distance(self, source: int, target: int) -> int:
        """Return the weight of the shortest path, or `UNREACHABLE`."""
        return int(self.distances(np.array([source]), np.array([target]))[0])

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return the distance from each source to the target at the same position."""
        starts = self._ranks(sources)
        ends = self._ranks(targets)
        results = np.empty(len(sources), np.int64)
        run_all(
            lambda part: self._query_pairs(starts[part], ends[part], results[part]),
            split_for_threads(len(starts), least=500),
        )
        return self._unscale(results)

    def path(self, source: int, target: int) -> UInt32s | None:
        """Return the edges of a shortest path, or None if there is none."""
        scratch, rank = self.scratch, self.input_graph.rank
        distance = search.search(
            self._graph_without_table, scratch, rank.item(source), rank.item(target)
        )
        if distance >= self.input_graph.unreachable:
            return None
        stack, edges = np.empty((2, len(rank)), np.int32)
        count = search.unpack_path(self._graph_without_table, scratch, self.overlay, stack, edges)
        return edges[:count].astype(np.uint32)

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Return the offsets of the pairs' paths, and all their edges, path after path.

        A pair that has no path gets an empty one.
        """
        none = np.empty(0, np.uint32)
        found = [none if path is None else path for path in map(self.path, sources, targets)]
        return offsets(np.array([*map(len, found)])), np.concatenate([none, *found])

    def matrix(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return the distances from all sources, a row each, to all targets."""
        return self._unscale(
            search_spaces.many_to_many(
                self._graph_without_table, self._ranks(sources), self._ranks(targets)
            )
        )

    def worst_case(self) -> int:
        """Return an upper bound on the nodes that a query settles.

        It is the largest forward search space plus the largest backward one.
        """
        count, largest = self.input_graph.node_count, [[0], [0]]
        if self.graph.is_dijkstra:
            return 2 * count

        def explore(task: tuple[int, slice]) -> None:
            direction, part = task
            largest[direction].append(
                search.largest_search_space(
                    self.graph, self.scratch, direction, part.start, part.stop
                )
            )

        run_all(
            explore,
            [
                (direction, part)
                for direction in (FORWARD, BACKWARD)
                for part in split_for_threads(count, 500)
            ],
        )
        return sum(map(max, largest))

    def _query_pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        """Write the scaled distance of each pair of ranks into `results`."""
        search.search_pairs(self.graph, self.scratch, sources, targets, results)

    def _ranks(self, nodes: Integers) -> Int64s:
        return self.input_graph.rank[nodes].astype(np.int64)

    def _unscale(self, distances: Int64s) -> UInt32s:
        """Return distances in the original weights, capped at `UNREACHABLE`."""
        return np.minimum(distances // self.input_graph.scale, UNREACHABLE).astype(np.uint32)


def build_dijkstra(input_graph: InputGraph) -> Searcher:
    """Return a `Searcher` without a hierarchy, which runs bidirectional Dijkstra."""
    overlay = build_overlay(input_graph, lambda overlay: None)
    all_arcs = np.ones(len(overlay.arcs), np.bool_)
    graph = build_level_graph(overlay, all_arcs, all_arcs)._replace(is_dijkstra=True)
    return Searcher("dijkstra", input_graph, overlay, graph)
