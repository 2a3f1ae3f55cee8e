"""The Viterbi algorithm: takes in a trace point by point, and keeps the likeliest states.

Beside driving to one of a point's candidates, the vehicle may have stood still, the point may be an
outlier, or the route may break off and start anew.
"""

import math

import numpy as np

from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64, monomorphic
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.traces.candidates import find_candidates
from ridgeway.traces.model import (
    BEAM,
    BREAK_COST,
    OFF_ROAD_SHARE,
    STANDING_COST,
    STARTS,
    MatchingMap,
    Memory,
    distance_cost,
    metres_from,
    outlier_cost,
)
from ridgeway.traces.transitions import find_transitions

DONE, PAUSED, NEEDS_STATES, NEEDS_TURNS, NEEDS_LABELS = range(5)
MAX_NEW, MAX_CARRIED = 12, 6  # active states: of the latest point, and of those before it
_WORK_AT_ONCE = 20_000  # labels between two looks at the call's deadline
_MIN_STEP = 2  # times its accuracy, that a point must be from the last one to say anything new


@monomorphic
def advance(given: Unboxed[MatchingMap], scratch: Unboxed[Memory], may_grow: bool) -> int:
    """Take in further points, and return `DONE` or why it has stopped. It can be called again.

    Unless the labels `may_grow`, a search that fills them counts as one that found nothing more.
    """
    memory = contents(scratch)
    progress, points = memory.progress[0], memory.points
    progress.work = 0
    while progress.point < len(points):
        if progress.work > _WORK_AT_ONCE:
            return PAUSED
        if progress.states + MAX_NEW > len(memory.states):
            return NEEDS_STATES
        if _says_more(points, progress.point, progress.last_used):
            outcome = _take_in(given, scratch, progress.point, may_grow)
            if outcome != DONE:
                return outcome
            progress.last_used = progress.point
        progress.point += 1
    return DONE


@inlined
def _says_more(points: Records, index: int, last_used: int) -> bool:
    """Return whether a point is an end of the trace or of a gap, or is far from the last one."""
    point, last = points[index], points[last_used]
    if index == 0 or index == len(points) - 1 or point.follows_gap or points[index + 1].follows_gap:
        return True
    metres = metres_from(point, math.cos(math.radians(point.lat)), last.lon, last.lat)
    return bool(metres >= _MIN_STEP * point.accuracy)


@inlined
def _take_in(
    given: Unboxed[MatchingMap], scratch: Unboxed[Memory], index: int, may_grow: bool
) -> int:
    """Add the states of a point. Unless it returns `DONE`, it can be repeated."""
    memory = contents(scratch)
    progress, point = memory.progress[0], memory.points[index]
    if progress.active:
        cost = memory.active[0].cost + BREAK_COST * (point.follows_gap == 0)
        if cost < progress.off_road_cost:
            progress.off_road_cost, progress.off_road_state = cost, memory.active[0].state
        progress.active *= point.follows_gap == 0
    count = find_candidates(given, scratch, point)
    candidates = memory.candidates[:count]
    for one in candidates:
        one.point, one.edge_node, one.cost = index, one.edge, progress.off_road_cost + one.own_cost
        one.previous, one.how, one.label, one.turn = progress.off_road_state, STARTS, -1, NO_TURN
    if count and progress.active:
        fits = find_transitions(given, scratch, index, count, progress.off_road_cost)
        progress.work += progress.labels
        if may_grow and not fits:
            return NEEDS_LABELS
    kept = _keep_best(candidates)
    if not _write_turns(memory, candidates[:kept]):
        return NEEDS_TURNS
    as_outlier = outlier_cost(abs(point.time - memory.points[index - 1 if index else 1].time))
    _carry_on(memory, point, as_outlier, candidates[0].cost if kept else math.inf)
    for one in candidates[:kept]:
        one.rivals, memory.states[progress.states] = kept - 1, one
        _activate(memory.active, progress.active, progress.states, one.cost)
        progress.states, progress.active = progress.states + 1, progress.active + 1
    progress.off_road_cost += OFF_ROAD_SHARE * as_outlier
    progress.work += 10
    return DONE


@inlined
def _keep_best(candidates: Records) -> int:
    """Move the candidates within the beam to the front, the best first. Return their number."""
    for kept in range(min(len(candidates), MAX_NEW)):
        best = kept
        for index in range(kept + 1, len(candidates)):
            best = index if candidates[index].cost < candidates[best].cost else best
        if kept and candidates[best].cost > candidates[0].cost + BEAM:
            return int64(kept)
        _swap(candidates, kept, best)
    return min(len(candidates), MAX_NEW)


@inlined
def _swap(states: Records, one: int, other: int) -> None:
    first, second = states[one : one + 1].view(np.int64), states[other : other + 1].view(np.int64)
    for word in range(len(first)):
        first[word], second[word] = second[word], first[word]


@inlined
def _write_turns(memory: Memory, states: Records) -> bool:
    """Copy the turns that lead to some states out of the labels. Return whether they fit."""
    end = memory.progress[0].turns
    for state in states:
        state.first_turn, label = end, state.label
        while label >= 0:
            end, label = end + 1, memory.labels[label].parent
        if end > len(memory.turns):
            return False
        state.end_turn, label, turn = end, state.label, state.turn
        for at in range(end - 1, state.first_turn - 1, -1):
            memory.turns[at] = turn
            label, turn = memory.labels[label].parent, memory.labels[label].turn
    memory.progress[0].turns = end
    return True


@inlined
def _carry_on(memory: Memory, point: Record, as_outlier: float, best_new: float) -> None:
    """Keep the best active states, as if the vehicle had stood or the point were an outlier."""
    progress, lon_scale, kept = memory.progress[0], math.cos(math.radians(point.lat)), int64(0)
    for index in range(progress.active):
        number, cost = memory.active[index].state, memory.active[index].cost
        metres = metres_from(point, lon_scale, memory.states[number].lon, memory.states[number].lat)
        cost += min(distance_cost(metres, point.accuracy) + STANDING_COST, as_outlier)
        if cost <= best_new + BEAM:
            _activate(memory.active, kept, number, cost)
            kept += 1
    progress.active = min(kept, MAX_CARRIED)


@inlined
def _activate(active: Records, count: int, state: int, cost: float) -> None:
    """Insert a state among `count` active ones, which are sorted by cost."""
    while count > 0 and active[count - 1].cost > cost:
        active[count], count = active[count - 1], count - 1
    active[count].state, active[count].cost = state, cost
