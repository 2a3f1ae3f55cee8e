"""Builds the junction graph and the turn graph of a network."""

import numpy as np

from ridgeway.hierarchy.turns import all_turns
from ridgeway.importer.restrictions import Restriction
from ridgeway.network.roads import Roads, heads, turn_angles
from ridgeway.network.search_graph import (
    DEGREES_PER_ANGLE_UNIT,
    EDGE_NODE,
    RESTRICTED_TURN,
    SearchGraph,
    TurnTable,
)
from ridgeway.runtime.arrays import Floats, frozen, group_by, ranges


def junction_graph(roads: Roads) -> SearchGraph:
    """Return the junction graph, which has one turn for each edge."""
    edge_nodes = np.zeros(len(roads.tail) + 1, EDGE_NODE)
    edge_nodes["edge"] = edge_nodes["first_turn"] = np.arange(len(edge_nodes))
    edge_nodes["node"][:-1] = heads(roads)
    return SearchGraph(frozen(edge_nodes), roads.tail, frozen(edge_nodes["edge"][:-1].copy()))


def turn_graph(
    roads: Roads, bearings: Floats, restrictions: list[Restriction], tags: list[int]
) -> tuple[SearchGraph, TurnTable]:
    """Return the turn graph, and the angles and restrictions of its turns.

    It has all turns, restricted ones too, since only a profile decides which are banned. `tags` has
    each restriction's tag set.
    """
    head, edge_count = heads(roads), len(roads.tail)
    automaton = _RestrictionAutomaton(restrictions, edge_count)
    edge = np.append(np.arange(edge_count), [prefix[-1] for prefix in automaton.copies]).astype(int)
    origin, destination = all_turns(roads.tail, head, len(roads.first_out) - 1)
    start, end = (roads.first_out[head[edge[edge_count:]] + side] for side in (0, 1))
    origin = np.append(origin, np.repeat(np.arange(edge_count, len(edge)), end - start))
    destination = np.append(destination, roads.leaving[ranges(start, end)])

    # Redirect the turns that continue a restriction to copies, and note those that it may ban.
    restricted = []
    for prefix, number in automaton.edge_nodes.items():
        for turn in range(*origin.searchsorted([number, number + 1])):
            walk = (*prefix, int(destination[turn]))
            destination[turn] = automaton.edge_node_after(walk)
            restricted += [
                (turn, tags[index], restrictions[index].relation.id, leaves_sequence)
                for index, leaves_sequence in automaton.match_restrictions(walk)
            ]

    # Sort the turns by destination.
    first_turn, order = group_by(destination, len(edge))
    origin = origin[order].astype(np.uint32)
    destination = destination[order]
    restricted_turns = np.array(restricted, RESTRICTED_TURN)
    sorted_position = np.empty_like(order)
    sorted_position[order] = np.arange(len(order))
    restricted_turns["turn"] = sorted_position[restricted_turns["turn"]]
    angle = turn_angles(bearings, edge[origin], edge[destination])

    edge_nodes = np.zeros(len(edge) + 1, EDGE_NODE)
    edge_nodes["edge"][:-1], edge_nodes["first_turn"] = edge, first_turn
    edge_nodes["node"] = np.arange(len(edge_nodes))
    for copy in range(edge_count, len(edge)):
        edge_nodes["next_copy"][[copy, edge[copy]]] = edge_nodes["next_copy"][edge[copy]], copy
    graph = SearchGraph(frozen(edge_nodes), frozen(origin), frozen(destination))
    return graph, TurnTable(
        frozen(np.rint(angle / DEGREES_PER_ANGLE_UNIT).astype(np.int8)), frozen(restricted_turns)
    )


class _RestrictionAutomaton:
    """An Aho-Corasick automaton that tracks all partly driven restrictions at once.

    Its states are edge-based nodes. Each stands for the longest suffix of the edges driven so far
    that is a proper prefix of some restriction's edge sequence. `edge_nodes` maps each such prefix
    to its node. A prefix of one edge uses that edge's own node; the longer ones, in `copies`, get
    new nodes that are numbered from `edge_count`.
    """

    def __init__(self, restrictions: list[Restriction], edge_count: int) -> None:
        self._restrictions = restrictions
        # By prefix and restriction, the edges that continue the prefix.
        self._next_edges: dict[tuple[int, ...], dict[int, set[int]]] = {}
        for index, restriction in enumerate(restrictions):
            for edges in restriction.edge_sequences:
                for length in range(1, len(edges)):
                    by_restriction = self._next_edges.setdefault(edges[:length], {})
                    by_restriction.setdefault(index, set()).add(edges[length])
        self.copies = [prefix for prefix in self._next_edges if len(prefix) > 1]
        self.edge_nodes: dict[tuple[int, ...], int]
        self.edge_nodes = {prefix: prefix[0] for prefix in self._next_edges if len(prefix) == 1}
        self.edge_nodes |= {prefix: edge_count + copy for copy, prefix in enumerate(self.copies)}

    def edge_node_after(self, walk: tuple[int, ...]) -> int:
        """Return the edge-based node that driving the edges of `walk` ends in."""
        suffixes = (walk[start:] for start in range(len(walk)))
        return next(
            (self.edge_nodes[suffix] for suffix in suffixes if suffix in self.edge_nodes), walk[-1]
        )

    def match_restrictions(self, walk: tuple[int, ...]) -> list[tuple[int, bool]]:
        """Return an index and a flag for each restriction that may ban the last turn of `walk`.

        The flag is False if the turn completes the restriction's edge sequence, and True if it
        leaves the sequence of a mandatory restriction.
        """
        matches = []
        for start in range(len(walk) - 1):
            for index, next_edges in self._next_edges.get(walk[start:-1], {}).items():
                if walk[start:] in self._restrictions[index].edge_sequences:
                    matches.append((index, False))
                elif walk[-1] not in next_edges and self._restrictions[index].mandatory:
                    matches.append((index, True))
        return matches
