"""*Endpoints* join a place on a road to the nodes of a search graph, as OSRM's phantom nodes do.

A *departure* drives the rest of its edge, and enters the graph at that edge's node. An *arrival*
leaves the graph by a turn onto its edge, and drives only part of that edge. In the turn graph the
weight of every turn into a node includes that node's whole edge. So one arrival at that node, with
a negative *offset* for the part not driven, usually stands for all those turns.

The functions that add endpoints take the count so far and return the new count.
"""

import numpy as np

from ridgeway.network.roads import Roads, segment_count
from ridgeway.network.search_graph import has_turns, next_edge_node
from ridgeway.runtime.arrays import UNREACHABLE, Record, Records
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.search.directions import WeightedRoads, fits_direction, is_trapped, is_undirected
from ridgeway.weighting.edge_costs import (
    Weighting,
    edge_cost,
    turn_cost,
    u_turn_cost,
    whole_edge_cost,
)

NO_TURN = -1  # in place of a turn: that of a departure, or of an arrival with an offset
INFINITE_WEIGHT = 2**60  # more than the weight of any trip
NO_MORE, _WRONG_DIRECTION = -1, -2  # in place of an edge

ENDPOINT = np.dtype(
    [
        ("edge", np.int64),
        ("edge_node", np.int64),  # the edge-based node of that edge
        ("position", np.float64),  # on the edge, in segments from its start
        ("node", np.int64),  # where a search starts or ends
        ("weight", np.int64),  # between the place and `node`; infinite if no search can use it
        ("turn", np.int64),  # of an arrival: its turn onto the edge, or `NO_TURN`
        ("continues", np.bool_),  # of a departure: it goes on as the leg before arrived
        ("turns_round", np.bool_),  # at the place, since it cannot go on; `weight` includes that
        ("total", np.int64),  # the weight of the best trip up to here
        ("duration_distance", np.uint64),  # between the place and `node`; only in `Endpoints`
        ("previous", np.int64),  # the endpoint before this one on that trip
    ],
    align=True,
)


@inlined
def junction_of(roads: Roads, waypoint: Record, place: Record) -> int:
    """Return the junction that a place is on, or -1.

    A waypoint with a heading or a side keeps to its own road, and so counts as on no junction.
    """
    road = int64(roads.points[place.segment].road)
    point = place.segment + place.fraction
    if is_undirected(waypoint, place) and point == roads.first_point[road]:
        return int64(roads.tail[2 * road])
    if is_undirected(waypoint, place) and point == roads.first_point[road + 1] - 1:
        return int64(roads.tail[2 * road + 1])
    return -1


@subroutine
def _open_edge_at_place(
    weighted: WeightedRoads, waypoint: Record, place: Record, index: int, arrives: bool
) -> tuple[int, float, bool]:
    """Return the `edge_at_place`, or `_WRONG_DIRECTION` if the waypoint rules it out.

    An edge against the waypoint's direction counts where a barrier or closure blocks that.
    """
    edge, position, is_against = edge_at_place(weighted, waypoint, place, index, arrives)
    if is_against:
        reverse = segment_count(weighted.roads.first_point, edge) - position
        ahead = (edge, position) if arrives else (edge ^ 1, reverse)
        edge = edge if is_trapped(weighted, ahead[0], ahead[1]) else _WRONG_DIRECTION
    return edge, position, is_against


@inlined
def edge_at_place(
    weighted: WeightedRoads, waypoint: Record, place: Record, index: int, arrives: bool
) -> tuple[int, float, bool]:
    """Return the `index`th edge that leaves or reaches a place, and the place's position on it.

    The edge is `NO_MORE` past the last one. The flag says that it is against the waypoint's
    heading or approach. A place on a road is on its twin too.
    """
    roads = weighted.roads
    junction = junction_of(roads, waypoint, place)
    if junction >= 0:
        if index >= roads.first_out[junction + 1] - roads.first_out[junction]:
            return NO_MORE, 0.0, False
        edge = int64(roads.leaving[roads.first_out[junction] + index])
        length = float(segment_count(roads.first_point, edge))
        return edge ^ arrives, length * arrives, False
    road, side = int64(roads.points[place.segment].road), index & 1
    along = place.segment - int64(roads.first_point[road]) + place.fraction
    is_reversed = index == 1 or index == 2
    position = segment_count(roads.first_point, 2 * road) - along if is_reversed else along
    if index < 2:
        fits = is_undirected(waypoint, place) or fits_direction(weighted, waypoint, place, side)
        return 2 * road + side, position, not fits
    if (
        index < 4
        and len(roads.twins)
        and roads.twins[road] != road
        and is_undirected(waypoint, place)
    ):
        return 2 * int64(roads.twins[road]) + side, position, False
    return NO_MORE, 0.0, False


@inlined
def _new_endpoint(
    endpoints: Records, count: int, edge: int, edge_node: int, position: float
) -> Record:
    """Reset and return slot `count` of `endpoints`.

    When the array is full, the last slot is overwritten; the caller sees that the count exceeds the
    length, and retries with a larger array.
    """
    endpoint = endpoints[min(count, len(endpoints) - 1)]
    endpoint.edge = edge
    endpoint.edge_node = edge_node
    endpoint.position = position
    endpoint.node = 0
    endpoint.weight = INFINITE_WEIGHT
    endpoint.turn = NO_TURN
    endpoint.continues = endpoint.turns_round = False
    endpoint.total = INFINITE_WEIGHT
    endpoint.previous = -1
    return endpoint


