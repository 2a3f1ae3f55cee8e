"""The two graphs that routes are searched in, in one form.

A *state* is an edge just driven, with as much of the past as a restriction needs. A *move* drives
one edge into a state, and pays for the turn onto it. In the turn graph each state is a node. In
the junction graph there is no past, and all states that end at a junction share its node.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.arrays import Floats, Records, UInt32s, frozen, group_by, ranges
from ridgeway.hierarchy.turns import all_turns
from ridgeway.network.restrictions import Restriction
from ridgeway.network.roads import Roads, heads, turn_angles

# State e is edge e with no past. Its further states follow from `next_copy`, until that is 0.
STATE = np.dtype(
    [(name, np.uint32) for name in ("edge", "node", "first_move", "next_copy")], align=True
)

# A move that ends a restriction's course, or else strays from it.
MARK = np.dtype(
    [("move", np.uint32), ("tags", np.uint32), ("relation", np.int64), ("strays", np.bool_)],
    align=True,
)

DEGREES_PER_BEND = 2


class SearchGraph(NamedTuple):
    """Moves are in order of the states that they lead to."""

    states: Records  # and one more, to end the moves; its node is 0 in the junction graph only
    origin: UInt32s  # by move, the node that it leaves
    state: UInt32s  # by move


class Turns(NamedTuple):
    """What profiles need to price the moves of the turn graph."""

    bend: Records  # by move, in `DEGREES_PER_BEND` rightward from straight on
    marks: Records


def junction_graph(roads: Roads) -> SearchGraph:
    """The graph of junctions, whose moves are the edges."""
    states = np.zeros(len(roads.tail) + 1, STATE)
    states["edge"] = states["first_move"] = np.arange(len(states))
    states["node"][:-1] = heads(roads)
    return SearchGraph(frozen(states), roads.tail, frozen(states["edge"][:-1].copy()))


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
    for past, number in automaton.states.items():
        for move in range(*origin.searchsorted([number, number + 1])):
            walk = (*past, int(state[move]))
            state[move] = automaton.state_after(walk)
            marks += [
                (move, tags[index], restrictions[index].relation.id, strays)
                for index, strays in automaton.verdicts(walk)
            ]

    first_move, order = group_by(state, len(edge))
    origin = origin[order].astype(np.uint32)
    state = state[order]
    marked = np.array(marks, MARK)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    marked["move"] = place[marked["move"]]
    angle = turn_angles(bearings, edge[origin], edge[state])

    states = np.zeros(len(edge) + 1, STATE)
    states["edge"][:-1], states["first_move"] = edge, first_move
    states["node"] = np.arange(len(states))
    for copy in range(edge_count, len(edge)):
        states["next_copy"][[copy, edge[copy]]] = states["next_copy"][edge[copy]], copy
    graph = SearchGraph(frozen(states), frozen(origin), frozen(state))
    return graph, Turns(frozen(np.rint(angle / DEGREES_PER_BEND).astype(np.int8)), frozen(marked))


class _Automaton:
    """Tracks every partly driven course at once, as Aho and Corasick match many words.

    A state stands for the longest end of the walk so far with which some course starts.
    """

    def __init__(self, restrictions: list[Restriction], edge_count: int) -> None:
        self._restrictions = restrictions
        self._onward: dict[tuple[int, ...], dict[int, set[int]]] = {}
        for index, restriction in enumerate(restrictions):
            for edges in restriction.courses:
                for done in range(1, len(edges)):
                    by_restriction = self._onward.setdefault(edges[:done], {})
                    by_restriction.setdefault(index, set()).add(edges[done])
        self.copies = [past for past in self._onward if len(past) > 1]
        self.states: dict[tuple[int, ...], int]
        self.states = {past: past[0] for past in self._onward if len(past) == 1}
        self.states |= {past: edge_count + copy for copy, past in enumerate(self.copies)}

    def state_after(self, walk: tuple[int, ...]) -> int:
        ends = (walk[start:] for start in range(len(walk)))
        return next((self.states[end] for end in ends if end in self.states), walk[-1])

    def verdicts(self, walk: tuple[int, ...]) -> list[tuple[int, bool]]:
        """The restrictions that the walk's last edge completes (False) or strays from (True)."""
        verdicts = []
        for start in range(len(walk) - 1):
            for index, onward in self._onward.get(walk[start:-1], {}).items():
                if walk[start:] in self._restrictions[index].courses:
                    verdicts.append((index, False))
                elif walk[-1] not in onward and self._restrictions[index].mandatory:
                    verdicts.append((index, True))
        return verdicts
