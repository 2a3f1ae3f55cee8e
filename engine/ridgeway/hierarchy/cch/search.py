"""Distances: climb the tree from both ends, and meet at the best common ancestor.

A search visits only ancestors, so its *labels* are an array by depth that fits the L1 cache.
"""

import numpy as np

from ridgeway.hierarchy.cch.topology import DOWN, UP, row_length
from ridgeway.hierarchy.simd import (
    SIMD_WIDTH,
    first_aligned,
    load,
    min_plus,
    prefetch,
    repeat,
    store,
)
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt16s, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint32, uint64

KEPT_TARGETS = 4
_INFINITY = uint32(UNREACHABLE)


def new_scratch(height: int, searches: int = 2) -> UInt32s:
    """Room for the labels of some searches, and in the last row for the front being relaxed."""
    return np.empty((searches + 1, height + 2 * SIMD_WIDTH), np.uint32)


@subroutine
def climb(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    direction: int,
    node: int,
    labels: UInt32s,
    front: UInt32s,
) -> None:
    """Label each ancestor with its upward distance from `node` (`UP`) or to it (`DOWN`)."""
    for start in range(0, rows[direction, node].depth, SIMD_WIDTH):
        store(labels, start, repeat(_INFINITY))
    labels[rows[direction, node].depth] = 0
    front = front[first_aligned(front) :]
    while node < rows.shape[1] - 1:
        row = rows[direction, uint64(node)]
        length = row_length(rows, direction, node)
        if row.pivots == 1:
            label = labels[row.depth]
            for position in range(uint32(length)):
                column = columns[row.first_column + position]
                through = uint32(label + arc_weights[row.first_arc + position])
                labels[column] = min(labels[column], through)
        else:
            length = _relax_front(rows, arc_weights, direction, node, labels, front)
            for position in range(uint32(length)):
                column = columns[row.first_column + position]
                labels[column] = min(labels[column], front[position])
        node = int64(row.above)


@inlined
def _relax_front(
    rows: Records, arc_weights: UInt32s, direction: int, node: int, labels: UInt32s, front: UInt32s
) -> int:
    """Settle the pivots from `node` on, and return how many columns of `front` lie above them.

    A pivot that is itself a column stands just past the end of its own row. So what the last lanes
    write beyond a row lands on pivots that are settled already, and needs no mask.
    """
    length = row_length(rows, direction, node)
    for start in range(0, length, SIMD_WIDTH):
        store(front, start, repeat(_INFINITY))
    for pivot in range(uint32(node), uint32(node + rows[direction, node].pivots)):
        row, longer = rows[direction, pivot], length
        length = row_length(rows, direction, int64(pivot))
        label = labels[row.depth]
        if length < longer:
            label = min(label, front[uint64(length)])
            labels[row.depth] = label
        for start in range(0, length, SIMD_WIDTH):
            arcs = load(arc_weights, row.first_arc + start)
            store(front, start, min_plus(load(front, start), arcs, label))
    return length


@inlined
def common_depths(rows: Records, one: int, other: int) -> int:
    """How many ancestors two nodes share, counting a node as its own."""
    lower, upper = min(one, other), max(one, other)
    while lower < rows.shape[1] - 1:
        row = rows[UP, uint64(lower)]
        if lower + row.pivots > upper:
            return int64(rows[UP, max(lower, upper)].depth) + 1
        lower = int64(row.above)
    return 0


@inlined
def meet(forward: UInt32s, backward: UInt32s, depths: int) -> int:
    """The least sum of two labels among the first `depths`."""
    best = _INFINITY
    for depth in range(uint32(depths)):
        best = min(best, uint32(forward[depth] + backward[depth]))
    return int64(best)


@inlined
def find_summit(forward: UInt32s, backward: UInt32s, depths: int, best: int) -> int:
    """The depth of the lowest node at which two labels add up to what `meet` found."""
    summit = depths - 1
    while forward[summit] + backward[summit] != best:
        summit -= 1
    return summit


@kernel
def distance(
    rank: UInt32s,
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    source: int,
    target: int,
) -> int:
    """The distance between two nodes. Their labels stay in `scratch[UP]` and `scratch[DOWN]`."""
    source, target = int64(rank[source]), int64(rank[target])
    depths = common_depths(rows, source, target)
    climb(rows, columns, arc_weights, int64(UP), source, scratch[UP], scratch[-1])
    climb(rows, columns, arc_weights, int64(DOWN), target, scratch[DOWN], scratch[-1])
    return meet(scratch[UP], scratch[DOWN], depths)


@kernel
def distances(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    sources: UInt32s,
    targets: UInt32s,
    order: Int64s,
    results: UInt32s,
) -> None:
    """The distances of the pairs of ranks in `order`, without climbing again from a recent end.

    `scratch` has the labels of the last source, then those of `KEPT_TARGETS`, each with its node
    in the last column.
    """
    for kept in scratch:
        kept[-1] = rows.shape[1]
    oldest = 0
    for index, pair in enumerate(order):
        _fetch_start(rows, columns, arc_weights, targets, order[index + 1 : index + 3])
        source = int64(sources[pair])
        target = int64(targets[pair])
        forward = scratch[0]
        if forward[-1] != source:
            climb(rows, columns, arc_weights, int64(UP), source, forward, scratch[-1])
            forward[-1] = source
        slot = 1
        while slot <= KEPT_TARGETS and scratch[slot, -1] != target:
            slot += 1
        if slot > KEPT_TARGETS:
            slot, oldest = oldest + 1, (oldest + 1) % KEPT_TARGETS
            climb(rows, columns, arc_weights, int64(DOWN), target, scratch[slot], scratch[-1])
            scratch[slot, -1] = target
        results[pair] = meet(forward, scratch[slot], common_depths(rows, source, target))


@inlined
def _fetch_start(
    rows: Records, columns: UInt16s, arc_weights: UInt32s, targets: UInt32s, pairs: Int64s
) -> None:
    """Fetch the first rows of the target after next, and the first arcs of the next."""
    if len(pairs) == 2:
        row = rows[DOWN, targets[pairs[0]]]
        for line in range(4):
            prefetch(rows[DOWN], targets[pairs[1]] + 4 * line)
            prefetch(arc_weights, row.first_arc + SIMD_WIDTH * line)
            prefetch(columns, row.first_column + 2 * SIMD_WIDTH * line)
