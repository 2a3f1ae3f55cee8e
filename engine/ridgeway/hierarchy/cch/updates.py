"""Partial customization: after a few edges change, passes the change up to the arcs it affects.

An arc that gets lighter lowers the arcs above it directly, through its triangles. An arc that gets
heavier makes those arcs *stale* whose best path led over it, and only their rows are recomputed.
Only ancestors of a changed row can be affected, so all marks are kept by depth.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.customization import relax_lower_triangles
from ridgeway.hierarchy.cch.topology import (
    DOWN,
    UP,
    UpwardGraph,
    WeightedTopology,
    find_column,
    row_length,
    upward_graph,
)
from ridgeway.hierarchy.simd import SIMD_WIDTH, bit_at, count_ones, prefetch
from ridgeway.runtime.arrays import UNREACHABLE, Records, UInt32s, UInt64s, sort
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, uint32, uint64
from ridgeway.runtime.unboxed import Unboxed, contents

_INFINITY = uint32(UNREACHABLE)
_ONE = uint64(1)


class UpdateMemory(NamedTuple):
    """The memory of `update_rows`, by depth. It serves one update after another."""

    ancestors: UInt32s
    labels: UInt32s  # see `relax_lower_triangles`
    stale: UInt32s  # by direction and depth, whether the row must be recomputed
    lowered: UInt64s  # likewise, the positions of the row's lowered arcs, as bits modulo 64


class _ChangedArc(NamedTuple):
    """An arc whose weight has changed."""

    direction: int
    node: int
    column: int
    weight: int  # the lesser of its old and its new weight
    is_raised: bool


def new_update_memory(height: int) -> UpdateMemory:
    """Return the memory for updates of a hierarchy whose tree has this height."""
    ancestors, labels = np.full((2, height + SIMD_WIDTH), UNREACHABLE, np.uint32)
    marks = np.zeros((2, height), np.uint32), np.zeros((2, height), np.uint64)
    return UpdateMemory(ancestors, labels, *marks)


class Updater(NamedTuple):
    """All that it takes to update one metric."""

    weighted: WeightedTopology
    tail: UInt32s  # these three are those of the `Hierarchy`
    head: UInt32s
    rank: UInt32s
    memory: UpdateMemory


@kernel
def update_rows(updater: Unboxed[Updater], edges: UInt32s, weights: UInt32s) -> None:
    """Give `edges` their new `weights`, and update all arcs that depend on them.

    The changed edges' rows are handled in order of rank. An ancestor that does not rank below the
    next of them is that row's ancestor too, and is left for its pass. `edges` is overwritten.
    """
    weighted, tail, head, rank, memory = contents(updater)
    rows, edge_weights = weighted.topology.rows, weighted.edge_weights
    ancestors, _, stale, lowered = memory
    changed_rows = edges  # each as twice the rank of its node, plus its direction
    for index, edge in enumerate(edges):
        edge_weights[edge] = weights[index]
        changed_rows[index] = min(2 * rank[tail[edge]] + UP, 2 * rank[head[edge]] + DOWN)
    sort(changed_rows)
    for index in range(len(changed_rows)):
        changed_row = int64(changed_rows[index])
        following = (
            int64(changed_rows[index + 1]) >> 1 if index + 1 < len(changed_rows) else rows.shape[1]
        )
        lowest = _trace_ancestors(rows, changed_row >> 1, ancestors)
        stale[changed_row & 1, lowest] = 1
        for depth in range(uint64(lowest + 1)):
            depth = uint64(lowest) - depth
            if ancestors[depth] >= following:
                break
            for direction in range(2):
                if stale[direction, depth]:
                    _recompute_row(weighted, memory, direction, int64(depth))
                elif lowered[direction, depth]:
                    _pass_on_lowered_arcs(upward_graph(weighted), memory, direction, int64(depth))
                else:
                    continue
                stale[direction, depth] = lowered[direction, depth] = 0


@inlined
def _trace_ancestors(rows: Records, node: int, ancestors: UInt32s) -> int:
    """Write a node and its ancestors into `ancestors`, by depth. Return the node's depth."""
    lowest = int64(rows[UP, node].depth)
    while node < rows.shape[1] - 1:
        row = rows[UP, node]
        for pivot in range(row.pivots):
            ancestors[uint64(row.depth - pivot)] = node + pivot
        node = int64(row.above)
    return lowest


