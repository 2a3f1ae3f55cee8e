"""Give the arcs their weights: all of them, or those that changed edges reach.

An arc's weight is that of the best path between its ends through lower nodes. A row *pulls* those
paths from the fronts below it and writes only itself, so independent subtrees need no locks and an
update recomputes a row with the very code that first computed it.
"""

from ridgeway.arrays import UNREACHABLE, Bools, Int64s, UInt32s
from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology, row_length
from ridgeway.hierarchy.lanes import LANES, load, min_plus, repeat, store
from ridgeway.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)


@kernel
def customize_range(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    labels: UInt32s,
    start: int,
    end: int,
) -> None:
    """Compute the rows of a range of nodes, given those of all their descendants outside it.

    `labels` has an infinite entry for each depth, and `LANES` more.
    """
    rows, columns = topology.rows, topology.columns
    for node in range(uint32(start), uint32(end)):
        for direction in (UP, DOWN):
            _pull(topology, edge_weights, arc_weights, labels, direction, int64(node))
            row = rows[direction, node]
            for position in range(uint32(row_length(rows, direction, int64(node)))):
                column = columns[row.first_column + position]
                arc_weights[row.first_arc + position] = labels[column]
                labels[column] = _INFINITY


@kernel
def update_rows(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    labels: UInt32s,
    stale: Bools,
    seeds: Int64s,
) -> None:
    """Recompute the rows `seeds` (2 * node + direction, ascending), and all that they affect.

    Only ancestors of a changed row can be affected, so `stale[direction, depth]` can mark them. A
    seed that lies below the next ancestor is in its subtree, and the walk returns there.
    """
    rows, columns = topology.rows, topology.columns
    node_count = rows.shape[1] - 1
    seed, node = 0, seeds[0] >> 1
    while node < node_count:
        depth = rows[UP, node].depth
        while seed < len(seeds) and seeds[seed] >> 1 == node:
            stale[seeds[seed] & 1, depth] = True
            seed += 1
        for direction in (UP, DOWN):
            if not stale[direction, depth]:
                continue
            stale[direction, depth] = False
            _pull(topology, edge_weights, arc_weights, labels, direction, node)
            row, highest = rows[direction, node], depth
            for position in range(uint32(row_length(rows, direction, node))):
                column = columns[row.first_column + position]
                if arc_weights[row.first_arc + position] != labels[column]:
                    arc_weights[row.first_arc + position] = labels[column]
                    stale[1 - direction, column] = True
                    highest = min(highest, column)
                labels[column] = _INFINITY
            first = rows[1 - direction, node].first_column
            for position in range(uint32(row_length(rows, 1 - direction, node))):
                stale[direction, columns[first + position]] |= columns[first + position] > highest
        node = node + 1 if rows[UP, node].pivots > 1 else int64(rows[UP, node].above)
        if seed < len(seeds):
            node = min(node, seeds[seed] >> 1)


@inlined
def _pull(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    labels: UInt32s,
    direction: int,
    node: int,
) -> None:
    """Lower `labels`, at the row's columns and nowhere else, to the weights of its arcs."""
    rows, columns, first_link, links, first_edge, edges = topology
    spill = len(labels) - LANES
    for index in range(first_edge[direction, node], first_edge[direction, node + 1]):
        edge = edges[index]
        labels[edge.column] = min(labels[edge.column], edge_weights[edge.id])
    for index in range(first_link[direction, node], first_link[direction, node + 1]):
        link = links[index]
        row = rows[direction, link.node]
        if link.pivots == 1:
            step = arc_weights[rows[1 - direction, link.node].first_arc + link.position]
            for position in range(uint32(link.length)):
                column = columns[row.first_column + position]
                through = uint32(step + arc_weights[row.first_arc + position])
                labels[column] = min(labels[column], through)
            continue
        for start in range(0, link.length, LANES):
            best = repeat(_INFINITY)
            for pivot in range(link.node, uint32(link.node + link.pivots)):
                step = arc_weights[rows[1 - direction, pivot].first_arc + link.position]
                onward = load(arc_weights, rows[direction, pivot].first_arc + start)
                best = min_plus(best, onward, step)
            store(labels, spill, best)
            for lane in range(uint32(min(LANES, link.length - start))):
                column = columns[uint64(row.first_column + start) + lane]
                labels[column] = min(labels[column], labels[uint64(spill) + lane])
