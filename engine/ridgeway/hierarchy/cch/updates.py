"""Follow changed edges upward, row by row, as far as they change anything."""

from ridgeway.arrays import UNREACHABLE, Records, UInt32s, UInt64s
from ridgeway.hierarchy.cch.customization import pull
from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology, find_column, row_length
from ridgeway.hierarchy.lanes import prefetch
from ridgeway.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)
_LABELS, _ANCESTORS = 2, 3  # rows of the scratch; `UP` and `DOWN` mark the stale rows by depth
SCRATCH_ROWS = 4


@kernel
def update_rows(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    parts: UInt64s,
    scratch: UInt32s,
    seeds: UInt32s,
) -> None:
    """Recompute the rows `seeds` (2 * node + direction, ascending), and all that they affect.

    Only ancestors of a changed row can be affected, so marks by depth are enough. An ancestor that
    is not below the next seed is that seed's ancestor too, and waits for it.
    """
    rows, ancestors = topology.rows, scratch[_ANCESTORS]
    for depth in range(scratch.shape[1]):
        scratch[UP, depth] = scratch[DOWN, depth] = 0
        scratch[_LABELS, depth] = ancestors[depth] = _INFINITY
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
                    _recompute(
                        topology, edge_weights, arc_weights, parts, scratch, direction, depth
                    )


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
    parts: UInt64s,
    scratch: UInt32s,
    direction: int,
    depth: int,
) -> None:
    rows, labels, node = topology.rows, scratch[_LABELS], int64(scratch[_ANCESTORS, depth])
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
        arc, column = row.first_arc + position, topology.columns[row.first_column + position]
        old, new, labels[column] = arc_weights[arc], labels[column], _INFINITY
        if len(parts):
            parts[arc] = 0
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
    rows, columns, other = topology.rows, topology.columns, topology.rows[1 - direction, node]
    front, found = -1, -1
    for position in range(uint32(row_length(rows, 1 - direction, node))):
        end = int64(columns[other.first_column + position])
        side, lower = (direction, end) if end > column else (1 - direction, column)
        through = lesser + arc_weights[other.first_arc + position]
        if end == column or scratch[side, lower] or through >= _INFINITY:
            continue
        owner = int64(scratch[_ANCESTORS, lower])
        row = rows[side, owner]
        if end < column or row.first_column != front:  # a front's rows share their positions
            front = int64(row.first_column) if end > column else -1
            length = row_length(rows, side, owner)
            found = find_column(columns, int64(row.first_column), length, min(end, column))
        if through <= arc_weights[uint64(row.first_arc + found)]:
            scratch[side, lower] = 1
            prefetch(topology.links, topology.first_link[side, owner])
            prefetch(topology.edges, topology.first_edge[side, owner])
