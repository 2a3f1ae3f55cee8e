"""The elimination tree of an order.

A node's parent is the lowest of the nodes above it that it can reach through lower ones. All its
upward neighbours in a hierarchy are then its ancestors. Islands make the tree a forest.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import (
    Int64s,
    Integers,
    UInt32s,
    collect_output,
    distinct,
    frozen,
    group_by,
)
from ridgeway.runtime.jit import int64, kernel


class Tree(NamedTuple):
    """An elimination tree, whose nodes are numbered by rank.

    The ranks are a postorder, so every subtree is a range of ranks that ends in its root. A node's
    largest subtree comes last, which makes the nodes of a separator consecutive.
    """

    rank: UInt32s  # by the graph's own node id
    parent: UInt32s  # by rank; a root's is the number of nodes
    depth: UInt32s  # by rank; a root's is 0


def elimination_tree(tail: UInt32s, head: UInt32s, order: Int64s) -> Tree:
    """Return the elimination tree of `order`, which lists the nodes from the lowest up.

    The tree's ranks are a postorder of it, which gives the same shortcuts as `order` itself.
    """
    count = len(order)
    rank = np.empty(count, np.uint32)
    rank[order] = np.arange(count)
    lower, upper = np.minimum(rank[tail], rank[head]), np.maximum(rank[tail], rank[head])
    first_edge, edges = group_by(upper, count)
    parent = np.full(count, count, np.uint32)
    _find_parents(first_edge, lower[edges], parent, parent.copy())

    position = np.full(count + 1, count, np.uint32)
    size, largest_child, free, depth = np.zeros((4, count + 1), np.uint32)
    _measure_subtrees(parent, size, largest_child)
    _place_subtrees(parent, size, largest_child, free, position, depth)
    by_position = np.empty(count, np.uint32)
    by_position[position[:count]] = np.arange(count)
    return Tree(
        frozen(position[rank]), frozen(position[parent[by_position]]), frozen(depth[by_position])
    )


def ancestors(tree: Tree, nodes: Integers) -> UInt32s:
    """Return the ranks of some nodes and of all their ancestors, ascending."""
    ranks = distinct(tree.rank[nodes])
    fill = functools.partial(_list_ancestors, tree.parent, ranks)
    return collect_output(fill, np.uint32, 4096 + 64 * len(ranks))


@kernel
def _list_ancestors(parent: UInt32s, ranks: UInt32s, found: UInt32s) -> int:
    """List each rank and its ancestors below the next rank. Return the number found."""
    count = 0
    for index in range(len(ranks)):
        rank = int64(ranks[index])
        while rank < (ranks[index + 1] if index + 1 < len(ranks) else len(parent)):
            found[min(count, len(found) - 1)] = rank
            rank, count = int64(parent[rank]), count + 1
    return count


def common_ancestor(tree: Tree, nodes: Integers) -> int | None:
    """Return the rank of some nodes' lowest common ancestor, or None if they have none."""
    ranks = tree.rank[nodes]
    chain = ancestors(tree, nodes[[ranks.argmin()]])
    above = chain[chain >= ranks.max()]  # in a postorder, these are above all ranks between
    return int(above[0]) if len(above) else None


def levels(tree: Tree) -> list[list[tuple[int, int]]]:
    """Split the nodes into ranges of ranks, and group into levels those that can run in parallel.

    The descendants of a range's nodes lie in that range or in an earlier level. Each level lists
    its longest ranges first.
    """
    found: list[list[tuple[int, int]]] = []
    smallest = max(len(tree.parent) // 12, 5000)

    def split(start: int, end: int) -> int:
        """Add a range of whole subtrees to `found`, and return how many levels it takes."""
        level = 0
        if end - start > smallest:
            # After any node, whole subtrees follow up to its parent; the rest waits for both parts.
            middles = np.arange(start + 1, end + 1)
            tops = np.minimum(tree.parent[start:end], end)
            lesser_part = np.minimum(middles - start, tops - middles)
            best = int(lesser_part.argmax())
            if lesser_part[best] > (end - start) // 16:
                middle, top = int(middles[best]), int(tops[best])
                level = max(split(start, middle), split(middle, top))
                start = top
        if level == len(found):
            found.append([])
        found[level].append((start, end))
        return level + 1

    split(0, len(tree.parent))
    return [sorted(level, key=lambda nodes: nodes[0] - nodes[1]) for level in found]


@kernel
def _find_parents(
    first_edge: UInt32s, lower: UInt32s, parent: UInt32s, known_ancestor: UInt32s
) -> None:
    """Fill `parent` by Liu's algorithm.

    Each node becomes the parent of the current roots above its lower neighbours. `known_ancestor`
    compresses the paths to those roots.
    """
    for node in range(len(parent)):
        for edge in range(first_edge[node], first_edge[node + 1]):
            below = lower[edge]
            while below < node:
                above = known_ancestor[below]
                known_ancestor[below] = node
                if above == len(parent):
                    parent[below] = node
                below = above


@kernel
def _measure_subtrees(parent: UInt32s, size: UInt32s, largest_child: UInt32s) -> None:
    """Fill each subtree's `size`, and each node's `largest_child`: that child plus one, or 0."""
    for node, above in enumerate(parent):
        size[node] += 1
        size[above] += size[node]
        if largest_child[above] == 0 or size[node] >= size[largest_child[above] - 1]:
            largest_child[above] = node + 1


@kernel
def _place_subtrees(
    parent: UInt32s,
    size: UInt32s,
    largest_child: UInt32s,
    free: UInt32s,
    position: UInt32s,
    depth: UInt32s,
) -> None:
    """Fill each node's `position` in the postorder and its `depth`, from the roots down.

    `free` is the next unused position in each subtree's range.
    """
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        if largest_child[above] == node + 1:
            free[node] = position[above] - size[node]
        else:
            free[node] = free[above]
            free[above] += size[node]
        position[node] = free[node] + size[node] - 1
        depth[node] = 0 if above == len(parent) else depth[above] + 1
