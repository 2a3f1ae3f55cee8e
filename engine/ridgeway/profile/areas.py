"""The segments that touch an area."""

from typing import Any

import numpy as np

from ridgeway.arrays import Int64s
from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.roads import Roads


def touching_segments(roads: Roads, area: dict[str, Any]) -> Int64s:
    """The segments that touch a checked area."""
    import shapely  # slow to load, and most profiles have no area

    points, found = roads.points, []
    for shell, *holes in area["coordinates"]:
        polygon = shapely.make_valid(shapely.Polygon(shell, holes))
        shapely.prepare(polygon)
        near = points["road"][:-1] == points["road"][1:]
        for axis, corners in zip(("lon", "lat"), np.array(shell).T * UNITS_PER_DEGREE, strict=True):
            for beyond in (points[axis] < corners.min(), points[axis] > corners.max()):
                near &= ~(beyond[:-1] & beyond[1:])
        segments = np.flatnonzero(near)
        ends = points[np.column_stack([segments, segments + 1])]
        lines = np.stack([ends["lon"], ends["lat"]], axis=-1) / UNITS_PER_DEGREE
        # A segment across the antimeridian runs the short way, not round the earth.
        lines[:, 1, 0] -= 360 * np.rint((lines[:, 1, 0] - lines[:, 0, 0]) / 360)
        found.append(segments[shapely.intersects(polygon, shapely.linestrings(lines))])
    return np.concatenate(found)
