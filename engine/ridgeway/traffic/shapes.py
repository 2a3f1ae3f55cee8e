"""Reads the `geometry` of a traffic row: GeoJSON, WKT or an encoded polyline."""

import json
import re
from typing import Any, NamedTuple

import numpy as np
import polyline

from ridgeway.network.geometry import leg_metres
from ridgeway.runtime.arrays import Floats
from ridgeway_api import limits
from ridgeway_api.feed_columns import DIRECTIONS
from ridgeway_api.geojson import read_positions, to_multipolygon

_WKT = re.compile(r"(?:SRID=(\d+);\s*)?([a-z]+(?: [zm]+)?(?:\s*\(.*| EMPTY))", re.I | re.S)
_POLYLINE = re.compile(r"(?:[_-~]{0,6}[?-^]){4,}")
_WANTED = "give a line or an area as GeoJSON or WKT, or an encoded polyline"


class Shape(NamedTuple):
    """The lines or the areas that name a row's roads."""

    lines: list[Floats]
    polygons: list[list[Any]]
    has_only_points: bool = False  # the one line's shape between its points is not known
    directions: int = DIRECTIONS["forward"]  # of the lines


def read_shape(text: str, bounds: list[float]) -> Shape | tuple[float, float]:
    """Return a geometry's shape, or its location if it is a point. Raises `ValueError`.

    A polyline has five decimals or six, whichever puts it nearer to a map with these bounds.
    """
    if len(text) > limits.AREA_BYTES:
        raise ValueError(f"it may have at most {limits.AREA_BYTES:,} characters")
    try:
        return _from_geojson(_as_geojson(text, bounds))
    except (KeyError, TypeError, AttributeError, IndexError, RecursionError, OverflowError):
        raise ValueError(_WANTED) from None


def _as_geojson(text: str, bounds: list[float]) -> Any:
    if wkt := _WKT.fullmatch(text):
        import shapely  # slow to load

        if wkt[1] not in (None, "4326"):
            raise ValueError(f"its SRID is {wkt[1][:20]}, but must be 4326, which is degrees")
        try:
            return shapely.from_wkt(wkt[2]).__geo_interface__
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise ValueError(f"it is no valid WKT: {error}") from None
    if not _POLYLINE.fullmatch(text):
        if not text.startswith("{"):
            raise ValueError(_WANTED)
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            raise ValueError(f"it is no valid JSON: {error}") from None
    five = np.array(polyline.decode(text, 5, geojson=True))
    middle = np.reshape(bounds, (2, 2)).mean(axis=0)
    line = min(five, five / 10, key=lambda one: float(np.abs(one[0] - middle).sum()))
    return {"type": "LineString", "coordinates": line.tolist()}


def _from_geojson(geojson: Any) -> Shape | tuple[float, float]:
    match geojson["type"]:
        case "Feature":
            return _from_geojson(geojson["geometry"])
        case "Point":
            ((lon, lat),) = read_positions([geojson["coordinates"]])
            return lon, lat
        case "LineString" | "MultiPoint" | "MultiLineString" as kind:
            given = (
                geojson["coordinates"] if kind == "MultiLineString" else [geojson["coordinates"]]
            )
            lines = [np.array(read_positions(one)).reshape(-1, 2) for one in given]
            return _from_lines(lines, kind == "MultiPoint")
        case "GeometryCollection":
            members = [*map(_from_geojson, geojson["geometries"])]
            shapes = [one for one in members if isinstance(one, Shape) and not one.has_only_points]
            if not members or len(shapes) < len(members):
                raise ValueError("a collection must hold lines and areas, and no points")
            lines = [line for one in shapes for line in one.lines]
            return Shape(lines, [polygon for one in shapes for polygon in one.polygons])
    return Shape([], to_multipolygon(geojson)["coordinates"])


def _from_lines(lines: list[Floats], has_only_points: bool) -> Shape | tuple[float, float]:
    if not lines or not all(map(len, lines)):
        raise ValueError("it is empty")
    if (metres := sum(leg_metres(line).sum() for line in lines)) > 1000 * limits.LINE_KILOMETRES:
        raise ValueError(f"a line may be at most {limits.LINE_KILOMETRES:,} km long")
    if max(map(len, lines)) > limits.TRACE_POINTS:
        raise ValueError(f"a line may have at most {limits.TRACE_POINTS:,} points")
    return Shape(lines, [], has_only_points) if metres > 0 else tuple(lines[0][0].tolist())
