"""The times between one place and the ends of all offers, without a search for each.

In a customizable hierarchy a node's search space is its ancestors, whatever the weights. So the
offers' spaces are kept as one set, which no traffic makes wrong, and a request labels that set in
one pass from the top down. It is a scan of buckets in which all offers share the work.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch import search
from ridgeway.hierarchy.cch.topology import DOWN, UP, row_length
from ridgeway.hierarchy.cch.unpack_cache import fetch
from ridgeway.hierarchy.simd import prefetch
from ridgeway.runtime.arrays import (
    UNREACHABLE,
    Bools,
    Floats,
    Int32s,
    Int64s,
    Records,
    UInt32s,
    UInt64s,
)
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64
from ridgeway.search.duration_distance import Ledger, arc_amount, climbed_amount, new_stack
from ridgeway.search.endpoint_lists import Endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT

SAME_ROAD = -1.0  # in place of a time that only a route can tell

_AHEAD = 24  # nodes, or gates
_FAR = 2**44  # ticks; more than any path has, with room for an arc's position beside them
_POSITION_BITS = 16
_LABEL = np.dtype([("weight", np.int64), ("amount", np.uint64)])


class Memory(NamedTuple):
    """For one thread."""

    scratch: UInt32s
    known: UInt64s
    stack: UInt64s
    labels: Records  # by rank
    positions: Int32s  # by rank, of the arc that gave the label, or -1
    above: Int64s  # by depth, the ticks or the amounts of the current node's ancestors


def new_memory(height: int, node_count: int = 0, searches: int = 1) -> Memory:
    """`sweep` needs room for all nodes, and `pair_times` for a search from each gate of a pair."""
    labels = np.empty(node_count, _LABEL)
    labels["weight"] = _FAR
    return Memory(
        search.new_scratch(height, searches), np.empty(height, np.uint64), new_stack(height),
        labels, np.empty(node_count, np.int32), np.empty(height, np.int64),
    )  # fmt: skip


@kernel
def mark_spaces(parent: UInt32s, ranks: UInt32s, marks: Bools) -> None:
    """Add some nodes' search spaces to a set."""
    for node in ranks:
        while node < len(marks) and not marks[node]:
            marks[node], node = True, parent[node]


@kernel
def sweep(
    ledger: Ledger,
    rank: UInt32s,
    parent: UInt32s,
    direction: int,
    place: Endpoints,
    marks: Bools,
    memory: Memory,
) -> None:
    """Label the marked nodes with their best paths to the place (`UP`) or from it (`DOWN`)."""
    for index, endpoint in enumerate(place.endpoints):
        end = int64(rank[endpoint.node])
        _label_ancestors(
            ledger, parent, 1 - direction, end, endpoint.weight, place.amounts[index], memory
        )
    _spread_weight(ledger, direction, marks, memory)
    _spread_amounts(ledger, direction, marks, memory)


@inlined
def _label_ancestors(
    ledger: Ledger,
    parent: UInt32s,
    direction: int,
    end: int,
    weight: int,
    amount: int,
    memory: Memory,
) -> None:
    """Climb from one gate, which has these ticks and this amount."""
    rows, columns = ledger.topology.rows, ledger.topology.columns
    climbed, node = memory.scratch[0], end
    search.climb(rows, columns, ledger.arcs, direction, end, climbed, memory.scratch[-1])
    _forget(memory)
    while node < len(parent):
        depth, label = int64(rows[direction, node].depth), memory.labels[node]
        if climbed[depth] != UNREACHABLE and weight + climbed[depth] < label.weight:
            label.weight = weight + climbed[depth]
            label.amount = amount + climbed_amount(
                ledger, direction, end, depth, climbed[::1], memory.known[::1], memory.stack
            )
        node = int64(parent[node])


