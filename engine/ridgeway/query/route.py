"""The requests for one route and for a batch of routes.

The `find_…` functions return arrays, which a server encodes as they are. The others turn those
arrays into `Route` objects.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ridgeway.guidance.annotations import annotate
from ridgeway.guidance.instructions import add_steps
from ridgeway.guidance.timed_restrictions import may_have_restrictions, timed_restrictions
from ridgeway.query.departure import departure_of, snap_for
from ridgeway.query.view import View
from ridgeway.runtime.checks import whole_number
from ridgeway.search import stepwise
from ridgeway.search.alternatives import STRETCH, find_alternatives, is_distinct
from ridgeway.search.path_edges import Paths
from ridgeway.search.paths import find_paths
from ridgeway.search.places import SnappedWaypoints, describe_places, snap_waypoints
from ridgeway.search.timed_paths import find_timed_paths, timed_like
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.timed.departure import Departure
from ridgeway.weighting.variants import ROUTE_WORK
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import BatchRouteRequest, RouteRequest
from ridgeway_api.results import Leg, Route


def route(request: RouteRequest, view: View) -> Route | None:
    """Return the best route through the waypoints, or None if there is none."""
    routes = [
        describe_route(paths, view.revision, request.steps, request.annotations)
        for paths in find_route(request, view)
    ]
    if not routes:
        return None
    routes[0].alternatives = routes[1:]
    return routes[0]


def batch_route(request: BatchRouteRequest, view: View) -> list[Route | None]:
    """Return the best route of each trip, or None where there is none."""
    parts = find_batch(request, view)
    return [one for paths in parts for one in describe_paths(paths, view.revision)]


def find_route(request: RouteRequest, view: View) -> list[Paths]:
    """Return the paths of the best route and of its alternatives; nothing if there is no route."""
    waypoints, options, may_turn = request.waypoints, request.options, not request.continue_straight
    check_trip(len(waypoints), "waypoints")
    if request.alternatives:
        whole_number(request.alternatives, "alternatives", limits.ALTERNATIVES + 1)
        if len(waypoints) > 2:
            raise InputError("alternatives are for a route without via points", "alternatives")
    if request.depart_at is not None:
        return _find_timed_route(
            request, departure_of(view, request.profile, options, request.depart_at)
        )
    metric = view.metric(request.profile, options, ROUTE_WORK * len(waypoints))
    if not request.alternatives:
        searcher = view.searcher(metric)
        (best,) = find_paths(metric, searcher, [waypoints], options, may_turn, _name_in_route)
        return [best] if _has_route(best) else []
    stops = snap_waypoints(metric, waypoints, options, "waypoints[{}]".format)
    return _with_alternatives(metric, view.searcher, stops, request)


def _with_alternatives(
    metric: ProfileMetric,
    searcher: Callable[[ProfileMetric], stepwise.PathSearcher],
    stops: SnappedWaypoints,
    request: RouteRequest,
) -> list[Paths]:
    while True:
        chosen = stepwise.choose_legs(metric, searcher(metric), stops, False)
        if not _has_route(best := stepwise.best_paths(chosen)):
            return []
        if not metric.correct(best.path_edges["turn"]):
            found = [best, *find_alternatives(chosen, best, request.alternatives)]
            if not metric.correct(np.concatenate([one.path_edges["turn"] for one in found])):
                return found


def _find_timed_route(request: RouteRequest, departure: Departure) -> list[Paths]:
    """Alternatives are sought on the roads as they are at departure, and then timed exactly."""
    stops = snap_for(departure, request.waypoints, request.options, "waypoints[{}]".format)
    found = [find_timed_paths(departure, stops, not request.continue_straight)]
    if not _has_route(found[0]):
        return []
    if request.alternatives:
        metric, least = departure.at_departure(), found[0].legs["weight"][1]
        metric.settle_places(stops[1]["segment"])
        candidates = _with_alternatives(metric, lambda one: one.customized, stops, request)
        timed = filter(None, (timed_like(departure, paths) for paths in candidates))
        for paths in sorted(timed, key=lambda paths: paths.legs["weight"][1]):
            if least <= paths.legs["weight"][1] <= STRETCH * least and is_distinct(paths, found):
                found.append(paths)
    return found[: 1 + request.alternatives]


def find_batch(request: BatchRouteRequest, view: View) -> Iterator[Paths]:
    """Yield the paths of a batch's trips in order, several trips at a time."""
    trips, options = [trip.waypoints for trip in request.trips], request.options
    limits.check(sum(map(len, trips)), limits.BATCH_WAYPOINTS, "waypoints in a batch", "trips")
    for index, trip in enumerate(trips):
        if not 2 <= len(trip) <= limits.WAYPOINTS:
            check_trip(len(trip), f"trips[{index}]")
    may_turn = not request.continue_straight
    if request.depart_at is not None:
        departure = departure_of(view, request.profile, options, request.depart_at)
        names = (f"trips[{index}][{{}}]".format for index in range(len(trips)))
        stops = (
            snap_for(departure, one, options, name) for one, name in zip(trips, names, strict=True)
        )
        return (find_timed_paths(departure, one, may_turn) for one in stops)
    metric = view.metric(request.profile, options, ROUTE_WORK * sum(map(len, trips)))
    return find_paths(
        metric, view.searcher(metric), trips, options, may_turn, "trips[{}][{}]".format
    )


