"""Finds the likeliest drive to each candidate of a point, from any of the active states.

One A* search serves all pairs. It starts at every active state with that state's cost, and a drive
costs its detour beyond the straight line to the point. An entry of its queue is twice a label, plus
1 for that label's U-turn; or else the complement of a `source`.
"""

import math
from typing import NamedTuple

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.simd import prefetch
from ridgeway.network.geometry import location
from ridgeway.network.roads import edges_leaving, point_at, segment_count
from ridgeway.network.search_graph import turn_onto
from ridgeway.runtime.arrays import UNREACHABLE, Record
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.traces.model import (
    GOES_ON,
    PRIVATE_ROAD_COST,
    U_TURN_COST,
    MatchingMap,
    Memory,
    delay,
    delay_cost,
    detour_scale,
    metres_from,
)
from ridgeway.weighting.edge_costs import edge_cost, prefetch_edge, prefetch_turn, turn_cost
from ridgeway.weighting.turns import settle

_KEYS_PER_COST = 4096
# The key of a final label. Rounding may still offer it a lower cost, but drives lead through it.
_SETTLED = -(2**62)
_SEARCH_BEAM = 3.0  # beyond the best drive to any candidate, the search gives up
_ERRORS = 2  # times their accuracy, by which two points may seem farther apart than they are


class _Search(NamedTuple):
    """The arguments that all steps of a search share."""

    roads: Unboxed[MatchingMap]
    memory: Unboxed[Memory]
    point: int
    candidates: int  # their number
    lon_scale: float
    scale: float  # the `detour_scale`
    delay_cost: float
    reach: float  # metres from the point to its farthest candidate


class _Drive(NamedTuple):
    """A drive that has come onto an edge. Most fields are like those of a label."""

    edge_node: int
    position: float
    passes_start: bool
    cost: float
    metres: float
    source: int
    parent: int
    turn: int


@subroutine
def find_transitions(
    given: Unboxed[MatchingMap], scratch: Unboxed[Memory], index: int, count: int, most: float
) -> bool:
    """Lower the costs of a point's `count` candidates to those of the best drives, up to `most`.

    Returns False if the labels do not fit. They stay until the next search.
    """
    memory = contents(scratch)
    progress, point = memory.progress[0], memory.points[index]
    for label in memory.labels[: progress.labels]:
        memory.buckets[label.bucket] = 0
    progress.labels = progress.queue = 0
    lon_scale, last = math.cos(math.radians(point.lat)), memory.candidates[count - 1]
    before = memory.states[memory.active[0].state]
    seconds = point.time - memory.points[before.point].time
    scale = detour_scale(metres_from(point, lon_scale, before.lon, before.lat), seconds)
    reach = metres_from(point, lon_scale, last.lon, last.lat)
    search = _Search(given, scratch, index, count, lon_scale, scale, delay_cost(seconds), reach)
    best, nearest = math.inf, memory.candidates[0].own_cost
    for source in range(2 * progress.active):
        cost = memory.active[source >> 1].cost + U_TURN_COST * (source & 1) - reach / scale
        key = int64(_KEYS_PER_COST * cost)
        progress.queue = heap.push(memory.queue, progress.queue, key, ~source)
    while progress.queue > 0:
        key, at, progress.queue = heap.pop(memory.queue, progress.queue)
        if key > _KEYS_PER_COST * min(best + _SEARCH_BEAM - nearest, most):
            break
        if at < 0:
            best = min(best, _leave(search, ~at))
        elif at & 1 or key == memory.labels[at >> 1].key:
            if not _has_room(search, at >> 1):
                return False
            best = min(best, _take_turns(search, at >> 1, at & 1 == 1))
    return True


@inlined
def _has_room(search: _Search, at: int) -> bool:
    """Return whether the memory holds all that a label and the active states can still add."""
    rules, memory = contents(search.roads).lazy.rules, contents(search.memory)
    edge, progress = rules.graph.edge_nodes[memory.labels[at].edge_node].edge, memory.progress[0]
    more = len(edges_leaving(rules.roads, rules.roads.tail[edge ^ 1])) + 2 * len(memory.active)
    return bool(max(progress.labels, progress.queue) + more <= len(memory.labels))


