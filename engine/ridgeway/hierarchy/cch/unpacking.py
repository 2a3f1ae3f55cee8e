"""Paths: recover the arcs of a search from its labels, and expand them into edges.

Every tie goes to the lowest node. The path is then the same whichever way it is found, and visits
no node twice even where weights are zero: a loop could be cut out, leaving a tie with a lower node.
"""

import numpy as np

from ridgeway.arrays import UNREACHABLE, Int64s, Record, Records, UInt16s, UInt32s
from ridgeway.hierarchy.cch.search import common_depths, distance
from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology, find_column, row_length
from ridgeway.jit import inlined, int64, kernel, subroutine, uint32, uint64

# An arc that waits to be expanded.
STEP = np.dtype(
    [("node", np.uint32), ("weight", np.uint32), ("column", np.uint16), ("direction", np.uint16)],
    align=True,
)


def new_stack(height: int) -> Records:
    """Room for both halves of a search, and for one expansion at each depth."""
    return np.empty(3 * height, STEP)


@kernel
def path(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    stack: Records,
    source: int,
    target: int,
    found: UInt32s,
) -> int:
    """Write as many edges of the best path as fit into `found`. Returns their number, or -1."""
    rows, columns = topology.rows, topology.columns
    best = distance(rows, columns, arc_weights, scratch, source, target)
    if best == UNREACHABLE:
        return -1
    summit = common_depths(rows, source, target) - 1
    while scratch[UP, summit] + scratch[DOWN, summit] != best:
        summit -= 1

    # The stack's top is the path's first arc, so the way down is turned round.
    size = _descend(rows, columns, arc_weights, int64(DOWN), target, summit, scratch[DOWN], stack)
    for index in range(size // 2):
        one, other = stack[index], stack[size - 1 - index]
        one.node, other.node = other.node, one.node
        one.weight, other.weight = other.weight, one.weight
        one.column, other.column = other.column, one.column
    size += _descend(
        rows, columns, arc_weights, int64(UP), source, summit, scratch[UP], stack[size:]
    )

    count = 0
    while size > 0:
        size -= 1
        edge = _edge_of(topology, edge_weights, stack[size])
        if edge < 0:
            _split(topology, arc_weights, stack, size)
            size += 2
            continue
        if count < len(found):
            found[count] = edge
        count += 1
    return count


@kernel
def paths(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    stack: Records,
    sources: UInt32s,
    targets: UInt32s,
    first: Int64s,
    found: UInt32s,
) -> int:
    """`path`, pair by pair and end to end; each starts at its `first`. Returns the total length."""
    first[0] = 0
    for pair in range(len(sources)):
        source, target, room = int64(sources[pair]), int64(targets[pair]), found[first[pair] :]
        count = path(topology, edge_weights, arc_weights, scratch, stack, source, target, room)
        first[pair + 1] = first[pair] + max(count, 0)
    return int64(first[-1])


@inlined
def _set(step: Record, direction: int, node: int, column: int, weight: int) -> None:
    step.direction, step.node, step.column, step.weight = direction, node, column, weight


@subroutine
def _descend(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    direction: int,
    end: int,
    column: int,
    labels: UInt32s,
    steps: Records,
) -> int:
    """List the arcs between the ancestor at depth `column` and `end`, from the top down."""
    count, node = 0, end
    while column != rows[direction, end].depth:
        if node == rows.shape[1] - 1:
            raise RuntimeError("the metric changed during a query")
        row = rows[direction, node]
        position = find_column(
            columns, int64(row.first_column), row_length(rows, direction, node), column
        )
        pivots = min(int64(row.pivots), row.depth - column) if position >= 0 else 0
        above = int64(row.above)
        for pivot in range(node, node + pivots):
            weight = arc_weights[rows[direction, pivot].first_arc + position]
            if labels[rows[direction, pivot].depth] + weight == labels[column]:
                _set(steps[count], direction, pivot, column, weight)
                count, column, above = count + 1, int64(rows[direction, pivot].depth), end
                break
        node = above
    return count


@inlined
def _edge_of(topology: Topology, edge_weights: UInt32s, step: Record) -> int:
    """The edge that gives an arc its weight, or -1 if a path through lower nodes does."""
    first_edge = topology.first_edge[step.direction]
    for index in range(first_edge[step.node], first_edge[step.node + 1]):
        edge = topology.edges[index]
        if edge.column == step.column and edge_weights[edge.id] == step.weight:
            return int64(edge.id)
    return -1


@inlined
def _split(topology: Topology, arc_weights: UInt32s, stack: Records, top: int) -> None:
    """Replace the shortcut at `stack[top]` by the two arcs that it stands for."""
    rows, columns, first_link, links, _, _ = topology
    step = stack[top]
    direction, node, column, weight = int64(step.direction), step.node, step.column, step.weight
    depth = rows[direction, node].depth
    for index in range(first_link[direction, node], first_link[direction, node + 1]):
        link = links[index]
        first_column = int64(rows[direction, link.node].first_column)
        position = find_column(columns, first_column, int64(link.length), int64(column))
        if position < 0:
            continue
        for pivot in range(link.node, uint32(link.node + link.pivots)):
            near = arc_weights[rows[1 - direction, pivot].first_arc + link.position]
            far = arc_weights[uint64(rows[direction, pivot].first_arc + position)]
            if near + far == weight:
                _set(stack[top + 1 - direction], 1 - direction, pivot, depth, near)
                _set(stack[top + direction], direction, pivot, column, far)
                return
    raise RuntimeError("the metric changed during a query")