@inlined
def _recompute_row(
    weighted: WeightedTopology, memory: UpdateMemory, direction: int, depth: int
) -> None:
    """Recompute a row of the ancestor at `depth`, and pass on its changes."""
    topology, arc_weights = weighted.topology, weighted.arc_weights
    rows, labels = topology.rows, memory.labels
    node = int64(memory.ancestors[depth])
    row = rows[direction, node]
    prefetch(arc_weights, row.first_arc)
    prefetch(arc_weights, rows[1 - direction, node].first_arc)
    first_link = topology.first_link[direction]
    for link in topology.links[first_link[node] : first_link[node + 1]]:
        prefetch(arc_weights, rows[direction, link.node].first_arc)
        prefetch(arc_weights, rows[1 - direction, link.node].first_arc + link.position)
        prefetch(topology.columns, rows[direction, link.node].first_column)
    relax_lower_triangles(weighted, labels, direction, node)
    lowered = memory.lowered[direction, depth]
    for position in range(uint32(row_length(rows, direction, node))):
        arc = row.first_arc + position
        column = topology.columns[row.first_column + position]
        old, new = arc_weights[arc], labels[column]
        labels[column] = _INFINITY
        if old != new or lowered & bit_at(position):
            arc_weights[arc] = new
            changed = _ChangedArc(direction, node, int64(column), int64(min(old, new)), new > old)
            _pass_on(upward_graph(weighted), memory, changed)


@inlined
def _pass_on_lowered_arcs(
    graph: UpwardGraph, memory: UpdateMemory, direction: int, depth: int
) -> None:
    """Pass on the changes in a row of the ancestor at `depth`, which has only been lowered."""
    rows, columns, arc_weights = graph
    node = int64(memory.ancestors[depth])
    row, bits = rows[direction, node], memory.lowered[direction, depth]
    while bits:
        first = count_ones(~bits & (bits - _ONE))
        bits &= bits - _ONE
        for position in range(first, row_length(rows, direction, node), 64):
            column = int64(columns[uint64(row.first_column + position)])
            weight = int64(arc_weights[uint64(row.first_arc + position)])
            _pass_on(graph, memory, _ChangedArc(direction, node, column, weight, boolean(False)))


@inlined
def _pass_on(graph: UpwardGraph, memory: UpdateMemory, changed: _ChangedArc) -> None:
    """Lower, or mark as stale, the third arc of each triangle that a changed arc is a side of.

    The second side is in the other row of the same node, which may not be up to date yet. That does
    no harm: if it changes too, it visits the same triangle again.
    """
    rows, columns, arc_weights = graph
    direction, node, column, weight, is_raised = changed
    other = rows[1 - direction, node]
    ends = columns[other.first_column :][: row_length(rows, 1 - direction, node)]
    steps = arc_weights[other.first_arc :]

    # A path that ends below the arc's upper end is in the row of where it ends.
    at, first_column, found = len(ends), -1, -1
    while at > 0 and ends[uint64(at - 1)] > column:
        at -= 1
        end, through = ends[uint64(at)], weight + steps[uint64(at)]
        if through < _INFINITY and not memory.stale[direction, end]:
            upper = memory.ancestors[end]
            row = rows[direction, upper]
            if row.first_column != first_column:  # else the column is where it was before
                first_column = int64(row.first_column)
                length = row_length(rows, direction, upper)
                found = find_column(columns, first_column, length, column)
            arc = uint64(row.first_arc + found)
            if through <= arc_weights[arc]:
                if is_raised:
                    memory.stale[direction, end] = 1
                elif through < arc_weights[arc]:
                    arc_weights[arc] = through
                    memory.lowered[direction, end] |= bit_at(found)

    # All others are in one row, that of the upper end.
    if not memory.stale[1 - direction, column]:
        row = rows[1 - direction, memory.ancestors[column]]
        position = uint64(0)
        for index in range(uint64(at - (at > 0 and ends[at - 1] == column))):
            through = weight + steps[index]
            if through < _INFINITY:
                while columns[row.first_column + position] != ends[index]:
                    position += _ONE
                arc = row.first_arc + position
                if through <= arc_weights[arc]:
                    if is_raised:
                        memory.stale[1 - direction, column] = 1
                        break
                    if through < arc_weights[arc]:
                        arc_weights[arc] = through
                        memory.lowered[1 - direction, column] |= bit_at(int64(position))
