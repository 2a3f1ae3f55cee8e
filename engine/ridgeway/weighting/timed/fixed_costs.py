"""Makes ordinary `Costs` of a timetable: those at one moment, and a lower bound for all moments."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.roads import edges_leaving
from ridgeway.network.search_graph import has_turns, next_edge_node, turns_onto
from ridgeway.runtime.arrays import (
    UNREACHABLE,
    Bools,
    Bytes,
    Int64s,
    UInt32s,
    distinct,
    frozen,
    ranges,
)
from ridgeway.runtime.jit import int64, kernel
from ridgeway.runtime.mapped_arrays import mapped_copy, private_copy
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.edge_costs import Weighting, whole_edge_cost
from ridgeway.weighting.lower_bound import LowerBound
from ridgeway.weighting.passability import Passability
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.timed.timetable import Cases, Timetable, cases_when
from ridgeway.weighting.turns import STRAIGHT, U_TURN, TurnRules, classify_junction, turn_rules


class Choice(NamedTuple):
    """The case of each item of a timetable."""

    segments: Int64s
    nodes: Int64s
    turns: Int64s

    @classmethod
    def when(cls, timetable: Timetable, holding: Bools) -> "Choice":
        """Return the choice while some conditions hold."""
        sorts = timetable.segments, timetable.nodes, timetable.turns
        return cls(*(cases_when(items, holding) for items in sorts))

    @classmethod
    def first(cls, timetable: Timetable) -> "Choice":
        """Return the first case of each item."""
        sorts = timetable.segments, timetable.nodes, timetable.turns
        return cls(*(one.items["first_case"] for one in sorts))


def best_of(all_cases: list[Cases]) -> Cases:
    """Return for each case what none of some vehicles beats. It has no restrictions."""
    status, ways, nodes, effects, snap = map(np.stack, zip(*all_cases, strict=True))
    best_ways, best_nodes = ways[0].copy(), nodes[0].copy()
    best_ways["speed"], best_ways["cap"] = ways["speed"].max(axis=0), ways["cap"].max(axis=0)
    best_ways["per_centimetre"] = ways["per_centimetre"].min(axis=0)
    best_nodes["weight"] = nodes["weight"].min(axis=0)
    return Cases(status.min(axis=0), best_ways, best_nodes, 0 * effects[0], snap[0])


def at_any_time(cases: Cases, first_cases: Int64s) -> Cases:
    """Return in every case the best of all cases of its kind."""
    counts = np.diff(first_cases, append=len(cases.ways))
    starts, sizes = first_cases.repeat(counts), counts.repeat(counts)
    choices = (starts + step % sizes for step in range(counts.max()))
    return best_of([Cases(*(table[chosen] for table in cases)) for chosen in choices])


def is_no_worse(one: Cases, other: Cases) -> bool:
    """Return whether one set of cases is a lower bound of another."""
    return bool(
        (one.ways["speed"] >= other.ways["speed"]).all()
        and (one.ways["cap"] >= other.ways["cap"]).all()
        and (one.ways["per_centimetre"] <= other.ways["per_centimetre"]).all()
        and (one.nodes["weight"] <= other.nodes["weight"]).all()
    )


def with_cases(
    network: Network,
    costs: Costs,
    timed: tuple[Timetable, Cases, Choice],
    like: Costs | None = None,
) -> Costs:
    """Return some costs with each item in its chosen case, but with their turns as they were.

    `like` is such a result for another vehicle, whose arrays as long as the map are then shared.
    Nodes with the same tags in several time zones all get the strictest of their cases.
    """
    (timetable, cases, choice), table, tables = timed, costs.access_table, costs.tables
    kind, segments = like.tables.kind if like else table.kind, timetable.segments.keys
    if len(segments) and not like:
        kind = kind.copy()
        kind[segments] = (len(tables.ways) + choice.segments) * (kind[segments] > 0)
        kind = mapped_copy(kind)
    nodes, blocked = tables.nodes, table.blocked
    if len(choice.nodes):
        nodes, blocked = private_copy(nodes), private_copy(blocked)
        order = cases.nodes["weight"][choice.nodes].max(axis=1).argsort()
        sets = network.roads.points["tags"][timetable.nodes.keys[order]]
        nodes[sets] = cases.nodes[choice.nodes[order]]
        blocked[sets] = nodes["weight"][sets] == UNREACHABLE
    turns, items = timetable.turns
    others = table.banned_turns[~np.isin(table.banned_turns, turns)]
    own = turns[cases.effects[choice.turns] == items["effect"]].astype(np.uint32)
    banned = distinct(np.append(others, own))
    table = table._replace(
        kind=kind, ways=frozen(np.concatenate([table.ways, cases.status])), blocked=frozen(blocked),
        snap=frozen(np.append(table.snap, cases.snap)), banned_turns=frozen(banned),
    )  # fmt: skip
    ways = frozen(np.concatenate([tables.ways, cases.ways], dtype=tables.ways.dtype))
    passability = like.passability if like else costs.passability
    tables = tables._replace(kind=kind, ways=ways, nodes=frozen(nodes))
    return _with_turns(dataclasses.replace(costs, access_table=table, tables=tables), passability)


def with_own_turns(network: Network, costs: Costs, junctions: Int64s, is_bound: bool) -> Costs:
    """Return some costs with the turns at some junctions classified anew, or at their least."""
    if len(junctions) == 0:
        return costs
    enters_ends_only, turn_kind, snap_flags = costs.passability
    found, rules = (
        (enters_ends_only.copy(), turn_kind.copy()),
        turn_rules(network, costs.profile, costs.access_table),
    )
    _classify(rules, junctions, is_bound, found)
    costs = _with_turns(
        costs, Passability(mapped_copy(found[0]), mapped_copy(found[1]), snap_flags)
    )
    if not isinstance(costs, LowerBound):
        return costs
    is_variable = costs.is_variable.copy()
    is_variable[junctions] = True
    is_fixed = costs.is_fixed & ~is_variable[network.roads.tail].reshape(-1, 2).any(axis=1)
    return dataclasses.replace(
        costs, is_variable=mapped_copy(is_variable), is_fixed=frozen(is_fixed)
    )


def _with_turns(costs: Costs, passability: Passability) -> Costs:
    tables = costs.tables._replace(
        enters_ends_only=passability.enters_ends_only, turn_kind=passability.turn_kind
    )
    return dataclasses.replace(costs, passability=passability, tables=tables)


@kernel
def _classify(
    rules: TurnRules, junctions: Int64s, is_bound: bool, found: tuple[Bools, Bytes]
) -> None:
    edge_nodes, origin = rules.graph.edge_nodes, rules.graph.origin
    for junction in junctions:
        classify_junction(rules, junction, found[0], found[1])
        for edge in edges_leaving(rules.roads, junction):
            edge_node, found[0][edge] = int64(edge), found[0][edge] and not is_bound
            while edge_node >= 0 and is_bound:
                first, end = edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn
                for turn in range(first, end):
                    is_back = has_turns(rules.graph) and edge_nodes[origin[turn]].edge == edge ^ 1
                    found[1][turn] = U_TURN if is_back else STRAIGHT
                edge_node = next_edge_node(edge_nodes, edge_node)


def freed_turns(bound: ProfileMetric, junctions: UInt32s) -> tuple[UInt32s, UInt32s]:
    """Return the turns at some junctions, and their weights if nothing but their edges cost."""
    roads, graph = bound.network.roads, bound.graph
    edges = roads.leaving[ranges(roads.first_out[junctions], roads.first_out[junctions + 1])]
    turns = turns_onto(graph, edges.astype(np.int64))
    weights = graph.edge_nodes["edge"][graph.destination[turns]]
    _weigh_edges(bound.weighting, weights)
    return turns.astype(np.uint32), weights


@kernel
def _weigh_edges(weighting: Weighting, edges: UInt32s) -> None:
    """Replace each edge by its weight, without that of entering a private road."""
    for index, edge in enumerate(edges):
        weight = whole_edge_cost(weighting, int64(edge))[0]
        entry = weighting.ends_only_weight * weighting.enters_ends_only[edge]
        edges[index] = weight if weight == UNREACHABLE else max(weight - entry, 0)
