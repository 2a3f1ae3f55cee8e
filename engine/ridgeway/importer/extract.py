"""Reads the roads of an OpenStreetMap file: ways, their nodes, and restriction relations."""

import contextlib
import functools
import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ridgeway.importer import opl
from ridgeway.importer.osm_file import OsmFile, open_osm_file, read_as_opl
from ridgeway.network.tags import TagSets
from ridgeway.network.vocabulary import kept_tags
from ridgeway.runtime.arrays import (
    Floats,
    Int64s,
    Records,
    UInt32s,
    collect_output,
    distinct,
    offsets,
    ranges,
)
from ridgeway_api.errors import InputError

# `tags` is the number of the way's unparsed tags, and `count` that of its nodes.
_WAY = np.dtype([(name, np.int64) for name in ("id", "version", "tags", "count", "deleted")])


class Relation(NamedTuple):
    """A turn restriction relation. Each member is a role, a type (`n`, `w` or `r`) and an id."""

    id: int
    tags: dict[str, str]
    members: list[tuple[str, str, int]]
    # Formats whose ways are not split at junctions say which turn is meant: by nodes that it
    # passes, and by the side on which `from` and `to` are driven.
    nodes: tuple[int, ...] = ()
    sides: tuple[int | None, int | None] = None, None


@dataclass(frozen=True)
class Extract:
    """The ways that are roads, their nodes, and the restriction relations of a file.

    Ways and nodes are sorted by id. `way_tags` and `node_tags` hold numbers of `tag_sets`. In a
    network that is not OpenStreetMap's, several ways may have one id.
    """

    way_ids: Int64s
    way_tags: UInt32s
    way_lengths: Int64s  # in nodes
    way_nodes: UInt32s  # indices of nodes, way after way
    node_ids: Int64s
    nodes: Records  # of `opl.NODE`; `lat` is `opl.MISSING` where the file lacks the node
    node_tags: UInt32s
    relations: list[Relation]
    tag_sets: TagSets
    way_metres: Floats | None = None  # stated lengths; NaN where the nodes' places tell the length
    facts: dict[str, Any] = field(default_factory=dict)  # for `Network.facts`


def read_extract(path: Path, keeps_paths: bool = False) -> Extract:
    """Return the `Extract` of an OpenStreetMap file, whose objects may be in any order.

    Of several versions of one object, the highest counts, and of equal ones the last.
    """
    with open_osm_file(path) as file:
        # Leaving out buildings and the like makes a PBF much quicker to read. But that would also
        # leave out the last version of a road that has been deleted or has become something else.
        reader = _read(file, file.format != "pbf", keeps_paths) or _read(file, True, keeps_paths)
    assert reader
    if len(reader.ways) == 0:
        raise InputError(f"{path} holds no roads", "map")
    return reader.finish()


def _read(file: OsmFile, reads_all: bool, keeps_paths: bool) -> "_Reader | None":
    """Read a file. Without `reads_all`, returns None if a road or a relation occurs twice."""
    reader, first_nodes = _Reader(file.deleted), b""
    with contextlib.closing(read_as_opl(file, reads_all)) as chunks:
        for chunk in chunks:
            start = 0 if chunk.startswith(b"n") else chunk.find(b"\nn") + 1 or len(chunk)
            reader.add_ways(chunk[:start])
            reader.add_relations(chunk[:start])
            if first_nodes := chunk[start:]:
                break
        reader.keep_roads(keeps_paths)
        if reader.has_versions and not reads_all:
            return None
        if reader.lacks_node_ids:
            problem = "has ways without the ids of their nodes; ask Overpass for `out body geom`"
            raise InputError(f"{file.path} {problem}", "map")
        for chunk in itertools.chain([first_nodes], chunks):
            reader.add_nodes(chunk)
    return reader


