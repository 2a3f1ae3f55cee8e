"""The endpoints of many places at once, for matrices, isochrones and ride matches."""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Int64s, Records, UInt64s, collect_output
from ridgeway.runtime.jit import int64, kernel
from ridgeway.search.directions import WeightedRoads, weighted_roads
from ridgeway.search.duration_distance import measure_endpoint
from ridgeway.search.endpoints import ENDPOINT, add_arrivals, add_departures
from ridgeway.weighting.profile_metric import ProfileMetric


class Endpoints(NamedTuple):
    """The departures from some places, or the arrivals at them.

    They serve any trip whose start and end share no road. All arrays but `first` are by endpoint.
    """

    first: Int64s  # by place, and one more: where its endpoints start
    endpoints: Records
    weights: Int64s
    roads: Int64s
    duration_distance: UInt64s  # between the place and the endpoint's node


def find_endpoints(
    metric: ProfileMetric, waypoints: Records, places: Records, arrives: bool
) -> Endpoints:
    """Return the arrivals at the places if `arrives`, and otherwise the departures from them."""
    first = np.empty(len(places) + 1, np.int64)
    fill = functools.partial(
        _list_endpoints, weighted_roads(metric), waypoints, places, arrives, first
    )
    endpoints = collect_output(fill, ENDPOINT, 3 * len(places) + 8)
    weights, roads = endpoints["weight"].copy(), endpoints["edge"] >> 1
    return Endpoints(first, endpoints, weights, roads, endpoints["duration_distance"].copy())


@kernel
def _list_endpoints(
    weighted: WeightedRoads,
    waypoints: Records,
    places: Records,
    arrives: bool,
    first: Int64s,
    endpoints: Records,
) -> int:
    """Fill `first`, and `endpoints` as far as they fit. Return the number of endpoints."""
    first[0] = count = int64(0)
    for index, place in enumerate(places):
        waypoint = waypoints[index]
        if arrives:
            count = add_arrivals(weighted, waypoint, place, endpoints[:0], endpoints, count)
        else:
            count = add_departures(weighted, waypoint, place, endpoints, count)
        first[index + 1] = count
    for endpoint in endpoints[:count]:
        endpoint.duration_distance = measure_endpoint(weighted.weighting, endpoint, arrives)
    return count
