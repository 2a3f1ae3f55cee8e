"""The one bidirectional search. Each hierarchy is a graph for it, and a few rules."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE, Overlay
from ridgeway.runtime.arrays import Bools, Int32s, Int64s, Record, Records, group_by
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint64

ENTRY = np.dtype([("weight", np.int64), ("node", np.uint32), ("level", np.int32)])
LABEL = np.dtype(
    [
        ("distance", np.int64),
        ("spare", np.int64),  # a highway search's gap, or the distance that stalls in advance
        ("stamp", np.int64),  # of the search that it belongs to
        ("level", np.int32),
        ("entry", np.int32),  # by which the node was reached
    ]
)
STAMP, SETTLED, RELAXED, MEETING, KEPT = range(5)  # the tally; `KEPT` has one for each direction
IN_ADVANCE = -1.0


class LevelGraph(NamedTuple):
    """Row `direction * nodes + node` has the arcs that a search may take, highest level first."""

    first: Int64s
    entries: Records
    arcs: Int32s  # by entry
    is_plain: bool  # no hierarchy: the searches stop as soon as their radii add up
    stalling: float  # the share of a node's arcs tried for stalling on demand, or `IN_ADVANCE`
    radii: Int64s  # highway hierarchies only: by level and node; `FAR` outside the level's core
    top: Int32s  # by node, its index in `table` or `NONE`; empty to search the top as well
    table: Int64s


class Memory(NamedTuple):
    """One thread's. The first index is the direction."""

    labels: Records
    queues: Records
    kept: Int32s  # the nodes that were settled and not stalled
    tally: Int64s


def make_graph(
    overlay: Overlay, forward: Bools, backward: Bools, stalling: float = 0
) -> LevelGraph:
    """The graph of the arcs that each direction may take."""
    count = overlay.lists.shape[1]
    by_level = np.argsort(-overlay.arcs["level"], kind="stable")
    chosen = [by_level[taken[by_level]] for taken in (forward, backward)]
    rows = [
        overlay.links[arcs, 1 - direction] + direction * count
        for direction, arcs in enumerate(chosen)
    ]
    first, order = group_by(np.concatenate(rows), 2 * count)
    arcs = np.concatenate(chosen)[order].astype(np.int32)
    entries = np.empty(len(order), ENTRY)
    entries["weight"], entries["level"] = overlay.arcs["weight"][arcs], overlay.arcs["level"][arcs]
    entries["node"] = overlay.links[arcs, (order >= len(chosen[0])).astype(np.int64)]
    nothing = np.empty((0, 0), np.int64)
    no_top = np.empty(0, np.int32)
    return LevelGraph(
        first.astype(np.int64), entries, arcs, False, float(stalling), nothing, no_top, nothing
    )


def new_memory(graph: LevelGraph) -> Memory:
    """Room for any search on a graph."""
    count = len(graph.first) // 2
    return Memory(
        np.zeros((2, count), LABEL), np.empty((2, len(graph.entries) + 2), heap.ENTRY),
        np.empty((2, count), np.int32), np.zeros(KEPT + 2, np.int64),
    )  # fmt: skip


@kernel
def search(graph: LevelGraph, memory: Memory, source: int, target: int) -> int:
    """The distance, or `FAR`. With one end `NONE`, the whole search space of the other."""
    labels, queues, tally = memory.labels, memory.queues, memory.tally
    tally[STAMP] += 1
    tally[KEPT + FORWARD] = tally[KEPT + BACKWARD] = 0
    ahead, behind = _start(memory, int64(FORWARD), source), _start(memory, int64(BACKWARD), target)
    best = int64(FAR)
    while True:
        forward = queues[FORWARD, 0].key if ahead else FAR
        backward = queues[BACKWARD, 0].key if behind else FAR
        if min(forward, backward) >= best or (graph.is_plain and forward + backward >= best):
            break
        direction = int64(backward < forward)
        distance, node, size = heap.pop(queues[direction], behind if direction else ahead)
        label = labels[direction, node]
        other = labels[1 - direction, node]
        if distance == label.distance:
            tally[SETTLED] += 1
            if other.stamp == tally[STAMP] and distance + other.distance < best:
                best, tally[MEETING] = distance + other.distance, node
            if not _is_stalled(graph, memory, direction, node):
                memory.kept[direction, tally[KEPT + direction]] = node
                tally[KEPT + direction] += 1
                size = _relax(graph, memory, direction, node, size)
        ahead, behind = (ahead, size) if direction else (size, behind)
    return min(best, _across_table(graph, memory))


@inlined
def _reach(label: Record, stamp: int) -> None:
    if label.stamp != stamp:
        label.stamp = stamp
        label.distance = FAR
        label.spare = FAR
        label.level = 0


@inlined
def _start(memory: Memory, direction: int, node: int) -> int:
    if node == NONE:
        return int64(0)
    label = memory.labels[direction, node]
    _reach(label, memory.tally[STAMP])
    label.distance, label.entry = 0, NONE
    return heap.push(memory.queues[direction], int64(0), int64(0), node)


