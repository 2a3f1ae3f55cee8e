"""Kernels that route one leg of a trip with a time of departure, and that time a given path.

A via point can be passed in several directions, so each of them is reached by a search of its own,
and the next leg starts from all.
"""

from typing import NamedTuple

from ridgeway.network.roads import edges_leaving, segment_count
from ridgeway.network.search_graph import next_edge_node, turn_onto
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Record, Records
from ridgeway.runtime.jit import boolean, inlined, int64, monomorphic, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.directions import WeightedRoads
from ridgeway.search.endpoints import INFINITE_WEIGHT, NO_MORE, NO_TURN, edge_at_place, junction_of
from ridgeway.search.legs import via_weight
from ridgeway.search.timed_search import (
    DONE,
    FULL,
    NO_LIMIT,
    Bound,
    Search,
    SearchMemory,
    clear,
    find_arrival,
    turn_before,
)
from ridgeway.weighting.edge_costs import u_turn_cost
from ridgeway.weighting.timed.edge_costs import Clock, Junctions, cost_onto, reach_junction
from ridgeway.weighting.turns import MAX_JUNCTIONS_AHEAD

_Handles = tuple[Unboxed[Clock], Unboxed[Junctions], Unboxed[Bound], Unboxed[SearchMemory]]


class LegSettings(NamedTuple):
    """What `route_leg` needs to know of the trip and of its lower bound."""

    may_turn: bool
    is_last: bool
    window_end: int  # until when the bound holds
    least_rate: float  # the least weight of a millisecond, or 0 if the bound always holds


@monomorphic
def route_leg(
    handles: _Handles,
    ends: tuple[Records, Records],
    before: Records,
    settings: LegSettings,
    out: tuple[Records, Records],
) -> tuple[int, int, int, int]:
    """Route between two waypoints and their places, from the arrivals `before` at the first.

    A trip starts with one such arrival, whose edge is negative. `out` is the memory for the stops
    and the path edges. Returns the outcome, and the numbers of departures, of all stops, and of
    path edges.
    """
    search = Search(handles[0], handles[1], handles[2], handles[3])
    (waypoints, places), (may_turn, is_last, end, rate), (stops, path_edges) = ends, settings, out
    middle = _list_departures(search, (waypoints[0], places[0]), before, may_turn, stops)
    count, most, time = middle, NO_LIMIT, INFINITE_WEIGHT
    for departure in stops[:middle]:
        most = min(most, departure.total + int64(rate * (end - departure.time))) if rate else most
        time = min(time, departure.time)
    roads = contents(search.clock).lazy.rules.roads
    stands_still = places[0].lon == places[1].lon and places[0].lat == places[1].lat
    if stands_still and junction_of(roads, waypoints[1], places[1]) >= 0:
        for departure in stops[:middle]:
            count = _add_stop(stops, count, departure.edge, departure.edge_node, departure.position)
    else:
        count = _list_stops(search, (waypoints[1], places[1]), (boolean(True), time), stops, count)
    if count > len(stops):
        return FULL, 0, 0, 0
    written, first = int64(0), middle
    while first < count:
        arrivals, first = (
            stops[first : count if is_last else first + 1],
            count if is_last else first + 1,
        )
        outcome = find_arrival(search, stops[:middle], arrivals, most)
        for arrival in arrivals[: len(arrivals) * (outcome == DONE)]:
            if arrival.total < INFINITE_WEIGHT:
                written = _trace_back(search, stops[arrival.previous], arrival, path_edges, written)
        clear(search, arrivals)
        if outcome != DONE or written > len(path_edges):
            return outcome or FULL, 0, 0, 0
    return DONE, middle, count, written


@inlined
def _add_stop(stops: Records, count: int, edge: int, edge_node: int, position: float) -> int:
    """Reset slot `count` of `stops`, or the last one if it is full. Return the new count."""
    stop = stops[min(count, len(stops) - 1)]
    stop.edge, stop.edge_node, stop.position = edge, edge_node, position
    stop.continues = stop.turns_round = False
    stop.total = INFINITE_WEIGHT
    return count + 1


@inlined
def _list_departures(
    search: Search, place: tuple[Record, Record], before: Records, may_turn: bool, stops: Records
) -> int:
    """Write the departures, each with the best of the arrivals before it. Return their number."""
    count, time = int64(0), INFINITE_WEIGHT
    for arrival in before:
        time = min(time, arrival.time)
        if arrival.edge >= 0 and not arrival.turns_round:
            count = _add_stop(stops, count, arrival.edge, arrival.edge_node, arrival.position)
            stops[min(count, len(stops)) - 1].continues = True
    count, kept = _list_stops(search, place, (boolean(False), time), stops, count), int64(0)
    for departure in stops[:count]:
        for index, arrival in enumerate(before):
            weight = via_weight(arrival, departure, may_turn) if arrival.edge >= 0 else 0
            if weight != UNREACHABLE and arrival.total + weight < departure.total:
                departure.total, departure.time = arrival.total + weight, arrival.time
                departure.previous = index
        if departure.total < INFINITE_WEIGHT:
            arrival = before[departure.previous]
            is_forced = not (may_turn or departure.continues or arrival.turns_round)
            departure.turns_round |= is_forced and arrival.edge >= 0
            stops[kept], kept = departure, kept + 1
    return kept if count <= len(stops) else count


