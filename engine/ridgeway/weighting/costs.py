"""Evaluates a profile on a network into the tables from which kernels compute edge costs.

The tables do not include live traffic.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.schema import Cost, Profile
from ridgeway.profile.tags.attributes import (
    NodeAttributes,
    WayAttributes,
    evaluate_attributes,
    find_kinds,
)
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s, frozen
from ridgeway.weighting.avoidance import Avoidance
from ridgeway.weighting.passability import (
    AccessTable,
    Passability,
    access_table_of,
    find_passability,
)
from ridgeway.weighting.turns import turn_milliseconds

WAY_COST = np.dtype(
    [
        ("speed", np.float64),  # km/h; 0 where it is closed
        ("cap", np.float64),  # km/h that a live speed may not exceed
        ("per_millisecond", np.float64),  # weight, including the penalty
        ("per_centimetre", np.float64),  # weight, including the penalty and the cost of a toll
        ("toll", np.bool_),
    ],
    align=True,
)
NODE_COST = np.dtype([("weight", np.uint32), ("milliseconds", np.uint32)])

MAX_WEIGHT = 2**28  # of one edge or turn, so that no open road weighs as much as a closed one
_REFERENCE_SPEED = 50  # km/h at which costs per km are converted to a cost per second


class CostTables(NamedTuple):
    """The arrays and constants of one profile that `edge_costs` reads.

    Weights are integers: the profile's weights times `Costs.weight_scale`. `side` is 0 along the
    way and 1 against it.
    """

    kind: UInt32s  # the kind of each segment
    ways: Records  # `WAY_COST` by [kind, side]
    nodes: Records  # `NODE_COST` by [tag set, side]; the weight is `UNREACHABLE` where blocked
    enters_ends_only: Bools  # by edge, whether it leads from a public road onto an `ENDS_ONLY` one
    turn_kind: Bytes  # the kind of each turn; see `turns`
    turn_durations: UInt32s  # milliseconds, by kind of turn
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
    like: Costs | None = None,
) -> Costs:
    """Return the access and the costs of every segment, node and turn under a profile.

    `like` may be the costs of the same profile with another vehicle, avoidance or cost section. If
    it has the same access, its passability is reused instead of being computed again.
    """
    kinds = find_kinds(network, profile)
    ways, nodes = zip(
        *(evaluate_attributes(network, profile, kinds, side) for side in (0, 1)), strict=True
    )
    kind = avoidance.close_roads(network, kinds, ways) if avoidance else kinds.of_segment
    per_km = profile.cost.per_km + profile.cost.per_toll_km
    cost_of_second = profile.cost.per_second + per_km * _REFERENCE_SPEED / 3600
    # Weights are integers, so scale them until a second of driving weighs 300 to 3,000.
    scale = 10.0 ** math.ceil(math.log10(300 / cost_of_second))
    ends_only_weight = round(profile.access.ends_only_penalty * cost_of_second * scale)
    per_millisecond = profile.cost.per_second * scale / 1000
    way_costs = np.stack([_way_costs(way, profile.cost, scale) for way in ways], 1, dtype=WAY_COST)
    node_costs = np.column_stack([_node_costs(n, per_millisecond, ends_only_weight) for n in nodes])

    access_table = access_table_of(network, profile, kind, ways, nodes)
    if like and like.access_table.equals(access_table):
        access_table, passability = like.access_table, like.passability
    else:
        passability = find_passability(network, profile, access_table)
    tables = CostTables(
        access_table.kind, frozen(way_costs), frozen(node_costs), passability.enters_ends_only,
        passability.turn_kind, frozen(turn_milliseconds(profile.turns)), ends_only_weight,
        per_millisecond,
    )  # fmt: skip
    return Costs(profile, access_table, passability, tables, scale)


def _way_costs(attributes: WayAttributes, cost: Cost, scale: float) -> Records:
    costs = np.empty(len(attributes.cap), WAY_COST)
    costs["speed"] = np.where(attributes.status.value == CLOSED, 0, attributes.speed.value)
    costs["cap"], costs["toll"] = attributes.cap, attributes.toll
    weight = scale * np.clip(attributes.penalty, 1e-6, 1e6)
    costs["per_millisecond"] = weight * cost.per_second / 1000
    costs["per_centimetre"] = weight * (cost.per_km + cost.per_toll_km * attributes.toll) / 100_000
    return costs


def _node_costs(
    attributes: NodeAttributes, per_millisecond: float, ends_only_weight: int
) -> Records:
    costs = np.empty(len(attributes.delay), NODE_COST)
    costs["milliseconds"] = np.rint(np.minimum(1000 * attributes.delay, MAX_WEIGHT))
    is_ends_only = attributes.status.value == ENDS_ONLY
    weight = costs["milliseconds"] * per_millisecond + ends_only_weight * is_ends_only
    costs["weight"] = np.where(attributes.status.value == CLOSED, UNREACHABLE, np.rint(weight))
    return costs
