"""Time-dependent A* for one leg, with the distances of a lower bound as potentials.

It finds what a time-dependent Dijkstra finds: each node keeps the path of least weight, and the
next turn and edge are priced at the time at which that path arrives. A vehicle never waits.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.cch.potentials import Potentials, add_node, distance_of, forget
from ridgeway.hierarchy.cch.topology import UP, UpwardGraph
from ridgeway.hierarchy.simd import prefetch
from ridgeway.hierarchy.tree import Tree
from ridgeway.network.roads import edges_leaving, segment_count
from ridgeway.network.search_graph import has_turns, junction_at, turn_onto
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import INFINITE_WEIGHT, NO_TURN
from ridgeway.weighting.edge_costs import Weighting, edge_cost, u_turn_cost, whole_edge_cost
from ridgeway.weighting.timed.edge_costs import (
    Clock,
    Junctions,
    cost_onto,
    prefetch_way_on,
    reach_junction,
)

# A place on an edge at which a leg starts or ends. Its fields are like those of `ENDPOINT`.
STOP = np.dtype(
    [
        ("edge", np.int64),
        ("edge_node", np.int64),
        ("position", np.float64),
        ("continues", np.bool_),
        ("turns_round", np.bool_),
        ("total", np.int64),  # the weight of the best trip up to here, before any turning round
        ("time", np.int64),
        ("previous", np.int64),  # of an arrival, its departure; of that, the arrival before it
        ("turn", np.int64),  # of an arrival, onto its edge
        ("first_path_edge", np.int64),  # of an arrival, its leg among the path edges
        ("end_path_edge", np.int64),
    ],
    align=True,
)
# `key` is twice the weight plus 1, and 1 more by any departure but the lightest. So of equal trips,
# the one counts that reaches its via point first. It is 0 for a node that has not been reached.
LABEL = np.dtype(
    [("key", np.int64), ("time", np.int64), ("turn", np.int32), ("departure", np.int32)]
)
DONE, TOO_LATE, FULL = range(3)
NO_LIMIT = 2**58  # a weight above that of any trip
_ROUNDING = 16  # by which a bound's weight of a part of an edge may exceed the true one


class Bound(NamedTuple):
    """A metric whose weights are nowhere higher than the request's, for as long as its window."""

    weighting: Weighting
    turn_weights: UInt32s
    graph: UpwardGraph
    tree: Tree


class SearchMemory(NamedTuple):
    """The memory of a search. `labels` and `known` are all zeros between searches."""

    labels: Records  # by rank
    known: UInt32s  # these three are those of `Potentials`
    by_depth: UInt32s
    valid_depths: Int64s
    queue: Records
    touched: UInt32s  # the ranks that have a label or a potential
    counts: Int64s  # the lengths of the last two, and the number of all nodes settled


class Search(NamedTuple):
    """The arguments that all steps of a search share."""

    clock: Unboxed[Clock]
    junctions: Unboxed[Junctions]
    bound: Unboxed[Bound]
    memory: Unboxed[SearchMemory]


@subroutine
def find_arrival(search: Search, departures: Records, arrivals: Records, most: int) -> int:
    """Find the lightest of some arrivals, and set its `total`, `time`, `previous` and `turn`.

    Returns `TOO_LATE` if that may weigh more than `most`, and `FULL` if the memory is too small.
    The labels stay until `clear` is called.
    """
    clock, memory = contents(search.clock), contents(search.memory)
    roads, graph, potentials = clock.lazy.rules.roads, clock.lazy.rules.graph, _potentials(search)
    shift = _aim_at(search, arrivals)
    best = _depart(search, departures, arrivals)
    while memory.counts[0] > 0:
        key, node, memory.counts[0] = heap.pop(memory.queue, memory.counts[0])
        is_turn, least = node < 0, key - 2 * shift
        turn, node = ~node, int64(graph.origin[~node]) if is_turn else node
        rank = int64(potentials.tree.rank[node])
        label = memory.labels[rank]
        if not is_turn and key != label.key + 2 * distance_of(potentials, rank):
            continue
        if least >= best:
            break
        if least > 2 * most:
            return TOO_LATE
        junction = junction_at(roads, graph, node)
        edges = edges_leaving(roads, junction)
        if max(memory.counts[0], memory.counts[1]) + 2 * len(edges) > len(memory.touched):
            return FULL
        memory.counts[2] += not is_turn
        for edge in edges[: 0 if is_turn else len(edges)]:
            _prefetch_turns_onto(search, int64(edge))
        reach_junction(search.clock, search.junctions, junction, label.time)
        state = label.key, label.time, int64(label.departure)
        for edge in edges[:1] if is_turn else edges:
            turn = turn if is_turn else turn_onto(graph, node, edge)
            if is_turn or not _put_off(search, turn, (label.key, key), arrivals):
                start = turn, int64(graph.destination[turn]), 0.0, boolean(False)
                best = _drive(search, start, state, arrivals, best)
    return TOO_LATE if best > 2 * most and most < NO_LIMIT else DONE


