"""Passes a request to one of OSRM's services, and has those of route, table and nearest."""

import re
from collections.abc import Callable
from typing import Any

from ridgeway.query.no_route import why_no_route
from ridgeway.query.route import find_route
from ridgeway.query.view import View
from ridgeway.runtime import memory_budget
from ridgeway_api import errors, limits
from ridgeway_api.requests import (
    MatchTraceRequest,
    MatrixRequest,
    NearestRequest,
    RouteRequest,
    TripRequest,
)
from ridgeway_api.results import Place
from ridgeway_api.waypoints import Waypoints, read_waypoint
from ridgeway_server.transport.http.caller import Caller, EngineMethods, status_of
from ridgeway_server.transport.osrm import matching, post_body, trips
from ridgeway_server.transport.osrm.query import OsrmError, Query, Url, read_options, read_url
from ridgeway_server.transport.osrm.routes import Json, RouteWriter, waypoint, waypoints

_CELL_BYTES = 40  # memory for one matrix cell: two numbers, and their JSON
_CODES = {401: "Unauthorized", 403: "Forbidden", 429: "TooManyRequests", 500: "InternalError"}
_CODES |= {503: "Unavailable"}
_PROFILE_NAMES = {"cycling": "bike", "walking": "foot"}  # unless a deployed profile has such a name

# Up to five coordinates, and none of the options that can make a search long. A heading may rule
# out every road nearby, and what is excluded needs a metric of its own.
_QUICK = re.compile(
    rb"/(?:route|nearest)/v1/[\w-]+/[-.,0-9]+(?:(?:;|%3B)[-.,0-9]+){0,4}(?:\.json)?"
    rb"(?:[?&](?:alternatives=false|(?:steps|annotations|geometries|overview|continue_straight"
    rb"|radiuses|hints|generate_hints|skip_waypoints|snapping|number)=[^&?]*|))*"
)
_QUICK_BYTES = 2000
_MATCH = re.compile(
    rb"/match/v1/[^?]*+(?:[?&](?:timestamps|radiuses|gaps|tidy|waypoints|steps|annotations"
    rb"|geometries|overview)=[^&?]*)*"
)
_SHORT_TRACE_BYTES = 5000  # about 150 points with their times


def is_quick(target: bytes) -> bool:
    """Return whether a GET of this URL is sure to take no longer than a few routes do."""
    return len(target) <= _QUICK_BYTES and _QUICK.fullmatch(target) is not None


def is_short_trace(target: bytes) -> bool:
    """Return whether this URL asks to match few points, and needs no metric of its own."""
    return len(target) <= _SHORT_TRACE_BYTES and _MATCH.fullmatch(target) is not None


def get(caller: Caller, path: str, options: str) -> tuple[int, Any]:
    """Answer a GET, and return the reply's status and body."""
    try:
        url = read_url(path, options)
        if not url.coordinates:
            raise OsrmError(
                "the URL must end with coordinates, unless it is posted to", "InvalidUrl"
            )
        return _answer(caller, url, lambda: Query(url, read_options(url.options)))
    except errors.RidgewayError as error:
        return error_reply(error)


def post(
    caller: Caller, path: str, options: str, content_type: str, body: bytes
) -> tuple[int, Any]:
    """Answer a POST, whose body holds the coordinates and options. Return the status and body."""
    try:
        url = read_url(path, options)
        if url.coordinates or url.options:
            raise OsrmError("a POST has its coordinates and options in its body", "InvalidUrl")
        if content_type.partition(";")[0].strip().lower() != "application/json":
            return 415, {"code": "InvalidContentType", "message": "send application/json"}
        return _answer(caller, url, lambda: post_body.read_query(url, body))
    except errors.RidgewayError as error:
        return error_reply(error)


def error_reply(error: errors.RidgewayError) -> tuple[int, Json]:
    """Return the status and the body of the reply for an error."""
    return status_of(error), {"code": _osrm_code(error), "message": str(error)}


