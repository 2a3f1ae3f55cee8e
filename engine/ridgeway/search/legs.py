"""Chooses the endpoints by which each leg of a trip departs and arrives.

A via point can be passed in several directions, and the best one depends on the legs that follow.
So every pair of a leg's endpoints is searched, and the best chain is chosen afterwards (Viterbi).
"""

import numpy as np

from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.search.best_pair import best_endpoint
from ridgeway.search.directions import WeightedRoads
from ridgeway.search.endpoints import (
    INFINITE_WEIGHT,
    NO_TURN,
    add_arrivals,
    add_departure,
    add_departures,
    add_standstill,
    junction_of,
    needs_search,
    stays_on_edge,
)
from ridgeway.weighting.edge_costs import Weighting, edge_cost, u_turn_cost

# Leg i ends at waypoint i, so the leg of a trip's first waypoint is empty.
LEG = np.dtype(
    [
        ("first_departure", np.int64),  # these three delimit its entries among the endpoints
        ("first_arrival", np.int64),
        ("end", np.int64),
        ("departure", np.int64),  # the chosen endpoints; -1 if there is no route
        ("arrival", np.int64),
        ("source", np.int64),  # their nodes; both 0 if the leg needs no path through the graph
        ("target", np.int64),
        ("weight", np.int64),
        ("milliseconds", np.int64),
        ("centimetres", np.int64),
        ("first_path_edge", np.int64),  # these four are where it starts in the arrays of `Paths`
        ("first_point", np.int64),
        ("first_node", np.int64),
        ("first_way", np.int64),
    ]
)
PAIR = np.dtype([("source", np.uint32), ("target", np.uint32)])

_U_TURN_PENALTY = 2**40  # the weight of turning round at a via point, unless the caller allows it


@subroutine
def list_endpoints(
    weighted: WeightedRoads, waypoints: Records, places: Records, legs: Records, endpoints: Records
) -> int:
    """Write the departures and arrivals of a trip's legs into `endpoints`, as far as they fit.

    Returns their number. `legs` gets where each leg's are.
    """
    count = int64(0)
    for index in range(len(places)):
        leg = legs[index]
        leg.first_departure = leg.first_arrival = leg.end = count
        if index == 0:
            continue
        start, last_leg = places[index - 1], legs[index - 1]
        for at in range(last_leg.first_arrival, min(last_leg.end, len(endpoints))):
            edge_node, position = endpoints[at].edge_node, endpoints[at].position
            # One arrival at each edge-based node has no turn.
            if endpoints[at].turn == NO_TURN and not endpoints[at].turns_round:
                count = add_departure(
                    weighted, edge_node, position, boolean(True), endpoints, count
                )
        count = add_departures(weighted, waypoints[index - 1], start, endpoints, count)
        leg.first_arrival = count
        departures = endpoints[leg.first_departure : leg.first_arrival]
        place = places[index]
        stands_still = start.lon == place.lon and start.lat == place.lat
        if stands_still and junction_of(weighted.roads, waypoints[index], place) >= 0:
            for departure in departures:
                count = add_standstill(departure, endpoints, count)
        count = add_arrivals(weighted, waypoints[index], place, departures, endpoints, count)
        leg.end = count
    return count


@subroutine
def list_pairs(legs: Records, endpoints: Records, pairs: Records) -> int:
    """Write the pairs of nodes whose distances `choose_endpoints` needs. Return their number."""
    count = 0
    for leg in legs:
        for arrival in endpoints[leg.first_arrival : leg.end]:
            for departure in endpoints[leg.first_departure : leg.first_arrival]:
                if needs_search(departure, arrival):
                    pair = pairs[min(count, len(pairs) - 1)]
                    pair.source, pair.target = departure.node, arrival.node
                    count += 1
    return count


