"""What a drive costs, under a profile and live traffic. Every weight and time comes from here.

A *position* on an edge counts segments from its start, and may have a fraction. Each segment's
cost is rounded to whole numbers by itself, so the parts of a drive add up to the whole exactly.
"""

from typing import NamedTuple

from ridgeway.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s
from ridgeway.jit import boolean, inlined, int64
from ridgeway.network.roads import point_at, segment_count
from ridgeway.profile.costs import MAX_TICKS
from ridgeway.profile.turns import BANNED

_MAX_MILLISECONDS = 2.0**32


class Driving(NamedTuple):
    """The roads, a profile's `Prices`, and the `Live` layer as far as the profile heeds it."""

    points: Records
    first_point: UInt32s
    kind: UInt32s
    ways: Records
    nodes: Records
    enters: Bools
    move_kind: Bytes
    move_milliseconds: UInt32s
    entry_ticks: int
    ticks_per_millisecond: float
    live_segments: Records
    live_turns: UInt32s


@inlined
def segment_cost(driving: Driving, segment: int, side: int) -> tuple[int, int]:
    """Ticks and milliseconds; `UNREACHABLE` ticks if it is closed."""
    way = driving.ways[driving.kind[segment], side]
    speed = way.speed
    if speed > 0 and len(driving.live_segments):
        flow = driving.live_segments[2 * segment + side]
        if flow.factor:
            speed = min(speed * flow.factor, way.cap)
        if flow.speed:
            speed = min(flow.speed, speed if flow.factor else way.cap)
    if speed <= 0:
        return int64(UNREACHABLE), int64(0)
    centimetres = driving.points[segment].centimetres
    milliseconds = int64(min(36 * centimetres / speed + 0.5, _MAX_MILLISECONDS))
    ticks = milliseconds * way.per_millisecond + centimetres * way.per_centimetre
    return int64(min(ticks + 0.5, MAX_TICKS)), milliseconds


@inlined
def share(amount: int, start: float, end: float) -> int:
    """The part of a segment's amount between two fractions of it."""
    return int64(amount * end + 0.5) - int64(amount * start + 0.5)


@inlined
def drive(
    driving: Driving, edge: int, start: float, end: float, passes_start: bool, passes_end: bool
) -> tuple[int, int, int]:
    """Ticks, milliseconds and centimetres between two positions; `UNREACHABLE` ticks if blocked.

    A node costs only when it is passed, so a trip may start or end at a bollard. A junction
    belongs to the edge that reaches it.
    """
    side = edge & 1
    ticks = driving.entry_ticks if start == 0 and end > 0 and driving.enters[edge] else 0
    milliseconds = centimetres = 0
    for step in range(int64(start), int64(end) + 1):
        point = point_at(driving.first_point, edge, step)
        passed = (step > start or (passes_start and step == start)) and (step < end or passes_end)
        if passed and step > 0 and driving.points[point].tags:
            node = driving.nodes[driving.points[point].tags, side]
            if node.ticks == UNREACHABLE:
                return UNREACHABLE, 0, 0
            ticks, milliseconds = ticks + node.ticks, milliseconds + node.milliseconds
        low, high = max(start - step, 0.0), min(end - step, 1.0)
        if low < high:
            weight, time = segment_cost(driving, point - side, side)
            if weight == UNREACHABLE:
                return UNREACHABLE, 0, 0
            ticks += share(weight, low, high)
            milliseconds += share(time, low, high)
            centimetres += share(driving.points[point - side].centimetres, low, high)
    return min(ticks, MAX_TICKS), milliseconds, centimetres


@inlined
def drive_whole(driving: Driving, edge: int) -> tuple[int, int, int]:
    """`drive` from junction to junction, and on."""
    length = float(segment_count(driving.first_point, edge))
    return drive(driving, edge, 0.0, length, boolean(False), boolean(True))


@inlined
def turn_cost(driving: Driving, move: int) -> tuple[int, int]:
    """Ticks and milliseconds of the turn with which a move begins."""
    kind = driving.move_kind[move]
    if kind == BANNED:
        return int64(UNREACHABLE), int64(0)
    milliseconds = int64(driving.move_milliseconds[kind])
    if len(driving.live_turns) and driving.live_turns[move]:
        milliseconds = int64(driving.live_turns[move]) - 1
    return int64(min(milliseconds * driving.ticks_per_millisecond + 0.5, MAX_TICKS)), milliseconds
