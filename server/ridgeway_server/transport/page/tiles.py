"""The roads, their names and the traffic in a Web Mercator tile, for the page to draw."""

import weakref
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.spatial import SpatialIndex, index_segments, segments_near
from ridgeway.network.vocabulary import PATH_ONLY
from ridgeway.runtime.arrays import Bytes, Floats, Integers, UInt32s, distinct, offsets, ranges
from ridgeway.state.snapshot import Snapshot
from ridgeway.traffic.live_speeds import TRAFFIC_BLOCK
from ridgeway_server.transport.page.closures import planned_closures

# The `highway` values of each road class, and the zoom from which each class is drawn.
# All other values form one more class, and paths the last.
_CLASSES = "motorway trunk", "primary", "secondary tertiary", "residential unclassified"
_FROM_ZOOM = np.array([0, 8, 11, 13, 15, 15])
_MAX_POINTS_DRAWN = 10**6  # of a network that may have no classes, to draw its streets at any zoom
_LABEL_ZOOMS = 2  # a class is labelled from this many zooms after it is first drawn
_FIRST_LABEL_ZOOM = 12
_MAX_TRAFFIC_BLOCKS = 10_000  # beyond these, a low zoom draws traffic only on the roads it shows
_MARGIN = 0.04  # of a tile; a wide line just outside still shows
_SPEEDS, _FACTORS = (15, 35), (0.35, 0.7)  # the limits for "jammed" and for "slow"
_PLANNED = 4  # follows the levels closed, jammed, slow and free


