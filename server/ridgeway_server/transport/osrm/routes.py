"""Formats routes and waypoints as OSRM's replies have them."""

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


def _round_location(location: Location) -> list[float]:
    return [round(degrees, 6) for degrees in location]


def waypoint(at: Place) -> Json:
    """Return OSRM's waypoint object for a snapped place."""
    return {
        "hint": "",
        "name": at.name,
        "distance": at.snap_distance,
        "location": _round_location(at.location),
    }


def _totals(part: Route | Leg | Step) -> Json:
    return {"weight": part.weight, "duration": part.duration, "distance": part.distance}


class RouteWriter:
    """Formats routes with the steps, annotations and geometry that a query asks for."""

    def __init__(self, query: Query) -> None:
        self.has_steps = query.word("steps", "false", "true") == "true"
        words = query.words("annotations", "true", "false", *_ANNOTATIONS)
        self.annotations = [name for name in _ANNOTATIONS if name in words or "true" in words]
        self._encoding = query.word("geometries", "polyline", "polyline6", "geojson")
        self._overview = query.word("overview", "simplified", "full", "false")

    def route(self, route: Route) -> Json:
        """Return OSRM's route object. Its legs are functions, which `json_body.encode` calls."""
        geometry = _raw_array(route, "geometry")
        ends = [leg.geometry_start for leg in route.legs[1:]] + [len(geometry) - 1]
        legs = [
            functools.partial(self._leg, route, *pair)
            for pair in zip(route.legs, ends, strict=True)
        ]
        body = _totals(route) | {"weight_name": "routability", "legs": legs}
        if self._overview == "false":
            return body
        points = geometry if self._overview == "full" else _simplify(geometry)
        return body | {"geometry": self._encode_line(points)}

    def _leg(self, route: Route, leg: Leg, end: int) -> Json:
        lengths: collections.Counter[str] = collections.Counter()
        for step in leg.steps:
            lengths[step.name] += round(step.distance) if step.name else 0
        longest = [name for name, length in lengths.most_common(2) if length]
        ends = [step.geometry_start for step in leg.steps[1:]] + [end]
        body = _totals(leg) | {
            "summary": ", ".join(name for name in lengths if name in longest),
            "steps": [self._step(route, *pair) for pair in zip(leg.steps, ends, strict=False)],
        }
        if annotations := route.annotations:
            segments = slice(leg.geometry_start, end)
            nodes = (
                _raw_array(annotations, "from_nodes")[segments][:1],
                _raw_array(annotations, "to_nodes")[segments],
            )
            lists = {
                "distance": _raw_array(annotations, "distances")[segments],
                "duration": _raw_array(annotations, "durations")[segments],
                "weight": _raw_array(annotations, "weights")[segments],
                "speed": np.round(_raw_array(annotations, "speeds")[segments] / 3.6, 1),
                "nodes": np.concatenate(nodes),
            }
            body["annotation"] = {name: lists[name] for name in self.annotations}
        return body

    def _step(self, route: Route, step: Step, end: int) -> Json:
        arms = {"in": (step.bearing_before + 180) % 360, "out": step.bearing_after}
        arms.pop({"depart": "in", "arrive": "out"}.get(step.maneuver, ""), None)
        bearings = sorted(set(arms.values()))
        location = _round_location(step.location)
        intersection = {"location": location, "bearings": bearings}
        intersection |= {"entry": [one == arms.get("out", one) for one in bearings]}
        maneuver = {
            "type": step.maneuver, "location": location,
            "bearing_before": step.bearing_before, "bearing_after": step.bearing_after,
        } | {k: v for k, v in (("modifier", step.direction), ("exit", step.exit)) if v}  # fmt: skip
        points = _raw_array(route, "geometry")[step.geometry_start : end + 1]
        return _totals(step) | {
            "name": step.name,
            "mode": step.mode,
            "driving_side": step.driving_side,
            "geometry": self._encode_line(points if len(points) > 1 else points[[0, 0]]),
            "maneuver": maneuver,
            "intersections": [intersection | {arm: bearings.index(at) for arm, at in arms.items()}],
        }

    def _encode_line(self, points: Floats) -> Any:
        if self._encoding == "geojson":
            return {"type": "LineString", "coordinates": np.round(points, 6)}
        return encode_polyline(points, 6 if self._encoding == "polyline6" else 5)


def _raw_array(result: object, name: str) -> np.ndarray:
    """Return a result's field as the engine's array; reading the attribute would make a list."""
    array: np.ndarray = vars(result)[name]
    return array


def _simplify(points: Floats) -> Floats:
    """Simplify a line to within about a pixel, at the zoom where it fills a screen."""
    import shapely

    tolerance = max(float(np.ptp(axis)) for axis in points.T) / 1000
    kept = []
    for part in cancellation.slices(len(points) - 1, _POINTS_AT_ONCE):
        line = shapely.linestrings(points[part.start : part.stop + 1])
        kept.append(shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False))[:-1])
    corners = np.concatenate([*kept, points[-1:]])
    return corners if len(corners) > 1 else points[[0, 0]]
