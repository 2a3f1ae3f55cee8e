"""Distances and bearings on the sphere. Longitudes wrap at the antimeridian."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ridgeway.runtime.arrays import Floats, Record
from ridgeway.runtime.jit import inlined

EARTH_RADIUS = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS * math.pi / 180
UNITS_PER_DEGREE = 10_000_000  # OpenStreetMap's own precision


def wrap_degrees(degrees: Any) -> Any:
    """Return an angle, or an array of angles, normalized to the range from -180 to 180."""
    return degrees - 360.0 * np.floor((degrees + 180.0) / 360.0)


_wrap_degrees: Callable[[float], float] = inlined(wrap_degrees)


@inlined
def wrap(degrees: float) -> float:
    """Return what `wrap_degrees` does, in a kernel. The usual angle is spared the division."""
    return degrees if abs(degrees) < 180.0 else _wrap_degrees(degrees)


def metres_between(one: Floats, other: Floats) -> Floats:
    """Return the distance between each pair of locations, which must be near."""
    east = wrap_degrees(one[:, 0] - other[:, 0]) * np.cos(np.radians(one[:, 1] + other[:, 1]) / 2)
    return np.asarray(np.hypot(east, one[:, 1] - other[:, 1]) * METRES_PER_DEGREE)


def leg_metres(line: Floats) -> Floats:
    """Return the length from each corner of a line to the next, which must be near."""
    return metres_between(line[:-1], line[1:])


@inlined
def location(point: Record) -> tuple[float, float]:
    """Return a point's longitude and latitude in degrees."""
    return point.lon / UNITS_PER_DEGREE, point.lat / UNITS_PER_DEGREE


@inlined
def interpolate(start: Record, end: Record, fraction: float) -> tuple[float, float]:
    """Return the longitude and latitude that lie `fraction` of the way from `start` to `end`."""
    if fraction == 0.0 or fraction == 1.0:
        return location(start) if fraction == 0.0 else location(end)
    (lon, lat), (end_lon, end_lat) = location(start), location(end)
    return wrap(lon + fraction * wrap(end_lon - lon)), lat + fraction * (end_lat - lat)


@inlined
def metres(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Return the great-circle distance between two locations, by the haversine formula."""
    lon_term = math.sin(math.radians(end[0] - start[0]) / 2) ** 2
    lat_term = math.sin(math.radians(end[1] - start[1]) / 2) ** 2
    lon_scale = math.cos(math.radians(start[1])) * math.cos(math.radians(end[1]))
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(lat_term + lon_scale * lon_term)))


@inlined
def bearing(start: Record, end: Record) -> float:
    """Return the direction from one point to another nearby, in degrees clockwise from north."""
    (lon, lat), (end_lon, end_lat) = location(start), location(end)
    east = wrap(end_lon - lon) * math.cos(math.radians((lat + end_lat) / 2))
    return math.degrees(math.atan2(east, end_lat - lat)) % 360.0
