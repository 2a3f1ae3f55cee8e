"""Decides which turns a profile allows, and how long each takes."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.network import Network
from ridgeway.network.search_graph import DEGREES_PER_ANGLE_UNIT, SearchGraph
from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import classes_of, restriction_kind
from ridgeway.profile.language.schema import Profile, Turns
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import Applies, clauses
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s
from ridgeway.runtime.jit import kernel, uint32

# A turn's *kind* is `U_TURN`, `BANNED`, or `STRAIGHT` plus its angle in steps of
# `DEGREES_PER_ANGLE_UNIT`. The angle is positive towards the driving side.
STRAIGHT = 180 // DEGREES_PER_ANGLE_UNIT
U_TURN = 254
BANNED = 255

# What a restriction relation means for a vehicle: nothing, a `no_*` or an `only_*` restriction.
_UNRESTRICTED, _PROHIBITORY, _MANDATORY = 0, 1, 2
_OLD_TIME_KEYS = ("day_on", "hour_on", "date_on", "time")
# A turn's duration at these angles, relative to a right-angled turn. It is linear in between.
_ANGLES, _DURATION_FACTORS = (20, 70, 120, 180), (0, 1, 1, 1.5)


class _TurnContext(NamedTuple):
    """What the kind of a turn depends on, besides its angle and the restrictions."""

    passable: Bools  # by edge
    is_fork: Bools  # by edge, whether more than two usable roads meet where it starts
    keeps_left: Bools  # by road, whether traffic keeps to the left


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
    seconds[U_TURN] = turns.u_turn
    return np.array(np.rint(1000 * seconds), np.uint32)


def turn_kinds(network: Network, profile: Profile, passable: Bools, bans: Bools) -> Bytes:
    """Return the kind of each turn of the profile's graph.

    `passable` has an element for each edge, and `bans` is the result of `banned_restricted_turns`.
    """
    if profile.turns is None:
        return np.full(len(passable), STRAIGHT, np.uint8)
    roads = network.roads
    graph = network.turn_graph
    restricted = network.turns.restricted
    kinds = np.zeros(len(graph.origin), np.uint8)
    kinds[restricted["turn"][bans]] = BANNED

    usable = np.repeat(passable[::2] | passable[1::2], 2)
    is_fork = np.bincount(roads.tail[usable], minlength=len(roads.first_out))[roads.tail] > 2
    sides = {"left": True, "right": False}
    keeps_left = network.tags.read("driving_side", sides.get, profile.turns.driving_side == "left")
    keeps_left = keeps_left[network.lookup.segment_tags[roads.first_point[:-1]]]
    has_exit = np.zeros(len(graph.edge_nodes), np.bool_)
    _classify_turns(
        graph, network.turns.angle, _TurnContext(passable, is_fork, keeps_left), has_exit, kinds
    )
    return kinds


def banned_restricted_turns(network: Network, profile: Profile) -> Bools:
    """Return for each turn in `network.turns.restricted` whether it is banned to this vehicle."""
    restricted = network.turns.restricted
    effect = _restriction_effects(network.tags, profile)[restricted["tags"]]
    return np.asarray(effect == np.where(restricted["leaves_sequence"], _MANDATORY, _PROHIBITORY))


def _restriction_effects(tags: Tags, profile: Profile) -> Records:
    """Return for each tag set what a restriction with those tags means for the vehicle."""
    classes = classes_of(profile.vehicle.vehicle_class)[::-1]
    obeys = profile.turns is not None and profile.turns.timed == "obey"

    def parse_plain(value: str) -> int | None:
        if kind := restriction_kind(value):
            return _MANDATORY if kind.startswith("only") else _PROHIBITORY
        return _UNRESTRICTED if value == "none" else None

    def parse_conditional(text: str) -> int | None:
        for value, applies in reversed(clauses(text, profile.vehicle)):
            if applies == Applies.ALWAYS or (
                applies == Applies.AT_TIMES and obeys and parse_plain(value)
            ):
                return parse_plain(value)
        return None

    effect = np.full(tags.set_count, _UNRESTRICTED)
    for key in ("restriction", *(f"restriction:{name}" for name in classes)):
        for parsed in (
            tags.read(key, parse_plain, -1),
            tags.read(f"{key}:conditional", parse_conditional, -1),
        ):
            effect = np.where(parsed < 0, effect, parsed)
    exempt = tags.read("except", lambda value: bool({*classes} & {*values.parts(value)}), False)
    exempt |= tags.read("type", lambda value: value.partition(":")[2] not in ("", *classes), False)
    for key in () if obeys else _OLD_TIME_KEYS:
        exempt |= tags.has(key)
    return np.where(exempt, _UNRESTRICTED, effect)


@kernel
def _classify_turns(
    graph: SearchGraph, angles: Records, context: _TurnContext, has_exit: Bools, kinds: Bytes
) -> None:
    """Write the kind of each turn into `kinds`, where those already `BANNED` stay so.

    The angle counts only at a fork, since elsewhere the road merely bends. A U-turn is banned
    except at a fork or a dead end. `has_exit` is scratch for each edge-based node, and must start
    as all False.
    """
    edge_nodes, origin, destination = graph
    passable, is_fork, keeps_left = context
    for turn in range(uint32(len(kinds))):
        edge = edge_nodes[destination[turn]].edge
        if kinds[turn] == BANNED:
            continue
        if edge == edge_nodes[origin[turn]].edge ^ 1:
            kinds[turn] = U_TURN
            continue
        has_exit[origin[turn]] |= passable[edge]
        towards_kerb = -angles[turn] if keeps_left[edge >> 1] else angles[turn]
        kinds[turn] = STRAIGHT + towards_kerb * is_fork[edge]
    for turn in range(uint32(len(kinds))):
        if kinds[turn] == U_TURN and has_exit[origin[turn]]:
            kinds[turn] = U_TURN if is_fork[edge_nodes[destination[turn]].edge] else BANNED
