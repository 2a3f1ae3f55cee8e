"""`Hierarchy`: a contracted graph, and the tables that are derived from it on first use."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ridgeway.hierarchy.cch import unpacking
from ridgeway.hierarchy.cch.contraction import contract
from ridgeway.hierarchy.cch.topology import DOWN, Topology
from ridgeway.hierarchy.simd import SIMD_WIDTH
from ridgeway.hierarchy.tree import Tree, elimination_tree, levels
from ridgeway.runtime.arrays import Int64s, UInt32s


@dataclass(frozen=True)
class Hierarchy:
    """A graph, its elimination tree and its topology: all that does not depend on weights."""

    tail: UInt32s
    head: UInt32s
    tree: Tree
    topology: Topology

    @classmethod
    def build(cls, tail: UInt32s, head: UInt32s, order: Int64s) -> Hierarchy:
        """Contract a graph in the given order."""
        tree = elimination_tree(tail, head, order)
        return cls(tail, head, tree, contract(tree, tail, head))

    @functools.cached_property
    def height(self) -> int:
        """The number of depths in the tree."""
        return int(self.tree.depth.max(initial=0)) + 1

    @property
    def arc_count(self) -> int:
        """The number of arcs, counting each direction."""
        return int(self.topology.rows[DOWN, -1]["first_arc"])

    @functools.cached_property
    def levels(self) -> list[list[tuple[int, int]]]:
        """Ranges of ranks, grouped into levels whose ranges can be customized in parallel."""
        return levels(self.tree)

    @functools.cached_property
    def order(self) -> UInt32s:
        """The node at each rank."""
        order = np.empty_like(self.tree.rank)
        order[self.tree.rank] = np.arange(len(order), dtype=np.uint32)
        return order

    @functools.cached_property
    def row_index(self) -> UInt32s:
        """The table that finds an arc's row; see `unpacking.index_rows`."""
        return unpacking.index_rows(self.topology.rows)

    @property
    def weight_lengths(self) -> tuple[int, int]:
        """The lengths of a metric's edge and arc weights, with room for SIMD loads at the end."""
        return len(self.tail), self.arc_count + SIMD_WIDTH
