"""Finds which segments belong to a profile's main network, and which to disconnected islands.

The main network is where a vehicle can both arrive and leave: every strongly connected component of
at least `MIN_MAIN_EDGES` edges. A map without one is a test map or a small extract, where one-ways
often lead nowhere. There the main network is the weakly connected component with the most road.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.network.roads import Roads, edges_leaving, point_at, segment_count
from ridgeway.network.search_graph import SearchGraph, has_turns
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Bools, Bytes, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine
from ridgeway.weighting.access_table import AccessTable
from ridgeway.weighting.turns import BANNED, TurnRules, access_of_edge

MIN_MAIN_EDGES = 1000
NO_MORE, NOT_OPEN = -1, -2  # in place of an edge-based node
_FINISHED = 2**32 - 1  # in place of a node's number, once its component is known


class _Search(NamedTuple):
    """The memory of the search for components."""

    low: UInt32s  # by edge-based node: 0, or the least number that it reaches, or `_FINISHED`
    open_nodes: UInt32s  # those whose component is not known yet; a node's number is its place + 1
    path: UInt32s  # for each depth, a node's number and the index of its next predecessor


def main_segments(rules: TurnRules, turn_kind: Bytes) -> tuple[Bools, bool]:
    """Return for each segment whether it is on the main network, and whether that is large."""
    roads, count = rules.roads, len(rules.graph.edge_nodes) - 1
    search = _Search(*(np.zeros(shape, np.uint32) for shape in (count, count, (count, 2))))
    is_main_edge = np.zeros(len(roads.tail), np.bool_)
    _find_large_components(rules, turn_kind, MIN_MAIN_EDGES, search, is_main_edge)
    if not is_main_edge.any():
        return _longest_component(roads, rules.table), False
    is_main_junction = np.zeros(len(roads.first_out), np.bool_)
    main = np.zeros(len(roads.points), np.bool_)
    _mark_main(roads, rules.table, is_main_edge, is_main_junction, main)
    return main, True


def _longest_component(roads: Roads, table: AccessTable) -> Bools:
    """Return for each segment whether it is in the longest weakly connected component.

    Components that are at least 90% as long count too.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    open_lengths = roads.points["centimetres"] * (table.ways != CLOSED).any(axis=1)[table.kind]
    lengths = np.add.reduceat(open_lengths, roads.first_point[:-1])
    tail, head = roads.tail[::2], roads.tail[1::2]
    entries = lengths[lengths > 0], (tail[lengths > 0], head[lengths > 0])
    matrix = csr_array(entries, (len(roads.first_out),) * 2, float)
    component = connected_components(matrix, connection="weak")[1][tail]
    total = np.bincount(component, lengths)
    return np.repeat(total[component] >= 0.9 * total.max(), np.diff(roads.first_point))


@inlined
def predecessor(
    roads: Roads, graph: SearchGraph, turn_kind: Bytes, edge_node: int, index: int
) -> int:
    """Return the `index`th edge-based node from which a turn leads to this one.

    Returns `NOT_OPEN` if that turn is banned, and `NO_MORE` past the last.
    """
    if not has_turns(graph):
        edges = edges_leaving(roads, roads.tail[edge_node])
        return int64(edges[index]) ^ 1 if index < len(edges) else NO_MORE
    turn = int64(graph.edge_nodes[edge_node].first_turn) + index
    if turn == graph.edge_nodes[edge_node + 1].first_turn:
        return NO_MORE
    return NOT_OPEN if turn_kind[turn] == BANNED else int64(graph.origin[turn])


@kernel
def _find_large_components(
    rules: TurnRules, turn_kind: Bytes, least: int, search: _Search, is_main_edge: Bools
) -> None:
    """Mark the edges of the strongly connected components of `least` or more edge-based nodes.

    This is Tarjan's algorithm on the reversed graph, whose adjacency arrays exist already.
    """
    roads, graph = rules.roads, rules.graph
    low, open_nodes, path = search
    for node in range(len(low)):
        if not access_of_edge(rules, graph.edge_nodes[node].edge)[2]:
            low[node] = _FINISHED
    size = depth = int64(0)
    for root in range(len(low)):
        found = root
        while found >= 0 or depth > 0:
            if found >= 0 and low[found] == 0:
                open_nodes[size], low[found] = found, size + 1
                path[depth, 0], path[depth, 1] = size + 1, 0
                size, depth = size + 1, depth + 1
            if depth == 0:
                break
            number = int64(path[depth - 1, 0])
            node = int64(open_nodes[number - 1])
            if found >= 0:
                low[node] = min(low[node], low[found])
            found = predecessor(roads, graph, turn_kind, node, int64(path[depth - 1, 1]))
            path[depth - 1, 1] += 1
            if found == NO_MORE:
                found, depth = node, depth - 1
                if low[node] == number:
                    for member in open_nodes[number - 1 : size]:
                        low[member] = _FINISHED
                        is_main_edge[graph.edge_nodes[member].edge] |= size - number + 1 >= least
                    size = number - 1


@kernel
def _mark_main(
    roads: Roads, table: AccessTable, is_main_edge: Bools, is_main_junction: Bools, main: Bools
) -> None:
    """Set `main` for the segments of the main edges, and for the usable ends of cut roads.

    `is_main_junction` is scratch, and must start as all False.
    """
    for edge in range(len(is_main_edge)):
        is_main_junction[roads.tail[edge]] |= is_main_edge[edge]
    for edge in range(len(is_main_edge)):
        if is_main_edge[edge] or is_main_edge[edge ^ 1]:
            for point in range(roads.first_point[edge >> 1], roads.first_point[(edge >> 1) + 1]):
                main[point] = True
        elif is_main_junction[roads.tail[edge]]:
            for step in range(usable_start(roads, table, edge)):
                main[point_at(roads.first_point, edge, step) - (edge & 1)] = True


@subroutine
def usable_start(roads: Roads, table: AccessTable, edge: int) -> int:
    """Return how many of an edge's first segments belong to the network of its junction.

    On a road that a barrier or a closed segment cuts, those are the segments that are open in both
    directions up to there. On any other road there are none.
    """
    count, usable = segment_count(roads.first_point, edge), int64(-1)
    for step in range(count + 1):
        point = point_at(roads.first_point, edge, step)
        tags, open_sides = roads.points[point].tags, 2
        if step < count:
            kind = table.kind[point - (edge & 1)]
            open_sides = (table.ways[kind, 0] != CLOSED) + (table.ways[kind, 1] != CLOSED)
        if table.blocked[tags, 0] or table.blocked[tags, 1] or open_sides == 0:
            return step if usable < 0 else usable
        if open_sides == 1 and usable < 0:
            usable = step
    return int64(0)
