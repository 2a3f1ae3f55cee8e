"""A traffic row: a target named by OSM ids, an effect on it, and when it holds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgeway.runtime.arrays import Int64s, Record, Records
from ridgeway_api.feed_columns import DIRECTIONS

# Targets. A row that names a coordinate is a `SPOT` only until it has been matched.
PAIR, WAY, TURN, SPOT = range(4)
# Effects. A speed or factor of 0 closes the target.
SPEED, FACTOR, PENALTY = range(3)

# Stored in change logs as it is: a change to it needs a new version of their format.
ROW = np.dtype(
    [
        ("first", "<i8"),  # from node, or way
        ("second", "<i8"),  # to node, via node, or the way's `DIRECTIONS` bits
        ("third", "<i8"),  # a turn's to node
        ("value", "<f8"),
        ("start", "<f8"),  # Unix time; 0 for at once
        ("end", "<f8"),  # infinite for never
        ("target", "u1"),
        ("effect", "u1"),
    ],
    align=True,
)
EFFECT_NAMES = {SPEED: "speed", FACTOR: "factor", PENALTY: "penalty"}


@dataclass
class CheckedFeed:
    """Some valid rows of a feed, with the number by which the sender knows each."""

    rows: Records
    numbers: Int64s
    spots: Records  # (lon, lat, heading) of the `SPOT` rows, in order


def as_bytes(records: Records) -> Records:
    """A view of records without fields, which numpy copies ten times as fast."""
    return records.view(f"V{records.itemsize}")


def describe(row: Record) -> dict[str, Any]:
    """A row in the form that a push takes."""
    first, second, third, value, start, end, target, effect = row.item()
    fields: dict[str, Any] = {"from_node": first, "to_node": second}
    if target == WAY:
        fields = {"way": first, "direction": list(DIRECTIONS)[second - 1]}
    elif target == TURN:
        fields = {"from_node": first, "via_node": second, "to_node": third}
    fields |= (
        {"closed": True} if value == 0 and effect != PENALTY else {EFFECT_NAMES[effect]: value}
    )
    return fields | {name: at for name, at in (("start", start), ("end", end)) if 0 < at < math.inf}
