"""The most important nodes are *transit nodes*, with a table of their distances.

A far query looks up the few *access nodes* at which each end's search first meets them. It is exact
unless the two searches meet below the transit nodes; they can only if they touch a common region.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ridgeway.research.static import spaces
from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE
from ridgeway.research.static.search import KEPT, LevelGraph, Memory, search
from ridgeway.research.static.searcher import Searcher, top_size
from ridgeway.runtime.arrays import Int32s, Int64s, Records, UInt64s, filled
from ridgeway.runtime.jit import inlined, int64, kernel, uint64
from ridgeway.runtime.threads import run_all

_WORDS = 8  # of a set of regions. A region is a range of the dissection, and so is compact
_ACCESS = np.dtype([("distance", np.int64), ("index", np.int64)])


class _Side(NamedTuple):
    first: Int64s
    access: Records
    regions: UInt64s  # by node


class Transit(Searcher):
    """Near queries, and all paths, are left to the contraction hierarchy."""

    def __init__(self, ch: Searcher) -> None:
        assert ch.order is not None
        count = ch.problem.node_count
        nodes = ch.order[count - top_size(count) :]
        top = np.full(count, NONE, np.int32)
        top[nodes] = np.arange(len(nodes))
        table = spaces.many_to_many(ch.graph, nodes, nodes)
        super().__init__("transit", ch.problem, ch.overlay, ch.graph._replace(top=top, table=table))
        self.order, self._sides = ch.order, dict[int, _Side]()
        run_all(self._prepare, [FORWARD, BACKWARD])

    @property
    def arrays(self) -> list[Any]:
        return [*super().arrays, *self._sides[FORWARD], *self._sides[BACKWARD]]

    def _prepare(self, direction: int) -> None:
        count = self.problem.node_count
        first = np.zeros(count + 1, np.int64)
        regions = np.zeros((count, _WORDS), np.uint64)
        fill = functools.partial(_find_access, self.graph, self.memory, direction, first, regions)
        self._sides[direction] = _Side(first, filled(fill, _ACCESS, 24 * count).copy(), regions)

    def _pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        ahead, behind = self._sides[FORWARD], self._sides[BACKWARD]
        _answer(self.graph, self.memory, ahead, behind, sources, targets, results)


@kernel
def _find_access(
    graph: LevelGraph,
    memory: Memory,
    direction: int,
    first: Int64s,
    regions: UInt64s,
    access: Records,
) -> int:
    count = 0
    for node in range(len(regions)):
        search(graph, memory, NONE if direction else node, node if direction else NONE)
        kept = memory.kept[direction, : memory.tally[KEPT + direction]]
        labels = memory.labels[direction]
        for at, reached in enumerate(kept):
            if graph.top[reached] == NONE:
                region = int64(reached) * 64 * _WORDS // len(regions)
                regions[node, region >> 6] |= uint64(1) << uint64(region & 63)
            elif not _is_dominated(graph, labels, direction, kept[:at], reached):
                entry = access[min(count, len(access) - 1)]
                entry.distance = labels[reached].distance
                entry.index = graph.top[reached]
                count += 1
        first[node + 1] = count
    return count


@inlined
def _is_dominated(
    graph: LevelGraph, labels: Records, direction: int, nearer: Int32s, node: int
) -> bool:
    """Whether a nearer transit node and the table lead here as quickly."""
    for other in nearer:
        one, own = graph.top[other], graph.top[node]
        if one != NONE:
            across = graph.table[own, one] if direction else graph.table[one, own]
            if labels[other].distance + across <= labels[node].distance:
                return True
    return False


@kernel
def _answer(
    graph: LevelGraph,
    memory: Memory,
    ahead: _Side,
    behind: _Side,
    sources: Int64s,
    targets: Int64s,
    results: Int64s,
) -> None:
    for pair in range(len(results)):
        source = sources[pair]
        target = targets[pair]
        best = int64(FAR)
        shared = uint64(0)
        for word in range(_WORDS):
            shared |= ahead.regions[source, word] & behind.regions[target, word]
        for one in ahead.access[ahead.first[source] : ahead.first[source + 1]]:
            for other in behind.access[behind.first[target] : behind.first[target + 1]]:
                best = min(
                    best, one.distance + graph.table[one.index, other.index] + other.distance
                )
        results[pair] = search(graph, memory, source, target) if shared else best
