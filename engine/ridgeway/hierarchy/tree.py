"""The elimination tree of an order.

A node's parent is the lowest of the nodes above it that it can reach through lower ones. All its
upward neighbours in a hierarchy are then its ancestors. Islands make the tree a forest.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Int64s, Integers, UInt32s, frozen, group_by
from ridgeway.runtime.jit import kernel


class Tree(NamedTuple):
    """Nodes are numbered by rank, in postorder, so every subtree is a range that ends in its root.

    A node's largest subtree comes last, which makes the nodes of a separator consecutive.
    """

    rank: UInt32s  # by the graph's own node id
    parent: UInt32s  # by rank; a root's is the number of nodes
    depth: UInt32s  # by rank; a root's is 0


def elimination_tree(tail: UInt32s, head: UInt32s, order: Int64s) -> Tree:
    """The tree of `order`, which lists the nodes lowest first. Renumbering adds no shortcut."""
    count = len(order)
    rank = np.empty(count, np.uint32)
    rank[order] = np.arange(count)
    lower, upper = np.minimum(rank[tail], rank[head]), np.maximum(rank[tail], rank[head])
    first_edge, edges = group_by(upper, count)
    parent = np.full(count, count, np.uint32)
    _find_parents(first_edge, lower[edges], parent, parent.copy())

    position = np.full(count + 1, count, np.uint32)
    size, heaviest, free, depth = np.zeros((4, count + 1), np.uint32)
    _measure_subtrees(parent, size, heaviest)
    _place_subtrees(parent, size, heaviest, free, position, depth)
    by_position = np.empty(count, np.uint32)
    by_position[position[:count]] = np.arange(count)
    return Tree(
        frozen(position[rank]), frozen(position[parent[by_position]]), frozen(depth[by_position])
    )


def ancestors(tree: Tree, nodes: Integers) -> UInt32s:
    """The ranks of some nodes and of all above them, with repeats."""
    found, ranks = [], tree.rank[nodes]
    while len(ranks):
        found.append(ranks)
        ranks = tree.parent[ranks]
        ranks = ranks[ranks < len(tree.parent)]
    return np.concatenate(found)


def levels(tree: Tree) -> list[list[tuple[int, int]]]:
    """Ranges of nodes, in waves: a range's descendants lie in itself or in an earlier wave."""
    planned: list[list[tuple[int, int]]] = []
    smallest = max(len(tree.parent) // 12, 5000)

    def chosen_legs(start: int, end: int) -> int:
        """Plan a range of whole subtrees, and return the number of waves that it takes."""
        wave = 0
        if end - start > smallest:
            # After any node, whole subtrees follow up to its parent; the rest waits for both parts.
            middles = np.arange(start + 1, end + 1)
            tops = np.minimum(tree.parent[start:end], end)
            lesser_part = np.minimum(middles - start, tops - middles)
            best = int(lesser_part.argmax())
            if lesser_part[best] > (end - start) // 16:
                middle, top = int(middles[best]), int(tops[best])
                wave = max(chosen_legs(start, middle), chosen_legs(middle, top))
                start = top
        if wave == len(planned):
            planned.append([])
        planned[wave].append((start, end))
        return wave + 1

    chosen_legs(0, len(tree.parent))
    return [sorted(wave, key=lambda nodes: nodes[0] - nodes[1]) for wave in planned]


@kernel
def _find_parents(first_edge: UInt32s, lower: UInt32s, parent: UInt32s, leap: UInt32s) -> None:
    """Liu's algorithm: each node adopts the roots above its lower neighbours."""
    for node in range(len(parent)):
        for edge in range(first_edge[node], first_edge[node + 1]):
            below = lower[edge]
            while below < node:
                above = leap[below]
                leap[below] = node
                if above == len(parent):
                    parent[below] = node
                below = above


@kernel
def _measure_subtrees(parent: UInt32s, size: UInt32s, heaviest: UInt32s) -> None:
    """Find each subtree's size, and for each node one more than its largest child."""
    for node, above in enumerate(parent):
        size[node] += 1
        size[above] += size[node]
        if heaviest[above] == 0 or size[node] >= size[heaviest[above] - 1]:
            heaviest[above] = node + 1


@kernel
def _place_subtrees(
    parent: UInt32s,
    size: UInt32s,
    heaviest: UInt32s,
    free: UInt32s,
    position: UInt32s,
    depth: UInt32s,
) -> None:
    """Give each subtree its range, parents first. `free` is the next unused place in a range."""
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        if heaviest[above] == node + 1:
            free[node] = position[above] - size[node]
        else:
            free[node] = free[above]
            free[above] += size[node]
        position[node] = free[node] + size[node] - 1
        depth[node] = 0 if above == len(parent) else depth[above] + 1
