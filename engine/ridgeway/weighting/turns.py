"""Decides which turns a profile allows, and how long each takes.

That is decided junction by junction, so a request with its own vehicle can do it where it goes.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.network import Network
from ridgeway.network.roads import Roads, edges_leaving
from ridgeway.network.search_graph import (
    DEGREES_PER_ANGLE_UNIT,
    SearchGraph,
    has_turns,
    next_edge_node,
    turn_onto,
)
from ridgeway.profile.language.schema import Profile, Turns
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s, first_at_least
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine
from ridgeway.weighting.access_table import AccessTable, edge_access

# A turn's *kind* is `U_TURN`, `BANNED`, or `STRAIGHT` plus its angle in steps of
# `DEGREES_PER_ANGLE_UNIT`. The angle is positive towards the driving side.
STRAIGHT = 180 // DEGREES_PER_ANGLE_UNIT
U_TURN = 254
BANNED = 255
U_TURN_ANGLE = 160  # degrees; so sharp a turn onto another road takes as long as a U-turn
MAX_JUNCTIONS_AHEAD = 50  # without a choice, that are looked at for a place to turn round

# A turn's duration at these angles, relative to a right-angled turn. It is linear in between.
_ANGLES, _DURATION_FACTORS = (20, 70, 120, 180), (0, 1, 1, 1.5)
_NO_BITS = np.empty(0, np.uint8)


class TurnRules(NamedTuple):
    """All that the kinds of a vehicle's turns depend on."""

    roads: Roads
    graph: SearchGraph
    table: AccessTable
    angles: Records  # these two are those of the `Network`
    has_restrictions: Bools
    edge_access: Bytes  # by edge, the three bits of `edge_access`; empty unless all are needed
    bans: Bytes  # by turn, 1 if it is free and 2 if banned, whatever `table` says; usually empty


class LazyTurns(NamedTuple):
    """The turns of a vehicle, of which those at some junctions have yet to be classified."""

    rules: TurnRules
    is_pending: Bools  # by junction; empty if none is
    enters_ends_only: Bools  # these two are as in `Passability`
    turn_kind: Bytes


def turn_rules(network: Network, profile: Profile, table: AccessTable) -> TurnRules:
    """Return the `TurnRules` of a vehicle with this access."""
    return TurnRules(
        network.roads, graph_for(network, profile), table, network.turn_angles,
        network.has_restrictions, _NO_BITS, _NO_BITS,
    )  # fmt: skip


def for_whole_map(rules: TurnRules) -> TurnRules:
    """Return the same rules with the access of every edge worked out beforehand."""
    bits = np.empty(len(rules.roads.tail), np.uint8)
    _fill_access_bits(rules.roads, rules.table, bits)
    return rules._replace(edge_access=bits)


@kernel
def _fill_access_bits(roads: Roads, table: AccessTable, bits: Bytes) -> None:
    for edge in range(len(bits)):
        is_open, is_ends_only, is_passable = edge_access(roads, table, edge)
        bits[edge] = is_open + 2 * is_ends_only + 4 * is_passable


@inlined
def access_of_edge(rules: TurnRules, edge: int) -> tuple[bool, bool, bool]:
    """Return the `edge_access` of an edge."""
    if len(rules.edge_access):
        bits = rules.edge_access[edge]
        return bits & 1 != 0, bits & 2 != 0, bits & 4 != 0
    return edge_access(rules.roads, rules.table, edge)


def graph_for(network: Network, profile: Profile) -> SearchGraph:
    """Return the turn graph, or the junction graph for a profile with `turns: false`."""
    return network.turn_graph if profile.turns else network.junction_graph


def hierarchy_for(network: Network, profile: Profile) -> Hierarchy:
    """Return the hierarchy of the graph that `graph_for` returns."""
    return network.turn_hierarchy if profile.turns else network.junction_hierarchy


