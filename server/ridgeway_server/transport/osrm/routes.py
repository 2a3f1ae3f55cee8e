"""Routes and waypoints in the form of OSRM's replies."""

import collections
import functools
from typing import Any

import numpy as np

from ridgeway.network.polyline import encode_polyline
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Floats
from ridgeway_api.results import Leg, Location, Place, Route, Step
from ridgeway_server.transport.osrm.query import Query

Json = dict[str, Any]

_POINTS_AT_ONCE = 50_000
_ANNOTATIONS = ("distance", "duration", "speed", "weight", "nodes")


def _rounded(location: Location) -> list[float]:
    return [round(degrees, 6) for degrees in location]


def waypoint(at: Place) -> Json:
    """A place as a waypoint."""
    return {
        "hint": "",
        "name": at.name,
        "distance": at.snap_distance,
        "location": _rounded(at.location),
    }


def _figures(part: Route | Leg | Step) -> Json:
    return {"weight": part.weight, "duration": part.duration, "distance": part.distance}


class RouteWriter:
    """Writes routes as a query asks for them."""

    def __init__(self, query: Query) -> None:
        self.has_steps = query.word("steps", "false", "true") == "true"
        words = query.words("annotations", "true", "false", *_ANNOTATIONS)
        self.annotations = [name for name in _ANNOTATIONS if name in words or "true" in words]
        self._encoding = query.word("geometries", "polyline", "polyline6", "geojson")
        self._overview = query.word("overview", "simplified", "full", "false")

    def route(self, route: Route) -> Json:
        """Its legs are functions, which `json_body.encode` calls one at a time."""
        geometry = _array(route, "geometry")
        ends = [leg.geometry_start for leg in route.legs[1:]] + [len(geometry) - 1]
        legs = [
            functools.partial(self._leg, route, *pair)
            for pair in zip(route.legs, ends, strict=True)
        ]
        body = _figures(route) | {"weight_name": "routability", "legs": legs}
        if self._overview == "false":
            return body
        points = geometry if self._overview == "full" else _simplified(geometry)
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
            nodes = _array(notes, "from_nodes")[own][:1], _array(notes, "to_nodes")[own]
            lists = {
                "distance": _array(notes, "distances")[own],
                "duration": _array(notes, "durations")[own],
                "weight": _array(notes, "weights")[own],
                "speed": np.round(_array(notes, "speeds")[own] / 3.6, 1),
                "nodes": np.concatenate(nodes),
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
        points = _array(route, "geometry")[step.geometry_start : end + 1]
        return _figures(step) | {
            "name": step.name,
            "mode": step.mode,
            "driving_side": step.driving_side,
            "geometry": self._line(points if len(points) > 1 else points[[0, 0]]),
            "maneuver": maneuver,
            "intersections": [crossing | {arm: bearings.index(at) for arm, at in arms.items()}],
        }

    def _line(self, points: Floats) -> Any:
        if self._encoding == "geojson":
            return {"type": "LineString", "coordinates": np.round(points, 6)}
        return encode_polyline(points, 6 if self._encoding == "polyline6" else 5)


def _array(result: object, name: str) -> np.ndarray:
    """A `Listed` field as the array that the engine gave. Reading it would make a list of it."""
    array: np.ndarray = vars(result)[name]
    return array


def _simplified(points: Floats) -> Floats:
    """To a pixel or so, where the whole route fills a screen."""
    import shapely

    tolerance = max(float(np.ptp(axis)) for axis in points.T) / 1000
    kept = []
    for part in cancellation.slices(len(points) - 1, _POINTS_AT_ONCE):
        line = shapely.linestrings(points[part.start : part.stop + 1])
        kept.append(shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False))[:-1])
    corners = np.concatenate([*kept, points[-1:]])
    return corners if len(corners) > 1 else points[[0, 0]]
