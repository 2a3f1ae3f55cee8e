"""OSRM's match service."""

import numpy as np

from ridgeway.query.match import find_match
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Int64s
from ridgeway.traces.legs import paths_through
from ridgeway.traces.matching import MatchedTrace
from ridgeway.traces.points import Trace
from ridgeway_api import limits
from ridgeway_api.requests import MatchTraceRequest
from ridgeway_api.waypoints import ACCURACY, SNAP_RADIUS
from ridgeway_server.transport.http.caller import EngineMethods
from ridgeway_server.transport.osrm.query import OsrmError, Query
from ridgeway_server.transport.osrm.routes import Json, RouteWriter, waypoint


def match(methods: EngineMethods, query: Query) -> Json:
    """Return the `matchings` and `tracepoints` of a trace. It is always tidied."""
    limits.check(len(query.locations), limits.TRACE_POINTS, "points", "points")
    writer, points = RouteWriter(query), query.waypoints("points")
    splits = query.word("gaps", "split", "ignore") == "split"
    query.word("tidy", "false", "true")
    accuracies = np.where(points[:, 2] == np.inf, ACCURACY, points[:, 2])
    points[:, 2] = SNAP_RADIUS
    times, wanted = np.array(query.timestamps()), _wanted_waypoints(query)
    request = MatchTraceRequest(points, query.profile, query.options, times, accuracies)

    def write(request: MatchTraceRequest, view: View) -> Json:
        return _reply(*find_match(request, view, splits), wanted, writer)

    return methods.engine.run(request, write).value


def _wanted_waypoints(query: Query) -> list[int] | None:
    """Return the points at which legs are to end, or None for all."""
    if not query.has("waypoints"):
        return None
    indices = query.indices("waypoints")
    if not {0, len(query.locations) - 1} <= set(indices):
        raise OsrmError("waypoints must have the first and the last coordinate", "InvalidValue")
    return indices


def _reply(
    trace: Trace, matched: MatchedTrace, wanted: list[int] | None, writer: RouteWriter
) -> Json:
    if not matched.routes:
        raise OsrmError("Could not match the trace: no two points fit a road", "NoMatch")
    name_of, matchings = matched.metric.network.name_of, []
    tracepoints: list[Json | None] = [None] * len(trace.order)
    for number, (indices, confidence) in enumerate(matched.routes):
        own, given = matched.points[indices], trace.order[indices]
        stops = _stops(given, wanted)
        limits.check(
            len(stops), limits.WAYPOINTS, "waypoints (name fewer in `waypoints`)", "points"
        )
        route = writer.route(paths_through(matched, own if wanted is None else own[stops]))
        matchings.append(route | {"confidence": confidence})
        numbers = {stop: index for index, stop in enumerate(stops.tolist())}
        for at, (index, point) in enumerate(zip(given.tolist(), own.tolist(), strict=True)):
            segment, _, lon, lat, distance, _, _, _, _, rivals = point
            tracepoints[index] = tracepoint = waypoint(name_of(segment), distance, (lon, lat))
            tracepoint["matchings_index"], tracepoint["waypoint_index"] = number, numbers.get(at)
            tracepoint["alternatives_count"] = rivals
    return {"matchings": matchings, "tracepoints": tracepoints}


def _stops(given: Int64s, wanted: list[int] | None) -> Int64s:
    """Return which of a route's points end its legs: the wanted ones, and its first and last."""
    if wanted is None:
        return np.arange(len(given))
    is_stop = np.isin(given, wanted)
    is_stop[[0, -1]] = True
    return np.flatnonzero(is_stop)
