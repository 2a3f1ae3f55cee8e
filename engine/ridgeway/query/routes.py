"""The requests for routes."""

import bisect
import itertools

import numpy as np

from ridgeway import cancellation, limits
from ridgeway.api.requests import BatchRouteRequest, RouteRequest
from ridgeway.api.results import Leg, Route
from ridgeway.api.waypoints import Waypoints
from ridgeway.errors import InputError
from ridgeway.hierarchy.checks import whole_number
from ridgeway.query.alternatives import find_alternatives
from ridgeway.query.annotations import annotate
from ridgeway.query.drives import Drives, find_drives
from ridgeway.query.places import describe_places, locate
from ridgeway.query.steps import add_steps
from ridgeway.query.view import View

_TRIPS_AT_ONCE = 200


def route(request: RouteRequest, view: View) -> Route | None:
    """The best route through the waypoints."""
    count = len(request.waypoints)
    check_trip(count, "waypoints")
    if whole_number(request.alternatives, "alternatives", limits.ALTERNATIVES + 1) and count > 2:
        raise InputError("alternatives are for a route without via points", "alternatives")
    metric = view.metric(request.profile, request.options)
    located = locate(metric, request.waypoints, request.options, "waypoints[{}]".format)
    drives = find_drives(
        metric, *located, [0, count], not request.continue_straight, view.searcher(metric)
    )

    def describe(drives: Drives) -> Route | None:
        (found,) = describe_drives(drives, view.revision)
        if found and request.steps:
            add_steps(drives, found)
        if found and request.annotations:
            found.annotations = annotate(drives)
        return found

    if (best := describe(drives)) and request.alternatives:
        others = map(describe, find_alternatives(drives, request.alternatives))
        best.alternatives = [other for other in others if other]
    return best


def batch_route(request: BatchRouteRequest, view: View) -> list[Route | None]:
    """The best route of each trip."""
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

        located = locate(metric, Waypoints(np.concatenate(some)), request.options, name)
        drives = find_drives(
            metric, *located, first, not request.continue_straight, view.searcher(metric)
        )
        return describe_drives(drives, view.revision)

    parts = cancellation.slices(len(tables), _TRIPS_AT_ONCE)
    return [one for trips in parts for one in some_routes(trips)]


def check_trip(count: int, field: str) -> None:
    """Refuse too few or too many waypoints."""
    if count < 2:
        raise InputError(f"{field} needs at least 2 points, but has {count}", field)
    limits.check(count, limits.WAYPOINTS, "waypoints", field)


def describe_drives(drives: Drives, revision: int) -> list[Route | None]:
    """Each trip's route, or None."""
    metric = drives.plan.metric
    scale = metric.costs.ticks_per_weight
    waypoints = describe_places(metric.network, drives.plan.places)
    _, _, _, _, arrival, ticks, time, length, _, point, node, way = zip(
        *drives.legs.tolist(), strict=True
    )

    def describe(first: int, end: int) -> Route:
        legs = [
            Leg(ticks[i] / scale, time[i] / 1000, length[i] / 100, point[i] - point[first] - 1)
            for i in range(first + 1, end)
        ]
        own = slice(first, end)
        return Route(
            sum(ticks[own]) / scale, sum(time[own]) / 1000, sum(length[own]) / 100,
            drives.geometry[point[first] : point[end]], drives.node_ids[node[first] : node[end]],
            drives.way_ids[way[first] : way[end]], legs, waypoints[own], [], None,
            drives.plan.hierarchy, revision, metric.network.id,
        )  # fmt: skip

    trips = itertools.pairwise(drives.plan.first_place)
    return [describe(first, end) if arrival[end - 1] >= 0 else None for first, end in trips]