def _answer(caller: Caller, url: Url, read: Callable[[], Query]) -> tuple[int, bytes]:
    kind, service = _SERVICES[url.service]

    def work(methods: EngineMethods) -> Json:
        query = read()
        if query.profile in _PROFILE_NAMES:
            with methods.engine.reader.pin() as (snapshot, _):
                if query.profile not in snapshot.profiles:
                    query.profile = _PROFILE_NAMES[query.profile]
        try:
            body = service(methods, query)
        except errors.NoRoadError as error:
            name, _, index = error.field.rstrip("]").partition("[")
            listed = query.indices({"targets": "destinations"}.get(name, name))
            raise _no_segment_error(listed[int(index)], str(error)) from None
        for name in (
            ("waypoints", "sources", "destinations", "tracepoints") if query.skips_waypoints else ()
        ):
            body.pop(name, None)
        return {"code": "Ok"} | body

    return 200, caller.call(kind, work)


def _no_segment_error(index: int, cause: str) -> OsrmError:
    """Return OSRM's error for a point without a road. VROOM reads the index from its message."""
    problem = f"Could not find a matching segment for coordinate {index}: {cause}"
    return OsrmError(problem, "NoSegment")


def _osrm_code(error: errors.RidgewayError) -> str:
    if isinstance(error, OsrmError):
        return error.field
    if error.field in ("waypoints", "points", "stops", "headings", "snap_radius", "limit", "times"):
        return "TooBig" if isinstance(error, errors.LimitError) else "InvalidOptions"
    otherwise = "TooBig" if type(error) is errors.LimitError else "InvalidValue"
    return _CODES.get(status_of(error), otherwise)


def _route(methods: EngineMethods, query: Query) -> Json:
    writer = RouteWriter(query)
    alternatives = query.number("alternatives", 0)
    limits.check(alternatives, limits.ALTERNATIVES, "alternatives", "alternatives")
    request = RouteRequest(
        query.waypoints("waypoints"), query.profile, query.options,
        query.word("continue_straight", "default", "true", "false") != "false",
        alternatives if len(query.locations) == 2 else 0,  # none with via points, as in OSRM
        depart_at=query.depart_at(),
    )  # fmt: skip

    def write(request: RouteRequest, view: View) -> Json:
        if not (found := find_route(request, view)):
            reason = why_no_route(request, view)
            raise OsrmError(f"there is no route between the points: {reason}", "NoRoute")
        return {"routes": [*map(writer.route, found)], "waypoints": waypoints(found[0])}

    return methods.engine.run(request, write).value


def _table(methods: EngineMethods, query: Query) -> Json:
    words = query.words("annotations", "duration", "distance", "true", "false") or ["duration"]
    wanted = [name for name in ("duration", "distance") if name in words or "true" in words]
    points = query.waypoints("coordinates")
    sources, targets = (Waypoints(points[query.indices(n)]) for n in ("sources", "destinations"))
    limits.check(len(sources) * len(targets), limits.JSON_CELLS, "cells", "sources")
    memory_budget.reserve(len(sources) * len(targets) * _CELL_BYTES)
    table = methods._matrix(
        MatrixRequest(sources, targets, query.profile, query.options, query.depart_at())
    )
    body: Json = {f"{name}s": getattr(table, f"{name}s") for name in wanted}
    ends = {"sources": table.sources, "destinations": table.targets}
    return body | {name: [*map(_waypoint_of, places)] for name, places in ends.items()}


def _nearest(methods: EngineMethods, query: Query) -> Json:
    if len(query.locations) != 1:
        raise OsrmError("nearest takes one coordinate", "InvalidOptions")
    limits.check(number := query.number("number", 1), limits.NEAREST, "results", "number")
    point = read_waypoint(query.locations[0], "point", query.radiuses[0], query.bearings[0])
    request = NearestRequest(point, query.profile, query.options, number, by_segment=True)
    if not (places := methods.engine.answer(request).value):
        raise _no_segment_error(0, "there is no road within the radius")
    return {
        "waypoints": [_waypoint_of(at) | {"nodes": [at.from_node, at.to_node]} for at in places]
    }


def _waypoint_of(place: Place) -> Json:
    return waypoint(place.name, place.snap_distance, place.location)


_SERVICES: dict[str, tuple[type, Callable[[EngineMethods, Query], Json]]] = {
    "route": (RouteRequest, _route),
    "match": (MatchTraceRequest, matching.match),
    "trip": (TripRequest, trips.trip),
    "table": (MatrixRequest, _table),
    "nearest": (NearestRequest, _nearest),
}
