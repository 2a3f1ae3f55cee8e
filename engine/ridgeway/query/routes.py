"""Routes for any number of trips, in a fixed number of kernel calls."""

import bisect
import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ridgeway import limits, patience
from ridgeway.api.points import Points
from ridgeway.api.requests import BatchRouteRequest, RouteRequest
from ridgeway.api.results import Leg, Route
from ridgeway.arrays import Floats, Int64s, Records, filled
from ridgeway.errors import InputError
from ridgeway.query import itinerary, tracing
from ridgeway.query.gates import GATE
from ridgeway.query.waypoints import check_points, describe_places, snap_all
from ridgeway.state.profile_metric import ProfileMetric
from ridgeway.state.snapshot import Snapshot

_TRIPS_AT_ONCE = 200


@dataclass
class Drives:
    """What was driven. `legs[i]` ends at `places[i]`, and one more closes the last."""

    metric: ProfileMetric
    places: Records
    first_place: list[int]  # by trip, and one more
    legs: Records
    pieces: Records
    geometry: Floats
    node_ids: Int64s
    way_ids: Int64s


def route(request: RouteRequest, snapshot: Snapshot, revision: int) -> Route | None:
    """The best route through the waypoints."""
    _check_trip(len(request.waypoints), "waypoints")
    first = [0, len(request.waypoints)]
    drives = _drive(request, snapshot, request.waypoints, first, "waypoints[{}]".format)
    return describe_drives(drives, revision)[0]


def batch_route(
    request: BatchRouteRequest, snapshot: Snapshot, revision: int
) -> list[Route | None]:
    """The best route of each trip."""
    tables = [trip.waypoints for trip in request.trips]
    limits.check(sum(map(len, tables)), limits.BATCH_WAYPOINTS, "waypoints in a batch", "trips")
    for index, table in enumerate(tables):
        _check_trip(len(table), f"trips[{index}]")
    snapshot.metric(request.profile)

    def some_routes(start: int) -> list[Route | None]:
        some = tables[start : start + _TRIPS_AT_ONCE]
        first = [0, *itertools.accumulate(map(len, some))]

        def name(index: int) -> str:
            trip = bisect.bisect_right(first, index) - 1
            return f"trips[{start + trip}][{index - first[trip]}]"

        patience.check()
        drives = _drive(request, snapshot, Points(np.concatenate(some)), first, name)
        return describe_drives(drives, revision)

    return [one for start in range(0, len(tables), _TRIPS_AT_ONCE) for one in some_routes(start)]


def _check_trip(count: int, field: str) -> None:
    if count < 2:
        raise InputError(f"{field} needs at least 2 points, but has {count}", field)
    limits.check(count, limits.WAYPOINTS, "waypoints", field)


def _drive(
    request: RouteRequest | BatchRouteRequest,
    snapshot: Snapshot,
    points: Points,
    first: list[int],
    name: Callable[[int], str],
) -> Drives:
    waypoints, metric = check_points(points, name), snapshot.metric(request.profile)
    places = snap_all(metric, waypoints, request.options.snap_to_any, name)
    return find_drives(metric, waypoints, places, first, not request.continue_straight)


def find_drives(
    metric: ProfileMetric,
    waypoints: Records,
    places: Records,
    first_place: list[int],
    may_turn: bool,
) -> Drives:
    """The best drive of each trip."""
    roads, driving, graph = metric.network.roads, metric.driving, metric.graph
    starts = np.zeros(len(places), np.bool_)
    starts[first_place[:-1]] = True
    all_legs = np.empty(len(places) + 1, itinerary.LEG)
    legs = all_legs[:-1]

    fill = functools.partial(
        itinerary.open_gates, roads, driving, graph, waypoints, places, starts, legs
    )
    gates = filled(fill, GATE, 16 * len(places))
    pairs = filled(
        functools.partial(itinerary.list_pairs, legs, gates), itinerary.PAIR, 4 * len(gates)
    )
    distances = metric.weights.distances(pairs["source"], pairs["target"])
    pairs = np.empty(len(legs), itinerary.PAIR)
    itinerary.choose(driving, distances, starts, may_turn, legs, gates, pairs)
    first_move, moves = metric.weights.paths(pairs["source"], pairs["target"])

    pieces = np.empty(len(moves) + 2 * len(legs), tracing.PIECE)
    room = tracing.cut_pieces(driving, graph, gates, first_move, moves, all_legs, pieces)
    traced = np.empty((room, 2)), np.empty(room, np.int64), np.empty(len(pieces) + 1, np.int64)
    tracing.trace(roads, places, starts, pieces, all_legs, *traced)
    return Drives(metric, places, first_place, all_legs, pieces, *traced)


def describe_drives(drives: Drives, revision: int) -> list[Route | None]:
    """Each trip's route, or None."""
    network, scale = drives.metric.network, drives.metric.costs.ticks_per_weight
    _, _, _, _, arrival, ticks, time, length, _, point, node, way = zip(
        *drives.legs.tolist(), strict=True
    )
    waypoints = describe_places(network, drives.places)

    def describe(first: int, end: int) -> Route:
        legs = [
            Leg(ticks[i] / scale, time[i] / 1000, length[i] / 100, point[i] - point[first] - 1)
            for i in range(first + 1, end)
        ]
        own = slice(first, end)
        return Route(
            sum(ticks[own]) / scale, sum(time[own]) / 1000, sum(length[own]) / 100,
            drives.geometry[point[first] : point[end]], drives.node_ids[node[first] : node[end]],
            drives.way_ids[way[first] : way[end]], legs, waypoints[first:end], "cch", revision,
            network.id,
        )  # fmt: skip

    trips = itertools.pairwise(drives.first_place)
    return [describe(first, end) if arrival[end - 1] >= 0 else None for first, end in trips]
