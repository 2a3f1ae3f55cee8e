"""The gates of many places, each the start or else the end of trips that are not known yet."""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.arrays import Int64s, Records, UInt64s, filled
from ridgeway.jit import int64, kernel
from ridgeway.network.roads import Roads
from ridgeway.network.search_graph import SearchGraph
from ridgeway.query.amounts import gate_amount
from ridgeway.query.gates import GATE, add_arrivals, add_departures
from ridgeway.state.driving import Driving
from ridgeway.state.profile_metric import ProfileMetric


class Ends(NamedTuple):
    """They serve any trip whose two ends share no road."""

    first: Int64s  # by place, and one more
    gates: Records
    ticks: Int64s  # this and the rest by gate
    roads: Int64s
    amounts: UInt64s


def find_ends(metric: ProfileMetric, waypoints: Records, places: Records, arrives: bool) -> Ends:
    """The arrivals at the places, or the departures from them."""
    first = np.empty(len(places) + 1, np.int64)
    fill = functools.partial(
        _list_gates, metric.network.roads, metric.driving, metric.graph, waypoints, places, arrives,
        first,
    )  # fmt: skip
    gates = filled(fill, GATE, 3 * len(places) + 8)
    amounts = gates["total"].astype(np.uint64)
    return Ends(first, gates, gates["ticks"].copy(), gates["edge"] >> 1, amounts)


@kernel
def _list_gates(
    roads: Roads,
    driving: Driving,
    graph: SearchGraph,
    waypoints: Records,
    places: Records,
    arrives: bool,
    first: Int64s,
    gates: Records,
) -> int:
    """Each gate's `total` becomes its amount."""
    first[0] = count = int64(0)
    for index, place in enumerate(places):
        waypoint = waypoints[index]
        if arrives:
            count = add_arrivals(roads, driving, graph, waypoint, place, gates[:0], gates, count)
        else:
            count = add_departures(roads, driving, graph.states, waypoint, place, gates, count)
        first[index + 1] = count
    for gate in gates[:count]:
        gate.total = int64(gate_amount(driving, gate, arrives))
    return count
