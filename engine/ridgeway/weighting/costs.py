"""Evaluates a profile on a network into the tables from which kernels compute edge costs.

The tables do not include live traffic.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.schema import Cost, Profile, Turns
from ridgeway.profile.tags.attributes import Attributes, evaluate_attributes
from ridgeway.profile.tags.kinds import find_kinds
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s, frozen
from ridgeway.runtime.threads import run_all
from ridgeway.weighting.access_table import AccessTable, access_table_of, by_node_set
from ridgeway.weighting.avoidance import Avoidance
from ridgeway.weighting.passability import Passability, find_passability
from ridgeway.weighting.turns import turn_milliseconds

WAY_COST = np.dtype(
    [
        ("speed", np.float64),  # km/h; 0 where it is closed
        ("cap", np.float64),  # km/h that a live speed may not exceed
        ("per_millisecond", np.float64),  # weight, including the penalty
        ("per_centimetre", np.float64),  # weight, including the penalty and the cost of a toll
        ("toll", np.bool_),
        ("keeps_speed", np.bool_),  # whether traffic can only close it
    ],
    align=True,
)
NODE_COST = np.dtype([("weight", np.uint32), ("milliseconds", np.uint32)])

MAX_WEIGHT = 2**28  # of one edge or turn, so that no open road weighs as much as a closed one
_MAX_PER_TOLL_KM = 1e6  # in integer weight, so that a route may have 2,000 km of toll road


class CostTables(NamedTuple):
    """The arrays and constants of one profile that `edge_costs` reads.

    Weights are integers: the profile's weights times `Costs.weight_scale`. `side` is 0 along the
    way and 1 against it.
    """

    kind: UInt32s  # the kind of each segment
    ways: Records  # `WAY_COST` by [kind, side]
    nodes: Records  # `NODE_COST` by [the network's tag set, side]; `UNREACHABLE` where blocked
    enters_ends_only: Bools  # by edge, whether it leads from a public road onto an `ENDS_ONLY` one
    turn_kind: Bytes  # the kind of each turn; see `turns`
    turn_durations: UInt32s  # milliseconds, by kind of turn
    u_turn_weight: int
    ends_only_weight: int  # added for entering an `ENDS_ONLY` road or passing such a node
    weight_per_millisecond: float  # for the durations of turns and nodes


@dataclass(frozen=True, eq=False)
class Costs:
    """The result of evaluating one profile on one network."""

    profile: Profile
    access_table: AccessTable
    passability: Passability
    tables: CostTables
    weight_scale: float  # integer weights are the profile's weights times this

    @property
    def snap_flags(self) -> Bytes:
        """The open directions and the snapping tier of each segment."""
        return self.passability.snap_flags


def evaluate(
    network: Network,
    profile: Profile,
    avoidance: Avoidance | None = None,
    like: Iterable[Costs] = (),
) -> Costs:
    """Return the access and the costs of every segment, node and turn under a profile.

    If any of `like` has the same access, its passability is reused instead of being computed again.
    """
    return evaluate_all(network, [profile], avoidance, like)[0]


def evaluate_all(
    network: Network,
    profiles: list[Profile],
    avoidance: Avoidance | None = None,
    like: Iterable[Costs] = (),
) -> list[Costs]:
    """`evaluate` several profiles in parallel. Those with the same access share a passability."""
    own = [evaluate_tables(network, profile, avoidance or Avoidance()) for profile in profiles]
    passabilities = {other: other.passability for other in like}
    known = [*passabilities, *own]
    models = [next(other for other in known if _has_same_access(other, costs)) for costs in own]

    def find(costs: Costs) -> None:
        passabilities[costs] = find_passability(network, costs.profile, costs.access_table)

    run_all(find, [model for model in dict.fromkeys(models) if model not in passabilities])
    return [
        _with_passability(costs, model.access_table, passabilities[model])
        for costs, model in zip(own, models, strict=True)
    ]


def _has_same_access(one: Costs, other: Costs) -> bool:
    is_same_graph = bool(one.profile.turns) == bool(other.profile.turns)
    return is_same_graph and one.access_table.equals(other.access_table)


def _with_passability(costs: Costs, table: AccessTable, passability: Passability) -> Costs:
    tables = costs.tables._replace(
        kind=table.kind,
        enters_ends_only=passability.enters_ends_only,
        turn_kind=passability.turn_kind,
    )
    return replace(costs, access_table=table, passability=passability, tables=tables)


def evaluate_tables(network: Network, profile: Profile, avoidance: Avoidance) -> Costs:
    """Return what `evaluate` does, but with empty arrays for the passability."""
    on_map = find_kinds(network, profile)
    attributes = evaluate_attributes(profile, on_map.kinds)
    avoidance.close_classes(on_map.kinds, attributes.ways)
    on_map = on_map._replace(of_segment=avoidance.close_segments(network, on_map.of_segment))
    access_table = access_table_of(network, profile, on_map, attributes)
    empty = Passability(np.empty(0, np.bool_), np.empty(0, np.uint8), np.empty(0, np.uint8))
    nodes = by_node_set(network, on_map.of_stored_set, node_costs(profile, attributes))
    scale = weight_scale(profile.cost)
    tables = CostTables(
        access_table.kind, frozen(way_costs(profile, attributes)), frozen(nodes), *empty[:2],
        frozen(turn_milliseconds(profile.turns)), _u_turn_weight(profile),
        _ends_only_weight(profile), profile.cost.per_second * scale / 1000,
    )  # fmt: skip
    return Costs(profile, access_table, empty, tables, scale)


def weight_scale(cost: Cost) -> float:
    """Return the factor that makes weights integers.

    A second of driving then weighs 300 to 3,000, or under the highest allowed toll at least 100.
    """
    scale = 10.0 ** math.ceil(math.log10(300 / cost.of_a_second()))
    return min(scale, _MAX_PER_TOLL_KM / cost.per_toll_km) if cost.per_toll_km else scale


def way_costs(profile: Profile, attributes: Attributes) -> Records:
    """Return the `WAY_COST` by [kind, side]."""
    cost, both = profile.cost, np.zeros((len(attributes.ways[0].cap), 2), WAY_COST)
    for costs, way in zip(both.T, attributes.ways, strict=True):
        costs["speed"] = np.where(way.status.value == CLOSED, 0, way.speed.value)
        costs["cap"], costs["toll"] = way.cap, way.toll
        costs["keeps_speed"] = profile.traffic == "closures"
        weight = weight_scale(cost) * np.clip(way.penalty, 1e-6, 1e6)
        costs["per_millisecond"] = weight * cost.per_second / 1000
        costs["per_centimetre"] = weight * (cost.per_km + cost.per_toll_km * way.toll) / 100_000
    return both


def node_costs(profile: Profile, attributes: Attributes) -> Records:
    """Return the `NODE_COST` by [evaluated tag set, side]."""
    both = np.empty((len(attributes.nodes[0].delay), 2), NODE_COST)
    per_millisecond = profile.cost.per_second * weight_scale(profile.cost) / 1000
    for costs, node in zip(both.T, attributes.nodes, strict=True):
        costs["milliseconds"] = np.rint(np.minimum(1000 * node.delay, MAX_WEIGHT))
        penalty = _ends_only_weight(profile) * (node.status.value == ENDS_ONLY)
        weight = np.rint(costs["milliseconds"] * per_millisecond + penalty)
        costs["weight"] = np.where(node.status.value == CLOSED, UNREACHABLE, weight)
    return both


def _u_turn_weight(profile: Profile) -> int:
    cost, turns = profile.cost, profile.turns or Turns()
    per_second = (
        turns.u_turn_penalty * cost.of_a_second() if turns.u_turn_penalty else cost.per_second
    )
    return min(int(turns.u_turn * per_second * weight_scale(cost) + 0.5), MAX_WEIGHT)


def _ends_only_weight(profile: Profile) -> int:
    """Return the weight of entering a private road, which must outweigh a toll road too."""
    cost = profile.cost
    return round(profile.access.ends_only_penalty * cost.of_a_second(True) * weight_scale(cost))
