"""The bidirectional Dijkstra search that all these hierarchies share, and path unpacking.

Hierarchies differ only in their `LevelGraph`: its arcs, levels, stalling, radii and distance table.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.level_graph import IN_ADVANCE, LevelGraph
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE, Overlay
from ridgeway.runtime.arrays import Int32s, Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint64

LABEL = np.dtype(
    [
        ("distance", np.int64),
        ("gap_or_stall", np.int64),  # a highway search's gap, or the distance for `IN_ADVANCE`
        ("timestamp", np.int64),  # of the search that it belongs to
        ("level", np.int32),
        ("entry", np.int32),  # the graph's entry by which the node was reached
    ]
)
# Indices of `QueryScratch.counters`. `SPACE_SIZE` is followed by a second entry: add the direction.
# `SETTLED` and `RELAXED` add up over all searches; the others describe the last one.
TIMESTAMP, SETTLED, RELAXED, MEETING_NODE, SPACE_SIZE = range(5)


class QueryScratch(NamedTuple):
    """One thread's memory for queries. The first index of all but `counters` is the direction."""

    labels: Records
    queues: Records
    search_space: Int32s  # the nodes that were settled and not stalled
    counters: Int64s


def new_scratch(graph: LevelGraph) -> QueryScratch:
    """Allocate a `QueryScratch` that is large enough for any search on this graph."""
    count = len(graph.first) // 2
    return QueryScratch(
        np.zeros((2, count), LABEL), np.empty((2, len(graph.entries) + 2), heap.ENTRY),
        np.empty((2, count), np.int32), np.zeros(SPACE_SIZE + 2, np.int64),
    )  # fmt: skip


@kernel
def search(graph: LevelGraph, scratch: QueryScratch, source: int, target: int) -> int:
    """Return the distance from `source` to `target`, or `INFINITY`.

    If one of them is `NONE`, the whole search space of the other is explored, and left in
    `scratch`.
    """
    labels, queues, counters = scratch.labels, scratch.queues, scratch.counters
    counters[TIMESTAMP] += 1
    counters[SPACE_SIZE + FORWARD] = counters[SPACE_SIZE + BACKWARD] = 0
    forward_size = _push_source(scratch, int64(FORWARD), source)
    backward_size = _push_source(scratch, int64(BACKWARD), target)
    best = int64(INFINITY)
    while True:
        forward = queues[FORWARD, 0].key if forward_size else INFINITY
        backward = queues[BACKWARD, 0].key if backward_size else INFINITY
        if min(forward, backward) >= best or (graph.is_dijkstra and forward + backward >= best):
            break
        direction = int64(backward < forward)
        distance, node, size = heap.pop(
            queues[direction], backward_size if direction else forward_size
        )
        label = labels[direction, node]
        other = labels[1 - direction, node]
        if distance == label.distance:
            counters[SETTLED] += 1
            if other.timestamp == counters[TIMESTAMP] and distance + other.distance < best:
                best, counters[MEETING_NODE] = distance + other.distance, node
            if not _is_stalled(graph, scratch, direction, node):
                scratch.search_space[direction, counters[SPACE_SIZE + direction]] = node
                counters[SPACE_SIZE + direction] += 1
                size = _relax(graph, scratch, direction, node, size)
        forward_size, backward_size = (forward_size, size) if direction else (size, backward_size)
    return min(best, _distance_via_table(graph, scratch))


@inlined
def _init_label(label: Record, timestamp: int) -> None:
    """Reset a label if it is left over from an earlier search."""
    if label.timestamp != timestamp:
        label.timestamp = timestamp
        label.distance = INFINITY
        label.gap_or_stall = INFINITY
        label.level = 0


@inlined
def _push_source(scratch: QueryScratch, direction: int, node: int) -> int:
    """Queue the start of one direction, unless it is `NONE`, and return the queue's size."""
    if node == NONE:
        return int64(0)
    label = scratch.labels[direction, node]
    _init_label(label, scratch.counters[TIMESTAMP])
    label.distance, label.entry = 0, NONE
    return heap.push(scratch.queues[direction], int64(0), int64(0), node)


@inlined
def _is_stalled(graph: LevelGraph, scratch: QueryScratch, direction: int, node: int) -> bool:
    """Return whether an arc that the search may not relax gives the node a shorter distance."""
    labels = scratch.labels[direction]
    row = (1 - direction) * scratch.labels.shape[1] + node
    if graph.stalling == IN_ADVANCE:
        return bool(labels[node].gap_or_stall < labels[node].distance)
    start = graph.first[row]
    for at in range(
        uint64(start), uint64(start + np.ceil(graph.stalling * (graph.first[row + 1] - start)))
    ):
        other = labels[graph.entries[at].node]
        if (other.timestamp == scratch.counters[TIMESTAMP]) & (
            other.distance + graph.entries[at].weight < labels[node].distance
        ):
            return True
    return False


