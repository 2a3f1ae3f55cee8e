"""Snapping: finds the nearest places on the roads for a coordinate.

A profile gives each segment a byte of *snap flags*. Bit 0 is set if it may be driven along its way,
bit 1 if against it, and the bits above hold its *tier*. A waypoint snaps to the nearest segment of
the lowest tier that has one within the waypoint's radius.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import (
    METRES_PER_DEGREE,
    bearing,
    interpolate,
    location,
    metres,
    wrap,
)
from ridgeway.network.spatial import FAN_OUT, SpatialIndex
from ridgeway.runtime.arrays import Bytes, Float32s, Record, Records
from ridgeway.runtime.jit import inlined, int64, monomorphic, subroutine

# The tiers: ordinary roads; roads that the profile does not snap to, such as tunnels and ferries;
# and roads that are cut off from the profile's main network.
STREET, LAST_RESORT, ISLAND = 0, 1, 2
TIER_SHIFT = 2  # the tier's position in the snap flags

WAYPOINT = np.dtype(
    [
        ("lon", np.float64),
        ("lat", np.float64),
        ("radius", np.float64),  # metres
        ("heading", np.float64),
        ("tolerance", np.float64),  # degrees to either side of the heading; 180 for none
        ("approach", np.float64),  # an index of `APPROACHES`
    ]
)
PLACE = np.dtype(
    [
        ("segment", np.int64),  # -1 if nothing was found
        ("fraction", np.float64),  # of the way along the segment
        ("lon", np.float64),
        ("lat", np.float64),
        ("distance", np.float64),  # metres from the waypoint
    ]
)
_STACK_ENTRY = np.dtype([("level", np.int64), ("box", np.int64), ("distance", np.float64)])
_MAX_LEVELS = 16  # more than the R-tree of any map has
_NODE_TOLERANCE = 0.12  # metres; a coordinate with six decimals can miss its node by this much


class SnapSegments(NamedTuple):
    """The segments that a waypoint can snap to: their R-tree, geometry and snap flags."""

    tree: SpatialIndex
    points: Records
    snap_flags: Bytes


def snap(
    index: SpatialIndex,
    points: Records,
    snap_flags: Bytes,
    waypoints: Records,
    tier: int = STREET,
    count: int = 1,
    by_segment: bool = False,
) -> Records:
    """Return a row of `count` `PLACE` records for each `WAYPOINT` record, the nearest first.

    The places of a row are on different roads or, with `by_segment`, only on different segments.
    Entries for which nothing was found have segment -1. All tiers up to `tier` are searched
    together; a higher one is searched only if they give nothing.
    """
    places = np.empty((len(waypoints), count), PLACE)
    waypoints = np.ascontiguousarray(waypoints)
    candidates = SnapSegments(index, points, snap_flags)
    _snap_all(candidates, waypoints, (tier, by_segment), new_stack(), places)
    return places


def new_stack() -> Records:
    """Return the scratch memory of `snap_waypoint`."""
    return np.empty(FAN_OUT * _MAX_LEVELS, _STACK_ENTRY)


@inlined
def fits_heading(waypoint: Record, start: Record, end: Record) -> bool:
    """Return whether the direction from `start` to `end` is within the waypoint's tolerance."""
    if waypoint.tolerance >= 180:
        return True
    return bool(abs(wrap(bearing(start, end) - waypoint.heading)) <= waypoint.tolerance)


@inlined
def offset_to_right(waypoint: Record, start: Record, end: Record) -> float:
    """Return the metres by which a waypoint lies to the right of the line through two points."""
    (lon, lat), direction = location(start), math.radians(bearing(start, end))
    east = wrap(waypoint.lon - lon) * math.cos(math.radians(lat))
    north = waypoint.lat - lat
    return float(east * math.cos(direction) - north * math.sin(direction)) * METRES_PER_DEGREE


@monomorphic
def _snap_all(
    candidates: SnapSegments,
    waypoints: Records,
    options: tuple[int, bool],
    stack: Records,
    places: Records,
) -> None:
    """Write each waypoint's row of `places`."""
    for number, waypoint in enumerate(waypoints):
        snap_waypoint(candidates, waypoint, options, stack, places[number])


