"""One profile's hierarchy under one live layer, and how it follows that layer."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.hierarchy.cch.unpack_cache import new_epoch
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.network.network import Network
from ridgeway.network.search_graph import SearchGraph
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt32s, filled
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.runtime.threads import run_all, shares
from ridgeway.traffic.live_speeds import NO_TRAFFIC, LiveSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.edge_costs import Weighting, turn_cost, whole_edge_cost
from ridgeway.weighting.turns import graph_for, hierarchy_for

Allocate = Callable[[int, DTypeLike], Records]
"""Gives zeros, in memory that other processes may be able to map."""

_CHANGE = np.dtype([("turn", np.uint32), ("weight", np.uint32)])


@dataclass(frozen=True, eq=False)
class ProfileMetric:
    """The weights of the `turns` of `graph`, and of the `arcs` of its hierarchy."""

    network: Network
    costs: Costs
    live: LiveSpeeds
    turns: UInt32s
    arcs: UInt32s

    @classmethod
    def blank(
        cls, network: Network, costs: Costs, live: LiveSpeeds, allocate: Allocate
    ) -> ProfileMetric:
        """A metric to be filled by `rebuild` or `copy_from`."""
        turns, arcs = (
            allocate(n, np.uint32) for n in hierarchy_for(network, costs.profile).weight_lengths
        )
        return cls(network, costs, live, turns, arcs)

    @functools.cached_property
    def weights(self) -> Weights:
        """What is searched."""
        return Weights(hierarchy_for(self.network, self.costs.profile), self.turns, self.arcs)

    @property
    def nbytes(self) -> int:
        """The memory that is its own."""
        arrays = self.turns, self.arcs, self.costs.snap_flags, *self.costs.tables
        return sum(getattr(array, "nbytes", 0) for array in arrays)

    @functools.cached_property
    def graph(self) -> SearchGraph:
        """The graph that is searched."""
        return graph_for(self.network, self.costs.profile)

    @functools.cached_property
    def weighting(self) -> Weighting:
        """What kernels need to price a drive."""
        profile, roads = self.costs.profile, self.network.roads
        segments, turns = self.live if profile.traffic else NO_TRAFFIC
        turns = turns if profile.turns else NO_TRAFFIC.turns
        return Weighting(roads.points, roads.first_point, *self.costs.tables, segments, turns)

    def rebuild(self) -> None:
        """Weigh every move and every arc."""
        self._weigh_turns()
        self.weights.customize()

    def derived(self, costs: Costs, live: LiveSpeeds) -> ProfileMetric:
        """A metric on the same graph for other costs or traffic, made by updating a copy."""
        metric = ProfileMetric.blank(self.network, costs, live, np.empty)
        metric._weigh_turns()
        changed = np.flatnonzero(metric.turns != self.turns).astype(np.uint32)
        if len(changed) <= self.weights.hierarchy.few_edges:
            np.copyto(metric.arcs, self.arcs)
        metric.weights.update(changed, metric.turns[changed])
        return metric

    def _weigh_turns(self) -> None:
        edge_nodes, turns = self.graph.edge_nodes, self.turns

        def weigh(some: slice) -> None:
            _weigh_edge_nodes(self.weighting, edge_nodes, some.start, some.stop, turns)

        run_all(weigh, shares(len(edge_nodes) - 1, least=20_000))

    def refresh(self, edges: Int64s) -> None:
        """Follow a change of the live layer on these edges."""
        if not self.costs.profile.traffic or len(edges) == 0:
            return
        if len(edges) > max(len(self.graph.edge_nodes) // 16, 100):
            self.rebuild()
            return
        find = functools.partial(_changes, self.weighting, self.graph.edge_nodes, edges, self.turns)
        changes = filled(find, _CHANGE, 8 * len(edges))
        self.weights.update(changes["turn"].copy(), changes["weight"].copy())

    def copy_from(self, other: ProfileMetric) -> None:
        """Take the weights of a metric on the same graph."""
        np.copyto(self.turns, other.turns)
        np.copyto(self.arcs, other.arcs)
        self.forget()

    def forget(self) -> None:
        """Drop what was remembered about the arrays, which something else has changed."""
        self.weights.epoch = new_epoch()


@inlined
def _turn_weight(weighting: Weighting, turn: int, edge_weight: int) -> int:
    return min(turn_cost(weighting, turn)[0] + edge_weight, UNREACHABLE)


@kernel
def _weigh_edge_nodes(
    weighting: Weighting, edge_nodes: Records, start: int, end: int, turns: UInt32s
) -> None:
    for state in range(start, end):
        weight = whole_edge_cost(weighting, int64(edge_nodes[state].edge))[0]
        for turn in range(edge_nodes[state].first_turn, edge_nodes[state + 1].first_turn):
            turns[turn] = _turn_weight(weighting, int64(turn), weight)


@kernel
def _changes(
    weighting: Weighting, edge_nodes: Records, edges: Int64s, turns: UInt32s, changes: Records
) -> int:
    count = 0
    for edge in edges:
        state, ticks = edge, whole_edge_cost(weighting, edge)[0]
        while state >= 0:
            for turn in range(edge_nodes[state].first_turn, edge_nodes[state + 1].first_turn):
                weight = _turn_weight(weighting, int64(turn), ticks)
                if weight != turns[turn]:
                    change = changes[min(count, len(changes) - 1)]
                    change.turn, change.weight = turn, weight
                    count += 1
            state = int64(edge_nodes[state].next_copy) or -1
    return count
