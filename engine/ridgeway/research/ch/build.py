"""Builds a contraction hierarchy, by one of the `PRESETS`."""

import numpy as np

from ridgeway.research.ch import ordering
from ridgeway.research.ch.ordering import Preset
from ridgeway.research.static.input_graph import InputGraph
from ridgeway.research.static.level_graph import build_level_graph
from ridgeway.research.static.local_search import new_local_search
from ridgeway.research.static.overlay import BACKWARD, DROPPED, FORWARD, Overlay, build_overlay
from ridgeway.research.static.searcher import Searcher, build_dijkstra
from ridgeway.runtime.arrays import Int64s

PRESETS = {
    "aggressive": Preset(
        edge_difference=190, voronoi_region=60, search_space=1, query_depth=145, original_edges=1
    ),
    "economical": Preset(
        edge_difference=190,
        deleted_neighbours=120,
        search_space=1,
        has_staged_hop_limit=True,
        is_lazy=True,
    ),
    "fast": Preset(
        shortcuts=10, search_space=1, max_settled_simulated=5, max_settled=100, is_lazy=True
    ),
}


def build(
    input_graph: InputGraph, order: Int64s | None = None, preset: str = "aggressive"
) -> Searcher:
    """Return the contraction hierarchy of a graph.

    Nodes are contracted in `order`, the least important first. Without one, they are ordered
    greedily by the priority of `preset`.
    """
    count, settings = input_graph.node_count, PRESETS[preset]
    contraction_order = np.empty(count, np.int64) if order is None else order

    def construct(overlay: Overlay) -> None:
        if order is not None:
            ordering.contract_in_order(overlay, new_local_search(overlay), settings, order)
            return
        state = ordering.new_greedy_state(settings, count)
        region_input = input_graph if settings.voronoi_region else input_graph.without_edges()
        region_graph = build_dijkstra(region_input).graph
        local = new_local_search(overlay)
        ordering.contract_greedily(overlay, local, state, region_graph, contraction_order)

    overlay = build_overlay(input_graph, construct)
    rank = np.argsort(contraction_order)
    is_kept = overlay.arcs["level"] != DROPPED
    is_upward = rank[overlay.links[:, FORWARD]] > rank[overlay.links[:, BACKWARD]]
    graph = build_level_graph(overlay, is_kept & is_upward, is_kept & ~is_upward, stalling=1)
    searcher = Searcher("ch", input_graph, overlay, graph)
    searcher.order = contraction_order
    return searcher
