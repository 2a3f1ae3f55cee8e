"""A profile evaluated on a network: all that kernels need to price a drive, without traffic."""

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
        ("cap", np.float64),  # on live speeds
        ("per_millisecond", np.float64),  # ticks
        ("per_centimetre", np.float64),
        ("toll", np.bool_),
    ],
    align=True,
)
NODE_COST = np.dtype([("weight", np.uint32), ("milliseconds", np.uint32)])

MAX_WEIGHT = 2**28  # of one edge or turn, so that no open road weighs as much as a closed one
_TOWN_SPEED = 50  # km/h; what a second weighs is taken at this speed


class CostTables(NamedTuple):
    """Weights are whole *ticks*. Second indices are directions along the way."""

    kind: UInt32s  # by segment
    ways: Records  # by kind of segment
    nodes: Records  # by tag set; `UNREACHABLE` ticks where it is blocked
    enters: Bools  # this and the next as in `Passability`
    turn_kind: Bytes
    turn_durations: UInt32s  # by kind of move
    entry_weight: int
    weight_per_millisecond: float


@dataclass(frozen=True, eq=False)
class Costs:
    """One profile on one network."""

    profile: Profile
    access_table: AccessTable
    passability: Passability
    tables: CostTables
    weight_scale: float

    @property
    def snap_flags(self) -> Bytes:
        """By segment, for snapping."""
        return self.passability.snap_flags


def evaluate(
    network: Network,
    profile: Profile,
    avoidance: Avoidance | None = None,
    like: Costs | None = None,
) -> Costs:
    """Price every segment, node and turn.

    `like` is the same profile with another vehicle, avoidance or prices. It may save work.
    """
    kinds = find_kinds(network, profile)
    ways, nodes = zip(
        *(evaluate_attributes(network, profile, kinds, side) for side in (0, 1)), strict=True
    )
    kind = avoidance.close(network, kinds, ways) if avoidance else kinds.of_segment
    per_km = profile.cost.per_km + profile.cost.per_toll_km
    second = profile.cost.per_second + per_km * _TOWN_SPEED / 3600
    scale = 10.0 ** math.ceil(math.log10(300 / second))  # a second weighs 300 to 3,000 ticks
    entry_weight = round(profile.access.ends_only_penalty * second * scale)
    per_millisecond = profile.cost.per_second * scale / 1000
    way_costs = np.stack([_way_costs(way, profile.cost, scale) for way in ways], 1, dtype=WAY_COST)
    node_costs = np.column_stack([_node_costs(n, per_millisecond, entry_weight) for n in nodes])

    access_table = access_table_of(network, profile, kind, ways, nodes)
    if like and like.access_table.equals(access_table):
        access_table, passability = like.access_table, like.passability
    else:
        passability = find_passability(network, profile, access_table)
    tables = CostTables(
        access_table.kind, frozen(way_costs), frozen(node_costs), passability.enters,
        passability.turn_kind, frozen(turn_milliseconds(profile.turns)), entry_weight,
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


def _node_costs(attributes: NodeAttributes, per_millisecond: float, entry_weight: int) -> Records:
    costs = np.empty(len(attributes.delay), NODE_COST)
    costs["milliseconds"] = np.rint(np.minimum(1000 * attributes.delay, MAX_WEIGHT))
    is_local = attributes.status.value == ENDS_ONLY
    weight = costs["milliseconds"] * per_millisecond + entry_weight * is_local
    costs["weight"] = np.where(attributes.status.value == CLOSED, UNREACHABLE, np.rint(weight))
    return costs
