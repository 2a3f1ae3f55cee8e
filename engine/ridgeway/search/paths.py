"""Finds the best paths of trips: by one kernel call where that can be, and otherwise stepwise."""

from collections.abc import Callable, Iterator

import numpy as np

from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Int64s
from ridgeway.search import stepwise
from ridgeway.search.a_star import AStar
from ridgeway.search.path_edges import Paths
from ridgeway.search.places import SnappedWaypoints, first_tier, snap_waypoints
from ridgeway.search.trip_kernel import MAX_WAYPOINTS, SNAPPED, route_trips
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.options import Options
from ridgeway_api.waypoints import Waypoints


def find_paths(
    metric: ProfileMetric,
    searcher: stepwise.PathSearcher,
    trips: list[Waypoints],
    options: Options,
    may_turn: bool,
    name: Callable[[int, int], str],
) -> Iterator[Paths]:
    """Check, snap and route trips. Yield their paths in order, several trips at a time.

    `searcher` is the metric's own hierarchy, or another one for the same weights. `name` returns
    what an error calls a waypoint, given the index of its trip and its own.
    """

    def snap(index: int) -> SnappedWaypoints:
        return snap_waypoints(metric, trips[index], options, lambda at: name(index, at))

    tier = first_tier(options.snap_to_any)
    if isinstance(metric, LocalMetric):
        for index, trip in enumerate(trips):
            cancellation.check()
            paths = _paths_under_bound(metric, trip, may_turn, tier)
            yield paths or _paths_by_a_star(metric, snap(index), may_turn)
        return
    has_kernel = searcher is metric.customized
    first = 0
    while first < len(trips):
        end, first_place = first, [0]
        while (
            has_kernel and end < len(trips) and first_place[-1] + len(trips[end]) <= MAX_WAYPOINTS
        ):
            first_place.append(first_place[-1] + len(trips[end]))
            end += 1
        if end == first:
            yield stepwise.best_paths(stepwise.choose_legs(metric, searcher, snap(first), may_turn))
            first += 1
        else:
            waypoints = trips[first] if end == first + 1 else np.concatenate(trips[first:end])
            paths = route_trips(metric, waypoints, np.array(first_place), may_turn, tier)
            if paths is None:
                for index in range(first, end):
                    snap(index)  # raises the error for the bad waypoint
            assert paths
            yield paths
            first = end
        if first < len(trips):
            cancellation.check()


def _paths_under_bound(
    metric: LocalMetric, trip: Waypoints, may_turn: bool, tier: int
) -> Paths | None:
    """Return a trip's paths under the metric's bound if they are right as they are, as most are."""
    if not metric.may_be_like_bound or len(trip) > MAX_WAYPOINTS:
        return None
    paths = route_trips(metric.bound, trip, np.array([0, len(trip)]), may_turn, tier)
    if paths is None:
        return None
    edges, turns = paths.path_edges["edge"].copy(), paths.path_edges["turn"].copy()
    if not metric.is_like_bound(paths.places["segment"].copy(), edges, turns):
        return None
    paths.metric = metric  # its steps depend on the side roads that are open to this vehicle
    return paths


def _paths_by_a_star(metric: LocalMetric, stops: SnappedWaypoints, may_turn: bool) -> Paths:
    """Choose a trip's legs by lower bounds, and refine those until the choice stands."""
    searcher = AStar(metric)
    while True:
        chosen = stepwise.choose_legs(metric, searcher, stops, may_turn)
        if not searcher.refine(chosen.legs["source"], chosen.legs["target"]):
            return stepwise.best_paths(chosen)


def durations_and_distances(
    metric: ProfileMetric, starts: SnappedWaypoints, ends: SnappedWaypoints
) -> Int64s:
    """Route from each start to the end at the same position.

    Returns three rows: the milliseconds, the centimetres, and whether there is a route.
    """
    found = np.empty((3, len(starts[0])), np.int64)
    for some in cancellation.slices(len(starts[0]), MAX_WAYPOINTS // 2):
        waypoints, places = (
            np.column_stack([a[some], b[some]]).ravel() for a, b in zip(starts, ends, strict=True)
        )
        table = waypoints.view(np.float64).reshape(len(places), -1)
        with memory_budget.scoped_reservation():
            first_place = np.arange(0, len(places) + 1, 2)
            while True:
                paths = route_trips(metric, table, first_place, False, SNAPPED, places)
                assert paths
                if not metric.correct(paths.path_edges["turn"]):
                    break
        legs = paths.legs[1::2]
        found[:, some] = legs["milliseconds"], legs["centimetres"], legs["arrival"] >= 0
    return found
