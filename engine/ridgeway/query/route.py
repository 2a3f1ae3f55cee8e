"""The requests for one route and for a batch of routes."""

import bisect
import itertools

import numpy as np

from ridgeway.guidance.annotations import annotate
from ridgeway.guidance.steps import add_steps
from ridgeway.query.view import View
from ridgeway.runtime import cancellation
from ridgeway.runtime.checks import whole_number
from ridgeway.search.alternatives import find_alternatives
from ridgeway.search.paths import Paths, find_paths
from ridgeway.search.places import describe_places, snap_waypoints
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import BatchRouteRequest, RouteRequest
from ridgeway_api.results import Leg, Route
from ridgeway_api.waypoints import Waypoints

_TRIPS_AT_ONCE = 200


def route(request: RouteRequest, view: View) -> Route | None:
    """Return the best route through the waypoints, or None if there is none."""
    count = len(request.waypoints)
    check_trip(count, "waypoints")
    if whole_number(request.alternatives, "alternatives", limits.ALTERNATIVES + 1) and count > 2:
        raise InputError("alternatives are for a route without via points", "alternatives")
    metric = view.metric(request.profile, request.options)
    located = snap_waypoints(metric, request.waypoints, request.options, "waypoints[{}]".format)
    paths = find_paths(
        metric, *located, [0, count], not request.continue_straight, view.searcher(metric)
    )

    def describe(paths: Paths) -> Route | None:
        (found,) = describe_paths(paths, view.revision)
        if found and request.steps:
            add_steps(paths, found)
        if found and request.annotations:
            found.annotations = annotate(paths)
        return found

    if (best := describe(paths)) and request.alternatives:
        others = map(describe, find_alternatives(paths, request.alternatives))
        best.alternatives = [other for other in others if other]
    return best


def batch_route(request: BatchRouteRequest, view: View) -> list[Route | None]:
    """Return the best route of each trip, or None where there is none."""
    tables = [trip.waypoints for trip in request.trips]
    limits.check(sum(map(len, tables)), limits.BATCH_WAYPOINTS, "waypoints in a batch", "trips")
    for index, table in enumerate(tables):
        check_trip(len(table), f"trips[{index}]")
    metric = view.metric(request.profile, request.options)

    def some_routes(trips: slice) -> list[Route | None]:
        some = tables[trips]
        first = [0, *itertools.accumulate(map(len, some))]

        def name(index: int) -> str:
            trip = bisect.bisect_right(first, index) - 1
            return f"trips[{trips.start + trip}][{index - first[trip]}]"

        located = snap_waypoints(metric, Waypoints(np.concatenate(some)), request.options, name)
        paths = find_paths(
            metric, *located, first, not request.continue_straight, view.searcher(metric)
        )
        return describe_paths(paths, view.revision)

    parts = cancellation.slices(len(tables), _TRIPS_AT_ONCE)
    return [one for trips in parts for one in some_routes(trips)]


def check_trip(count: int, field: str) -> None:
    """Refuse too few or too many waypoints."""
    if count < 2:
        raise InputError(f"{field} needs at least 2 points, but has {count}", field)
    limits.check(count, limits.WAYPOINTS, "waypoints", field)


def describe_paths(paths: Paths, revision: int) -> list[Route | None]:
    """Return each trip's path as a `Route`, or None where there is none."""
    metric = paths.chosen_legs.metric
    scale = metric.costs.weight_scale
    points, node_ids, way_ids = paths.geometry
    waypoints = describe_places(metric.network, paths.chosen_legs.trips.places)
    _, _, _, _, arrival, _, _, weight, time, length, _, point, node, way = zip(
        *paths.legs.tolist(), strict=True
    )

    def describe(first: int, end: int) -> Route:
        legs = [
            Leg(weight[i] / scale, time[i] / 1000, length[i] / 100, point[i] - point[first] - 1)
            for i in range(first + 1, end)
        ]
        own = slice(first, end)
        return Route(
            sum(weight[own]) / scale, sum(time[own]) / 1000, sum(length[own]) / 100,
            points[point[first] : point[end]], node_ids[node[first] : node[end]],
            way_ids[way[first] : way[end]], legs, waypoints[own], [], None,
            paths.chosen_legs.hierarchy, revision, metric.network.id,
        )  # fmt: skip

    trips = itertools.pairwise(paths.chosen_legs.first_place)
    return [describe(first, end) if arrival[end - 1] >= 0 else None for first, end in trips]
