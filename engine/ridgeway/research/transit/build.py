"""Builds and queries transit-node routing.

The most important nodes of the contraction order are the *transit nodes*, with a table of their
distances. A node's *access nodes* are the few transit nodes that its upward search reaches first. A
long query combines the access nodes of source and target through the table.

That is exact unless the two upward searches meet below the transit nodes. They can do so only if
they visit a common region, so that is the locality filter: such queries run a search.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ridgeway.research.static import search_spaces
from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.level_graph import LevelGraph, index_table_nodes, max_table_nodes
from ridgeway.research.static.overlay import BACKWARD, FORWARD, NONE
from ridgeway.research.static.search import SPACE_SIZE, QueryScratch, search
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Int32s, Int64s, Records, UInt64s, collect_output
from ridgeway.runtime.jit import inlined, int64, kernel, uint64
from ridgeway.runtime.threads import run_all

# A set of regions is a bit set of so many 64-bit words. A region is a range of ranks in the nested
# dissection order, so its nodes lie close together.
_REGION_WORDS = 8
_ACCESS = np.dtype([("distance", np.int64), ("index", np.int64)])  # `index` is into the table


class _AccessNodes(NamedTuple):
    """The access nodes and the locality filter of every node, for one direction."""

    first: Int64s  # by node, where its access nodes start in `access`
    access: Records  # of `_ACCESS`
    regions: UInt64s  # by node, the regions that its search visits below the transit nodes


class _BothDirections(NamedTuple):
    """The access nodes of sources and those of targets."""

    forward: _AccessNodes
    backward: _AccessNodes


class Transit(Searcher):
    """Transit-node routing. Local queries, and all paths, are left to the contraction hierarchy."""

    def __init__(self, ch: Searcher) -> None:
        assert ch.order is not None
        count = ch.input_graph.node_count
        nodes = ch.order[count - max_table_nodes(count) :]
        table_index = index_table_nodes(nodes, count)
        table = search_spaces.many_to_many(ch.graph, nodes, nodes)
        super().__init__(
            "transit",
            ch.input_graph,
            ch.overlay,
            ch.graph._replace(table_index=table_index, table=table),
        )
        self.order, self._access = ch.order, dict[int, _AccessNodes]()
        run_all(self._compute_access_nodes, [FORWARD, BACKWARD])

    @property
    def arrays(self) -> list[Any]:
        return [*super().arrays, *self._access[FORWARD], *self._access[BACKWARD]]

    def _compute_access_nodes(self, direction: int) -> None:
        count = self.input_graph.node_count
        first = np.zeros(count + 1, np.int64)
        regions = np.zeros((count, _REGION_WORDS), np.uint64)
        fill = functools.partial(
            _find_access_nodes, self.graph, self.scratch, direction, first, regions
        )
        self._access[direction] = _AccessNodes(
            first, collect_output(fill, _ACCESS, 24 * count).copy(), regions
        )

    def _query_pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        access = _BothDirections(self._access[FORWARD], self._access[BACKWARD])
        _transit_distances(self.graph, self.scratch, access, sources, targets, results)


@kernel
def _find_access_nodes(
    graph: LevelGraph,
    scratch: QueryScratch,
    direction: int,
    first: Int64s,
    regions: UInt64s,
    access: Records,
) -> int:
    """Write the arrays of an `_AccessNodes`, and return the number of access nodes.

    If that exceeds the length of `access`, the caller must retry with a larger array.
    """
    count = 0
    for node in range(len(regions)):
        search(graph, scratch, NONE if direction else node, node if direction else NONE)
        search_space = scratch.search_space[direction, : scratch.counters[SPACE_SIZE + direction]]
        labels = scratch.labels[direction]
        for at, reached in enumerate(search_space):
            if graph.table_index[reached] == NONE:
                region = int64(reached) * 64 * _REGION_WORDS // len(regions)
                regions[node, region >> 6] |= uint64(1) << uint64(region & 63)
            elif not _is_dominated(graph, labels, direction, search_space[:at], reached):
                entry = access[min(count, len(access) - 1)]
                entry.distance = labels[reached].distance
                entry.index = graph.table_index[reached]
                count += 1
        first[node + 1] = count
    return count


@inlined
def _is_dominated(
    graph: LevelGraph, labels: Records, direction: int, nearer: Int32s, node: int
) -> bool:
    """Return whether `node` is reached as quickly through a `nearer` transit node and the table."""
    for other in nearer:
        other_index, node_index = graph.table_index[other], graph.table_index[node]
        if other_index != NONE:
            across = (
                graph.table[node_index, other_index]
                if direction
                else graph.table[other_index, node_index]
            )
            if labels[other].distance + across <= labels[node].distance:
                return True
    return False


@kernel
def _transit_distances(
    graph: LevelGraph,
    scratch: QueryScratch,
    access: _BothDirections,
    sources: Int64s,
    targets: Int64s,
    results: Int64s,
) -> None:
    """Write each pair's distance into `results`: from the table, or by a search if it is local."""
    forward, backward = access
    for pair in range(len(results)):
        source = sources[pair]
        target = targets[pair]
        best = int64(INFINITY)
        shared = uint64(0)
        for word in range(_REGION_WORDS):
            shared |= forward.regions[source, word] & backward.regions[target, word]
        for entrance in forward.access[forward.first[source] : forward.first[source + 1]]:
            for exit_node in backward.access[backward.first[target] : backward.first[target + 1]]:
                best = min(
                    best,
                    entrance.distance
                    + graph.table[entrance.index, exit_node.index]
                    + exit_node.distance,
                )
        results[pair] = search(graph, scratch, source, target) if shared else best
