"""Where a vehicle can go, whatever that costs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.snapping import HIDDEN, ISLAND, STREET, TIER_SHIFT
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.attributes import NodeAttributes, WayAttributes
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY, OPEN
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s, all_frozen
from ridgeway.runtime.jit import int64, kernel
from ridgeway.weighting.islands import main_segments
from ridgeway.weighting.turns import binding_marks, turn_kinds


class AccessTable(NamedTuple):
    """The part of a profile's verdicts that decides it. Second indices are sides."""

    kind: UInt32s  # by segment
    ways: Bytes  # by kind, the status
    blocked: Bools  # by tag set of a node
    snap: Bools  # by kind
    bans: Bools  # by mark of a restriction

    def equals(self, other: "AccessTable") -> bool:
        """Whether two vehicles may do the same."""
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return all(a is b or np.array_equal(a, b) for a, b in pairs)


class Survey(NamedTuple):
    """Rights, laid on the roads."""

    status: Bytes  # by edge, the worst of its segments'
    is_local: Bools  # by edge, whether any of its segments is for the ends of a trip only
    passable: Bools  # by edge, from end to end
    directions: Bytes  # by segment, a bit for each side that is open
    blocked: Bools  # by point, for either side


class Passability(NamedTuple):
    """What kernels need of it."""

    enters: Bools  # by edge, whether it leads from public roads onto one for the ends of a trip
    turn_kind: Bytes
    snap_flags: Bytes  # by segment, for snapping


def access_table_of(
    network: Network,
    profile: Profile,
    kind: UInt32s,
    ways: tuple[WayAttributes, ...],
    nodes: tuple[NodeAttributes, ...],
) -> AccessTable:
    """From the verdicts of both sides."""
    status = np.column_stack([way.status.value for way in ways]).astype(np.uint8)
    blocked = np.column_stack([node.status.value == CLOSED for node in nodes])
    return AccessTable(
        *all_frozen(kind, status, blocked, ways[0].snap, binding_marks(network, profile))
    )


def survey(network: Network, access_table: AccessTable) -> Survey:
    """One pass along all roads."""
    roads, edges, points = network.roads, len(network.head), len(network.roads.points)
    found = Survey(
        np.empty(edges, np.uint8), np.empty(edges, np.bool_), np.empty(edges, np.bool_),
        np.zeros(points, np.uint8), np.zeros(points, np.bool_),
    )  # fmt: skip
    _survey(roads.points, roads.first_point, access_table, found)
    return found


def find_passability(network: Network, profile: Profile, access_table: AccessTable) -> Passability:
    """Survey the roads, then find the turns that are left, then the islands."""
    roads, found = network.roads, survey(network, access_table)
    is_open = found.status == OPEN
    is_public = np.zeros(len(roads.first_out), np.bool_)
    is_public[roads.tail[np.repeat(is_open[::2] | is_open[1::2], 2)]] = True
    enters = found.is_local & is_public.take(roads.tail)
    turn_kind = turn_kinds(network, profile, found.passable, access_table.bans)
    is_main = main_segments(
        network, profile, turn_kind, found.passable, found.directions, found.blocked
    )
    tier = np.where(access_table.snap, STREET, HIDDEN).astype(np.uint8).take(access_table.kind)
    tier[~is_main] = ISLAND
    return Passability(*all_frozen(enters, turn_kind, found.directions | tier << TIER_SHIFT))


@kernel
def _survey(
    points: Records, first_point: UInt32s, access_table: AccessTable, found: Survey
) -> None:
    for edge in range(len(found.status)):
        side = edge & 1
        first, last = int64(first_point[edge >> 1]), int64(first_point[(edge >> 1) + 1]) - 1
        worst, is_local, is_blocked = OPEN, False, False
        for segment in range(first, last):
            status = access_table.ways[access_table.kind[segment], side]
            worst = max(worst, status)
            is_local |= status == ENDS_ONLY
            found.directions[segment] |= (status != CLOSED) << side
        for point in range(first, last + 1):
            if access_table.blocked[points[point].tags, side]:
                found.blocked[point] = True
                is_blocked |= point != (last if side else first)  # where it starts is not its own
        found.status[edge], found.is_local[edge] = worst, is_local
        found.passable[edge] = worst != CLOSED and not is_blocked
