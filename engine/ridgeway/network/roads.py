"""The road graph and its geometry: OSM ways, cut into roads at their junctions.

A *road* is the part of one way between two junctions. Its *points* are its OSM nodes, both ends
included, and the *segment* from a point to the next has that point's index. Each road is two
*edges*: `2 * road` runs along the way, and `2 * road + 1` against it. So `edge ^ 1` is an edge's
reverse, and `2 * segment + (edge & 1)` is a segment in the edge's direction.
"""

from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.geometry import bearing
from ridgeway.runtime.arrays import Bools, Floats, Int64s, Records, UInt32s, ranges
from ridgeway.runtime.jit import inlined, int64, kernel, slicing

POINT = np.dtype(
    [
        ("node", np.int64),  # the OSM id
        ("lon", np.int32),
        ("lat", np.int32),
        ("centimetres", np.uint32),  # to the next point; 0 at the end of a road
        ("road", np.uint32),
        ("tags", np.uint32),  # the node's tag set
        ("way", np.uint32),  # an index of `way_ids`
    ],
    align=True,
)

NO_LENGTH = 20  # centimetres; a road of one segment this short joins two nodes at one position
_BEARING_CENTIMETRES = 1000  # a road's bearing at a junction is measured over at least this


class Roads(NamedTuple):
    """All roads of a network, in the order of their ways. Ways are in the order of their ids."""

    points: Records  # of `POINT`, road after road
    first_point: UInt32s  # by road, its first point; a last entry ends the last road
    tail: UInt32s  # by edge, the junction that it leaves
    first_out: UInt32s  # by junction, where its edges start in `leaving`
    leaving: UInt32s  # the edges, grouped by the junction that they leave
    way_ids: Int64s  # by way, its id; the stretches of one Overture segment have the same
    # By road, another that is drawn over the same points in reverse, or else itself. Only a table
    # with a row for each direction has such *twins*; for any other network this is empty.
    twins: UInt32s


def heads(roads: Roads) -> UInt32s:
    """Return, by edge, the junction that it reaches."""
    return roads.tail.reshape(-1, 2)[:, ::-1].ravel()


def is_segment(roads: Roads) -> Bools:
    """Return, by point, whether a segment starts there: true for all but a road's last point."""
    starts = np.ones(len(roads.points), np.bool_)
    starts[roads.first_point[1:] - 1] = False
    return starts


def slots_of_edges(roads: Roads, edges: Int64s) -> tuple[Int64s, Int64s]:
    """Return `2 * segment + side` for all segments of some edges, and the index of each's edge."""
    first, end = roads.first_point[edges >> 1], roads.first_point[(edges >> 1) + 1] - 1
    owner = np.arange(len(edges)).repeat(end - first)
    return 2 * ranges(first, end) + (edges[owner] & 1), owner


def node_pairs(roads: Roads, slots: Int64s) -> tuple[Int64s, Int64s]:
    """Return the OSM nodes from which and to which some segments lead, given as above."""
    nodes, segments, side = roads.points["node"], slots >> 1, slots & 1
    return nodes[segments + side], nodes[segments + 1 - side]


def departure_bearings(roads: Roads) -> Floats:
    """Return, by edge, the bearing in degrees at which it leaves its junction."""
    bearings = np.empty(len(roads.tail))
    _find_bearings(roads.points, roads.first_point, bearings)
    return bearings


def turn_angles(bearings: Floats, before: Any, after: Any) -> Any:
    """Return the angles of the turns from the edges `before` onto the edges `after`.

    An angle is in degrees to the right of straight on, from -180 to 180. The edges may be single
    ids or arrays, and `bearings` is the result of `departure_bearings`.
    """
    return (bearings[after] - bearings[before ^ 1]) % 360 - 180


@inlined
def segment_count(first_point: UInt32s, edge: int) -> int:
    """Return the number of segments of an edge."""
    return int64(first_point[(edge >> 1) + 1]) - int64(first_point[edge >> 1]) - 1


@slicing
def edges_leaving(roads: Roads, junction: int) -> UInt32s:
    """Return the edges that leave a junction. Their reverses are those that reach it."""
    return roads.leaving[roads.first_out[junction] : roads.first_out[junction + 1]]


@inlined
def point_at(first_point: UInt32s, edge: int, steps: int) -> int:
    """Return the point that is reached after `steps` segments along an edge.

    The edge's next segment from there is that point minus `edge & 1`.
    """
    if edge & 1:
        return int64(first_point[(edge >> 1) + 1]) - 1 - steps
    return int64(first_point[edge >> 1]) + steps


@kernel
def _find_bearings(points: Records, first_point: UInt32s, bearings: Floats) -> None:
    """Write each edge's bearing, from its first point to one `_BEARING_CENTIMETRES` or more on.

    A shorter edge is measured to its last point.
    """
    for edge in range(len(bearings)):
        steps, centimetres_covered = int64(0), 0
        while (
            steps < segment_count(first_point, edge) and centimetres_covered < _BEARING_CENTIMETRES
        ):
            centimetres_covered += points[
                point_at(first_point, edge, steps) - (edge & 1)
            ].centimetres
            steps += 1
        start = point_at(first_point, edge, int64(0))
        end = point_at(first_point, edge, steps)
        bearings[edge] = bearing(points[start], points[end])
