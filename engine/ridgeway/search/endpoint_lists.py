"""The gates of many places, each the start or else the end of trips that are not known yet."""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.network.roads import Roads
from ridgeway.network.search_graph import SearchGraph
from ridgeway.runtime.arrays import Int64s, Records, UInt64s, filled
from ridgeway.runtime.jit import int64, kernel
from ridgeway.search.duration_distance import endpoint_amount
from ridgeway.search.endpoints import ENDPOINT, add_arrivals, add_departures
from ridgeway.weighting.edge_costs import Weighting
from ridgeway.weighting.profile_metric import ProfileMetric


class Endpoints(NamedTuple):
    """They serve any trip whose two ends share no road."""

    first: Int64s  # by place, and one more
    endpoints: Records
    weight: Int64s  # this and the rest by gate
    roads: Int64s
    amounts: UInt64s


def find_endpoints(
    metric: ProfileMetric, waypoints: Records, places: Records, arrives: bool
) -> Endpoints:
    """The arrivals at the places, or the departures from them."""
    first = np.empty(len(places) + 1, np.int64)
    fill = functools.partial(
        _list_endpoints, metric.network.roads, metric.weighting, metric.graph,
        waypoints, places, arrives,
        first,
    )  # fmt: skip
    endpoints = filled(fill, ENDPOINT, 3 * len(places) + 8)
    amounts = endpoints["total"].astype(np.uint64)
    return Endpoints(first, endpoints, endpoints["weight"].copy(), endpoints["edge"] >> 1, amounts)


@kernel
def _list_endpoints(
    roads: Roads,
    weighting: Weighting,
    graph: SearchGraph,
    waypoints: Records,
    places: Records,
    arrives: bool,
    first: Int64s,
    endpoints: Records,
) -> int:
    """Each gate's `total` becomes its amount."""
    first[0] = count = int64(0)
    for index, place in enumerate(places):
        waypoint = waypoints[index]
        if arrives:
            count = add_arrivals(
                roads, weighting, graph, waypoint, place, endpoints[:0], endpoints, count
            )
        else:
            count = add_departures(
                roads, weighting, graph.edge_nodes, waypoint, place, endpoints, count
            )
        first[index + 1] = count
    for endpoint in endpoints[:count]:
        endpoint.total = int64(endpoint_amount(weighting, endpoint, arrives))
    return count