@inlined
def _prefetch_turns_onto(search: Search, edge: int) -> None:
    """Prefetch what the search will read to go on along an edge. Most of its time is such waits."""
    clock, bound, memory = contents(search.clock), contents(search.bound), contents(search.memory)
    graph = clock.lazy.rules.graph
    turn, node = int64(graph.edge_nodes[edge].first_turn), graph.edge_nodes[edge].node
    rank = int64(bound.tree.rank[node])
    prefetch(graph.origin, turn)
    prefetch(graph.destination, turn)
    prefetch(bound.turn_weights, turn)
    prefetch(memory.labels, rank)
    prefetch(memory.known, rank)
    prefetch(bound.tree.depth, rank)
    prefetch(bound.tree.parent, rank)
    prefetch_way_on(clock, turn, edge)


@inlined
def _put_off(search: Search, turn: int, keys: tuple[int, int], arrivals: Records) -> bool:
    """Return whether a turn need not be priced yet, given its node's label and key in the queue.

    If even the bound makes it a detour, it is queued as `~turn`. Most such turns never come up.
    """
    graph, memory = contents(search.clock).lazy.rules.graph, contents(search.memory)
    edge_node, potentials = graph.destination[turn], _potentials(search)
    for arrival in arrivals:
        if arrival.edge_node == edge_node:
            return False
    weight = int64(contents(search.bound).turn_weights[turn])
    rank = int64(potentials.tree.rank[graph.edge_nodes[edge_node].node])
    if weight == UNREACHABLE or 0 < memory.labels[rank].key < keys[0] + 2 * weight:
        return True
    if memory.labels[rank].key == 0:
        memory.touched[memory.counts[1]] = rank
        memory.counts[1] += 1
    rest = distance_of(potentials, rank)
    key = keys[0] + 2 * (weight + rest)
    if key > keys[1] and rest < UNREACHABLE:
        memory.counts[0] = heap.push(memory.queue, memory.counts[0], key, ~turn)
    return key > keys[1]


@inlined
def _potentials(search: Search) -> Potentials:
    bound, memory = contents(search.bound), contents(search.memory)
    return Potentials(
        bound.graph, bound.tree, int64(UP), memory.known, memory.by_depth, memory.valid_depths
    )


@subroutine
def _aim_at(search: Search, arrivals: Records) -> int:
    """Make the potentials lower bounds on the weight to the nearest arrival, plus the result."""
    bound, potentials = contents(search.bound), _potentials(search)
    graph, no, shift = contents(search.clock).lazy.rules.graph, boolean(False), int64(0)
    for arrival in arrivals:
        whole = whole_edge_cost(bound.weighting, arrival.edge)[0]
        shift = max(shift, whole * (whole != UNREACHABLE))
    for arrival in arrivals:
        whole = whole_edge_cost(bound.weighting, arrival.edge)[0]
        part = edge_cost(bound.weighting, arrival.edge, 0.0, arrival.position, no, no)[0]
        edge_node = graph.edge_nodes[arrival.edge_node]
        following = graph.edge_nodes[arrival.edge_node + 1]
        if has_turns(graph) and whole != UNREACHABLE:
            add_node(potentials, int64(edge_node.node), shift + part - whole)
            continue
        for turn in range(
            edge_node.first_turn, int64(following.first_turn) * (part != UNREACHABLE)
        ):
            weight = int64(bound.turn_weights[turn])
            rest = weight - whole + part if weight != UNREACHABLE else 0
            add_node(potentials, int64(graph.origin[turn]), shift + max(rest, 0))
    return shift + _ROUNDING


