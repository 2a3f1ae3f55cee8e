"""Finds where a vehicle can go, regardless of cost: open edges, allowed turns and islands."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.snapping import ISLAND, LAST_RESORT, STREET, TIER_SHIFT
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.attributes import NodeAttributes, WayAttributes
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY, OPEN
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s, all_frozen
from ridgeway.runtime.jit import int64, kernel
from ridgeway.weighting.islands import main_segments
from ridgeway.weighting.turns import banned_restricted_turns, turn_kinds


class AccessTable(NamedTuple):
    """The attributes of a profile that decide where its vehicle can go.

    Profiles with equal tables have the same `Passability`. `side` is 0 along the way and 1 against
    it.
    """

    kind: UInt32s  # the kind of each segment
    ways: Bytes  # `OPEN`, `ENDS_ONLY` or `CLOSED`, by [kind, side]
    blocked: Bools  # whether a node cannot be passed, by [tag set, side]
    snap: Bools  # by kind; False where a waypoint should prefer another road
    bans: Bools  # for each restricted turn of the network, whether it is banned for this vehicle

    def equals(self, other: "AccessTable") -> bool:
        """Return whether the two tables allow exactly the same."""
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return all(a is b or np.array_equal(a, b) for a, b in pairs)


class RoadAccess(NamedTuple):
    """An `AccessTable` applied to each edge, segment and point of the network."""

    status: Bytes  # by edge, the strictest status of its segments
    is_ends_only: Bools  # by edge, whether any of its segments is `ENDS_ONLY`
    passable: Bools  # by edge, whether it can be driven from end to end
    directions: Bytes  # by segment, a bit for each side that is open
    blocked: Bools  # by point, whether it is blocked in either direction


class Passability(NamedTuple):
    """What edge costs and snapping need to know about where a vehicle can go."""

    enters_ends_only: Bools  # by edge, whether it leads from a public road onto an `ENDS_ONLY` one
    turn_kind: Bytes  # the kind of each turn; see `turns`
    snap_flags: Bytes  # by segment, its open directions and its snapping tier


def access_table_of(
    network: Network,
    profile: Profile,
    kind: UInt32s,
    ways: tuple[WayAttributes, ...],
    nodes: tuple[NodeAttributes, ...],
) -> AccessTable:
    """Return the access table for the way and node attributes of the two directions."""
    status = np.column_stack([way.status.value for way in ways]).astype(np.uint8)
    blocked = np.column_stack([node.status.value == CLOSED for node in nodes])
    return AccessTable(
        *all_frozen(kind, status, blocked, ways[0].snap, banned_restricted_turns(network, profile))
    )


def find_road_access(network: Network, access_table: AccessTable) -> RoadAccess:
    """Return the access of every edge, segment and point, in one pass along all roads."""
    roads, edges, points = network.roads, len(network.head), len(network.roads.points)
    road_access = RoadAccess(
        np.empty(edges, np.uint8), np.empty(edges, np.bool_), np.empty(edges, np.bool_),
        np.zeros(points, np.uint8), np.zeros(points, np.bool_),
    )  # fmt: skip
    _fill_road_access(roads.points, roads.first_point, access_table, road_access)
    return road_access


def find_passability(network: Network, profile: Profile, access_table: AccessTable) -> Passability:
    """Find the passable edges, then the allowed turns, and then the islands."""
    roads, road_access = network.roads, find_road_access(network, access_table)
    is_open = road_access.status == OPEN
    is_public = np.zeros(len(roads.first_out), np.bool_)
    is_public[roads.tail[np.repeat(is_open[::2] | is_open[1::2], 2)]] = True
    enters_ends_only = road_access.is_ends_only & is_public.take(roads.tail)
    turn_kind = turn_kinds(network, profile, road_access.passable, access_table.bans)
    is_main = main_segments(
        network,
        profile,
        turn_kind,
        road_access.passable,
        road_access.directions,
        road_access.blocked,
    )
    tier = np.where(access_table.snap, STREET, LAST_RESORT).astype(np.uint8).take(access_table.kind)
    tier[~is_main] = ISLAND
    return Passability(
        *all_frozen(enters_ends_only, turn_kind, road_access.directions | tier << TIER_SHIFT)
    )


@kernel
def _fill_road_access(
    points: Records, first_point: UInt32s, access_table: AccessTable, road_access: RoadAccess
) -> None:
    """Write into `road_access`, whose `directions` and `blocked` must start as zeros."""
    for edge in range(len(road_access.status)):
        side = edge & 1
        first, last = int64(first_point[edge >> 1]), int64(first_point[(edge >> 1) + 1]) - 1
        worst, is_ends_only, is_blocked = OPEN, False, False
        for segment in range(first, last):
            status = access_table.ways[access_table.kind[segment], side]
            worst = max(worst, status)
            is_ends_only |= status == ENDS_ONLY
            road_access.directions[segment] |= (status != CLOSED) << side
        for point in range(first, last + 1):
            if access_table.blocked[points[point].tags, side]:
                road_access.blocked[point] = True
                # The junction at which an edge starts counts for the edges that arrive there.
                is_blocked |= point != (last if side else first)
        road_access.status[edge], road_access.is_ends_only[edge] = worst, is_ends_only
        road_access.passable[edge] = worst != CLOSED and not is_blocked
