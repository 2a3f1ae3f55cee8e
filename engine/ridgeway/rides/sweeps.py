"""The times between one place and the ends of all offers, without a search for each.

In a customizable hierarchy a node's search space is its ancestors, whatever the weights. So the
offers' spaces are kept as one set, which no traffic makes wrong, and a request labels that set in
one pass from the top down. It is the slides' scan of buckets, with the work of all offers shared.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.arrays import UNREACHABLE, Bools, Floats, Int64s, UInt32s, UInt64s
from ridgeway.hierarchy.cch import search
from ridgeway.hierarchy.cch.memo import fetch
from ridgeway.hierarchy.cch.topology import DOWN, UP, row_length
from ridgeway.jit import inlined, int64, kernel, uint32, uint64
from ridgeway.query.amounts import Ledger, arc_amount, climbed_amount
from ridgeway.query.ends import Ends
from ridgeway.query.gates import NEVER

_AHEAD = 24  # nodes
SAME_ROAD = -1.0  # in place of a time that only a route can tell
_LABEL = np.dtype([("ticks", np.int64), ("amount", np.uint64), ("position", np.int64)])


class Memory(NamedTuple):
    """For one thread."""

    scratch: UInt32s
    known: UInt64s
    stack: UInt64s
    labels: np.ndarray  # by rank
    by_depth: np.ndarray


def new_memory(height: int, node_count: int) -> Memory:
    """`node_count` may be 0 for `pair_times`."""
    labels = np.empty(node_count, _LABEL)
    labels["ticks"] = NEVER
    known = np.empty((2, height), np.uint64)
    stack = np.empty(3 * height + 2, np.uint64)
    return Memory(search.new_scratch(height), known, stack, labels, np.empty(height, _LABEL))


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
    place: Ends,
    marks: Bools,
    memory: Memory,
) -> None:
    """Label the marked nodes with their best paths to the place (`UP`) or from it (`DOWN`)."""
    rows = ledger.topology.rows
    columns = ledger.topology.columns
    labels = memory.labels
    for index, gate in enumerate(place.gates):
        node = end = int64(rank[gate.node])
        climbed = memory.scratch[0]
        search.climb(rows, columns, ledger.arcs, 1 - direction, end, climbed, memory.scratch[-1])
        _forget(memory)
        while node < len(marks):
            depth = int64(rows[direction, node].depth)
            if climbed[depth] != UNREACHABLE and gate.ticks + climbed[depth] < labels[node].ticks:
                labels[node].ticks = gate.ticks + climbed[depth]
                labels[node].amount = place.amounts[index] + climbed_amount(
                    ledger,
                    1 - direction,
                    end,
                    depth,
                    climbed[::1],
                    memory.known[0][::1],
                    memory.stack,
                )
            node = int64(parent[node])
    for node in range(len(marks) - 1, -1, -1):
        if marks[node]:
            row, own, best = rows[direction, node], labels[node], -1
            for position in range(uint32(row_length(rows, direction, node))):
                weight = ledger.arcs[row.first_arc + position]
                ticks = memory.by_depth[columns[row.first_column + position]].ticks + weight
                if (ticks < own.ticks) & (weight != UNREACHABLE):
                    own.ticks, best = ticks, int64(position)
            own.position = best
            memory.by_depth[row.depth].ticks = own.ticks
    for node in range(len(marks) - 1, -1, -1):  # apart, so that amounts can be fetched ahead
        ahead = max(node - _AHEAD, 0)
        fetch(
            ledger.memo,
            ledger.epoch,
            uint32(rows[direction, ahead].first_arc + labels[ahead].position),
        )
        if marks[node]:
            row = rows[direction, node]
            own = labels[node]
            best = labels[node].position
            if best >= 0:
                above = memory.by_depth[columns[row.first_column + best]].amount
                own.amount = above + arc_amount(ledger, uint32(row.first_arc + best), memory.stack)
            memory.by_depth[row.depth].amount = own.amount


@kernel
def read_times(
    labels: np.ndarray, ranks: UInt32s, ends: Ends, roads: Int64s, seconds: Floats
) -> None:
    """Each end's time after a sweep. `ranks` are its gates', and `roads` those of the place."""
    for index in range(len(seconds)):
        least, amount, shares_road = NEVER, uint64(0), False
        for at in range(uint64(ends.first[index]), uint64(ends.first[index + 1])):
            label = labels[ranks[at]]
            if label.ticks + ends.ticks[at] < least:
                least, amount = label.ticks + ends.ticks[at], label.amount + ends.amounts[at]
            for road in roads:
                shares_road |= road == ends.roads[at]
        seconds[index] = _seconds(least, amount, shares_road)


@kernel
def pair_times(
    ledger: Ledger,
    rank: UInt32s,
    starts: Ends,
    ends: Ends,
    first: int,
    memory: Memory,
    seconds: Floats,
) -> None:
    """The time from each start, from `first` on, to the end at the same index."""
    rows = ledger.topology.rows
    columns = ledger.topology.columns
    scratch = memory.scratch
    for index in range(first, first + len(seconds)):
        least, amount, shares_road = NEVER, uint64(0), False
        for to in range(ends.first[index], ends.first[index + 1]):
            target = int64(rank[ends.gates[to].node])
            search.climb(
                rows, columns, ledger.arcs, int64(DOWN), target, scratch[DOWN], scratch[-1]
            )
            for at in range(starts.first[index], starts.first[index + 1]):
                source = int64(rank[starts.gates[at].node])
                search.climb(
                    rows, columns, ledger.arcs, int64(UP), source, scratch[UP], scratch[-1]
                )
                depths = search.common_depths(rows, source, target)
                distance = search.meet(scratch[UP], scratch[DOWN], depths)
                shares_road |= starts.roads[at] == ends.roads[to]
                if distance == UNREACHABLE or starts.ticks[at] + distance + ends.ticks[to] >= least:
                    continue
                summit = search.find_summit(scratch[UP], scratch[DOWN], depths, distance)
                least = starts.ticks[at] + distance + ends.ticks[to]
                amount = starts.amounts[at] + ends.amounts[to]
                _forget(memory)
                for direction in range(2):
                    end = target if direction == DOWN else source
                    amount += climbed_amount(
                        ledger, direction, end, summit, scratch[direction][::1],
                        memory.known[direction][::1], memory.stack,
                    )  # fmt: skip
        seconds[index - first] = _seconds(least, amount, shares_road)


@inlined
def _forget(memory: Memory) -> None:
    for depth in range(memory.known.shape[1]):
        memory.known[UP, depth] = memory.known[DOWN, depth] = 0


@inlined
def _seconds(ticks: int, amount: int, shares_road: bool) -> float:
    if shares_road:
        return SAME_ROAD
    return np.inf if ticks >= NEVER // 2 else (amount >> uint64(32)) / 1000
