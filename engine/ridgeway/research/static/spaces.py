"""Stored search spaces: a distance oracle, and many-to-many with buckets."""

from typing import NamedTuple

import numpy as np

from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE
from ridgeway.research.static.search import KEPT, LevelGraph, Memory, new_memory, search
from ridgeway.runtime.arrays import Int32s, Int64s, group_by, offsets, sort
from ridgeway.runtime.jit import inlined, int64, kernel, uint64
from ridgeway.runtime.threads import run_all, shares

_ROOM = 2**21  # entries that one call of the kernel may write


class Spaces(NamedTuple):
    """Space i is the entries `first[i]` to `first[i + 1]`, in order of their nodes."""

    first: Int64s
    nodes: Int32s
    distances: Int64s


def spaces_of(graph: LevelGraph, direction: int, starts: Int64s) -> Spaces:
    """The nodes that a search from each start settles and does not stall."""
    parts: dict[int, tuple[Int32s, Int64s]] = {}
    sizes = np.empty(len(starts), np.int64)

    def explore(some: slice) -> None:
        memory, at = new_memory(graph), some.start
        room = min(_ROOM, 256 * len(starts)) + memory.labels.shape[1]
        nodes, distances = np.empty(room, np.int32), np.empty(room, np.int64)
        while at < some.stop:
            done = _explore(
                graph, memory, direction, starts[at : some.stop], sizes[at:], nodes, distances
            )
            count = sizes[at : at + done].sum()
            parts[at] = (nodes[:count].copy(), distances[:count].copy())
            at += done

    run_all(explore, shares(len(starts), least=500))
    ordered = [(np.empty(0, np.int32), np.empty(0, np.int64)), *map(parts.pop, sorted(parts))]
    return Spaces(offsets(sizes), *map(np.concatenate, zip(*ordered, strict=True)))


def many_to_many(graph: LevelGraph, sources: Int64s, targets: Int64s) -> Int64s:
    """Each target leaves an entry in the bucket of every node of its space; each source scans."""
    backward = spaces_of(graph, BACKWARD, targets)
    table = np.full((len(sources), len(targets)), FAR)
    first, order = group_by(backward.nodes, len(graph.first) // 2)
    columns = np.repeat(np.arange(len(targets), dtype=np.int32), np.diff(backward.first))
    buckets = Spaces(first.astype(np.int64), columns[order], backward.distances[order])
    _scan(spaces_of(graph, FORWARD, sources), buckets, table)
    return table


@inlined
def meet(forward: Spaces, source: int, backward: Spaces, target: int) -> int:
    """The distance between the owners of two spaces, by merging them."""
    one = uint64(forward.first[source])
    one_end = uint64(forward.first[source + 1])
    other = uint64(backward.first[target])
    other_end = uint64(backward.first[target + 1])
    best = int64(FAR)
    while one < one_end and other < other_end:
        left, right = forward.nodes[one], backward.nodes[other]
        through = forward.distances[one] + backward.distances[other]
        best = min(best, through if left == right else FAR)
        one, other = one + uint64(left <= right), other + uint64(right <= left)
    return best


@kernel
def meet_pairs(
    forward: Spaces, backward: Spaces, sources: Int64s, targets: Int64s, results: Int64s
) -> None:
    """`meet`, pair by pair."""
    for pair in range(len(results)):
        results[pair] = meet(forward, sources[pair], backward, targets[pair])


@kernel
def _explore(
    graph: LevelGraph,
    memory: Memory,
    direction: int,
    starts: Int64s,
    sizes: Int64s,
    nodes: Int32s,
    distances: Int64s,
) -> int:
    """Write the spaces of as many starts as fit, and return that number."""
    count = 0
    for index, start in enumerate(starts):
        search(graph, memory, NONE if direction else start, start if direction else NONE)
        kept = memory.kept[direction, : memory.tally[KEPT + direction]]
        if count + len(kept) > len(nodes):
            return index
        sort(kept)
        for node in kept:
            nodes[count] = node
            distances[count] = memory.labels[direction, node].distance
            count += 1
        sizes[index] = len(kept)
    return len(starts)


@kernel
def _scan(forward: Spaces, buckets: Spaces, table: Int64s) -> None:
    for source, row in enumerate(table):
        for at in range(forward.first[source], forward.first[source + 1]):
            node, distance = forward.nodes[at], forward.distances[at]
            for entry in range(uint64(buckets.first[node]), uint64(buckets.first[node + 1])):
                column = uint64(buckets.nodes[entry])
                row[column] = min(row[column], distance + buckets.distances[entry])
