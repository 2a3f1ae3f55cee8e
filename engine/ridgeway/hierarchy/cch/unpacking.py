"""Path queries: recovers the arcs of a search from its labels, and unpacks them into edges.

Every tie goes to the lowest node. The path is then the same whichever way it is found, and visits
no node twice even where weights are zero: a loop could be cut out, leaving a tie with a lower node.

An arc's *parts* are two 32-bit numbers packed into one: the two arcs that a shortcut stands for, or
`IS_EDGE` and an edge.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.search import (
    RecentSearches,
    common_depths,
    find_meeting_depth,
    forget_searches,
    least_sum,
    new_recent_searches,
    search_from,
)
from ridgeway.hierarchy.cch.topology import (
    DOWN,
    UP,
    UpwardGraph,
    WeightedTopology,
    find_column,
    row_length,
    upward_graph,
)
from ridgeway.hierarchy.cch.unpack_cache import insert, look_up, prefetch_entry
from ridgeway.hierarchy.simd import prefetch
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import inlined, int64, kernel, monomorphic, subroutine, uint32, uint64
from ridgeway.runtime.unboxed import Unboxed, contents

TOO_LONG = -2  # the queue is too short for a path
_ARC, _CHILDREN, _PARENT, _HINT, _OPEN, _PATH = range(6)  # see `_unpack`
_SIZE = _HINT  # once all is unpacked
_EDGE_BIT = 2**31  # marks an edge's id where an arc's would stand
IS_EDGE = 2**32 - 1
_STRIDE = 16  # arcs for each entry of the row index
_AHEAD = 2  # entries of the queue between the stages of prefetching
_ONE, _HALF = uint64(1), uint64(32)


class Unpacker(NamedTuple):
    """All that it takes to find a path and to unpack its shortcuts."""

    weighted: WeightedTopology
    rank: UInt32s
    row_index: UInt32s  # see `index_rows`
    cache: UInt64s  # the unpack cache


class PathMemory(NamedTuple):
    """The memory in which one thread finds paths."""

    searches: RecentSearches
    queue: UInt32s  # see `_unpack`; its last row gets the path


def new_path_memory(height: int, queue_length: int = 4096) -> PathMemory:
    """Return the memory for finding paths. A path that is `TOO_LONG` needs a longer queue."""
    queue = np.empty((_PATH + 1, max(queue_length, 2 * height)), np.uint32)
    return PathMemory(new_recent_searches(height), queue)


def index_rows(rows: Records) -> UInt32s:
    """Return the row of every `_STRIDE`th arc. All `UP` rows count before the `DOWN` rows."""
    first_arc = rows["first_arc"].ravel()
    arcs = np.arange(0, first_arc[-1] + 1, _STRIDE, dtype=np.uint32)
    return (first_arc.searchsorted(arcs, "right") - 1).astype(np.uint32)


@kernel
def path(
    unpacker: Unboxed[Unpacker], epoch: int, memory: Unboxed[PathMemory], source: int, target: int
) -> int:
    """Find one path, as `find_path` does, without trusting the recent searches."""
    forget_searches(contents(memory).searches)
    return find_path(contents(unpacker), epoch, contents(memory), source, target)


@subroutine
def find_path(unpacker: Unpacker, epoch: int, memory: PathMemory, source: int, target: int) -> int:
    """Write the best path's edges into `memory.queue[-1]`, and return their number.

    Returns -1 if there is no path, or `TOO_LONG`.
    """
    searches, queue = memory
    graph, rank = upward_graph(unpacker.weighted), unpacker.rank
    rows = graph.rows
    source, target = int64(rank[source]), int64(rank[target])
    forward = searches.labels[UP, search_from(graph, searches, int64(UP), source)]
    backward = searches.labels[DOWN, search_from(graph, searches, int64(DOWN), target)]
    depths = common_depths(rows, source, target)
    best = least_sum(forward, backward, depths)
    if best == UNREACHABLE:
        return -1
    meeting = find_meeting_depth(forward, backward, depths, best)
    arcs = queue[_ARC]
    roots = _list_arcs(graph, int64(UP), source, meeting, forward, arcs)
    for index in range(roots // 2):
        arcs[index], arcs[roots - 1 - index] = arcs[roots - 1 - index], arcs[index]
    roots += _list_arcs(graph, int64(DOWN), target, meeting, backward, arcs[roots:])
    end = _unpack(unpacker, epoch, queue, roots)
    return TOO_LONG if end == TOO_LONG else _flatten(queue, roots, end)


@inlined
def _unpack(unpacker: Unpacker, epoch: int, queue: UInt32s, roots: int) -> int:
    """Unpack the first `roots` arcs of the queue into a forest. Return its size, or `TOO_LONG`.

    An entry holds an arc or an edge, the position of its two children or 0, that of its parent, and
    as a hint its arc's row or 0. The `_OPEN` row lists the entries that hold arcs. They are taken
    breadth first, so that the memory of many can be prefetched at once.

    Once a part has turned out to be an edge, its parent's cache entry names that edge in place of
    the arc. That halves the look-ups of later paths.
    """
    weighted, _, row_index, cache = unpacker
    arcs, children, parents = queue[_ARC], queue[_CHILDREN], queue[_PARENT]
    hints, open_entries = queue[_HINT], queue[_OPEN]
    for index in range(uint64(roots)):
        open_entries[index] = index
        children[index] = hints[index] = 0
        prefetch_entry(cache, epoch, arcs[index])
    done, opened, end = uint64(0), uint64(roots), uint64(roots)
    while done < opened:
        if end + uint64(4) > len(arcs):
            return TOO_LONG
        at = open_entries[done]
        done += _ONE
        parts = look_up(cache, epoch, arcs[at])
        hints[end] = hints[end + _ONE] = 0
        if parts == 0:
            _prefetch_ahead(weighted, hints, open_entries[done:opened])
            parts, pivot = find_parts(weighted, row_index, int64(hints[at]), arcs[at])
            hints[end], hints[end + _ONE] = weighted.topology.rows.shape[1] + pivot, pivot
            if at < roots or parts >> _HALF != IS_EDGE:
                insert(cache, epoch, arcs[at], parts)
        if parts >> _HALF == IS_EDGE:
            arcs[at] = uint32(parts) | _EDGE_BIT
            if at >= roots:
                first = children[parents[at]]
                insert(cache, epoch, arcs[parents[at]], _pack(arcs[first], arcs[first + _ONE]))
            continue
        children[at] = end
        for part in (uint32(parts >> _HALF), uint32(parts)):
            arcs[end], children[end], parents[end], open_entries[opened] = part, 0, at, end
            is_arc = uint64(part < _EDGE_BIT)
            prefetch_entry(cache, epoch, uint32(part * is_arc))
            opened, end = opened + is_arc, end + _ONE
    return int64(end)


@monomorphic
def paths(
    unpacker: Unpacker,
    epoch: int,
    memory: PathMemory,
    pairs: UInt32s,
    first: Int64s,
    found: UInt32s,
) -> int:
    """Write the paths from `pairs[0]` to `pairs[1]` into `found`, end to end, as far as they fit.

    `first` gets where each path starts. Returns their total length, or `TOO_LONG`.
    """
    forget_searches(memory.searches)
    first[0] = 0
    for pair in range(pairs.shape[1]):
        count = find_path(unpacker, epoch, memory, int64(pairs[0, pair]), int64(pairs[1, pair]))
        if count == TOO_LONG:
            return TOO_LONG
        first[pair + 1] = first[pair] + max(count, 0)
        room = found[first[pair] : first[pair + 1]]
        for index in range(len(room)):
            room[index] = memory.queue[-1, index]
    return int64(first[-1])


@subroutine
def _list_arcs(
    graph: UpwardGraph,
    direction: int,
    end: int,
    column: int,
    labels: UInt32s,
    arcs: UInt32s,
) -> int:
    """Write the arcs between the ancestor at depth `column` and `end` into `arcs`, top down.

    `labels` are those of the upward search from `end`. Returns the number of arcs.
    """
    count = 0
    while column != graph.rows[direction, end].depth:
        arcs[count], column = last_arc(graph, direction, end, column, labels)
        count += 1
    return count


@inlined
def last_arc(
    graph: UpwardGraph,
    direction: int,
    node: int,
    column: int,
    labels: UInt32s,
) -> tuple[int, int]:
    """Return the arc by which the search from `node` reached a depth, and its lower end's depth."""
    rows, columns, arc_weights = graph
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
    """Return the direction and the node of a row that is numbered as in `index_rows`."""
    direction = int64(row >= rows.shape[1])
    return direction, row - direction * rows.shape[1]


