"""Follows the likeliest states back into paths, and gives each point its place on them."""

import math

import numpy as np

from ridgeway.network.geometry import interpolate, metres
from ridgeway.network.roads import point_at, segment_count
from ridgeway.network.snapping import PLACE, project
from ridgeway.runtime.arrays import Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64, monomorphic, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.traces.model import STARTS, TURNS_BACK, MatchingMap, Memory, metres_from
from ridgeway.weighting.edge_costs import Weighting

# A point's place on the path. Its `segment` is -1 if the point is not matched.
MATCHED_POINT = np.dtype(
    [
        *PLACE.descr,
        ("route", np.int64),  # counts the breaks before it
        ("path_edge", np.int64),
        ("position", np.float64),
        ("cost", np.float64),  # of the trace up to here; NaN unless the point has a state
        ("rivals", np.int64),
    ]
)

_Spot = tuple[int, float]  # a path edge, and a position on it


@monomorphic
def place_points(
    given: Unboxed[MatchingMap], scratch: Unboxed[Memory], out: tuple[Int64s, Records, Records]
) -> int:
    """Write the path edges of all routes, without costs, and a `MATCHED_POINT` for each point.

    `out` has scratch memory as long as the trace, and then those two. Returns the number of edges.
    """
    roads, memory, (chain, path_edges, matched) = contents(given), contents(scratch), out
    for one in matched:
        one.segment, one.route, one.cost, one.rivals = -1, -1, math.nan, 0
    count, route, first = int64(0), -1, _follow_back(memory, chain)
    for index in range(first, len(chain)):
        state = memory.states[chain[index]]
        if state.how == STARTS:
            route += 1
            count = _add_edge(path_edges, count, state.edge, NO_TURN, state.position)
        else:
            count = _add_drive(roads, memory, state, path_edges, count)
        path_edges[count - 1].end = state.position
        own = matched[state.point]
        own.route, own.cost, own.rivals = route, state.cost, state.rivals
        spot = count - 1, state.position
        _set_place(roads.weighting, path_edges, spot, memory.points[state.point], own)
    for index in range(first, len(chain)):
        start, is_last = memory.states[chain[index]].point, index == len(chain) - 1
        end = len(matched) if is_last else memory.states[chain[index + 1]].point
        _place_between(roads.weighting, memory.points, (start, end), path_edges, matched)
    return count


@inlined
def _follow_back(memory: Memory, chain: Int64s) -> int:
    """Write the states of the likeliest trace at the end of `chain`, and return their start."""
    progress, first = memory.progress[0], len(chain)
    is_on_road = progress.active > 0 and memory.active[0].cost <= progress.off_road_cost
    state = memory.active[0].state if is_on_road else progress.off_road_state
    while state >= 0:
        first -= 1
        chain[first], state = state, memory.states[state].previous
    return first


@inlined
def _add_edge(path_edges: Records, count: int, edge: int, turn: int, start: float) -> int:
    own = path_edges[count]
    own.edge, own.turn, own.start, own.turns_back = edge, turn, start, 0
    return count + 1


@inlined
def _add_drive(
    roads: MatchingMap, memory: Memory, state: Record, path_edges: Records, count: int
) -> int:
    """Add the edges that lead to a state from the one before it. Return the new count."""
    graph, first_point = roads.lazy.rules.graph, roads.weighting.first_point
    if state.how == TURNS_BACK:
        last = path_edges[count - 1]
        start = segment_count(first_point, last.edge) - last.end
        count = _add_edge(path_edges, count, last.edge ^ 1, NO_TURN, start)
        path_edges[count - 1].turns_back = 1
    for turn in memory.turns[state.first_turn : state.end_turn]:
        path_edges[count - 1].end = segment_count(first_point, path_edges[count - 1].edge)
        edge = int64(graph.edge_nodes[graph.destination[turn]].edge)
        count = _add_edge(path_edges, count, edge, turn, 0.0)
    return count


@inlined
def _place_between(
    weighting: Weighting,
    points: Records,
    ends: tuple[int, int],
    path_edges: Records,
    matched: Records,
) -> None:
    """Place the points between two that have states, in order, where the path is near enough."""
    first = matched[ends[0]]
    goes_on = ends[1] < len(matched) and matched[ends[1]].route == first.route
    last = matched[ends[1]] if goes_on else first
    start, end = (first.path_edge, first.position), (last.path_edge, last.position)
    for index in range(ends[0] + 1, ends[1]):
        if points[index].follows_gap:
            return
        spot, distance = _nearest_spot(weighting, path_edges, (start, end), points[index])
        if distance <= points[index].radius:
            start, matched[index].route = spot, first.route
            _set_place(weighting, path_edges, spot, points[index], matched[index])


@subroutine
def _nearest_spot(
    weighting: Weighting, path_edges: Records, ends: tuple[_Spot, _Spot], point: Record
) -> tuple[_Spot, float]:
    """Return the spot between two others that is nearest to a point, and its distance."""
    (start, end), lon_scale = ends, math.cos(math.radians(point.lat))
    best, least = start, math.inf
    for index in range(start[0], end[0] + 1):
        edge, side = path_edges[index].edge, path_edges[index].edge & 1
        low = start[1] if index == start[0] else path_edges[index].start
        high = end[1] if index == end[0] else path_edges[index].end
        last = segment_count(weighting.first_point, edge) - 1
        for step in range(min(int64(low), last), min(int64(high), last) + 1):
            segment = point_at(weighting.first_point, edge, step) - side
            fraction = project(weighting.points, segment, point, lon_scale)[0]
            position = min(max(step + (1 - fraction if side else fraction), low), high)
            fraction = step + 1 - position if side else position - step
            lon, lat = interpolate(
                weighting.points[segment], weighting.points[segment + 1], fraction
            )
            distance = metres_from(point, lon_scale, lon, lat)
            if distance < least:
                best, least = (index, position), distance
    return best, least


@subroutine
def _set_place(
    weighting: Weighting, path_edges: Records, spot: _Spot, point: Record, own: Record
) -> None:
    (own.path_edge, own.position), edge = spot, path_edges[spot[0]].edge
    step = min(int64(spot[1]), segment_count(weighting.first_point, edge) - 1)
    own.segment = point_at(weighting.first_point, edge, step) - (edge & 1)
    own.fraction = step + 1 - spot[1] if edge & 1 else spot[1] - step
    start, end = weighting.points[own.segment], weighting.points[own.segment + 1]
    own.lon, own.lat = interpolate(start, end, own.fraction)
    own.distance = metres((point.lon, point.lat), (own.lon, own.lat))
