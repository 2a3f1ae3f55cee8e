"""From a coordinate to a place on a segment.

Each segment has a *grade*: a bit for each direction in which it may be driven, and above them its
tier. A waypoint takes the nearest segment of the lowest tier that is in reach.
"""

import math

import numpy as np

from ridgeway.network.geometry import METRES_PER_DEGREE, bearing, between, location, metres, wrap
from ridgeway.network.spatial import FAN_OUT, SpatialIndex
from ridgeway.runtime.arrays import Bytes, Float32s, Record, Records
from ridgeway.runtime.jit import inlined, int64, monomorphic, subroutine

STREET, HIDDEN, ISLAND = 0, 1, 2
TIER_SHIFT = 2

WAYPOINT = np.dtype(
    [
        ("lon", np.float64),
        ("lat", np.float64),
        ("radius", np.float64),
        ("heading", np.float64),
        ("tolerance", np.float64),  # degrees to either side of the heading; 180 for none
    ]
)
PLACE = np.dtype(
    [
        ("segment", np.int64),  # -1 where there is none
        ("fraction", np.float64),
        ("lon", np.float64),
        ("lat", np.float64),
        ("distance", np.float64),
    ]
)
_VISIT = np.dtype([("level", np.int64), ("box", np.int64), ("distance", np.float64)])
_ON_NODE = 0.12  # metres; a coordinate with six decimals can miss its node by this much


def snap(
    index: SpatialIndex,
    points: Records,
    snap_flags: Bytes,
    waypoints: Records,
    tier: int = STREET,
    count: int = 1,
    by_segment: bool = False,
) -> Records:
    """For each waypoint, a row of places on different roads, or only on different segments.

    Tiers up to `tier` count as one.
    """
    places = np.empty((len(waypoints), count), PLACE)
    stack = np.empty(FAN_OUT * len(index.first_box), _VISIT)
    waypoints = np.ascontiguousarray(waypoints)
    _snap_all(index, points, snap_flags, waypoints, (tier, by_segment), stack, places)
    return places


@inlined
def heads_along(waypoint: Record, start: Record, end: Record) -> bool:
    """Whether driving from one point to the next suits the waypoint's heading."""
    if waypoint.tolerance >= 180:
        return True
    return bool(abs(wrap(bearing(start, end) - waypoint.heading)) <= waypoint.tolerance)


@monomorphic
def _snap_all(
    index: SpatialIndex,
    points: Records,
    snap_flags: Bytes,
    waypoints: Records,
    wanted: tuple[int, bool],
    stack: Records,
    places: Records,
) -> None:
    first_tier, by_segment = wanted
    for number, waypoint in enumerate(waypoints):
        best = places[number]
        for place in best:
            place.segment, place.distance = -1, waypoint.radius
        for tier in range(first_tier, ISLAND + 1):
            if best[0].segment < 0:
                _search(index, points, snap_flags, waypoint, (tier, by_segment), stack, best)
        for place in best:
            if place.segment >= 0:
                _settle(points[place.segment], points[place.segment + 1], waypoint, place)


@subroutine
def _search(
    index: SpatialIndex,
    points: Records,
    snap_flags: Bytes,
    waypoint: Record,
    wanted: tuple[int, bool],
    stack: Records,
    best: Records,
) -> None:
    """Depth first, the nearest box first, in a plane that touches the earth at the waypoint."""
    segments, boxes, first_box = index
    tier, by_segment = wanted
    shrink = math.cos(math.radians(waypoint.lat))
    stack[0].level = len(first_box) - 2
    stack[0].box = 0
    stack[0].distance = 0.0
    size = 1
    while size > 0:
        size -= 1
        level = stack[size].level - 1
        first = stack[size].box * FAN_OUT
        if stack[size].distance > best[-1].distance:
            continue
        if level < 0:
            for segment in segments[first : first + FAN_OUT]:
                if snap_flags[segment] & 3 and snap_flags[segment] >> TIER_SHIFT <= tier:
                    fraction, distance = _project(points, segment, waypoint, shrink)
                    if distance <= best[-1].distance and _suits(
                        points, snap_flags, segment, waypoint
                    ):
                        _insert(points, int64(segment), fraction, distance, by_segment, best)
            continue
        bottom = size
        for box in range(first, min(first + FAN_OUT, first_box[level + 1] - first_box[level])):
            distance = _box_distance(boxes[first_box[level] + box], waypoint, shrink)
            if distance <= best[-1].distance:
                at, size = size, size + 1
                while at > bottom and stack[at - 1].distance < distance:
                    stack[at], at = stack[at - 1], at - 1
                stack[at].level, stack[at].box, stack[at].distance = level, box, distance


@inlined
def _box_distance(box: Float32s, waypoint: Record, shrink: float) -> float:
    west, east = np.float64(box[0]), np.float64(box[2])
    across = max(0.0, abs(wrap(waypoint.lon - (west + east) / 2)) - (east - west) / 2) * shrink
    along = max(0.0, box[1] - waypoint.lat, waypoint.lat - box[3])
    return math.sqrt(across * across + along * along) * METRES_PER_DEGREE


@inlined
def _project(points: Records, segment: int, waypoint: Record, shrink: float) -> tuple[float, float]:
    """How far along a segment its nearest point is, as a fraction, and the metres to that point."""
    (lon, lat), (end_lon, end_lat) = location(points[segment]), location(points[segment + 1])
    x = wrap(waypoint.lon - lon) * shrink
    y = waypoint.lat - lat
    dx, dy = wrap(end_lon - lon) * shrink, end_lat - lat
    fraction = min(1.0, max(0.0, (x * dx + y * dy) / max(dx * dx + dy * dy, 1e-30)))
    distance = math.sqrt((x - fraction * dx) ** 2 + (y - fraction * dy) ** 2) * METRES_PER_DEGREE
    return fraction, distance


@inlined
def _suits(points: Records, snap_flags: Bytes, segment: int, waypoint: Record) -> bool:
    """Whether a segment may be driven in a direction that suits the waypoint's heading."""
    start, end = points[segment], points[segment + 1]
    if snap_flags[segment] & 1 and heads_along(waypoint, start, end):
        return True
    return bool(snap_flags[segment] & 2) and heads_along(waypoint, end, start)


@inlined
def _insert(
    points: Records, segment: int, fraction: float, distance: float, by_segment: bool, best: Records
) -> None:
    """Put a place among the sorted best. Unless `by_segment`, a road keeps only its nearest."""
    at = 0
    while at < len(best) - 1 and best[at].segment >= 0:
        if not by_segment and points[best[at].segment].road == points[segment].road:
            break
        at += 1
    if distance <= best[at].distance:
        while at > 0 and best[at - 1].distance > distance:
            best[at], at = best[at - 1], at - 1
        best[at].segment, best[at].fraction, best[at].distance = segment, fraction, distance


@inlined
def _settle(start: Record, end: Record, waypoint: Record, place: Record) -> None:
    if min(place.fraction, 1 - place.fraction) * start.centimetres <= 100 * _ON_NODE:
        place.fraction = round(place.fraction)
    place.lon, place.lat = between(start, end, place.fraction)
    place.distance = metres((waypoint.lon, waypoint.lat), (place.lon, place.lat))
