"""Voronoi regions, whose size is a term of the contraction priority.

Each node of the graph belongs to the region of the nearest node that is not yet contracted, which
is the region's *owner*.
"""

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.level_graph import LevelGraph
from ridgeway.research.static.overlay import NONE
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine

# One record for each node. A region's members form a linked list that starts at its owner, whose
# `size` is that of the region. A node that is waiting for a new owner has size 0.
_MEMBER = np.dtype([(name, np.int64) for name in ("owner", "distance", "next", "size")])


def new_regions(count: int) -> Records:
    """Return regions in which each of `count` nodes is alone and is its own owner."""
    regions = np.zeros(count, _MEMBER)
    regions["owner"] = np.arange(count)
    regions["next"] = NONE
    regions["size"] = 1
    return regions


@subroutine
def reassign_region(graph: LevelGraph, regions: Records, queue: Records, owner: int) -> None:
    """Distribute the region of `owner`, which has been contracted, among the adjacent regions.

    This is a Dijkstra search inward from the region's border.
    """
    member, size = owner, int64(0)
    while member != NONE:
        regions[member].owner, regions[member].distance = NONE, INFINITY
        member = regions[member].next
    member = owner
    while member != NONE:
        row = len(regions) + member
        for entry in graph.entries[graph.first[row] : graph.first[row + 1]]:
            if regions[entry.node].owner != NONE and regions[entry.node].size > 0:
                size = _relax(regions[entry.node], entry.weight, regions, member, queue, size)
        regions[member].size, member = 0, regions[member].next
    while size > 0:
        distance, member, size = heap.pop(queue, size)
        record = regions[member]
        if distance == record.distance:
            first = regions[record.owner]
            record.next, record.size, first.next, first.size = first.next, 1, member, first.size + 1
            for entry in graph.entries[graph.first[member] : graph.first[member + 1]]:
                if regions[entry.node].size == 0:
                    size = _relax(record, entry.weight, regions, int64(entry.node), queue, size)


@inlined
def _relax(
    neighbour: Record, weight: int, regions: Records, node: int, queue: Records, size: int
) -> int:
    """Give `node` to the neighbour's owner if that is nearer, and return the queue's size."""
    if neighbour.distance + weight >= regions[node].distance:
        return size
    regions[node].owner = neighbour.owner
    regions[node].distance = neighbour.distance + weight
    return heap.push(queue, size, neighbour.distance + weight, node)
