"""`Network`: all that is computed once per map."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ridgeway.arrays import Floats, Int64s, Records, UInt32s, all_frozen, frozen
from ridgeway.errors import InputError
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.order import dissect, order_edges
from ridgeway.network import opl, restrictions
from ridgeway.network.extract import read_extract
from ridgeway.network.roads import Roads, cut_roads, departure_bearings, heads, is_segment
from ridgeway.network.search_graph import SearchGraph, Turns, junction_graph, turn_graph
from ridgeway.network.spatial import SpatialIndex, index_segments
from ridgeway.network.tags import Tags, TagTable
from ridgeway.progress import step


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


def import_network(path: Path) -> Network:
    """Read an OpenStreetMap file, order its roads, and contract both graphs in that order."""
    with step(f"Reading {path.name}"):
        extract = read_extract(path)
        roads = cut_roads(extract)
    if len(roads.tail) == 0:
        raise InputError(f"{path} holds no roads", "map")

    with step("Finding turns"):
        bearings = departure_bearings(roads)
        kept, skipped = restrictions.resolve(extract, roads, bearings)
        restriction_tags = [extract.tag_sets.add(one.relation.tags) for one in kept]
        graph, turns = turn_graph(roads, bearings, kept, restriction_tags)
        tag_table = TagTable(*all_frozen(*extract.tag_sets.table(extract.way_tags)))

    with step("Ordering junctions"):
        head = frozen(heads(roads))
        order = dissect(roads.tail, head, len(roads.first_out) - 1)

    with step("Contracting"):
        junctions = Hierarchy.build(roads.tail, head, order)
        edge = graph.states["edge"][:-1]
        turn_order = order_edges(junctions.tree, roads.tail[edge], head[edge])
        turn_hierarchy = Hierarchy.build(graph.origin, graph.state, turn_order)

    digest = hashlib.sha256()
    for array in (roads.points, roads.way_ids, *tag_table, graph.state, turns.marks["move"].copy()):
        digest.update(array.data)
    facts = {
        "map_name": path.name,
        "missing_nodes": int((extract.nodes["lat"] == opl.MISSING).sum()),
        "restrictions": len(kept),
        "skipped_restrictions": skipped,
    }
    return Network(
        digest.hexdigest()[:16], facts, roads, _look_up(roads, extract.way_tags), tag_table,
        index_segments(roads), junction_graph(roads), graph, turns, junctions, turn_hierarchy,
    )  # fmt: skip


def _look_up(roads: Roads, way_tags: UInt32s) -> Lookup:
    node, way = roads.points["node"], roads.points["way"]
    by_node = np.argsort(node, kind="stable").astype(np.uint32)
    first_point = np.searchsorted(way, np.arange(len(way_tags) + 1)).astype(np.uint32)
    segment_tags = np.where(is_segment(roads), way_tags[way], np.uint32(0))
    return Lookup(*all_frozen(node[by_node], by_node, first_point, segment_tags))
