"""Paths: recover the arcs of a search from its labels, and expand them into edges.

Every tie goes to the lowest node. The path is then the same whichever way it is found, and visits
no node twice even where weights are zero: a loop could be cut out, leaving a tie with a lower node.

An arc's *parts* are one word: the two arcs that a shortcut stands for, or `IS_EDGE` and an edge.
"""

import numpy as np

from ridgeway.hierarchy.cch.search import common_depths, distance, find_summit
from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology, find_column, row_length
from ridgeway.hierarchy.cch.unpack_cache import fetch, recall, remember
from ridgeway.hierarchy.simd import prefetch
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt16s, UInt32s, UInt64s
from ridgeway.runtime.jit import inlined, int64, kernel, monomorphic, subroutine, uint32, uint64

TOO_LONG = -2
QUEUE_ROWS = 4
_ARC, _ROW, _SIZE = range(3)
IS_EDGE = 2**32 - 1
_STRIDE = 16  # arcs for each entry of the row index
_AHEAD = 6  # places in the queue


def index_rows(rows: Records) -> UInt32s:
    """For every `_STRIDE`th arc, its row among all rows laid end to end."""
    first_arc = rows["first_arc"].ravel()
    arcs = np.arange(0, first_arc[-1] + 1, _STRIDE, dtype=np.uint32)
    return (first_arc.searchsorted(arcs, "right") - 1).astype(np.uint32)


