"""A packed Hilbert R-tree of the road segments."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE, wrap_degrees
from ridgeway.network.roads import Roads, is_segment
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Float32s, Int64s, UInt32s, all_frozen, offsets

FAN_OUT = 8
_SEGMENTS_AT_ONCE = 2**18
_MARGIN = 2e-5  # degrees added around each box; more than float32's rounding error


class SpatialIndex(NamedTuple):
    """The R-tree. Box i of a level covers `FAN_OUT` entries of the level below.

    They start at entry `FAN_OUT * i`. The boxes of the lowest level cover entries of `segments`.
    """

    segments: UInt32s  # in Hilbert order
    boxes: Float32s  # west, south, east, north; beyond ±180 across the antimeridian
    first_box: Int64s  # by level, from the leaves up, where it starts in `boxes`


def index_segments(roads: Roads, segments: Int64s | None = None) -> SpatialIndex:
    """Build the R-tree: sort the segments along a Hilbert curve, and pack them level by level.

    It holds some segments, at least one, or by default all.
    """
    segments = np.flatnonzero(is_segment(roads)) if segments is None else segments
    lon, lat = roads.points["lon"], roads.points["lat"]
    curve = _hilbert_positions(lon[segments] / UNITS_PER_DEGREE, lat[segments] / UNITS_PER_DEGREE)
    segments = segments[np.argsort(curve, kind="stable")]
    low, high = np.empty((2, len(segments), 2), np.float32)
    for some in cancellation.slices(len(segments), _SEGMENTS_AT_ONCE):
        start, end = (
            np.column_stack([lon[segments[some] + step], lat[segments[some] + step]])
            / UNITS_PER_DEGREE
            for step in (0, 1)
        )
        end = start + wrap_degrees(end - start)
        low[some], high[some] = np.minimum(start, end) - _MARGIN, np.maximum(start, end) + _MARGIN
    levels: list[Float32s] = []
    while not levels or len(low) > 1:
        runs = np.arange(0, len(low), FAN_OUT)
        low, high = np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)
        levels.append(np.hstack([low, high]))
    first_box = offsets(np.array([len(level) for level in levels]))
    return SpatialIndex(*all_frozen(segments.astype(np.uint32), np.vstack(levels), first_box))


def _hilbert_positions(lon: np.ndarray, lat: np.ndarray) -> UInt32s:
    """Return each location's position along a Hilbert curve on a grid of 65,536 × 65,536."""
    x, y = (((v - v.min()) / (np.ptp(v) or 1) * 65535).astype(np.uint16) for v in (lon, lat))
    position = np.zeros(len(x), np.uint32)
    for bit in range(15, -1, -1):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        position = position << 2 | (3 * right) ^ up
        mirror, swap = -(right & (up ^ 1)), (x ^ y) & (up - 1)
        x, y = x ^ swap ^ mirror, y ^ swap ^ mirror
    return position


def segments_near(
    index: SpatialIndex, west: float, south: float, east: float, north: float
) -> UInt32s:
    """Return all segments that touch a bounding box, and possibly others near it."""
    entries = np.zeros(1, np.int64)
    for level in range(len(index.first_box) - 2, -1, -1):
        boxes = index.boxes[index.first_box[level] : index.first_box[level + 1]]
        entries = entries[entries < len(boxes)]
        low, high = boxes[entries, :2], boxes[entries, 2:]
        entries = entries[((low <= (east, north)) & (high >= (west, south))).all(axis=1)]
        entries = (FAN_OUT * entries[:, None] + np.arange(FAN_OUT)).ravel()
    return index.segments[entries[entries < len(index.segments)]]
