"""What a drive costs, under a profile and live traffic. Every weight and time comes from here.

A *position* on an edge counts segments from its start, and may have a fraction. Each segment's
cost is rounded to whole numbers by itself, so the parts of a drive add up to the whole exactly.
"""

from typing import NamedTuple

from ridgeway.network.roads import point_at, segment_count
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Bytes, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64
from ridgeway.weighting.costs import MAX_WEIGHT
from ridgeway.weighting.turns import BANNED

_MAX_MILLISECONDS = 2.0**32


class Weighting(NamedTuple):
    """All that decides an edge's cost: the roads, a profile's cost tables and the live speeds."""

    points: Records
    first_point: UInt32s
    kind: UInt32s
    ways: Records
    nodes: Records
    enters: Bools
    turn_kind: Bytes
    turn_durations: UInt32s
    entry_weight: int
    weight_per_millisecond: float
    live_segments: Records
    live_turns: UInt32s


@inlined
def segment_cost(weighting: Weighting, segment: int, side: int) -> tuple[int, int]:
    """Ticks and milliseconds; `UNREACHABLE` ticks if it is closed."""
    way = weighting.ways[weighting.kind[segment], side]
    speed = way.speed
    if speed > 0 and len(weighting.live_segments):
        flow = weighting.live_segments[2 * segment + side]
        if flow.factor:
            speed = min(speed * flow.factor, way.cap)
        if flow.speed:
            speed = min(flow.speed, speed if flow.factor else way.cap)
    if speed <= 0:
        return int64(UNREACHABLE), int64(0)
    centimetres = weighting.points[segment].centimetres
    milliseconds = int64(min(36 * centimetres / speed + 0.5, _MAX_MILLISECONDS))
    weight = milliseconds * way.per_millisecond + centimetres * way.per_centimetre
    return int64(min(weight + 0.5, MAX_WEIGHT)), milliseconds


@inlined
def share(amount: int, start: float, end: float) -> int:
    """The part of a segment's amount between two fractions of it."""
    return int64(amount * end + 0.5) - int64(amount * start + 0.5)


@inlined
def edge_cost(
    weighting: Weighting, edge: int, start: float, end: float, passes_start: bool, passes_end: bool
) -> tuple[int, int, int]:
    """Ticks, milliseconds and centimetres between two positions; `UNREACHABLE` ticks if blocked.

    A node costs only when it is passed, so a trip may start or end at a bollard. A junction
    belongs to the edge that reaches it.
    """
    side = edge & 1
    ticks = weighting.entry_weight if start == 0 and end > 0 and weighting.enters[edge] else 0
    milliseconds = centimetres = 0
    for step in range(int64(start), int64(end) + 1):
        point = point_at(weighting.first_point, edge, step)
        passed = (step > start or (passes_start and step == start)) and (step < end or passes_end)
        if passed and step > 0 and weighting.points[point].tags:
            node = weighting.nodes[weighting.points[point].tags, side]
            if node.weight == UNREACHABLE:
                return UNREACHABLE, 0, 0
            ticks, milliseconds = ticks + node.weight, milliseconds + node.milliseconds
        low, high = max(start - step, 0.0), min(end - step, 1.0)
        if low < high:
            weight, time = segment_cost(weighting, point - side, side)
            if weight == UNREACHABLE:
                return UNREACHABLE, 0, 0
            ticks += share(weight, low, high)
            milliseconds += share(time, low, high)
            centimetres += share(weighting.points[point - side].centimetres, low, high)
    return min(ticks, MAX_WEIGHT), milliseconds, centimetres


@inlined
def whole_edge_cost(weighting: Weighting, edge: int) -> tuple[int, int, int]:
    """`edge_cost` from junction to junction, and on."""
    length = float(segment_count(weighting.first_point, edge))
    return edge_cost(weighting, edge, 0.0, length, boolean(False), boolean(True))


@inlined
def turn_cost(weighting: Weighting, turn: int) -> tuple[int, int]:
    """Ticks and milliseconds of the turn with which a move begins."""
    kind = weighting.turn_kind[turn]
    if kind == BANNED:
        return int64(UNREACHABLE), int64(0)
    milliseconds = int64(weighting.turn_durations[kind])
    if len(weighting.live_turns) and weighting.live_turns[turn]:
        milliseconds = int64(weighting.live_turns[turn]) - 1
    return int64(
        min(milliseconds * weighting.weight_per_millisecond + 0.5, MAX_WEIGHT)
    ), milliseconds
