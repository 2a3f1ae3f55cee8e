"""The record for a traffic row: a target named by OSM ids, an effect, and a time span."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ridgeway.runtime.arrays import Int64s, Record, Records
from ridgeway.traffic.shapes import Shape
from ridgeway_api.feed_columns import DIRECTIONS

# What a row can name. Matching replaces a `COORDINATE` by the node pairs of its road.
NODE_PAIR, WAY, TURN, COORDINATE = range(4)
# What a row can set. A speed or factor of 0 closes the target.
SPEED, FACTOR, PENALTY = range(3)

# Change logs store these bytes, so changing this dtype needs a new version of their format.
TRAFFIC_ROW = np.dtype(
    [
        ("first", "<i8"),  # from node, or way
        ("second", "<i8"),  # to node, via node, or the way's `DIRECTIONS` bits
        ("third", "<i8"),  # a turn's to node
        ("value", "<f8"),  # km/h, a factor or seconds, depending on `effect`
        ("start", "<f8"),  # Unix time; 0 for at once
        ("end", "<f8"),  # infinite for never
        ("target_kind", "u1"),
        ("effect", "u1"),
    ],
    align=True,
)
EFFECT_NAMES = {SPEED: "speed", FACTOR: "factor", PENALTY: "penalty"}


@dataclass
class CheckedFeed:
    """One part of a feed, holding only rows that are valid."""

    rows: Records
    numbers: Int64s  # each row's line number in a file, or its index among the rows sent
    coordinates: Records  # (lon, lat, heading) of the `COORDINATE` rows, in order
    # By index, the rows that have a geometry. They name no nodes, until their slots are known.
    shapes: dict[int, Shape] = field(default_factory=dict)
    slots: dict[int, Int64s] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)  # why a shape has no slots
    texts: dict[int, str] = field(default_factory=dict)  # by its number, each id that was text


def as_bytes(records: Records) -> Records:
    """Return a view of the records as opaque bytes, which numpy copies ten times as fast."""
    return records.view(f"V{records.itemsize}")


def describe(row: Record) -> dict[str, Any]:
    """Return a row as a mapping, in the form that a push accepts."""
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