class _Reader:
    """Gathers the ways and relations from chunks of OPL, and then the nodes of the roads."""

    def __init__(self, deleted: set[tuple[str, int]]) -> None:
        self._deleted, self._tag_sets = deleted, TagSets()
        self._way_parts, self._way_node_parts = [np.empty(0, _WAY)], [np.empty(0, np.int64)]
        self._way_fields: dict[bytes, int] = {}  # a number for each text of unparsed tags
        self._node_fields: list[bytes] = []
        self._relations: dict[int, Relation | None] = {}
        self._relation_versions: dict[int, int] = {}
        self._location_parts: dict[int, Records] = {}  # by index of `_way_node_parts`, if any
        self.has_versions = False  # whether a way or a relation has occurred twice

    def add_ways(self, text: bytes) -> None:
        lines, numbers = _find_lines(text, "w"), self._way_fields
        ways = np.empty(len(lines), _WAY)
        for name in ("id", "version", "count", "deleted"):
            ways[name] = lines[name]
        ways["tags"] = [numbers.setdefault(one, len(numbers)) for one in _tag_fields(text, lines)]
        nodes = np.empty(lines["count"].sum(), np.int64)
        locations = np.empty(len(nodes), opl.LOCATION)
        opl.read_way_nodes(np.frombuffer(text, np.uint8), lines, nodes, locations)
        if (locations["lat"] != opl.MISSING).any():
            self._location_parts[len(self._way_node_parts)] = locations
        self._way_parts.append(ways)
        self._way_node_parts.append(nodes)

    def add_relations(self, text: bytes) -> None:
        lines = _find_lines(text, "r")
        for line, unparsed in zip(lines.tolist(), _tag_fields(text, lines), strict=True):
            number, version, _, tags_end, end, _, is_deleted = line
            self.has_versions |= number in self._relations
            if version < self._relation_versions.get(number, 0):
                continue
            self._relation_versions[number] = version
            tags = opl.parse_tags(unparsed) if b"type=restriction" in unparsed else {}
            self._relations[number] = None
            if tags.get("type", "").startswith("restriction") and not is_deleted:
                listed = text[tags_end + 2 : end].decode(errors="replace").split(",")
                parts = [member.partition("@") for member in listed if member]
                members = [(role, what[0], int(what[1:])) for what, _, role in parts]
                self._relations[number] = Relation(number, tags, members)

    def keep_roads(self, keeps_paths: bool) -> None:
        """Sort the ways by id, drop those that are no roads, and list the nodes of the others."""
        ways, fields = np.concatenate(self._way_parts), list(self._way_fields)
        order = np.lexsort((ways["version"], ways["id"]))
        ids = ways["id"][order]
        keep = (ways["deleted"][order] == 0) & ~np.isin(ids, self._deleted_ids("w"))
        keep[:-1] &= ids[:-1] != ids[1:]
        self.has_versions |= bool((ids[:-1] == ids[1:]).any())
        order = order[keep]

        @functools.cache
        def road_tags(number: int) -> int:
            tags = kept_tags(opl.parse_tags(fields[number]), keeps_paths)
            return self._tag_sets.add(tags) if tags else -1

        sets = np.array([*map(road_tags, ways["tags"][order].tolist())], np.int64)
        order, first = order[sets >= 0], offsets(ways["count"])
        self.ways = ways[order]
        self._way_tags = self._tag_sets.separate_duration_ways(sets[sets >= 0])
        kept = ranges(first[order], first[order + 1])
        way_nodes = np.concatenate(self._way_node_parts)[kept]
        locations = (
            self._way_locations()[kept] if self._location_parts else np.empty(0, opl.LOCATION)
        )
        del self._way_parts, self._way_node_parts, self._way_fields, self._location_parts, kept
        self._node_ids = distinct(way_nodes)
        self._way_nodes = np.searchsorted(self._node_ids, way_nodes).astype(np.uint32)
        self._nodes = np.zeros(len(self._node_ids), opl.NODE)
        self._nodes["lat"] = opl.MISSING
        located = np.flatnonzero(locations["lat"] != opl.MISSING)
        for axis in ("lon", "lat"):
            self._nodes[axis][self._way_nodes[located]] = locations[axis][located]
        self.lacks_node_ids = bool((way_nodes[located] == 0).sum() > 1)

    def _way_locations(self) -> Records:
        """Return the `opl.LOCATION` that each way gives to each of its nodes, way after way."""
        missing = np.array((0, opl.MISSING), opl.LOCATION)
        return np.concatenate(
            [
                self._location_parts.get(at, np.broadcast_to(missing, len(nodes)))
                for at, nodes in enumerate(self._way_node_parts)
            ]
        )

    def add_nodes(self, text: bytes) -> None:
        fill = functools.partial(
            opl.read_nodes, np.frombuffer(text, np.uint8), self._node_ids, self._nodes,
            len(self._node_fields),
        )  # fmt: skip
        self._node_fields += _tag_fields(text, collect_output(fill, opl.TAG_SPAN, len(text) // 40))

    def finish(self) -> Extract:
        nodes, fields = self._nodes, self._node_fields
        nodes["lat"][np.isin(self._node_ids, self._deleted_ids("n"))] = opl.MISSING
        tagged, node_tags = np.flatnonzero(nodes["tags"]), np.zeros(len(nodes), np.uint32)
        set_of = functools.cache(lambda text: self._tag_sets.add(opl.parse_tags(text)))
        node_tags[tagged] = [set_of(fields[at - 1]) for at in nodes["tags"][tagged].tolist()]
        relations = [
            relation
            for number, relation in sorted(self._relations.items())
            if relation and ("r", number) not in self._deleted
        ]
        return Extract(
            self.ways["id"], self._way_tags, self.ways["count"], self._way_nodes, self._node_ids,
            nodes, node_tags, relations, self._tag_sets,
        )  # fmt: skip

    def _deleted_ids(self, kind: str) -> list[int]:
        return [number for letter, number in self._deleted if letter == kind]


def _find_lines(text: bytes, kind: str) -> Records:
    """Return an `opl.LINE` for each object of a kind, `w` or `r`."""
    find = functools.partial(opl.find_lines, np.frombuffer(text, np.uint8), ord(kind))
    return collect_output(find, opl.LINE, len(text) // 40)


def _tag_fields(text: bytes, lines: Records) -> list[bytes]:
    """Return the unparsed tags of each `opl.LINE` or `opl.TAG_SPAN` record."""
    spans = zip(lines["tags_start"].tolist(), lines["tags_end"].tolist(), strict=True)
    return [text[start:end] for start, end in spans]
