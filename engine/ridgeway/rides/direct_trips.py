"""Finds how long each offer's trip takes without a passenger, without listing its edges."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.search import (
    common_depths,
    find_meeting_depth,
    least_sum,
    new_scratch,
    upward_search,
)
from ridgeway.hierarchy.cch.topology import DOWN, UP, upward_graph
from ridgeway.rides.sweeps import SAME_ROAD
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.runtime.threads import run_all, split_for_threads
from ridgeway.search.best_pair import best_pair, share_a_road
from ridgeway.search.duration_distance import (
    MetricArrays,
    UpwardSearch,
    measure_to_ancestor,
    metric_arrays,
    new_stack,
    unpack,
)
from ridgeway.search.endpoint_lists import Endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT
from ridgeway.weighting.profile_metric import ProfileMetric

# The seconds may be `SAME_ROAD` or infinity. The weight is then infinite.
DIRECT_TRIP = np.dtype([("seconds", np.float64), ("weight", np.int64)])


class _Memory(NamedTuple):
    """The memory of one thread."""

    labels: UInt32s  # by direction, endpoint of the current trip, and depth; see `new_scratch`
    distances: UInt32s  # by departure and arrival of the current trip
    measured: UInt64s  # see `UpwardSearch`
    stack: UInt64s


def direct_trips(metric: ProfileMetric, origins: Endpoints, destinations: Endpoints) -> Records:
    """Return the `DIRECT_TRIP` from each origin to its destination."""
    hierarchy, arrays = metric.customized.hierarchy, metric_arrays(metric)
    height = hierarchy.height
    found = np.empty(len(origins.first) - 1, DIRECT_TRIP)
    most = max(int(np.diff(side.first).max(initial=0)) for side in (origins, destinations))
    first_nodes = origins.endpoints["node"].take(origins.first[:-1], mode="clip")
    order = hierarchy.tree.rank[first_nodes].argsort()  # nearby searches read the same memory

    def compute(some: slice) -> None:
        labels = np.stack([new_scratch(height, most) for _ in (UP, DOWN)])
        distances = np.empty((most, most), np.uint32)
        memory = _Memory(labels, distances, np.empty(height, np.uint64), new_stack(height))
        _time_trips(arrays, origins, destinations, order[some], memory, found)

    run_all(compute, split_for_threads(len(order), least=500))
    return found


@kernel
def _time_trips(
    metric: MetricArrays,
    origins: Endpoints,
    destinations: Endpoints,
    trips: Int64s,
    memory: _Memory,
    found: Records,
) -> None:
    """Write the `DIRECT_TRIP` of each of the listed trips."""
    rows, rank = metric.unpacker.weighted.topology.rows, metric.unpacker.rank
    forward, backward, distances = memory.labels[UP], memory.labels[DOWN], memory.distances
    for trip in trips:
        origin = slice(origins.first[trip], origins.first[trip + 1])
        destination = slice(destinations.first[trip], destinations.first[trip + 1])
        if share_a_road(origins.roads[origin], destinations.roads[destination]):
            found[trip].seconds, found[trip].weight = SAME_ROAD, INFINITE_WEIGHT
            continue
        departures, arrivals = origins.endpoints[origin], destinations.endpoints[destination]
        _search_from_all(metric, int64(UP), departures, forward)
        _search_from_all(metric, int64(DOWN), arrivals, backward)
        for at, departure in enumerate(departures):
            for to, arrival in enumerate(arrivals):
                depths = common_depths(rows, int64(rank[departure.node]), int64(rank[arrival.node]))
                distances[at, to] = least_sum(forward[at], backward[to], depths)
        weight, at, to = best_pair(
            origins.weights[origin], distances, destinations.weights[destination]
        )
        found[trip].weight = weight
        if weight == INFINITE_WEIGHT:
            found[trip].seconds = np.inf
            continue
        source, target = int64(rank[departures[at].node]), int64(rank[arrivals[to].node])
        depths = common_depths(rows, source, target)
        meeting = find_meeting_depth(forward[at], backward[to], depths, distances[at, to])
        total = origins.duration_distance[origin][at]
        total += destinations.duration_distance[destination][to]
        total += _measure(metric, int64(UP), source, forward[at], meeting, memory)
        total += _measure(metric, int64(DOWN), target, backward[to], meeting, memory)
        found[trip].seconds = unpack(total)[0] / 1000


@inlined
def _search_from_all(
    metric: MetricArrays, direction: int, endpoints: Records, labels: UInt32s
) -> None:
    """Run the upward search from each endpoint, into a row of `labels` each."""
    graph = upward_graph(metric.unpacker.weighted)
    for row, endpoint in enumerate(endpoints):
        node = int64(metric.unpacker.rank[endpoint.node])
        upward_search(graph, direction, node, labels[row], labels[-1])


@inlined
def _measure(
    metric: MetricArrays, direction: int, start: int, labels: UInt32s, meeting: int, memory: _Memory
) -> int:
    """Return the `duration_distance` between a search's start and the meeting node at a depth."""
    for depth in range(len(memory.measured)):
        memory.measured[depth] = 0
    search = UpwardSearch(direction, start, labels[::1], memory.measured[::1])
    return measure_to_ancestor(metric, search, meeting, memory.stack)
