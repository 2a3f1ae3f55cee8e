"""Finds what stops a vehicle, for a trip that has no route."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.roads import edges_leaving
from ridgeway.network.search_graph import has_turns, junction_at, turn_onto
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Int64s
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.weighting.edge_costs import Weighting, turn_weight, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.turns import LazyTurns, settle

MAX_NODES = 100_000  # a part of the map with more does not count as cut off


class Enclosure(NamedTuple):
    """The part of the graph that a vehicle can reach from some nodes, or reach them from."""

    size: int  # in nodes
    blocked_turns: Int64s  # that would lead out of it, or into it


def find_enclosure(
    metric: ProfileMetric, nodes: Int64s, inbound: bool, most: int
) -> Enclosure | None:
    """Return the enclosure of some nodes, or None if it has more than `most`."""
    is_inside = sparse_zeros(len(metric.graph.edge_nodes), np.bool_, small=2**20)
    queue, blocked = np.empty(most + len(nodes), np.int64), np.empty(4 * most, np.int64)
    queue[: len(nodes)], is_inside[nodes] = nodes, True
    memory = is_inside, queue, blocked
    size, count = _flood(metric.lazy_turns, metric.weighting, inbound, len(nodes), memory)
    if size < 0:
        return None
    graph, turns = metric.graph, blocked[:count]
    beyond = graph.origin[turns] if inbound else graph.edge_nodes["node"][graph.destination[turns]]
    return Enclosure(size, turns[~is_inside[beyond]])


@kernel
def _flood(
    lazy: LazyTurns,
    weighting: Weighting,
    inbound: bool,
    size: int,
    memory: tuple[Bools, Int64s, Int64s],
) -> tuple[int, int]:
    """Search on from the queue's first nodes. Return the numbers of nodes and of blocked turns.

    The first is -1 if the queue runs full.
    """
    is_inside, queue, blocked = memory
    graph, at, count = lazy.rules.graph, int64(0), int64(0)
    while at < size:
        node, at = queue[at], at + 1
        for index in range(len(graph.origin)):
            turn = _turn_at(lazy, node, inbound, index)
            if turn < 0:
                break
            edge_node = graph.edge_nodes[graph.destination[turn]]
            other = int64(graph.origin[turn] if inbound else edge_node.node)
            if is_inside[other]:
                continue
            if size == len(queue) or count == len(blocked):
                return -1, count
            settle(lazy, int64(lazy.rules.roads.tail[edge_node.edge]))
            weight = whole_edge_cost(weighting, int64(edge_node.edge))[0]
            if turn_weight(weighting, turn, weight) == UNREACHABLE:
                blocked[count], count = turn, count + 1
            else:
                queue[size], is_inside[other], size = other, True, size + 1
    return size, count


@inlined
def _turn_at(lazy: LazyTurns, node: int, inbound: bool, index: int) -> int:
    """Return the `index`th turn that leaves a node, or that reaches it; -1 past the last."""
    roads, graph = lazy.rules.roads, lazy.rules.graph
    if inbound and has_turns(graph):
        turn = int64(graph.edge_nodes[node].first_turn) + index
        return turn if turn < graph.edge_nodes[node + 1].first_turn else -1
    edges = edges_leaving(roads, junction_at(roads, graph, node))
    if index >= len(edges):
        return -1
    return int64(edges[index]) ^ 1 if inbound else turn_onto(graph, node, edges[index])
