"""Builds a contraction hierarchy, and the oracle over its search spaces."""

from typing import Any

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.ch import ordering
from ridgeway.research.ch.ordering import Preset
from ridgeway.research.ch.voronoi import new_regions
from ridgeway.research.static import spaces
from ridgeway.research.static.input_graph import InputGraph
from ridgeway.research.static.local import new_local
from ridgeway.research.static.overlay import BACKWARD, DROPPED, FORWARD, Overlay, constructed
from ridgeway.research.static.search import make_graph
from ridgeway.research.static.searcher import Searcher, plain
from ridgeway.runtime.arrays import Int64s

PRESETS = {
    "aggressive": Preset(
        edge_difference=190, voronoi_region=60, search_space=1, query_depth=145, original_edges=1
    ),
    "economical": Preset(
        edge_difference=190, deleted_neighbours=120, search_space=1, stages_hops=True, is_lazy=True
    ),
    "fast": Preset(
        shortcuts=10, search_space=1, settled_in_trials=5, settled_for_real=100, is_lazy=True
    ),
}


def build(problem: InputGraph, order: Int64s | None = None, preset: str = "aggressive") -> Searcher:
    """In a given order, lowest first, or else in a greedy one."""
    count, chosen = problem.node_count, PRESETS[preset]
    taken = np.empty(count, np.int64) if order is None else order

    def construct(overlay: Overlay) -> None:
        if order is not None:
            ordering.contract_in_order(overlay, new_local(overlay), chosen, order)
            return
        nodes = np.zeros(count, ordering.NODE)
        queue = np.empty(8 * count + 8, heap.ENTRY)
        edges = plain(problem if chosen.voronoi_region else problem.without_edges()).graph
        ordering.contract_greedily(
            overlay, new_local(overlay), chosen, edges, new_regions(count),
            nodes, queue, taken,
        )  # fmt: skip

    overlay = constructed(problem, construct)
    rank = np.argsort(taken)
    is_kept = overlay.arcs["level"] != DROPPED
    is_upward = rank[overlay.links[:, FORWARD]] > rank[overlay.links[:, BACKWARD]]
    graph = make_graph(overlay, is_kept & is_upward, is_kept & ~is_upward, stalling=1)
    searcher = Searcher("ch", problem, overlay, graph)
    searcher.order = taken
    return searcher


class Oracle(Searcher):
    """Stores every node's search spaces, so that a distance needs no search."""

    def __init__(self, ch: Searcher) -> None:
        super().__init__(ch.name, ch.problem, ch.overlay, ch.graph)
        self.order = ch.order
        nodes = np.arange(ch.problem.node_count)
        self.forward, self.backward = (
            spaces.spaces_of(ch.graph, direction, nodes) for direction in (0, 1)
        )

    @property
    def arrays(self) -> list[Any]:
        return [*self.forward, *self.backward]

    def worst_case(self) -> int:
        return 0

    def _pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        spaces.meet_pairs(self.forward, self.backward, sources, targets, results)
