"""The priority queue of all Dijkstra searches: a binary heap of words, each a key above a node.

A node whose key falls is pushed again, and the search skips the entry that is out of date.
"""

from ridgeway.arrays import UInt64s
from ridgeway.jit import inlined, int64, uint32, uint64

_ONE = uint64(1)


@inlined
def push(heap: UInt64s, size: int, key: int, node: int) -> int:
    """Add an entry, and return the new size. Keys and nodes are below 2³²."""
    at, entry = uint64(size), uint64(key) << uint64(32) | uint64(node)
    while at > 0 and heap[(at - _ONE) >> _ONE] > entry:
        heap[at], at = heap[(at - _ONE) >> _ONE], (at - _ONE) >> _ONE
    heap[at] = entry
    return size + 1


@inlined
def least_key(heap: UInt64s) -> int:
    """The key that `pop` would give."""
    return int64(heap[0] >> uint64(32))


@inlined
def pop(heap: UInt64s, size: int) -> tuple[int, int, int]:
    """The least key, its node, and the new size."""
    top, end = heap[0], uint64(size - 1)
    entry, at, child = heap[end], uint64(0), _ONE
    while child < end:
        child += uint64(heap[child + _ONE] < heap[child])
        if heap[child] >= entry:
            break
        heap[at], at, child = heap[child], child, child + child + _ONE
    heap[at] = entry
    return int64(top >> uint64(32)), int64(uint32(top)), size - 1
