"""`Network`: the roads, tags, graphs and hierarchies that are computed once for a map."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.roads import Roads, departure_bearings
from ridgeway.network.search_graph import SearchGraph, TurnTable
from ridgeway.network.spatial import SpatialIndex
from ridgeway.network.tags import Tags, TagTable
from ridgeway.runtime.arrays import Bytes, Floats, Int64s, UInt32s

_Result = TypeVar("_Result")

ROUNDABOUT, LINK, MOTORWAY, FERRY = range(1, 5)  # the kinds of road that steps tell apart


class Lookup(NamedTuple):
    """Tables that lead from OSM nodes and ways to points, and from segments to their tags."""

    node_ids: Int64s  # the OSM node id of every point, ascending; a junction's id repeats
    node_points: UInt32s  # the point of each entry of `node_ids`
    way_first_point: UInt32s  # by way, its first point; a last entry ends the last way
    segment_tags: UInt32s  # by segment, the tag set of its way; 0 for the last point of a road


@dataclass(frozen=True, eq=False)
class Network:
    """An imported map. It is read-only, and all profiles share it.

    `id` is a hash of the content, so it is the same for any two imports of the same roads.
    """

    id: str
    facts: dict[str, Any]  # the map's name and what the import skipped, for its summary
    roads: Roads
    lookup: Lookup
    tag_table: TagTable
    index: SpatialIndex
    junction_graph: SearchGraph
    turn_graph: SearchGraph
    turns: TurnTable
    junction_hierarchy: Hierarchy
    turn_hierarchy: Hierarchy

    @functools.cached_property
    def tags(self) -> Tags:
        """The tags of ways, nodes and restrictions."""
        return Tags(self.tag_table)

    @functools.cached_property
    def set_centimetres(self) -> Floats:
        """By tag set, the total length of the ways that have it."""
        lengths = self.roads.points["centimetres"]
        return np.bincount(self.lookup.segment_tags, lengths, self.tags.set_count).astype(float)

    @property
    def bounds(self) -> list[float]:
        """The bounding box of all roads: west, south, east and north."""
        return [round(edge, 5) for edge in self.index.boxes[-1].tolist()]

    @property
    def head(self) -> UInt32s:
        """By edge, the junction that it reaches."""
        return self.junction_hierarchy.head

    def name_of(self, segment: int) -> str:
        """Return the `name` of a segment's way, or else its `ref`, or else ""."""
        return self.names[self.lookup.segment_tags.item(segment)]

    @functools.cached_property
    def bearings(self) -> Floats:
        """By edge, the bearing in degrees at which it leaves its junction."""
        return departure_bearings(self.roads)

    @functools.cached_property
    def road_kinds(self) -> Bytes:
        """By tag set, `ROUNDABOUT`, `LINK`, `MOTORWAY`, `FERRY`, or 0 for any other road."""
        tags = self.tags
        kinds = {
            ROUNDABOUT: tags.has("junction", "roundabout", "circular"),
            LINK: tags.has("highway", "motorway_link", "trunk_link"),
            MOTORWAY: tags.has("highway", "motorway", "trunk"),
            FERRY: tags.has("route", "ferry"),
        }
        return np.select(list(kinds.values()), list(kinds), 0).astype(np.uint8)

    @functools.cached_property
    def name_spans(self) -> Int64s:
        """By tag set, where its `name`, or else its `ref`, starts and ends in `tag_table.text`.

        Equal names have equal spans.
        """
        spans = np.zeros((self.tags.set_count, 2), np.int64)
        for sets, own in map(self.tags.spans, ("ref", "name")):
            spans[sets] = own
        return spans

    @functools.cached_property
    def names(self) -> list[str]:
        """By tag set, its `name`, or else its `ref`, or else ""."""
        names = np.full(self.tags.set_count, "", object)
        for sets, value_index, values in map(self.tags.column, ("ref", "name")):
            names[sets] = np.array(values, object)[value_index]
        return list(names)

    def points_of_way(self, way_id: int) -> range:
        """Return the points of all roads of an OSM way; an empty range if the network lacks it."""
        way = int(np.searchsorted(self.roads.way_ids, way_id))
        if way == len(self.roads.way_ids) or self.roads.way_ids[way] != way_id:
            return range(0)
        return range(*self.lookup.way_first_point[way : way + 2].tolist())


def cached_per_network(function: Callable[[Network], _Result]) -> Callable[[Network], _Result]:
    """Cache a function's result for each network, without keeping that network in memory."""
    results: weakref.WeakKeyDictionary[Network, _Result] = weakref.WeakKeyDictionary()

    @functools.wraps(function)
    def cached(network: Network) -> _Result:
        if (result := results.get(network)) is None:
            result = results[network] = function(network)
        return result

    return cached
