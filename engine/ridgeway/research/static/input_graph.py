"""A graph and its weights, in the form that every construction takes."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.research.parallel_edges import lightest_edges
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, UInt32s

INFINITY = 2**61  # larger than any distance; the sum of two still fits an int64


class InputGraph(NamedTuple):
    """A weighted graph without loops, parallel edges or closed edges.

    Nodes are numbered by their rank in the nested dissection order.

    All weights are positive, as the papers assume: they are multiplied by `scale`, and a zero
    becomes 1. There are fewer zeros than `scale`, so dividing a distance by it and rounding down
    gives the true distance.
    """

    rank: UInt32s  # by node of the original graph, its number here
    tail: Int64s
    head: Int64s
    weights: Int64s
    edges: Int64s  # by edge, its id in the original graph
    scale: int

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.rank)

    @property
    def unreachable(self) -> int:
        """The least scaled distance that counts as unreachable."""
        return UNREACHABLE * self.scale

    def without_edges(self) -> "InputGraph":
        """Return a graph with the same nodes and no edges."""
        none = self.edges[:0]
        return InputGraph(self.rank, none, none, none, none, 1)


def input_graph_of(hierarchy: Hierarchy, weights: UInt32s) -> InputGraph:
    """Return the `InputGraph` of a CCH's graph. Of parallel edges, only the lightest is kept."""
    rank = hierarchy.tree.rank
    tail, head = (rank[ends].astype(np.int64) for ends in (hierarchy.tail, hierarchy.head))
    edges = np.flatnonzero((tail != head) & (weights < UNREACHABLE))
    edges = edges[lightest_edges(tail[edges], head[edges], weights[edges], len(rank))]
    scale = int((weights[edges] == 0).sum()) + 1
    scaled = np.maximum(weights[edges].astype(np.int64) * scale, 1)
    return InputGraph(rank, tail[edges], head[edges], scaled, edges, scale)
