"""`Network`: all that is computed once per map."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.roads import Roads, departure_bearings
from ridgeway.network.search_graph import SearchGraph, Turns
from ridgeway.network.spatial import SpatialIndex
from ridgeway.network.tags import Tags, TagTable
from ridgeway.runtime.arrays import Floats, Int64s, Records, UInt32s


class Lookup(NamedTuple):
    """From OSM ids to points, and from points to their ways' tags."""

    node_ids: Int64s  # ascending, one for each point
    node_points: UInt32s
    first_point: UInt32s  # by way, and one more
    segment_tags: UInt32s


@dataclass(frozen=True, eq=False)
class Network:
    """Read-only. `id` is the same for any two imports of the same roads."""

    id: str
    facts: dict[str, Any]  # about the import, for its summary
    roads: Roads
    lookup: Lookup
    tag_table: TagTable
    index: SpatialIndex
    junction_graph: SearchGraph
    turn_graph: SearchGraph
    turns: Turns
    junction_hierarchy: Hierarchy
    turn_hierarchy: Hierarchy

    @functools.cached_property
    def tags(self) -> Tags:
        """The tags of ways, nodes and restrictions."""
        return Tags(self.tag_table)

    @functools.cached_property
    def set_centimetres(self) -> Floats:
        """By tag set, the length of all ways that have it."""
        lengths = self.roads.points["centimetres"]
        return np.bincount(self.lookup.segment_tags, lengths, self.tags.set_count).astype(float)

    @property
    def bounds(self) -> list[float]:
        """West, south, east and north of all roads."""
        return [round(edge, 5) for edge in self.index.boxes[-1].tolist()]

    @property
    def head(self) -> UInt32s:
        """By edge, the junction that it reaches."""
        return self.junction_hierarchy.head

    def name_of(self, segment: int) -> str:
        """The name of a segment's way, or else its number."""
        return str(self._names[self.lookup.segment_tags.item(segment)])

    def names_of(self, segments: UInt32s) -> Records:
        """`name_of` for many."""
        return self._names[self.lookup.segment_tags[segments]]

    def road_kinds(self, edges: Int64s) -> Records:
        """By edge: `roundabout`, `link`, `motorway`, `ferry` or nothing."""
        return np.array(self._kinds[self.lookup.segment_tags[self.roads.first_point[edges >> 1]]])

    @functools.cached_property
    def bearings(self) -> Floats:
        """By edge, the direction in which it leaves its junction."""
        return departure_bearings(self.roads)

    @functools.cached_property
    def _kinds(self) -> Records:
        tags = self.tags
        kinds = {
            "roundabout": tags.has("junction", "roundabout", "circular"),
            "link": tags.has("highway", "motorway_link", "trunk_link"),
            "motorway": tags.has("highway", "motorway", "trunk"),
            "ferry": tags.has("route", "ferry"),
        }
        return np.select(list(kinds.values()), list(kinds), "")

    @functools.cached_property
    def _names(self) -> Records:
        names = np.full(self.tags.set_count, "", object)
        for sets, choice, values in map(self.tags.column, ("ref", "name")):
            names[sets] = np.array(values, object)[choice]
        return names

    def points_of_way(self, way_id: int) -> range:
        """The points of all roads of an OSM way; none if the network lacks it."""
        way = int(np.searchsorted(self.roads.way_ids, way_id))
        if way == len(self.roads.way_ids) or self.roads.way_ids[way] != way_id:
            return range(0)
        return range(*self.lookup.first_point[way : way + 2].tolist())
