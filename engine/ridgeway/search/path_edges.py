"""Turns the chosen endpoints and the hierarchy's paths into path edges, and those into geometry."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.geometry import interpolate, location
from ridgeway.network.roads import Roads, point_at, segment_count
from ridgeway.runtime.arrays import Floats, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.search.directions import WeightedRoads
from ridgeway.search.endpoints import NO_TURN, stays_on_edge
from ridgeway.weighting.edge_costs import (
    Weighting,
    edge_cost,
    prefetch_edge,
    prefetch_turn,
    prefetch_way,
    turn_cost,
    u_turn_cost,
)
from ridgeway.weighting.profile_metric import ProfileMetric

_AHEAD = 4  # how many edges ahead the costs of their ways are prefetched
POINT_BYTES = (
    72  # a point's location and node id: in arrays, in a reply's message, and in its bytes
)

# The part of a path that lies on one edge, from position `start` to `end`, with the turn onto it.
PATH_EDGE = np.dtype(
    [
        ("edge", np.int64),
        ("turn", np.int64),
        ("start", np.float64),
        ("end", np.float64),
        ("weight", np.int64),
        ("milliseconds", np.int64),
        ("centimetres", np.int64),
        ("first_point", np.int64),  # in the geometry
        ("turns_back", np.int64),  # 1 if it starts with a U-turn on the spot
    ]
)


class Geometry(NamedTuple):
    """What the paths of all trips pass, end to end. The legs say where each one's part starts."""

    points: Floats  # longitude and latitude
    node_ids: Int64s
    way_ids: Int64s


class Timing(NamedTuple):
    """The times of a single trip that has a departure, in Unix milliseconds."""

    departure: int
    entered: Int64s  # by path edge, when the vehicle has turned onto it
    clock: Any  # the unboxed `Clock` that has priced it


@dataclass
class Paths:
    """The best paths of some trips, end to end. It holds no memory that a later search reuses."""

    metric: ProfileMetric
    hierarchy: str  # the name of the one that was searched
    first_place: Int64s  # by trip, and one more: where its places start
    places: Records
    legs: Records  # by place, the leg that ends there; and one more, which ends the last
    path_edges: Records
    geometry: Geometry
    timing: Timing | None = None


@subroutine
def list_path_edges(
    weighted: WeightedRoads,
    endpoints: Records,
    first_turn: Int64s,
    turns: UInt32s,
    legs: Records,
    path_edges: Records,
) -> int:
    """Append a trip's edges to `path_edges`, and add up each leg's weight, duration and distance.

    `legs` has one more entry than the trip has places, and its first says where to append. The path
    of leg i is `turns[first_turn[i]:first_turn[i + 1]]`. Returns an upper bound on the number of
    points, nodes and ways that `write_geometry` will write.
    """
    _, weighting, graph, _ = weighted
    count, points = legs[0].first_path_edge, 0
    for index in range(len(legs) - 1):
        leg = legs[index]
        leg.first_path_edge = count
        leg.weight = 0
        leg.milliseconds = 0
        leg.centimetres = 0
        if leg.arrival < 0:
            continue
        departure, arrival = endpoints[leg.departure], endpoints[leg.arrival]
        path_edges[count].edge = departure.edge
        path_edges[count].turn = NO_TURN
        count += 1
        for turn in turns[first_turn[index] : first_turn[index + 1]]:
            prefetch_turn(weighting, int64(turn))
            path_edges[count].edge = graph.edge_nodes[graph.destination[turn]].edge
            path_edges[count].turn = turn
            count += 1
        if arrival.turn != NO_TURN and not stays_on_edge(departure, arrival):
            path_edges[count].edge, path_edges[count].turn = arrival.edge, arrival.turn
            count += 1

        for at in range(leg.first_path_edge, count):
            prefetch_edge(weighting, path_edges[at].edge)
        for at in range(leg.first_path_edge, count):
            path_edge = path_edges[at]
            if at + _AHEAD < count:
                prefetch_way(weighting, path_edges[at + _AHEAD].edge)
            is_first = at == leg.first_path_edge
            is_last = at == count - 1
            length = segment_count(weighting.first_point, path_edge.edge)
            path_edge.start = departure.position if is_first else 0.0
            path_edge.end = arrival.position if is_last else length
            set_costs(weighting, path_edge, is_first and departure.continues, boolean(not is_last))
            path_edge.turns_back = is_first and departure.turns_round
            u_turns = path_edge.turns_back + int64(is_last and arrival.turns_round)
            path_edge.weight += u_turns * u_turn_cost(weighting)[0]
            path_edge.milliseconds += u_turns * u_turn_cost(weighting)[1]
            leg.weight += path_edge.weight
            leg.milliseconds += path_edge.milliseconds
            leg.centimetres += path_edge.centimetres
            points += length + 2
    legs[-1].first_path_edge = count
    return points + len(legs)


