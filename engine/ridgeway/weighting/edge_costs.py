"""Kernels for the cost of an edge or a turn, under a profile and live traffic.

Every weight and duration of a route comes from here. A *position* on an edge counts segments from
its start, and may have a fraction. Each segment's cost is rounded to integers by itself, so the
costs of the parts of an edge add up exactly to the cost of the whole.
"""

from typing import NamedTuple

from ridgeway.hierarchy.simd import prefetch
from ridgeway.network.roads import point_at, segment_count
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Bytes, Record, Records, UInt32s
from ridgeway.runtime.jit import boolean, float64, inlined, int64
from ridgeway.weighting.costs import MAX_WEIGHT
from ridgeway.weighting.turns import BANNED, U_TURN

_MAX_MILLISECONDS = 2.0**32


class Weighting(NamedTuple):
    """Everything that decides an edge's cost: the roads, a profile's costs and the live speeds.

    The first two fields are those of `Roads`, and the next nine are those of `CostTables`, in
    order.
    """

    points: Records
    first_point: UInt32s
    kind: UInt32s
    ways: Records
    nodes: Records
    enters_ends_only: Bools
    turn_kind: Bytes
    turn_durations: UInt32s
    u_turn_weight: int
    ends_only_weight: int
    weight_per_millisecond: float
    live_segments: Records  # `LiveSpeeds.segments`; empty without traffic
    live_turns: UInt32s  # `LiveSpeeds.turns`; empty without traffic


@inlined
def segment_cost(weighting: Weighting, segment: int, side: int) -> tuple[int, int]:
    """Return a segment's weight and milliseconds along its way (`side` 0) or against it.

    The weight is `UNREACHABLE` if the profile or traffic closes the segment.
    """
    way = weighting.ways[weighting.kind[segment], side]
    speed = way.speed
    if speed > 0 and len(weighting.live_segments):
        live = weighting.live_segments[2 * segment + side]
        speed = live_speed(way, float64(live.speed), float64(live.factor))
    return cost_at_speed(way, int64(weighting.points[segment].centimetres), speed)


@inlined
def live_speed(way: Record, speed: float, factor: float) -> float:
    """Return the km/h on a way with a live speed and factor, each 0 if unset. Up to 0 is closed.

    A factor multiplies the profile's speed, and a live speed replaces it. With both, the lower
    result counts. Neither may exceed the cap.
    """
    if way.keeps_speed and speed >= 0:
        return float(way.speed)
    own = min(way.speed * factor, way.cap) if factor else way.speed
    return float(min(speed, own if factor else way.cap) if speed and way.speed > 0 else own)


@inlined
def cost_at_speed(way: Record, centimetres: int, speed: float) -> tuple[int, int]:
    """Return the weight and milliseconds of a stretch of a way, or `UNREACHABLE` at no speed."""
    if speed <= 0:
        return int64(UNREACHABLE), int64(0)
    milliseconds = int64(min(36 * centimetres / speed + 0.5, _MAX_MILLISECONDS))
    weight = milliseconds * way.per_millisecond + centimetres * way.per_centimetre
    return int64(min(weight + 0.5, MAX_WEIGHT)), milliseconds


@inlined
def prorate(total: int, start: float, end: float) -> int:
    """Return the part of a segment's `total` that lies between the fractions `start` and `end`.

    The results for adjoining parts add up exactly.
    """
    return int64(total * end + 0.5) - int64(total * start + 0.5)


