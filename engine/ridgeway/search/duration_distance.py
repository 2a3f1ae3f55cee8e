"""Measures the duration and distance of best-weight paths, without listing their edges.

The two are packed into one 64-bit number, a `duration_distance`: milliseconds in its upper half and
centimetres in its lower, so that one addition adds up both. That of a shortcut is the sum of its
parts'. It is kept in the unpack cache, under an epoch of its own, plus one, since 0 means a miss.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.topology import upward_graph
from ridgeway.hierarchy.cch.unpack_cache import insert, look_up
from ridgeway.hierarchy.cch.unpacking import IS_EDGE, Unpacker, find_parts, last_arc
from ridgeway.network.roads import segment_count
from ridgeway.runtime.arrays import Int64s, Record, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine, uint32, uint64
from ridgeway.search.endpoints import NO_TURN
from ridgeway.weighting.edge_costs import (
    Weighting,
    edge_cost,
    turn_cost,
    u_turn_cost,
    whole_edge_cost,
)
from ridgeway.weighting.profile_metric import ProfileMetric

_ONE, _HALF = uint64(1), uint64(32)


class MetricArrays(NamedTuple):
    """A `ProfileMetric` as kernels take it: all that an arc's duration and distance depend on."""

    unpacker: Unpacker
    epoch: int  # the key of the arcs' durations and distances in the unpack cache
    weighting: Weighting
    edge_nodes: Records  # these two are those of the `SearchGraph`
    destination: UInt32s
    measured_turns: UInt64s  # a bit for each turn that was priced; empty if that is not wanted


class UpwardSearch(NamedTuple):
    """A finished upward search, and what has been measured of its paths so far."""

    direction: int
    start: int  # a rank
    labels: UInt32s
    measured: UInt64s  # by depth, the `duration_distance` of the path there plus one, or 0


