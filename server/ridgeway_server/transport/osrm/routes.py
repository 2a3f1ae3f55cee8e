"""Formats routes and waypoints as OSRM's replies have them, straight from the engine's arrays."""

import functools
from typing import Any

import numpy as np

from ridgeway.guidance.annotations import annotate
from ridgeway.guidance.steps import Steps, find_steps
from ridgeway.guidance.timed_restrictions import may_have_restrictions, timed_restrictions
from ridgeway.network.polyline import encode_polyline, encode_polylines
from ridgeway.network.simplification import simplify
from ridgeway.query.route import arrival_times
from ridgeway.runtime.arrays import Floats, Records
from ridgeway.search.path_edges import Paths
from ridgeway_api.results import Location
from ridgeway_server.transport.osrm.matching_json import plain_legs
from ridgeway_server.transport.osrm.query import Query
from ridgeway_server.transport.osrm.steps import step_writer

Json = dict[str, Any]

_ANNOTATIONS = ("distance", "duration", "speed", "weight", "nodes")
_TOTALS = "weight", "milliseconds", "centimetres"
_PIXELS = 1000  # a simplified line is exact to a pixel, on a screen this wide that it fills


def waypoint(name: str, snap_distance: float, location: Location) -> Json:
    """Return OSRM's waypoint object for a snapped place."""
    lon, lat = location
    rounded = round(lon * 1e6) / 1e6, round(lat * 1e6) / 1e6  # quicker than rounding to digits
    return {"hint": "", "name": name, "distance": snap_distance, "location": rounded}


def waypoints(paths: Paths) -> list[Json]:
    """Return OSRM's waypoint objects for the places of a trip."""
    name_of = paths.metric.network.name_of
    return [
        waypoint(name_of(segment), distance, (lon, lat))
        for segment, _, lon, lat, distance in paths.places.tolist()
    ]


class RouteWriter:
    """Formats routes with the steps, annotations and geometry that a query asks for."""

    def __init__(self, query: Query) -> None:
        self._has_steps = query.word("steps", "false", "true") == "true"
        words = query.words("annotations", "true", "false", *_ANNOTATIONS)
        self._annotations = words and [
            one for one in _ANNOTATIONS if one in words or "true" in words
        ]
        encoding = query.word("geometries", "polyline", "polyline6", "geojson")
        self._decimals = {"polyline": 5, "polyline6": 6}.get(encoding)  # None for GeoJSON
        self._overview = query.word("overview", "simplified", "full", "false")

    def route(self, paths: Paths, *, has_many_legs: bool = False) -> Json:
        """Return OSRM's route object for the paths of a single trip.

        With `has_many_legs`, as of a trace, a kernel writes legs without steps or annotations.
        """
        scale, first_point = paths.metric.costs.weight_scale, paths.legs["first_point"].tolist()
        if has_many_legs and not (self._annotations or self._has_steps):
            legs = plain_legs(paths.legs[1:-1], scale)
            weight, milliseconds, centimetres = [sum(paths.legs[one].tolist()) for one in _TOTALS]
        else:
            legs, weight, milliseconds, centimetres = self._legs(paths, first_point)
        body = {
            "weight": weight / scale, "duration": milliseconds / 1000,
            "distance": centimetres / 100, "weight_name": "routability", "legs": legs,
        }  # fmt: skip
        if paths.timing:
            body["arrival_times"] = arrival_times(paths)
        if may_have_restrictions(paths) and (
            timed := timed_restrictions(paths, 0, len(paths.places))
        ):
            body["timed_restrictions"] = timed
        if self._overview != "false":
            points = paths.geometry.points[: first_point[-1]]
            body["geometry"] = self._line(
                points if self._overview == "full" else simplify(points, _PIXELS)
            )
        return body

    def _legs(self, paths: Paths, first_point: list[int]) -> tuple[Any, int, int, int]:
        """Return a trip's legs, and their `_TOTALS`."""
        scale, legs = paths.metric.costs.weight_scale, list[Any]()
        weight = milliseconds = centimetres = 0
        for _, _, _, _, _, _, _, own_weight, time, length, _, _, _, _ in paths.legs.tolist()[1:-1]:
            weight += own_weight
            milliseconds += time
            centimetres += length
            legs.append({
                "weight": own_weight / scale, "duration": time / 1000, "distance": length / 100,
                "summary": "", "steps": (),
            })  # fmt: skip
        if self._annotations:
            self._add_annotations(paths, first_point, legs)
        if self._has_steps:
            # `json_body.encode` calls these one by one, so the steps of a long trip never pile up.
            found = find_steps(paths, with_exits=True)
            first = found.first.tolist()
            legs = [
                functools.partial(self._with_steps, paths, leg, found, found.steps[start:end])
                for leg, start, end in zip(legs, first, first[1:], strict=False)
            ]
        return legs, weight, milliseconds, centimetres

    def _add_annotations(self, paths: Paths, first_point: list[int], legs: list[Json]) -> None:
        arrays = vars(annotate(paths))  # reading its attributes would make lists
        figures = {
            "distance": arrays["distances"],
            "duration": arrays["durations"],
            "speed": (arrays["speeds"] / 3.6).round(1),
            "weight": arrays["weights"],
        }
        for leg, start, end in zip(legs, first_point[1:], first_point[2:], strict=False):
            own = slice(start - 1, end - 1)
            leg["annotation"] = {
                name: figures[name][own]
                if name in figures
                else np.concatenate([arrays["from_nodes"][own][:1], arrays["to_nodes"][own]])
                for name in self._annotations
            }

    def _with_steps(self, paths: Paths, leg: Json, found: Steps, steps: Records) -> Json:
        """Return a leg with its steps, and with its two longest streets as its summary."""
        lines = self._step_lines(paths.geometry.points, steps["first_point"])
        listed, names = step_writer(paths.metric.network).write(paths, found, steps, lines)
        lengths: dict[str, int] = {}
        for name, length in zip(names, steps["centimetres"].tolist(), strict=True):
            if name:
                lengths[name] = lengths.get(name, 0) + round(length / 100)
        longest = sorted(lengths, key=lengths.__getitem__, reverse=True)[:2]
        summary = ", ".join(name for name, metres in lengths.items() if metres and name in longest)
        return leg | {"summary": summary, "steps": listed}

    def _step_lines(self, points: Floats, starts: Records) -> list[Any]:
        """Return the geometry of each step of a leg. That of the last is its point, twice."""
        if self._decimals:
            return encode_polylines(points, starts, self._decimals)
        first, *others = starts.tolist()
        rounded = points[first : others[-1] + 1].round(6).tolist()
        lines = (
            rounded[a - first : b - first + 1]
            for a, b in zip([first, *others], [*others, others[-1]], strict=True)
        )
        return [
            {"type": "LineString", "coordinates": line if len(line) > 1 else 2 * line}
            for line in lines
        ]

    def _line(self, points: Floats) -> Any:
        if self._decimals:
            return encode_polyline(points, self._decimals)
        return {"type": "LineString", "coordinates": points.round(6)}
