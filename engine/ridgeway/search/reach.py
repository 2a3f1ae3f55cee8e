"""Finds the roads that best-weight routes from a place, or to it, cover within a limit.

The limit is on a *measure*, which is either the routes' duration or their distance.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.adjacency import Adjacency
from ridgeway.network.geometry import interpolate
from ridgeway.network.roads import point_at, segment_count
from ridgeway.runtime.arrays import UNREACHABLE, Record, Records, UInt32s, collect_output
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine, uint32, uint64
from ridgeway.search.duration_distance import measure_turn, pack
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT, NO_TURN, WeightedRoads, weighted_roads
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric

# A straight stretch of road, from its end nearer the place, with the measure at each end.
SPAN = np.dtype([(name, np.float64) for name in ("lon", "lat", "low", "to_lon", "to_lat", "high")])
_LABEL = np.dtype([("weight", np.int64), ("measure", np.int64)])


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


def find_spans(metric: ProfileMetric, waypoint: Records, place: Records, reach: Reach) -> Records:
    """Return the `SPAN`s of road that start within reach of a place."""
    hierarchy = metric.customized.hierarchy
    start = find_endpoints(metric, waypoint, place, reach.inbound)
    nodes = np.empty(len(hierarchy.tree.rank), _LABEL)
    edges = np.empty(len(metric.network.head), _LABEL)
    nodes["weight"] = edges["weight"] = INFINITE_WEIGHT
    queue = np.empty(len(metric.turn_weights) + len(start.endpoints) + 1, heap.ENTRY)
    adjacency = hierarchy.arriving if reach.inbound else hierarchy.leaving
    labels = _Labels(nodes, edges, queue)
    _dijkstra(weighted_roads(metric), adjacency, metric.turn_weights, start, reach, labels)
    fill = functools.partial(_list_spans, metric.weighting, start.endpoints, edges, reach)
    return collect_output(fill, SPAN, 65536)


@inlined
def _measure_of(duration_distance: int, reach: Reach) -> int:
    """Return the duration or the distance, as `reach` asks. That of an offset is negative."""
    if reach.by_time:
        duration_distance = (duration_distance + uint64(2**31)) >> uint64(32)
    return int64(np.int32(uint32(duration_distance)))


@kernel
def _dijkstra(
    weighted: WeightedRoads,
    adjacency: Adjacency,
    turn_weights: UInt32s,
    start: Endpoints,
    reach: Reach,
    labels: _Labels,
) -> None:
    """Label nodes and edges in order of weight, until no queued node is within the limit."""
    _, weighting, graph = weighted
    inbound, _, limit = reach
    nodes, edges, queue = labels
    size = within = 0
    for index, endpoint in enumerate(start.endpoints):
        if endpoint.weight < nodes[endpoint.node].weight:
            measure = _measure_of(start.duration_distance[index], reach)
            within += _improve(nodes[endpoint.node], endpoint.weight, measure, limit)
            size = heap.push(queue, size, endpoint.weight, endpoint.node)
    while within > 0:
        key, node, size = heap.pop(queue, size)
        label = nodes[node]
        if key != label.weight:
            continue
        within -= label.measure <= limit
        for at in range(adjacency.first[node], adjacency.first[node + 1]):
            turn = int64(adjacency.edges[at])
            other = adjacency.nodes[at]
            edge = int64(graph.edge_nodes[graph.destination[turn]].edge)
            turn_alone = turn_cost(weighting, turn)[0]
            turning = _measure_of(measure_turn(weighting, turn), reach)
            entry = label.weight + (0 if inbound else turn_alone)
            if (inbound or turn_alone != UNREACHABLE) and entry < edges[edge].weight:
                _improve(edges[edge], entry, label.measure + (0 if inbound else turning), limit)
            weight = label.weight + turn_weights[turn]
            if turn_weights[turn] != UNREACHABLE and weight < min(nodes[other].weight, UNREACHABLE):
                measure = _measure_of(pack(whole_edge_cost(weighting, edge)), reach) + turning
                within += _improve(nodes[other], weight, label.measure + measure, limit)
                size = heap.push(queue, size, weight, other)


@inlined
def _improve(label: Record, weight: int, measure: int, limit: int) -> int:
    """Set a label, and return the change in the number of labels that are within the limit."""
    before = label.weight < INFINITE_WEIGHT and label.measure <= limit
    label.weight, label.measure = weight, measure
    return int64(measure <= limit) - int64(before)


@kernel
def _list_spans(
    weighting: Weighting, endpoints: Records, edges: Records, reach: Reach, spans: Records
) -> int:
    """Write the spans of the endpoints' edges and of the labelled edges. Return their number."""
    count = int64(0)
    for endpoint in endpoints:
        if endpoint.turn == NO_TURN:  # true of one endpoint at each edge-based node
            start = endpoint.edge, endpoint.position, int64(0)
            count = _add_spans(weighting, start, reach, spans, count)
    for edge, label in enumerate(edges):
        if label.weight < INFINITE_WEIGHT and 0 <= label.measure <= reach.limit:
            position = float(segment_count(weighting.first_point, edge)) if reach.inbound else 0.0
            count = _add_spans(weighting, (edge, position, label.measure), reach, spans, count)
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
