"""Partial customization: after a few edges change, recomputes only the rows that they affect."""

import numpy as np

from ridgeway.hierarchy.cch.customization import relax_lower_triangles
from ridgeway.hierarchy.cch.topology import (
    UP,
    WeightedTopology,
    find_column,
    row_length,
    upward_graph,
)
from ridgeway.hierarchy.simd import SIMD_WIDTH, prefetch
from ridgeway.runtime.arrays import UNREACHABLE, Records, UInt32s, sort
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)
_LABELS, _ANCESTORS = 2, 3  # rows of `scratch`; its rows `UP` and `DOWN` mark stale rows


def new_scratch(height: int) -> UInt32s:
    """Return the memory for `update_rows`, by depth. It serves one update after another."""
    scratch = np.zeros((4, height + SIMD_WIDTH), np.uint32)
    scratch[_LABELS] = UNREACHABLE
    return scratch


@kernel
def update_rows(
    weighted: WeightedTopology,
    edge_rows: UInt32s,
    scratch: UInt32s,
    edges: UInt32s,
    weights: UInt32s,
) -> None:
    """Give `edges` their new `weights`, and recompute their rows and all rows that those affect.

    Only ancestors of a changed row can be affected, so it is enough to mark stale rows by depth.
    The changed edges' rows are handled in order of rank. An ancestor that does not rank below the
    next of them is that row's ancestor too, and is left for its pass. `edges` is overwritten.
    """
    rows, edge_weights = weighted.topology.rows, weighted.edge_weights
    ancestors = scratch[_ANCESTORS]
    changed_rows = edges
    for index, edge in enumerate(edges):
        edge_weights[edge], changed_rows[index] = weights[index], edge_rows[edge]
    sort(changed_rows)
    for depth in range(uint64(len(ancestors))):
        ancestors[depth] = _INFINITY
    for index in range(len(changed_rows)):
        changed_row = int64(changed_rows[index])
        following = (
            int64(changed_rows[index + 1]) >> 1 if index + 1 < len(changed_rows) else rows.shape[1]
        )
        lowest = _trace_ancestors(rows, changed_row >> 1, ancestors)
        scratch[changed_row & 1, lowest] = 1
        for depth in range(lowest, -1, -1):
            if ancestors[depth] >= following:
                break
            for direction in range(2):
                if scratch[direction, depth]:
                    scratch[direction, depth] = 0
                    _recompute_row(weighted, scratch, direction, depth)


@inlined
def _trace_ancestors(rows: Records, node: int, ancestors: UInt32s) -> int:
    """Write a node and its ancestors into `ancestors`, by depth. Return the node's depth."""
    lowest = int64(rows[UP, node].depth)
    while node < rows.shape[1] - 1 and ancestors[rows[UP, node].depth] != node:
        row = rows[UP, node]
        for pivot in range(row.pivots):
            ancestors[uint64(row.depth - pivot)] = node + pivot
        node = int64(row.above)
    return lowest


@inlined
def _recompute_row(
    weighted: WeightedTopology, scratch: UInt32s, direction: int, depth: int
) -> None:
    """Recompute a row of the ancestor at `depth`, and mark the rows that its changes affect."""
    topology, arc_weights = weighted.topology, weighted.arc_weights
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
    relax_lower_triangles(weighted, labels, direction, node)
    for position in range(uint32(row_length(rows, direction, node))):
        arc = row.first_arc + position
        column = topology.columns[row.first_column + position]
        old = arc_weights[arc]
        new = labels[column]
        labels[column] = _INFINITY
        if old != new:
            arc_weights[arc] = new
            _mark_affected_rows(weighted, scratch, direction, node, int64(column), min(old, new))


@inlined
def _mark_affected_rows(
    weighted: WeightedTopology,
    scratch: UInt32s,
    direction: int,
    node: int,
    column: int,
    lesser: int,
) -> None:
    """Mark each row with an arc whose best path led, or now leads, over one changed arc.

    That arc is in the row of `direction` and `node`, at `column`. `lesser` is the lesser of its old
    and new weights.
    """
    rows, columns, arc_weights = upward_graph(weighted)
    ancestors = scratch[_ANCESTORS]
    other = rows[1 - direction, node]
    stale = scratch[direction]
    ends = columns[other.first_column :][: row_length(rows, 1 - direction, node)]
    steps = arc_weights[other.first_arc :]

    # A path that ends below the arc's upper end is in the row of where it ends.
    at, first_column, found = len(ends), -1, -1
    while at > 0 and ends[uint64(at - 1)] > column:
        at -= 1
        end = ends[uint64(at)]
        through = lesser + steps[uint64(at)]
        if not stale[end]:
            row = rows[direction, ancestors[end]]
            if row.first_column != first_column or found < 0:  # else it is where it was before
                first_column = int64(row.first_column)
                length = row_length(rows, direction, ancestors[end])
                found = find_column(columns, first_column, length, column)
            if through < _INFINITY:
                stale[end] = through <= arc_weights[uint64(row.first_arc + found)]

    # All others are in one row, that of the upper end.
    if not scratch[1 - direction, column]:
        row = rows[1 - direction, ancestors[column]]
        position = uint64(0)
        is_affected = False
        for index in range(uint64(at - (at > 0 and ends[at - 1] == column))):
            through = lesser + steps[index]
            if through < _INFINITY:
                while columns[row.first_column + position] != ends[index]:
                    position += uint64(1)
                is_affected |= through <= arc_weights[row.first_arc + position]
        scratch[1 - direction, column] = is_affected