def turn_milliseconds(turns: Turns | None) -> UInt32s:
    """Return the duration of each kind of turn. All are 0 for a profile without turn costs."""
    if turns is None:
        return np.zeros(BANNED + 1, np.uint32)
    angle = (np.arange(BANNED + 1) - STRAIGHT) * DEGREES_PER_ANGLE_UNIT
    seconds = np.where(angle > 0, turns.with_traffic, turns.across_traffic)
    seconds = seconds * np.interp(np.abs(angle), _ANGLES, _DURATION_FACTORS)
    seconds = np.maximum(seconds, turns.u_turn * (np.abs(angle) >= U_TURN_ANGLE))
    seconds[U_TURN] = turns.u_turn
    return np.array(np.rint(1000 * seconds), np.uint32)


@inlined
def settle(turns: LazyTurns, junction: int) -> None:
    """Classify the turns of a junction if it is pending."""
    if len(turns.is_pending) and turns.is_pending[junction]:
        classify_junction(turns.rules, junction, turns.enters_ends_only, turns.turn_kind)
        turns.is_pending[junction] = False


@subroutine
def classify_junction(
    rules: TurnRules, junction: int, enters_ends_only: Bools, turn_kind: Bytes
) -> None:
    """Write `enters_ends_only` for the edges that leave a junction, and the kinds of its turns."""
    edge_nodes = rules.graph.edge_nodes
    is_fork, is_public = survey_junction(rules, junction)
    for edge in edges_leaving(rules.roads, junction):
        enters_ends_only[edge] = is_public and access_of_edge(rules, edge)[1]
        edge_node = int64(edge)
        while edge_node >= 0:
            for turn in range(
                edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn
            ):
                turn_kind[turn] = kind_of_turn(rules, junction, is_fork, int64(turn), int64(edge))
            edge_node = next_edge_node(edge_nodes, edge_node)


@inlined
def survey_junction(rules: TurnRules, junction: int) -> tuple[bool, bool]:
    """Return whether more than two usable roads meet at a junction, and whether any is public."""
    usable, is_public = 0, False
    for edge in edges_leaving(rules.roads, junction):
        is_open, _, is_passable = access_of_edge(rules, edge)
        if not (is_open and is_passable):
            is_open_back, _, is_passable_back = access_of_edge(rules, edge ^ 1)
            is_open, is_passable = is_open or is_open_back, is_passable or is_passable_back
        usable += is_passable
        is_public |= is_open
    return usable > 2, is_public


@inlined
def kind_of_turn(rules: TurnRules, junction: int, is_fork: bool, turn: int, edge: int) -> int:
    """Return the kind of a turn onto an edge.

    The angle counts only at a fork, since elsewhere the road merely bends. A U-turn is banned
    except at a fork or a dead end.
    """
    graph = rules.graph
    if not has_turns(graph):
        return STRAIGHT
    if is_restricted(rules, junction, turn):
        return BANNED
    origin = int64(graph.origin[turn])
    arrival = origin if origin < len(rules.roads.tail) else graph.edge_nodes[origin].edge
    if edge == arrival ^ 1:
        return U_TURN if is_fork or not _has_exit(rules, junction, origin, edge) else BANNED
    keeps_left = rules.table.keeps_left[edge >> 1]
    return int64(STRAIGHT + rules.angles[turn] * (-1 if keeps_left else 1) * is_fork)


@inlined
def is_restricted(rules: TurnRules, junction: int, turn: int) -> bool:
    """Return whether a restriction bans a turn at a junction."""
    if not rules.has_restrictions[junction]:
        return False
    if len(rules.bans) and rules.bans[turn]:
        return bool(rules.bans[turn] == 2)
    banned = rules.table.banned_turns
    at = first_at_least(banned, turn)
    return bool(at < len(banned) and banned[at] == turn)


@inlined
def _has_exit(rules: TurnRules, junction: int, origin: int, back: int) -> bool:
    """Return whether a vehicle at a node of the turn graph can go on by any edge but `back`."""
    for edge in edges_leaving(rules.roads, junction):
        if edge != back and access_of_edge(rules, edge)[2]:  # noqa: SIM102
            if not is_restricted(rules, junction, turn_onto(rules.graph, origin, edge)):
                return True
    return False
