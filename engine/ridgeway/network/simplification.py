"""Simplifies a line by the algorithm of Douglas and Peucker."""

import numpy as np

from ridgeway.runtime.arrays import Floats, Int64s
from ridgeway.runtime.jit import inlined, int64, monomorphic, uint64

_POINTS_AT_ONCE = 4096  # bounds the time, which at worst grows with the square of this


def simplify(points: Floats, pixels: int) -> Floats:
    """Return those of a line's two or more points that matter when it is drawn `pixels` wide.

    No point that is left out is more than a pixel from the result. Both ends are always kept.
    """
    kept = np.empty_like(points)
    stack = np.empty(min(len(points), _POINTS_AT_ONCE + 1), np.int64)
    return kept[: _simplify(np.ascontiguousarray(points), pixels, stack, kept)]


@monomorphic
def _simplify(points: Floats, pixels: int, stack: Int64s, kept: Floats) -> int:
    """Write the points that are kept, and return their number. `stack` holds those yet to come."""
    squared_tolerance = (max(_extent(points, 0), _extent(points, 1)) / pixels) ** 2
    kept[0, 0], kept[0, 1] = points[0, 0], points[0, 1]
    start, count, size = int64(0), 1, 0
    while start < len(points) - 1:
        if size == 0:
            stack[0], size = min(start + _POINTS_AT_ONCE, len(points) - 1), 1
        farthest = _farthest(points, start, stack[size - 1], squared_tolerance)
        if farthest > 0:
            stack[size], size = farthest, size + 1
        else:
            start, size = stack[size - 1], size - 1
            kept[count, 0], kept[count, 1] = points[start, 0], points[start, 1]
            count += 1
    return count


@inlined
def _extent(points: Floats, axis: int) -> float:
    low = high = points[0, axis]
    for index in range(uint64(len(points))):
        low, high = min(low, points[index, axis]), max(high, points[index, axis])
    return float(high - low)


@inlined
def _farthest(points: Floats, start: int, end: int, squared_tolerance: float) -> int:
    """Return the point between two that is farthest from their segment, or 0 if all are near it."""
    x, y = points[start, 0], points[start, 1]
    dx, dy = points[end, 0] - x, points[end, 1] - y
    scale = 1 / max(dx * dx + dy * dy, 1e-30)
    farthest, most = 0, squared_tolerance
    for index in range(uint64(start + 1), uint64(end)):
        east, north = points[index, 0] - x, points[index, 1] - y
        along = min(1.0, max(0.0, (east * dx + north * dy) * scale))
        squared = (east - along * dx) ** 2 + (north - along * dy) ** 2
        if squared > most:
            farthest, most = int64(index), squared
    return farthest
