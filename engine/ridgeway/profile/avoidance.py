"""The roads that one request avoids."""

from dataclasses import dataclass

import numpy as np

from ridgeway.api.options import read_area
from ridgeway.arrays import UInt32s
from ridgeway.network.network import Network
from ridgeway.profile.areas import touching_segments
from ridgeway.profile.reading import CLOSED
from ridgeway.profile.verdicts import Kinds, WayVerdict

_TAGS = {"ferries": ("route", "ferry"), "motorways": ("highway", "motorway", "motorway_link")}


@dataclass(frozen=True)
class Avoidance:
    """They are closed, whatever the profile says."""

    classes: frozenset[str] = frozenset()
    ways: frozenset[int] = frozenset()
    areas: frozenset[str] = frozenset()  # GeoJSON

    def close(self, network: Network, kinds: Kinds, ways: tuple[WayVerdict, ...]) -> UInt32s:
        """Close whole kinds in the verdicts. Returns each segment's kind: 0 if it is avoided."""
        for name in self.classes:
            for way in ways:
                hit = way.toll if name == "tolls" else network.tags.has(*_TAGS[name])[kinds.tag_set]
                way.status.put(hit, CLOSED, None)
        if not (self.ways or self.areas):
            return kinds.of_segment
        kind = kinds.of_segment.copy()
        for points in map(network.points_of_way, self.ways):
            kind[points.start : points.stop] = 0
        for area in self.areas:
            kind[touching_segments(network.roads, read_area(area))] = 0
        return np.asarray(kind)
