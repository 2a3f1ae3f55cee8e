"""The time and length of best-weight paths, without listing their edges.

An *amount* is one word, milliseconds above centimetres, so one addition adds up both. An arc's
amount is the sum of its parts', and is remembered, plus one, under an epoch of its own.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch import unpack_cache
from ridgeway.hierarchy.cch.topology import Topology
from ridgeway.hierarchy.cch.unpack_cache import recall, remember
from ridgeway.hierarchy.cch.unpacking import IS_EDGE, find_parts, last_arc
from ridgeway.network.roads import segment_count
from ridgeway.runtime.arrays import Record, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine, uint32, uint64
from ridgeway.search.endpoints import BY_OFFSET
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric

_ONE, _HALF = uint64(1), uint64(32)


class Ledger(NamedTuple):
    """All that an arc's amount depends on."""

    topology: Topology
    row_index: UInt32s
    turns: UInt32s
    arcs: UInt32s
    memo: UInt64s
    epoch: int
    weighting: Weighting
    edge_nodes: Records
    turn_state: UInt32s


def new_stack(height: int) -> UInt64s:
    """Room for `climbed_amount`: a climb's arcs, and the open shortcuts of one of them."""
    return np.empty(3 * height + 2, np.uint64)


@inlined
def amount_of(cost: tuple[int, int, int]) -> int:
    """The amount of a drive."""
    return (uint64(cost[1]) << _HALF) + uint64(cost[2])


@inlined
def turn_amount(weighting: Weighting, turn: int) -> int:
    """The amount of the turn with which a move begins."""
    return uint64(turn_cost(weighting, turn)[1]) << _HALF


@subroutine
def endpoint_amount(weighting: Weighting, endpoint: Record, arrives: bool) -> int:
    """The amount between a gate's place and its node. A refund wraps round, and so subtracts."""
    edge, no = endpoint.edge, boolean(False)
    if not arrives:
        length = float(segment_count(weighting.first_point, edge))
        return amount_of(edge_cost(weighting, edge, endpoint.position, length, no, boolean(True)))
    part = amount_of(edge_cost(weighting, edge, 0.0, endpoint.position, no, no))
    if endpoint.turn == BY_OFFSET:
        return part - amount_of(whole_edge_cost(weighting, edge))
    return part + turn_amount(weighting, endpoint.turn)


@subroutine
def climbed_amount(
    ledger: Ledger,
    direction: int,
    end: int,
    column: int,
    labels: UInt32s,
    known: UInt64s,
    stack: UInt64s,
) -> int:
    """The amount between `end` and its ancestor at a depth. `known` keeps each, plus one."""
    rows = ledger.topology.rows
    columns = ledger.topology.columns
    count = 0
    while known[column] == 0 and column != rows[direction, end].depth:
        arc, lower = last_arc(rows, columns, ledger.arcs, direction, end, column, labels)
        stack[count] = uint64(column) << _HALF | uint64(arc)
        count += 1
        column = lower
    amount = max(known[column], _ONE)
    for index in range(count - 1, -1, -1):
        amount += arc_amount(ledger, uint32(stack[index]), stack[count:])
        known[stack[index] >> _HALF] = amount
    return amount - _ONE


@inlined
def arc_amount(ledger: Ledger, arc: int, stack: UInt64s) -> int:
    """Most amounts are remembered, and a call would copy the whole ledger."""
    known = recall(ledger.memo, ledger.epoch, arc)
    return known - _ONE if known != 0 else _add_up_parts(ledger, arc, stack)


@subroutine
def _add_up_parts(ledger: Ledger, arc: int, stack: UInt64s) -> int:
    """Depth first. An open shortcut stacks itself with its second part, then the total so far."""
    size, total, done = int64(0), uint64(0), uint64(IS_EDGE)
    while True:
        known = recall(ledger.memo, ledger.epoch, arc)
        if known != 0:
            total += known - _ONE
        else:
            word = find_parts(
                ledger.topology, ledger.row_index, ledger.turns, ledger.arcs, int64(0), arc
            )[0]
            first, second = uint32(word >> _HALF), uint32(word)
            if first != IS_EDGE:
                stack[size] = uint64(arc) << _HALF | uint64(second)
                stack[size + 1] = total
                size, arc = size + 2, first
                continue
            edge = int64(ledger.edge_nodes[ledger.turn_state[second]].edge)
            amount = amount_of(whole_edge_cost(ledger.weighting, edge))
            amount += turn_amount(ledger.weighting, int64(second))
            remember(ledger.memo, ledger.epoch, arc, amount + _ONE)
            total += amount
        while size > 0 and uint32(stack[size - 2]) == IS_EDGE:
            size -= 2
            finished = uint32(stack[size] >> _HALF)
            remember(ledger.memo, ledger.epoch, finished, total - stack[size + 1] + _ONE)
        if size == 0:
            return total
        arc = uint32(stack[size - 2])
        stack[size - 2] = stack[size - 2] | done


def ledger_of(metric: ProfileMetric) -> Ledger:
    """It is good until the metric changes."""
    hierarchy, graph = metric.weights.hierarchy, metric.graph
    return Ledger(
        hierarchy.topology, hierarchy.row_index, metric.turns, metric.arcs, unpack_cache.table(),
        _amounts_epoch(metric.weights.epoch), metric.weighting, graph.edge_nodes, graph.destination,
    )  # fmt: skip


@functools.lru_cache(maxsize=256)
def _amounts_epoch(epoch: int) -> int:
    return unpack_cache.new_epoch()
