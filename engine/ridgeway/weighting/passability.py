"""Finds where a vehicle can go, regardless of cost: allowed turns, open directions and islands."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.roads import Roads
from ridgeway.network.snapping import ISLAND, LAST_RESORT, STREET, TIER_SHIFT
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Bools, Bytes
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.runtime.mapped_arrays import mapped_copy
from ridgeway.runtime.threads import run_all, split_for_threads
from ridgeway.weighting.access_table import AccessTable
from ridgeway.weighting.islands import main_segments
from ridgeway.weighting.turns import TurnRules, classify_junction, for_whole_map, turn_rules


class Passability(NamedTuple):
    """What edge costs and snapping need to know about where a vehicle can go."""

    enters_ends_only: Bools  # by edge, whether it leads from a public road onto an `ENDS_ONLY` one
    turn_kind: Bytes  # the kind of each turn; see `turns`
    snap_flags: Bytes  # by segment, its open directions and its snapping tier


def find_passability(network: Network, profile: Profile, table: AccessTable) -> Passability:
    """Find the allowed turns of a whole map, and then its islands."""
    rules = for_whole_map(turn_rules(network, profile, table))
    enters_ends_only, turn_kind = classify_all_junctions(rules)
    snap_flags = all_snap_flags(network.roads, table, main_segments(rules, turn_kind)[0])
    return Passability(mapped_copy(enters_ends_only), *map(mapped_copy, (turn_kind, snap_flags)))


def classify_all_junctions(rules: TurnRules) -> tuple[Bools, Bytes]:
    """Return `enters_ends_only` and `turn_kind` for a whole map."""
    found = np.empty(len(rules.roads.tail), np.bool_), np.empty(len(rules.graph.origin), np.uint8)
    run_all(
        lambda some: _classify_range(rules, some.start, some.stop, *found),
        split_for_threads(len(rules.roads.first_out) - 1, least=10_000),
    )
    return found


def all_snap_flags(roads: Roads, table: AccessTable, is_main: Bools) -> Bytes:
    """Return the snap flags of a whole map, given for each segment whether it is on no island."""
    flags = np.empty(len(roads.points), np.uint8)
    _fill_snap_flags(table, is_main, flags)
    return flags


@inlined
def snap_flags_of(table: AccessTable, segment: int, is_main: bool) -> int:
    """Return the snap flags of a segment."""
    kind = table.kind[segment]
    tier = (STREET if table.snap[kind] else LAST_RESORT) if is_main else ISLAND
    along, against = table.ways[kind, 0] != CLOSED, table.ways[kind, 1] != CLOSED
    return int64(along + 2 * against + (tier << TIER_SHIFT))


@kernel
def _fill_snap_flags(table: AccessTable, is_main: Bools, flags: Bytes) -> None:
    for segment in range(len(flags)):
        flags[segment] = snap_flags_of(table, segment, is_main[segment])


@kernel
def _classify_range(
    rules: TurnRules, start: int, end: int, enters_ends_only: Bools, turn_kind: Bytes
) -> None:
    for junction in range(start, end):
        classify_junction(rules, junction, enters_ends_only, turn_kind)
