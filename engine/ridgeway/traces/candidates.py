"""Finds the *candidates* of a point: the places nearby where the vehicle may have been."""

import math

from ridgeway.hierarchy.simd import prefetch
from ridgeway.network.geometry import METRES_PER_DEGREE, UNITS_PER_DEGREE, interpolate
from ridgeway.network.roads import segment_count
from ridgeway.network.snapping import fits_heading, onto_node, project
from ridgeway.network.spatial import FAN_OUT
from ridgeway.runtime.arrays import Float32s, Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine, uint64
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.traces.model import BEAM, MatchingMap, Memory, distance_cost
from ridgeway.weighting.edge_costs import Weighting


@subroutine
def find_candidates(given: Unboxed[MatchingMap], scratch: Unboxed[Memory], point: Record) -> int:
    """Write the nearest candidates within a point's radius, nearest first. Return their number.

    A road has one in each open direction, wherever it comes nearest. So a hairpin has two.
    """
    roads, memory = contents(given), contents(scratch)
    (segments, boxes, first_box), stack = roads.tree, memory.stack
    lon_scale, size, count = math.cos(math.radians(point.lat)), 2, int64(0)
    north = point.radius / METRES_PER_DEGREE
    reach = point.lon, point.lat, north / lon_scale, north
    stack[0], stack[1] = len(first_box) - 2, 0
    while size > 0:
        size -= 2
        level, first = stack[size] - 1, stack[size + 1] * FAN_OUT
        if level < 0:
            for segment in segments[first : first + FAN_OUT]:
                prefetch(roads.weighting.points, int64(segment))
                prefetch(roads.weighting.kind, int64(segment))
            for segment in segments[first : first + FAN_OUT]:
                if not _may_be_near(roads.weighting.points, int64(segment), reach):
                    continue
                near = int64(segment), point, lon_scale
                count = _add_segment(roads.weighting, near, memory.candidates, count)
            continue
        for box in range(first, min(first + FAN_OUT, first_box[level + 1] - first_box[level])):
            stack[size], stack[size + 1] = level, box
            size += 2 * _overlaps(boxes[uint64(first_box[level] + box)], reach)
    while count and memory.candidates[count - 1].own_cost > memory.candidates[0].own_cost + BEAM:
        count -= 1
    return count


@inlined
def _overlaps(box: Float32s, reach: tuple[float, float, float, float]) -> bool:
    """Return whether a box comes within some degrees east and north of a longitude and latitude."""
    lon, lat, east, north = reach
    across = abs(2 * lon - box[0] - box[2]) / 2
    is_beside = min(across, abs(across - 360)) <= east + (box[2] - box[0]) / 2
    return bool(is_beside & (box[1] <= lat + north) & (box[3] >= lat - north))


@inlined
def _may_be_near(points: Records, segment: int, reach: tuple[float, float, float, float]) -> bool:
    """Return what `_overlaps` does for a segment's box, or True beside the antimeridian."""
    lon, lat = UNITS_PER_DEGREE * reach[0], UNITS_PER_DEGREE * reach[1]
    east, north = UNITS_PER_DEGREE * reach[2], UNITS_PER_DEGREE * reach[3]
    start, end = points[segment], points[segment + 1]
    is_level = (min(start.lat, end.lat) <= lat + north) & (max(start.lat, end.lat) >= lat - north)
    is_beside = (min(start.lon, end.lon) <= lon + east) & (max(start.lon, end.lon) >= lon - east)
    return bool(is_level & (is_beside | (abs(reach[0]) > 179)))


@inlined
def _add_segment(
    weighting: Weighting, near: tuple[int, Record, float], candidates: Records, count: int
) -> int:
    """Insert the candidates on a segment, if its road is nearest there. Return the new count."""
    (segment, point, lon_scale), points = near, weighting.points
    fraction, metres = project(points, segment, point, lon_scale)
    if metres > point.radius:
        return count
    road = int64(points[segment].road)
    along = segment - int64(weighting.first_point[road])
    length = segment_count(weighting.first_point, 2 * road)
    if fraction == 0 and along > 0 and points[segment].centimetres:
        return count
    is_inner_end = fraction == 1 and along + 1 < length
    if is_inner_end and project(points, segment + 1, point, lon_scale)[0] > 0:
        return count
    cost, fraction = distance_cost(metres, point.accuracy), onto_node(points[segment], fraction)
    for side in range(2):
        is_open = weighting.ways[weighting.kind[segment], side].speed > 0
        start, end = points[segment + side], points[segment + 1 - side]
        if not (is_open and fits_heading(point, start, end)):
            continue
        if count == len(candidates) and candidates[-1].own_cost <= cost:
            break
        count = min(count + 1, len(candidates))
        at = count - 1
        while at > 0 and candidates[at - 1].own_cost > cost:
            candidates[at], at = candidates[at - 1], at - 1
        own = candidates[at]
        own.edge, own.own_cost = 2 * road + side, cost
        own.position = length - (along + fraction) if side else along + fraction
        own.lon, own.lat = interpolate(points[segment], points[segment + 1], fraction)
    return count
