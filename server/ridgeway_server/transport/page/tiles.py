"""The roads and the live traffic in a Web Mercator tile, as lines for the page to draw."""

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.spatial import SpatialIndex, index_segments, segments_near
from ridgeway.runtime.arrays import Bytes, Floats, Integers, UInt32s, ranges
from ridgeway.state.snapshot import Snapshot
from ridgeway.traffic.live_speeds import TRAFFIC_BLOCK

# The `highway` values of each road class, and the zoom from which each class is drawn.
# All other values form one more class.
_CLASSES = "motorway trunk", "primary", "secondary tertiary", "residential unclassified"
_FROM_ZOOM = np.array([0, 8, 11, 13, 15])
_MOST_TRAFFIC_BLOCKS = 10_000  # beyond these, a low zoom draws traffic only on the roads it shows
_MARGIN = 0.04  # of a tile; a wide line just outside still shows
_SPEEDS, _FACTORS = (15, 35), (0.35, 0.7)  # the limits for "jammed" and for "slow"


def encode_tile(snapshot: Snapshot, layer: str, zoom: int, x: int, y: int) -> bytes:
    """Return the lines of a tile of the layer `roads` or `traffic`.

    Each line is five little-endian float32: x and y of both ends in pixels, and then the road class
    or the level of traffic.
    """
    network, size = snapshot.network, 2**zoom
    west, east = ((x + edge) / size * 360 - 180 for edge in (-_MARGIN, 1 + _MARGIN))
    south, north = (
        float(np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + edge) / size)))))
        for edge in (1 + _MARGIN, -_MARGIN)
    )
    bounds = west, south, east, north
    segments: Integers
    if layer == "roads":
        segments = _segments_drawn(network, zoom, bounds)
        kinds = _road_classes(network)[network.lookup.segment_tags[segments]]
        is_shown = _FROM_ZOOM[kinds] <= zoom
    else:
        segments = _segments_with_traffic(snapshot, zoom, bounds)
        flows = snapshot.live.segments.reshape(-1, 2)[segments]
        speed, factor = (
            np.where(flows[n] == 0, np.inf, flows[n]).min(1) for n in ("speed", "factor")
        )
        kinds = np.minimum(np.digitize(speed, (0, *_SPEEDS)), 1 + np.digitize(factor, _FACTORS))
        is_shown = np.minimum(speed, factor) < np.inf
    segments = segments[is_shown]
    start, end = (_pixels(network, segments + step, size) - (256 * x, 256 * y) for step in (0, 1))
    table = np.column_stack([np.round(np.hstack([start, end]) * 2) / 2, kinds[is_shown]])
    is_line = (table[:, :2] != table[:, 2:4]).any(axis=1) | (layer != "roads")
    is_line &= (np.maximum(start, end) > -_MARGIN * 256).all(axis=1)
    is_line &= (np.minimum(start, end) < (1 + _MARGIN) * 256).all(axis=1)
    return np.array(table[is_line & (abs(start - end)[:, 0] < 128 * size)], "<f4").tobytes()


def _segments_drawn(network: Network, zoom: int, bounds: tuple[float, ...]) -> UInt32s:
    """Return the segments near a bounding box, of at least the classes that a zoom shows."""
    if zoom >= _FROM_ZOOM[-2]:
        return segments_near(network.index, *bounds)
    indexes = zip(_main_road_indexes(network), _FROM_ZOOM, strict=False)
    found = [segments_near(index, *bounds) for index, first in indexes if index and first <= zoom]
    return np.concatenate([np.empty(0, np.uint32), *found])


def _segments_with_traffic(snapshot: Snapshot, zoom: int, bounds: tuple[float, ...]) -> Integers:
    """Return the segments whose traffic a tile shows, and perhaps others."""
    blocks = np.flatnonzero(snapshot.has_traffic)
    if zoom >= _FROM_ZOOM[-2] or len(blocks) > _MOST_TRAFFIC_BLOCKS:
        return _segments_drawn(snapshot.network, zoom, bounds)
    ends = np.minimum(TRAFFIC_BLOCK * (blocks + 1), len(snapshot.network.roads.points))
    return ranges(TRAFFIC_BLOCK * blocks, ends)


@cached_per_network
def _main_road_indexes(network: Network) -> list[SpatialIndex | None]:
    """Return an R-tree for each of the classes that low zooms show, or None if it has no road."""
    classes = _road_classes(network).astype(np.uint8)[network.lookup.segment_tags]
    by_class = (np.flatnonzero(classes == number) for number in range(len(_CLASSES) - 1))
    return [index_segments(network.roads, some) if len(some) else None for some in by_class]


def _pixels(network: Network, points: Integers, size: int) -> Floats:
    """Return the Web Mercator pixel coordinates of points, on a map that is `size` tiles wide."""
    lon, lat = (network.roads.points[axis][points] / UNITS_PER_DEGREE for axis in ("lon", "lat"))
    down = np.arcsinh(np.tan(np.radians(np.clip(lat, -86, 86)))) / np.pi
    return np.column_stack([128 * size * (lon / 180 + 1), 128 * size * (1 - down)])


@cached_per_network
def _road_classes(network: Network) -> Bytes:
    """Return the road class of each set of tags in the network."""
    known = {name: index for index, names in enumerate(_CLASSES) for name in names.split()}
    return network.tags.read("highway", lambda v: known.get(v.removesuffix("_link")), len(_CLASSES))
