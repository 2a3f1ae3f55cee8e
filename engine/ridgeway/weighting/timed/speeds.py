"""Kernels for the speed of a segment at some time, by traffic rows and typical speeds.

A *value* is a speed and a factor, as in `LIVE_SEGMENT`. Rows with a start or an end count between
them, and closures without either until they are cleared. Other rows are about now. They count in
full up to the end of the next quarter hour, and a quarter less in each one after it.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.profile.tags.local_times import QUARTER, QUARTERS_PER_WEEK
from ridgeway.runtime.arrays import Int64s, Record, Records, UInt16s, UInt32s
from ridgeway.runtime.jit import boolean, float32, float64, inlined, int64, monomorphic
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.traffic.scheduled_rows import values_at
from ridgeway.traffic.typical.csv_rows import FIRST_FACTOR
from ridgeway.weighting.edge_costs import Weighting, live_speed

FADING_QUARTERS = 4
_MAX_STEPS = 32  # changes of a slot's rows that a bound looks at
_Value = tuple[float, float]


class TimedTraffic(NamedTuple):
    """All that changes speeds over time. The arrays by slot are empty if a profile ignores it."""

    first_row: UInt32s  # these two are those of `ScheduledRows`
    rows: Records
    pattern: UInt32s  # these two are those of `TypicalSpeeds`
    patterns: UInt16s
    zone: UInt16s  # by road
    now: int  # the present quarter hour, counted from 1970


@inlined
def share_of_now(traffic: TimedTraffic, quarter: int) -> float:
    """Return how much the rows about now count in a quarter hour, from 0 to 1."""
    return min(max(1 - (abs(quarter - traffic.now) - 1) / FADING_QUARTERS, 0.0), 1.0)


@inlined
def rows_at(
    live: Records, traffic: TimedTraffic, slot: int, time: float
) -> tuple[_Value, _Value, float]:
    """Return a segment's value with the rows about now and without them, and until when."""
    if len(live) == 0:
        return (0.0, 0.0), (0.0, 0.0), math.inf
    first = int64(traffic.first_row[slot])
    if first:
        near = values_at(traffic.rows, first, time / 1000, boolean(True))
        far = values_at(traffic.rows, first, time / 1000, boolean(False))
        return (near[0], near[1]), (far[0], far[1]), 1000 * min(near[3], far[3])
    speed, factor = float64(live[slot].speed), float64(live[slot].factor)
    return (speed, factor), (min(speed, 0.0), 0.0), math.inf


@inlined
def penalty_at(
    weighting: Weighting, traffic: TimedTraffic, turn: int, time: float, is_now: bool
) -> tuple[int, float]:
    """Return a turn's value as in `LiveSpeeds.turns`, and until when it lasts."""
    if len(weighting.live_turns) == 0:
        return 0, math.inf
    first = int64(traffic.first_row[len(weighting.live_segments) + turn])
    if first:
        _, _, penalty, until = values_at(traffic.rows, first, time / 1000, is_now)
        return penalty, 1000 * until
    return int64(weighting.live_turns[turn]) * is_now, math.inf


@inlined
def pattern_of(traffic: TimedTraffic, slot: int) -> int:
    """Return the pattern of a segment's typical speeds, or 0."""
    return int64(traffic.pattern[slot]) if len(traffic.pattern) else 0


@inlined
def typical_value(traffic: TimedTraffic, pattern: int, quarter_of_week: int) -> _Value:
    """Return the value of a pattern in a local quarter hour."""
    shift = 0 if len(traffic.patterns) == QUARTERS_PER_WEEK else 2
    return _decode(int64(traffic.patterns[quarter_of_week >> shift, pattern]))


@inlined
def _decode(code: int) -> _Value:
    if code < FIRST_FACTOR:
        return float64(float32(code / 10)), 0.0
    return 0.0, float64(float32((code - FIRST_FACTOR) / 1000))


@inlined
def mix(way: Record, near: _Value, far: _Value, share: float, typical: _Value) -> _Value:
    """Return a segment's value, of which the rows about now have a share."""
    usual = far if far[0] or far[1] else typical
    if share == 0 or near == far:
        return usual
    if share == 1:
        return near
    now, later = live_speed(way, near[0], near[1]), live_speed(way, usual[0], usual[1])
    speed = share * now + (1 - share) * later if now > 0 and later > 0 else -1.0
    return float64(float32(speed)), 0.0


