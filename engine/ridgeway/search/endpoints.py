"""*Gates* join a place on a road to the nodes of a search graph.

A departure drives the rest of its edge and enters the graph at that edge's state. An arrival
leaves the graph by a move onto its edge, and drives only part of it. All moves into a state of the
turn graph pay for the same edge, so one gate at that state, with a refund for the part not driven,
usually stands for them all.
"""

import numpy as np

from ridgeway.network.roads import Roads, segment_count
from ridgeway.network.search_graph import SearchGraph
from ridgeway.network.snapping import heads_along
from ridgeway.runtime.arrays import UNREACHABLE, Record, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost

BY_OFFSET = -1  # in place of a move
INFINITE_WEIGHT = 2**60  # more than the ticks of any trip

ENDPOINT = np.dtype(
    [
        ("edge", np.int64),
        ("state", np.int64),
        ("position", np.float64),
        ("node", np.int64),
        ("weight", np.int64),  # `INFINITE_WEIGHT` if it serves only a drive that stays on the edge
        ("turn", np.int64),  # of an arrival
        ("rolling", np.bool_),  # of a departure: the vehicle has just arrived in this state
        ("total", np.int64),  # the ticks of the best trip up to here
        ("before", np.int64),  # the gate before this one on that trip
    ],
    align=True,
)


@inlined
def junction_of(roads: Roads, waypoint: Record, place: Record) -> int:
    """The junction that a place is on, or -1. With a heading, a place keeps to its own road."""
    road = int64(roads.points[place.segment].road)
    point = place.segment + place.fraction
    if waypoint.tolerance >= 180 and point == roads.first_point[road]:
        return int64(roads.tail[2 * road])
    if waypoint.tolerance >= 180 and point == roads.first_point[road + 1] - 1:
        return int64(roads.tail[2 * road + 1])
    return -1


@subroutine
def _stop(
    roads: Roads, waypoint: Record, place: Record, index: int, arrives: bool
) -> tuple[int, float]:
    """The edge and position of one way to be at a place; edge -1 past the last, -2 to skip."""
    junction = junction_of(roads, waypoint, place)
    if junction >= 0:
        if index >= roads.first_out[junction + 1] - roads.first_out[junction]:
            return -1, 0.0
        edge = int64(roads.leaving[roads.first_out[junction] + index])
        return (edge ^ 1, float(segment_count(roads.first_point, edge))) if arrives else (edge, 0.0)
    if index >= 2:
        return -1, 0.0
    points, segment = roads.points, place.segment
    if not heads_along(waypoint, points[segment + index], points[segment + 1 - index]):
        return -2, 0.0
    edge = 2 * int64(points[segment].road) + index
    position = segment - int64(roads.first_point[edge >> 1]) + place.fraction
    return edge, segment_count(roads.first_point, edge) - position if index else position


@inlined
def _new_endpoint(endpoints: Records, count: int, edge: int, state: int, position: float) -> Record:
    """The next gate, or the last one again if there is no more room."""
    endpoint = endpoints[min(count, len(endpoints) - 1)]
    endpoint.edge = edge
    endpoint.state = state
    endpoint.position = position
    endpoint.node = 0
    endpoint.weight = INFINITE_WEIGHT
    endpoint.turn = BY_OFFSET
    endpoint.rolling = False
    endpoint.total = INFINITE_WEIGHT
    endpoint.before = -1
    return endpoint


@subroutine
def add_departure(
    weighting: Weighting,
    edge_nodes: Records,
    state: int,
    position: float,
    rolling: bool,
    endpoints: Records,
    count: int,
) -> int:
    """Add one departure, and return the new count of gates."""
    edge = int64(edge_nodes[state].edge)
    length = float(segment_count(weighting.first_point, edge))
    weight = edge_cost(weighting, edge, position, length, rolling, boolean(True))[0]
    endpoint = _new_endpoint(endpoints, count, edge, state, position)
    endpoint.node, endpoint.rolling = edge_nodes[state].node, rolling
    endpoint.weight = INFINITE_WEIGHT if weight == UNREACHABLE else weight
    return count + 1


@subroutine
def add_departures(
    roads: Roads,
    weighting: Weighting,
    edge_nodes: Records,
    waypoint: Record,
    place: Record,
    endpoints: Records,
    count: int,
) -> int:
    """Add the departures of a vehicle that starts at a place."""
    index = int64(0)
    while True:
        edge, position = _stop(roads, waypoint, place, index, boolean(False))
        if edge == -1:
            return count
        if edge >= 0:
            count = add_departure(
                weighting, edge_nodes, edge, position, boolean(False), endpoints, count
            )
        index += 1


@subroutine
def add_arrivals(
    roads: Roads,
    weighting: Weighting,
    graph: SearchGraph,
    waypoint: Record,
    place: Record,
    departures: Records,
    endpoints: Records,
    count: int,
) -> int:
    """Add the arrivals at a place. A refund is no use to `departures` further along its edge."""
    edge_nodes, index = graph.edge_nodes, int64(0)
    has_turns = edge_nodes[-1].node > 0
    while True:
        edge, position = _stop(roads, waypoint, place, index, boolean(True))
        index += 1
        if edge == -1:
            return count
        if edge < 0:
            continue
        part = edge_cost(weighting, edge, 0.0, position, boolean(False), boolean(False))[0]
        whole = whole_edge_cost(weighting, edge)[0]
        refunds = has_turns and whole != UNREACHABLE
        for departure in departures:
            refunds &= departure.edge != edge or departure.position <= position
        state = edge
        while state >= 0:
            endpoint = _new_endpoint(endpoints, count, edge, state, position)
            count += 1
            if refunds:
                endpoint.node, endpoint.weight = edge_nodes[state].node, part - whole
            elif part != UNREACHABLE:
                count = _add_turns(
                    weighting, edge_nodes, graph.origin, endpoint, part, endpoints, count
                )
            state = int64(edge_nodes[state].next_copy) or -1


@inlined
def _add_turns(
    weighting: Weighting,
    edge_nodes: Records,
    origin: UInt32s,
    like: Record,
    part: int,
    endpoints: Records,
    count: int,
) -> int:
    edge, state, position = like.edge, like.state, like.position
    for move in range(int64(edge_nodes[state].first_turn), int64(edge_nodes[state + 1].first_turn)):
        turn = turn_cost(weighting, move)[0]
        if turn != UNREACHABLE:
            endpoint = _new_endpoint(endpoints, count, edge, state, position)
            endpoint.node = origin[move]
            endpoint.turn = move
            endpoint.weight = turn + part
            count += 1
    return count


@inlined
def add_standstill(departure: Record, endpoints: Records, count: int) -> int:
    """Add the arrival of a vehicle that does not move at all."""
    _new_endpoint(endpoints, count, departure.edge, departure.state, departure.position)
    return count + 1


@inlined
def needs_search(departure: Record, arrival: Record) -> bool:
    """Whether a path through the graph can join two gates."""
    is_refund_of_itself = arrival.turn == BY_OFFSET and departure.node == arrival.node
    return bool(
        departure.weight < INFINITE_WEIGHT
        and arrival.weight < INFINITE_WEIGHT
        and not is_refund_of_itself
    )


@inlined
def stays_on_edge(departure: Record, arrival: Record) -> bool:
    """Whether the arrival lies ahead of the departure, with no junction between."""
    return bool(departure.state == arrival.state and departure.position <= arrival.position)