@inlined
def _prefetch_ahead(weighted: WeightedTopology, hints: UInt32s, entries: UInt32s) -> None:
    """Prefetch, in three stages, what `find_parts` will read for the next entries of the queue."""
    rows, columns, first_link, links, first_edge, edges = weighted.topology
    if len(entries) > 3 * _AHEAD:
        direction, node = _split_row(rows, int64(hints[entries[3 * _AHEAD]]))
        prefetch(first_edge[direction], node)
        prefetch(first_link[direction], node)
    if len(entries) > 2 * _AHEAD:
        direction, node = _split_row(rows, int64(hints[entries[2 * _AHEAD]]))
        prefetch(edges, first_edge[direction, node])
        prefetch(links, first_link[direction, node])
        prefetch(columns, rows[direction, node].first_column)
    if len(entries) > _AHEAD:
        direction, node = _split_row(rows, int64(hints[entries[_AHEAD]]))
        for index in range(first_edge[direction, node], first_edge[direction, node + 1]):
            prefetch(weighted.edge_weights, edges[index].id)


@inlined
def find_parts(
    weighted: WeightedTopology, row_index: UInt32s, row: int, arc: int
) -> tuple[int, int]:
    """Return an arc's parts, and for a shortcut the middle node, whose rows hold them.

    `row` is the arc's row, numbered as in `index_rows`, or 0 if the caller does not know it.
    """
    topology, edge_weights, arc_weights = weighted
    rows, columns, first_link, links, first_edge, edges = topology
    direction, node = _split_row(rows, row or int64(row_index[arc // _STRIDE]))
    while node == rows.shape[1] - 1 or rows[direction, node + 1].first_arc <= arc:
        direction, node = (DOWN, 0) if node == rows.shape[1] - 1 else (direction, node + 1)
    own = rows[direction, node]
    column = columns[uint32(own.first_column + arc - own.first_arc)]
    weight = arc_weights[arc]
    for index in range(first_edge[direction, node], first_edge[direction, node + 1]):
        if edges[index].column == column and edge_weights[edges[index].id] == weight:
            return _pack(IS_EDGE, edges[index].id), int64(0)
    for index in range(first_link[direction, node], first_link[direction, node + 1]):
        link = links[index]
        first_column = int64(rows[direction, link.node].first_column)
        position = find_column(columns, first_column, int64(link.length), int64(column))
        for pivot in range(link.node, uint32(link.node + link.pivots * (position >= 0))):
            near = uint32(rows[1 - direction, pivot].first_arc + link.position)
            far = uint32(rows[direction, pivot].first_arc + position)
            if arc_weights[near] + arc_weights[far] == weight:
                return _pack(near, far) if direction == UP else _pack(far, near), int64(pivot)
    raise RuntimeError("the metric changed during a query")


@inlined
def _pack(first: int, second: int) -> int:
    return uint64(first) << uint64(32) | uint64(second)


@inlined
def _flatten(queue: UInt32s, roots: int, end: int) -> int:
    """Write the unpacked edges into `queue[-1]` in the order of the path. Return their number.

    The queue is a forest with `roots` trees and `end` entries. The edges under each entry are
    counted, and the counts are then turned into positions in the path.
    """
    arcs = queue[_ARC]
    children = queue[_CHILDREN]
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
        edges[place] = arcs[at] ^ _EDGE_BIT  # a shortcut's first edge later takes its place
    return count