@inlined
def _take_turns(search: _Search, at: int, turns_round: bool) -> float:
    """Take a label's U-turn, or else its other turns. Return the best candidate's cost.

    The other turns come first, and make the label final. The U-turn waits in the queue at its own
    cost, and most searches end before that.
    """
    (weighting, lazy, _), memory = contents(search.roads), contents(search.memory)
    roads, graph, best, label = lazy.rules.roads, lazy.rules.graph, math.inf, memory.labels[at]
    own, progress = graph.edge_nodes[label.edge_node], memory.progress[0]
    junction = int64(roads.tail[own.edge ^ 1])
    if not turns_round:
        key, label.key = label.key + int64(_KEYS_PER_COST * U_TURN_COST), _SETTLED
        progress.queue = heap.push(memory.queue, progress.queue, key, 2 * at + 1)
        settle(lazy, junction)
    for edge in edges_leaving(roads, junction):
        if edge != own.edge ^ 1:
            first_turn = int64(graph.edge_nodes[edge].first_turn)
            prefetch(graph.origin, first_turn)
            prefetch(graph.destination, first_turn)
            prefetch_turn(weighting, first_turn)
            prefetch_edge(weighting, int64(edge))
            prefetch(roads.tail, int64(edge ^ 1))
    for edge in edges_leaving(roads, junction):
        if (edge == own.edge ^ 1) != turns_round:
            continue
        turn = turn_onto(graph, int64(own.node), edge)
        weight, milliseconds = turn_cost(weighting, turn)
        if weight == UNREACHABLE:
            continue
        cost = U_TURN_COST if turns_round else search.delay_cost * milliseconds / 1000
        cost += label.cost + PRIVATE_ROAD_COST * weighting.enters_ends_only[edge]
        edge_node, source = int64(graph.destination[turn]), label.source
        drive = _Drive(edge_node, 0.0, boolean(False), cost, label.metres, source, at, turn)
        best = min(best, _drive_on(search, drive))
    return best


@inlined
def _leave(search: _Search, source: int) -> float:
    """Drive on from an active state, or turn back there. Return the best candidate's cost."""
    memory, turns_back = contents(search.memory), source & 1
    active = memory.active[source >> 1]
    state, point = memory.states[active.state], memory.points[search.point]
    cost = active.cost - metres_from(point, search.lon_scale, state.lon, state.lat) / search.scale
    edge_node, position = state.edge_node, state.position
    if turns_back:
        length = segment_count(contents(search.roads).weighting.first_point, state.edge)
        edge_node, position, cost = state.edge ^ 1, length - position, cost + U_TURN_COST
        if not 0 < position < length and not _is_two_way(search, state.edge):
            return math.inf
    none = int64(NO_TURN)
    drive = _Drive(edge_node, position, not turns_back, cost, 0.0, source, none, none)
    return _drive_on(search, drive)


@inlined
def _is_two_way(search: _Search, edge: int) -> bool:
    weighting = contents(search.roads).weighting
    ways = weighting.ways[weighting.kind[weighting.first_point[edge >> 1]]]
    return bool(ways[0].speed > 0 and ways[1].speed > 0)


