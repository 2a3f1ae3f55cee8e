"""Contraction: computes the topology of a hierarchy from a graph and its elimination tree."""

import numpy as np

from ridgeway.hierarchy.cch.supernodes import RowsAndColumns, find_supernodes
from ridgeway.hierarchy.cch.topology import ARC_ROW, DOWN, EDGE, LINK, UP, Topology, row_length
from ridgeway.hierarchy.tree import Tree
from ridgeway.runtime.arrays import Records, UInt16s, UInt32s, frozen, group_by, offsets
from ridgeway.runtime.jit import int64, kernel
from ridgeway_api.errors import InputError

MAX_DEPTH = 2**15
MAX_ARCS = 2**31
MAX_TRIANGLES = 10**12


def contract(tree: Tree, tail: UInt32s, head: UInt32s) -> Topology:
    """Return the topology with every arc that some metric on these edges could need."""
    height = int(tree.depth.max(initial=0)) + 1
    _check_size(height, MAX_DEPTH, "levels")
    first_edge, edges = _sort_edges(tree, tail, head)
    rows, columns = _find_rows(tree, height, first_edge, edges)

    ancestors = np.empty(height, np.uint32)
    first_link = np.zeros(rows.shape, np.uint32)
    _find_links(rows, columns, ancestors, first_link, np.empty(0, LINK))
    first_link = np.cumsum(first_link, dtype=np.uint32).reshape(rows.shape)
    links = np.zeros(first_link[-1, -1], LINK)
    if len(links):
        _find_links(rows, columns, ancestors, first_link, links)
    return Topology(rows, columns, frozen(first_link), frozen(links), first_edge, edges)


def _check_size(count: float, most: int, things: str) -> None:
    if count > most:
        raise InputError(
            f"this graph has no small separators, unlike a road network: its hierarchy would have "
            f"{count:,.0f} {things}, and the limit is {most:,}"
        )


def _sort_edges(tree: Tree, tail: UInt32s, head: UInt32s) -> tuple[UInt32s, Records]:
    """Group the edges by the row of their lower ends, and return `first_edge` and `edges`.

    Loops are on no shortest path, and are left out.
    """
    ids = np.flatnonzero(tail != head)
    tail, head = tree.rank[tail[ids]], tree.rank[head[ids]]
    width = len(tree.rank) + 1
    first_edge, members = group_by(np.where(tail < head, tail, head + width), 2 * width)
    edges = np.empty(len(ids), EDGE)
    edges["id"] = ids[members]
    edges["column"] = tree.depth[np.maximum(tail, head)[members]]
    return frozen(first_edge[:-1].reshape(2, width)), frozen(edges)


def _find_rows(
    tree: Tree, height: int, first_edge: UInt32s, edges: Records
) -> tuple[Records, UInt16s]:
    """Return the topology's `rows` and `columns`, or refuse a graph that would have too many."""
    rows = np.zeros(first_edge.shape, ARC_ROW)
    words = height // 64 + 1
    pending = np.zeros((2, height, words), np.uint64)
    supernode = np.zeros((2, words), np.uint64)
    columns = np.empty(8 * len(edges), np.uint16)
    count = find_supernodes(
        tree, first_edge, edges, pending, supernode, RowsAndColumns(rows, columns)
    )
    lengths = rows["first_arc"].astype(np.int64)
    _check_size(lengths.sum(), MAX_ARCS, "arcs")
    _check_size(lengths[UP] @ lengths[DOWN], MAX_TRIANGLES, "triangles")
    if count > len(columns):
        columns = np.empty(count, np.uint16)
        find_supernodes(tree, first_edge, edges, pending, supernode, RowsAndColumns(rows, columns))
    rows["first_arc"] = offsets(lengths.ravel())[:-1].reshape(rows.shape)
    return frozen(rows), frozen(columns[:count].copy())


@kernel
def _find_links(
    rows: Records, columns: UInt16s, ancestors: UInt32s, first_link: UInt32s, links: Records
) -> None:
    """Count each row's links in `first_link` if `links` is empty; otherwise fill `links`.

    For filling, `first_link` must hold where each row's links end. It then holds where they start.
    """
    for node in range(rows.shape[1] - 2, -1, -1):
        row = rows[UP, node]
        ancestors[row.depth] = node
        if node > 0 and rows[UP, node - 1].pivots > 1:
            continue
        for direction in (UP, DOWN):
            own = columns[rows[direction, node].first_column :]
            other = columns[rows[1 - direction, node].first_column :]
            own_length, length = row_length(rows, direction, node), 0
            for position in range(row_length(rows, 1 - direction, node)):
                while length < own_length and own[length] < other[position]:
                    length += 1
                upper = ancestors[other[position]]
                if length > 0 and len(links) == 0:
                    first_link[direction, upper] += 1
                elif length > 0:
                    first_link[direction, upper] -= 1
                    link = links[first_link[direction, upper]]
                    link.node = node
                    link.pivots = min(int64(row.pivots), upper - node)
                    link.position = position
                    link.length = length
