"""`AccessTable`: the attributes of a profile that decide where its vehicle can go."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.driving_side import keeps_left
from ridgeway.network.network import Network
from ridgeway.network.roads import Roads
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.attributes import Attributes
from ridgeway.profile.tags.kinds import MapKinds
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY, OPEN
from ridgeway.runtime.arrays import Bools, Bytes, Records, UInt32s, all_frozen, distinct
from ridgeway.runtime.jit import inlined, int64
from ridgeway.weighting.restrictions import is_banned


class AccessTable(NamedTuple):
    """Where a vehicle can go. `side` is 0 along the way and 1 against it.

    Profiles with equal tables have the same `Passability`, if both or neither have turns.
    """

    kind: UInt32s  # the kind of each segment
    ways: Bytes  # `OPEN`, `ENDS_ONLY` or `CLOSED`, by [kind, side]
    blocked: Bools  # whether a node cannot be passed, by [tag set of the network, side]
    snap: Bools  # by kind; False where a waypoint should prefer another road
    keeps_left: Bools  # by road, whether traffic keeps to the left
    banned_turns: UInt32s  # those that a restriction bans, ascending

    def equals(self, other: "AccessTable") -> bool:
        """Return whether the two tables allow exactly the same."""
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return all(a is b or np.array_equal(a, b) for a, b in pairs)


def access_table_of(
    network: Network, profile: Profile, on_map: MapKinds, attributes: Attributes
) -> AccessTable:
    """Return the access table for the attributes of a map's kinds."""
    tags, restricted = on_map.kinds.tags, network.turns.restricted
    status, blocked = access_of(attributes)
    bans = is_banned(tags, profile, on_map.of_stored_set[restricted["tags"]], restricted)
    return AccessTable(
        *all_frozen(
            on_map.of_segment, status, by_node_set(network, on_map.of_stored_set, blocked),
            attributes.ways[0].snap, _keeps_left(network, profile),
            distinct(restricted["turn"][bans]),
        )
    )  # fmt: skip


def _keeps_left(network: Network, profile: Profile) -> Bools:
    """Return the side of each road: by its tag, or else the profile, or else its country."""
    roads, side = network.roads, profile.turns and profile.turns.driving_side
    found = np.full(len(roads.tail) // 2, side == "left") if side else keeps_left(network)
    if "driving_side" in network.tags.keys:
        by_set = network.tags.read("driving_side", {"left": 1, "right": 0}.get, np.int8(-1))
        tagged = by_set[network.lookup.segment_tags[roads.first_point[:-1]]]
        found = np.where(tagged < 0, found, tagged == 1)
    return found


def access_of(attributes: Attributes) -> tuple[Bytes, Bools]:
    """Return the status by [kind, side], and whether a node is blocked by [tag set, side]."""
    status = np.column_stack([way.status.value for way in attributes.ways]).astype(np.uint8)
    return status, np.column_stack([node.status.value == CLOSED for node in attributes.nodes])


def by_node_set(network: Network, of_stored_set: UInt32s, table: Records) -> Records:
    """Return a table by [evaluated tag set, side] as one by the network's tag sets of nodes."""
    sets, result = network.node_tag_sets, np.zeros((len(of_stored_set), 2), table.dtype)
    result[sets] = table[of_stored_set[sets]]
    return result


@inlined
def edge_access(roads: Roads, table: AccessTable, edge: int) -> tuple[bool, bool, bool]:
    """Return whether an edge is open to all traffic, is `ENDS_ONLY` anywhere, and is passable.

    An edge is passable if it can be driven from end to end. The junction at which it starts counts
    for the edges that arrive there.
    """
    side = edge & 1
    first, last = int64(roads.first_point[edge >> 1]), int64(roads.first_point[(edge >> 1) + 1]) - 1
    worst, is_ends_only, is_blocked = OPEN, False, False
    for segment in range(first, last):
        status = table.ways[table.kind[segment], side]
        worst = max(worst, status)
        is_ends_only |= status == ENDS_ONLY
        is_blocked |= table.blocked[roads.points[segment + 1 - side].tags, side]
    return worst == OPEN, is_ends_only, worst != CLOSED and not is_blocked