@inlined
def _depart(search: Search, departures: Records, arrivals: Records) -> int:
    """Drive the rest of each departure's edge. Return the key of the best arrival so far."""
    clock, best, lightest = contents(search.clock), INFINITE_WEIGHT, INFINITE_WEIGHT
    for departure in departures:
        lightest = min(lightest, departure.total)
    for index, departure in enumerate(departures):
        weight, milliseconds = u_turn_cost(clock.weighting)
        key = 2 * (departure.total + weight * departure.turns_round) + 1
        time = departure.time + milliseconds * departure.turns_round
        junction = int64(clock.lazy.rules.roads.tail[departure.edge])
        reach_junction(search.clock, search.junctions, junction, time)
        start = int64(NO_TURN), departure.edge_node, departure.position, departure.continues
        state = key + (departure.total > lightest), time, index
        best = _drive(search, start, state, arrivals, best)
    return best


@subroutine
def _drive(
    search: Search,
    start: tuple[int, int, float, bool],
    state: tuple[int, int, int],
    arrivals: Records,
    best: int,
) -> int:
    """Go on by a turn, onto an edge-based node at a position, and perhaps past the node there.

    `state` is the key, the time and the departure so far. Returns the key of the best arrival.
    """
    clock, memory = contents(search.clock), contents(search.memory)
    (turn, edge_node, position, passes), (key, time, departure) = start, state
    own, potentials = clock.lazy.rules.graph.edge_nodes[edge_node], _potentials(search)
    way_on = turn, int64(own.edge)
    for arrival in arrivals:
        if arrival.edge_node == edge_node and arrival.position >= position:
            part = position, arrival.position, passes, boolean(False)
            weight, turning, driving, _ = cost_onto(
                search.clock, search.junctions, way_on, part, time
            )
            u_turn = u_turn_cost(clock.weighting)
            reached = key + 2 * (weight + u_turn[0] * arrival.turns_round)
            if weight != UNREACHABLE and reached < best:
                best, arrival.total = reached, (reached - 1) >> 1
                arrival.time = time + turning + driving + u_turn[1] * arrival.turns_round
                arrival.previous, arrival.turn = departure, turn
    rank = int64(potentials.tree.rank[own.node])
    label = memory.labels[rank]
    if 0 < label.key <= key:
        return best
    length = float(segment_count(clock.weighting.first_point, way_on[1]))
    part = position, length, passes, boolean(True)
    weight, turning, driving, _ = cost_onto(search.clock, search.junctions, way_on, part, time)
    key, time = key + 2 * weight, time + turning + driving
    if weight == UNREACHABLE or 0 < label.key < key or (label.key == key and label.time <= time):
        return best
    if label.key == 0:
        memory.touched[memory.counts[1]] = rank
        memory.counts[1] += 1
    label.key, label.time, label.turn, label.departure = key, time, turn, departure
    rest = distance_of(potentials, rank)
    if rest < UNREACHABLE:
        memory.counts[0] = heap.push(
            memory.queue, memory.counts[0], key + 2 * rest, int64(own.node)
        )
    return best


@inlined
def turn_before(search: Search, turn: int) -> int:
    """Return the turn that precedes one on the path that was found, or `NO_TURN`."""
    node = contents(search.clock).lazy.rules.graph.origin[turn]
    return int64(contents(search.memory).labels[contents(search.bound).tree.rank[node]].turn)


@subroutine
def clear(search: Search, arrivals: Records) -> None:
    """Reset the memory after a search for some arrivals."""
    memory, potentials = contents(search.memory), _potentials(search)
    graph, rank = contents(search.clock).lazy.rules.graph, potentials.tree.rank
    for touched in memory.touched[: memory.counts[1]]:
        memory.labels[touched].key = 0
        forget(potentials, int64(touched), boolean(False))
    for arrival in arrivals:
        edge_node = graph.edge_nodes[arrival.edge_node]
        following = graph.edge_nodes[arrival.edge_node + 1]
        forget(potentials, int64(rank[edge_node.node]), boolean(True))
        for turn in range(edge_node.first_turn, following.first_turn):
            forget(potentials, int64(rank[graph.origin[turn]]), boolean(True))
    memory.counts[0] = memory.counts[1] = 0
