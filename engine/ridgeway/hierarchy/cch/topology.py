"""The shape of a hierarchy, which all its metrics share.

Each node has two *rows* of arcs: `UP`, those that leave it for its ancestors, and `DOWN`, those
that reach it from them. A row holds only arcs that some metric can make finite, so the two differ
where edges are one-way, as all are in a turn graph. An arc's *column* is the depth of its upper
end, and a row lists its columns from the root down.

A *front* is a run of nodes, its *pivots*, each the parent of the one before, whose rows are all
prefixes of one list of columns per direction. Work on a front is therefore dense. A pivot may be
padded with a few arcs to fit; those stay infinite.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Records, UInt16s, UInt32s
from ridgeway.runtime.jit import inlined, int64, uint64

UP, DOWN = 0, 1

ROW = np.dtype(
    [
        ("first_arc", np.uint32),  # the row ends where the next one starts
        ("first_column", np.uint32),
        ("above", np.uint32),  # the parent of the front's last pivot, or the number of nodes
        ("depth", np.uint16),
        ("pivots", np.uint16),  # from this node to the end of its front
    ],
    align=True,
)

# A lower front through which paths lead between a row's node and its ancestors.
LINK = np.dtype(
    [
        ("node", np.uint32),  # the front's first pivot
        ("pivots", np.uint16),  # how many of its pivots lie below the row's node
        ("position", np.uint16),  # of the row's node, in the pivots' rows of the other direction
        ("length", np.uint16),  # how many of their columns in this direction lie above that node
    ],
    align=True,
)

# An edge of the graph, in the row of its lower end.
EDGE = np.dtype([("id", np.uint32), ("column", np.uint32)], align=True)


class Topology(NamedTuple):
    """Read-only arrays. Those by row have the shape `(2, nodes + 1)`."""

    rows: Records
    columns: UInt16s
    first_link: UInt32s
    links: Records  # lowest front first
    first_edge: UInt32s
    edges: Records


@inlined
def row_length(rows: Records, direction: int, node: int) -> int:
    """The number of arcs in a row."""
    return int64(rows[direction, node + 1].first_arc) - int64(rows[direction, node].first_arc)


@inlined
def find_column(columns: UInt16s, first: int, length: int, column: int) -> int:
    """The position of `column` among `length` columns from `first`, or -1."""
    if length == 0:
        return -1
    found = first
    while length > 1:
        half = length >> 1
        found += half * (columns[uint64(found + half)] <= column)
        length -= half
    return found - first if columns[uint64(found)] == column else -1