@subroutine
def _drive_on(search: _Search, drive: _Drive) -> float:
    """Go on to the candidates on an edge, and to its end. Return the best candidate's cost."""
    roads, memory = contents(search.roads), contents(search.memory)
    edge = int64(roads.lazy.rules.graph.edge_nodes[drive.edge_node].edge)
    weighting, point, best = roads.weighting, memory.points[search.point], math.inf
    before = memory.points[memory.states[memory.active[drive.source >> 1].state].point]
    most = memory.progress[0].top_speed * (point.time - before.time)
    most += _ERRORS * (point.accuracy + before.accuracy)
    for candidate in memory.candidates[: search.candidates]:
        if candidate.edge == edge and candidate.position >= drive.position:
            best = min(best, _reach_candidate(search, drive, candidate, most))
    bucket = _bucket_of(memory, drive.edge_node)
    if memory.buckets[bucket] and memory.labels[memory.buckets[bucket] - 1].cost <= drive.cost:
        return best
    junction = int64(roads.lazy.rules.roads.tail[edge ^ 1])
    prefetch(roads.lazy.rules.roads.first_out, junction)
    length = segment_count(weighting.first_point, edge)
    cost, metres = _go_to(search, drive, edge, float(length), boolean(True))
    lon, lat = location(weighting.points[point_at(weighting.first_point, edge, length)])
    rest = max(metres_from(point, search.lon_scale, lon, lat) - search.reach, 0.0)
    if cost < math.inf and metres + rest <= most:
        _offer_label(memory, bucket, drive, (cost, metres), cost + rest / search.scale)
        prefetch(roads.lazy.rules.roads.leaving, int64(roads.lazy.rules.roads.first_out[junction]))
    return best


@inlined
def _reach_candidate(search: _Search, drive: _Drive, candidate: Record, most: float) -> float:
    """Make a drive of up to `most` metres a candidate's own if it is better, and return its cost.

    Its detour is measured both against the two points and against their places on the roads.
    """
    memory, lon_scale = contents(search.memory), search.lon_scale
    previous, point = memory.active[drive.source >> 1].state, memory.points[search.point]
    start = memory.states[previous]
    before = memory.points[start.point]
    cost, metres = _go_to(search, drive, candidate.edge, candidate.position, boolean(False))
    between_points = metres_from(point, lon_scale, before.lon, before.lat)
    between_places = metres_from(candidate, lon_scale, start.lon, start.lat)
    detour = (abs(metres - between_points) + metres - between_places) / 2
    counted = metres - metres_from(point, lon_scale, start.lon, start.lat)
    cost += (detour - counted) / search.scale + candidate.own_cost
    if metres > most or not cost < candidate.cost:
        return math.inf
    candidate.cost, candidate.edge_node, candidate.previous = cost, drive.edge_node, previous
    candidate.label, candidate.turn = drive.parent, drive.turn
    candidate.how = GOES_ON + (drive.source & 1)
    return float(cost)


@inlined
def _go_to(
    search: _Search, drive: _Drive, edge: int, end: float, passes_end: bool
) -> tuple[float, float]:
    """Return the cost and the metres of a drive up to a position. Infinite if it is blocked."""
    weight, milliseconds, centimetres = edge_cost(
        contents(search.roads).weighting, edge, drive.position, end, drive.passes_start, passes_end
    )
    if weight == UNREACHABLE:
        return math.inf, math.inf
    metres = centimetres / 100
    cost = metres / search.scale + search.delay_cost * delay(milliseconds, metres)
    return drive.cost + cost, drive.metres + metres


@inlined
def _bucket_of(memory: Memory, edge_node: int) -> int:
    """Return the bucket that has the label of an edge-based node, or else an empty one."""
    mask = len(memory.buckets) - 1
    bucket = edge_node * 40_503 & mask
    while memory.buckets[bucket]:
        if memory.labels[memory.buckets[bucket] - 1].edge_node == edge_node:
            break
        bucket = (bucket + 1) & mask
    return bucket


@inlined
def _offer_label(
    memory: Memory, bucket: int, drive: _Drive, totals: tuple[float, float], estimate: float
) -> None:
    """Give the end of a drive's edge its cost and metres, if that is better, and queue it."""
    progress: Record = memory.progress[0]
    at = int64(memory.buckets[bucket]) - 1
    if at < 0:
        at, progress.labels = progress.labels, progress.labels + 1
        memory.buckets[bucket] = at + 1
    elif memory.labels[at].cost <= totals[0] or memory.labels[at].key == _SETTLED:
        return
    label = memory.labels[at]
    label.edge_node, label.bucket, label.source = drive.edge_node, bucket, drive.source
    label.cost, label.metres = totals
    label.parent, label.turn, label.key = drive.parent, drive.turn, int64(_KEYS_PER_COST * estimate)
    progress.queue = heap.push(memory.queue, progress.queue, label.key, 2 * at)
