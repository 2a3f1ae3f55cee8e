"""OSRM's route, table and nearest."""

import collections
import itertools
from typing import Any

import numpy as np
import polyline

from ridgeway import errors, limits
from ridgeway.api.options import read_choices
from ridgeway.api.requests import MatrixRequest
from ridgeway.api.results import Leg, Location, Place, Route, Step
from ridgeway_server.http.caller import Caller, status_of
from ridgeway_server.http.osrm_query import Query, Refusal

Json = dict[str, Any]

_ANNOTATIONS = ("distance", "duration", "speed", "weight", "nodes")
_CODES = {401: "Unauthorized", 403: "Forbidden", 429: "TooManyRequests", 500: "InternalError"}
_CODES |= {503: "Unavailable"}


def answer(caller: Caller, path: str, options: str) -> tuple[int, Json]:
    """The status and the body of the reply."""
    try:
        query = Query(path, options)
        body = {"route": _route, "table": _table, "nearest": _nearest}[query.service](caller, query)
    except errors.RidgewayError as error:
        return status_of(error), {"code": _code(error), "message": str(error)}
    for name in ("waypoints", "sources", "destinations") if query.skips_waypoints else ():
        body.pop(name, None)
    return 200, {"code": "Ok"} | body


def _code(error: errors.RidgewayError) -> str:
    if isinstance(error, Refusal):
        return error.field
    if error.field in ("waypoints", "headings", "snap_radius", "limit"):
        return "TooBig" if isinstance(error, errors.LimitError) else "InvalidOptions"
    by_kind = {errors.NoRoadError: "NoSegment", errors.LimitError: "TooBig"}
    return _CODES.get(status_of(error)) or by_kind.get(type(error), "InvalidValue")


def _route(caller: Caller, query: Query) -> Json:
    shape = _Shape(query)
    alternatives = query.number("alternatives", 0)
    best = caller.route(
        query.locations, query.profile, snap_radius=query.radiuses, headings=query.bearings,
        continue_straight=query.word("continue_straight", "default", "true", "false") != "false",
        alternatives=alternatives if len(query.locations) == 2 else 0,  # none with vias, as in OSRM
        steps=shape.has_steps, annotations=bool(shape.annotations), **query.choices,
    )  # fmt: skip
    if best is None:
        raise Refusal("there is no route between the points", "NoRoute")
    routes = [shape.route(one) for one in (best, *best.alternatives)]
    return {"routes": routes, "waypoints": [*map(_waypoint, best.places)]}


def _table(caller: Caller, query: Query) -> Json:
    wanted = query.words("annotations", "duration", "distance") or ["duration"]
    sources, targets = query.points("sources"), query.points("destinations")
    limits.check(len(sources) * len(targets), limits.JSON_CELLS, "cells", "sources")
    table = caller._matrix(
        MatrixRequest(sources, targets, query.profile, read_choices(query.choices))
    )
    body = {f"{name}s": _nulled(getattr(table, f"{name}s")) for name in wanted}
    ends = {"sources": table.sources, "destinations": table.targets}
    return body | {name: [*map(_waypoint, places)] for name, places in ends.items()}


def _nearest(caller: Caller, query: Query) -> Json:
    if len(query.locations) != 1:
        raise Refusal("nearest takes one coordinate", "InvalidOptions")
    places = caller.nearest(
        query.locations[0], query.profile, limit=query.number("number", 1),
        snap_radius=query.radiuses[0], heading=query.bearings[0], **query.choices,
    )  # fmt: skip
    if not places:
        raise Refusal("there is no road within the radius", "NoSegment")
    return {"waypoints": [_waypoint(at) | {"nodes": [at.from_node, at.to_node]} for at in places]}


def _nulled(table: Any) -> Any:
    return np.ma.masked_invalid(table).tolist() if np.isinf(table).any() else table.tolist()


def _rounded(location: Location) -> list[float]:
    return [round(degrees, 6) for degrees in location]


