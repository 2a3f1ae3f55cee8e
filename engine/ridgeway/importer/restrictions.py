"""Turn restrictions, from relations to sequences of edges. Whom they bind is up to a profile."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.importer.extract import Extract, Relation
from ridgeway.network.roads import Roads, turn_angles
from ridgeway.network.vocabulary import RESTRICTION_ANGLES, kind_of
from ridgeway.runtime.arrays import Floats, offsets

_MAX_EDGES = 200
_OFF_THE_MAP = -1  # for an exit that an extract has clipped; a turn onto it can still be compulsory


class Restriction(NamedTuple):
    """A *course* is the last edge of `from`, those of `via`, and the first of `to`."""

    relation: Relation
    edge_sequences: list[tuple[int, ...]]
    mandatory: bool  # for some vehicle, at some time


class _Unusable(Exception):
    """Why a relation is skipped."""


def resolve(
    extract: Extract, roads: Roads, bearings: Floats
) -> tuple[list[Restriction], dict[str, list[int]]]:
    """The usable restrictions, and the ids of the others by reason."""
    finder = _Finder(extract, roads, bearings)
    kept: list[Restriction] = []
    skipped: dict[str, list[int]] = {}
    for relation in extract.relations:
        try:
            kept.append(finder.restriction(relation))
        except _Unusable as reason:
            skipped.setdefault(str(reason), []).append(relation.id)
    return kept, skipped


class _Finder:
    def __init__(self, extract: Extract, roads: Roads, bearings: Floats) -> None:
        self._extract, self._roads, self._bearings = extract, roads, bearings
        self._first_node = offsets(extract.way_lengths)
        self._way_of_road = roads.points["way"][roads.first_point[:-1]].astype(np.int64)

    def restriction(self, relation: Relation) -> Restriction:
        values = [value for key, value in relation.tags.items() if key.startswith("restriction")]
        kinds = sorted({kind for value in values if (kind := kind_of(value))})
        if not kinds:
            raise _Unusable("no known kind of restriction")
        members = {
            role: list(dict.fromkeys(m[1:] for m in relation.members if m[0] == role))
            for role in ("from", "via", "to")
        }
        if not all(members.values()):
            raise _Unusable("no from, via or to member")
        via_ways = all(kind == "w" for kind, _ in members["via"])
        if not (via_ways or [kind for kind, _ in members["via"]] == ["n"]) or any(
            kind != "w" for kind, _ in members["from"] + members["to"]
        ):
            raise _Unusable("a member of the wrong type")

        edge_sequences: list[tuple[int, ...]] = []
        via, failure = [id_ for _, id_ in members["via"]], None
        for (_, start), (_, end) in itertools.product(members["from"], members["to"]):
            try:
                found = self._via_ways(start, via, end) if via_ways else self._via(start, via, end)
                edge_sequences += self._meant(list(found), kinds[0])
            except _Unusable as reason:
                failure = reason
        if failure and not edge_sequences:
            raise failure
        return Restriction(relation, edge_sequences, kinds[-1].startswith("only"))

    def _edges(self, way_id: int) -> range:
        way = int(np.searchsorted(self._roads.way_ids, way_id))
        first, end = np.searchsorted(self._way_of_road, [way, way + 1]).tolist()
        if way == len(self._roads.way_ids) or self._roads.way_ids[way] != way_id:
            raise _Unusable("a member that is missing or no road")
        return range(2 * first, 2 * end)

    def _leaving(self, edges: range, arrival: int) -> list[int]:
        """Those of `edges` that start where the edge `arrival` ends."""
        tail = self._roads.tail
        return [edge for edge in edges if tail[edge] == tail[arrival ^ 1]]

    def _via(self, start: int, via: list[int], end: int) -> Iterator[tuple[int, ...]]:
        exits = self._edges(end)
        first_point = self._roads.first_point
        for edge in self._edges(start):
            last = first_point[edge // 2] if edge & 1 else first_point[edge // 2 + 1] - 1
            if self._roads.points["node"][last] == via[0]:
                yield from ((edge, onward) for onward in self._leaving(exits, edge))
                if not self._leaving(exits, edge) and self._has_node(end, via[0]):
                    yield edge, _OFF_THE_MAP

    def _has_node(self, way_id: int, node_id: int) -> bool:
        extract = self._extract
        way = self._roads.way_ids.searchsorted(way_id)
        nodes = extract.way_nodes[self._first_node[way] : self._first_node[way + 1]]
        return node_id in extract.node_ids[nodes]

    def _via_ways(self, start: int, via: list[int], end: int) -> Iterator[tuple[int, ...]]:
        """Walks along all the via ways, in whichever order they connect."""
        ways = [self._edges(way) for way in via]
        exits = self._edges(end)
        walks: list[tuple[tuple[int, ...], frozenset[int]]]
        walks = [((edge,), frozenset(range(len(ways)))) for edge in self._edges(start)]
        for walk, unused in itertools.islice(walks, 100 * _MAX_EDGES):
            if not unused:
                yield from ((*walk, e) for e in self._leaving(exits, walk[-1]) if e != walk[-1] ^ 1)
            for index, edges in enumerate(ways):
                if len(walk) < _MAX_EDGES and (index in unused or walk[-1] in edges):
                    walks += [
                        ((*walk, edge), unused - {index})
                        for edge in self._leaving(edges, walk[-1])
                        if edge not in walk and edge ^ 1 not in walk
                    ]

    def _meant(self, found: list[tuple[int, ...]], kind: str) -> list[tuple[int, ...]]:
        """Where a way runs through the junction unsplit, only the turn's name tells which arm."""
        if not found:
            raise _Unusable("members that do not connect")
        if len(found) == 1 or found[0][-1] == _OFF_THE_MAP or kind in ("no_entry", "no_exit"):
            return found
        turn = kind.partition("_")[2]
        if turn == "u_turn":
            fitting = [edges for edges in found if abs(self._angle(edges)) > 135]
        else:
            least, most = RESTRICTION_ANGLES[turn]
            fitting = [edges for edges in found if least <= self._angle(edges) <= most]
        if not fitting:
            raise _Unusable("ways that are not split at the junction, and no turn of that kind")
        return fitting

    def _angle(self, edges: tuple[int, ...]) -> float:
        return float(turn_angles(self._bearings, edges[0], edges[-1]))
