"""A profile evaluated on a network: all that kernels need to price a drive, without traffic."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeway.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s, frozen
from ridgeway.network.network import Network
from ridgeway.profile.avoidance import Avoidance
from ridgeway.profile.passability import Passability, Rights, find_passability, rights_of
from ridgeway.profile.reading import CLOSED, ENDS_ONLY
from ridgeway.profile.schema import Cost, Profile
from ridgeway.profile.turns import turn_milliseconds
from ridgeway.profile.verdicts import NodeVerdict, WayVerdict, find_kinds, judge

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
NODE_COST = np.dtype([("ticks", np.uint32), ("milliseconds", np.uint32)])

MAX_TICKS = 2**28  # of one edge or turn, so that no open road weighs as much as a closed one
_TOWN_SPEED = 50  # km/h; what a second weighs is taken at this speed


class Prices(NamedTuple):
    """Weights are whole *ticks*. Second indices are directions along the way."""

    kind: UInt32s  # by segment
    ways: Records  # by kind of segment
    nodes: Records  # by tag set; `UNREACHABLE` ticks where it is blocked
    enters: Bools  # this and the next as in `Passability`
    move_kind: Bytes
    move_milliseconds: UInt32s  # by kind of move
    entry_ticks: int
    ticks_per_millisecond: float


@dataclass(frozen=True, eq=False)
class Costs:
    """One profile on one network."""

    profile: Profile
    rights: Rights
    passability: Passability
    prices: Prices
    ticks_per_weight: float

    @property
    def grades(self) -> Bytes:
        """By segment, for snapping."""
        return self.passability.grades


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
    ways, nodes = zip(*(judge(network, profile, kinds, side) for side in (0, 1)), strict=True)
    kind = avoidance.close(network, kinds, ways) if avoidance else kinds.of_segment
    per_km = profile.cost.per_km + profile.cost.per_toll_km
    second = profile.cost.per_second + per_km * _TOWN_SPEED / 3600
    scale = 10.0 ** math.ceil(math.log10(300 / second))  # a second weighs 300 to 3,000 ticks
    entry_ticks = round(profile.access.ends_only_penalty * second * scale)
    per_millisecond = profile.cost.per_second * scale / 1000
    way_costs = np.stack([_way_costs(way, profile.cost, scale) for way in ways], 1, dtype=WAY_COST)
    node_costs = np.column_stack([_node_costs(n, per_millisecond, entry_ticks) for n in nodes])

    rights = rights_of(network, profile, kind, ways, nodes)
    if like and like.rights.equals(rights):
        rights, passability = like.rights, like.passability
    else:
        passability = find_passability(network, profile, rights)
    prices = Prices(
        rights.kind, frozen(way_costs), frozen(node_costs), passability.enters,
        passability.move_kind, frozen(turn_milliseconds(profile.turns)), entry_ticks,
        per_millisecond,
    )  # fmt: skip
    return Costs(profile, rights, passability, prices, scale)


def _way_costs(verdict: WayVerdict, cost: Cost, scale: float) -> Records:
    costs = np.empty(len(verdict.cap), WAY_COST)
    costs["speed"] = np.where(verdict.status.value == CLOSED, 0, verdict.speed.value)
    costs["cap"], costs["toll"] = verdict.cap, verdict.toll
    ticks = scale * np.clip(verdict.penalty, 1e-6, 1e6)
    costs["per_millisecond"] = ticks * cost.per_second / 1000
    costs["per_centimetre"] = ticks * (cost.per_km + cost.per_toll_km * verdict.toll) / 100_000
    return costs


def _node_costs(verdict: NodeVerdict, per_millisecond: float, entry_ticks: int) -> Records:
    costs = np.empty(len(verdict.delay), NODE_COST)
    costs["milliseconds"] = np.rint(np.minimum(1000 * verdict.delay, MAX_TICKS))
    is_local = verdict.status.value == ENDS_ONLY
    ticks = costs["milliseconds"] * per_millisecond + entry_ticks * is_local
    costs["ticks"] = np.where(verdict.status.value == CLOSED, UNREACHABLE, np.rint(ticks))
    return costs
