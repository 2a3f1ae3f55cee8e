"""`LocalMetric`: the metric of one request, which is worked out only where the request goes.

It starts as a *bound*: a customized metric whose weights are nowhere higher than the request's. A
path that is best under the bound, and costs the request no more, is best for the request too. Where
a path costs more, a query either searches on with A*, or has `correct` raise those weights in a
private copy of the bound and searches again.

A junction at which the bound may differ from the request is *pending* until it is settled, which
writes the request's own kinds of turn there. All arrays as long as the map are copied on write.
"""

from __future__ import annotations

import functools
from typing import ClassVar, cast

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.unpack_cache import new_epoch
from ridgeway.network.roads import edges_leaving
from ridgeway.profile.language.schema import Profile
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import (
    Bools,
    Int64s,
    Integers,
    Records,
    UInt32s,
    collect_output,
    distinct,
    frozen,
    ranges,
)
from ridgeway.runtime.jit import int64, monomorphic
from ridgeway.runtime.mapped_arrays import private_copy, sparse_zeros
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.edge_costs import Weighting, turn_weight, whole_edge_cost
from ridgeway.weighting.local_islands import LocalIslands
from ridgeway.weighting.lower_bound import LowerBound
from ridgeway.weighting.passability import Passability
from ridgeway.weighting.profile_metric import (
    TURN_CHANGE,
    ProfileMetric,
    add_changed_turns,
    weighting_of,
)
from ridgeway.weighting.turns import (
    BANNED,
    MAX_JUNCTIONS_AHEAD,
    LazyTurns,
    TurnRules,
    access_of_edge,
    kind_of_turn,
    settle,
    survey_junction,
    turn_rules,
)

_FIRST_WIDTH = 16  # junctions that are corrected with a wrong one; four times as many each time
_CHANGE_BYTES = 2**14  # of the pages that one changed turn has copied, roughly