@subroutine
def _list_stops(
    search: Search, place: tuple[Record, Record], how: tuple[bool, int], stops: Records, count: int
) -> int:
    """Add a stop for each way to leave a place, or to arrive there, at a time. Return the count."""
    clock, (arrives, time), index = contents(search.clock), how, int64(0)
    rules = clock.lazy.rules
    weighted = WeightedRoads(rules.roads, clock.weighting, rules.graph, rules.table.keeps_left)
    while True:
        edge, position, is_against = edge_at_place(weighted, place[0], place[1], index, arrives)
        if edge == NO_MORE:
            return count
        index, reverse = index + 1, segment_count(rules.roads.first_point, edge) - position
        ahead = (edge, position) if arrives else (edge ^ 1, reverse)
        edge_node = (
            edge if not is_against or _is_trapped_at(search, ahead[0], ahead[1], time) else -1
        )
        while edge_node >= 0:
            count = _add_stop(stops, count, edge, edge_node, position)
            stops[min(count, len(stops)) - 1].turns_round = is_against
            edge_node = next_edge_node(rules.graph.edge_nodes, edge_node) if arrives else -1


@inlined
def _is_trapped_at(search: Search, edge: int, position: float, time: int) -> bool:
    """Return what `is_trapped` does, for the roads as they are at a time."""
    rules, no, yes = contents(search.clock).lazy.rules, boolean(False), boolean(True)
    roads, graph, clock, junctions = rules.roads, rules.graph, search.clock, search.junctions
    part = position, float(segment_count(roads.first_point, edge)), no, yes
    if cost_onto(clock, junctions, (int64(NO_TURN), edge), part, time)[0] == UNREACHABLE:
        return True
    edge_node = graph.edge_nodes[edge]
    for _ in range(MAX_JUNCTIONS_AHEAD):
        node, back, exits = int64(edge_node.node), int64(edge_node.edge) ^ 1, 0
        reach_junction(clock, junctions, int64(roads.tail[back]), time)
        for onward in edges_leaving(roads, roads.tail[back]):
            turn, length = turn_onto(graph, node, onward), segment_count(roads.first_point, onward)
            part = 0.0, float(length * (onward != back)), no, yes
            if cost_onto(clock, junctions, (turn, int64(onward)), part, time)[0] != UNREACHABLE:
                if onward == back:
                    return False
                edge_node, exits = graph.edge_nodes[graph.destination[turn]], exits + 1
        if exits != 1:
            return exits == 0
    return False


@inlined
def _trace_back(
    search: Search, departure: Record, arrival: Record, path_edges: Records, first: int
) -> int:
    """Write the edges of an arrival's leg from `first` on, if they fit. Return where they end."""
    rules, end, turn = contents(search.clock).lazy.rules, first + 1, arrival.turn
    while turn != NO_TURN:
        end, turn = end + 1, turn_before(search, turn)
    arrival.first_path_edge, arrival.end_path_edge, turn = first, end, arrival.turn
    for at in range(end - 1 if end <= len(path_edges) else -1, first - 1, -1):
        path_edge, graph = path_edges[at], rules.graph
        edge = (
            int64(graph.edge_nodes[graph.destination[turn]].edge) if at > first else departure.edge
        )
        path_edge.edge, path_edge.turn = edge, turn
        path_edge.start = departure.position if at == first else 0.0
        length = segment_count(rules.roads.first_point, edge)
        path_edge.end = arrival.position if at == end - 1 else length
        path_edge.turns_back = at == first and departure.turns_round
        turn = turn_before(search, turn) if at > first else turn
    return end


@monomorphic
def time_leg(
    handles: tuple[Unboxed[Clock], Unboxed[Junctions]],
    path_edges: Records,
    ends: tuple[int, bool, bool],
    entered: Int64s,
) -> tuple[int, int, int, int]:
    """Set the costs of a leg's path edges, and write when the vehicle has turned onto each.

    `ends` are the time at its start, whether it passes a node there, and whether it ends by turning
    round. Returns its weight, milliseconds and centimetres, and a bound on its points. The weight
    is `UNREACHABLE` if it is blocked.
    """
    clock, (time, continues, turns_round) = contents(handles[0]), ends
    u_turn = u_turn_cost(clock.weighting)
    weight = centimetres = points = int64(0)
    for index, own in enumerate(path_edges):
        is_last, start = index == len(path_edges) - 1, time
        time += u_turn[1] * own.turns_back
        reach_junction(handles[0], handles[1], int64(clock.lazy.rules.roads.tail[own.edge]), time)
        part = own.start, own.end, continues and index == 0, not is_last
        cost = cost_onto(handles[0], handles[1], (own.turn, own.edge), part, time)
        if cost[0] == UNREACHABLE:
            return UNREACHABLE, 0, 0, 0
        entered[index] = time + cost[1]
        time += cost[1] + cost[2] + u_turn[1] * (is_last and turns_round)
        own.weight = cost[0] + u_turn[0] * (own.turns_back + (is_last and turns_round))
        own.milliseconds, own.centimetres = time - start, cost[3]
        weight, centimetres = weight + own.weight, centimetres + cost[3]
        points += int64(own.end) - int64(own.start) + 3
    return weight, time - ends[0], centimetres, points
