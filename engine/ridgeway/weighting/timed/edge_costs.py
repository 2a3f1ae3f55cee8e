"""Kernels for the cost of a turn and an edge at the time when a vehicle reaches them.

Tags and traffic rows are evaluated as a segment, a node or a turn is reached. Typical speeds change
also within a segment, each quarter hour, so that leaving later never means arriving earlier. Where
nothing changes on the way, the results equal those of `weighting.edge_costs`. Times are Unix
milliseconds.
"""

from typing import NamedTuple

from ridgeway.hierarchy.simd import prefetch
from ridgeway.network.roads import edges_leaving, point_at
from ridgeway.network.search_graph import next_edge_node
from ridgeway.profile.tags.local_times import QUARTER
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY, OPEN
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Bytes, Record, first_at_least
from ridgeway.runtime.jit import inlined, int64, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.weighting.costs import MAX_WEIGHT
from ridgeway.weighting.edge_costs import (
    Weighting,
    cost_at_speed,
    cost_of_turn,
    live_speed,
    prefetch_edge,
    prefetch_turn,
    prorate,
)
from ridgeway.weighting.timed.speeds import (
    TimedTraffic,
    mix,
    pattern_of,
    penalty_at,
    rows_at,
    share_of_now,
    typical_value,
)
from ridgeway.weighting.timed.timetable import Calendar, Cases, Items, case_at, case_of
from ridgeway.weighting.turns import LazyTurns, TurnRules, classify_junction, settle


class Clock(NamedTuple):
    """Everything that decides a cost at some time."""

    weighting: Weighting  # the costs of what has no conditions
    lazy: LazyTurns
    is_timed: Bools  # by junction, whether an item is on one of its roads or turns
    segments: Items
    nodes: Items
    turns: Items
    cases: Cases
    calendar: Calendar
    traffic: TimedTraffic


class Junctions(NamedTuple):
    """Scratch memory, which holds each timed junction as it was when it was last reached."""

    edge_access: Bytes
    enters_ends_only: Bools
    bans: Bytes  # as in `TurnRules`
    turn_kind: Bytes


Part = tuple[float, float, bool, bool]
"""The `start`, `end`, `passes_start` and `passes_end` of `edge_cost`."""


@inlined
def reach_junction(
    given: Unboxed[Clock], scratch: Unboxed[Junctions], junction: int, time: int
) -> None:
    """Prepare a junction for `cost_onto` at a time."""
    clock = contents(given)
    if clock.is_timed[junction]:
        _classify(given, scratch, junction, time)
    elif len(clock.lazy.is_pending) and clock.lazy.is_pending[junction]:
        _settle(given, junction)


@subroutine
def _settle(given: Unboxed[Clock], junction: int) -> None:
    settle(contents(given).lazy, junction)


@subroutine
def _classify(given: Unboxed[Clock], scratch: Unboxed[Junctions], junction: int, time: int) -> None:
    clock, own = contents(given), contents(scratch)
    roads, graph, table, angles, has_restrictions, _, _ = clock.lazy.rules
    turns = clock.turns
    for edge in edges_leaving(roads, junction):
        for one in (int64(edge), int64(edge) ^ 1):
            own.edge_access[one] = _access_bits(clock, one, time)
        edge_node = int64(edge)
        while edge_node >= 0 and has_restrictions[junction]:
            first = int64(graph.edge_nodes[edge_node].first_turn)
            end = int64(graph.edge_nodes[edge_node + 1].first_turn)
            for turn in range(first, end):
                own.bans[turn] = 0
            for at in range(first_at_least(turns.keys, first), len(turns.keys)):
                turn, item = turns.keys[at], turns.items[at]
                if turn >= end:
                    break
                is_banned = clock.cases.effects[case_at(clock.calendar, item, time)] == item.effect
                own.bans[turn] = max(own.bans[turn], 1 + is_banned)
            edge_node = next_edge_node(graph.edge_nodes, edge_node)
    rules = TurnRules(roads, graph, table, angles, has_restrictions, own.edge_access, own.bans)
    classify_junction(rules, junction, own.enters_ends_only, own.turn_kind)


@inlined
def _access_bits(clock: Clock, edge: int, time: int) -> int:
    """Return the `edge_access` of an edge at a time, as bits."""
    roads, table, side = clock.lazy.rules.roads, clock.lazy.rules.table, edge & 1
    first, last = int64(roads.first_point[edge >> 1]), int64(roads.first_point[(edge >> 1) + 1]) - 1
    worst, is_ends_only, is_blocked = OPEN, False, False
    for segment in range(first, last):
        case = _case_of_segment(clock, segment, time)
        status = clock.cases.status[case, side] if case else table.ways[table.kind[segment], side]
        worst, is_ends_only = max(worst, status), is_ends_only or status == ENDS_ONLY
        is_blocked |= node_at(clock, segment + 1 - side, side, time).weight == UNREACHABLE
    return int64((worst == OPEN) + 2 * is_ends_only + 4 * (worst != CLOSED and not is_blocked))


@inlined
def _is_on_timed_road(clock: Clock, point: int) -> bool:
    roads = clock.lazy.rules.roads
    return bool(len(clock.is_timed) and clock.is_timed[roads.tail[2 * roads.points[point].road]])


@inlined
def _case_of_segment(clock: Clock, segment: int, time: int) -> int:
    if not _is_on_timed_road(clock, segment) or clock.weighting.kind[segment] == 0:
        return 0
    return case_of(clock.calendar, clock.segments, segment, time)


