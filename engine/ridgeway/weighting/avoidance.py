"""Closes the roads that one request avoids."""

from dataclasses import dataclass, field

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.attributes import Kinds, WayAttributes
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Int64s, UInt32s
from ridgeway_api.options import read_area

_TAGS = {"ferries": ("route", "ferry"), "motorways": ("highway", "motorway", "motorway_link")}


@dataclass(frozen=True)
class Avoidance:
    """The classes of road, ways and areas that a request avoids, whatever its profile allows."""

    classes: frozenset[str] = frozenset()  # "tolls", "ferries" or "motorways"
    ways: frozenset[int] = frozenset()  # OSM ids
    areas: frozenset[str] = frozenset()  # GeoJSON
    _in_areas: dict[str, Int64s] = field(default_factory=dict, compare=False)  # cached by map id

    def segments_in_areas(self, network: Network) -> Int64s:
        """Return the segments that touch any of the areas. The result is cached."""
        if network.id not in self._in_areas:
            polygons = (one for area in self.areas for one in read_area(area)["coordinates"])
            self._in_areas[network.id] = touching_segments(network, polygons)
        return self._in_areas[network.id]

    def close_roads(
        self, network: Network, kinds: Kinds, ways: tuple[WayAttributes, ...]
    ) -> UInt32s:
        """Close the avoided classes in `ways`, in place, and return the kind of each segment.

        Segments of avoided ways and areas get kind 0, which is always closed.
        """
        for name in self.classes:
            for way in ways:
                hit = way.toll if name == "tolls" else network.tags.has(*_TAGS[name])[kinds.tag_set]
                way.status.assign(hit, CLOSED, None)
        if not (self.ways or self.areas):
            return kinds.of_segment
        kind = kinds.of_segment.copy()
        for points in map(network.points_of_way, self.ways):
            kind[points.start : points.stop] = 0
        if self.areas:
            kind[self.segments_in_areas(network)] = 0
        return np.asarray(kind)