@inlined
def _spread_weight(ledger: Ledger, direction: int, marks: Bools, memory: Memory) -> None:
    """Ticks and position are one number, so the best arc is found without a branch."""
    rows, columns = ledger.topology.rows, ledger.topology.columns
    for node in range(len(marks) - 1, -1, -1):
        if marks[node]:
            row, own = rows[direction, node], memory.labels[node]
            least = int64(_FAR << _POSITION_BITS)
            for position in range(uint32(row_length(rows, direction, node))):
                weight = int64(ledger.arcs[row.first_arc + position])
                ticks = memory.above[columns[row.first_column + position]] + weight
                ticks += _FAR * (weight == UNREACHABLE)
                least = min(least, (ticks << _POSITION_BITS) + int64(position))
            memory.positions[node] = -1
            if least >> _POSITION_BITS < min(own.weight, _FAR // 2):
                own.weight = least >> _POSITION_BITS
                memory.positions[node] = least & (2**_POSITION_BITS - 1)
            memory.above[row.depth] = own.weight


@inlined
def _spread_amounts(ledger: Ledger, direction: int, marks: Bools, memory: Memory) -> None:
    """A pass of its own, so that the amounts of arcs can be fetched ahead."""
    rows, columns = ledger.topology.rows, ledger.topology.columns
    for node in range(len(marks) - 1, -1, -1):
        ahead = max(node - _AHEAD, 0)
        if marks[ahead]:
            arc = rows[direction, ahead].first_arc + memory.positions[ahead]
            fetch(ledger.memo, ledger.epoch, uint32(arc))
        if marks[node]:
            row, own = rows[direction, node], memory.labels[node]
            position = memory.positions[node]
            if position >= 0:
                own.amount = uint64(memory.above[columns[row.first_column + position]])
                own.amount += arc_amount(ledger, uint32(row.first_arc + position), memory.stack)
            memory.above[row.depth] = int64(own.amount)


@kernel
def read_times(
    labels: Records, ranks: UInt32s, ends: Endpoints, roads: Int64s, seconds: Floats
) -> None:
    """Each end's time after a sweep. `ranks` are its gates', and `roads` those of the place."""
    for index in range(len(seconds)):
        least, amount, shares_road = INFINITE_WEIGHT, uint64(0), False
        for at in range(uint64(ends.first[index]), uint64(ends.first[index + 1])):
            prefetch(labels, ranks[min(int64(at) + _AHEAD, len(ranks) - 1)])
            label = labels[ranks[at]]
            weight = label.weight + ends.weight[at]
            amount = label.amount + ends.amounts[at] if weight < least else amount
            least = min(least, weight)
            for road in roads:
                shares_road |= road == ends.roads[at]
        seconds[index] = _seconds(least, amount, shares_road)


@kernel
def pair_times(
    ledger: Ledger,
    rank: UInt32s,
    starts: Endpoints,
    ends: Endpoints,
    indices: Int64s,
    memory: Memory,
    seconds: Floats,
) -> None:
    """The time from the start at each of these indices to the end at the same one."""
    rows, scratch = ledger.topology.rows, memory.scratch
    for index in indices:
        count = starts.first[index + 1] - starts.first[index]
        departures, arrivals = scratch[:count], scratch[count:]
        _climb_all(ledger, rank, int64(UP), starts, index, departures, scratch[-1])
        _climb_all(ledger, rank, int64(DOWN), ends, index, arrivals, scratch[-1])
        first_at, first_to = starts.first[index], ends.first[index]
        least, one, other, summit, shares_road = INFINITE_WEIGHT, 0, 0, 0, False
        for to in range(first_to, ends.first[index + 1]):
            for at in range(first_at, starts.first[index + 1]):
                forward, backward = departures[at - first_at], arrivals[to - first_to]
                source, target = rank[starts.endpoints[at].node], rank[ends.endpoints[to].node]
                depths = search.common_depths(rows, int64(source), int64(target))
                distance = search.meet(forward, backward, depths)
                weight = starts.weight[at] + distance + ends.weight[to]
                shares_road |= starts.roads[at] == ends.roads[to]
                if distance != UNREACHABLE and weight < least:
                    least, one, other = weight, at, to
                    summit = search.find_summit(forward, backward, depths, distance)
        amount = uint64(0)
        if least < INFINITE_WEIGHT:
            forward, backward = departures[one - first_at], arrivals[other - first_to]
            amount = _to_summit(ledger, rank, int64(UP), starts, one, summit, forward, memory)
            amount += _to_summit(ledger, rank, int64(DOWN), ends, other, summit, backward, memory)
        seconds[index] = _seconds(least, amount, shares_road)


@inlined
def _climb_all(
    ledger: Ledger,
    rank: UInt32s,
    direction: int,
    ends: Endpoints,
    index: int,
    labels: UInt32s,
    front: UInt32s,
) -> None:
    """Fill a row of `labels` for each gate of one place."""
    rows, columns = ledger.topology.rows, ledger.topology.columns
    endpoints = ends.endpoints[ends.first[index] : ends.first[index + 1]]
    for row, endpoint in enumerate(endpoints):
        node = int64(rank[endpoint.node])
        search.climb(rows, columns, ledger.arcs, direction, node, labels[row], front)


@inlined
def _to_summit(
    ledger: Ledger,
    rank: UInt32s,
    direction: int,
    ends: Endpoints,
    endpoint: int,
    summit: int,
    labels: UInt32s,
    memory: Memory,
) -> int:
    """The amount between a gate's place and the ancestor at a depth."""
    _forget(memory)
    node = int64(rank[ends.endpoints[endpoint].node])
    return uint64(ends.amounts[endpoint]) + climbed_amount(
        ledger, direction, node, summit, labels[::1], memory.known[::1], memory.stack
    )


@inlined
def _forget(memory: Memory) -> None:
    for depth in range(len(memory.known)):
        memory.known[depth] = 0


@inlined
def _seconds(weight: int, amount: int, shares_road: bool) -> float:
    if shares_road:
        return SAME_ROAD
    return np.inf if weight >= _FAR // 2 else (amount >> uint64(32)) / 1000
