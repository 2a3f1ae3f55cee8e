"""Compiles or loads the kernels, by making one call of each kind on a small grid of streets.

Run as a program, it compiles them all, and prints the name of each group when that is done.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ridgeway.engine import Engine
from ridgeway.guidance.steps import find_steps
from ridgeway.network.polyline import encode_polyline, encode_polylines
from ridgeway.network.simplification import simplify
from ridgeway.router import Router
from ridgeway.runtime import kernel_cache
from ridgeway.runtime.progress import quiet
from ridgeway.runtime.temporary import temporary_folder
from ridgeway.search.obstacles import find_enclosure
from ridgeway.search.paths import find_paths
from ridgeway.search.places import snap_waypoints
from ridgeway.search.reach import Reach, find_spans
from ridgeway.traces.legs import paths_through
from ridgeway.traces.matching import match_trace
from ridgeway.traces.observations import observe
from ridgeway.traces.points import read_trace
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.lower_bound import find_lower_bound
from ridgeway.weighting.timed.fixed_costs import freed_turns, with_own_turns
from ridgeway_api.options import Options
from ridgeway_api.requests import RouteRequest
from ridgeway_api.waypoints import read_waypoints
from ridgeway_server.transport.grpc.route_replies import answer_route
from ridgeway_server.transport.osrm.matching_json import plain_legs, tracepoints
from ridgeway_server.transport.osrm.steps import step_writer

_DEPARTURE = 2e9
_SIDE = 6  # streets in each direction
_SPACING = 0.002  # degrees
_TRIP = [(0.001, 0.0), (0.009, 0.01)]


def warm_up_routes(engine: Engine) -> None:
    """Compile or load what a plain route needs over gRPC and HTTP, on the map that is served."""
    with engine.reader.pin() as (snapshot, _):
        west, south, _, _ = snapshot.network.bounds
        profiles = [name for name, one in snapshot.metrics.items() if one.costs.snap_flags.any()]
    if profiles:
        waypoints = read_waypoints([(west, south)] * 2, "waypoints", np.inf)
        waypoints[:, :2] = waypoints[:, :2].clip((-180, -90), (180, 90))
        answer_route(engine, RouteRequest(waypoints, profiles[0], Options(snap_to_any=True)))
    encode_polyline(simplify(np.array(_TRIP), 1), 5)


def _steps(router: Router) -> None:
    router.route(_TRIP, steps=True, annotations=True)
    router.nearest(_TRIP[0])
    with router._engine.reader.pin() as (snapshot, _):
        metric, trips = snapshot.metric("car"), [read_waypoints(_TRIP, "waypoints", np.inf)]
        (paths,) = find_paths(metric, metric.customized, trips, Options(), False, "{}{}".format)
        found = find_steps(paths)
        step_writer(metric.network).write(paths, found, found.steps, [""] * len(found.steps))
    encode_polylines(np.array(_TRIP), np.arange(2), 5)


def _matrices(router: Router) -> None:
    """Reach the matrix, and the explanation of a missing route, which uses a matrix."""
    router.matrix(_TRIP)
    with router._engine.reader.pin() as (snapshot, _):
        find_enclosure(snapshot.metric("car"), np.arange(1), False, 10)


def _traffic(router: Router) -> None:
    lon, lat = _TRIP[0]
    router.push_traffic(b"1,2,5\n")
    router.push_traffic([{"lon": lon, "lat": lat, "factor": 0.5}])
    router.clear_traffic([{"way": 1}])
    router.clear_traffic()


def _isochrones(router: Router) -> None:
    router.isochrone(_TRIP[0], durations=60)
    with router._engine.reader.pin() as (snapshot, _):
        metric, trip = snapshot.metric("car"), read_waypoints(_TRIP[:1], "waypoints", np.inf)
        stop = snap_waypoints(metric, trip, Options(), str)
        find_spans(metric, *stop, Reach(False, True, 60_000), beyond=-(_SIDE**4))


def _vehicles(router: Router) -> None:
    """Use a local metric, which no request on so small a map would get."""
    route = router.route(_TRIP, "truck")
    ways = route.way_ids if route else []
    with router._engine.reader.pin() as (snapshot, _):
        network, profile = snapshot.network, snapshot.metric("truck").costs.profile
        costs = find_lower_bound(network, profile, frozenset())
        bound = snapshot.metric("truck").derive(costs, snapshot.live)
        trips = [read_waypoints(_TRIP, "waypoints", np.inf)]
        for avoided in (np.arange(0), network.points_of_ways(np.array(ways[1:2]))):
            metric = LocalMetric(bound, costs, avoided)
            list(find_paths(metric, metric.customized, trips, Options(), False, "{}{}".format))


def _departures(router: Router) -> None:
    router.set_typical_speeds(b"highway,speed\nresidential,20\n")
    router.route(_TRIP, depart_at=_DEPARTURE, annotations=True)
    router.matrix(_TRIP, depart_at=_DEPARTURE)
    with router._engine.reader.pin() as (snapshot, _):
        metric, junctions = snapshot.metric("car"), np.arange(1)
        with_own_turns(metric.network, metric.costs, junctions, is_bound=True)
        freed_turns(metric, junctions.astype(np.uint32))


def _traces(router: Router) -> None:
    router.match_trace(_TRIP)
    with router._engine.reader.pin() as (snapshot, _), temporary_folder() as folder:
        points = read_waypoints(_TRIP, "points", np.inf)
        trace = read_trace(points, _DEPARTURE + np.array([0.0, 120]), np.empty(0))
        observe(snapshot.metric("car"), [trace], folder / "drives")
        matched = match_trace(snapshot.metric("car"), trace)
        tracepoints(snapshot.network, matched.points, np.zeros((2, 2), np.int64), trace.order)
        plain_legs(paths_through(matched, matched.points).legs[1:-1], 1)


def _rides(router: Router) -> None:
    router.add_offer("one", _TRIP[0], _TRIP[1])
    router.match_ride(_TRIP[0], _TRIP[1])


# The groups of calls, in the order in which they are compiled.
GROUPS: dict[str, Callable[[Router], object]] = {
    "routes": lambda router: warm_up_routes(router._engine),
    "steps": _steps,
    "traffic": _traffic,
    "matrices": _matrices,
    "vehicles": _vehicles,
    "alternatives": lambda router: router.route(_TRIP, alternatives=1),
    "trips": lambda router: [router.trip(_TRIP * count) for count in (1, 8)],
    "isochrones": _isochrones,
    "departures": _departures,
    "traces": _traces,
    "rides": _rides,
}
COMMON_GROUPS = "routes", "steps", "traffic", "matrices"  # the others load on their first use


def warm_up(groups: Sequence[str] = tuple(GROUPS)) -> Iterator[str]:
    """Compile or load the kernels of each group in turn, and yield its name when that is done."""
    with temporary_folder() as folder, quiet():
        router = Router.open(_write_grid(folder / "grid.osm"))
    with router:
        for name in groups:
            with quiet():
                GROUPS[name](router)
            yield name
    if len(groups) == len(GROUPS):
        kernel_cache.mark_complete()


def _write_grid(path: Path) -> Path:
    ids = np.arange(1, _SIDE**2 + 1).reshape(_SIDE, _SIDE)
    lines = [
        f'<node id="{node}" lon="{column * _SPACING}" lat="{row * _SPACING}"/>'
        for (row, column), node in np.ndenumerate(ids)
    ]
    for way, nodes in enumerate([*ids, *ids.T], 1):
        members = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{way}">{members}<tag k="highway" v="residential"/></way>')
    path.write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
    return path


if __name__ == "__main__":
    os.nice(5)  # the server that has started it comes first
    with kernel_cache.one_compiler():
        for done in warm_up():
            print(done, flush=True)  # which fails, and so ends the program, if that server is gone
