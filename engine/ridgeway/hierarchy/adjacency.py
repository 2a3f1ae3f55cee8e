"""Adjacency arrays: the edges of a graph, grouped by node."""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Int64s, Integers, UInt32s, all_frozen, group_by


class Adjacency(NamedTuple):
    """The edges at a node are the entries from `first[node]` up to `first[node + 1]`."""

    first: UInt32s
    edges: UInt32s
    nodes: UInt32s  # at each edge's other end


def adjacency(near: UInt32s, far: UInt32s, node_count: int) -> Adjacency:
    """Group the edges by their `near` ends. `far` has their other ends."""
    first, edges = group_by(near, node_count)
    return Adjacency(*all_frozen(first, edges, far[edges]))


def lightest_edges(tail: Integers, head: Integers, weights: Integers, node_count: int) -> Int64s:
    """Return the id of the lightest edge from each tail to each head; of equal ones, the first."""
    pairs = tail.astype(np.int64) * node_count + head
    order = np.lexsort((weights, pairs))
    return order.compress(np.diff(pairs[order], prepend=-1) != 0)
