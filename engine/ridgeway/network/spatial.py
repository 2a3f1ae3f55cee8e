"""A packed R-tree of the segments."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE, wrapped
from ridgeway.network.roads import Roads, is_segment
from ridgeway.runtime.arrays import Float32s, Int64s, UInt32s, all_frozen, offsets

FAN_OUT = 8
_SLACK = 2e-5  # degrees; more than float32 rounds away


class SpatialIndex(NamedTuple):
    """Box i of a level holds entries `FAN_OUT * i` onward of the level below, or of `segments`."""

    segments: UInt32s
    boxes: Float32s  # west, south, east, north; beyond ±180 across the antimeridian
    first_box: Int64s  # by level, from the leaves up


def index_segments(roads: Roads) -> SpatialIndex:
    """Sort the segments along a Hilbert curve, and box them in runs."""
    segments = np.flatnonzero(is_segment(roads))
    lon, lat = (roads.points[axis] / UNITS_PER_DEGREE for axis in ("lon", "lat"))
    segments = segments[np.argsort(_hilbert(lon[segments], lat[segments]), kind="stable")]
    start = np.column_stack([lon[segments], lat[segments]])
    end = start + wrapped(np.column_stack([lon[segments + 1], lat[segments + 1]]) - start)
    low = np.minimum(start, end) - _SLACK
    high = np.maximum(start, end) + _SLACK
    levels: list[Float32s] = []
    while not levels or len(low) > 1:
        runs = np.arange(0, len(low), FAN_OUT)
        low, high = np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)
        levels.append(np.hstack([low, high]).astype(np.float32))
    first_box = offsets(np.array([len(level) for level in levels]))
    return SpatialIndex(*all_frozen(segments.astype(np.uint32), np.vstack(levels), first_box))


def _hilbert(lon: np.ndarray, lat: np.ndarray) -> UInt32s:
    """Each location's place along a Hilbert curve through 65,536 squared cells."""
    x, y = (((v - v.min()) / (np.ptp(v) or 1) * 65535).astype(np.uint16) for v in (lon, lat))
    place = np.zeros(len(x), np.uint32)
    for bit in range(15, -1, -1):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        place = place << 2 | (3 * right) ^ up
        mirror, swap = -(right & (up ^ 1)), (x ^ y) & (up - 1)
        x, y = x ^ swap ^ mirror, y ^ swap ^ mirror
    return place


def segments_near(
    index: SpatialIndex, west: float, south: float, east: float, north: float
) -> UInt32s:
    """All segments that touch a box, and some more."""
    entries = np.zeros(1, np.int64)
    for level in range(len(index.first_box) - 2, -1, -1):
        boxes = index.boxes[index.first_box[level] : index.first_box[level + 1]]
        entries = entries[entries < len(boxes)]
        low, high = boxes[entries, :2], boxes[entries, 2:]
        entries = entries[((low <= (east, north)) & (high >= (west, south))).all(axis=1)]
        entries = (FAN_OUT * entries[:, None] + np.arange(FAN_OUT)).ravel()
    return index.segments[entries[entries < len(index.segments)]]
