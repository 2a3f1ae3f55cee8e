"""What an OpenStreetMap file says about roads: ways, their nodes, and restriction relations."""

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
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, distinct, filled


class Relation(NamedTuple):
    """A turn restriction. A member is its role, `n` or `w` or `r`, and its id."""

    id: int
    tags: dict[str, str]
    members: list[tuple[str, str, int]]


@dataclass(frozen=True)
class Extract:
    """Ways and nodes, each in order of their ids. Tags are ids in `tag_sets`."""

    way_ids: Int64s
    way_tags: UInt32s
    way_lengths: Int64s  # in nodes
    way_nodes: Int64s  # indices of nodes, way after way
    node_ids: Int64s
    nodes: Records  # `lat` is `opl.MISSING` where the file lacks the node
    node_tags: UInt32s
    relations: list[Relation]
    tag_sets: TagSets


def read_extract(path: Path) -> Extract:
    """Read a file in any order of objects."""
    text, deleted = read_as_opl(path)
    letters = np.frombuffer(text, np.uint8)
    tag_sets = TagSets()

    @functools.cache
    def road_tags(field: bytes) -> int:
        tags = opl.parse_tags(field)
        return tag_sets.add(tags) if is_road(tags) else -1

    ways = _lines(text, "w", deleted)
    sets = np.array([road_tags(field) for field in _tag_fields(text, ways)], np.int64)
    ways = ways[sets >= 0]
    way_tags = tag_sets.part_timed(sets[sets >= 0])
    way_nodes = np.empty(ways["count"].sum(), np.int64)
    opl.read_way_nodes(letters, ways, way_nodes)

    node_ids = distinct(way_nodes)
    nodes = np.zeros(len(node_ids), opl.NODE)
    nodes["lat"] = opl.MISSING
    opl.read_nodes(letters, node_ids, nodes)
    nodes["lat"][np.isin(node_ids, [id_ for kind, id_ in deleted if kind == "n"])] = opl.MISSING
    tagged = np.flatnonzero(nodes["rest"] > nodes["tags"])
    node_tags = np.zeros(len(nodes), np.uint32)
    set_of = functools.cache(lambda field: tag_sets.add(opl.parse_tags(field)))
    node_tags[tagged] = [set_of(field) for field in _tag_fields(text, nodes[tagged])]

    return Extract(
        ways["id"], way_tags, ways["count"], np.searchsorted(node_ids, way_nodes),
        node_ids, nodes, node_tags, _restrictions(text, _lines(text, "r", deleted)), tag_sets,
    )  # fmt: skip


def _lines(text: mmap.mmap, kind: str, deleted: set[tuple[str, int]]) -> Records:
    """The last line about each object of a kind, unless the object is deleted."""
    find = functools.partial(opl.find_lines, np.frombuffer(text, np.uint8), ord(kind))
    lines = filled(find, opl.LINE, len(text) // 40)
    lines = lines[np.argsort(lines["id"], kind="stable")]
    keep = lines["deleted"] == 0
    keep[:-1] &= lines["id"][:-1] != lines["id"][1:]
    keep &= ~np.isin(lines["id"], [id_ for letter, id_ in deleted if letter == kind])
    kept: Records = lines[keep]
    return kept


def _tag_fields(text: mmap.mmap, lines: Records) -> list[bytes]:
    spans = zip(lines["tags"].tolist(), lines["rest"].tolist(), strict=True)
    return [text[start:end] for start, end in spans]


def _restrictions(text: mmap.mmap, lines: Records) -> list[Relation]:
    relations = []
    for line, field in zip(lines, _tag_fields(text, lines), strict=True):
        tags = opl.parse_tags(field) if b"type=restriction" in field else {}
        if tags.get("type", "").startswith("restriction"):
            listed = text[line["rest"] + 2 : line["end"]].decode(errors="replace").split(",")
            parts = [member.partition("@") for member in listed if member]
            members = [(role, what[0], int(what[1:])) for what, _, role in parts]
            relations.append(Relation(int(line["id"]), tags, members))
    return relations
