"""The segments that touch an area."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network
from ridgeway.network.spatial import segments_near
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Int64s, UInt32s

_SEGMENTS_AT_ONCE = 2048
_SIDES_AT_ONCE = 16
_MOST_CROSSINGS = 20_000  # repairing a polygon takes time by its crossings, and cannot be stopped


def touching_segments(network: Network, polygons: Iterable[list[Any]]) -> Int64s:
    """The segments that touch any of some checked polygons, each a GeoJSON list of rings."""
    import shapely  # slow to load, and most profiles have no area

    is_found = np.zeros(len(network.roads.points), np.bool_)
    for shell, *holes in polygons:
        cancellation.check()
        polygon = shapely.Polygon(shell, holes)
        near = segments_near(network.index, *polygon.bounds)
        if len(near := near[~is_found[near]]):
            polygon = _repaired(polygon)
            shapely.prepare(polygon)
            for some in cancellation.slices(len(near), _SEGMENTS_AT_ONCE):
                is_found[near[some]] = shapely.intersects(polygon, _lines(network, near[some]))
    return np.flatnonzero(is_found)


def _lines(network: Network, segments: UInt32s) -> Any:
    import shapely

    ends = network.roads.points[np.column_stack([segments, segments + 1])]
    lines = np.stack([ends["lon"], ends["lat"]], axis=-1) / UNITS_PER_DEGREE
    # A segment across the antimeridian runs the short way, not round the earth.
    lines[:, 1, 0] -= 360 * np.rint((lines[:, 1, 0] - lines[:, 0, 0]) / 360)
    return shapely.linestrings(lines)


def _repaired(polygon: Any) -> Any:
    """A valid form of a polygon, unless it may cross itself too often for that.

    Left as it is, a polygon holds the points that lie inside an odd number of its loops.
    """
    import shapely

    if polygon.is_valid:
        return polygon
    corners = shapely.get_coordinates(polygon)
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    tree = shapely.STRtree(sides)
    overlaps = -3 * len(sides)  # the box of each side overlaps itself and its two neighbours
    for some in cancellation.slices(len(sides), _SIDES_AT_ONCE):
        overlaps += tree.query(sides[some]).shape[1]
        if overlaps > 2 * _MOST_CROSSINGS:
            return polygon
    return shapely.make_valid(polygon)
