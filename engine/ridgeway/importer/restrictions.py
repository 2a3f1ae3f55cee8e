"""Resolves turn restriction relations into sequences of edges.

Which vehicles a restriction applies to is decided later, by each profile.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.importer.extract import Extract, Relation
from ridgeway.network.roads import Roads, turn_angles
from ridgeway.network.vocabulary import RESTRICTION_ANGLES, restriction_kind
from ridgeway.runtime.arrays import Floats, offsets

_MAX_EDGES = 200  # the longest walk along via ways that is followed
_MAX_SHUTTLE_EDGES = 2  # each further one needs more copies of edges in the turn graph
# Stands for a `to` edge that lies outside the extract. A turn onto it can still be mandatory.
_CLIPPED_EDGE = -1


class Restriction(NamedTuple):
    """A relation and the edge sequences that it bans or prescribes.

    A sequence is the last edge of `from`, the edges of any `via` ways, and the first edge of `to`.
    """

    relation: Relation
    edge_sequences: list[tuple[int, ...]]
    mandatory: bool  # whether it is an `only_*` restriction for any vehicle at any time


class _UnusableError(Exception):
    """A relation must be skipped. The message is the reason, as the import reports it."""


def resolve(
    extract: Extract, roads: Roads, bearings: Floats
) -> tuple[list[Restriction], dict[str, list[int]]]:
    """Return the usable restrictions, and the ids of the skipped relations grouped by reason."""
    resolver = _Resolver(extract, roads, bearings)
    kept: list[Restriction] = []
    skipped: dict[str, list[int]] = {}
    for relation in extract.relations:
        try:
            kept.append(resolver.resolve(relation))
        except _UnusableError as reason:
            skipped.setdefault(str(reason), []).append(relation.id)
    return kept, skipped


class _Resolver:
    """Finds the edges that the members of a relation stand for."""

    def __init__(self, extract: Extract, roads: Roads, bearings: Floats) -> None:
        self._extract, self._roads, self._bearings = extract, roads, bearings
        self._first_node = offsets(extract.way_lengths)
        self._way_of_road = roads.points["way"][roads.first_point[:-1]].astype(np.int64)

    def resolve(self, relation: Relation) -> Restriction:
        """Return the restriction of a relation, or raise `_UnusableError`.

        With several `from` or `to` members, it is enough that one pair of them is usable.
        """
        values = [value for key, value in relation.tags.items() if key.startswith("restriction")]
        kinds = sorted({kind for value in values if (kind := restriction_kind(value))})
        if not kinds:
            raise _UnusableError("no known kind of restriction")
        members = {
            role: list(dict.fromkeys(m[1:] for m in relation.members if m[0] == role))
            for role in ("from", "via", "to")
        }
        if not all(members.values()):
            raise _UnusableError("no from, via or to member")
        via_ways = all(kind == "w" for kind, _ in members["via"])
        if not (via_ways or [kind for kind, _ in members["via"]] == ["n"]) or any(
            kind != "w" for kind, _ in members["from"] + members["to"]
        ):
            raise _UnusableError("a member of the wrong type")
        for role, exception in (("from", "no_entry"), ("to", "no_exit")):
            if len(members[role]) > 1 and kinds != [exception]:
                raise _UnusableError(f"several {role} ways, which only {exception} may have")

        edge_sequences: list[tuple[int, ...]] = []
        via, failure = [id_ for _, id_ in members["via"]], None
        for (_, start), (_, end) in itertools.product(members["from"], members["to"]):
            try:
                found = (
                    self._sequences_via_ways(start, via, end)
                    if via_ways
                    else self._sequences_via_node(start, via, end)
                )
                meant = [edges for edges in found if self._fits(edges, relation)]
                is_exact = bool(meant and relation.nodes)
                edge_sequences += meant if is_exact else self._select(meant, kinds[0], via_ways)
            except _UnusableError as reason:
                failure = reason
        if via_ways and all(kind.startswith("no_") for kind in kinds):
            edge_sequences += [one for edges in edge_sequences for one in _shuttles(edges)]
        if failure and not edge_sequences:
            raise failure
        return Restriction(relation, edge_sequences, kinds[-1].startswith("only"))

    def _edges_of_way(self, way_id: int) -> range:
        """Return the edges of a way, in both directions, or raise `_UnusableError`."""
        ways = [self._roads.way_ids.searchsorted(way_id, side) for side in ("left", "right")]
        if ways[0] == ways[1]:
            raise _UnusableError("a member that is missing or no road")
        first, end = np.searchsorted(self._way_of_road, ways).tolist()
        return range(2 * first, 2 * end)

    def _fits(self, edges: tuple[int, ...], relation: Relation) -> bool:
        """Return whether a sequence has a relation's `sides`, and passes its `nodes`."""
        ends = zip((edges[0], edges[-1]), relation.sides, strict=True)
        passed = map(self._end_node, edges[:-1])
        return all(side in (None, edge & 1) for edge, side in ends) and all(
            node in passed for node in relation.nodes
        )

    def _end_node(self, edge: int) -> int:
        first_point = self._roads.first_point
        last = first_point[edge // 2] if edge & 1 else first_point[edge // 2 + 1] - 1
        return int(self._roads.points["node"][last])

    def _edges_after(self, edges: range, arrival: int) -> list[int]:
        """Return those of `edges` that start where the edge `arrival` ends."""
        tail = self._roads.tail
        return [edge for edge in edges if tail[edge] == tail[arrival ^ 1]]

    def _sequences_via_node(
        self, start: int, via: list[int], end: int
    ) -> Iterator[tuple[int, ...]]:
        """Yield each pair of edges from the way `start` to the way `end` at the node `via[0]`."""
        exits = self._edges_of_way(end)
        for edge in self._edges_of_way(start):
            if self._end_node(edge) == via[0]:
                yield from ((edge, onward) for onward in self._edges_after(exits, edge))
                if not self._edges_after(exits, edge) and self._has_node(end, via[0]):
                    yield edge, _CLIPPED_EDGE

    def _has_node(self, way_id: int, node_id: int) -> bool:
        """Return whether the file lists a node in a way, even if no road of it is left there."""
        extract = self._extract
        way = self._roads.way_ids.searchsorted(way_id)
        nodes = extract.way_nodes[self._first_node[way] : self._first_node[way + 1]]
        return node_id in extract.node_ids[nodes]

    def _sequences_via_ways(
        self, start: int, via: list[int], end: int
    ) -> Iterator[tuple[int, ...]]:
        """Yield each edge sequence from the way `start` along all `via` ways to the way `end`.

        The via ways are taken in whichever order they connect.
        """
        ways = [self._edges_of_way(way) for way in via]
        exits = self._edges_of_way(end)
        walks: list[tuple[tuple[int, ...], frozenset[int]]]
        walks = [((edge,), frozenset(range(len(ways)))) for edge in self._edges_of_way(start)]
        for walk, unused in itertools.islice(walks, 100 * _MAX_EDGES):
            if not unused:
                yield from (
                    (*walk, e) for e in self._edges_after(exits, walk[-1]) if e != walk[-1] ^ 1
                )
            for index, edges in enumerate(ways):
                if len(walk) < _MAX_EDGES and (index in unused or walk[-1] in edges):
                    walks += [
                        ((*walk, edge), unused - {index})
                        for edge in self._edges_after(edges, walk[-1])
                        if edge not in walk and edge ^ 1 not in walk
                    ]

    def _select(
        self, found: list[tuple[int, ...]], kind: str, via_ways: bool
    ) -> list[tuple[int, ...]]:
        """Return those of the `found` sequences that the restriction means.

        Members decide where they can. But a way that is not split at the junction gives several
        turns, and then only the restriction's kind, such as `no_left_turn`, tells which are meant.
        Raise `_UnusableError` if none is.
        """
        if not found:
            raise _UnusableError("members that do not connect")
        if via_ways and (split := [one for one in found if self._joins_ends_of_ways(one)]):
            return split
        turns = {(edges[0], edges[-1]) for edges in found}
        if len(turns) == 1 or found[0][-1] == _CLIPPED_EDGE or kind in ("no_entry", "no_exit"):
            return found
        fitting = [edges for edges in found if self._is_of_kind(edges, kind)]
        names_no_turn = not any(word in kind for word in ("u_turn", *RESTRICTION_ANGLES))
        if not (fitting or via_ways or names_no_turn):
            raise _UnusableError(
                "ways that are not split at the junction, and no turn of that kind"
            )
        return fitting or found

    def _joins_ends_of_ways(self, edges: tuple[int, ...]) -> bool:
        """Return whether a sequence leaves `from` at an end of it, and enters `to` at one."""

        def ends_its_way(edge: int) -> bool:
            ways, road = self._way_of_road, edge // 2
            following = road - 1 if edge & 1 else road + 1
            return not 0 <= following < len(ways) or bool(ways[following] != ways[road])

        return ends_its_way(edges[0]) and ends_its_way(edges[-1] ^ 1)

    def _is_of_kind(self, edges: tuple[int, ...], kind: str) -> bool:
        angle = float(turn_angles(self._bearings, edges[0], edges[-1]))
        if "u_turn" in kind:
            return abs(angle) > 135
        ranges = RESTRICTION_ANGLES.items()
        return any(word in kind and least <= angle <= most for word, (least, most) in ranges)


def _shuttles(edges: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Yield the ways to slip round a ban by two U-turns on its via edges, which lead nowhere."""
    for last in range(1, min(len(edges) - 1, _MAX_SHUTTLE_EDGES + 1)):
        for first in range(1, last + 1):
            back = (edge ^ 1 for edge in edges[last : first - 1 : -1])
            yield *edges[: last + 1], *back, edges[first]
