"""Closes the roads that one request avoids."""

from dataclasses import dataclass, field

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.attributes import WayAttributes
from ridgeway.profile.tags.kinds import Kinds
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Int64s, UInt32s
from ridgeway_api import limits
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.ids import id_number
from ridgeway_api.options import AVOIDABLE, Options, read_area

_TAGS = {"ferries": ("route", "ferry"), "motorways": ("highway", "motorway", "motorway_link")}


@dataclass(frozen=True)
class Avoidance:
    """The classes of road, ways and areas that a request avoids, whatever its profile allows."""

    classes: frozenset[str] = frozenset()  # "tolls", "ferries" or "motorways"
    ways: frozenset[int] = frozenset()  # way ids
    areas: frozenset[str] = frozenset()  # GeoJSON
    _segments: dict[str, Int64s] = field(default_factory=dict, compare=False)  # cached by map id

    def segments(self, network: Network) -> Int64s:
        """Return the points of the avoided ways, and the segments that touch the areas."""
        if network.id not in self._segments:
            found = network.points_of_ways(np.fromiter(self.ways, np.int64))
            if self.areas:
                polygons = (one for area in self.areas for one in read_area(area)["coordinates"])
                found = np.append(found, touching_segments(network, polygons))
            self._segments[network.id] = found
        return self._segments[network.id]

    def close_classes(self, kinds: Kinds, ways: tuple[WayAttributes, ...]) -> None:
        """Close the avoided classes of road in `ways`, in place."""
        for name in self.classes:
            for way in ways:
                hit = way.toll if name == "tolls" else kinds.tags.has(*_TAGS[name])[kinds.tag_set]
                way.status.assign(hit, CLOSED, None)

    def close_segments(self, network: Network, kind: UInt32s) -> UInt32s:
        """Return the kind of each segment, with 0 for the avoided. That kind is always closed."""
        if len(segments := self.segments(network)):
            kind = kind.copy()
            kind[segments] = 0
        return kind


def avoidance_of(network: Network, options: Options) -> Avoidance:
    """Return what a request avoids. Raises for a word that is not known, or beyond a limit."""
    words = set(options.avoid) - set(AVOIDABLE)
    way_count = len(options.avoid_ways) + len(words)
    limits.check(way_count, limits.AVOIDED_WAYS, "ways to avoid", "avoid")
    limits.check(sum(map(len, options.avoid_areas)), limits.AREA_BYTES, "bytes of areas", "avoid")
    ways = [*options.avoid_ways, *(_way_with_text_id(network, word) for word in words)]
    return Avoidance(avoided_classes(options), frozenset(ways), frozenset(options.avoid_areas))


def avoided_classes(options: Options) -> frozenset[str]:
    """Return the classes of road among the words that a request avoids."""
    return frozenset(options.avoid).intersection(AVOIDABLE)


def _way_with_text_id(network: Network, word: str) -> int:
    """Return the number of the way that has this id. Other words are taken for misspellings."""
    if network.has_text_ids and network.has_way(way := id_number(word)):
        return way
    no_way = ", and no way has that id" if network.has_text_ids else ""
    raise InputError(f"cannot avoid {word[:60]!r}{no_way}; {suggest(word, AVOIDABLE)}", "avoid")