@subroutine
def add_departure(
    weighted: WeightedRoads,
    edge_node: int,
    position: float,
    continues: bool,
    endpoints: Records,
    count: int,
) -> int:
    """Add the departure from a position on the edge of an edge-based node."""
    weighting, edge_nodes = weighted.weighting, weighted.graph.edge_nodes
    edge = int64(edge_nodes[edge_node].edge)
    length = float(segment_count(weighting.first_point, edge))
    weight = edge_cost(weighting, edge, position, length, continues, boolean(True))[0]
    endpoint = _new_endpoint(endpoints, count, edge, edge_node, position)
    endpoint.node, endpoint.continues = edge_nodes[edge_node].node, continues
    endpoint.weight = INFINITE_WEIGHT if weight == UNREACHABLE else weight
    return count + 1


@subroutine
def add_departures(
    weighted: WeightedRoads, waypoint: Record, place: Record, endpoints: Records, count: int
) -> int:
    """Add a departure for each edge on which a vehicle can start from a place."""
    index = int64(0)
    while True:
        edge, position, turns = _open_edge_at_place(
            weighted, waypoint, place, index, boolean(False)
        )
        if edge == NO_MORE:
            return count
        if edge != _WRONG_DIRECTION:
            count = add_departure(weighted, edge, position, boolean(False), endpoints, count)
            if turns:
                _turn_round(weighted.weighting, endpoints[count - 1 : count])
        index += 1


@subroutine
def add_arrivals(
    weighted: WeightedRoads,
    waypoint: Record,
    place: Record,
    departures: Records,
    endpoints: Records,
    count: int,
) -> int:
    """Add the arrivals at a place.

    An offset cannot serve the junction graph, an edge that is closed beyond the place, or one of
    `departures` that lies beyond the place on the same edge. Each turn then gets an arrival.
    """
    _, weighting, graph, _ = weighted
    edge_nodes, index = graph.edge_nodes, int64(0)
    while True:
        edge, position, turns = _open_edge_at_place(weighted, waypoint, place, index, boolean(True))
        index += 1
        if edge == NO_MORE:
            return count
        if edge == _WRONG_DIRECTION:
            continue
        part = edge_cost(weighting, edge, 0.0, position, boolean(False), boolean(False))[0]
        whole = whole_edge_cost(weighting, edge)[0]
        by_offset = has_turns(graph) and whole != UNREACHABLE
        for departure in departures:
            by_offset &= departure.edge != edge or departure.position <= position
        edge_node, first = edge, count
        while edge_node >= 0:
            endpoint = _new_endpoint(endpoints, count, edge, edge_node, position)
            count += 1
            if by_offset:
                endpoint.node, endpoint.weight = edge_nodes[edge_node].node, part - whole
            elif part != UNREACHABLE:
                count = _add_turns(weighted, endpoint, part, endpoints, count)
            edge_node = next_edge_node(edge_nodes, edge_node)
        if turns:
            _turn_round(weighting, endpoints[first:count])


@subroutine
def _turn_round(weighting: Weighting, endpoints: Records) -> None:
    """Add a U-turn at their place to some endpoints."""
    for endpoint in endpoints:
        endpoint.turns_round = True
        if endpoint.weight < INFINITE_WEIGHT:
            endpoint.weight += u_turn_cost(weighting)[0]


@inlined
def _add_turns(
    weighted: WeightedRoads, arrival: Record, part: int, endpoints: Records, count: int
) -> int:
    """Add a copy of `arrival` for each open turn onto its edge, and return the new count.

    `part` is the weight from the start of the edge to the place.
    """
    edge_nodes, origin = weighted.graph.edge_nodes, weighted.graph.origin
    edge, edge_node, position = arrival.edge, arrival.edge_node, arrival.position
    first, end = edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn
    for turn in range(int64(first), int64(end)):
        weight = turn_cost(weighted.weighting, turn)[0]
        if weight != UNREACHABLE:
            endpoint = _new_endpoint(endpoints, count, edge, edge_node, position)
            endpoint.node = origin[turn]
            endpoint.turn = turn
            endpoint.weight = weight + part
            count += 1
    return count


@inlined
def add_standstill(departure: Record, endpoints: Records, count: int) -> int:
    """Add the arrival of a vehicle that does not turn at all."""
    _new_endpoint(endpoints, count, departure.edge, departure.edge_node, departure.position)
    return count + 1


@inlined
def needs_search(departure: Record, arrival: Record) -> bool:
    """Return whether a path through the graph can join two endpoints."""
    is_same_edge = arrival.turn == NO_TURN and departure.node == arrival.node
    return bool(
        departure.weight < INFINITE_WEIGHT and arrival.weight < INFINITE_WEIGHT and not is_same_edge
    )


@inlined
def stays_on_edge(departure: Record, arrival: Record) -> bool:
    """Return whether the arrival lies ahead of the departure, with no junction between."""
    return bool(departure.edge_node == arrival.edge_node and departure.position <= arrival.position)
