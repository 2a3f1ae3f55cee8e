"""The best way through each trip's waypoints: which gates it uses, leg by leg.

A via point can be passed in several states, and the best one depends on the legs that follow. So
every pair of a leg's gates is searched, and the best chain is chosen afterwards (Viterbi).
"""

import numpy as np

from ridgeway.arrays import UNREACHABLE, Bools, Record, Records, UInt32s
from ridgeway.jit import boolean, inlined, int64, monomorphic, subroutine
from ridgeway.network.roads import Roads
from ridgeway.network.search_graph import SearchGraph
from ridgeway.query import gates as gating
from ridgeway.query.gates import NEVER, needs_search, stays_on_edge
from ridgeway.state.driving import Driving, drive

# Leg i ends at waypoint i. Its gates are departures from `first` and arrivals from `middle`.
LEG = np.dtype(
    [
        *((name, np.int64) for name in ("first", "middle", "end")),
        *((name, np.int64) for name in ("departure", "arrival")),  # those chosen; -1 for no route
        *((name, np.int64) for name in ("ticks", "milliseconds", "centimetres")),
        *((name, np.int64) for name in ("first_piece", "first_point", "first_node", "first_way")),
    ]
)
PAIR = np.dtype([("source", np.uint32), ("target", np.uint32)])

_LAST_RESORT = 2**40  # what turning round at a via point counts, unless the caller allows it


@monomorphic
def open_gates(
    roads: Roads,
    driving: Driving,
    graph: SearchGraph,
    waypoints: Records,
    places: Records,
    starts: Bools,
    legs: Records,
    gates: Records,
) -> int:
    """Give every leg its gates. `starts` marks each trip's first waypoint, which ends no leg."""
    count, states = int64(0), graph.states
    for index in range(len(places)):
        leg = legs[index]
        leg.first = leg.middle = leg.end = count
        if starts[index]:
            continue
        source, start, last = waypoints[index - 1], places[index - 1], legs[index - 1]
        for at in range(last.middle, min(last.end, len(gates))):
            state, position = gates[at].state, gates[at].position
            if gates[at].move == gating.REFUND:  # the first gate of each state
                count = gating.add_departure(
                    driving, states, state, position, boolean(True), gates, count
                )
        leg.middle = count = gating.add_departures(
            roads, driving, states, source, start, gates, count
        )
        departures = gates[leg.first : leg.middle]
        place = places[index]
        stands_still = start.lon == place.lon and start.lat == place.lat
        if stands_still and gating.junction_of(roads, waypoints[index], place) >= 0:
            for departure in departures:
                count = gating.add_standstill(departure, gates, count)
        leg.end = count = gating.add_arrivals(
            roads, driving, graph, waypoints[index], place, departures, gates, count
        )
    return count


@monomorphic
def list_pairs(legs: Records, gates: Records, pairs: Records) -> int:
    """The pairs of nodes whose distances `choose` needs."""
    count = 0
    for leg in legs:
        for departure in gates[leg.first : leg.middle]:
            for arrival in gates[leg.middle : leg.end]:
                if needs_search(departure, arrival):
                    pair = pairs[min(count, len(pairs) - 1)]
                    pair.source, pair.target = departure.node, arrival.node
                    count += 1
    return count


@monomorphic
def choose(
    driving: Driving,
    distances: UInt32s,
    starts: Bools,
    may_turn: bool,
    legs: Records,
    gates: Records,
    pairs: Records,
) -> None:
    """Set each leg's `departure` and `arrival`, and in `pairs` the nodes that its path joins."""
    searched = 0
    for index, leg in enumerate(legs):
        for at in range(leg.first, leg.middle):
            departure = gates[at]
            if starts[index - 1]:
                departure.total = 0
            else:
                _continue(gates, legs[index - 1].middle, legs[index - 1].end, at, may_turn)
            for arrival in gates[leg.middle : leg.end]:
                ticks = NEVER
                if needs_search(departure, arrival):
                    if distances[searched] != UNREACHABLE:
                        ticks = departure.ticks + distances[searched] + arrival.ticks
                    searched += 1
                if stays_on_edge(departure, arrival):
                    ticks = _ticks_along(driving, departure, arrival)
                if departure.total + ticks < arrival.total:
                    arrival.total = departure.total + ticks
                    arrival.before = at

    _trace_back(starts, legs, gates, pairs)


@inlined
def _ticks_along(driving: Driving, departure: Record, arrival: Record) -> int:
    """The ticks between two gates on one edge."""
    start, end = departure.position, arrival.position
    ticks = drive(driving, departure.edge, start, end, departure.rolling, boolean(False))[0]
    return NEVER if ticks == UNREACHABLE else ticks


@inlined
def _trace_back(starts: Bools, legs: Records, gates: Records, pairs: Records) -> None:
    """Follow each trip from its best arrival back to its start."""
    chosen = -1
    for index in range(len(legs) - 1, -1, -1):
        leg, pair = legs[index], pairs[index]
        if index == len(legs) - 1 or starts[index + 1]:
            chosen, least = -1, NEVER
            for at in range(leg.middle, leg.end):
                if gates[at].total < least:
                    chosen, least = at, gates[at].total
        leg.arrival = chosen
        leg.departure = -1
        pair.source = 0
        pair.target = 0
        if chosen >= 0:
            leg.departure = gates[chosen].before
            if not stays_on_edge(gates[leg.departure], gates[chosen]):
                pair.source = gates[leg.departure].node
                pair.target = gates[chosen].node
            chosen = gates[leg.departure].before


@subroutine
def _continue(gates: Records, first: int, end: int, at: int, may_turn: bool) -> None:
    """Find the best of the last leg's arrivals that a departure can follow."""
    departure = gates[at]
    for index in range(first, end):
        arrival, extra = gates[index], NEVER
        if departure.rolling:
            is_same = arrival.state == departure.state and arrival.position == departure.position
            extra = 0 if is_same else NEVER
        elif may_turn or departure.edge == arrival.edge ^ 1:
            extra = 0 if may_turn else _LAST_RESORT
        if arrival.total + extra < departure.total:
            departure.total = arrival.total + extra
            departure.before = index