def check_trip(count: int, field: str) -> None:
    """Refuse too few or too many waypoints."""
    if count < 2:
        raise InputError(f"{field} needs at least 2 points, but has {count}", field)
    limits.check(count, limits.WAYPOINTS, "waypoints", field)


def _name_in_route(trip: int, index: int) -> str:
    return f"waypoints[{index}]"


def _has_route(paths: Paths) -> bool:
    """Return whether the paths of a single trip reach its end."""
    return bool(paths.legs["arrival"].item(-2) >= 0)


def arrival_times(paths: Paths) -> list[float]:
    """Return the Unix time at each waypoint, if the trip has a time of departure."""
    if paths.timing is None:
        return []
    durations = itertools.accumulate(paths.legs["milliseconds"][:-1].tolist())
    return [(paths.timing.departure + duration) / 1000 for duration in durations]


def describe_route(paths: Paths, revision: int, steps: bool, annotations: bool) -> Route:
    """Return the path of a single trip as a `Route`, perhaps with steps and annotations."""
    (found,) = describe_paths(paths, revision)
    assert found
    if steps:
        add_steps(paths, found)
    if annotations:
        found.annotations = annotate(paths)
    return found


def describe_paths(paths: Paths, revision: int) -> list[Route | None]:
    """Return each trip's path as a `Route`, or None where there is none."""
    network, scale = paths.metric.network, paths.metric.costs.weight_scale
    points, node_ids, way_ids = paths.geometry
    places, is_restricted = describe_places(network, paths.places), may_have_restrictions(paths)
    _, _, _, _, arrival, _, _, weight, time, length, _, point, node, way = zip(
        *paths.legs.tolist(), strict=True
    )

    def describe(first: int, end: int) -> Route:
        legs = [
            Leg(weight[i] / scale, time[i] / 1000, length[i] / 100, point[i] - point[first] - 1)
            for i in range(first + 1, end)
        ]
        own = slice(first, end)
        ways = way_ids[way[first] : way[end]]
        return Route(
            sum(weight[own]) / scale, sum(time[own]) / 1000, sum(length[own]) / 100,
            points[point[first] : point[end]], node_ids[node[first] : node[end]],
            ways, legs, places[own], [], None,
            paths.hierarchy, revision, network.id, arrival_times(paths),
            timed_restrictions(paths, first, end) if is_restricted else [],
            network.text_ids_of(ways) if network.has_text_ids else [],
        )  # fmt: skip

    trips = itertools.pairwise(paths.first_place.tolist())
    return [describe(first, end) if arrival[end - 1] >= 0 else None for first, end in trips]
