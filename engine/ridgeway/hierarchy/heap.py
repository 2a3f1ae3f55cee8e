"""The priority queue of all Dijkstra searches: a binary heap of keys, each beside its node.

There is no decrease-key. A node whose key falls is pushed again, and the search skips the entry
that is out of date.
"""

import numpy as np

from ridgeway.runtime.arrays import Records
from ridgeway.runtime.jit import inlined, int64, uint64

ENTRY = np.dtype([("key", np.int64), ("node", np.int64)])
_ONE = uint64(1)


@inlined
def push(heap: Records, size: int, key: int, node: int) -> int:
    """Add an entry, and return the new size."""
    at = uint64(size)
    while at > 0 and heap[(at - _ONE) >> _ONE].key > key:
        parent = heap[(at - _ONE) >> _ONE]
        heap[at].key = parent.key
        heap[at].node = parent.node
        at = (at - _ONE) >> _ONE
    heap[at].key, heap[at].node = key, node
    return size + 1


@inlined
def pop(heap: Records, size: int) -> tuple[int, int, int]:
    """Remove the entry with the least key. Return its key, its node, and the new size."""
    least = int64(heap[0].key)
    top = int64(heap[0].node)
    end = uint64(size - 1)
    key = heap[end].key
    node = heap[end].node
    at = uint64(0)
    child = _ONE
    while child < end:
        child += uint64(heap[child + _ONE].key < heap[child].key)
        if heap[child].key >= key:
            break
        heap[at].key, heap[at].node = heap[child].key, heap[child].node
        at, child = child, child + child + _ONE
    heap[at].key, heap[at].node = key, node
    return least, top, size - 1
