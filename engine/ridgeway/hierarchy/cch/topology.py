"""The arcs of a hierarchy, without their weights. All metrics share them.

Each node has two *rows* of arcs: `UP`, those that leave it for its ancestors, and `DOWN`, those
that reach it from them. A row holds only arcs that some metric can make finite, so the two differ
where edges are one-way, as all are in a turn graph. An arc's *column* is the depth of its upper
end, and a row lists its columns from the root down.

A *supernode* is a run of nodes, its *pivots*, each the parent of the one before, whose rows are all
prefixes of one list of columns per direction. Work on a supernode is therefore dense. A pivot may
be padded with a few arcs to fit; those stay infinite.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Records, UInt16s, UInt32s
from ridgeway.runtime.jit import inlined, int64, uint64

UP, DOWN = 0, 1

ARC_ROW = np.dtype(
    [
        ("first_arc", np.uint32),  # the row ends where the next one starts
        ("first_column", np.uint32),
        ("above", np.uint32),  # the parent of the supernode's last pivot, or the node count
        ("depth", np.uint16),
        ("pivots", np.uint16),  # how many there are from this node to the supernode's end
    ],
    align=True,
)

# A lower supernode whose pivots form lower triangles with the arcs of a row.
LINK = np.dtype(
    [
        ("node", np.uint32),  # the supernode's first pivot
        ("pivots", np.uint16),  # how many of its pivots lie below the row's node
        ("position", np.uint16),  # of the row's node, in the pivots' rows of the other direction
        ("length", np.uint16),  # how many of their columns in this direction lie above that node
    ],
    align=True,
)

# An edge of the graph, in the row of its lower end.
EDGE = np.dtype([("id", np.uint32), ("column", np.uint32)], align=True)


class Topology(NamedTuple):
    """The read-only arrays of a hierarchy.

    `rows`, `first_link` and `first_edge` are indexed by `[direction, rank]`, and have one more
    rank, which ends the last row.
    """

    rows: Records
    columns: UInt16s
    first_link: UInt32s
    links: Records  # lowest supernode first
    first_edge: UInt32s
    edges: Records


class WeightedTopology(NamedTuple):
    """A topology with one metric's weights: all that customization and unpacking read."""

    topology: Topology
    edge_weights: UInt32s
    arc_weights: UInt32s


class UpwardGraph(NamedTuple):
    """The part of a `WeightedTopology` that searches read. It is cheaper to pass to a kernel."""

    rows: Records
    columns: UInt16s
    arc_weights: UInt32s


@inlined
def upward_graph(weighted: WeightedTopology) -> UpwardGraph:
    """Return the part of `weighted` that searches read."""
    return UpwardGraph(weighted.topology.rows, weighted.topology.columns, weighted.arc_weights)


@inlined
def row_length(rows: Records, direction: int, node: int) -> int:
    """Return the number of arcs in a row."""
    return int64(rows[direction, node + 1].first_arc) - int64(rows[direction, node].first_arc)


@inlined
def find_column(columns: UInt16s, first: int, length: int, column: int) -> int:
    """Return the position of `column` in `columns[first:first + length]`, or -1."""
    if length == 0:
        return -1
    found = first
    while length > 1:
        half = length >> 1
        found += half * (columns[uint64(found + half)] <= column)
        length -= half
    return found - first if columns[uint64(found)] == column else -1