def metric_arrays(metric: ProfileMetric) -> MetricArrays:
    """Return a metric's arrays. They are valid until the metric changes.

    Unless the metric is exact, they record which turns are measured, and suit only one thread.
    """
    graph = metric.graph
    turns = np.zeros(0 if metric.is_exact else len(graph.origin) // 64 + 1, np.uint64)
    return MetricArrays(
        metric.customized.unpacker, metric.measure_epoch, metric.weighting, graph.edge_nodes,
        graph.destination, turns,
    )  # fmt: skip


def take_measured_turns(arrays: MetricArrays) -> Int64s:
    """Return the turns that have been recorded, and forget them."""
    words = np.flatnonzero(arrays.measured_turns)
    bits = np.unpackbits(
        arrays.measured_turns[words].astype("<u8").view(np.uint8), bitorder="little"
    )
    arrays.measured_turns[words] = 0
    word, bit = np.divmod(np.flatnonzero(bits), 64)
    return np.asarray(64 * words[word] + bit)


def new_stack(height: int) -> UInt64s:
    """Return the scratch memory of `measure_to_ancestor` and `measure_arc`.

    It has room for the arcs of an upward search, and for the open shortcuts of one of them.
    """
    return np.empty(3 * height + 2, np.uint64)


@inlined
def pack(cost: tuple[int, int, int]) -> int:
    """Return the `duration_distance` of what `edge_cost` returned."""
    return (uint64(cost[1]) << _HALF) + uint64(cost[2])


@inlined
def unpack(duration_distance: int) -> tuple[int, int]:
    """Return the milliseconds and the centimetres of a `duration_distance`."""
    return uint32(duration_distance >> _HALF), uint32(duration_distance)


@inlined
def measure_turn(weighting: Weighting, turn: int) -> int:
    """Return the `duration_distance` of a turn alone, without the edge that it leads onto."""
    return uint64(turn_cost(weighting, turn)[1]) << _HALF


@subroutine
def measure_endpoint(weighting: Weighting, endpoint: Record, arrives: bool) -> int:
    """Return the `duration_distance` between an endpoint's place and its node.

    An offset is negative. It wraps round, so that adding it subtracts.
    """
    edge, no = endpoint.edge, boolean(False)
    u_turn = uint64(u_turn_cost(weighting)[1] * endpoint.turns_round) << _HALF
    if not arrives:
        length = float(segment_count(weighting.first_point, edge))
        return u_turn + pack(
            edge_cost(weighting, edge, endpoint.position, length, no, boolean(True))
        )
    part = u_turn + pack(edge_cost(weighting, edge, 0.0, endpoint.position, no, no))
    if endpoint.turn == NO_TURN:
        return part - pack(whole_edge_cost(weighting, edge))
    return part + measure_turn(weighting, endpoint.turn)


@inlined
def measure_to_ancestor(
    metric: MetricArrays, search: UpwardSearch, depth: int, stack: UInt64s
) -> int:
    """Return the `duration_distance` of a search's path between its start and an ancestor."""
    if search.measured[depth] == 0:
        search.measured[depth] = _measure_path(metric, search, depth, stack)
    return uint64(search.measured[depth]) - _ONE


@subroutine
def _measure_path(metric: MetricArrays, search: UpwardSearch, depth: int, stack: UInt64s) -> int:
    """Fill `search.measured` along the path to `depth`, and return its entry for that depth."""
    graph = upward_graph(metric.unpacker.weighted)
    direction, start, labels, measured = search
    count = 0
    while measured[depth] == 0 and depth != graph.rows[direction, start].depth:
        arc, lower = last_arc(graph, direction, start, depth, labels)
        stack[count] = uint64(depth) << _HALF | uint64(arc)
        count += 1
        depth = lower
    total = max(measured[depth], _ONE)
    for index in range(count - 1, -1, -1):
        total += measure_arc(metric, uint32(stack[index]), stack[count:])
        measured[stack[index] >> _HALF] = total
    return uint64(total)


@inlined
def measure_arc(metric: MetricArrays, arc: int, stack: UInt64s) -> int:
    """Return an arc's `duration_distance`.

    The look-up is inlined, because most arcs are cached and a call would copy all of `metric`.
    """
    cached = look_up(metric.unpacker.cache, metric.epoch, arc)
    return cached - _ONE if cached != 0 else _add_up_parts(metric, arc, stack)


@subroutine
def _add_up_parts(metric: MetricArrays, arc: int, stack: UInt64s) -> int:
    """Unpack an arc depth first, cache each part's `duration_distance`, and return the arc's.

    An open shortcut has two entries on the stack: itself with its second part, and the total before
    it. Once the second part is taken, `IS_EDGE` stands in its place.
    """
    weighted, _, row_index, cache = metric.unpacker
    size, total = int64(0), uint64(0)
    while True:
        cached = look_up(cache, metric.epoch, arc)
        if cached != 0:
            total += cached - _ONE
        else:
            parts = find_parts(weighted, row_index, int64(0), arc)[0]
            first, second = uint32(parts >> _HALF), uint32(parts)
            if first != IS_EDGE:
                stack[size] = uint64(arc) << _HALF | uint64(second)
                stack[size + 1] = total
                size, arc = size + 2, first
                continue
            edge = int64(metric.edge_nodes[metric.destination[second]].edge)
            own = pack(whole_edge_cost(metric.weighting, edge))
            own += measure_turn(metric.weighting, int64(second))
            insert(cache, metric.epoch, arc, own + _ONE)
            if len(metric.measured_turns):
                metric.measured_turns[second >> 6] |= _ONE << uint64(second & 63)
            total += own
        while size > 0 and uint32(stack[size - 2]) == IS_EDGE:
            size -= 2
            finished = uint32(stack[size] >> _HALF)
            insert(cache, metric.epoch, finished, total - stack[size + 1] + _ONE)
        if size == 0:
            return total
        arc = uint32(stack[size - 2])
        stack[size - 2] = stack[size - 2] | uint64(IS_EDGE)