@inlined
def edge_cost(
    weighting: Weighting, edge: int, start: float, end: float, passes_start: bool, passes_end: bool
) -> tuple[int, int, int]:
    """Return the weight, milliseconds and centimetres between two positions on an edge.

    The weight is `UNREACHABLE` if that stretch is blocked. A node costs or blocks only when it is
    passed, so a trip may start or end at a bollard. `passes_start` and `passes_end` say whether a
    node that lies exactly at `start` or `end` is passed. A junction counts for the edge that
    arrives at it, not the one that leaves.
    """
    side = edge & 1
    weight = (
        weighting.ends_only_weight
        if start == 0 and end > 0 and weighting.enters_ends_only[edge]
        else 0
    )
    milliseconds = centimetres = 0
    for step in range(int64(start), int64(end) + 1):
        point = point_at(weighting.first_point, edge, step)
        passed = (step > start or (passes_start and step == start)) and (step < end or passes_end)
        if passed and step > 0 and weighting.points[point].tags:
            node = weighting.nodes[weighting.points[point].tags, side]
            if node.weight == UNREACHABLE:
                return UNREACHABLE, 0, 0
            weight, milliseconds = weight + node.weight, milliseconds + node.milliseconds
        low, high = max(start - step, 0.0), min(end - step, 1.0)
        if low < high:
            segment_weight, segment_milliseconds = segment_cost(weighting, point - side, side)
            if segment_weight == UNREACHABLE:
                return UNREACHABLE, 0, 0
            length = int64(weighting.points[point - side].centimetres)
            if high - low < 1:
                segment_weight = prorate(segment_weight, low, high)
                segment_milliseconds = prorate(segment_milliseconds, low, high)
                length = prorate(length, low, high)
            weight, milliseconds = weight + segment_weight, milliseconds + segment_milliseconds
            centimetres += length
    return min(weight, MAX_WEIGHT), milliseconds, centimetres


@inlined
def whole_edge_cost(weighting: Weighting, edge: int) -> tuple[int, int, int]:
    """Return the `edge_cost` of a whole edge, including the junction at its end."""
    length = float(segment_count(weighting.first_point, edge))
    return edge_cost(weighting, edge, 0.0, length, boolean(False), boolean(True))


@inlined
def turn_cost(weighting: Weighting, turn: int) -> tuple[int, int]:
    """Return the weight and milliseconds of a turn alone, without the edge that it leads onto.

    The weight is `UNREACHABLE` if the turn is banned. A live penalty replaces the profile's
    duration.
    """
    live = int64(weighting.live_turns[turn]) if len(weighting.live_turns) else int64(0)
    return cost_of_turn(weighting, int64(weighting.turn_kind[turn]), live)


@inlined
def cost_of_turn(weighting: Weighting, kind: int, live: int) -> tuple[int, int]:
    """Return the `turn_cost` for a kind of turn and a value of `LiveSpeeds.turns`."""
    if kind == BANNED:
        return int64(UNREACHABLE), int64(0)
    milliseconds = int64(weighting.turn_durations[kind])
    if live:
        milliseconds = live - 1
    elif kind == U_TURN:
        return u_turn_cost(weighting)
    return int64(
        min(milliseconds * weighting.weight_per_millisecond + 0.5, MAX_WEIGHT)
    ), milliseconds


@inlined
def u_turn_cost(weighting: Weighting) -> tuple[int, int]:
    """Return the weight and milliseconds of turning round on one road."""
    return int64(weighting.u_turn_weight), int64(weighting.turn_durations[U_TURN])


@inlined
def turn_weight(weighting: Weighting, turn: int, edge_weight: int) -> int:
    """Return the weight of a turn in the search graph: its own and that of its whole edge."""
    return min(turn_cost(weighting, turn)[0] + edge_weight, UNREACHABLE)


@inlined
def prefetch_turn(weighting: Weighting, turn: int) -> None:
    """Prefetch what `turn_cost` will read."""
    prefetch(weighting.turn_kind, turn)
    prefetch(weighting.live_turns, turn)


@inlined
def prefetch_edge(weighting: Weighting, edge: int) -> None:
    """Prefetch what `edge_cost` will read of an edge's segments."""
    first, end = int64(weighting.first_point[edge >> 1]), weighting.first_point[(edge >> 1) + 1]
    prefetch(weighting.enters_ends_only, edge)
    prefetch(weighting.kind, first)
    prefetch(weighting.live_segments, 2 * first)
    prefetch(weighting.live_segments, 2 * int64(end) - 3)
    for point in range(first, min(end + 1, first + 8), 2):  # two points fill a cache line
        prefetch(weighting.points, point)


@inlined
def prefetch_way(weighting: Weighting, edge: int) -> None:
    """Prefetch the costs of an edge's way. It reads what `prefetch_edge` has fetched."""
    prefetch(
        weighting.ways, 2 * int64(weighting.kind[weighting.first_point[edge >> 1]]) + (edge & 1)
    )