def _waypoint(at: Place) -> Json:
    return {
        "hint": "",
        "name": at.name,
        "distance": at.snap_distance,
        "location": _rounded(at.location),
    }


def _figures(part: Route | Leg | Step) -> Json:
    return {"weight": part.weight, "duration": part.duration, "distance": part.distance}


class _Shape:
    """Writes routes as a query asks for them."""

    def __init__(self, query: Query) -> None:
        self.has_steps = query.word("steps", "false", "true") == "true"
        words = query.words("annotations", "true", "false", *_ANNOTATIONS)
        self.annotations = [name for name in _ANNOTATIONS if name in words or "true" in words]
        self._encoding = query.word("geometries", "polyline", "polyline6", "geojson")
        self._overview = query.word("overview", "simplified", "full", "false")

    def route(self, route: Route) -> Json:
        starts = [leg.geometry_start for leg in route.legs] + [len(route.geometry) - 1]
        legs = [self._leg(route, leg, end) for leg, end in zip(route.legs, starts[1:], strict=True)]
        body = _figures(route) | {"weight_name": "routability", "legs": legs}
        if self._overview == "false":
            return body
        points = route.geometry if self._overview == "full" else _simplified(route.geometry)
        return body | {"geometry": self._line(points)}

    def _leg(self, route: Route, leg: Leg, end: int) -> Json:
        lengths: collections.Counter[str] = collections.Counter()
        for step in leg.steps:
            lengths[step.name] += round(step.distance) if step.name else 0
        longest = [name for name, length in lengths.most_common(2) if length]
        ends = [step.geometry_start for step in leg.steps[1:]] + [end]
        body = _figures(leg) | {
            "summary": ", ".join(name for name in lengths if name in longest),
            "steps": [self._step(route, *pair) for pair in zip(leg.steps, ends, strict=False)],
        }
        if notes := route.annotations:
            own = slice(leg.geometry_start, end)
            lists = {
                "distance": notes.distances[own],
                "duration": notes.durations[own],
                "weight": notes.weights[own],
                "speed": [round(speed / 3.6, 1) for speed in notes.speeds[own]],
                "nodes": notes.from_nodes[own][:1] + notes.to_nodes[own],
            }
            body["annotation"] = {name: lists[name] for name in self.annotations}
        return body

    def _step(self, route: Route, step: Step, end: int) -> Json:
        arms = {"in": (step.bearing_before + 180) % 360, "out": step.bearing_after}
        arms.pop({"depart": "in", "arrive": "out"}.get(step.maneuver, ""), None)
        bearings = sorted(set(arms.values()))
        location = _rounded(step.location)
        crossing = {"location": location, "bearings": bearings}
        crossing |= {"entry": [one == arms.get("out", one) for one in bearings]}
        maneuver = {
            "type": step.maneuver, "location": location,
            "bearing_before": step.bearing_before, "bearing_after": step.bearing_after,
        } | {k: v for k, v in (("modifier", step.direction), ("exit", step.exit)) if v}  # fmt: skip
        points = route.geometry[step.geometry_start : end + 1]
        return _figures(step) | {
            "name": step.name,
            "mode": step.mode,
            "driving_side": step.driving_side,
            "geometry": self._line(points if len(points) > 1 else points * 2),
            "maneuver": maneuver,
            "intersections": [crossing | {arm: bearings.index(at) for arm, at in arms.items()}],
        }

    def _line(self, points: list[Location]) -> Any:
        if self._encoding == "geojson":
            return {"type": "LineString", "coordinates": np.round(points, 6).tolist()}
        return polyline.encode(points, 6 if self._encoding == "polyline6" else 5, geojson=True)


def _simplified(points: list[Location]) -> list[Location]:
    """To a pixel or so, where the whole route fills a screen."""
    import shapely

    tolerance = float(np.ptp(points, axis=0).max()) / 1000
    kept = shapely.LineString(points).simplify(tolerance, preserve_topology=False).coords
    return list(kept) or list(itertools.repeat(points[0], 2))
