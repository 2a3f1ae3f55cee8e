"""`Network`: the roads, tags, graphs and hierarchies that are computed once for a map."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.roads import NO_LENGTH, Roads
from ridgeway.network.search_graph import SearchGraph, TurnTable, turns_onto
from ridgeway.network.spatial import SpatialIndex
from ridgeway.network.tags import Tags, TagTable
from ridgeway.network.vocabulary import TEXT_ID
from ridgeway.runtime.arrays import (
    Bools,
    Floats,
    Int64s,
    Integers,
    Records,
    UInt32s,
    distinct,
    frozen,
    ranges,
)

_Result = TypeVar("_Result")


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
    def timed_centimetres(self) -> Floats:
        """By tag set, the length of its way if it has a `duration`, and otherwise 0."""
        lengths, sets = self.roads.points["centimetres"], self.lookup.segment_tags
        timed = np.flatnonzero(self.tags.has("duration")[sets])
        return np.bincount(sets[timed], lengths[timed], self.tags.set_count).astype(float)

    @functools.cached_property
    def node_tag_sets(self) -> UInt32s:
        """The tag sets that nodes have, ascending, and 0 first."""
        sets = self.roads.points["tags"]
        return distinct(np.append(np.uint32(0), sets[sets > 0]))

    @functools.cached_property
    def has_restrictions(self) -> Bools:
        """By junction, whether a restriction may ban any turn there."""
        found = np.zeros(len(self.roads.first_out), np.bool_)
        found[self.junctions_of(self.turn_graph, self.turns.restricted["turn"])] = True
        return frozen(found)

    def junctions_of(self, graph: SearchGraph, turns: Integers) -> UInt32s:
        """Return the junction of each of some turns."""
        return np.asarray(self.roads.tail[graph.edge_nodes["edge"][graph.destination[turns]]])

    @property
    def has_paths(self) -> bool:
        """Whether it has the footways, cycleways and steps of its map."""
        return bool(self.facts.get("paths"))

    @property
    def origin(self) -> str:
        """Where its roads come from: `openstreetmap`, `overture`, or a user's own `table`."""
        return str(self.facts.get("origin", "openstreetmap"))

    @property
    def has_own_ids(self) -> bool:
        """Whether its ids are not OpenStreetMap's, so that they may be 0 or text."""
        return self.origin != "openstreetmap"

    @functools.cached_property
    def has_text_ids(self) -> bool:
        """Whether the id of any way is text."""
        return self.has_own_ids and TEXT_ID in self.tags.keys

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
        return self.name_of_set(self.lookup.segment_tags.item(segment))

    def name_of_set(self, tag_set: int) -> str:
        """Return a tag set's `name`, or else its `ref`, or else ""."""
        spans = self.name_spans
        return str(self._text[spans.item(tag_set, 0) : spans.item(tag_set, 1)], "utf-8")

    @functools.cached_property
    def _text(self) -> memoryview:
        return self.tag_table.text.data

    @functools.cached_property
    def turn_angles(self) -> Records:
        """`turns.angle`, but 0 onto and off an edge that has no length, and so no direction."""
        roads, graph, angles = self.roads, self.turn_graph, self.turns.angle
        short = np.flatnonzero(roads.points["centimetres"][roads.first_point[:-1]] <= NO_LENGTH)
        short = short[roads.first_point[short + 1] - roads.first_point[short] == 2]
        if len(short):
            edges = np.append(2 * short, 2 * short + 1)
            first, junctions = roads.first_out, roads.tail[edges]
            leaving = roads.leaving[ranges(first[junctions], first[junctions + 1])]
            turns = turns_onto(graph, leaving.astype(np.int64))
            ends = graph.edge_nodes["edge"][[graph.origin[turns], graph.destination[turns]],]
            angles = angles.copy()
            angles[turns[np.isin(ends, edges).any(axis=0)]] = 0
        return frozen(angles)

    @functools.cached_property
    def name_spans(self) -> Int64s:
        """By tag set, where its `name`, or else its `ref`, starts and ends in `tag_table.text`.

        Equal names have equal spans.
        """
        spans = np.zeros((self.tags.set_count, 2), np.int64)
        for sets, own in map(self.tags.spans, ("ref", "name")):
            spans[sets] = own
        return spans

    def has_way(self, way_id: int) -> bool:
        """Return whether the network has a road of a way."""
        known = self.roads.way_ids
        return bool(known.searchsorted(way_id) < known.searchsorted(way_id, "right"))

    def points_of_ways(self, way_ids: Int64s) -> Int64s:
        """Return the points of all roads of some OSM ways. The network may lack some."""
        known, first = self.roads.way_ids, self.lookup.way_first_point
        starts, ends = (first[known.searchsorted(way_ids, side)] for side in ("left", "right"))
        return ranges(starts, ends)

    def text_ids_of(self, way_ids: Int64s) -> list[str]:
        """Return the id of each of the map's ways as its owner wrote it, which may be text."""
        first = self.lookup.way_first_point[self.roads.way_ids.searchsorted(way_ids)]
        pairs = zip(self.lookup.segment_tags[first].tolist(), way_ids.tolist(), strict=True)
        return [self.tags.value(TEXT_ID, tag_set) or str(number) for tag_set, number in pairs]

    def text_id_of(self, segment: int) -> str:
        """Return the id of a segment's way if that is text, or else ""."""
        tag_set = self.lookup.segment_tags.item(segment)
        return self.tags.value(TEXT_ID, tag_set) if self.has_text_ids else ""


def cached_per_network(function: Callable[[Network], _Result]) -> Callable[[Network], _Result]:
    """Cache a function's result for each network, without keeping that network in memory."""
    results: weakref.WeakKeyDictionary[Network, _Result] = weakref.WeakKeyDictionary()

    @functools.wraps(function)
    def cached(network: Network) -> _Result:
        if (result := results.get(network)) is None:
            result = results[network] = function(network)
        return result

    return cached
