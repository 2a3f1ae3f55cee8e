"""Take the coordinates from shapely's geometries, and from the objects of pandas and GeoPandas."""

from collections.abc import Iterable, Mapping
from typing import Any

from ridgeway_api.errors import InputError
from ridgeway_api.frames import geometry_column, in_degrees, is_frame
from ridgeway_api.point_columns import SAMPLE_ROWS, Coordinates, find_coordinates

_SHOWN = 10


def coordinates_of(points: Any, field: str) -> Any:
    """Return the `(lon, lat)` pairs of a frame, a geometry, or a sequence of points.

    What is not recognised is returned as it is, for the caller to refuse.
    """
    if is_frame(points):
        return _from_frame(points, field)
    if hasattr(points, "__len__") and not isinstance(points, str | bytes | Mapping):
        if getattr(points, "ndim", 1) != 1:
            return points
        return [_pair(point, field, at) for at, point in enumerate(in_degrees(points, field))]
    if geometry := _geometry_of(points):
        if geometry.get("type") not in ("MultiPoint", "LineString"):
            raise InputError(f"{field} must be several points, not a {geometry.get('type')}", field)
        return [position[:2] for position in geometry.get("coordinates", ())]
    return points


def only_point(point: Any, field: str) -> Any:
    """Return the `(lon, lat)` of a shapely point, of a frame's row, or of a frame with one row."""
    if is_frame(point) or str(getattr(point, "dtype", "")) == "geometry":
        if len(point) != 1:
            raise InputError(f"{field} must be one point, not {len(point):,}", field)
        return coordinates_of(point, field)[0]
    return _pair(point, field)


def each_trip(trips: Any) -> Iterable[Any]:
    """Return the trips of a batch. Those in a GeoDataFrame or a GeoSeries are its geometries."""
    if is_frame(trips):
        if (name := geometry_column(trips)) is None:
            problem = "give a list with a frame for each trip, or a GeoDataFrame of lines"
            raise InputError(f"trips cannot be one frame of coordinates; {problem}", "trips")
        trips = trips[name]
    converted: Iterable[Any] = in_degrees(trips, "trips")
    return converted


def _from_frame(frame: Any, field: str) -> Any:
    if (name := geometry_column(frame)) is not None:
        return coordinates_of(frame[name], field)
    if not any(isinstance(name, str) for name in frame.columns):
        return frame.to_numpy().tolist()
    header = [*map(str, frame.columns)]
    columns = _find_columns(header, frame.head(SAMPLE_ROWS).to_numpy(object).tolist(), field)
    lons, lats = frame.iloc[:, columns.lon], frame.iloc[:, columns.lat]
    are_numbers = all(one.dtype.kind in "iuf" and not one.isna().any() for one in (lons, lats))
    if are_numbers and columns.lon != columns.lat:
        return frame.iloc[:, [columns.lon, columns.lat]].to_numpy(float)
    pairs, problems = [], []
    for label, row in zip(frame.index, frame.to_numpy(object).tolist(), strict=True):
        try:
            pairs.append(columns.read(row))  # the text of a shapely point is its WKT
        except ValueError as problem:
            problems.append(f"row {label!r}: {problem}")
    if problems:
        more = f"; and {len(problems) - _SHOWN:,} more" if len(problems) > _SHOWN else ""
        raise InputError(f"{field}, {'; '.join(problems[:_SHOWN])}{more}", field)
    return pairs


def _find_columns(header: list[str], sample: list[list[Any]], field: str) -> Coordinates:
    try:
        columns = find_coordinates(header, sample)
    except ValueError as doubt:
        raise InputError(f"{field}: {doubt}", field) from None
    if columns is None:
        problem = f"{field} needs the columns lon and lat, or a geometry"
        raise InputError(f"{problem}, but has {', '.join(header)[:200] or 'none'}", field)
    return columns


def _pair(point: Any, field: str, index: int | None = None) -> Any:
    """Return the coordinates of a geometry, or of a row with named fields; else `point` itself."""
    name = field if index is None else f"{field}[{index}]"
    if geometry := _geometry_of(point):
        if geometry.get("type") != "Point" or not len(geometry.get("coordinates", ())):
            kind = (
                "an empty one" if geometry.get("type") == "Point" else f"a {geometry.get('type')}"
            )
            raise InputError(f"{name} must be a point, not {kind}", name)
        return geometry["coordinates"][:2]
    if point is None and index is not None:
        raise InputError(f"{name} is missing; {field} must be (lon, lat) pairs of numbers", field)
    is_series = hasattr(point, "iloc")
    header = list(point.index if is_series else getattr(point, "_fields", ()))
    if not header or not all(isinstance(heading, str) for heading in header):
        return point
    try:
        if not is_series and find_coordinates(header) is None:
            return point  # a named tuple that only holds a pair
        return _find_columns(header, [list(point)], name).read(list(point))
    except InputError:
        raise
    except ValueError as problem:
        raise InputError(f"{name}: {problem}", name) from None


def _geometry_of(given: Any) -> Mapping[str, Any] | None:
    """Return the GeoJSON geometry of an object with `__geo_interface__`, or else None."""
    geojson = getattr(given, "__geo_interface__", None)
    return geojson.get("geometry", geojson) if isinstance(geojson, Mapping) else None
