"""Chooses among parallel edges."""

import numpy as np

from ridgeway.runtime.arrays import Int64s, Integers


def lightest_edges(tail: Integers, head: Integers, weights: Integers, node_count: int) -> Int64s:
    """Return the id of the lightest edge from each tail to each head; of equal ones, the first."""
    pairs = tail.astype(np.int64) * node_count + head
    order = np.lexsort((weights, pairs))
    return order.compress(np.diff(pairs[order], prepend=-1) != 0)
