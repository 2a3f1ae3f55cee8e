"""Finds which segments belong to a profile's main network, and which to disconnected islands.

The main network is where a vehicle can both arrive and leave: every strongly connected component of
at least `MIN_MAIN_EDGES` edges. A map without one is a test map or a small extract, where one-ways
often lead nowhere. There the main network is the weakly connected component with the most road.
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

MIN_MAIN_EDGES = 1000


def main_segments(
    network: Network,
    profile: Profile,
    turn_kind: Bytes,
    passable: Bools,
    directions: Bytes,
    blocked: Bools,
) -> Bools:
    """Return for each segment whether it is on the main network.

    `passable`, `directions` and `blocked` are the fields of `RoadAccess`.
    """
    graph, arriving = graph_for(network, profile), hierarchy_for(network, profile).arriving
    first, tails = np.empty(len(arriving.first), np.int32), np.empty(len(turn_kind), np.int32)
    _list_open_turns(graph, arriving, turn_kind, passable, first, tails)
    count = len(first) - 1
    matrix = csr_array((np.ones(first[-1]), tails[: first[-1]], first), (count, count))
    matrix.sum_duplicates()  # `connected_components` needs a matrix without duplicates
    component = connected_components(matrix, connection="strong")[1]

    is_inside, sizes = np.zeros(len(graph.edge_nodes), np.bool_), np.zeros(count, np.int64)
    _measure_components(graph, turn_kind, passable, component, is_inside, sizes)
    if sizes.max() < MIN_MAIN_EDGES:
        return _longest_component(network, directions)
    edge_nodes = graph.edge_nodes[:-1]
    main_edges = edge_nodes["edge"][
        is_inside[:-1] & (sizes >= MIN_MAIN_EDGES).take(component).take(edge_nodes["node"])
    ]
    is_main_junction = np.zeros(len(network.roads.first_out), np.bool_)
    main = np.zeros(len(directions), np.bool_)
    _mark_main(network.roads, main_edges, directions, blocked, is_main_junction, main)
    return main


def _longest_component(network: Network, directions: Bytes) -> Bools:
    """Return for each segment whether it is in the longest weakly connected component.

    Components that are at least 90% as long count too.
    """
    roads = network.roads
    open_lengths = roads.points["centimetres"] * (directions > 0)
    lengths = np.add.reduceat(open_lengths, roads.first_point[:-1])
    tail, head = roads.tail[::2], roads.tail[1::2]
    entries = lengths[lengths > 0], (tail[lengths > 0], head[lengths > 0])
    matrix = csr_array(entries, (len(roads.first_out),) * 2, float)
    component = connected_components(matrix, connection="weak")[1][tail]
    total = np.bincount(component, lengths)
    return np.repeat(total[component] >= 0.9 * total.max(), np.diff(roads.first_point))


@inlined
def _is_open(graph: SearchGraph, turn_kind: Bytes, passable: Bools, turn: int) -> bool:
    """Return whether a turn is allowed and the edge that it leads onto is passable."""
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
    """Write the reversed graph of the open turns into `first` and `tails`, as adjacency arrays."""
    first[0] = count = 0
    for node in range(len(first) - 1):
        for at in range(arriving.first[node], arriving.first[node + 1]):
            tails[count] = arriving.nodes[at]
            count += _is_open(graph, turn_kind, passable, arriving.edges[at])
        first[node + 1] = count


@kernel
def _measure_components(
    graph: SearchGraph,
    turn_kind: Bytes,
    passable: Bools,
    component: Int32s,
    is_inside: Bools,
    sizes: Int64s,
) -> None:
    """Mark the edge-based nodes that an open turn reaches from within their own component.

    Writes the marks into `is_inside`, and adds their number in each component to `sizes`.
    """
    for edge_node in range(len(graph.edge_nodes) - 1):
        own_component = component[graph.edge_nodes[edge_node].node]
        for turn in range(
            graph.edge_nodes[edge_node].first_turn, graph.edge_nodes[edge_node + 1].first_turn
        ):
            if component[graph.origin[turn]] == own_component and _is_open(
                graph, turn_kind, passable, turn
            ):
                is_inside[edge_node] = True
                sizes[own_component] += 1
                break


@kernel
def _mark_main(
    roads: Roads,
    main_edges: UInt32s,
    directions: Bytes,
    blocked: Bools,
    is_main_junction: Bools,
    main: Bools,
) -> None:
    """Set `main` for the segments of `main_edges`, and for the usable ends of blocked roads.

    A road that a barrier or a closed segment cuts counts from a junction of the main network for as
    far as it is open in both directions. `is_main_junction` is scratch, and must start as all
    False.
    """
    first_point = roads.first_point
    for edge in main_edges:
        is_main_junction[roads.tail[edge]] = True
        for point in range(first_point[edge >> 1], first_point[(edge >> 1) + 1]):
            main[point] = True
    for edge in range(len(roads.tail)):
        first, end = first_point[edge >> 1], first_point[(edge >> 1) + 1]
        if main[end - 1] or not is_main_junction[roads.tail[edge]]:
            continue
        is_cut = False
        for point in range(first, end):
            is_cut |= blocked[point] or (directions[point] == 0 and point < end - 1)
        for steps in range(segment_count(first_point, edge) if is_cut else 0):
            point = point_at(first_point, edge, int64(steps))
            if blocked[point] or directions[point - (edge & 1)] != 3:
                break
            main[point - (edge & 1)] = True