@monomorphic
def write_values(
    weighting: Weighting,
    traffic: TimedTraffic,
    moment: tuple[int, Int64s],
    slots: Int64s,
    out: LiveSpeeds,
) -> None:
    """Write the value of each slot at a time, which comes with each zone's quarter of the week.

    `out` has an entry for each of `slots`, in the array that suits it.
    """
    (time, quarters), live = moment, weighting.live_segments
    share = share_of_now(traffic, time // QUARTER)
    for index, slot in enumerate(slots):
        if slot >= len(live):
            turn = slot - len(live)
            out.turns[index] = penalty_at(weighting, traffic, turn, float(time), share > 0)[0]
            continue
        near, far, _ = rows_at(live, traffic, slot, float(time))
        zone = traffic.zone[weighting.points[slot >> 1].road]
        typical = typical_value(traffic, pattern_of(traffic, slot), quarters[zone])
        way, value = weighting.ways[weighting.kind[slot >> 1], slot & 1], out.segments[index]
        value.speed, value.factor = mix(way, near, far, share, typical)


def best_values(patterns: UInt16s, quarters: Int64s) -> UInt16s:
    """Return the highest speed and factor of each pattern in some quarters of the week.

    `quarters` and the result have a row for each zone. A missing value counts as a factor of 1.
    """
    best = np.zeros((len(quarters), 2, patterns.shape[1]), np.uint16)
    for own, bins in zip(best, quarters * len(patterns) // QUARTERS_PER_WEEK, strict=True):
        for codes in map(patterns.__getitem__, set(bins.tolist())):
            codes = np.where(codes, codes, FIRST_FACTOR + 1000)
            np.maximum(own[0], codes * (codes < FIRST_FACTOR), out=own[0])
            np.maximum(own[1], codes * (codes >= FIRST_FACTOR), out=own[1])
    return best


@monomorphic
def write_bounds(
    weighting: Weighting,
    traffic: TimedTraffic,
    window: tuple[int, int, UInt16s],
    slots: Int64s,
    out: LiveSpeeds,
) -> None:
    """Like `write_values`, for values that nothing beats from a start to an end.

    The window also has its `best_values`.
    """
    (start, end, best), live = window, weighting.live_segments
    first, last = start // QUARTER, (end - 1) // QUARTER
    most = share_of_now(traffic, min(max(traffic.now, first), last))
    least = min(share_of_now(traffic, first), share_of_now(traffic, last))
    for index, slot in enumerate(slots):
        if slot >= len(live):
            out.turns[index] = _least_penalty(weighting, traffic, slot - len(live))
            continue
        way = weighting.ways[weighting.kind[slot >> 1], slot & 1]
        own = best[traffic.zone[weighting.points[slot >> 1].road], :, pattern_of(traffic, slot)]
        by_speed = live_speed(way, _decode(int64(own[0]))[0], 0.0) * (own[0] > 0)
        by_factor = live_speed(way, 0.0, _decode(int64(own[1]))[1]) * (own[1] > 0)
        typical, time, fastest = (max(by_speed, by_factor), 0.0), float(start), 0.0
        for _ in range(_MAX_STEPS):
            near, far, time = rows_at(live, traffic, slot, time)
            for share in (least, most, min(max(least, 0.25), most), max(min(most, 0.75), least)):
                speed, factor = mix(way, near, far, share, typical)
                fastest = max(fastest, live_speed(way, speed, factor))
            if time >= end:
                break
            time = np.ceil(time) + 0.001  # beyond any error of rounding
        fastest = fastest if time >= end else 1e5
        is_plain = fastest == way.speed or way.speed == 0
        speed = 0.0 if is_plain else fastest * (1 + 3e-7) if fastest > 0 else -1.0
        out.segments[index].speed, out.segments[index].factor = speed, 0.0


@inlined
def _least_penalty(weighting: Weighting, traffic: TimedTraffic, turn: int) -> int:
    """Return the value of a free turn if any row may set its penalty, and otherwise 0."""
    if len(weighting.live_turns) == 0:
        return 0
    has_rows = traffic.first_row[len(weighting.live_segments) + turn] > 0
    return int64(has_rows or weighting.live_turns[turn] > 0)
