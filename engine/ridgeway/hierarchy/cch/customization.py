"""Give the arcs their weights.

An arc's weight is that of the best path between its ends through lower nodes. A row *pulls* those
paths from the fronts below it and writes only itself, so independent subtrees need no locks and an
update recomputes a row with the very code that first computed it.
"""

from ridgeway.hierarchy.cch.topology import DOWN, UP, Topology, row_length
from ridgeway.hierarchy.simd import SIMD_WIDTH, load, min_plus, prefetch, repeat, store
from ridgeway.runtime.arrays import UNREACHABLE, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)
_AHEAD = 24  # edges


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

    `labels` has an infinite entry for each depth, and `SIMD_WIDTH` more.
    """
    rows, columns = topology.rows, topology.columns
    for node in range(uint32(start), uint32(end)):
        for direction in (UP, DOWN):
            pull(topology, edge_weights, arc_weights, labels, direction, int64(node))
            row = rows[direction, node]
            for position in range(uint32(row_length(rows, direction, int64(node)))):
                column = columns[row.first_column + position]
                arc_weights[row.first_arc + position] = labels[column]
                labels[column] = _INFINITY


@inlined
def pull(
    topology: Topology,
    edge_weights: UInt32s,
    arc_weights: UInt32s,
    labels: UInt32s,
    direction: int,
    node: int,
) -> None:
    """Lower `labels`, at the row's columns and nowhere else, to the weights of its arcs."""
    rows, columns, first_link, links, first_edge, edges = topology
    spill = len(labels) - SIMD_WIDTH
    for index in range(first_edge[direction, node], first_edge[direction, node + 1]):
        edge = edges[index]
        prefetch(edge_weights, edges[min(index + _AHEAD, len(edges) - 1)].id)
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
        for start in range(0, link.length, SIMD_WIDTH):
            best = repeat(_INFINITY)
            for pivot in range(link.node, uint32(link.node + link.pivots)):
                step = arc_weights[rows[1 - direction, pivot].first_arc + link.position]
                onward = load(arc_weights, rows[direction, pivot].first_arc + start)
                best = min_plus(best, onward, step)
            store(labels, spill, best)
            for lane in range(uint32(min(SIMD_WIDTH, link.length - start))):
                column = columns[uint64(row.first_column + start) + lane]
                labels[column] = min(labels[column], labels[uint64(spill) + lane])
