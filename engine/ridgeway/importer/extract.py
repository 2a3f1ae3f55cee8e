"""Reads the roads of an OpenStreetMap file: ways, their nodes, and restriction relations."""

import functools
import mmap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ridgeway.importer import opl
from ridgeway.importer.osm_file import read_as_opl
from ridgeway.network.tags import TagSets
from ridgeway.network.vocabulary import is_road
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, collect_output, distinct


class Relation(NamedTuple):
    """A turn restriction relation. Each member is a role, a type (`n`, `w` or `r`) and an id."""

    id: int
    tags: dict[str, str]
    members: list[tuple[str, str, int]]


@dataclass(frozen=True)
class Extract:
    """The ways that are roads, their nodes, and the restriction relations of a file.

    Ways and nodes are sorted by id. `way_tags` and `node_tags` hold numbers of `tag_sets`.
    """

    way_ids: Int64s
    way_tags: UInt32s
    way_lengths: Int64s  # in nodes
    way_nodes: Int64s  # indices of nodes, way after way
    node_ids: Int64s
    nodes: Records  # of `opl.NODE`; `lat` is `opl.MISSING` where the file lacks the node
    node_tags: UInt32s
    relations: list[Relation]
    tag_sets: TagSets


def read_extract(path: Path) -> Extract:
    """Return the `Extract` of an OpenStreetMap file, whose objects may be in any order."""
    text, deleted = read_as_opl(path)
    text_bytes = np.frombuffer(text, np.uint8)
    tag_sets = TagSets()

    @functools.cache
    def road_tags(field: bytes) -> int:
        tags = opl.parse_tags(field)
        return tag_sets.add(tags) if is_road(tags) else -1

    ways = _find_object_lines(text, "w", deleted)
    sets = np.array([road_tags(field) for field in _tag_fields(text, ways)], np.int64)
    ways = ways[sets >= 0]
    way_tags = tag_sets.separate_duration_ways(sets[sets >= 0])
    way_nodes = np.empty(ways["count"].sum(), np.int64)
    opl.read_way_nodes(text_bytes, ways, way_nodes)

    node_ids = distinct(way_nodes)
    nodes = np.zeros(len(node_ids), opl.NODE)
    nodes["lat"] = opl.MISSING
    opl.read_nodes(text_bytes, node_ids, nodes)
    nodes["lat"][np.isin(node_ids, [id_ for kind, id_ in deleted if kind == "n"])] = opl.MISSING
    tagged = np.flatnonzero(nodes["tags_end"] > nodes["tags_start"])
    node_tags = np.zeros(len(nodes), np.uint32)
    set_of = functools.cache(lambda field: tag_sets.add(opl.parse_tags(field)))
    node_tags[tagged] = [set_of(field) for field in _tag_fields(text, nodes[tagged])]

    relations = _read_restrictions(text, _find_object_lines(text, "r", deleted))
    return Extract(
        ways["id"], way_tags, ways["count"], np.searchsorted(node_ids, way_nodes),
        node_ids, nodes, node_tags, relations, tag_sets,
    )  # fmt: skip


def _find_object_lines(text: mmap.mmap, kind: str, deleted: set[tuple[str, int]]) -> Records:
    """Return an `opl.LINE` for each object of a kind (`w` or `r`), sorted by id.

    Of several lines about one object, the last counts. Deleted objects are left out.
    """
    find = functools.partial(opl.find_lines, np.frombuffer(text, np.uint8), ord(kind))
    lines = collect_output(find, opl.LINE, len(text) // 40)
    lines = lines[np.argsort(lines["id"], kind="stable")]
    keep = lines["deleted"] == 0
    keep[:-1] &= lines["id"][:-1] != lines["id"][1:]
    keep &= ~np.isin(lines["id"], [id_ for letter, id_ in deleted if letter == kind])
    kept: Records = lines[keep]
    return kept


def _tag_fields(text: mmap.mmap, lines: Records) -> list[bytes]:
    """Return the unparsed tags of each `opl.LINE` or `opl.NODE` record."""
    spans = zip(lines["tags_start"].tolist(), lines["tags_end"].tolist(), strict=True)
    return [text[start:end] for start, end in spans]


def _read_restrictions(text: mmap.mmap, lines: Records) -> list[Relation]:
    """Parse the relations on these lines, and return those that are turn restrictions."""
    relations = []
    for line, field in zip(lines, _tag_fields(text, lines), strict=True):
        tags = opl.parse_tags(field) if b"type=restriction" in field else {}
        if tags.get("type", "").startswith("restriction"):
            member_fields = (
                text[line["tags_end"] + 2 : line["end"]].decode(errors="replace").split(",")
            )
            parts = [member.partition("@") for member in member_fields if member]
            members = [(role, what[0], int(what[1:])) for what, _, role in parts]
            relations.append(Relation(int(line["id"]), tags, members))
    return relations
