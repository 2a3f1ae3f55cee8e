"""Checks whether a rule applies to anything on a map, and explains why if it does not."""

import itertools
from collections.abc import Iterator
from typing import Any

from ridgeway.network.network import Network
from ridgeway.profile.language.quoting import quote
from ridgeway.profile.language.schema import Condition, Rule
from ridgeway.profile.review.map_tags import MapTags
from ridgeway.profile.review.misspellings import why_never_holds
from ridgeway.profile.review.warnings import RuleReviewer, join_phrases
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.rules import matching
from ridgeway.runtime import cancellation

_Polygon = list[list[list[float]]]
_BOUNDS_ROUNDING = 1e-4  # degrees
_SWAPPED = "its longitude and latitude look swapped; GeoJSON has [lon, lat], not lat,lon"


class MapReviewer(RuleReviewer):
    """Finds the probable mistakes in rules, using a map's tags and extent."""

    def __init__(self, network: Network) -> None:
        self._network, self._bounds = network, network.bounds
        segment_tags = network.lookup.segment_tags
        self._ways = MapTags(network.tags, "way", segment_tags[segment_tags > 0])
        self._nodes = MapTags(network.tags, "node", network.roads.points["tags"])

    def problems(self, rule: Rule) -> Iterator[str]:
        """Yield why the rule matches nothing on the map, or else its probably mistaken parts."""
        cancellation.check()
        on_nodes = rule.when_node is not None
        own, other = (self._nodes, self._ways) if on_nodes else (self._ways, self._nodes)
        conditions = rule.when or rule.when_node or {}
        reasons = (
            []
            if own.any_meets(conditions)
            else [join_phrases(_unmet_reasons(conditions, own, other))]
        )
        if rule.area and (
            reason := self._why_area_misses(rule.area, {} if reasons else conditions)
        ):
            reasons.append(reason)
        if reasons:
            yield f"this rule touches nothing on this map: {'; '.join(reasons)}"
            return
        yield from self.misspellings(rule, own)
        for number, polygon in enumerate(rule.area["coordinates"] if rule.area else (), 1):
            if not self._overlaps_map(polygon) and self._overlaps_map(_swap_lon_lat(polygon)):
                yield f"polygon {number} of the area is off the map, and {_SWAPPED}"

    def _why_area_misses(
        self, area: dict[str, Any], conditions: dict[str, Condition]
    ) -> str | None:
        """Return why no segment in the area meets the conditions, or None if one does."""
        network, polygons = self._network, area["coordinates"]
        on_map = [polygon for polygon in polygons if self._overlaps_map(polygon)]
        if on_map:
            segments = touching_segments(network, on_map)
            if matching(network.tags, conditions)[network.lookup.segment_tags[segments]].any():
                return None
            if len(segments):
                return "ways meet its conditions, but none of them touches its area"
        problem = "its area touches no road" if on_map else "its area is off the map"
        if any(self._overlaps_map(_swap_lon_lat(polygon)) for polygon in polygons):
            return f"{problem}, and {_SWAPPED}"
        west, south, east, north = self._bounds
        extent = f", which spans longitude {west} to {east} and latitude {south} to {north}"
        return problem if on_map else problem + extent

    def _overlaps_map(self, polygon: _Polygon) -> bool:
        """Return whether the bounding boxes of a polygon and of the map overlap."""
        lons, lats = zip(*polygon[0], strict=True)
        west, south, east, north = self._bounds
        apart = west - max(lons), min(lons) - east, south - max(lats), min(lats) - north
        return bool(max(apart) <= _BOUNDS_ROUNDING)


def _unmet_reasons(conditions: dict[str, Condition], own: MapTags, other: MapTags) -> Iterator[str]:
    """Yield a reason for each condition that no element meets, or else that none meets them all."""
    each_is_met = True
    for key, condition in conditions.items():
        if not own.any_meets({key: condition}):
            each_is_met = False
            impossible = why_never_holds(key, condition, own.element == "node")
            yield impossible or own.why_unmet(key, condition, other)
    if each_is_met:
        keys = ", ".join(map(quote, itertools.islice(conditions, 10)))
        yield (
            f"each of its conditions ({keys}) is met by some {own.element}, but never all "
            "together; for either one or another, write a rule for each"
        )


def _swap_lon_lat(polygon: _Polygon) -> _Polygon:
    """Return the polygon's outer ring with longitude and latitude exchanged."""
    return [[corner[::-1] for corner in polygon[0]]]
