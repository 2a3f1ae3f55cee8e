"""Stored search spaces, and two queries on them: the distance oracle and bucket many-to-many."""

from typing import NamedTuple

import numpy as np

from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.level_graph import LevelGraph
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE
from ridgeway.research.static.search import SPACE_SIZE, QueryScratch, new_scratch, search
from ridgeway.runtime.arrays import Int32s, Int64s, group_by, offsets, sort
from ridgeway.runtime.jit import inlined, int64, kernel, uint64
from ridgeway.runtime.threads import run_all, split_for_threads

_BUFFER_ENTRIES = 2**21  # entries that one call of the kernel may write


class SearchSpaces(NamedTuple):
    """Search spaces: space i is the entries `first[i]` to `first[i + 1]`, sorted by node."""

    first: Int64s
    nodes: Int32s
    distances: Int64s


class _SpaceBuffers(NamedTuple):
    """Where a kernel writes search spaces: the size of each, and their entries in order."""

    sizes: Int64s
    nodes: Int32s
    distances: Int64s


def compute_search_spaces(graph: LevelGraph, direction: int, starts: Int64s) -> SearchSpaces:
    """Return each start's search space: the nodes that its search settles and does not stall."""
    parts: dict[int, tuple[Int32s, Int64s]] = {}
    sizes = np.empty(len(starts), np.int64)

    def explore(part: slice) -> None:
        scratch, at = new_scratch(graph), part.start
        capacity = min(_BUFFER_ENTRIES, 256 * len(starts)) + scratch.labels.shape[1]
        nodes, distances = np.empty(capacity, np.int32), np.empty(capacity, np.int64)
        while at < part.stop:
            buffers = _SpaceBuffers(sizes[at:], nodes, distances)
            done = _write_search_spaces(graph, scratch, direction, starts[at : part.stop], buffers)
            count = sizes[at : at + done].sum()
            parts[at] = (nodes[:count].copy(), distances[:count].copy())
            at += done

    run_all(explore, split_for_threads(len(starts), least=500))
    ordered = [(np.empty(0, np.int32), np.empty(0, np.int64)), *map(parts.pop, sorted(parts))]
    return SearchSpaces(offsets(sizes), *map(np.concatenate, zip(*ordered, strict=True)))


def many_to_many(graph: LevelGraph, sources: Int64s, targets: Int64s) -> Int64s:
    """Return the distances from all sources, a row each, to all targets.

    Each target leaves an entry in the bucket of every node of its backward search space. Each
    source then scans the buckets of its forward search space.
    """
    backward = compute_search_spaces(graph, BACKWARD, targets)
    table = np.full((len(sources), len(targets)), INFINITY)
    first, order = group_by(backward.nodes, len(graph.first) // 2)
    columns = np.repeat(np.arange(len(targets), dtype=np.int32), np.diff(backward.first))
    # The buckets reuse the layout of search spaces: one for each node, which lists columns.
    buckets = SearchSpaces(first.astype(np.int64), columns[order], backward.distances[order])
    _scan_buckets(compute_search_spaces(graph, FORWARD, sources), buckets, table)
    return table


@inlined
def oracle_distance(forward: SearchSpaces, source: int, backward: SearchSpaces, target: int) -> int:
    """Return the distance from `source` to `target`, or `INFINITY`, by merging their spaces."""
    forward_at = uint64(forward.first[source])
    forward_end = uint64(forward.first[source + 1])
    backward_at = uint64(backward.first[target])
    backward_end = uint64(backward.first[target + 1])
    best = int64(INFINITY)
    while forward_at < forward_end and backward_at < backward_end:
        left, right = forward.nodes[forward_at], backward.nodes[backward_at]
        through = forward.distances[forward_at] + backward.distances[backward_at]
        best = min(best, through if left == right else INFINITY)
        forward_at, backward_at = (
            forward_at + uint64(left <= right),
            backward_at + uint64(right <= left),
        )
    return best


@kernel
def oracle_distances(
    forward: SearchSpaces, backward: SearchSpaces, sources: Int64s, targets: Int64s, results: Int64s
) -> None:
    """Write the `oracle_distance` from `sources[i]` to `targets[i]` into `results[i]`."""
    for pair in range(len(results)):
        results[pair] = oracle_distance(forward, sources[pair], backward, targets[pair])


@kernel
def _write_search_spaces(
    graph: LevelGraph, scratch: QueryScratch, direction: int, starts: Int64s, buffers: _SpaceBuffers
) -> int:
    """Write the search spaces of as many `starts` as fit into `buffers`, and return that number."""
    sizes, nodes, distances = buffers
    count = 0
    for index, start in enumerate(starts):
        search(graph, scratch, NONE if direction else start, start if direction else NONE)
        search_space = scratch.search_space[direction, : scratch.counters[SPACE_SIZE + direction]]
        if count + len(search_space) > len(nodes):
            return index
        sort(search_space)
        for node in search_space:
            nodes[count] = node
            distances[count] = scratch.labels[direction, node].distance
            count += 1
        sizes[index] = len(search_space)
    return len(starts)


@kernel
def _scan_buckets(forward: SearchSpaces, buckets: SearchSpaces, table: Int64s) -> None:
    """Lower each source's row of `table` by the buckets of the nodes in its search space."""
    for source, row in enumerate(table):
        for at in range(forward.first[source], forward.first[source + 1]):
            node, distance = forward.nodes[at], forward.distances[at]
            for entry in range(uint64(buckets.first[node]), uint64(buckets.first[node + 1])):
                column = uint64(buckets.nodes[entry])
                row[column] = min(row[column], distance + buckets.distances[entry])
