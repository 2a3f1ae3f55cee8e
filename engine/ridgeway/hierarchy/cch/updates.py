"""Follow changed edges upward, row by row, as far as they change anything."""

import numpy as np

from ridgeway.hierarchy.cch.customization import pull
from ridgeway.hierarchy.cch.topology import UP, Topology, find_column, row_length
from ridgeway.hierarchy.simd import SIMD_WIDTH, prefetch
from ridgeway.runtime.arrays import UNREACHABLE, Records, UInt32s, sort
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)
_LABELS, _ANCESTORS = 2, 3  # rows of the scratch; `UP` and `DOWN` mark the stale rows by depth


def new_scratch(height: int) -> UInt32s:
    """Memory for one update at a time, which leaves it fit for the next."""
    scratch = np.zeros((4, height + SIMD_WIDTH), np.uint32)
    scratch[_LABELS] = UNREACHABLE
    return scratch


@kernel
def update_rows(
    topology: Topology,
    edge_rows: UInt32s,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    edges: UInt32s,
    weights: UInt32s,
) -> None:
    """Give edges new weights, and recompute their rows and all that those affect.

    Only ancestors of a changed row can be affected, so marks by depth are enough. An ancestor that
    is not below the next *seed*, a changed edge's row, is that seed's ancestor too and waits for
    it. `edges` is overwritten with the seeds.
    """
    rows = topology.rows
    ancestors = scratch[_ANCESTORS]
    seeds = edges
    for index, edge in enumerate(edges):
        edge_weights[edge], seeds[index] = weights[index], edge_rows[edge]
    sort(seeds)
    for depth in range(uint64(len(ancestors))):
        ancestors[depth] = _INFINITY
    for index in range(len(seeds)):
        seed = int64(seeds[index])
        following = int64(seeds[index + 1]) >> 1 if index + 1 < len(seeds) else rows.shape[1]
        lowest = _trace_ancestors(rows, seed >> 1, ancestors)
        scratch[seed & 1, lowest] = 1
        for depth in range(lowest, -1, -1):
            if ancestors[depth] >= following:
                break
            for direction in range(2):
                if scratch[direction, depth]:
                    scratch[direction, depth] = 0
                    _recompute(topology, edge_weights, arc_weights, scratch, direction, depth)


@inlined
def _trace_ancestors(rows: Records, node: int, ancestors: UInt32s) -> int:
    """Make `ancestors` those of a node, by depth, and return its own depth."""
    lowest = int64(rows[UP, node].depth)
    while node < rows.shape[1] - 1 and ancestors[rows[UP, node].depth] != node:
        row = rows[UP, node]
        for pivot in range(row.pivots):
            ancestors[uint64(row.depth - pivot)] = node + pivot
        node = int64(row.above)
    return lowest


@inlined
def _recompute(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    direction: int,
    depth: int,
) -> None:
    rows = topology.rows
    labels = scratch[_LABELS]
    node = int64(scratch[_ANCESTORS, depth])
    row = rows[direction, node]
    prefetch(arc_weights, row.first_arc)
    prefetch(arc_weights, rows[1 - direction, node].first_arc)
    first_link = topology.first_link[direction]
    for link in topology.links[first_link[node] : first_link[node + 1]]:
        prefetch(arc_weights, rows[direction, link.node].first_arc)
        prefetch(arc_weights, rows[1 - direction, link.node].first_arc + link.position)
        prefetch(topology.columns, rows[direction, link.node].first_column)
    pull(topology, edge_weights, arc_weights, labels, direction, node)
    for position in range(uint32(row_length(rows, direction, node))):
        arc = row.first_arc + position
        column = topology.columns[row.first_column + position]
        old = arc_weights[arc]
        new = labels[column]
        labels[column] = _INFINITY
        if old != new:
            arc_weights[arc] = new
            _mark(topology, arc_weights, scratch, direction, node, int64(column), min(old, new))


@inlined
def _mark(
    topology: Topology,
    arc_weights: UInt32s,
    scratch: UInt32s,
    direction: int,
    node: int,
    column: int,
    lesser: int,
) -> None:
    """Mark each row with an arc for which a path over the changed arc was, or now is, a best one.

    `lesser` is the lesser of the changed arc's old and new weights.
    """
    rows = topology.rows
    columns = topology.columns
    ancestors = scratch[_ANCESTORS]
    other = rows[1 - direction, node]
    stale = scratch[direction]
    ends = columns[other.first_column :][: row_length(rows, 1 - direction, node)]
    steps = arc_weights[other.first_arc :]

    # A path that ends below the arc's upper end is in the row of where it ends.
    at, front, found = len(ends), -1, -1
    while at > 0 and ends[uint64(at - 1)] > column:
        at -= 1
        end = ends[uint64(at)]
        through = lesser + steps[uint64(at)]
        if not stale[end]:
            row = rows[direction, ancestors[end]]
            if row.first_column != front or found < 0:  # a front's rows share their positions
                front = int64(row.first_column)
                length = row_length(rows, direction, ancestors[end])
                found = find_column(columns, front, length, column)
            if through < _INFINITY:
                stale[end] = through <= arc_weights[uint64(row.first_arc + found)]

    # All others are in one row, that of the upper end.
    if not scratch[1 - direction, column]:
        row = rows[1 - direction, ancestors[column]]
        position = uint64(0)
        hit = False
        for index in range(uint64(at - (at > 0 and ends[at - 1] == column))):
            through = lesser + steps[index]
            if through < _INFINITY:
                while columns[row.first_column + position] != ends[index]:
                    position += uint64(1)
                hit |= through <= arc_weights[row.first_arc + position]
        scratch[1 - direction, column] = hit