@inlined
def _relax(graph: LevelGraph, scratch: QueryScratch, direction: int, node: int, size: int) -> int:
    """Relax a node's arcs whose level is not below its label's, and return the queue's size.

    With stall-in-advance, the lower arcs are scanned too, but only to record stalling distances.
    """
    labels = scratch.labels[direction]
    row = direction * scratch.labels.shape[1] + node
    node_label, is_highway = labels[node], len(graph.radii) > 0
    for at in range(uint64(graph.first[row]), uint64(graph.first[row + 1])):
        entry = graph.entries[at]
        if entry.level < node_label.level and graph.stalling != IN_ADVANCE:
            break
        label = labels[entry.node]
        distance = node_label.distance + entry.weight
        level, gap = (
            _highway_step(graph, node_label, node, entry)
            if is_highway
            else (int64(entry.level), INFINITY)
        )
        if level == NONE or (
            len(graph.table_index) > 0 and graph.table_index[node] != NONE and not is_highway
        ):
            continue
        scratch.counters[RELAXED] += 1
        _init_label(label, scratch.counters[TIMESTAMP])
        if entry.level < node_label.level:
            label.gap_or_stall = min(label.gap_or_stall, distance)
            continue
        if distance < label.distance:
            size = heap.push(scratch.queues[direction], size, distance, int64(entry.node))
        elif distance > label.distance or not (
            (level, -gap) > (label.level, -label.gap_or_stall)
            if is_highway
            else level < label.level
        ):
            continue
        label.distance, label.level, label.entry = distance, level, at
        label.gap_or_stall = gap if is_highway else label.gap_or_stall
    return size


@inlined
def _highway_step(
    graph: LevelGraph, node_label: Record, node: int, entry: Record
) -> tuple[int, int]:
    """Return a highway search's level and gap after an arc; the level is `NONE` if it is barred.

    The gap is the distance left to the border of the current neighbourhood. An arc that crosses
    that border must belong to a higher level. No arc may lead out of a core, and those of the top
    level are left to the distance table, if there is one.
    """
    radii, level = graph.radii, int64(node_label.level)
    gap = int64(
        radii[level, node] if node_label.gap_or_stall >= INFINITY // 2 else node_label.gap_or_stall
    )
    while entry.weight > gap:
        level += 1
        gap = int64(radii[level, node])
    leaves_core = radii[level, node] < INFINITY and radii[level, entry.node] == INFINITY
    is_in_table = (
        len(graph.table_index) > 0 and level == len(radii) - 1 and graph.table_index[node] != NONE
    )
    is_barred = entry.level < level or leaves_core or is_in_table
    return NONE if is_barred else level, gap - entry.weight


@subroutine
def _distance_via_table(graph: LevelGraph, scratch: QueryScratch) -> int:
    """Return the least distance through the table, between table nodes that the searches settled.

    It is `INFINITY` if there are none, or the graph has no table.
    """
    best, labels, table_index = int64(INFINITY), scratch.labels, graph.table_index
    forward_count = scratch.counters[SPACE_SIZE + FORWARD] * (len(graph.table) > 0)
    for entrance in scratch.search_space[FORWARD, :forward_count]:
        row = table_index[entrance]
        backward_count = scratch.counters[SPACE_SIZE + BACKWARD] * (row != NONE)
        for exit_node in scratch.search_space[BACKWARD, :backward_count]:
            column = table_index[exit_node]
            if column != NONE:
                outside = labels[FORWARD, entrance].distance + labels[BACKWARD, exit_node].distance
                best = min(best, outside + graph.table[row, column])
    return best


@kernel
def search_pairs(
    graph: LevelGraph, scratch: QueryScratch, sources: Int64s, targets: Int64s, results: Int64s
) -> None:
    """Write the distance from `sources[i]` to `targets[i]` into `results[i]`."""
    for pair in range(len(results)):
        results[pair] = search(graph, scratch, sources[pair], targets[pair])


@kernel
def unpack_path(
    graph: LevelGraph, scratch: QueryScratch, overlay: Overlay, stack: Int32s, edges: Int32s
) -> int:
    """Write the original edges of the last search's path into `edges`, and return their number.

    That search must have found a path, on a graph without a distance table.
    """
    size = count = 0
    for direction in (BACKWARD, FORWARD):
        node, start = int64(scratch.counters[MEETING_NODE]), size
        while scratch.labels[direction, node].entry != NONE:
            stack[size] = graph.arcs[scratch.labels[direction, node].entry]
            node = int64(overlay.links[stack[size], 1 - direction])
            size += 1
        # Reverse the backward search's arcs, so that the stack pops all arcs in path order.
        for at in range((size - start) // 2 * direction):
            stack[at], stack[size - 1 - at] = stack[size - 1 - at], stack[at]
    while size > 0:
        arc = overlay.arcs[stack[size - 1]]
        if arc.first == NONE:
            edges[count] = arc.second
            count += 1
            size -= 1
        else:
            stack[size - 1] = arc.second
            stack[size] = arc.first
            size += 1
    return count


@kernel
def largest_search_space(
    graph: LevelGraph, scratch: QueryScratch, direction: int, start: int, end: int
) -> int:
    """Return the most nodes that a one-way search from any node of `range(start, end)` settles."""
    largest = 0
    for node in range(start, end):
        before = scratch.counters[SETTLED]
        search(graph, scratch, NONE if direction else node, node if direction else NONE)
        largest = max(largest, scratch.counters[SETTLED] - before)
    return largest
