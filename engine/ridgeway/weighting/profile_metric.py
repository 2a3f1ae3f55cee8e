"""A profile's metric: the customized weights of the hierarchy, kept up to date with traffic."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.unpack_cache import new_epoch
from ridgeway.network.network import Network
from ridgeway.network.search_graph import SearchGraph, next_edge_node
from ridgeway.profile.language.schema import Profile
from ridgeway.runtime.arrays import Int64s, Integers, Records, UInt32s, collect_output
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.runtime.threads import run_all, split_for_threads
from ridgeway.traffic.live_speeds import NO_TRAFFIC, LiveSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.edge_costs import Weighting, turn_weight, whole_edge_cost
from ridgeway.weighting.turns import LazyTurns, graph_for, hierarchy_for, turn_rules

Allocate = Callable[[int, DTypeLike], Records]
"""Returns a zeroed array of a length and dtype, perhaps in memory shared with other processes."""

_MANY_EDGES_SHARE = 16  # if over one edge in so many has changed, all turns are weighed again
TURN_CHANGE = np.dtype([("turn", np.uint32), ("weight", np.uint32)])


@dataclass(frozen=True, eq=False)
class ProfileMetric:
    """The weights that searches use for one profile under one set of live speeds.

    A turn's weight includes that of the edge which it leads onto. The turns of `graph` are the
    input edges of its hierarchy, and `arc_weights` are customized from them.
    """

    network: Network
    costs: Costs
    live: LiveSpeeds
    turn_weights: UInt32s
    arc_weights: UInt32s

    is_exact: ClassVar[bool] = True  # false for a `LocalMetric`, which overrides the next five

    @functools.cached_property
    def lazy_turns(self) -> LazyTurns:
        """What kernels need to settle the junctions that they reach. Here none is pending."""
        rules = turn_rules(self.network, self.costs.profile, self.costs.access_table)
        return LazyTurns(rules, np.empty(0, np.bool_), np.empty(0, np.bool_), np.empty(0, np.uint8))

    @property
    def profile(self) -> Profile:
        """The profile, with the request's changes."""
        return self.costs.profile

    @property
    def measure_epoch(self) -> int:
        """The key of the arcs' durations and distances in the unpack cache."""
        return self.customized.epoch + 1

    def settle_places(self, segments: Int64s) -> bool:
        """Prepare for places on some segments. Return whether snapping must be repeated."""
        return False

    def correct(self, turns: Integers) -> bool:
        """Make the weights of some turns exact. Return whether a search must be repeated.

        Negative turns are passed over.
        """
        return False

    @classmethod
    def empty(
        cls, network: Network, costs: Costs, live: LiveSpeeds, allocate: Allocate
    ) -> ProfileMetric:
        """Return a metric whose weights `customize_all` or `copy_from` must yet fill in."""
        turns, arcs = (
            allocate(n, np.uint32) for n in hierarchy_for(network, costs.profile).weight_lengths
        )
        return cls(network, costs, live, turns, arcs)

    @functools.cached_property
    def customized(self) -> CustomizedHierarchy:
        """The hierarchy with this metric's weights, as searches take it."""
        return CustomizedHierarchy(
            hierarchy_for(self.network, self.costs.profile), self.turn_weights, self.arc_weights
        )

    @property
    def nbytes(self) -> int:
        """The bytes that its weights, snap flags and cost tables take."""
        arrays = self.turn_weights, self.arc_weights, self.costs.snap_flags, *self.costs.tables
        return sum(getattr(array, "nbytes", 0) for array in arrays)

    @functools.cached_property
    def graph(self) -> SearchGraph:
        """The graph that the profile searches: the turn graph or the junction graph."""
        return graph_for(self.network, self.costs.profile)

    @functools.cached_property
    def weighting(self) -> Weighting:
        """The argument for the `edge_costs` kernels. It has no traffic that the profile ignores."""
        return weighting_of(self.network, self.costs, self.live)

    def without_traffic(self) -> ProfileMetric:
        """Return a `pricing_metric` with the same costs."""
        copy = pricing_metric(self.network, self.costs)
        vars(copy)["lazy_turns"] = self.lazy_turns
        return copy

    def customize_all(self) -> None:
        """Compute the weight of every turn, and customize the whole hierarchy."""
        self._weigh_turns()
        self.customized.customize()

    def derive(self, costs: Costs, live: LiveSpeeds) -> ProfileMetric:
        """Return a new metric on the same graph for other costs or live speeds.

        If few turns differ, it updates a copy of this metric's arcs. Otherwise it customizes them
        all.
        """
        metric = ProfileMetric.empty(self.network, costs, live, np.empty)
        metric._weigh_turns()
        changed = np.flatnonzero(metric.turn_weights != self.turn_weights).astype(np.uint32)
        if self.customized.updates_in_place(len(changed)):
            np.copyto(metric.arc_weights, self.arc_weights)
        metric.customized.update(changed, metric.turn_weights[changed])
        return metric

    def _weigh_turns(self) -> None:
        edge_nodes, turns = self.graph.edge_nodes, self.turn_weights

        def weigh(batch: slice) -> None:
            _weigh_edge_nodes(self.weighting, edge_nodes, batch.start, batch.stop, turns)

        run_all(weigh, split_for_threads(len(edge_nodes) - 1, least=20_000))

    def refresh(self, edges: Int64s) -> None:
        """Update the weights in place after the live speeds on these edges have changed."""
        if not self.costs.profile.traffic or len(edges) == 0:
            return
        if len(edges) > max(len(self.graph.edge_nodes) // _MANY_EDGES_SHARE, 100):
            self.customize_all()
            return
        find = functools.partial(
            _list_changed_turns, self.weighting, self.graph.edge_nodes, edges, self.turn_weights
        )
        changes = collect_output(find, TURN_CHANGE, 8 * len(edges))
        self.customized.update(changes["turn"].copy(), changes["weight"].copy())

    def copy_on_write(self, live: LiveSpeeds) -> ProfileMetric:
        """Return a copy on write, which `refresh` must yet bring up to date with `live`."""
        layer = self.customized.copy_on_write()
        copy = ProfileMetric(self.network, self.costs, live, layer.edge_weights, layer.arc_weights)
        vars(copy)["customized"] = layer
        return copy

    def copy_from(self, other: ProfileMetric) -> None:
        """Overwrite the weights with those of another metric on the same graph."""
        np.copyto(self.turn_weights, other.turn_weights)
        np.copyto(self.arc_weights, other.arc_weights)
        self.invalidate_unpack_cache()

    def invalidate_unpack_cache(self) -> None:
        """Invalidate the unpack cache. Call it after anything else has written to the arrays."""
        self.customized.epoch = new_epoch()


def pricing_metric(network: Network, costs: Costs) -> ProfileMetric:
    """Return a metric without traffic and without a hierarchy. It only prices edges and turns."""
    return ProfileMetric(network, costs, NO_TRAFFIC, np.empty(0, np.uint32), np.empty(0, np.uint32))


def weighting_of(network: Network, costs: Costs, live: LiveSpeeds) -> Weighting:
    """Return the `Weighting` of some costs, without the traffic that their profile ignores."""
    profile, roads = costs.profile, network.roads
    segments, turns = live if profile.traffic else NO_TRAFFIC
    turns = turns if profile.turns else NO_TRAFFIC.turns
    return Weighting(roads.points, roads.first_point, *costs.tables, segments, turns)


@kernel
def _weigh_edge_nodes(
    weighting: Weighting, edge_nodes: Records, start: int, end: int, turns: UInt32s
) -> None:
    """Write into `turns` the weights of the turns into the edge-based nodes `start` to `end`."""
    for edge_node in range(start, end):
        weight = whole_edge_cost(weighting, int64(edge_nodes[edge_node].edge))[0]
        for turn in range(edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn):
            turns[turn] = turn_weight(weighting, int64(turn), weight)


@kernel
def _list_changed_turns(
    weighting: Weighting, edge_nodes: Records, edges: Int64s, turns: UInt32s, changes: Records
) -> int:
    count = int64(0)
    for edge in edges:
        count = add_changed_turns(weighting, edge_nodes, edge, turns, changes, count)
    return count


@inlined
def add_changed_turns(
    weighting: Weighting,
    edge_nodes: Records,
    edge: int,
    turns: UInt32s,
    changes: Records,
    count: int,
) -> int:
    """Append to `changes` the turns onto an edge whose weights now differ from `turns`.

    Returns the new count. If that exceeds the length of `changes`, the caller must retry with a
    larger array.
    """
    edge_node, edge_weight = edge, whole_edge_cost(weighting, edge)[0]
    while edge_node >= 0:
        for turn in range(edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn):
            weight = turn_weight(weighting, int64(turn), edge_weight)
            if weight != turns[turn]:
                change = changes[min(count, len(changes) - 1)]
                change.turn, change.weight = turn, weight
                count += 1
        edge_node = next_edge_node(edge_nodes, edge_node)
    return count
