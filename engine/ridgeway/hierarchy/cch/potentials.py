"""The distances between a few nodes and any others, each found when it is first asked for.

A node's distance follows from those of its ancestors, which neighbours mostly share. So after one
upward search, a further node costs little (Strasser and Zeitz, "A Fast and Tight Heuristic for A*
in Road Networks").
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.search import new_scratch, upward_search
from ridgeway.hierarchy.cch.topology import UpwardGraph, row_length, upward_graph
from ridgeway.hierarchy.tree import Tree
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s
from ridgeway.runtime.jit import (
    entry_point,
    inlined,
    int64,
    monomorphic,
    subroutine,
    uint32,
    uint64,
)
from ridgeway.runtime.mapped_arrays import sparse_zeros

_OWN_LABELS, _DISTANCES, _ANCESTORS, _STACK, _BUFFER = range(5)
_TENTATIVE = UNREACHABLE + 2


class Potentials(NamedTuple):
    """The distances to the nearest of some nodes (`UP`), or from it (`DOWN`)."""

    graph: UpwardGraph
    tree: Tree
    direction: int
    known: UInt32s  # by rank, 0 or the distance plus 1; or its upward label plus `_TENTATIVE`
    by_depth: UInt32s  # an upward search, and the ancestors of the last node that was asked for
    valid_depths: Int64s  # how many of the latter there are


def new_potentials(customized: CustomizedHierarchy, direction: int, node: int) -> Potentials:
    """Return the distances to a node or from it. They are valid until the metric changes."""
    tree, by_depth = customized.hierarchy.tree, new_by_depth(customized.hierarchy.height)
    known = sparse_zeros(len(tree.rank), np.uint32, small=2**18)
    graph = upward_graph.py_func(customized.unpacker.weighted)  # type: ignore[attr-defined]
    potentials = Potentials(graph, tree, direction, known, by_depth, np.zeros(1, np.int64))
    _add_node(potentials, node, 0)
    return potentials


def new_by_depth(height: int) -> UInt32s:
    """Return the `by_depth` of `Potentials`, for hierarchies up to a height."""
    return new_scratch(height, _BUFFER)


def distances_of(potentials: Potentials, nodes: Integers) -> Int64s:
    """Return the distance of each of some nodes, or `UNREACHABLE`."""
    distances = nodes.astype(np.int64)
    _look_up_all(potentials, distances)
    return distances


@subroutine
def add_node(potentials: Potentials, node: int, offset: int) -> None:
    """Add a node whose distances count so much more. Do that before asking for any distance."""
    graph, tree, direction, known, by_depth, valid_depths = potentials
    rank, valid_depths[0] = int64(tree.rank[node]), 0
    upward_search(graph, 1 - direction, rank, by_depth[_OWN_LABELS], by_depth[_BUFFER])
    while rank < len(tree.parent):
        label = by_depth[_OWN_LABELS, tree.depth[rank]] + offset
        if label < UNREACHABLE and not 0 < known[rank] <= label + _TENTATIVE:
            known[rank] = label + _TENTATIVE
        rank = int64(tree.parent[rank])


_add_node = entry_point(add_node)


@inlined
def forget(potentials: Potentials, rank: int, was_added: bool) -> None:
    """Reset `known` for a rank and its ancestors: first for all that were asked for, then added."""
    while rank < len(potentials.tree.parent) and (was_added or potentials.known[rank]):
        potentials.known[rank] = 0
        rank = int64(potentials.tree.parent[rank])


@monomorphic
def _look_up_all(potentials: Potentials, nodes: Int64s) -> None:
    for index, node in enumerate(nodes):
        nodes[index] = distance_of(potentials, int64(potentials.tree.rank[node]))


@inlined
def distance_of(potentials: Potentials, rank: int) -> int:
    """Return the distance of a rank, or `UNREACHABLE`."""
    if not 0 < potentials.known[rank] < _TENTATIVE:
        _descend_to(potentials, rank)
    return int64(potentials.known[rank]) - 1


@subroutine
def _descend_to(potentials: Potentials, rank: int) -> None:
    """Find the distances of a rank's ancestors from the top down, and then its own."""
    (rows, columns, arc_weights), tree, direction, known, by_depth, valid_depths = potentials
    distances, ancestors, stack = by_depth[_DISTANCES], by_depth[_ANCESTORS], by_depth[_STACK]
    lowest = depth = int64(tree.depth[rank])
    while depth >= 0 and (depth >= valid_depths[0] or ancestors[uint64(depth)] != rank):
        stack[uint64(depth)] = rank
        rank, depth = int64(tree.parent[uint64(rank)]), depth - 1
    for at in range(uint64(depth + 1), uint64(lowest + 1)):
        node = ancestors[at] = stack[at]
        if not 0 < known[node] < _TENTATIVE:
            least = uint32(known[node] - _TENTATIVE if known[node] else UNREACHABLE)
            row = rows[direction, node]
            for position in range(uint32(row_length(rows, direction, int64(node)))):
                above = distances[columns[row.first_column + position]]
                least = min(least, uint32(above + arc_weights[row.first_arc + position]))
            known[node] = least + 1
        distances[at] = known[node] - 1
    valid_depths[0] = lowest + 1
