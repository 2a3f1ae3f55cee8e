"""Validate areas and lines that are given as GeoJSON."""

from typing import Any

import numpy as np


def to_multipolygon(geojson: dict[str, Any]) -> dict[str, Any]:
    """Return the polygons of any GeoJSON object as one MultiPolygon, or raise `ValueError`."""
    try:
        polygons = [[_read_ring(ring) for ring in rings] for rings in _find_polygons(geojson)]
    except (KeyError, TypeError, AttributeError, IndexError):
        raise ValueError("this is not GeoJSON; give a Polygon, MultiPolygon or Feature") from None
    if not polygons or not all(polygons):
        raise ValueError("the area holds no polygon")
    return {"type": "MultiPolygon", "coordinates": polygons}


def _find_polygons(geojson: dict[str, Any]) -> list[Any]:
    match geojson["type"]:
        case "Polygon":
            return [geojson["coordinates"]]
        case "MultiPolygon":
            return list(geojson["coordinates"])
        case "Feature":
            return _find_polygons(geojson["geometry"])
        case "FeatureCollection" | "GeometryCollection":
            members = geojson.get("features") or geojson.get("geometries") or []
            return [polygon for member in members for polygon in _find_polygons(member)]
    raise ValueError(f"a {geojson['type']} is no area; give a Polygon or a MultiPolygon")


def read_positions(corners: Any) -> list[list[float]]:
    """Return the longitude and latitude of some positions. Raises `ValueError` or `TypeError`."""
    if any(isinstance(corner, str) for corner in corners):
        raise TypeError
    if any(isinstance(degrees, bool | np.bool_) for corner in corners for degrees in corner[:2]):
        raise ValueError("a corner has true or false in place of a number")
    ring = [[float(corner[0]), float(corner[1])] for corner in corners]
    for lon, lat in ring:
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(f"({lon}, {lat}) is no longitude and latitude")
    return ring


def _read_ring(corners: Any) -> list[list[float]]:
    if len(set(map(tuple, ring := read_positions(corners)))) < 3:
        raise ValueError("a polygon needs at least three different corners")
    return ring
