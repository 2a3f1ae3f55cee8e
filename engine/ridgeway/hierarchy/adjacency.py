"""A graph's edges by node."""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Int64s, Integers, UInt32s, all_frozen, group_by


class Adjacency(NamedTuple):
    """The entries of a node are `first[node]` to `first[node + 1]`."""

    first: UInt32s
    edges: UInt32s
    nodes: UInt32s  # at each edge's other end


def adjacency(near: UInt32s, far: UInt32s, node_count: int) -> Adjacency:
    """Each edge under its `near` end."""
    first, edges = group_by(near, node_count)
    return Adjacency(*all_frozen(first, edges, far[edges]))


def lightest_edges(tail: Integers, head: Integers, weights: Integers, node_count: int) -> Int64s:
    """One edge for each pair of nodes: the first of the lightest."""
    pairs = tail.astype(np.int64) * node_count + head
    order = np.lexsort((weights, pairs))
    return order.compress(np.diff(pairs[order], prepend=-1) != 0)
