"""Contracts all nodes: greedily by priority, or in a given order."""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.ch.voronoi import new_regions, reassign_region
from ridgeway.research.ch.witnesses import contract
from ridgeway.research.static.level_graph import LevelGraph
from ridgeway.research.static.local_search import LocalSearch
from ridgeway.research.static.overlay import (
    NONE,
    Overlay,
    degree,
    far_end,
    first_arc,
    isolate,
    next_arc,
)
from ridgeway.runtime.arrays import Int64s, Records
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine

_NODE = np.dtype(
    [
        ("priority", np.int64),
        ("deleted_neighbours", np.int64),
        ("depth", np.int64),  # a bound on the arcs of an upward path that ends here
        ("last_neighbour", np.int64),  # 1 + the neighbour contracted last, so that it counts once
        ("is_stale", np.int64),  # whether a neighbour was contracted since `priority` was computed
    ]
)
_CONTRACTED = 2**62  # the priority of a node that has been contracted
_NO_LIMIT = 2**31
# Pairs of a mean degree and a hop limit. A limit holds until the remaining graph passes its degree.
_HOP_STAGES = ((3.3, 1), (10.0, 2), (14.0, 3), (math.inf, 5))


class Preset(NamedTuple):
    """The coefficient of each term of a node's priority, and the limits of the witness searches."""

    edge_difference: int = 0
    shortcuts: int = 0
    deleted_neighbours: int = 0
    voronoi_region: int = 0
    search_space: int = 0
    query_depth: int = 0
    original_edges: int = 0
    max_settled_simulated: int = 1000
    max_settled: int = _NO_LIMIT
    has_staged_hop_limit: bool = False
    is_lazy: bool = False  # update a priority only when its node is popped from the queue


class GreedyState(NamedTuple):
    """The priority queue of a greedy contraction, and all that priorities are computed from."""

    preset: Preset
    nodes: Records  # of `_NODE`
    regions: Records  # the Voronoi regions
    queue: Records


def new_greedy_state(preset: Preset, node_count: int) -> GreedyState:
    """Return the state in which no node has been contracted or queued."""
    queue = np.empty(8 * node_count + 8, heap.ENTRY)
    return GreedyState(preset, np.zeros(node_count, _NODE), new_regions(node_count), queue)


@kernel
def contract_in_order(overlay: Overlay, local: LocalSearch, preset: Preset, order: Int64s) -> None:
    """Contract all nodes in the given order, without computing any priority."""
    for node in order:
        contract(overlay, local, node, preset.max_settled, int64(_NO_LIMIT), boolean(True))
        isolate(overlay, node)


@kernel
def contract_greedily(
    overlay: Overlay,
    local: LocalSearch,
    state: GreedyState,
    region_graph: LevelGraph,
    order: Int64s,
) -> None:
    """Contract all nodes, the lowest priority first, and write them into `order` in that order.

    A priority is recomputed when its node is popped, and whenever a neighbour is contracted. A lazy
    preset recomputes it only when the node is popped, and only if a neighbour has been contracted
    since. `region_graph` is the input graph, on which the Voronoi regions are kept.
    """
    preset, nodes, regions, queue = state
    stage = 0 if preset.has_staged_hop_limit else len(_HOP_STAGES) - 1
    size, removed, done, max_hops = int64(0), 0, 0, int64(0)
    while done < len(order):
        mean_degree = (overlay.arc_count[0] - removed) / (len(order) - done)
        # Rebuild the queue at the start, when it is nearly full, and when the hop limit rises.
        if max_hops == 0 or size > len(queue) - len(order) or mean_degree > _HOP_STAGES[stage][0]:
            stage += mean_degree > _HOP_STAGES[stage][0]
            max_hops = int64(_HOP_STAGES[stage][1] if preset.has_staged_hop_limit else _NO_LIMIT)
            size = int64(0)
            for node in range(len(nodes)):
                if nodes[node].priority != _CONTRACTED:
                    size = _update_priority(overlay, local, state, max_hops, node, size)
        priority, node, size = heap.pop(queue, size)
        if priority != nodes[node].priority:
            continue
        new_size = size
        if nodes[node].is_stale or not preset.is_lazy:
            new_size = _update_priority(overlay, local, state, max_hops, node, size)
        if nodes[node].priority > priority and queue[0].node != node:
            size = new_size
            continue
        contract(overlay, local, node, preset.max_settled, max_hops, boolean(True))
        nodes[node].priority = _CONTRACTED
        order[done] = node
        done += 1
        size = new_size
        removed += degree(overlay, 0, node) + degree(overlay, 1, node)
        if preset.voronoi_region:
            reassign_region(region_graph, regions, local.queue, node)
        neighbours = order[done:][: _update_neighbours(overlay, nodes, node, order[done:])]
        isolate(overlay, node)
        for other in neighbours[: 0 if preset.is_lazy else len(neighbours)]:
            size = _update_priority(overlay, local, state, max_hops, other, size)


@inlined
def _update_neighbours(overlay: Overlay, nodes: Records, node: int, neighbours: Int64s) -> int:
    """Update the priority terms of the neighbours of a node that has just been contracted.

    Write those neighbours into `neighbours`, each once, and return their number.
    """
    count = 0
    for direction in range(2):
        arc = first_arc(overlay, direction, node)
        while arc != NONE:
            other = nodes[far_end(overlay, direction, arc)]
            if other.last_neighbour != node + 1:
                other.last_neighbour = node + 1
                other.deleted_neighbours = other.deleted_neighbours + 1
                other.is_stale = True
                other.depth = max(other.depth, nodes[node].depth + 1)
                neighbours[count] = far_end(overlay, direction, arc)
                count += 1
            arc = next_arc(overlay, direction, arc)
    return count


@subroutine
def _update_priority(
    overlay: Overlay, local: LocalSearch, state: GreedyState, max_hops: int, node: int, size: int
) -> int:
    """Compute a node's priority by a simulated contraction, push it, and return the queue's size.

    The paper counts a two-way edge once, so each arc counts half.
    """
    preset, nodes, regions, queue = state
    settle_limit, record = preset.max_settled_simulated, nodes[node]
    shortcuts, originals, settled = contract(
        overlay, local, node, settle_limit, max_hops, boolean(False)
    )
    difference = shortcuts - degree(overlay, 0, node) - degree(overlay, 1, node)
    record.is_stale = False
    record.priority = int64(
        (preset.edge_difference * difference + preset.shortcuts * shortcuts) / 2
        + preset.original_edges * originals / 2
        + preset.search_space * settled
        + preset.deleted_neighbours * record.deleted_neighbours
        + preset.voronoi_region * math.sqrt(regions[node].size)
        + preset.query_depth * record.depth
    )
    return heap.push(queue, size, record.priority, node)