class LocalMetric(ProfileMetric):
    """A request's metric. One thread uses it, while the snapshot of `bound` is pinned.

    `tables` are the request's costs of ways and nodes: those of `bound` itself, or the result of
    its `LowerBound.for_vehicle`. `avoided` are segments that the request closes.
    """

    is_exact: ClassVar[bool] = False

    def __init__(self, bound: ProfileMetric, tables: Costs, avoided: Int64s) -> None:
        self.bound, self.tables, self.avoided = bound, tables, avoided
        vars(self).update(network=bound.network, live=bound.live)
        self._lower_bound = bound.costs if isinstance(bound.costs, LowerBound) else None
        self._layer: CustomizedHierarchy | None = None  # the private copy, once there is one
        self._is_bounded = len(avoided) == 0
        self._settled_roads: set[int] = set()
        self._width, self._measure_epoch = _FIRST_WIDTH, new_epoch()

    __setattr__ = object.__setattr__  # unlike its base class, it changes

    @functools.cached_property
    def costs(self) -> Costs:
        """The request's costs. They are right at all junctions that are not pending."""
        own, turns = self.tables, self.lazy_turns
        arrays: tuple[Records, ...] = turns.enters_ends_only, turns.turn_kind, self._snap_flags
        passability = Passability(*(frozen(array.view()) for array in arrays))
        tables = own.tables._replace(
            kind=turns.rules.table.kind,
            enters_ends_only=passability.enters_ends_only,
            turn_kind=passability.turn_kind,
        )
        return Costs(own.profile, turns.rules.table, passability, tables, own.weight_scale)

    @functools.cached_property
    def lazy_turns(self) -> LazyTurns:
        """What kernels need to settle the junctions that they reach."""
        table, passability = self.tables.access_table, self.tables.passability
        if self._lower_bound:
            is_pending = private_copy(self._lower_bound.is_variable)
        else:
            is_pending = sparse_zeros(len(self.network.roads.first_out), np.bool_, small=2**20)
        if len(self.avoided):
            kind = private_copy(table.kind)
            kind[self.avoided] = 0  # the kind that is always closed
            table = table._replace(kind=frozen(kind))
            is_pending[self.avoided_junctions] = True
        rules = turn_rules(self.network, self.tables.profile, table)
        enters_ends_only, turn_kind, _ = passability
        return LazyTurns(rules, is_pending, private_copy(enters_ends_only), private_copy(turn_kind))

    @property
    def customized(self) -> CustomizedHierarchy:
        """The hierarchy with the weights of the bound, and all corrections so far."""
        if not self._is_bounded:  # closing a road can make turns at its ends cheaper
            changes = self._changes_at(self.avoided_junctions, self.bound.customized)
            lowered = changes[changes["weight"] < self.bound.turn_weights[changes["turn"]]]
            self._is_bounded = True
            if len(lowered):
                self._update(lowered)
        return self._layer or self.bound.customized

    @property
    def profile(self) -> Profile:
        return self.tables.profile

    @property
    def measure_epoch(self) -> int:
        return self._measure_epoch

    @property
    def may_be_like_bound(self) -> bool:
        """Whether `is_like_bound` can ever be true. Any avoided road might cut off an island."""
        return self._lower_bound is not None and len(self.avoided) == 0

    def is_like_bound(self, segments: Int64s, edges: Int64s, turns: Int64s) -> bool:
        """Return whether places and a path that were found under the bound are right as they are.

        `turns` are those onto `edges`, or negative. This settles and copies nothing.
        """
        own, bound = self.tables, cast(LowerBound, self._lower_bound)
        is_capped = own.profile.vehicle.max_speed != bound.profile.vehicle.max_speed
        return _is_like_bound(
            turn_rules(self.network, own.profile, own.access_table),
            (weighting_of(self.network, own, self.live), self.bound.weighting),
            (bound.is_variable, bound.is_fixed),
            is_capped,
            (segments, edges, turns),
        )

    def settle_places(self, segments: Int64s) -> bool:
        roads, segments = self.network.roads, segments[segments >= 0]
        new = np.array(
            [*{*roads.points["road"][segments].tolist()} - self._settled_roads], np.int64
        )
        self._settled_roads.update(new.tolist())
        before = self._snap_flags[segments]
        _settle_around(self.lazy_turns, new)
        if self._lower_bound and self.may_be_like_bound:
            new = new[~self._lower_bound.is_fixed[new]]
        if len(new):
            self._islands.write_flags(new, self._snap_flags)
        return bool((before != self._snap_flags[segments]).any())

    def find_wrong(self, turns: Integers) -> Bools:
        """Return for each turn whether it costs the request more than `customized` says."""
        is_wrong, weights = np.empty(len(turns), np.bool_), self.customized.edge_weights
        _find_wrong(self.lazy_turns, self.weighting, weights, turns.astype(np.int64), is_wrong)
        return is_wrong

    def correct(self, turns: Integers) -> bool:
        cancellation.check()
        turns, kinds = turns[turns >= 0], self.lazy_turns.turn_kind
        before = kinds[turns]
        wrong = turns[self.find_wrong(turns)]
        if len(wrong):
            # Junctions that rank close to each other lie close to each other.
            hierarchy, width = self.network.junction_hierarchy, self._width
            ranks = hierarchy.tree.rank[self.network.junctions_of(self.graph, wrong)]
            starts = distinct(ranks.astype(np.int64) // width) * width
            near = hierarchy.order[ranges(starts, np.minimum(starts + width, len(hierarchy.order)))]
            self._update(self._changes_at(near, self.customized))
            self._width = min(4 * width, len(hierarchy.order))
        elif (before == kinds[turns]).all():
            return False
        self._measure_epoch = new_epoch()
        return True

    @functools.cached_property
    def _snap_flags(self) -> Records:
        flags = private_copy(self.tables.snap_flags)
        flags[self.avoided] = 0
        return flags

    @functools.cached_property
    def _islands(self) -> LocalIslands:
        return LocalIslands(self.lazy_turns)

    @functools.cached_property
    def avoided_junctions(self) -> UInt32s:
        """The junctions at the ends of the avoided roads."""
        roads = self.network.roads
        return distinct(roads.tail.reshape(-1, 2)[roads.points["road"][self.avoided]].ravel())

    def _changes_at(self, junctions: UInt32s, customized: CustomizedHierarchy) -> Records:
        """Return the turns at some junctions whose weights are not the request's, with those."""
        find = functools.partial(
            _list_changes, self.lazy_turns, self.weighting, customized.edge_weights, junctions
        )
        return collect_output(find, TURN_CHANGE, 64 + len(junctions))

    def _update(self, changes: Records) -> None:
        bound = self.bound.customized
        if self._layer is None:
            self._layer = bound.copy_on_write()
        is_small = self._layer.updates_in_place(len(changes))
        memory_budget.reserve(
            _CHANGE_BYTES * len(changes) if is_small else bound.arc_weights.nbytes
        )
        self._layer.update(changes["turn"].copy(), changes["weight"].copy())


@monomorphic
def _is_like_bound(
    rules: TurnRules,
    weightings: tuple[Weighting, Weighting],
    flags: tuple[Bools, Bools],
    is_capped: bool,
    path: tuple[Int64s, Int64s, Int64s],
) -> bool:
    roads, (own, bound), (is_variable, is_fixed) = rules.roads, weightings, flags
    segments, edges, turns = path
    for segment in segments:
        if not is_fixed[roads.points[segment].road]:
            return False
    for index, edge in enumerate(edges):
        if is_fixed[edge >> 1] and not is_capped:
            continue
        if whole_edge_cost(own, edge) != whole_edge_cost(bound, edge):
            return False
        junction, turn = int64(roads.tail[edge]), turns[index]
        if turn >= 0 and is_variable[junction]:
            is_fork, is_public = survey_junction(rules, junction)
            enters_ends_only = is_public and access_of_edge(rules, edge)[1]
            kind = kind_of_turn(rules, junction, is_fork, turn, edge)
            if kind == BANNED or enters_ends_only != bound.enters_ends_only[edge]:
                return False
            if own.turn_durations[kind] != own.turn_durations[bound.turn_kind[turn]]:
                return False
    return True


@monomorphic
def _settle_around(turns: LazyTurns, some_roads: Int64s) -> None:
    """Settle every junction that the endpoints of places on some roads can depend on."""
    roads = turns.rules.roads
    for road in some_roads:
        for edge in range(2 * road, 2 * road + 2):
            back = int64(edge)
            for _ in range(MAX_JUNCTIONS_AHEAD):  # as far as a vehicle may have to go to turn
                junction, came_by = int64(roads.tail[back]), back
                for onward in edges_leaving(roads, junction):
                    settle(turns, int64(roads.tail[onward ^ 1]))
                    if onward != came_by and access_of_edge(turns.rules, onward)[2]:
                        back = int64(onward) ^ 1
                if back == came_by or survey_junction(turns.rules, junction)[0]:
                    break


@monomorphic
def _find_wrong(
    lazy: LazyTurns, weighting: Weighting, weights: UInt32s, turns: Int64s, is_wrong: Bools
) -> None:
    graph = lazy.rules.graph
    for index, turn in enumerate(turns):
        edge = int64(graph.edge_nodes[graph.destination[turn]].edge)
        settle(lazy, int64(lazy.rules.roads.tail[edge]))
        weight = turn_weight(weighting, turn, whole_edge_cost(weighting, edge)[0])
        is_wrong[index] = weight != weights[turn]


@monomorphic
def _list_changes(
    lazy: LazyTurns, weighting: Weighting, weights: UInt32s, junctions: UInt32s, changes: Records
) -> int:
    """Settle some junctions, and list their changed turns as `add_changed_turns` does."""
    count = int64(0)
    for junction in junctions:
        settle(lazy, int64(junction))
        for edge in edges_leaving(lazy.rules.roads, junction):
            edge_nodes = lazy.rules.graph.edge_nodes
            count = add_changed_turns(weighting, edge_nodes, int64(edge), weights, changes, count)
    return count
