"""Customization: computes the weights of the arcs from those of the edges.

An arc's weight is that of the best path between its ends through lower nodes. A row reads its lower
triangles from the supernodes below it and writes only itself. So independent subtrees need no
locks, and an update recomputes a row with the very code that first computed it.
"""

from ridgeway.hierarchy.cch.topology import DOWN, UP, WeightedTopology, row_length, upward_graph
from ridgeway.hierarchy.simd import SIMD_WIDTH, load, min_plus, prefetch, repeat, store
from ridgeway.runtime.arrays import UNREACHABLE, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64

_INFINITY = uint32(UNREACHABLE)
_AHEAD = 24  # how many edges ahead their weights are prefetched


@kernel
def customize_range(weighted: WeightedTopology, labels: UInt32s, start: int, end: int) -> None:
    """Compute the rows of the ranks `start` to `end`. Their other descendants must be done.

    `labels` is scratch memory: an infinite entry for each depth, and `SIMD_WIDTH` more.
    """
    rows, columns, arc_weights = upward_graph(weighted)
    for node in range(uint32(start), uint32(end)):
        for direction in (UP, DOWN):
            relax_lower_triangles(weighted, labels, direction, int64(node))
            row = rows[direction, node]
            for position in range(uint32(row_length(rows, direction, int64(node)))):
                column = columns[row.first_column + position]
                arc_weights[row.first_arc + position] = labels[column]
                labels[column] = _INFINITY


@inlined
def relax_lower_triangles(
    weighted: WeightedTopology, labels: UInt32s, direction: int, node: int
) -> None:
    """Compute the weights of one row's arcs, from its edges and its lower triangles.

    Each weight goes into `labels` at the arc's column, which must be infinite before. The last
    `SIMD_WIDTH` labels are scratch memory.
    """
    topology, edge_weights, arc_weights = weighted
    rows, columns, first_link, links, first_edge, edges = topology
    spare = len(labels) - SIMD_WIDTH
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
            store(labels, spare, best)
            for element in range(uint32(min(SIMD_WIDTH, link.length - start))):
                column = columns[uint64(row.first_column + start) + element]
                labels[column] = min(labels[column], labels[uint64(spare) + element])