@inlined
def way_at(clock: Clock, segment: int, side: int, time: int) -> Record:
    """Return the `WAY_COST` of a segment at a time."""
    case = _case_of_segment(clock, segment, time)
    if case:
        return clock.cases.ways[case, side]
    return clock.weighting.ways[clock.weighting.kind[segment], side]


@inlined
def node_at(clock: Clock, point: int, side: int, time: int) -> Record:
    """Return the `NODE_COST` of a point at a time."""
    if _is_on_timed_road(clock, point):
        case = case_of(clock.calendar, clock.nodes, point, time)
        if case:
            return clock.cases.nodes[case, side]
    return clock.weighting.nodes[clock.weighting.points[point].tags, side]


@inlined
def segment_cost_at(
    clock: Clock, slot: int, part: tuple[float, float], time: int
) -> tuple[int, int, int]:
    """Return the weight, milliseconds and centimetres between two fractions of a segment."""
    traffic, calendar, point = clock.traffic, clock.calendar, clock.weighting.points[slot >> 1]
    way, length = way_at(clock, slot >> 1, slot & 1, time), int64(point.centimetres)
    near, far, _ = rows_at(clock.weighting.live_segments, traffic, slot, float(time))
    pattern, own_length = pattern_of(traffic, slot), prorate(length, part[0], part[1])
    reached, rest = time, 1.0
    while True:
        quarter, typical = reached // QUARTER, (0.0, 0.0)
        if pattern:
            at = min((reached - calendar.start) // QUARTER, calendar.quarters.shape[1] - 1)
            typical = typical_value(
                traffic, pattern, calendar.quarters[traffic.zone[point.road], at]
            )
        speed, factor = mix(way, near, far, share_of_now(traffic, quarter), typical)
        weight, needed = cost_at_speed(way, length, live_speed(way, speed, factor))
        if weight == UNREACHABLE:
            return UNREACHABLE, 0, 0
        if part[1] - part[0] < 1:
            weight, needed = prorate(weight, part[0], part[1]), prorate(needed, part[0], part[1])
        left = (quarter + 1) * QUARTER - reached
        if rest * needed <= left or (pattern == 0 and near == far):
            break
        reached, rest = reached + left, rest - left / needed
    milliseconds = reached - time + int64(rest * needed + 0.5)
    if milliseconds != needed:
        exact = milliseconds * way.per_millisecond + own_length * way.per_centimetre
        weight = int64(min(exact + 0.5, MAX_WEIGHT))
    return weight, milliseconds, own_length


@inlined
def prefetch_way_on(clock: Clock, turn: int, edge: int) -> None:
    """Prefetch what `cost_onto` will read first for a turn onto an edge."""
    weighting, traffic = clock.weighting, clock.traffic
    segment = point_at(weighting.first_point, edge, int64(0)) - (edge & 1)
    prefetch_turn(weighting, turn)
    prefetch_edge(weighting, edge)
    prefetch(traffic.first_row, len(weighting.live_segments) + turn)
    prefetch(traffic.first_row, 2 * segment)
    prefetch(traffic.pattern, 2 * segment)
    prefetch(traffic.zone, edge >> 1)


@subroutine
def cost_onto(
    given: Unboxed[Clock],
    scratch: Unboxed[Junctions],
    way_on: tuple[int, int],
    part: Part,
    time: int,
) -> tuple[int, int, int, int]:
    """Return the weight of a turn and a part of its edge, the milliseconds of each, and the length.

    The turn may be negative, for none. If the part starts at the edge's junction, that must have
    been reached by `reach_junction`. The weight is `UNREACHABLE` if the way is blocked.
    """
    clock, own = contents(given), contents(scratch)
    weighting, (turn, edge), (start, end, passes_start, passes_end) = clock.weighting, way_on, part
    is_timed, side = clock.is_timed[clock.lazy.rules.roads.tail[edge]], edge & 1
    weight = turning = centimetres = int64(0)
    if turn >= 0:
        kind = own.turn_kind[turn] if is_timed else weighting.turn_kind[turn]
        is_now = share_of_now(clock.traffic, time // QUARTER) > 0
        penalty = penalty_at(weighting, clock.traffic, turn, float(time), is_now)[0]
        weight, turning = cost_of_turn(weighting, int64(kind), penalty)
        if weight == UNREACHABLE:
            return UNREACHABLE, 0, 0, 0
    is_entry = own.enters_ends_only[edge] if is_timed else weighting.enters_ends_only[edge]
    own_weight, reached = (
        weighting.ends_only_weight * (start == 0 < end and is_entry),
        time + turning,
    )
    for step in range(int64(start), int64(end) + 1):
        point = point_at(weighting.first_point, edge, step)
        passed = (step > start or (passes_start and step == start)) and (step < end or passes_end)
        if passed and step > 0 and weighting.points[point].tags:
            node = node_at(clock, point, side, reached)
            if node.weight == UNREACHABLE:
                return UNREACHABLE, 0, 0, 0
            own_weight, reached = own_weight + node.weight, reached + node.milliseconds
        low, high = max(start - step, 0.0), min(end - step, 1.0)
        if low < high:
            cost = segment_cost_at(clock, 2 * (point - side) + side, (low, high), reached)
            if cost[0] == UNREACHABLE:
                return UNREACHABLE, 0, 0, 0
            own_weight, reached = own_weight + cost[0], reached + cost[1]
            centimetres += cost[2]
    return weight + min(own_weight, MAX_WEIGHT), turning, reached - time - turning, centimetres
