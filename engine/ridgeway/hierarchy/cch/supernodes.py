"""Finds the arcs of a hierarchy, and groups its nodes into supernodes.

A row is a set of ancestors, held as one bit for each depth. Going through the tree in postorder,
only the current node's ancestors have unfinished rows, so `pending[direction, depth]` holds them
all. `supernode[direction]` is the union of the rows of the supernode that is being gathered.
"""

from typing import NamedTuple

from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.hierarchy.simd import bit_at, count_ones
from ridgeway.hierarchy.tree import Tree
from ridgeway.runtime.arrays import Records, UInt16s, UInt32s, UInt64s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint64

_ONE = uint64(1)


class RowsAndColumns(NamedTuple):
    """The two arrays of a `Topology` that `find_supernodes` fills."""

    rows: Records
    columns: UInt16s


@kernel
def find_supernodes(
    tree: Tree,
    first_edge: UInt32s,
    edges: Records,
    pending: UInt64s,
    supernode: UInt64s,
    output: RowsAndColumns,
) -> int:
    """Fill the rows, with each one's length in `first_arc`, and as many columns as fit.

    Returns the number of columns needed. `pending` and `supernode` are all zero before and after.
    """
    column_count, first = int64(0), int64(0)
    for node in range(len(tree.parent)):
        depth = int64(tree.depth[node])
        for direction in (UP, DOWN):
            for edge in edges[first_edge[direction, node] : first_edge[direction, node + 1]]:
                pending[direction, depth, edge.column >> 6] |= bit_at(edge.column)
        _add_shortcuts(pending, depth)
        if node > first and not _fits(pending, depth, supernode, node - first):
            column_count = _write_supernode(tree, first, node, supernode, output, column_count)
            first = node
        for direction in (UP, DOWN):
            for word in range((depth + 63) >> 6):
                supernode[direction, word] |= pending[direction, depth, word]
                pending[direction, depth, word] = 0
        if tree.parent[node] != node + 1 or depth == 0:
            column_count = _write_supernode(tree, first, node + 1, supernode, output, column_count)
            first = node + 1
    return column_count


@inlined
def _bits_above(depth: int, word: int) -> int:
    """Return the mask of the bits of a word that stand for columns above `depth`."""
    return bit_at(depth) - _ONE if word == depth >> 6 else ~uint64(0)


@subroutine
def _add_shortcuts(pending: UInt64s, depth: int) -> None:
    """Contract the node at `depth`: join its upper neighbours to each other, the lowest first.

    A neighbour in both directions inherits both rows and will pass them on itself, which ends the
    work here (Eisenstat and Liu's symmetric pruning).
    """
    for word in range((depth - 1) >> 6, -1, -1):
        if pending[UP, depth, word] | pending[DOWN, depth, word] == 0:
            continue
        for column in range(min(64 * word + 63, depth - 1), 64 * word - 1, -1):
            inherited = 0
            for direction in (UP, DOWN):
                if pending[1 - direction, depth, word] & bit_at(column):
                    inherited += 1
                    for upper in range(word + 1):
                        bits = pending[direction, depth, upper] & _bits_above(column, upper)
                        pending[direction, column, upper] |= bits
            if inherited == 2:
                return


@subroutine
def _fits(pending: UInt64s, depth: int, supernode: UInt64s, pivots: int) -> bool:
    """Return whether the node at `depth` can join the supernode with little padding."""
    padding = arcs = 0
    for direction in (UP, DOWN):
        for word in range((depth + 63) >> 6):
            own = pending[direction, depth, word]
            shared = supernode[direction, word]
            padding += pivots * count_ones(own & ~shared)
            padding += count_ones(shared & ~own & _bits_above(depth, word))
            arcs += count_ones(own)
    return padding <= arcs // 4


@subroutine
def _write_supernode(
    tree: Tree, first: int, end: int, supernode: UInt64s, output: RowsAndColumns, count: int
) -> int:
    """Write the rows and columns of the nodes `first` to `end`. Return the new column count."""
    rows, columns = output
    for direction in (UP, DOWN):
        first_column, word = count, 0
        for node in range(end - 1, first - 1, -1):
            depth = int64(tree.depth[node])
            while 64 * word < depth:
                bits = supernode[direction, word] & _bits_above(depth, word)
                supernode[direction, word] ^= bits
                while bits:
                    if count < len(columns):
                        columns[count] = 64 * word + count_ones(~bits & (bits - _ONE))
                    count += 1
                    bits &= bits - _ONE
                if word == depth >> 6:
                    break
                word += 1
            row = rows[direction, node]
            row.first_arc = count - first_column
            row.first_column = first_column
            row.above = tree.parent[end - 1]
            row.depth = depth
            row.pivots = end - node
    return count
