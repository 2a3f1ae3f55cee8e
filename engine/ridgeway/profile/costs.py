"""A profile evaluated on a network: all that kernels need to price a drive, without traffic."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeway.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s, all_frozen, frozen
from ridgeway.network.network import Network
from ridgeway.network.search_graph import SearchGraph
from ridgeway.network.snapping import HIDDEN, ISLAND, STREET, TIER_SHIFT
from ridgeway.profile.avoidance import Avoidance
from ridgeway.profile.islands import main_segments
from ridgeway.profile.reading import CLOSED, ENDS_ONLY
from ridgeway.profile.schema import Cost, Profile
from ridgeway.profile.turns import BANNED, move_kinds, turn_milliseconds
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
    enters: Bools  # by edge, whether it leads from public roads onto one for the ends of a trip
    move_kind: Bytes
    move_milliseconds: UInt32s  # by kind of move
    entry_ticks: int
    ticks_per_millisecond: float


@dataclass(frozen=True, eq=False)
class Costs:
    """One profile on one network."""

    profile: Profile
    prices: Prices
    grades: Bytes  # for snapping
    ticks_per_weight: float


def graph_for(network: Network, profile: Profile) -> SearchGraph:
    """The graph that a profile searches."""
    return network.turn_graph if profile.turns else network.junction_graph


def evaluate(network: Network, profile: Profile, avoidance: Avoidance | None = None) -> Costs:
    """Price every segment, node and turn."""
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

    roads, graph = network.roads, graph_for(network, profile)
    status = edge_status(network, kind, ways)
    is_blocked = np.equal(node_costs["ticks"], UNREACHABLE)
    blocked = (is_blocked[:, 0] | is_blocked[:, 1] << 1).astype(np.uint8)[roads.points["tags"]]
    passable = (status != CLOSED) & ~_edge_blocked(network, blocked)
    is_public = np.zeros(len(roads.first_out), np.bool_)
    is_public[roads.tail[np.repeat((status[::2] == 0) | (status[1::2] == 0), 2)]] = True
    enters = _leads_in(network, kind, ways) & is_public[roads.tail]
    move_kind = move_kinds(network, profile, passable)

    is_open = way_costs["speed"] > 0
    directions = (is_open[:, 0] | is_open[:, 1] << 1).astype(np.uint8)[kind]
    move_open = (move_kind != BANNED) & passable[graph.states["edge"][:-1]][graph.state]
    main = main_segments(network, graph, move_open, directions, blocked > 0)
    tier = np.where(ways[0].snap, STREET, HIDDEN).astype(np.uint8)[kind]
    grades = directions | np.where(main, tier, np.uint8(ISLAND)) << TIER_SHIFT

    times = turn_milliseconds(profile.turns)
    tables = all_frozen(kind, way_costs, node_costs, enters, move_kind, times)
    prices = Prices._make([*tables, entry_ticks, per_millisecond])
    return Costs(profile, prices, frozen(np.asarray(grades, np.uint8)), scale)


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


def edge_status(network: Network, kind: UInt32s, ways: tuple[WayVerdict, ...]) -> Bytes:
    """By edge, the worst status of its segments."""
    first_point = network.roads.first_point
    status = np.empty(len(network.head), np.uint8)
    for side, way in enumerate(ways):
        by_segment = way.status.value.astype(np.uint8)[kind]
        by_segment[first_point[1:] - 1] = 0
        status[side::2] = np.maximum.reduceat(by_segment, first_point[:-1])
    return status


def _leads_in(network: Network, kind: UInt32s, ways: tuple[WayVerdict, ...]) -> Bools:
    """By edge, whether any of its segments is for the ends of a trip only."""
    starts = network.roads.first_point[:-1]
    local = [np.logical_or.reduceat((way.status.value == ENDS_ONLY)[kind], starts) for way in ways]
    return np.column_stack(local).ravel()


def _edge_blocked(network: Network, blocked: Bytes) -> Bools:
    """By edge, whether a node blocks it. The node that an edge starts from is not its own."""
    points, first_point = network.roads.points, network.roads.first_point
    result = np.zeros(len(network.head), np.bool_)
    for side, start in enumerate((first_point[:-1], first_point[1:] - 1)):
        at = np.flatnonzero(blocked & 1 << side)
        road = points["road"][at]
        result[2 * road[at != start[road]] + side] = True
    return result
