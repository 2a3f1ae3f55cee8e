"""Distance queries: an upward search from each end, and the best meeting node of the two.

An upward search visits only the ancestors of its start in the elimination tree. So its *labels*,
the distances that it finds, are an array by depth that fits the L1 cache.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.topology import DOWN, UP, UpwardGraph, row_length
from ridgeway.hierarchy.simd import (
    SIMD_WIDTH,
    first_aligned,
    load,
    min_plus,
    prefetch,
    repeat,
    store,
)
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint32, uint64

_KEPT = 8  # searches in each direction, in `RecentSearches`
_INFINITY = uint32(UNREACHABLE)


def new_scratch(height: int, searches: int = 2) -> UInt32s:
    """Return a row of labels for each search, and a last row as the searches' `buffer`."""
    return np.empty((searches + 1, height + 2 * SIMD_WIDTH), np.uint32)


class Pruning(NamedTuple):
    """Lets the searches between nearby nodes skip the far parts of the top separators.

    A search's *floor* is its least label above `depth`. It does not expand a node up there whose
    label exceeds the floor by more than `reach`. A distance that two such searches find is exact if
    it is at most `reach` plus their floors.
    """

    depth: int
    reach: int


NO_PRUNING = Pruning(0, 0)


class RecentSearches(NamedTuple):
    """The labels of the last few upward searches in each direction, so that none is repeated.

    They are valid for one metric: call `forget_searches` before the first, and after any change.
    """

    labels: UInt32s  # by direction, slot and depth
    starts: Int64s  # by direction and slot, the search's rank; then the slot to use next
    buffer: UInt32s


def new_recent_searches(height: int) -> RecentSearches:
    """Return the memory for the recent searches of one thread."""
    scratch = new_scratch(height, 2 * _KEPT)
    labels = scratch[:-1].reshape(2, _KEPT, -1)
    return RecentSearches(labels, np.empty((2, _KEPT + 1), np.int64), scratch[-1])


@inlined
def forget_searches(searches: RecentSearches) -> None:
    """Empty the recent searches."""
    for direction in range(2):
        for slot in range(_KEPT):
            searches.starts[direction, slot] = -1
        searches.starts[direction, _KEPT] = 0


@inlined
def search_from(graph: UpwardGraph, searches: RecentSearches, direction: int, node: int) -> int:
    """Return the slot of the upward search from a rank, running it unless it is a recent one."""
    starts = searches.starts[direction]
    slot = 0
    while slot < _KEPT and starts[slot] != node:
        slot += 1
    if slot == _KEPT:
        slot = starts[_KEPT]
        starts[slot], starts[_KEPT] = node, (slot + 1) % _KEPT
        upward_search(graph, direction, node, searches.labels[direction, slot], searches.buffer)
    return slot


@inlined
def distance_of_ranks(
    graph: UpwardGraph, searches: RecentSearches, source: int, target: int
) -> int:
    """Return the distance from one rank to another."""
    forward = searches.labels[UP, search_from(graph, searches, int64(UP), source)]
    backward = searches.labels[DOWN, search_from(graph, searches, int64(DOWN), target)]
    return least_sum(forward, backward, common_depths(graph.rows, source, target))


@subroutine
def upward_search(
    graph: UpwardGraph,
    direction: int,
    node: int,
    labels: UInt32s,
    buffer: UInt32s,
) -> None:
    """Fill `labels` with each ancestor's upward distance from `node` (`UP`) or to it (`DOWN`).

    `node` is a rank. `buffer` is scratch memory, for the labels of one supernode's columns.
    """
    _search(graph, (direction, node), labels, buffer, Pruning(int64(0), int64(0)))


@subroutine
def pruned_search(
    graph: UpwardGraph, start: tuple[int, int], labels: UInt32s, buffer: UInt32s, pruning: Pruning
) -> int:
    """Run an `upward_search` from a direction and a node, with pruning. Return its floor."""
    _search(graph, start, labels, buffer, pruning)
    floor = _INFINITY
    for depth in range(uint32(min(pruning.depth, graph.rows[UP, start[1]].depth + 1))):
        floor = min(floor, labels[depth])
    return int64(floor)


@inlined
def _search(
    graph: UpwardGraph, origin: tuple[int, int], labels: UInt32s, buffer: UInt32s, pruning: Pruning
) -> None:
    (rows, columns, arc_weights), (direction, node), limit = graph, origin, int64(2**40)
    for start in range(0, rows[direction, node].depth, SIMD_WIDTH):
        store(labels, start, repeat(_INFINITY))
    labels[rows[direction, node].depth] = 0
    buffer = buffer[first_aligned(buffer) :]
    while node < rows.shape[1] - 1:
        row = rows[direction, uint64(node)]
        length = row_length(rows, direction, node)
        if row.pivots == 1:
            label = labels[row.depth]
            for position in range(uint32(length)):
                column = columns[row.first_column + position]
                through = uint32(label + arc_weights[row.first_arc + position])
                labels[column] = min(labels[column], through)
        elif row.depth >= pruning.depth or _least_label(labels, row) <= limit:
            length, limit = _relax_supernode(
                graph, (direction, node), labels, buffer, pruning, limit
            )
            for position in range(uint32(length)):
                column = columns[row.first_column + position]
                labels[column] = min(labels[column], buffer[position])
        node = int64(row.above)