@inlined
def _is_stalled(graph: LevelGraph, memory: Memory, direction: int, node: int) -> bool:
    """Whether an arc that the search may not take shows that a node's label is too high."""
    labels = memory.labels[direction]
    row = (1 - direction) * memory.labels.shape[1] + node
    if graph.stalling == IN_ADVANCE:
        return bool(labels[node].spare < labels[node].distance)
    start = graph.first[row]
    for at in range(
        uint64(start), uint64(start + np.ceil(graph.stalling * (graph.first[row + 1] - start)))
    ):
        other = labels[graph.entries[at].node]
        if (other.stamp == memory.tally[STAMP]) & (
            other.distance + graph.entries[at].weight < labels[node].distance
        ):
            return True
    return False


@inlined
def _relax(graph: LevelGraph, memory: Memory, direction: int, node: int, size: int) -> int:
    """Take the arcs whose level is not below the node's. Returns the queue's size."""
    labels = memory.labels[direction]
    row = direction * memory.labels.shape[1] + node
    own, is_highway = labels[node], len(graph.radii) > 0
    for at in range(uint64(graph.first[row]), uint64(graph.first[row + 1])):
        entry = graph.entries[at]
        if entry.level < own.level and graph.stalling != IN_ADVANCE:
            break
        label = labels[entry.node]
        distance = own.distance + entry.weight
        level, gap = _climb(graph, own, node, entry) if is_highway else (int64(entry.level), FAR)
        if level == NONE or (len(graph.top) > 0 and graph.top[node] != NONE and not is_highway):
            continue
        memory.tally[RELAXED] += 1
        _reach(label, memory.tally[STAMP])
        if entry.level < own.level:
            label.spare = min(label.spare, distance)
            continue
        if distance < label.distance:
            size = heap.push(memory.queues[direction], size, distance, int64(entry.node))
        elif distance > label.distance or not (
            (level, -gap) > (label.level, -label.spare) if is_highway else level < label.level
        ):
            continue
        label.distance, label.level, label.entry = distance, level, at
        label.spare = gap if is_highway else label.spare
    return size


@inlined
def _climb(graph: LevelGraph, own: Record, node: int, entry: Record) -> tuple[int, int]:
    """A highway search's level and gap after an arc, or `NONE` if it may not take the arc.

    An arc that leaves the neighbourhood must be in the next level; none leads out of a core.
    """
    radii, level = graph.radii, int64(own.level)
    gap = int64(radii[level, node] if own.spare >= FAR // 2 else own.spare)
    while entry.weight > gap:
        level += 1
        gap = int64(radii[level, node])
    leaves_core = radii[level, node] < FAR and radii[level, entry.node] == FAR
    is_in_table = len(graph.top) > 0 and level == len(radii) - 1 and graph.top[node] != NONE
    return (
        NONE if entry.level < level or leaves_core or is_in_table else level
    ), gap - entry.weight


@subroutine
def _across_table(graph: LevelGraph, memory: Memory) -> int:
    """The best way between the nodes of the top that the two searches have reached."""
    best, labels, top = int64(FAR), memory.labels, graph.top
    for one in memory.kept[FORWARD, : memory.tally[KEPT + FORWARD] * (len(graph.table) > 0)]:
        for other in memory.kept[BACKWARD, : memory.tally[KEPT + BACKWARD] * (top[one] != NONE)]:
            if top[other] != NONE:
                ends = labels[FORWARD, one].distance + labels[BACKWARD, other].distance
                best = min(best, ends + graph.table[top[one], top[other]])
    return best


@kernel
def search_pairs(
    graph: LevelGraph, memory: Memory, sources: Int64s, targets: Int64s, results: Int64s
) -> None:
    """`search`, pair by pair."""
    for pair in range(len(results)):
        results[pair] = search(graph, memory, sources[pair], targets[pair])


@kernel
def unpack(
    graph: LevelGraph, memory: Memory, overlay: Overlay, stack: Int32s, edges: Int32s
) -> int:
    """The edges of the path that the last search found, without a table. Returns their number."""
    size = count = 0
    for direction in (BACKWARD, FORWARD):
        node, start = int64(memory.tally[MEETING]), size
        while memory.labels[direction, node].entry != NONE:
            stack[size] = graph.arcs[memory.labels[direction, node].entry]
            node = int64(overlay.links[stack[size], 1 - direction])
            size += 1
        for at in range((size - start) // 2 * direction):  # the stack's top is the path's first arc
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
def largest_space(graph: LevelGraph, memory: Memory, direction: int, start: int, end: int) -> int:
    """The most nodes that a search from any of these settles."""
    largest = 0
    for node in range(start, end):
        before = memory.tally[SETTLED]
        search(graph, memory, NONE if direction else node, node if direction else NONE)
        largest = max(largest, memory.tally[SETTLED] - before)
    return largest