@subroutine
def choose_endpoints(
    weighting: Weighting,
    may_turn: bool,
    distances: UInt32s,
    legs: Records,
    endpoints: Records,
    scratch: Int64s,
) -> None:
    """Set each leg's `departure`, `arrival`, `source` and `target` to those of the best trip.

    `distances` are those of `list_pairs`, and `scratch` is as long as `endpoints`. With
    `may_turn`, a vehicle may freely change its direction at a via point.
    """
    searched = 0
    for index, leg in enumerate(legs):
        departures, last_leg = endpoints[leg.first_departure : leg.first_arrival], legs[index - 1]
        for departure in departures:
            if index == 1:
                departure.total = 0
                continue
            arrivals = endpoints[last_leg.first_arrival : last_leg.end]
            for at, arrival in enumerate(arrivals):
                scratch[at] = via_weight(arrival, departure, may_turn)
            departure.total, best = best_endpoint(arrivals["total"], scratch)
            departure.previous = last_leg.first_arrival + best
        for arrival in endpoints[leg.first_arrival : leg.end]:
            for at, departure in enumerate(departures):
                distance = int64(UNREACHABLE)
                if needs_search(departure, arrival):
                    distance = int64(distances[searched])
                    searched += 1
                scratch[at] = _leg_weight(weighting, departure, distance, arrival)
            arrival.total, best = best_endpoint(departures["total"], scratch)
            # Of equal trips, take the one that reaches the via point first.
            for at, departure in enumerate(departures):
                is_equal = departure.total + scratch[at] == arrival.total
                is_equal &= scratch[at] != UNREACHABLE
                best = at if is_equal and departure.total < departures[best].total else best
            arrival.previous = leg.first_departure + best
    _trace_back(legs, endpoints, may_turn)


@inlined
def via_weight(arrival: Record, departure: Record, may_turn: bool) -> int:
    """Return the weight of going on from an arrival at a via point, or `UNREACHABLE`."""
    if departure.continues:
        is_same = (
            arrival.edge_node == departure.edge_node and arrival.position == departure.position
        )
        return 0 if is_same and not arrival.turns_round else UNREACHABLE
    if may_turn or (arrival.turns_round and departure.edge == arrival.edge ^ 1):
        return 0
    return _U_TURN_PENALTY if departure.edge == arrival.edge ^ 1 else UNREACHABLE


@inlined
def _leg_weight(weighting: Weighting, departure: Record, distance: int, arrival: Record) -> int:
    """Return the weight between two endpoints, or `UNREACHABLE`. `distance` is their nodes'."""
    if stays_on_edge(departure, arrival):
        edge, start, end = departure.edge, departure.position, arrival.position
        weight = edge_cost(weighting, edge, start, end, departure.continues, boolean(False))[0]
        u_turns = int64(departure.turns_round) + int64(arrival.turns_round)
        return min(weight + u_turns * u_turn_cost(weighting)[0], UNREACHABLE)
    if distance == UNREACHABLE:
        return UNREACHABLE
    return int64(departure.weight + distance + arrival.weight)


@inlined
def _trace_back(legs: Records, endpoints: Records, may_turn: bool) -> None:
    """Follow the trip from its best last arrival back to its start, and note it in `legs`."""
    chosen, least = -1, INFINITE_WEIGHT
    for at in range(legs[-1].first_arrival, legs[-1].end):
        if endpoints[at].total < least:
            chosen, least = at, endpoints[at].total
    for index in range(len(legs) - 1, -1, -1):
        leg = legs[index]
        leg.arrival = chosen
        leg.departure = -1
        leg.source = leg.target = 0
        if chosen >= 0:
            leg.departure = endpoints[chosen].previous
            departure, arrival = endpoints[leg.departure], endpoints[chosen]
            if not stays_on_edge(departure, arrival):
                leg.source, leg.target = departure.node, arrival.node
            chosen = departure.previous
            if chosen >= 0 and not (may_turn or departure.continues):
                departure.turns_round |= not endpoints[chosen].turns_round
