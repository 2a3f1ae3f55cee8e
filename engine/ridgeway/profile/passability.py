"""Where a vehicle can go, whatever that costs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ridgeway.arrays import Bools, Bytes, Records, UInt32s, all_frozen
from ridgeway.jit import int64, kernel
from ridgeway.network.network import Network
from ridgeway.network.snapping import HIDDEN, ISLAND, STREET, TIER_SHIFT
from ridgeway.profile.islands import main_segments
from ridgeway.profile.reading import CLOSED, ENDS_ONLY, OPEN
from ridgeway.profile.schema import Profile
from ridgeway.profile.turns import binding_marks, move_kinds
from ridgeway.profile.verdicts import NodeVerdict, WayVerdict


class Rights(NamedTuple):
    """The part of a profile's verdicts that decides it. Second indices are sides."""

    kind: UInt32s  # by segment
    ways: Bytes  # by kind, the status
    blocked: Bools  # by tag set of a node
    snap: Bools  # by kind
    bans: Bools  # by mark of a restriction

    def equals(self, other: "Rights") -> bool:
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
    move_kind: Bytes
    grades: Bytes  # by segment, for snapping


def rights_of(
    network: Network,
    profile: Profile,
    kind: UInt32s,
    ways: tuple[WayVerdict, ...],
    nodes: tuple[NodeVerdict, ...],
) -> Rights:
    """From the verdicts of both sides."""
    status = np.column_stack([way.status.value for way in ways]).astype(np.uint8)
    blocked = np.column_stack([node.status.value == CLOSED for node in nodes])
    return Rights(*all_frozen(kind, status, blocked, ways[0].snap, binding_marks(network, profile)))


def survey(network: Network, rights: Rights) -> Survey:
    """One pass along all roads."""
    roads, edges, points = network.roads, len(network.head), len(network.roads.points)
    found = Survey(
        np.empty(edges, np.uint8), np.empty(edges, np.bool_), np.empty(edges, np.bool_),
        np.zeros(points, np.uint8), np.zeros(points, np.bool_),
    )  # fmt: skip
    _survey(roads.points, roads.first_point, rights, found)
    return found


def find_passability(network: Network, profile: Profile, rights: Rights) -> Passability:
    """Survey the roads, then find the turns that are left, then the islands."""
    roads, found = network.roads, survey(network, rights)
    is_open = found.status == OPEN
    is_public = np.zeros(len(roads.first_out), np.bool_)
    is_public[roads.tail[np.repeat(is_open[::2] | is_open[1::2], 2)]] = True
    enters = found.is_local & is_public.take(roads.tail)
    move_kind = move_kinds(network, profile, found.passable, rights.bans)
    is_main = main_segments(
        network, profile, move_kind, found.passable, found.directions, found.blocked
    )
    tier = np.where(rights.snap, STREET, HIDDEN).astype(np.uint8).take(rights.kind)
    tier[~is_main] = ISLAND
    return Passability(*all_frozen(enters, move_kind, found.directions | tier << TIER_SHIFT))


@kernel
def _survey(points: Records, first_point: UInt32s, rights: Rights, found: Survey) -> None:
    for edge in range(len(found.status)):
        side = edge & 1
        first, last = int64(first_point[edge >> 1]), int64(first_point[(edge >> 1) + 1]) - 1
        worst, is_local, is_blocked = OPEN, False, False
        for segment in range(first, last):
            status = rights.ways[rights.kind[segment], side]
            worst = max(worst, status)
            is_local |= status == ENDS_ONLY
            found.directions[segment] |= (status != CLOSED) << side
        for point in range(first, last + 1):
            if rights.blocked[points[point].tags, side]:
                found.blocked[point] = True
                is_blocked |= point != (last if side else first)  # where it starts is not its own
        found.status[edge], found.is_local[edge] = worst, is_local
        found.passable[edge] = worst != CLOSED and not is_blocked