@subroutine
def snap_waypoint(
    candidates: SnapSegments,
    waypoint: Record,
    options: tuple[int, bool],
    stack: Records,
    best: Records,
) -> None:
    """Write a waypoint's nearest places into `best`. `options` are `tier` and `by_segment`."""
    points = candidates.points
    first_tier, by_segment = options
    for place in best:
        place.segment, place.distance = -1, waypoint.radius
    for tier in range(first_tier, ISLAND + 1):
        if best[0].segment < 0:
            _find_nearest(candidates, waypoint, (tier, by_segment), stack, best)
    for place in best:
        if place.segment >= 0:
            _finish_place(points[place.segment], points[place.segment + 1], waypoint, place)


@subroutine
def _find_nearest(
    candidates: SnapSegments,
    waypoint: Record,
    options: tuple[int, bool],
    stack: Records,
    best: Records,
) -> None:
    """Insert into `best` the nearest segments whose tier is at most the one in `options`.

    The R-tree is searched depth first, the nearest box first. Distances are measured in the plane
    that is tangent to the earth at the waypoint.
    """
    tree, points, snap_flags = candidates
    segments, boxes, first_box = tree
    tier, by_segment = options
    lon_scale = math.cos(math.radians(waypoint.lat))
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
                    fraction, distance = project(points, segment, waypoint, lon_scale)
                    if distance <= best[-1].distance and _matches_heading(
                        points, snap_flags, segment, waypoint
                    ):
                        _insert_place(points, int64(segment), fraction, distance, by_segment, best)
            continue
        bottom = size
        for box in range(first, min(first + FAN_OUT, first_box[level + 1] - first_box[level])):
            distance = _box_distance(boxes[first_box[level] + box], waypoint, lon_scale)
            if distance <= best[-1].distance:
                at, size = size, size + 1
                while at > bottom and stack[at - 1].distance < distance:
                    stack[at], at = stack[at - 1], at - 1
                stack[at].level, stack[at].box, stack[at].distance = level, box, distance


@inlined
def _box_distance(box: Float32s, waypoint: Record, lon_scale: float) -> float:
    """Return the metres from the waypoint to a box. `lon_scale` is the cosine of its latitude."""
    west, east = np.float64(box[0]), np.float64(box[2])
    dx = max(0.0, abs(wrap(waypoint.lon - (west + east) / 2)) - (east - west) / 2) * lon_scale
    dy = max(0.0, box[1] - waypoint.lat, waypoint.lat - box[3])
    return math.sqrt(dx * dx + dy * dy) * METRES_PER_DEGREE


@inlined
def project(
    points: Records, segment: int, waypoint: Record, lon_scale: float
) -> tuple[float, float]:
    """Project the waypoint onto a segment. Return the fraction along it, and the metres to it."""
    (lon, lat), (end_lon, end_lat) = location(points[segment]), location(points[segment + 1])
    x = wrap(waypoint.lon - lon) * lon_scale
    y = waypoint.lat - lat
    dx, dy = wrap(end_lon - lon) * lon_scale, end_lat - lat
    fraction = min(1.0, max(0.0, (x * dx + y * dy) / max(dx * dx + dy * dy, 1e-30)))
    distance = math.sqrt((x - fraction * dx) ** 2 + (y - fraction * dy) ** 2) * METRES_PER_DEGREE
    return fraction, distance


@inlined
def _matches_heading(points: Records, snap_flags: Bytes, segment: int, waypoint: Record) -> bool:
    """Return whether a segment may be driven in a direction that fits the waypoint's heading."""
    start, end = points[segment], points[segment + 1]
    if snap_flags[segment] & 1 and fits_heading(waypoint, start, end):
        return True
    return bool(snap_flags[segment] & 2) and fits_heading(waypoint, end, start)


@inlined
def _insert_place(
    points: Records, segment: int, fraction: float, distance: float, by_segment: bool, best: Records
) -> None:
    """Insert a place into `best`, which is sorted by distance, if it is near enough.

    Unless `by_segment` is set, each road keeps only its nearest place.
    """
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
def onto_node(start: Record, fraction: float) -> float:
    """Return a fraction of a segment, or that of an end if it is within `_NODE_TOLERANCE`."""
    is_near = min(fraction, 1 - fraction) * start.centimetres <= 100 * _NODE_TOLERANCE
    return float(round(fraction)) if is_near else fraction


@inlined
def _finish_place(start: Record, end: Record, waypoint: Record, place: Record) -> None:
    """Write the location and great-circle distance of a place on the segment `start` to `end`."""
    place.fraction = onto_node(start, place.fraction)
    place.lon, place.lat = interpolate(start, end, place.fraction)
    place.distance = metres((waypoint.lon, waypoint.lat), (place.lon, place.lat))
