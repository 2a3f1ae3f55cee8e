"""OSRM's match service."""

import numpy as np

from ridgeway.query.match import find_match
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Bools, Int64s
from ridgeway.traces.legs import paths_through
from ridgeway.traces.matching import MatchedTrace
from ridgeway.traces.points import Trace
from ridgeway_api import limits
from ridgeway_api.requests import MatchTraceRequest
from ridgeway_api.waypoints import ACCURACY, SNAP_RADIUS
from ridgeway_server.transport.http.caller import EngineMethods
from ridgeway_server.transport.osrm.matching_json import tracepoints
from ridgeway_server.transport.osrm.query import OsrmError, Query
from ridgeway_server.transport.osrm.routes import Json, RouteWriter


def match(methods: EngineMethods, query: Query) -> Json:
    """Return the `matchings` and `tracepoints` of a trace. It is always tidied."""
    limits.check(len(query.locations), limits.TRACE_POINTS, "points", "points")
    writer, points = RouteWriter(query), query.waypoints("points")
    splits = query.word("gaps", "split", "ignore") == "split"
    query.word("tidy", "false", "true")
    accuracies = np.empty(0)
    if query.has("radiuses"):
        accuracies = np.where(points[:, 2] == np.inf, ACCURACY, points[:, 2])
    points[:, 2] = SNAP_RADIUS
    times, wanted = np.array(query.timestamps(), np.float64), _wanted_waypoints(query)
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
    matchings, indices = [], np.full((len(trace.order), 2), -1)
    for number, (own, confidence) in enumerate(matched.routes):
        stops = own if wanted is None else own[_are_stops(trace.order[own], wanted)]
        indices[own, 0], indices[stops, 1] = number, np.arange(len(stops))
        paths = paths_through(matched, matched.points.take(stops))
        route = writer.route(paths, has_many_legs=True)
        matchings.append(route | {"confidence": confidence})
    listed = tracepoints(matched.metric.network, matched.points, indices, trace.order)
    return {"matchings": matchings, "tracepoints": listed}


def _are_stops(given: Int64s, wanted: list[int]) -> Bools:
    """Return which of a route's points end its legs: the wanted ones, and its first and last."""
    is_stop = np.isin(given, wanted)
    is_stop[[0, -1]] = True
    return is_stop
