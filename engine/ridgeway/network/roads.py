"""Ways cut into roads.

A *road* is the part of one way between two junctions. Its *points* are its OSM nodes, both ends
included, and the *segment* from a point to the next has that point's index. Each road is two
*edges*: `2 * road` runs along the way, and `2 * road + 1` against it. So `edge ^ 1` is an edge's
reverse, and `2 * segment + (edge & 1)` is a segment in the edge's direction.
"""

from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.geometry import bearing
from ridgeway.runtime.arrays import Bools, Floats, Int64s, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel

POINT = np.dtype(
    [
        ("node", np.int64),  # the OSM id
        ("lon", np.int32),
        ("lat", np.int32),
        ("centimetres", np.uint32),  # to the next point; 0 at the end of a road
        ("road", np.uint32),
        ("tags", np.uint32),  # the node's
        ("way", np.uint32),
    ],
    align=True,
)

_SIGHT = 1000  # centimetres of road over which its direction at a junction is taken


class Roads(NamedTuple):
    """Roads are in order of their ways, and ways in order of their OSM ids."""

    points: Records
    first_point: UInt32s  # by road, and one more
    tail: UInt32s  # by edge, the junction that it leaves
    first_out: UInt32s  # by junction, into `leaving`
    leaving: UInt32s
    way_ids: Int64s


def heads(roads: Roads) -> UInt32s:
    """By edge, the junction that it reaches."""
    return roads.tail.reshape(-1, 2)[:, ::-1].ravel()


def is_segment(roads: Roads) -> Bools:
    """By point, whether a segment starts there."""
    starts = np.ones(len(roads.points), np.bool_)
    starts[roads.first_point[1:] - 1] = False
    return starts


def departure_bearings(roads: Roads) -> Floats:
    """By edge, the direction in which it leaves its junction."""
    bearings = np.empty(len(roads.tail))
    _find_bearings(roads.points, roads.first_point, bearings)
    return bearings


def turn_angles(bearings: Floats, before: Any, after: Any) -> Any:
    """Of turns from edges onto edges, in degrees rightward from straight on."""
    return (bearings[after] - bearings[before ^ 1]) % 360 - 180


@inlined
def segment_count(first_point: UInt32s, edge: int) -> int:
    """The number of segments of an edge."""
    return int64(first_point[(edge >> 1) + 1]) - int64(first_point[edge >> 1]) - 1


@inlined
def point_at(first_point: UInt32s, edge: int, steps: int) -> int:
    """The point after some segments of an edge. The next segment is this less `edge & 1`."""
    if edge & 1:
        return int64(first_point[(edge >> 1) + 1]) - 1 - steps
    return int64(first_point[edge >> 1]) + steps


@kernel
def _find_bearings(points: Records, first_point: UInt32s, bearings: Floats) -> None:
    for edge in range(len(bearings)):
        steps, seen = int64(0), 0
        while steps < segment_count(first_point, edge) and seen < _SIGHT:
            seen += points[point_at(first_point, edge, steps) - (edge & 1)].centimetres
            steps += 1
        start = point_at(first_point, edge, int64(0))
        end = point_at(first_point, edge, steps)
        bearings[edge] = bearing(points[start], points[end])
