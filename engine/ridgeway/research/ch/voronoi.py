"""Voronoi regions: each node of the graph belongs to the nearest that is not yet contracted."""

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.overlay import NONE
from ridgeway.research.static.search import LevelGraph
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine

# A region's members are a list that starts at its owner.
_MEMBER = np.dtype([(name, np.int64) for name in ("owner", "distance", "next", "size")])


def new_regions(count: int) -> Records:
    """Each node in a region of its own."""
    regions = np.zeros(count, _MEMBER)
    regions["owner"] = np.arange(count)
    regions["next"] = NONE
    regions["size"] = 1
    return regions


@subroutine
def dissolve(plain: LevelGraph, regions: Records, queue: Records, owner: int) -> None:
    """Share a region among its neighbours, by a search inward from their borders."""
    member, size = owner, int64(0)
    while member != NONE:
        regions[member].owner, regions[member].distance = NONE, FAR
        member = regions[member].next
    member = owner
    while member != NONE:
        row = len(regions) + member
        for entry in plain.entries[plain.first[row] : plain.first[row + 1]]:
            if regions[entry.node].owner != NONE and regions[entry.node].size > 0:
                size = _offer(regions[entry.node], entry.weight, regions, member, queue, size)
        regions[member].size, member = 0, regions[member].next
    while size > 0:
        distance, member, size = heap.pop(queue, size)
        own = regions[member]
        if distance == own.distance:
            first = regions[own.owner]
            own.next, own.size, first.next, first.size = first.next, 1, member, first.size + 1
            for entry in plain.entries[plain.first[member] : plain.first[member + 1]]:
                if regions[entry.node].size == 0:
                    size = _offer(own, entry.weight, regions, int64(entry.node), queue, size)


@inlined
def _offer(by: Record, weight: int, regions: Records, node: int, queue: Records, size: int) -> int:
    if by.distance + weight >= regions[node].distance:
        return size
    regions[node].owner = by.owner
    regions[node].distance = by.distance + weight
    return heap.push(queue, size, by.distance + weight, node)
