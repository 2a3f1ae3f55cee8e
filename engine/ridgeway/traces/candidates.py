"""Finds the *candidates* of a point: the places nearby where the vehicle may have been."""

import math

from ridgeway.hierarchy.simd import prefetch
from ridgeway.network.geometry import METRES_PER_DEGREE, UNITS_PER_DEGREE, interpolate
from ridgeway.network.roads import segment_count
from ridgeway.network.snapping import fits_heading, onto_node, project
from ridgeway.network.spatial import FAN_OUT
from ridgeway.runtime.arrays import Float32s, Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine, uint64
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.traces.model import BEAM, MatchingMap, Memory, distance_cost
from ridgeway.weighting.edge_costs import Weighting

_Box = tuple[float, float, float, float]  # west, south, east and north


@subroutine
def find_candidates(given: Unboxed[MatchingMap], scratch: Unboxed[Memory], point: Record) -> int:
    """Write the nearest candidates within a point's radius, nearest first. Return their number.

    A road has one in each open direction, wherever it comes nearest. So a hairpin has two.
    """
    roads, memory = contents(given), contents(scratch)
    (segments, boxes, first_box), stack = roads.tree, memory.stack
    lon_scale, size, count, waiting = math.cos(math.radians(point.lat)), 2, int64(0), 0
    reach = _reach_of(point, lon_scale)
    stack[0], stack[1] = len(first_box) - 2, 0
    while size > 0:
        size -= 2
        level, first = stack[uint64(size)] - 1, stack[uint64(size + 1)] * FAN_OUT
        if level < 0:  # the segments of several leaves are fetched from memory together
            for segment in segments[first : first + FAN_OUT]:
                prefetch(roads.weighting.points, int64(segment))
                memory.segments[uint64(waiting)], waiting = segment, waiting + 1
        else:
            start = first_box[uint64(level)]
            for box in range(first, min(first + FAN_OUT, first_box[uint64(level + 1)] - start)):
                stack[uint64(size)], stack[uint64(size + 1)] = level, box
                size += 2 * _overlaps(boxes[uint64(start + box)], reach)
        if size == 0 or waiting + FAN_OUT > len(memory.segments):
            near = _keep_near(roads.weighting, memory.segments[:waiting], reach)
            for segment in memory.segments[:near]:
                own = segment, point, lon_scale
                count = _add_segment(roads.weighting, own, memory.candidates, count)
            waiting = 0
    while count and memory.candidates[count - 1].own_cost > memory.candidates[0].own_cost + BEAM:
        count -= 1
    return count


@inlined
def _reach_of(point: Record, lon_scale: float) -> _Box:
    """Return the box around a point's radius. Beside the antimeridian it has all longitudes."""
    north = point.radius / METRES_PER_DEGREE
    east = math.inf if abs(point.lon) + north / lon_scale > 179 else north / lon_scale
    return point.lon - east, point.lat - north, point.lon + east, point.lat + north


@inlined
def _overlaps(box: Float32s, reach: _Box) -> bool:
    west, south, east, north = reach
    return bool((box[0] <= east) & (box[2] >= west) & (box[1] <= north) & (box[3] >= south))


@inlined
def _keep_near(weighting: Weighting, segments: Int64s, reach: _Box) -> int:
    """Move the segments whose boxes overlap another to the front, and return their number."""
    west, south = UNITS_PER_DEGREE * reach[0], UNITS_PER_DEGREE * reach[1]
    east, north, count = UNITS_PER_DEGREE * reach[2], UNITS_PER_DEGREE * reach[3], int64(0)
    for segment in segments:
        start, end = weighting.points[uint64(segment)], weighting.points[uint64(segment + 1)]
        is_level = (min(start.lat, end.lat) <= north) & (max(start.lat, end.lat) >= south)
        is_beside = (min(start.lon, end.lon) <= east) & (max(start.lon, end.lon) >= west)
        segments[uint64(count)] = segment
        count += is_level & is_beside
    for segment in segments[:count]:
        prefetch(weighting.kind, segment)
        prefetch(weighting.first_point, int64(weighting.points[uint64(segment)].road))
    return count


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
    lon, lat = interpolate(points[segment], points[segment + 1], fraction)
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
        own.lon, own.lat = lon, lat
    return count
