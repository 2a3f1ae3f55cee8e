"""The node order, by nested dissection, and the order of the turn graph that follows from it."""

import numpy as np
import pymetis

from ridgeway.hierarchy.tree import Tree
from ridgeway.runtime.arrays import Int64s, UInt32s, distinct, group_by
from ridgeway.runtime.jit import int64, kernel

# The better of two separators at each step makes searches some 8% faster, but on a graph that
# outgrows the CPU's cache it makes the ordering half as long again.
_TWO_TRIES_UP_TO = 1_000_000


def dissect(tail: UInt32s, head: UInt32s, node_count: int) -> Int64s:
    """Return the nodes from the lowest up, each separator above the parts that it separates."""
    lower = np.minimum(tail, head).astype(np.int64)
    upper = np.maximum(tail, head)
    pairs = distinct((lower * node_count + upper)[lower != upper])
    if len(pairs) == 0:
        return np.arange(node_count)
    lower, upper = np.divmod(pairs, node_count)
    first_out, edges = group_by(np.concatenate([lower, upper]), node_count)
    neighbours = np.concatenate([upper, lower])[edges]
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(first_out.astype(index), neighbours.astype(index))
    options = pymetis.Options(seed=1, nseps=2 if node_count <= _TWO_TRIES_UP_TO else 1)
    order, _ = pymetis.nested_dissection(adjacency, options=options)
    return np.asarray(order, np.int64)


def order_edges(tree: Tree, tail: UInt32s, head: UInt32s) -> Int64s:
    """Return an order for the turn graph, whose nodes are the edges of the graph of `tree`.

    A cut of the edges separates the turn graph. So each node of a separator is assigned to the
    subtree that holds most of its edges, and an edge ranks at the lowest common ancestor of its two
    ends' subtrees. Within a cut, the edges that cross one way rank below those that cross back: no
    shortcut then joins two of the former (Buchhold, Wagner, Zeitz and Zündorf, "Customizable
    Contraction Hierarchies with Turn Costs").
    """
    tail, head = tree.rank[tail], tree.rank[head]
    lower, upper = np.minimum(tail, head), np.maximum(tail, head)
    first_edge, edges = group_by(upper, len(tree.rank))
    subtree = np.arange(len(tree.rank), dtype=np.uint32)
    _assign_to_subtrees(first_edge, lower[edges], subtree)
    cut = np.empty(len(tail), np.int64)
    _common_ancestors(tree.parent, subtree[tail], subtree[head], cut)
    return np.argsort(2 * cut + (subtree[tail] > subtree[head]), kind="stable")


@kernel
def _assign_to_subtrees(first_edge: UInt32s, lower: UInt32s, subtree: UInt32s) -> None:
    """Set `subtree[node]` to the median of its lower neighbours' values. Overwrites `lower`.

    A subtree is a range of ranks, so one that holds most of the neighbours holds their median.
    """
    for node in range(len(subtree)):
        subtrees = lower[first_edge[node] : first_edge[node + 1]]
        if len(subtrees) == 0:
            continue
        for index in range(len(subtrees)):
            subtrees[index] = subtree[subtrees[index]]
        low, high = int64(0), node
        while low < high:
            middle = (low + high) // 2
            at_most = 0
            for root in subtrees:
                at_most += root <= middle
            if 2 * at_most >= len(subtrees):
                high = middle
            else:
                low = middle + 1
        subtree[node] = low


@kernel
def _common_ancestors(parent: UInt32s, one: UInt32s, other: UInt32s, ancestors: Int64s) -> None:
    """Write the lowest common ancestor of each pair of nodes into `ancestors`."""
    for pair in range(len(ancestors)):
        node, upper = min(one[pair], other[pair]), max(one[pair], other[pair])
        while node < upper:
            node = parent[node]
        ancestors[pair] = node
