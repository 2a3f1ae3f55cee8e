"""Finds the roads that best-weight routes from a place, or to it, cover within a limit.

The limit is on a *measure*, which is either the routes' duration or their distance. Penalties make
weights differ from it: a private road may be a minute away and yet weigh two hours. Dijkstra's
search would have to go on for those two hours to be sure that no lighter route reaches that road.
So after a while it expands only what is within the limit, and the hierarchy checks those labels.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.cch.potentials import distances_of, new_potentials
from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.network.geometry import interpolate
from ridgeway.network.roads import edges_leaving, point_at, segment_count
from ridgeway.network.search_graph import has_turns, junction_at, next_edge_node, turn_onto
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Int64s, Record, Records, collect_output
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine, uint32, uint64
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.search.duration_distance import measure_turn, pack
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT, NO_TURN
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.turns import LazyTurns, settle

# A straight stretch of road, from its end nearer the place, with the measure at each end.
SPAN = np.dtype([(name, np.float64) for name in ("lon", "lat", "low", "to_lon", "to_lat", "high")])
# `margin` is `INFINITE_WEIGHT` less the weight, so that fresh memory stands for no label.
_LABEL = np.dtype([("margin", np.int64), ("measure", np.int64)])
# One way to reach an edge: by a node of the graph, and a further weight.
_APPROACH = np.dtype([("edge", np.int64), ("node", np.int64), ("weight", np.int64)])
_FIRST_ROOM = 2**19  # entries of the queue and of the list of edges
BEYOND = 500  # nodes beyond the limit that are expanded, and one for every two within it


class Reach(NamedTuple):
    """How far a search goes, and in which direction."""

    inbound: bool  # routes lead to the place, not from it
    by_time: bool  # the measure is milliseconds, not centimetres
    limit: int  # of the measure


class _Labels(NamedTuple):
    """The memory of the search."""

    nodes: Records
    edges: Records  # each at its end nearer the place
    queue: Records
    listed: Int64s  # the edges that have labels
    counts: Int64s  # of `queue`, of `listed`, and of the queued nodes that are within the limit


def find_spans(
    metric: ProfileMetric,
    waypoint: Records,
    place: Records,
    reach: Reach,
    beyond: int | None = None,
) -> Records:
    """Return the `SPAN`s of road that start within reach of a place. `beyond` replaces `BEYOND`."""
    beyond = BEYOND if beyond is None else beyond
    start, room = find_endpoints(metric, waypoint, place, reach.inbound), _FIRST_ROOM
    while True:
        labels = _Labels(
            sparse_zeros(len(metric.graph.edge_nodes), _LABEL),
            sparse_zeros(len(metric.network.head), _LABEL),
            np.empty(room + len(start.endpoints), heap.ENTRY), np.empty(room, np.int64),
            np.zeros(3, np.int64),
        )  # fmt: skip
        is_done, sure = _dijkstra(metric.lazy_turns, metric.weighting, start, reach, beyond, labels)
        if is_done:
            break
        cancellation.check()
        room *= 8
    edges = labels.listed[: labels.counts[1]]
    found = labels.edges[edges]
    is_within = (found["measure"] >= 0) & (found["measure"] <= reach.limit)
    doubtful = np.flatnonzero(is_within & (INFINITE_WEIGHT - found["margin"] > sure))
    if len(doubtful):
        weights = INFINITE_WEIGHT - found["margin"][doubtful]
        is_within[doubtful] = ~_have_lighter_routes(metric, start, reach, edges[doubtful], weights)
    fill = functools.partial(
        _list_spans, metric.weighting, start.endpoints, edges[is_within],
        found["measure"][is_within], reach,
    )  # fmt: skip
    return collect_output(fill, SPAN, 4 * len(edges) + 256)


def _have_lighter_routes(
    metric: ProfileMetric, start: Endpoints, reach: Reach, edges: Int64s, weights: Int64s
) -> Bools:
    """Return for each edge whether the hierarchy has a route to it that weighs less than given."""
    fill = functools.partial(
        _list_approaches, metric.lazy_turns, metric.weighting, reach.inbound, edges
    )
    approaches = collect_output(fill, _APPROACH, 4 * len(edges))
    usable = start.endpoints[start.weights < INFINITE_WEIGHT]
    while True:
        cancellation.check()
        is_lighter, turns = np.zeros(len(edges), np.bool_), [np.empty(0, np.uint32)]
        for node, weight in usable[["node", "weight"]].tolist():
            customized = metric.customized
            potentials = new_potentials(customized, UP if reach.inbound else DOWN, node)
            distances = distances_of(potentials, approaches["node"])
            totals = weight + distances + approaches["weight"]
            lighter = approaches[(distances < UNREACHABLE) & (totals < weights[approaches["edge"]])]
            is_lighter[lighter["edge"]] = True
            if not metric.is_exact:
                ends = np.full(len(lighter), node), lighter["node"]
                turns.append(customized.paths(*ends[:: -1 if reach.inbound else 1])[1])
        if not metric.correct(np.concatenate(turns)):
            return is_lighter


@inlined
def _measure_of(duration_distance: int, reach: Reach) -> int:
    """Return the duration or the distance, as `reach` asks. That of an offset is negative."""
    if reach.by_time:
        duration_distance = (duration_distance + uint64(2**31)) >> uint64(32)
    return int64(np.int32(uint32(duration_distance)))


@kernel
def _dijkstra(
    turns: LazyTurns,
    weighting: Weighting,
    start: Endpoints,
    reach: Reach,
    beyond: int,
    labels: _Labels,
) -> tuple[bool, int]:
    """Label nodes and edges in order of weight, until no queued node is within the limit.

    Returns whether the memory was enough, and the weight up to which the labels are sure.
    """
    roads, graph, counts = turns.rules.roads, turns.rules.graph, labels.counts
    for index, endpoint in enumerate(start.endpoints):
        measure = _measure_of(start.duration_distance[index], reach)
        _improve_node(labels, int64(endpoint.node), endpoint.weight, measure, reach.limit)
    sure, allowance = INFINITE_WEIGHT, 2 * beyond
    while counts[2] > 0:
        key, node, counts[0] = heap.pop(labels.queue, counts[0])
        if key != INFINITE_WEIGHT - labels.nodes[node].margin:
            continue
        is_within = labels.nodes[node].measure <= reach.limit
        counts[2] -= is_within
        allowance += 1 if is_within else -2
        if not is_within and (allowance < 0 or sure < INFINITE_WEIGHT):
            sure = min(sure, key)
            continue
        junction = junction_at(roads, graph, node)
        if reach.inbound and has_turns(graph):
            first, end = graph.edge_nodes[node].first_turn, graph.edge_nodes[node + 1].first_turn
            edges = roads.leaving[:0]
        else:
            first = end = uint32(0)
            edges = edges_leaving(roads, junction)
        for index in range(end - first + len(edges)):
            if max(counts[0], counts[1]) >= len(labels.listed) - 1:
                return False, sure
            if not reach.inbound:
                turn = turn_onto(graph, node, edges[index])
            else:
                turn = int64(edges[index]) ^ 1 if len(edges) else int64(first) + int64(index)
            _relax(turns, weighting, reach, labels, node, turn)
    return True, sure


@inlined
def _relax(
    turns: LazyTurns, weighting: Weighting, reach: Reach, labels: _Labels, node: int, turn: int
) -> None:
    """Follow a turn from a node, backward if inbound, and label its edge and its other node."""
    graph, inbound = turns.rules.graph, reach.inbound
    edge_node = graph.edge_nodes[graph.destination[turn]]
    edge, other = int64(edge_node.edge), int64(graph.origin[turn] if inbound else edge_node.node)
    settle(turns, int64(turns.rules.roads.tail[edge]))
    weight, measure = INFINITE_WEIGHT - labels.nodes[node].margin, labels.nodes[node].measure
    turn_alone = turn_cost(weighting, turn)[0]
    turning = _measure_of(measure_turn(weighting, turn), reach)
    entry, label = weight + (0 if inbound else turn_alone), labels.edges[edge]
    if (inbound or turn_alone != UNREACHABLE) and entry < INFINITE_WEIGHT - label.margin:
        labels.listed[labels.counts[1]] = edge
        labels.counts[1] += label.margin == 0
        label.margin, label.measure = INFINITE_WEIGHT - entry, measure + (0 if inbound else turning)
    if weight + turn_alone < min(INFINITE_WEIGHT - labels.nodes[other].margin, UNREACHABLE):
        cost = whole_edge_cost(weighting, edge)
        if max(turn_alone, cost[0], weight + turn_alone + cost[0]) < UNREACHABLE:
            measure += _measure_of(pack(cost), reach) + turning
            _improve_node(labels, other, weight + turn_alone + cost[0], measure, reach.limit)


@inlined
def _improve_node(labels: _Labels, node: int, weight: int, measure: int, limit: int) -> None:
    """Label and queue a node, if that lowers its weight."""
    label, counts = labels.nodes[node], labels.counts
    if weight < INFINITE_WEIGHT - label.margin:
        counts[2] += int64(measure <= limit) - int64(label.margin != 0 and label.measure <= limit)
        label.margin, label.measure = INFINITE_WEIGHT - weight, measure
        counts[0] = heap.push(labels.queue, counts[0], weight, node)


@kernel
def _list_approaches(
    turns: LazyTurns, weighting: Weighting, inbound: bool, edges: Int64s, approaches: Records
) -> int:
    """Write the `_APPROACH`es of the edges, which they name by position. Return their number."""
    (edge_nodes, origin, _), count = turns.rules.graph, 0
    for index, edge_node in enumerate(edges):
        while edge_node >= 0:
            first, end = edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn
            for turn in range(int64(first), int64(first) + 1 if inbound else int64(end)):
                approach: Record = approaches[min(count, len(approaches) - 1)]
                approach.edge = index
                approach.node = edge_nodes[edge_node].node if inbound else origin[turn]
                approach.weight = 0 if inbound else turn_cost(weighting, turn)[0]
                count += approach.weight != UNREACHABLE
            edge_node = next_edge_node(edge_nodes, edge_node)
    return count + (count == len(approaches))  # a closed turn may have overwritten the last


@kernel
def _list_spans(
    weighting: Weighting,
    endpoints: Records,
    edges: Int64s,
    measures: Int64s,
    reach: Reach,
    spans: Records,
) -> int:
    """Write the spans of the endpoints' edges and of some labelled edges. Return their number."""
    count = int64(0)
    for endpoint in endpoints:
        if endpoint.turn == NO_TURN:  # true of one endpoint at each edge-based node
            start = endpoint.edge, endpoint.position, int64(0)
            count = _add_spans(weighting, start, reach, spans, count)
    for index, edge in enumerate(edges):
        position = float(segment_count(weighting.first_point, edge)) if reach.inbound else 0.0
        count = _add_spans(weighting, (edge, position, measures[index]), reach, spans, count)
    return count


@subroutine
def _add_spans(
    weighting: Weighting, start: tuple[int, float, int], reach: Reach, spans: Records, count: int
) -> int:
    """Add the spans along one edge, backward if inbound, and return the new count.

    `start` is the edge, the position to start from, and the measure there.
    """
    edge, position, measure = start
    inbound, _, limit = reach
    end = 0 if inbound else segment_count(weighting.first_point, edge)
    while position != end and measure <= limit:
        step = int64(np.ceil(position)) - 1 if inbound else int64(position)
        onward = float(step if inbound else step + 1)
        low, high = min(position, onward), max(position, onward)
        cost = edge_cost(weighting, edge, low, high, boolean(not inbound), inbound)
        if cost[0] == UNREACHABLE:
            break
        one = weighting.points[point_at(weighting.first_point, edge, step)]
        other = weighting.points[point_at(weighting.first_point, edge, step + 1)]
        span = spans[min(count, len(spans) - 1)]
        span.lon, span.lat = interpolate(one, other, position - step)
        span.to_lon, span.to_lat = interpolate(one, other, onward - step)
        span.low = measure
        measure = measure + _measure_of(pack(cost), reach)
        span.high, position, count = measure, onward, count + 1
    return count
