"""Which turns a profile allows, and how long they take."""

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.network.network import Network
from ridgeway.network.search_graph import DEGREES_PER_BEND, SearchGraph
from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import classes_of, kind_of
from ridgeway.profile.language.schema import Profile, Turns
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import Holds, clauses
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s
from ridgeway.runtime.jit import kernel, uint32

# A move's kind is one of these, or `STRAIGHT` plus its bend toward the kerb.
STRAIGHT = 180 // DEGREES_PER_BEND
U_TURN = 254
BANNED = 255

_FREE, _FORBIDS, _COMPELS = 0, 1, 2
_OLD_TIME_KEYS = ("day_on", "hour_on", "date_on", "time")
_ANGLES, _SHARES = (20, 70, 120, 180), (0, 1, 1, 1.5)  # of the cost of a right-angled turn


def graph_for(network: Network, profile: Profile) -> SearchGraph:
    """The graph that a profile searches."""
    return network.turn_graph if profile.turns else network.junction_graph


def hierarchy_for(network: Network, profile: Profile) -> Hierarchy:
    """That graph's hierarchy."""
    return network.turn_hierarchy if profile.turns else network.junction_hierarchy


def turn_milliseconds(turns: Turns | None) -> UInt32s:
    """By kind of move."""
    if turns is None:
        return np.zeros(BANNED + 1, np.uint32)
    angle = (np.arange(BANNED + 1) - STRAIGHT) * DEGREES_PER_BEND
    seconds = np.where(angle > 0, turns.with_traffic, turns.across_traffic)
    seconds = seconds * np.interp(np.abs(angle), _ANGLES, _SHARES)
    seconds[U_TURN] = turns.u_turn
    return np.array(np.rint(1000 * seconds), np.uint32)


def turn_kinds(network: Network, profile: Profile, passable: Bools, bans: Bools) -> Bytes:
    """The kind of each move. `passable` is by edge, and `bans` is `binding_marks`."""
    if profile.turns is None:
        return np.full(len(passable), STRAIGHT, np.uint8)
    roads = network.roads
    graph = network.turn_graph
    marks = network.turns.marks
    kinds = np.zeros(len(graph.origin), np.uint8)
    kinds[marks["turn"][bans]] = BANNED

    usable = np.repeat(passable[::2] | passable[1::2], 2)
    is_fork = np.bincount(roads.tail[usable], minlength=len(roads.first_out))[roads.tail] > 2
    sides = {"left": True, "right": False}
    left = network.tags.read("driving_side", sides.get, profile.turns.driving_side == "left")
    left = left[network.lookup.segment_tags[roads.first_point[:-1]]]
    has_exit = np.zeros(len(graph.edge_nodes), np.bool_)
    _classify(graph, network.turns.bend, passable, is_fork, left, has_exit, kinds)
    return kinds


def binding_marks(network: Network, profile: Profile) -> Bools:
    """By mark, whether its restriction bans the move for this vehicle."""
    marks = network.turns.marks
    effect = _restriction_effects(network.tags, profile)[marks["tags"]]
    return np.asarray(effect == np.where(marks["strays"], _COMPELS, _FORBIDS))


def _restriction_effects(tags: Tags, profile: Profile) -> Records:
    classes = classes_of(profile.vehicle.vehicle_class)[::-1]
    obeys = profile.turns is not None and profile.turns.timed == "obey"

    def plain(value: str) -> int | None:
        if kind := kind_of(value):
            return _COMPELS if kind.startswith("only") else _FORBIDS
        return _FREE if value == "none" else None

    def conditional(text: str) -> int | None:
        for value, holds in reversed(clauses(text, profile.vehicle)):
            if holds == Holds.ALWAYS or (holds == Holds.AT_TIMES and obeys and plain(value)):
                return plain(value)
        return None

    effect = np.full(tags.set_count, _FREE)
    for key in ("restriction", *(f"restriction:{name}" for name in classes)):
        for said in (tags.read(key, plain, -1), tags.read(f"{key}:conditional", conditional, -1)):
            effect = np.where(said < 0, effect, said)
    exempt = tags.read("except", lambda value: bool({*classes} & {*values.parts(value)}), False)
    exempt |= tags.read("type", lambda value: value.partition(":")[2] not in ("", *classes), False)
    for key in () if obeys else _OLD_TIME_KEYS:
        exempt |= tags.has(key)
    return np.where(exempt, _FREE, effect)


@kernel
def _classify(
    graph: SearchGraph,
    bend: Records,
    passable: Bools,
    is_fork: Bools,
    left: Bools,
    has_exit: Bools,
    kinds: Bytes,
) -> None:
    """A bend costs only where there is a choice. A U-turn needs a fork or a dead end."""
    edge_nodes, origin, state = graph
    for turn in range(uint32(len(kinds))):
        edge = edge_nodes[state[turn]].edge
        if kinds[turn] == BANNED:
            continue
        if edge == edge_nodes[origin[turn]].edge ^ 1:
            kinds[turn] = U_TURN
            continue
        has_exit[origin[turn]] |= passable[edge]
        towards_kerb = -bend[turn] if left[edge >> 1] else bend[turn]
        kinds[turn] = STRAIGHT + towards_kerb * is_fork[edge]
    for turn in range(uint32(len(kinds))):
        if kinds[turn] == U_TURN and has_exit[origin[turn]]:
            kinds[turn] = U_TURN if is_fork[edge_nodes[state[turn]].edge] else BANNED
