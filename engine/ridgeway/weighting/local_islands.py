"""Finds the snap flags of single roads, by searching only around them. See `islands`."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.roads import edges_leaving, point_at, segment_count
from ridgeway.network.search_graph import next_edge_node, turn_onto
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bytes, Int64s, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, monomorphic, subroutine
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.weighting import islands
from ridgeway.weighting.islands import NO_MORE, NOT_OPEN, predecessor, usable_start
from ridgeway.weighting.passability import snap_flags_of
from ridgeway.weighting.turns import BANNED, LazyTurns, access_of_edge, settle

_ISLAND, _MAIN, _UNDECIDED = 0, 1, 2
_ROADS_AT_ONCE = 200


class _Memory(NamedTuple):
    """The memory of the searches."""

    marks: UInt32s  # by edge-based node, the number of the last search that has reached it
    searches: Int64s  # the last number given, and the one that marks a main component
    queue: UInt32s  # its length limits a search
    least: int  # the size of a main component


class LocalIslands:
    """Decides for one vehicle whether roads are on the main network."""

    def __init__(self, turns: LazyTurns) -> None:
        marks = sparse_zeros(len(turns.rules.graph.edge_nodes), np.uint32, small=2**20)
        least, self._turns = islands.MIN_MAIN_EDGES, turns
        self._memory = _Memory(marks, np.array([0, -1]), np.empty(2 * least, np.uint32), least)

    def write_flags(self, roads: Int64s, snap_flags: Bytes) -> None:
        """Write the snap flags of some roads."""
        memory = self._memory
        while len(roads):
            cancellation.check()
            some = roads[:_ROADS_AT_ONCE]
            done = _write_flags(self._turns, memory, some, snap_flags)
            roads, queue = roads[done:], memory.queue if done == 0 else self._memory.queue
            if done < len(some):  # as on a long one-way road, whose return lies far off
                queue = np.empty(8 * len(queue), np.uint32)
            memory = memory._replace(queue=queue)


@monomorphic
def _write_flags(turns: LazyTurns, memory: _Memory, roads: Int64s, snap_flags: Bytes) -> int:
    """Write the roads' flags up to the first that needs a longer queue. Return their number."""
    network_roads, table = turns.rules.roads, turns.rules.table
    first_point = network_roads.first_point
    for index, road in enumerate(roads):
        found = _find_component(turns, memory, int64(2 * road), int64(2))
        if found == _UNDECIDED:
            return index
        for point in range(first_point[road], first_point[road + 1]):
            snap_flags[point] = snap_flags_of(table, point, found == _MAIN)
        for edge in range(2 * road, 2 * road + 2 * (found == _ISLAND)):
            usable, found = usable_start(network_roads, table, edge), _ISLAND
            for other in edges_leaving(network_roads, network_roads.tail[edge]):
                if usable and found == _ISLAND:
                    found = _find_component(turns, memory, int64(other), int64(1))
            if found == _UNDECIDED:
                return index
            for step in range(min(usable, segment_count(first_point, edge)) * found):
                segment = point_at(first_point, edge, step) - (edge & 1)
                snap_flags[segment] = snap_flags_of(table, segment, boolean(True))
    return len(roads)


@subroutine
def _find_component(turns: LazyTurns, memory: _Memory, first: int, count: int) -> int:
    """Return whether any of `count` edges from `first` on is in a main component.

    A search in one direction, and one back within what that has reached, find a part of a node's
    component. They find all of it if the first search comes to an end.
    """
    marks, searches, queue, least = memory
    found = _ISLAND
    for edge in range(first, first + count):
        node = edge if access_of_edge(turns.rules, edge)[2] else -1
        while node >= 0:
            if marks[node] == searches[1]:
                return _MAIN
            for attempt in range(2):
                reached = _spread(turns, memory, node, attempt == 0, boolean(False))
                if _spread(turns, memory, node, attempt != 0, boolean(True)) >= least:
                    searches[1] = searches[0]
                    return _MAIN
                if reached < len(queue):
                    break
            else:
                found = _UNDECIDED
            node = next_edge_node(turns.rules.graph.edge_nodes, node)
    return found


@subroutine
def _spread(turns: LazyTurns, memory: _Memory, start: int, forward: bool, is_return: bool) -> int:
    """Search breadth first until the queue is full, and return how many nodes were reached.

    A return keeps to the nodes that the search before has reached.
    """
    roads, graph = turns.rules.roads, turns.rules.graph
    marks, searches, queue, _ = memory
    searches[0] += 1
    queue[0], marks[start] = start, searches[0]
    at, count = 0, 1
    while at < count < len(queue):
        node, at, index = int64(queue[at]), at + 1, int64(0)
        junction = int64(roads.tail[graph.edge_nodes[node].edge ^ forward])
        settle(turns, junction)
        while count < len(queue):
            if forward:
                other = _successor(turns, junction, node, index)
            else:
                other = predecessor(roads, graph, turns.turn_kind, node, index)
            index += 1
            if other == NO_MORE:
                break
            if other < 0 or marks[other] == searches[0]:
                continue
            if is_return:
                is_usable = marks[other] == searches[0] - 1
            else:
                is_usable = access_of_edge(turns.rules, graph.edge_nodes[other].edge)[2]
            if is_usable:
                queue[count], marks[other] = other, searches[0]
                count += 1
    return count


@inlined
def _successor(turns: LazyTurns, junction: int, edge_node: int, index: int) -> int:
    """Return the `index`th edge-based node after one, as `predecessor` does those before it."""
    graph, edges = turns.rules.graph, edges_leaving(turns.rules.roads, junction)
    if index == len(edges):
        return NO_MORE
    turn = turn_onto(graph, int64(graph.edge_nodes[edge_node].node), edges[index])
    return NOT_OPEN if turns.turn_kind[turn] == BANNED else int64(graph.destination[turn])
