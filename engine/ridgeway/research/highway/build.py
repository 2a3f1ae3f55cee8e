"""Builds a highway hierarchy level by level, until the core fits a distance table."""

import numpy as np

from ridgeway.research.highway import core, reduction
from ridgeway.research.static import search_spaces
from ridgeway.research.static.input_graph import INFINITY, InputGraph
from ridgeway.research.static.level_graph import (
    build_level_graph,
    index_table_nodes,
    max_table_nodes,
)
from ridgeway.research.static.local_search import new_local_search
from ridgeway.research.static.overlay import DROPPED, NONE, Overlay, build_overlay
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Bools, Int64s
from ridgeway.runtime.threads import run_all, split_for_threads

_NEIGHBOURHOOD_SIZE = 30  # nodes
_MAX_LEVELS = 10
_TOP_RADIUS = INFINITY - 1  # no search exceeds it, yet it differs from a node outside the core


def build(input_graph: InputGraph) -> Searcher:
    """Return the highway hierarchy of a graph.

    If the core is still too large at the last level, it gets no table, and queries search it.
    """
    count, radii = input_graph.node_count, list[Int64s]()

    def construct(overlay: Overlay) -> None:
        radii.clear()
        in_core = np.ones(count, np.bool_)
        for level in range(_MAX_LEVELS):
            stack = np.resize(np.flatnonzero(in_core), count)
            core.bypass_nodes(overlay, level, in_core, stack, int(in_core.sum()), in_core.copy())
            radii.append(np.where(in_core, _TOP_RADIUS, INFINITY))
            if in_core.sum() <= max_table_nodes(count) or level == _MAX_LEVELS - 1:
                return
            _reduce_edges(overlay, in_core, radii[-1], level)

    overlay = build_overlay(input_graph, construct)
    is_kept = overlay.arcs["level"] != DROPPED
    nodes = np.flatnonzero(radii[-1] < INFINITY)
    graph = build_level_graph(overlay, is_kept, is_kept)._replace(radii=np.array(radii))
    if len(nodes) <= max_table_nodes(count):
        table_index = index_table_nodes(nodes, count)
        joins_top = (table_index[overlay.links[:, :2]] != NONE).all(axis=1)
        is_top = joins_top & (overlay.arcs["level"] == len(radii) - 1)
        top_graph = build_level_graph(overlay, is_top, np.zeros_like(is_top))
        graph = graph._replace(
            table_index=table_index, table=search_spaces.many_to_many(top_graph, nodes, nodes)
        )
    return Searcher("highway", input_graph, overlay, graph)


def _reduce_edges(overlay: Overlay, in_core: Bools, radii: Int64s, level: int) -> None:
    """Write the level's neighbourhood radii into `radii`, and promote its highway arcs.

    Nodes that are left without arcs are removed from `in_core`.
    """
    nodes = np.flatnonzero(in_core)
    is_highway = np.zeros(len(overlay.arcs), np.bool_)
    parts = [nodes[part] for part in split_for_threads(len(nodes), 500)]
    size = min(_NEIGHBOURHOOD_SIZE, len(radii) // 16 + 1)

    def find_highways(part: Int64s) -> None:
        local, dag = new_local_search(overlay), reduction.new_partial_dag(len(radii))
        neighbourhoods = reduction.Neighbourhoods(radii, maverick_factor=2 * level)
        reduction.find_highways(overlay, local, part, neighbourhoods, dag, is_highway)

    run_all(
        lambda part: reduction.find_radii(overlay, new_local_search(overlay), part, size, radii),
        parts,
    )
    run_all(find_highways, parts)
    core.promote_highways(overlay, nodes, is_highway, level + 1)
    in_core &= (overlay.first_arcs != NONE).any(axis=0)
