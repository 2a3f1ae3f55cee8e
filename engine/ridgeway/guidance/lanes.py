"""The arrows on a road's lanes, from `turn:lanes`, and which of them suit a turn."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import SIDES
from ridgeway.runtime.arrays import Bytes, Int64s, UInt32s, offsets
from ridgeway.runtime.jit import int64, subroutine

# OSRM's words for the direction of a maneuver or an arrow.
DIRECTIONS = (
    "sharp left", "left", "slight left", "straight", "slight right", "right", "sharp right",
    "uturn", "",
)  # fmt: skip
SLIGHT_LEFT, STRAIGHT, SLIGHT_RIGHT, U_TURN, NO_DIRECTION = 2, 3, 4, 7, 8

_ARROWS = {word.replace(" ", "_"): index for index, word in enumerate(DIRECTIONS[:U_TURN])}
_ARROWS |= {"through": STRAIGHT, "reverse": U_TURN}
_MAX_LANES = 32


class Lanes(NamedTuple):
    """Each distinct *layout* of lanes on a map. Layout 0 has none."""

    layout: UInt32s  # by tag set and side
    first_lane: Int64s  # by layout, and one more
    arrows: Bytes  # by lane, from the left: a bit for each of `DIRECTIONS`


def lanes_of(tags: Tags, directions: Bytes) -> Lanes:
    """Return the lanes of a map. `directions` are each tag set's `ONEWAY` bits."""
    layouts: dict[tuple[int, ...], int] = {(): 0}

    def layout_of(text: str) -> int:
        lanes = (lane.split(";") for lane in text.split("|")[:_MAX_LANES])
        words = ({_ARROWS.get(word.strip()) for word in lane} for lane in lanes)
        arrows = tuple(sum(1 << one for one in lane if one is not None) for lane in words)
        return layouts.setdefault(arrows if any(arrows) else (), len(layouts))

    layout = np.zeros((tags.set_count, 2), np.uint32)
    for side, name in enumerate(SIDES):
        layout[:, side] = tags.read("turn:lanes", layout_of, 0) * (directions == 1 << side)
        own = tags.read(f"turn:lanes:{name}", layout_of, 0)
        layout[own > 0, side] = own[own > 0]
    arrows = np.array([lane for lanes in layouts for lane in lanes], np.uint8)
    return Lanes(layout, offsets(np.array([*map(len, layouts)])), arrows)


def indications(arrows: int) -> list[str]:
    """Return OSRM's words for the arrows of one lane."""
    return [DIRECTIONS[bit] for bit in range(U_TURN + 1) if arrows >> bit & 1] or ["none"]


@subroutine
def valid_lanes(lanes: Lanes, layout: int, direction: int, keeps_left: bool) -> int:
    """Return a bit for each lane, from the left, from which a driver may go in a direction.

    That takes the nearest arrow on the same side, or else the lanes that lead straight on.
    """
    arrows, painted = lanes.arrows[lanes.first_lane[layout] : lanes.first_lane[layout + 1]], 0
    for lane in arrows:
        painted |= lane
    if direction == U_TURN and not painted >> U_TURN:
        direction = U_TURN - 1 if keeps_left else 0
    best = direction if direction == U_TURN else STRAIGHT
    for arrow in range(U_TURN):
        is_same_side = (arrow - STRAIGHT) * (direction - STRAIGHT) > 0
        is_nearer = best == STRAIGHT or abs(arrow - direction) < abs(best - direction)
        best = arrow if painted >> arrow & 1 and is_same_side and is_nearer else best
    valid = int64(0)
    for index, lane in enumerate(arrows):
        valid |= int64(lane >> best & 1 or (lane == 0 and best == STRAIGHT)) << index
    # Where the road itself goes on, its arrow may show a gentle bend.
    for slight in (SLIGHT_LEFT, SLIGHT_RIGHT):
        for index, lane in enumerate(arrows[: len(arrows) * (valid == 0)]):
            valid |= int64(lane >> slight & 1) << index
    return valid