class Tile(NamedTuple):
    """A square of 256 pixels, on a map that is `2**zoom` tiles wide."""

    zoom: int
    x: int
    y: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, with a margin."""
        size = 2**self.zoom
        west, east = ((self.x + edge) / size * 360 - 180 for edge in (-_MARGIN, 1 + _MARGIN))
        south, north = (
            float(np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (self.y + edge) / size)))))
            for edge in (1 + _MARGIN, -_MARGIN)
        )
        return west, south, east, north


class _TrafficIndex(NamedTuple):
    """An R-tree of the segments that may have traffic at a revision, or None if there are none."""

    revision: int
    segments: SpatialIndex | None
    is_complete: bool


_traffic_indexes: weakref.WeakKeyDictionary[Snapshot, _TrafficIndex] = weakref.WeakKeyDictionary()


def roads(snapshot: Snapshot, tile: Tile) -> bytes:
    """Return the lines of the roads in a tile, each with its road class."""
    return _encode_lines(snapshot.network, tile, *_segments_drawn(snapshot.network, tile))


def traffic(snapshot: Snapshot, tile: Tile) -> bytes:
    """Return the lines of the traffic in a tile, each with its level or as a planned closure."""
    segments = _segments_with_traffic(snapshot, tile)
    flows = snapshot.live.segments.reshape(-1, 2)[segments]
    speed, factor = (np.where(flows[n] == 0, np.inf, flows[n]).min(1) for n in ("speed", "factor"))
    levels = np.minimum(np.digitize(speed, (0, *_SPEEDS)), 1 + np.digitize(factor, _FACTORS))
    is_live = np.minimum(speed, factor) < np.inf
    planned = distinct(planned_closures(snapshot, segments)[0])
    kinds = np.append(levels[is_live], np.full(len(planned), _PLANNED))
    shown = np.append(segments[is_live], planned)
    return _encode_lines(snapshot.network, tile, shown, kinds, keeps_dots=True)


def labels(snapshot: Snapshot, tile: Tile) -> dict[str, Any]:
    """Return the named roads near a tile, as columns with an entry for each road.

    Roads are whole, so that the page can join them across tiles. `name` is an index of `names`.
    `pixels` has x and y of all points on the whole map, and `first_point` where each road starts.
    """
    network, segments = snapshot.network, np.empty(0, np.uint32)
    if tile.zoom >= _FIRST_LABEL_ZOOM:
        segments = _segments_drawn(network, tile, _LABEL_ZOOMS)[0]
    ids = distinct(network.roads.points["road"][segments])
    tag_sets = network.lookup.segment_tags[network.roads.first_point[ids]]
    spans = network.name_spans[tag_sets]
    is_named = spans[:, 0] < spans[:, 1]
    ids, tag_sets = ids[is_named], tag_sets[is_named]
    _, examples, name = np.unique(spans[is_named, 0], return_index=True, return_inverse=True)
    starts, ends = network.roads.first_point[ids], network.roads.first_point[ids + 1]
    return {
        "names": [network.name_of_set(tag_set) for tag_set in tag_sets[examples].tolist()],
        "road": ids,
        "name": name,
        "road_class": _road_classes(network)[tag_sets],
        "first_point": offsets(ends - starts),
        "pixels": _pixels(network, ranges(starts, ends), tile.zoom).round(1).ravel(),
    }


LAYERS = {layer.__name__: layer for layer in (roads, traffic, labels)}


def _encode_lines(
    network: Network, tile: Tile, segments: Integers, kinds: Integers, keeps_dots: bool = False
) -> bytes:
    """Return five little-endian float32 for each segment in a tile: x and y of both ends, and kind.

    A segment of under half a pixel is left out, unless `keeps_dots`.
    """
    corner = 256 * tile.x, 256 * tile.y
    start, end = (_pixels(network, segments + step, tile.zoom) - corner for step in (0, 1))
    table = np.column_stack([np.round(np.hstack([start, end]) * 2) / 2, kinds])
    is_line = (table[:, :2] != table[:, 2:4]).any(axis=1) | keeps_dots
    is_line &= (np.maximum(start, end) > -_MARGIN * 256).all(axis=1)
    is_line &= (np.minimum(start, end) < (1 + _MARGIN) * 256).all(axis=1)
    return np.array(table[is_line & (abs(start - end)[:, 0] < 128 * 2**tile.zoom)], "<f4").tobytes()


def _segments_drawn(network: Network, tile: Tile, zooms_out: int = 0) -> tuple[UInt32s, Bytes]:
    """Return the segments near a tile that its zoom, or a lower one, shows, and their classes."""
    zoom = tile.zoom - zooms_out
    if network.has_own_ids and len(network.roads.points) <= _MAX_POINTS_DRAWN and not zooms_out:
        zoom = max(zoom, _FROM_ZOOM[len(_CLASSES) - 1])
    indexes = (
        [network.index] if zoom >= _FROM_ZOOM[len(_CLASSES) - 1] else _main_road_indexes(network)
    )
    found = [
        segments_near(index, *tile.bounds)
        for index, first in zip(indexes, _FROM_ZOOM, strict=False)
        if index and first <= zoom
    ]
    segments = np.concatenate([np.empty(0, np.uint32), *found])
    classes = _road_classes(network)[network.lookup.segment_tags[segments]]
    is_shown = _FROM_ZOOM[classes] <= zoom
    return segments[is_shown], classes[is_shown]


def _segments_with_traffic(snapshot: Snapshot, tile: Tile) -> UInt32s:
    """Return, in ascending order, the segments whose traffic a tile shows, and perhaps others."""
    if tile.zoom >= _FROM_ZOOM[-2]:
        return np.sort(segments_near(snapshot.network.index, *tile.bounds))
    _, index, is_complete = _traffic_index(snapshot)
    segments = segments_near(index, *tile.bounds) if index else np.empty(0, np.uint32)
    if not is_complete:
        segments = np.append(segments, _segments_drawn(snapshot.network, tile)[0])
    return distinct(segments)


def _traffic_index(snapshot: Snapshot) -> _TrafficIndex:
    """Return the index for low zooms. It is built once for a revision, and serves all its tiles."""
    known = _traffic_indexes.get(snapshot)
    if known is None or known.revision != snapshot.weights_revision:
        network = snapshot.network
        marked = np.flatnonzero(snapshot.has_traffic), np.flatnonzero(snapshot.scheduled.changed_at)
        few = [blocks for blocks in marked if len(blocks) <= _MAX_TRAFFIC_BLOCKS]
        starts = TRAFFIC_BLOCK * distinct(np.concatenate([np.empty(0, np.int64), *few]))
        starts = starts[starts < len(network.roads.points)]  # later blocks hold turns
        points = ranges(starts, np.minimum(starts + TRAFFIC_BLOCK, len(network.roads.points)))
        segments = points[network.lookup.segment_tags[points] > 0]
        index = index_segments(network.roads, segments) if len(segments) else None
        known = _TrafficIndex(snapshot.weights_revision, index, len(few) == len(marked))
        _traffic_indexes[snapshot] = known
    return known


@cached_per_network
def _main_road_indexes(network: Network) -> list[SpatialIndex | None]:
    """Return an R-tree for each of the classes that low zooms show, or None if it has no road."""
    classes = _road_classes(network).astype(np.uint8)[network.lookup.segment_tags]
    by_class = (np.flatnonzero(classes == number) for number in range(len(_CLASSES) - 1))
    return [index_segments(network.roads, some) if len(some) else None for some in by_class]


def _pixels(network: Network, points: Integers, zoom: int) -> Floats:
    """Return the Web Mercator pixel coordinates of points at a zoom."""
    lon, lat = (network.roads.points[axis][points] / UNITS_PER_DEGREE for axis in ("lon", "lat"))
    down = np.arcsinh(np.tan(np.radians(np.clip(lat, -86, 86)))) / np.pi
    return np.column_stack([(128 << zoom) * (lon / 180 + 1), (128 << zoom) * (1 - down)])


@cached_per_network
def _road_classes(network: Network) -> Bytes:
    """Return the road class of each set of tags in the network."""
    known = {name: index for index, names in enumerate(_CLASSES) for name in names.split()}
    found = network.tags.read(
        "highway", lambda v: known.get(v.removesuffix("_link")), len(_CLASSES)
    )
    return np.where(network.tags.has(PATH_ONLY), len(_CLASSES) + 1, found)
