"""Finds the road segments that intersect GeoJSON polygons."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network
from ridgeway.network.spatial import segments_near
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Int64s, Integers
from ridgeway.runtime.mapped_arrays import sparse_zeros

_SEGMENTS_PER_BATCH = 2048
_SIDES_PER_BATCH = 16
# The time to repair a polygon grows with its self-intersections, and a repair cannot be cancelled.
_MAX_CROSSINGS = 20_000


def touching_segments(
    network: Network, polygons: Iterable[list[Any]], among: Int64s | None = None
) -> Int64s:
    """Return the sorted segments that touch any polygon. Each is a validated list of rings."""
    import shapely  # slow to load, and most profiles have no area

    is_found = sparse_zeros(len(network.roads.points), np.bool_, small=2**20)
    found = [np.empty(0, np.int64)]
    for shell, *holes in polygons:
        cancellation.check()
        polygon = shapely.Polygon(shell, holes)
        near = segments_near(network.index, *polygon.bounds) if among is None else among
        if len(near := near[~is_found[near]]):
            polygon = _repair_polygon(polygon)
            shapely.prepare(polygon)
            for batch in cancellation.slices(len(near), _SEGMENTS_PER_BATCH):
                is_found[near[batch]] = shapely.intersects(
                    polygon, _segment_lines(network, near[batch])
                )
            found.append(near[is_found[near]].astype(np.int64))
    return np.sort(np.concatenate(found))


def _segment_lines(network: Network, segments: Integers) -> Any:
    """Return the segments as an array of Shapely line strings, in degrees."""
    import shapely

    ends = network.roads.points[np.column_stack([segments, segments + 1])]
    lines = np.stack([ends["lon"], ends["lat"]], axis=-1) / UNITS_PER_DEGREE
    # A segment across the antimeridian runs the short way, not round the earth.
    lines[:, 1, 0] -= 360 * np.rint((lines[:, 1, 0] - lines[:, 0, 0]) / 360)
    return shapely.linestrings(lines)


def _repair_polygon(polygon: Any) -> Any:
    """Return a valid form of a polygon, or the polygon itself if a repair may take too long.

    An unrepaired polygon contains the points that lie inside an odd number of its loops.
    """
    import shapely

    if polygon.is_valid:
        return polygon
    corners = shapely.get_coordinates(polygon)
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    tree = shapely.STRtree(sides)
    overlaps = -3 * len(sides)  # the box of each side overlaps itself and its two neighbours
    for batch in cancellation.slices(len(sides), _SIDES_PER_BATCH):
        overlaps += tree.query(sides[batch]).shape[1]
        if overlaps > 2 * _MAX_CROSSINGS:
            return polygon
    return shapely.make_valid(polygon)
