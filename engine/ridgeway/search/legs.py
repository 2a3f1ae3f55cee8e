"""The best way through each trip's waypoints: which gates it uses, leg by leg.

A via point can be passed in several states, and the best one depends on the legs that follow. So
every pair of a leg's gates is searched, and the best chain is chosen afterwards (Viterbi).
"""

import numpy as np

from ridgeway.network.roads import Roads
from ridgeway.network.search_graph import SearchGraph
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Record, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, monomorphic, subroutine
from ridgeway.search.endpoints import (
    BY_OFFSET,
    INFINITE_WEIGHT,
    add_arrivals,
    add_departure,
    add_departures,
    add_standstill,
    junction_of,
    needs_search,
    stays_on_edge,
)
from ridgeway.weighting.edge_costs import Weighting, edge_cost

# Leg i ends at waypoint i. Its gates are departures from `first` and arrivals from `middle`.
LEG = np.dtype(
    [
        *((name, np.int64) for name in ("first", "middle", "end")),
        *((name, np.int64) for name in ("departure", "arrival")),  # those chosen; -1 for no route
        *((name, np.int64) for name in ("weight", "milliseconds", "centimetres")),
        *(
            (name, np.int64)
            for name in ("first_path_edge", "first_point", "first_node", "first_way")
        ),
    ]
)
PAIR = np.dtype([("source", np.uint32), ("target", np.uint32)])

_LAST_RESORT = 2**40  # what turning round at a via point counts, unless the caller allows it


@monomorphic
def open_endpoints(
    roads: Roads,
    weighting: Weighting,
    graph: SearchGraph,
    waypoints: Records,
    places: Records,
    starts: Bools,
    legs: Records,
    endpoints: Records,
) -> int:
    """Give every leg its gates. `starts` marks each trip's first waypoint, which ends no leg."""
    count, edge_nodes = int64(0), graph.edge_nodes
    for index in range(len(places)):
        leg = legs[index]
        leg.first = leg.middle = leg.end = count
        if starts[index]:
            continue
        source, start, last = waypoints[index - 1], places[index - 1], legs[index - 1]
        for at in range(last.middle, min(last.end, len(endpoints))):
            state, position = endpoints[at].state, endpoints[at].position
            if endpoints[at].turn == BY_OFFSET:  # the first gate of each state
                count = add_departure(
                    weighting, edge_nodes, state, position, boolean(True), endpoints, count
                )
        leg.middle = count = add_departures(
            roads, weighting, edge_nodes, source, start, endpoints, count
        )
        departures = endpoints[leg.first : leg.middle]
        place = places[index]
        stands_still = start.lon == place.lon and start.lat == place.lat
        if stands_still and junction_of(roads, waypoints[index], place) >= 0:
            for departure in departures:
                count = add_standstill(departure, endpoints, count)
        leg.end = count = add_arrivals(
            roads, weighting, graph, waypoints[index], place, departures, endpoints, count
        )
    return count


@monomorphic
def list_pairs(legs: Records, endpoints: Records, pairs: Records) -> int:
    """The pairs of nodes whose distances `choose` needs."""
    count = 0
    for leg in legs:
        for departure in endpoints[leg.first : leg.middle]:
            for arrival in endpoints[leg.middle : leg.end]:
                if needs_search(departure, arrival):
                    pair = pairs[min(count, len(pairs) - 1)]
                    pair.source, pair.target = departure.node, arrival.node
                    count += 1
    return count


@monomorphic
def choose(
    weighting: Weighting,
    distances: UInt32s,
    starts: Bools,
    may_turn: bool,
    legs: Records,
    endpoints: Records,
    pairs: Records,
) -> None:
    """Set each leg's `departure` and `arrival`, and in `pairs` the nodes that its path joins."""
    searched = 0
    for index, leg in enumerate(legs):
        for at in range(leg.first, leg.middle):
            departure = endpoints[at]
            if starts[index - 1]:
                departure.total = 0
            else:
                _continue(endpoints, legs[index - 1].middle, legs[index - 1].end, at, may_turn)
            for arrival in endpoints[leg.middle : leg.end]:
                weight = INFINITE_WEIGHT
                if needs_search(departure, arrival):
                    if distances[searched] != UNREACHABLE:
                        weight = departure.weight + distances[searched] + arrival.weight
                    searched += 1
                if stays_on_edge(departure, arrival):
                    weight = _weight_along(weighting, departure, arrival)
                if departure.total + weight < arrival.total:
                    arrival.total = departure.total + weight
                    arrival.before = at

    _trace_back(starts, legs, endpoints, pairs)


@inlined
def _weight_along(weighting: Weighting, departure: Record, arrival: Record) -> int:
    """The ticks between two gates on one edge."""
    start, end = departure.position, arrival.position
    weight = edge_cost(weighting, departure.edge, start, end, departure.rolling, boolean(False))[0]
    return INFINITE_WEIGHT if weight == UNREACHABLE else weight


@inlined
def _trace_back(starts: Bools, legs: Records, endpoints: Records, pairs: Records) -> None:
    """Follow each trip from its best arrival back to its start."""
    chosen = -1
    for index in range(len(legs) - 1, -1, -1):
        leg, pair = legs[index], pairs[index]
        if index == len(legs) - 1 or starts[index + 1]:
            chosen, least = -1, INFINITE_WEIGHT
            for at in range(leg.middle, leg.end):
                if endpoints[at].total < least:
                    chosen, least = at, endpoints[at].total
        leg.arrival = chosen
        leg.departure = -1
        pair.source = 0
        pair.target = 0
        if chosen >= 0:
            leg.departure = endpoints[chosen].before
            if not stays_on_edge(endpoints[leg.departure], endpoints[chosen]):
                pair.source = endpoints[leg.departure].node
                pair.target = endpoints[chosen].node
            chosen = endpoints[leg.departure].before


@subroutine
def _continue(endpoints: Records, first: int, end: int, at: int, may_turn: bool) -> None:
    """Find the best of the last leg's arrivals that a departure can follow."""
    departure = endpoints[at]
    for index in range(first, end):
        arrival, extra = endpoints[index], INFINITE_WEIGHT
        if departure.rolling:
            is_same = arrival.state == departure.state and arrival.position == departure.position
            extra = 0 if is_same else INFINITE_WEIGHT
        elif may_turn or departure.edge == arrival.edge ^ 1:
            extra = 0 if may_turn else _LAST_RESORT
        if arrival.total + extra < departure.total:
            departure.total = arrival.total + extra
            departure.before = index
