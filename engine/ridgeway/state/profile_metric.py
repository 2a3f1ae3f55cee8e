"""One profile's hierarchy under one live layer, and how it follows that layer."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.arrays import UNREACHABLE, Int64s, Records, UInt32s, filled
from ridgeway.hierarchy.cch.memo import new_epoch
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.jit import inlined, int64, kernel
from ridgeway.network.network import Network
from ridgeway.network.search_graph import SearchGraph
from ridgeway.profile.costs import Costs
from ridgeway.profile.turns import graph_for, hierarchy_for
from ridgeway.state.driving import Driving, drive_whole, turn_cost
from ridgeway.threads import run_all, shares
from ridgeway.traffic.live import NO_TRAFFIC, Live

Allocate = Callable[[int, DTypeLike], Records]
"""Gives zeros, in memory that other processes may be able to map."""

_CHANGE = np.dtype([("move", np.uint32), ("weight", np.uint32)])


@dataclass(frozen=True, eq=False)
class ProfileMetric:
    """The weights of the `moves` of `graph`, and of the `arcs` of its hierarchy."""

    network: Network
    costs: Costs
    live: Live
    moves: UInt32s
    arcs: UInt32s

    @classmethod
    def blank(cls, network: Network, costs: Costs, live: Live, allocate: Allocate) -> ProfileMetric:
        """A metric to be filled by `rebuild` or `copy_from`."""
        moves, arcs = (
            allocate(n, np.uint32) for n in hierarchy_for(network, costs.profile).weight_lengths
        )
        return cls(network, costs, live, moves, arcs)

    @functools.cached_property
    def weights(self) -> Weights:
        """What is searched."""
        return Weights(hierarchy_for(self.network, self.costs.profile), self.moves, self.arcs)

    @property
    def nbytes(self) -> int:
        """The memory that is its own."""
        arrays = self.moves, self.arcs, self.costs.grades, *self.costs.prices
        return sum(getattr(array, "nbytes", 0) for array in arrays)

    @functools.cached_property
    def graph(self) -> SearchGraph:
        """The graph that is searched."""
        return graph_for(self.network, self.costs.profile)

    @functools.cached_property
    def driving(self) -> Driving:
        """What kernels need to price a drive."""
        profile, roads = self.costs.profile, self.network.roads
        segments, turns = self.live if profile.traffic else NO_TRAFFIC
        turns = turns if profile.turns else NO_TRAFFIC.turns
        return Driving(roads.points, roads.first_point, *self.costs.prices, segments, turns)

    def rebuild(self) -> None:
        """Weigh every move and every arc."""
        self._weigh_moves()
        self.weights.customize()

    def derived(self, costs: Costs, live: Live) -> ProfileMetric:
        """A metric on the same graph for other costs or traffic, made by updating a copy."""
        metric = ProfileMetric.blank(self.network, costs, live, np.empty)
        metric._weigh_moves()
        changed = np.flatnonzero(metric.moves != self.moves).astype(np.uint32)
        if len(changed) <= self.weights.hierarchy.few_edges:
            np.copyto(metric.arcs, self.arcs)
        metric.weights.update(changed, metric.moves[changed])
        return metric

    def _weigh_moves(self) -> None:
        states, moves = self.graph.states, self.moves

        def weigh(some: slice) -> None:
            _weigh_states(self.driving, states, some.start, some.stop, moves)

        run_all(weigh, shares(len(states) - 1, least=20_000))

    def refresh(self, edges: Int64s) -> None:
        """Follow a change of the live layer on these edges."""
        if not self.costs.profile.traffic or len(edges) == 0:
            return
        if len(edges) > max(len(self.graph.states) // 16, 100):
            self.rebuild()
            return
        find = functools.partial(_changes, self.driving, self.graph.states, edges, self.moves)
        changes = filled(find, _CHANGE, 8 * len(edges))
        self.weights.update(changes["move"].copy(), changes["weight"].copy())

    def copy_from(self, other: ProfileMetric) -> None:
        """Take the weights of a metric on the same graph."""
        np.copyto(self.moves, other.moves)
        np.copyto(self.arcs, other.arcs)
        self.forget()

    def forget(self) -> None:
        """Drop what was remembered about the arrays, which something else has changed."""
        self.weights.epoch = new_epoch()


@inlined
def _move_weight(driving: Driving, move: int, edge_ticks: int) -> int:
    return min(turn_cost(driving, move)[0] + edge_ticks, UNREACHABLE)


@kernel
def _weigh_states(driving: Driving, states: Records, start: int, end: int, moves: UInt32s) -> None:
    for state in range(start, end):
        ticks = drive_whole(driving, int64(states[state].edge))[0]
        for move in range(states[state].first_move, states[state + 1].first_move):
            moves[move] = _move_weight(driving, int64(move), ticks)


@kernel
def _changes(
    driving: Driving, states: Records, edges: Int64s, moves: UInt32s, changes: Records
) -> int:
    count = 0
    for edge in edges:
        state, ticks = edge, drive_whole(driving, edge)[0]
        while state >= 0:
            for move in range(states[state].first_move, states[state + 1].first_move):
                weight = _move_weight(driving, int64(move), ticks)
                if weight != moves[move]:
                    change = changes[min(count, len(changes) - 1)]
                    change.move, change.weight = move, weight
                    count += 1
            state = int64(states[state].next_copy) or -1
    return count
