"""The roads that best-weight routes from a place, or to it, cover within a time or distance."""

import functools

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.adjacency import Adjacency
from ridgeway.network.geometry import between
from ridgeway.network.roads import point_at, segment_count
from ridgeway.network.search_graph import SearchGraph
from ridgeway.runtime.arrays import UNREACHABLE, Record, Records, UInt32s, filled
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine, uint32, uint64
from ridgeway.search.duration_distance import amount_of, turn_amount
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import BY_OFFSET, INFINITE_WEIGHT
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric

# A stretch of road, from its end nearer the place; `low` and `high` are the measure at each end.
SPAN = np.dtype([(name, np.float64) for name in ("lon", "lat", "low", "to_lon", "to_lat", "high")])
_LABEL = np.dtype([("weight", np.int64), ("measure", np.int64)])


def find_spans(
    metric: ProfileMetric,
    waypoint: Records,
    place: Records,
    inbound: bool,
    by_time: bool,
    limit: int,
) -> Records:
    """`limit` is in milliseconds or centimetres."""
    hierarchy = metric.weights.hierarchy
    graph = metric.graph
    shift = 32 * by_time
    ends = find_endpoints(metric, waypoint, place, inbound)
    nodes, edges = (
        np.empty(n, _LABEL) for n in (len(hierarchy.tree.rank), len(metric.network.head))
    )
    nodes["weight"] = edges["weight"] = INFINITE_WEIGHT
    queue = np.empty(len(metric.turns) + len(ends.endpoints) + 1, heap.ENTRY)
    adjacency = hierarchy.arriving if inbound else hierarchy.leaving
    _search(
        metric.weighting,
        graph,
        adjacency,
        metric.turns,
        ends,
        inbound,
        shift,
        limit,
        nodes,
        edges,
        queue,
    )
    fill = functools.partial(
        _list_spans, metric.weighting, ends.endpoints, edges, inbound, shift, limit
    )
    return filled(fill, SPAN, 65536)


@inlined
def _measure(amount: int, shift: int) -> int:
    """One half of an amount, with its sign."""
    return int64(np.int32(uint32((amount + uint64(2**31 if shift else 0)) >> uint64(shift))))


@kernel
def _search(
    weighting: Weighting,
    graph: SearchGraph,
    adjacency: Adjacency,
    turns: UInt32s,
    ends: Endpoints,
    inbound: bool,
    shift: int,
    limit: int,
    nodes: Records,
    edges: Records,
    queue: Records,
) -> None:
    """Dijkstra by weight, for as long as some waiting node is within the limit.

    Each edge gets the best label at its end nearer the place.
    """
    size = within = 0
    for index, endpoint in enumerate(ends.endpoints):
        if endpoint.weight < nodes[endpoint.node].weight:
            measure = _measure(ends.amounts[index], shift)
            within += _improve(nodes[endpoint.node], endpoint.weight, measure, limit)
            size = heap.push(queue, size, endpoint.weight, endpoint.node)
    while within > 0:
        key, node, size = heap.pop(queue, size)
        label = nodes[node]
        if key != label.weight:
            continue
        within -= label.measure <= limit
        for at in range(adjacency.first[node], adjacency.first[node + 1]):
            move = int64(adjacency.edges[at])
            other = adjacency.nodes[at]
            edge = int64(graph.edge_nodes[graph.destination[move]].edge)
            turn = turn_cost(weighting, move)[0]
            turning = _measure(turn_amount(weighting, move), shift)
            entry = label.weight + (0 if inbound else turn)
            if (inbound or turn != UNREACHABLE) and entry < edges[edge].weight:
                _improve(edges[edge], entry, label.measure + (0 if inbound else turning), limit)
            weight = label.weight + turns[move]
            if turns[move] != UNREACHABLE and weight < min(nodes[other].weight, UNREACHABLE):
                measure = _measure(amount_of(whole_edge_cost(weighting, edge)), shift) + turning
                within += _improve(nodes[other], weight, label.measure + measure, limit)
                size = heap.push(queue, size, weight, other)


@inlined
def _improve(label: Record, weight: int, measure: int, limit: int) -> int:
    """Set a label, and return the change in the number that are within the limit."""
    before = label.weight < INFINITE_WEIGHT and label.measure <= limit
    label.weight, label.measure = weight, measure
    return int64(measure <= limit) - int64(before)


@kernel
def _list_spans(
    weighting: Weighting,
    endpoints: Records,
    edges: Records,
    inbound: bool,
    shift: int,
    limit: int,
    spans: Records,
) -> int:
    count = int64(0)
    for endpoint in endpoints:
        if endpoint.turn == BY_OFFSET:  # the first gate of each state
            count = _walk(
                weighting,
                endpoint.edge,
                endpoint.position,
                int64(0),
                inbound,
                shift,
                limit,
                spans,
                count,
            )
    for edge, label in enumerate(edges):
        if label.weight < INFINITE_WEIGHT and 0 <= label.measure <= limit:
            start = float(segment_count(weighting.first_point, edge)) if inbound else 0.0
            count = _walk(
                weighting, edge, start, label.measure, inbound, shift, limit, spans, count
            )
    return count


@subroutine
def _walk(
    weighting: Weighting,
    edge: int,
    position: float,
    measure: int,
    inbound: bool,
    shift: int,
    limit: int,
    spans: Records,
    count: int,
) -> int:
    """Add the spans of an edge from a position on, or back from it."""
    end = 0 if inbound else segment_count(weighting.first_point, edge)
    passes = boolean(inbound)
    while position != end and measure <= limit:
        step = int64(np.ceil(position)) - 1 if inbound else int64(position)
        onward = float(step if inbound else step + 1)
        low, high = min(position, onward), max(position, onward)
        cost = edge_cost(weighting, edge, low, high, boolean(not passes), passes)
        if cost[0] == UNREACHABLE:
            break
        one = weighting.points[point_at(weighting.first_point, edge, step)]
        other = weighting.points[point_at(weighting.first_point, edge, step + 1)]
        span = spans[min(count, len(spans) - 1)]
        span.lon, span.lat = between(one, other, position - step)
        span.to_lon, span.to_lat = between(one, other, onward - step)
        span.low = measure
        measure = measure + _measure(amount_of(cost), shift)
        span.high, position, count = measure, onward, count + 1
    return count
