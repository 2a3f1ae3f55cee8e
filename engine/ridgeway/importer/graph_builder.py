"""Builds the junction graph and the turn graph of a network."""

import numpy as np

from ridgeway.hierarchy.turns import all_turns
from ridgeway.importer.restrictions import Restriction
from ridgeway.network.roads import Roads, heads, turn_angles
from ridgeway.network.search_graph import (
    DEGREES_PER_BEND,
    EDGE_NODE,
    RESTRICTED_TURN,
    SearchGraph,
    Turns,
)
from ridgeway.runtime.arrays import Floats, frozen, group_by, ranges


def junction_graph(roads: Roads) -> SearchGraph:
    """The graph of junctions, whose moves are the edges."""
    edge_nodes = np.zeros(len(roads.tail) + 1, EDGE_NODE)
    edge_nodes["edge"] = edge_nodes["first_turn"] = np.arange(len(edge_nodes))
    edge_nodes["node"][:-1] = heads(roads)
    return SearchGraph(frozen(edge_nodes), roads.tail, frozen(edge_nodes["edge"][:-1].copy()))


def turn_graph(
    roads: Roads, bearings: Floats, restrictions: list[Restriction], tags: list[int]
) -> tuple[SearchGraph, Turns]:
    """The graph of all turns, banned ones too. `tags` has each restriction's tag set."""
    head, edge_count = heads(roads), len(roads.tail)
    automaton = _Automaton(restrictions, edge_count)
    edge = np.append(np.arange(edge_count), [past[-1] for past in automaton.copies]).astype(int)
    origin, state = all_turns(roads.tail, head, len(roads.first_out) - 1)
    start, end = (roads.first_out[head[edge[edge_count:]] + side] for side in (0, 1))
    origin = np.append(origin, np.repeat(np.arange(edge_count, len(edge)), end - start))
    state = np.append(state, roads.leaving[ranges(start, end)])

    marks = []
    for past, number in automaton.edge_nodes.items():
        for turn in range(*origin.searchsorted([number, number + 1])):
            walk = (*past, int(state[turn]))
            state[turn] = automaton.state_after(walk)
            marks += [
                (turn, tags[index], restrictions[index].relation.id, strays)
                for index, strays in automaton.verdicts(walk)
            ]

    first_turn, order = group_by(state, len(edge))
    origin = origin[order].astype(np.uint32)
    state = state[order]
    marked = np.array(marks, RESTRICTED_TURN)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    marked["turn"] = place[marked["turn"]]
    angle = turn_angles(bearings, edge[origin], edge[state])

    edge_nodes = np.zeros(len(edge) + 1, EDGE_NODE)
    edge_nodes["edge"][:-1], edge_nodes["first_turn"] = edge, first_turn
    edge_nodes["node"] = np.arange(len(edge_nodes))
    for copy in range(edge_count, len(edge)):
        edge_nodes["next_copy"][[copy, edge[copy]]] = edge_nodes["next_copy"][edge[copy]], copy
    graph = SearchGraph(frozen(edge_nodes), frozen(origin), frozen(state))
    return graph, Turns(frozen(np.rint(angle / DEGREES_PER_BEND).astype(np.int8)), frozen(marked))


class _Automaton:
    """Tracks every partly driven course at once, as Aho and Corasick match many words.

    A state stands for the longest end of the walk so far with which some course starts.
    """

    def __init__(self, restrictions: list[Restriction], edge_count: int) -> None:
        self._restrictions = restrictions
        self._onward: dict[tuple[int, ...], dict[int, set[int]]] = {}
        for index, restriction in enumerate(restrictions):
            for edges in restriction.edge_sequences:
                for done in range(1, len(edges)):
                    by_restriction = self._onward.setdefault(edges[:done], {})
                    by_restriction.setdefault(index, set()).add(edges[done])
        self.copies = [past for past in self._onward if len(past) > 1]
        self.edge_nodes: dict[tuple[int, ...], int]
        self.edge_nodes = {past: past[0] for past in self._onward if len(past) == 1}
        self.edge_nodes |= {past: edge_count + copy for copy, past in enumerate(self.copies)}

    def state_after(self, walk: tuple[int, ...]) -> int:
        ends = (walk[start:] for start in range(len(walk)))
        return next((self.edge_nodes[end] for end in ends if end in self.edge_nodes), walk[-1])

    def verdicts(self, walk: tuple[int, ...]) -> list[tuple[int, bool]]:
        """The restrictions that the walk's last edge completes (False) or strays from (True)."""
        verdicts = []
        for start in range(len(walk) - 1):
            for index, onward in self._onward.get(walk[start:-1], {}).items():
                if walk[start:] in self._restrictions[index].edge_sequences:
                    verdicts.append((index, False))
                elif walk[-1] not in onward and self._restrictions[index].mandatory:
                    verdicts.append((index, True))
        return verdicts
