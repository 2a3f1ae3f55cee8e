"""Decides in which directions a vehicle may pass a place, and where it has to turn round."""

from typing import NamedTuple

from ridgeway.network.roads import Roads, edges_leaving, segment_count
from ridgeway.network.search_graph import SearchGraph, turn_onto
from ridgeway.network.snapping import fits_heading, offset_to_right
from ridgeway.runtime.arrays import UNREACHABLE, Bools, Record
from ridgeway.runtime.jit import boolean, inlined, int64, subroutine
from ridgeway.weighting.edge_costs import Weighting, edge_cost, turn_cost, whole_edge_cost
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.turns import MAX_JUNCTIONS_AHEAD
from ridgeway_api.waypoints import CURB, UNRESTRICTED

_ON_THE_ROAD = 0.2  # metres; a waypoint this near to the centre line is on neither side


class WeightedRoads(NamedTuple):
    """The roads, what it costs to drive on them, and the graph in which they are searched."""

    roads: Roads
    weighting: Weighting
    graph: SearchGraph
    keeps_left: Bools  # by road


def weighted_roads(metric: ProfileMetric) -> WeightedRoads:
    """Return the `WeightedRoads` of a metric."""
    keeps_left = metric.costs.access_table.keeps_left
    return WeightedRoads(metric.network.roads, metric.weighting, metric.graph, keeps_left)


@inlined
def is_undirected(waypoint: Record, place: Record) -> bool:
    """Return whether a waypoint has neither a heading nor a side of the road."""
    has_side = waypoint.approach != UNRESTRICTED and place.distance > _ON_THE_ROAD
    return bool(waypoint.tolerance >= 180 and not has_side)


@subroutine
def fits_direction(weighted: WeightedRoads, waypoint: Record, place: Record, side: int) -> bool:
    """Return whether a waypoint lets its place be passed along the way (`side` 0) or against it.

    An approach counts only where both directions are open, and the heading allows both.
    """
    weighting, segment = weighted.weighting, place.segment
    start, end = weighting.points[segment + side], weighting.points[segment + 1 - side]
    if not fits_heading(waypoint, start, end):
        return False
    has_choice = weighting.ways[weighting.kind[segment], 1 - side].speed > 0
    if waypoint.approach == UNRESTRICTED or not (has_choice and fits_heading(waypoint, end, start)):
        return True
    if weighting.ways[weighting.kind[segment], side].speed == 0:
        return True
    offset = offset_to_right(waypoint, start, end)
    is_at_kerb = (offset > 0) != weighted.keeps_left[start.road]
    return bool(abs(offset) <= _ON_THE_ROAD or is_at_kerb == (waypoint.approach == CURB))


@subroutine
def is_trapped(weighted: WeightedRoads, edge: int, position: float) -> bool:
    """Return whether a vehicle on an edge comes to a barrier or closure before it can turn."""
    roads, weighting, graph, _ = weighted
    length = float(segment_count(roads.first_point, edge))
    rest = edge_cost(weighting, edge, position, length, boolean(False), boolean(True))
    if rest[0] == UNREACHABLE:
        return True
    edge_node = graph.edge_nodes[edge]
    for _ in range(MAX_JUNCTIONS_AHEAD):
        node, back, exits = int64(edge_node.node), int64(edge_node.edge) ^ 1, 0
        for onward in edges_leaving(roads, roads.tail[back]):
            turn = turn_onto(graph, node, onward)
            if turn_cost(weighting, turn)[0] == UNREACHABLE:
                continue
            if onward == back:
                return False
            if whole_edge_cost(weighting, int64(onward))[0] != UNREACHABLE:
                edge_node, exits = graph.edge_nodes[graph.destination[turn]], exits + 1
        if exits != 1:
            return exits == 0
    return False