@inlined
def _least_label(labels: UInt32s, row: Record) -> int:
    """Return the least label of a supernode's pivots, from a row's node on."""
    least = _INFINITY
    for depth in range(uint32(row.depth + 1 - row.pivots), uint32(row.depth + 1)):
        least = min(least, labels[depth])
    return int64(least)


@inlined
def _relax_supernode(
    graph: UpwardGraph,
    start_at: tuple[int, int],
    labels: UInt32s,
    buffer: UInt32s,
    pruning: Pruning,
    limit: int,
) -> tuple[int, int]:
    """Settle the pivots from a node on, and relax their arcs into `buffer`, by position.

    Returns how many entries of `buffer` are for columns above the supernode, and the new `limit` on
    the labels that are expanded. A pivot that is itself a column stands just past the end of its
    own row. So what the last vector writes beyond a row lands on pivots that are settled already,
    and needs no mask.
    """
    (rows, _, arc_weights), (direction, node) = graph, start_at
    length = row_length(rows, direction, node)
    for start in range(0, length, SIMD_WIDTH):
        store(buffer, start, repeat(_INFINITY))
    for pivot in range(uint32(node), uint32(node + rows[direction, node].pivots)):
        row, longer = rows[direction, pivot], length
        length = row_length(rows, direction, int64(pivot))
        label = labels[row.depth]
        if length < longer:
            label = min(label, buffer[uint64(length)])
            labels[row.depth] = label
        if row.depth < pruning.depth:
            limit = min(limit, label + pruning.reach)
            if label > limit:
                continue
        for start in range(0, length, SIMD_WIDTH):
            arcs = load(arc_weights, row.first_arc + start)
            store(buffer, start, min_plus(load(buffer, start), arcs, label))
    return length, limit


@inlined
def common_depths(rows: Records, one: int, other: int) -> int:
    """Return how many ancestors two ranks share, counting a node as its own ancestor."""
    lower, upper = min(one, other), max(one, other)
    while lower < rows.shape[1] - 1:
        row = rows[UP, uint64(lower)]
        if lower + row.pivots > upper:
            return int64(rows[UP, max(lower, upper)].depth) + 1
        lower = int64(row.above)
    return 0


@inlined
def least_sum(forward: UInt32s, backward: UInt32s, depths: int) -> int:
    """Return the distance that two upward searches find, given their `common_depths`."""
    best = _INFINITY
    for depth in range(uint32(depths)):
        best = min(best, uint32(forward[depth] + backward[depth]))
    return int64(best)


@inlined
def find_meeting_depth(forward: UInt32s, backward: UInt32s, depths: int, best: int) -> int:
    """Return the depth of the meeting node: the lowest one whose two labels add up to `best`."""
    depth = depths - 1
    while forward[depth] + backward[depth] != best:
        depth -= 1
    return depth


@kernel
def distance(rank: UInt32s, graph: UpwardGraph, scratch: UInt32s, source: int, target: int) -> int:
    """Return the distance between two nodes. `scratch` is from `new_scratch`."""
    source, target = int64(rank[source]), int64(rank[target])
    depths = common_depths(graph.rows, source, target)
    upward_search(graph, int64(UP), source, scratch[UP], scratch[-1])
    upward_search(graph, int64(DOWN), target, scratch[DOWN], scratch[-1])
    return least_sum(scratch[UP], scratch[DOWN], depths)


@kernel
def distances(
    graph: UpwardGraph,
    searches: RecentSearches,
    sources: UInt32s,
    targets: UInt32s,
    order: Int64s,
    results: UInt32s,
) -> None:
    """Write the distance of each pair that `order` lists into `results`. The nodes are ranks."""
    forget_searches(searches)
    for index, pair in enumerate(order):
        _prefetch_targets(graph, targets, order[index + 1 : index + 3])
        source, target = int64(sources[pair]), int64(targets[pair])
        results[pair] = distance_of_ranks(graph, searches, source, target)


@inlined
def _prefetch_targets(graph: UpwardGraph, targets: UInt32s, pairs: Int64s) -> None:
    """Prefetch the first arcs of the next pair's target, and the first rows of the one after."""
    rows, columns, arc_weights = graph
    if len(pairs) == 2:
        row = rows[DOWN, targets[pairs[0]]]
        for line in range(4):
            prefetch(rows[DOWN], targets[pairs[1]] + 4 * line)
            prefetch(arc_weights, row.first_arc + SIMD_WIDTH * line)
            prefetch(columns, row.first_column + 2 * SIMD_WIDTH * line)
