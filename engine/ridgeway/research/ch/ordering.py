"""Contracts all nodes: greedily by priority, or in a given order."""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.ch.voronoi import dissolve
from ridgeway.research.ch.witnesses import contract
from ridgeway.research.static.local import Local
from ridgeway.research.static.overlay import (
    NONE,
    Overlay,
    degree,
    far_end,
    first_arc,
    isolate,
    next_arc,
)
from ridgeway.research.static.search import LevelGraph
from ridgeway.runtime.arrays import Int64s, Records
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine

NODE = np.dtype([(name, np.int64) for name in ("priority", "deleted", "depth", "seen", "is_stale")])
_CONTRACTED = 2**62
_NO_LIMIT = 2**31
# The hop limit rises whenever the remaining graph's mean degree passes one of these.
_STAGES = ((3.3, 1), (10.0, 2), (14.0, 3), (math.inf, 5))


class Preset(NamedTuple):
    """The weight of each term of the priority, and the limits of the witness searches."""

    edge_difference: int = 0
    shortcuts: int = 0
    deleted_neighbours: int = 0
    voronoi_region: int = 0
    search_space: int = 0
    query_depth: int = 0
    original_edges: int = 0
    settled_in_trials: int = 1000
    settled_for_real: int = _NO_LIMIT
    stages_hops: bool = False
    is_lazy: bool = False  # a neighbour's priority waits for its own turn


@kernel
def contract_in_order(overlay: Overlay, local: Local, preset: Preset, order: Int64s) -> None:
    """No priorities, and so no trials."""
    for node in order:
        contract(overlay, local, node, preset.settled_for_real, int64(_NO_LIMIT), boolean(True))
        isolate(overlay, node)


@kernel
def contract_greedily(
    overlay: Overlay,
    local: Local,
    preset: Preset,
    plain: LevelGraph,
    regions: Records,
    nodes: Records,
    queue: Records,
    order: Int64s,
) -> None:
    """Fill `order`. A priority is found anew just before its turn, and after a neighbour's."""
    stage = 0 if preset.stages_hops else len(_STAGES) - 1
    size, removed, done, hops = int64(0), 0, 0, int64(0)
    while done < len(order):
        remaining = (overlay.used[0] - removed) / (len(order) - done)
        if hops == 0 or size > len(queue) - len(order) or remaining > _STAGES[stage][0]:
            stage += remaining > _STAGES[stage][0]
            hops = int64(_STAGES[stage][1] if preset.stages_hops else _NO_LIMIT)
            size = int64(0)
            for node in range(len(nodes)):
                if nodes[node].priority != _CONTRACTED:
                    size = _weigh(overlay, local, preset, regions, nodes, hops, node, queue, size)
        priority, node, size = heap.pop(queue, size)
        if priority != nodes[node].priority:
            continue
        after = size
        if nodes[node].is_stale or not preset.is_lazy:
            after = _weigh(overlay, local, preset, regions, nodes, hops, node, queue, size)
        if nodes[node].priority > priority and queue[0].node != node:
            size = after
            continue
        contract(overlay, local, node, preset.settled_for_real, hops, boolean(True))
        nodes[node].priority = _CONTRACTED
        order[done] = node
        done += 1
        size = after
        removed += degree(overlay, 0, node) + degree(overlay, 1, node)
        if preset.voronoi_region:
            dissolve(plain, regions, local.queue, node)
        neighbours = order[done:][: _note_neighbours(overlay, nodes, node, order[done:])]
        isolate(overlay, node)
        for other in neighbours[: 0 if preset.is_lazy else len(neighbours)]:
            size = _weigh(overlay, local, preset, regions, nodes, hops, other, queue, size)


@inlined
def _note_neighbours(overlay: Overlay, nodes: Records, node: int, neighbours: Int64s) -> int:
    count = 0
    for direction in range(2):
        arc = first_arc(overlay, direction, node)
        while arc != NONE:
            other = nodes[far_end(overlay, direction, arc)]
            if other.seen != node + 1:
                other.seen = node + 1
                other.deleted = other.deleted + 1
                other.is_stale = True
                other.depth = max(other.depth, nodes[node].depth + 1)
                neighbours[count] = far_end(overlay, direction, arc)
                count += 1
            arc = next_arc(overlay, direction, arc)
    return count


@subroutine
def _weigh(
    overlay: Overlay,
    local: Local,
    preset: Preset,
    regions: Records,
    nodes: Records,
    hops: int,
    node: int,
    queue: Records,
    size: int,
) -> int:
    """Queue a node by a trial. The paper counts a two-way edge once, so arcs count half."""
    most, own = preset.settled_in_trials, nodes[node]
    shortcuts, originals, settled = contract(overlay, local, node, most, hops, boolean(False))
    difference = shortcuts - degree(overlay, 0, node) - degree(overlay, 1, node)
    own.is_stale = False
    own.priority = int64(
        (preset.edge_difference * difference + preset.shortcuts * shortcuts) / 2
        + preset.original_edges * originals / 2
        + preset.search_space * settled
        + preset.deleted_neighbours * own.deleted
        + preset.voronoi_region * math.sqrt(regions[node].size)
        + preset.query_depth * own.depth
    )
    return heap.push(queue, size, own.priority, node)
