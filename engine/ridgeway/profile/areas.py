"""GeoJSON areas, and the segments that touch them."""

from typing import Any

import numpy as np

from ridgeway.arrays import Int64s
from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.roads import Roads


def check_area(geojson: dict[str, Any]) -> dict[str, Any]:
    """The polygons of any GeoJSON object, as one MultiPolygon. Raises `ValueError`."""
    try:
        polygons = [[_ring(ring) for ring in rings] for rings in _polygons(geojson)]
    except (KeyError, TypeError, AttributeError, IndexError):
        raise ValueError("this is not GeoJSON; give a Polygon, MultiPolygon or Feature") from None
    if not polygons or not all(polygons):
        raise ValueError("the area holds no polygon")
    return {"type": "MultiPolygon", "coordinates": polygons}


def touching_segments(roads: Roads, area: dict[str, Any]) -> Int64s:
    """The segments that touch a checked area."""
    import shapely  # slow to load, and most profiles have no area

    points, found = roads.points, []
    for shell, *holes in area["coordinates"]:
        polygon = shapely.make_valid(shapely.Polygon(shell, holes))
        shapely.prepare(polygon)
        near = points["road"][:-1] == points["road"][1:]
        for axis, corners in zip(("lon", "lat"), np.array(shell).T * UNITS_PER_DEGREE, strict=True):
            for beyond in (points[axis] < corners.min(), points[axis] > corners.max()):
                near &= ~(beyond[:-1] & beyond[1:])
        segments = np.flatnonzero(near)
        ends = points[np.column_stack([segments, segments + 1])]
        lines = np.stack([ends["lon"], ends["lat"]], axis=-1) / UNITS_PER_DEGREE
        # A segment across the antimeridian runs the short way, not round the earth.
        lines[:, 1, 0] -= 360 * np.rint((lines[:, 1, 0] - lines[:, 0, 0]) / 360)
        found.append(segments[shapely.intersects(polygon, shapely.linestrings(lines))])
    return np.concatenate(found)


def _polygons(geojson: dict[str, Any]) -> list[Any]:
    match geojson["type"]:
        case "Polygon":
            return [geojson["coordinates"]]
        case "MultiPolygon":
            return list(geojson["coordinates"])
        case "Feature":
            return _polygons(geojson["geometry"])
        case "FeatureCollection" | "GeometryCollection":
            members = geojson.get("features") or geojson.get("geometries") or []
            return [polygon for member in members for polygon in _polygons(member)]
    raise ValueError(f"a {geojson['type']} is no area; give a Polygon or a MultiPolygon")


def _ring(corners: Any) -> list[list[float]]:
    if any(isinstance(corner, str) for corner in corners):
        raise TypeError
    ring = [[float(corner[0]), float(corner[1])] for corner in corners]
    for lon, lat in ring:
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(f"({lon}, {lat}) is no longitude and latitude")
    if len(set(map(tuple, ring))) < 3:
        raise ValueError("a polygon needs at least three different corners")
    return ring