@inlined
def set_costs(
    weighting: Weighting, path_edge: Record, passes_start: bool, passes_end: bool
) -> None:
    """Set a path edge's weight, duration and distance, those of its turn included."""
    path_edge.weight, path_edge.milliseconds, path_edge.centimetres = edge_cost(
        weighting, path_edge.edge, path_edge.start, path_edge.end, passes_start, passes_end
    )
    if path_edge.turn != NO_TURN:
        weight, milliseconds = turn_cost(weighting, path_edge.turn)
        path_edge.weight += weight
        path_edge.milliseconds += milliseconds


@subroutine
def write_geometry(
    roads: Roads, places: Records, path_edges: Records, legs: Records, geometry: Geometry
) -> None:
    """Append a trip's points, nodes and ways, and note in `legs` where each leg's start."""
    points, node_ids, way_ids = geometry
    point_count = legs[0].first_point
    node_count = trip_nodes = legs[0].first_node
    way_count = trip_ways = legs[0].first_way
    for index in range(len(legs)):
        leg = legs[index]
        leg.first_point, leg.first_node, leg.first_way = point_count, node_count, way_count
        if index == len(places):
            return
        for at in range(leg.first_path_edge, legs[index + 1].first_path_edge):
            path_edge = path_edges[at]
            is_last = at == legs[index + 1].first_path_edge - 1
            path_edge.first_point = point_count - 1
            for step in range(math.ceil(path_edge.start), math.floor(path_edge.end) + 1):
                point = roads.points[point_at(roads.first_point, path_edge.edge, step)]
                node_count = _append_new(node_ids, trip_nodes, node_count, point.node)
                if step > path_edge.start and not (is_last and step == path_edge.end):
                    points[point_count, 0], points[point_count, 1] = location(point)
                    point_count += 1
            if not is_last and path_edge.start < path_edge.end != math.floor(path_edge.end):
                points[point_count, 0], points[point_count, 1] = _end_of(roads, path_edge)
                point_count += 1
            if path_edge.start < path_edge.end:
                way = roads.points[roads.first_point[path_edge.edge >> 1]].way
                way_count = _append_new(way_ids, trip_ways, way_count, roads.way_ids[way])
        points[point_count, 0], points[point_count, 1] = places[index].lon, places[index].lat
        point_count += 1


@inlined
def _end_of(roads: Roads, path_edge: Record) -> tuple[float, float]:
    """Return where a path edge ends within a segment, as it does where a trace turns back."""
    step = int64(path_edge.end)
    start = point_at(roads.first_point, path_edge.edge, step)
    end = point_at(roads.first_point, path_edge.edge, step + 1)
    return interpolate(roads.points[start], roads.points[end], path_edge.end - step)


@inlined
def _append_new(ids: Int64s, first: int, count: int, number: int) -> int:
    """Append an id unless it repeats the one before in the same trip. Return the new count."""
    ids[count] = number
    return count + (count == first or ids[count - 1] != number)