@kernel
def path(
    rank: UInt32s,
    topology: Topology,
    row_index: UInt32s,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    memo: UInt64s,
    epoch: int,
    scratch: UInt32s,
    queue: UInt32s,
    source: int,
    target: int,
) -> int:
    """Put the best path's edges in `queue[-1]`. Returns their number, -1, or `TOO_LONG`.

    Arcs are expanded breadth first, so that the memory of many is fetched at once.
    """
    rows, columns = topology.rows, topology.columns
    best = distance(rank, rows, columns, arc_weights, scratch, source, target)
    if best == UNREACHABLE:
        return -1
    source, target = int64(rank[source]), int64(rank[target])
    summit = find_summit(scratch[UP], scratch[DOWN], common_depths(rows, source, target), best)
    arcs, hints = queue[_ARC], queue[_ROW]
    roots = _descend(rows, columns, arc_weights, int64(UP), source, summit, scratch[UP], arcs)
    for index in range(roots // 2):
        arcs[index], arcs[roots - 1 - index] = arcs[roots - 1 - index], arcs[index]
    roots += _descend(
        rows, columns, arc_weights, int64(DOWN), target, summit, scratch[DOWN], arcs[roots:]
    )
    for index in range(roots):
        hints[index] = 0

    # An expanded entry holds its edge or nothing, and as its hint 0 or the place of its two parts.
    at, end = uint64(0), uint64(roots)
    while at < end:
        if end + uint64(2) > len(arcs):
            return TOO_LONG
        word = recall(memo, epoch, arcs[at])
        hints[end] = hints[end + uint64(1)] = 0
        if word == 0:
            _fetch_ahead(topology, hints[at + uint64(1) : end])
            word, pivot = find_parts(
                topology, row_index, edge_weights, arc_weights, int64(hints[at]), arcs[at]
            )
            hints[end] = rows.shape[1] + pivot
            hints[end + uint64(1)] = pivot
            remember(memo, epoch, arcs[at], word)
        first, second = uint32(word >> uint64(32)), uint32(word)
        is_shortcut = uint64(first != IS_EDGE)
        arcs[end] = first
        arcs[end + uint64(1)] = second
        arcs[at] = second
        hints[at] = end * is_shortcut
        fetch(memo, epoch, uint32(first * is_shortcut))
        fetch(memo, epoch, uint32(second * is_shortcut))
        at, end = at + uint64(1), end + uint64(2) * is_shortcut
    return _flatten(queue, roots, int64(end))


@monomorphic
def paths(
    rank: UInt32s,
    topology: Topology,
    row_index: UInt32s,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    memo: UInt64s,
    epoch: int,
    scratch: UInt32s,
    queue: UInt32s,
    sources: UInt32s,
    targets: UInt32s,
    first: Int64s,
    found: UInt32s,
) -> int:
    """`path`, pair by pair and end to end; each starts at its `first`. Returns the total length."""
    first[0] = 0
    for pair in range(len(sources)):
        source, target = int64(sources[pair]), int64(targets[pair])
        count = path(
            rank, topology, row_index, edge_weights, arc_weights, memo, epoch, scratch, queue,
            source, target,
        )  # fmt: skip
        if count == TOO_LONG:
            return TOO_LONG
        first[pair + 1] = first[pair] + max(count, 0)
        room = found[first[pair] : first[pair + 1]]
        for index in range(len(room)):
            room[index] = queue[-1, index]
    return int64(first[-1])


@subroutine
def _descend(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    direction: int,
    end: int,
    column: int,
    labels: UInt32s,
    arcs: UInt32s,
) -> int:
    """List the arcs between the ancestor at depth `column` and `end`, from the top down."""
    count = 0
    while column != rows[direction, end].depth:
        arcs[count], column = last_arc(rows, columns, arc_weights, direction, end, column, labels)
        count += 1
    return count


@inlined
def last_arc(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    direction: int,
    node: int,
    column: int,
    labels: UInt32s,
) -> tuple[int, int]:
    """The arc by which the climb from `node` reached a depth, and the depth of its lower end."""
    while node < rows.shape[1] - 1:
        row = rows[direction, node]
        length = row_length(rows, direction, node)
        position = find_column(columns, int64(row.first_column), length, column)
        pivots = min(int64(row.pivots), row.depth - column) if position >= 0 else 0
        for pivot in range(node, node + pivots):
            arc = rows[direction, pivot].first_arc + position
            depth = rows[direction, pivot].depth
            if labels[depth] + arc_weights[arc] == labels[column]:
                return int64(arc), int64(depth)
        node = int64(row.above)
    raise RuntimeError("the metric changed during a query")


@inlined
def _split_row(rows: Records, row: int) -> tuple[int, int]:
    """The direction and node of a row among all rows laid end to end."""
    direction = int64(row >= rows.shape[1])
    return direction, row - direction * rows.shape[1]


@inlined
def _fetch_ahead(topology: Topology, hints: UInt32s) -> None:
    """Fetch, in two stages, what the next entries of the queue will read."""
    if len(hints) > _AHEAD:
        direction, node = _split_row(topology.rows, int64(hints[_AHEAD]))
        prefetch(topology.first_edge[direction], node)
        prefetch(topology.first_link[direction], node)
    if len(hints) > _AHEAD // 3:
        direction, node = _split_row(topology.rows, int64(hints[_AHEAD // 3]))
        prefetch(topology.edges, topology.first_edge[direction, node])
        prefetch(topology.links, topology.first_link[direction, node])


@inlined
def find_parts(
    topology: Topology,
    row_index: UInt32s,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    row: int,
    arc: int,
) -> tuple[int, int]:
    """An arc's parts, and the node in whose rows a shortcut's are. `row` is the arc's, or 0."""
    rows, columns, first_link, links, first_edge, edges = topology
    direction, node = _split_row(rows, row or int64(row_index[arc // _STRIDE]))
    while node == rows.shape[1] - 1 or rows[direction, node + 1].first_arc <= arc:
        direction, node = (DOWN, 0) if node == rows.shape[1] - 1 else (direction, node + 1)
    own = rows[direction, node]
    column = columns[uint32(own.first_column + arc - own.first_arc)]
    weight = arc_weights[arc]
    for index in range(first_edge[direction, node], first_edge[direction, node + 1]):
        if edges[index].column == column and edge_weights[edges[index].id] == weight:
            return _word(IS_EDGE, edges[index].id), int64(0)
    for index in range(first_link[direction, node], first_link[direction, node + 1]):
        link = links[index]
        first_column = int64(rows[direction, link.node].first_column)
        position = find_column(columns, first_column, int64(link.length), int64(column))
        for pivot in range(link.node, uint32(link.node + link.pivots * (position >= 0))):
            near = uint32(rows[1 - direction, pivot].first_arc + link.position)
            far = uint32(rows[direction, pivot].first_arc + position)
            if arc_weights[near] + arc_weights[far] == weight:
                return _word(near, far) if direction == UP else _word(far, near), int64(pivot)
    raise RuntimeError("the metric changed during a query")


@inlined
def _word(first: int, second: int) -> int:
    return uint64(first) << uint64(32) | uint64(second)


@inlined
def _flatten(queue: UInt32s, roots: int, end: int) -> int:
    """Count each entry's edges, turn the counts into places, and put the edges there."""
    arcs = queue[_ARC]
    children = queue[_ROW]
    sizes = queue[_SIZE]
    edges = queue[-1]
    for at in range(end - 1, -1, -1):
        child = children[uint64(at)]
        both = sizes[child] + sizes[child + uint32(1)]
        sizes[uint64(at)] = both if child else uint64(1)
    count = int64(0)
    for at in range(roots):
        count, sizes[at] = count + sizes[at], count
    for at in range(uint64(end)):
        child = uint64(children[at]) or uint64(end)
        place = sizes[at]
        sizes[child], sizes[child + uint64(1)] = place, place + sizes[child]
        edges[place] = arcs[at]  # a shortcut's first edge comes later, and takes its place
    return count
