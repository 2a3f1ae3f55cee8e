"""Which segments belong to a profile's main network, and which to islands.

The main network is where a vehicle can get in and out again: every strongly connected part of at
least `LARGE` edges. A map with no such part is a toy or a scrap, where one-ways often lead nowhere;
there the main network is the longest part that hangs together at all.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ridgeway.hierarchy.adjacency import Adjacency
from ridgeway.network.network import Network
from ridgeway.network.roads import Roads, point_at, segment_count
from ridgeway.network.search_graph import SearchGraph
from ridgeway.profile.language.schema import Profile
from ridgeway.runtime.arrays import Bools, Bytes, Int32s, Int64s, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.weighting.turns import BANNED, graph_for, hierarchy_for

LARGE = 1000


def main_segments(
    network: Network,
    profile: Profile,
    turn_kind: Bytes,
    passable: Bools,
    directions: Bytes,
    blocked: Bools,
) -> Bools:
    """By segment. The last three arguments are those of a `Survey`."""
    graph, arriving = graph_for(network, profile), hierarchy_for(network, profile).arriving
    first, tails = np.empty(len(arriving.first), np.int32), np.empty(len(turn_kind), np.int32)
    _list_open_turns(graph, arriving, turn_kind, passable, first, tails)
    count = len(first) - 1
    matrix = csr_array((np.ones(first[-1]), tails[: first[-1]], first), (count, count))
    matrix.sum_duplicates()  # SciPy's search needs that
    part = connected_components(matrix, connection="strong")[1]

    is_inside, sizes = np.zeros(len(graph.edge_nodes), np.bool_), np.zeros(count, np.int64)
    _measure_parts(graph, turn_kind, passable, part, is_inside, sizes)
    if sizes.max() < LARGE:
        return _longest_part(network, directions)
    edge_nodes = graph.edge_nodes[:-1]
    core = edge_nodes["edge"][is_inside[:-1] & (sizes >= LARGE).take(part).take(edge_nodes["node"])]
    on_core = np.zeros(len(network.roads.first_out), np.bool_)
    main = np.zeros(len(directions), np.bool_)
    _mark_main(network.roads, core, directions, blocked, on_core, main)
    return main


def _longest_part(network: Network, directions: Bytes) -> Bools:
    roads = network.roads
    open_lengths = roads.points["centimetres"] * (directions > 0)
    lengths = np.add.reduceat(open_lengths, roads.first_point[:-1])
    tail, head = roads.tail[::2], roads.tail[1::2]
    entries = lengths[lengths > 0], (tail[lengths > 0], head[lengths > 0])
    matrix = csr_array(entries, (len(roads.first_out),) * 2, float)
    part = connected_components(matrix, connection="weak")[1][tail]
    total = np.bincount(part, lengths)
    return np.repeat(total[part] >= 0.9 * total.max(), np.diff(roads.first_point))


@inlined
def _is_open(graph: SearchGraph, turn_kind: Bytes, passable: Bools, turn: int) -> bool:
    return bool(
        (turn_kind[turn] != BANNED) & passable[graph.edge_nodes[graph.destination[turn]].edge]
    )


@kernel
def _list_open_turns(
    graph: SearchGraph,
    arriving: Adjacency,
    turn_kind: Bytes,
    passable: Bools,
    first: Int32s,
    tails: Int32s,
) -> None:
    """By node, the nodes from which an open move leads to it."""
    first[0] = count = 0
    for node in range(len(first) - 1):
        for at in range(arriving.first[node], arriving.first[node + 1]):
            tails[count] = arriving.nodes[at]
            count += _is_open(graph, turn_kind, passable, arriving.edges[at])
        first[node + 1] = count


@kernel
def _measure_parts(
    graph: SearchGraph,
    turn_kind: Bytes,
    passable: Bools,
    part: Int32s,
    is_inside: Bools,
    sizes: Int64s,
) -> None:
    """Find the states that an open move reaches from within their part, and count them by part."""
    for state in range(len(graph.edge_nodes) - 1):
        own = part[graph.edge_nodes[state].node]
        for turn in range(
            graph.edge_nodes[state].first_turn, graph.edge_nodes[state + 1].first_turn
        ):
            if part[graph.origin[turn]] == own and _is_open(graph, turn_kind, passable, turn):
                is_inside[state] = True
                sizes[own] += 1
                break


@kernel
def _mark_main(
    roads: Roads, core: UInt32s, directions: Bytes, blocked: Bools, on_core: Bools, main: Bools
) -> None:
    """The roads of the `core` edges, and those that are cut as far as one can get in and out."""
    first_point = roads.first_point
    for edge in core:
        on_core[roads.tail[edge]] = True
        for point in range(first_point[edge >> 1], first_point[(edge >> 1) + 1]):
            main[point] = True
    for edge in range(len(roads.tail)):
        first, end = first_point[edge >> 1], first_point[(edge >> 1) + 1]
        if main[end - 1] or not on_core[roads.tail[edge]]:
            continue
        is_cut = False
        for point in range(first, end):
            is_cut |= blocked[point] or (directions[point] == 0 and point < end - 1)
        for steps in range(segment_count(first_point, edge) if is_cut else 0):
            point = point_at(first_point, edge, int64(steps))
            if blocked[point] or directions[point - (edge & 1)] != 3:
                break
            main[point - (edge & 1)] = True
