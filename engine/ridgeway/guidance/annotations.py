"""Annotations: the speed, duration, distance and weight of each segment of a route."""

import math

import numpy as np

from ridgeway.network.roads import point_at, segment_count
from ridgeway.runtime import memory_budget
from ridgeway.runtime.arrays import Floats, Int64s, Records
from ridgeway.runtime.jit import boolean, int64, monomorphic
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.search.path_edges import Paths
from ridgeway.traffic.live_speeds import NO_TRAFFIC
from ridgeway.weighting.edge_costs import (
    Weighting,
    cost_at_speed,
    edge_cost,
    prorate,
    segment_cost,
    turn_cost,
)
from ridgeway.weighting.timed.edge_costs import Clock, node_at, segment_cost_at, way_at
from ridgeway_api.results import Annotations

_SEGMENT_BYTES = 150  # of its figures in arrays, and in a reply


def annotate(paths: Paths) -> Annotations:
    """Return the annotations of a single trip's path, with its duration without traffic."""
    weighting = paths.metric.weighting
    count = int(paths.legs["first_point"][-1]) - 1
    memory_budget.reserve(count * _SEGMENT_BYTES)
    figures = np.zeros((4, count))
    nodes = np.zeros((2, count), np.int64)
    free_flow = weighting._replace(live_segments=NO_TRAFFIC.segments, live_turns=NO_TRAFFIC.turns)
    delay = _annotate_segments(weighting, free_flow, paths.legs, paths.path_edges, figures, nodes)
    if timing := paths.timing:
        delay = _annotate_timed_segments(
            timing.clock, (paths.legs, paths.path_edges, timing.entered), figures
        )
    free_flow_duration = (int(paths.legs["milliseconds"][:-1].sum()) - delay) / 1000
    speeds, durations, distances, weight = figures
    weights = weight / paths.metric.costs.weight_scale
    return Annotations(
        free_flow_duration, speeds, durations, distances, weights, nodes[0], nodes[1]
    )


@monomorphic
def _annotate_segments(
    weighting: Weighting,
    free_flow: Weighting,
    legs: Records,
    path_edges: Records,
    figures: Floats,
    nodes: Int64s,
) -> int:
    """Write each segment's figures and OSM nodes, and return the milliseconds that traffic adds.

    The rows of `figures` are speed, duration, distance and weight. `free_flow` is `weighting`
    without live traffic.
    """
    delay, no = 0, boolean(False)
    for index in range(1, len(legs) - 1):
        at = legs[index].first_point - 1
        for path_edge in path_edges[legs[index].first_path_edge : legs[index + 1].first_path_edge]:
            edge, side = path_edge.edge, path_edge.edge & 1
            delay += edge_cost(weighting, edge, path_edge.start, path_edge.end, no, no)[1]
            delay -= edge_cost(free_flow, edge, path_edge.start, path_edge.end, no, no)[1]
            if path_edge.turn != NO_TURN:
                delay += (
                    turn_cost(weighting, path_edge.turn)[1]
                    - turn_cost(free_flow, path_edge.turn)[1]
                )
            for step in range(
                int64(path_edge.start), math.ceil(path_edge.end) * (path_edge.start < path_edge.end)
            ):
                point = point_at(weighting.first_point, edge, step)
                low, high = max(path_edge.start - step, 0.0), min(path_edge.end - step, 1.0)
                weight, time = segment_cost(weighting, point - side, side)
                length = weighting.points[point - side].centimetres
                figures[0, at] = round(360 * length / max(time, 1)) / 10
                figures[1, at] = prorate(time, low, high) / 1000
                figures[2, at] = prorate(length, low, high) / 100
                figures[3, at] = prorate(weight, low, high)
                nodes[0, at] = weighting.points[point].node
                nodes[1, at] = weighting.points[point + 1 - 2 * side].node
                at += 1
        if at < legs[index + 1].first_point - 1:  # the leg ends with a stretch of no length
            last = path_edges[legs[index + 1].first_path_edge - 1]
            step = min(int64(last.end), segment_count(weighting.first_point, last.edge) - 1)
            for end in range(2):
                point = point_at(weighting.first_point, last.edge, step + end)
                nodes[end, at] = weighting.points[point].node
    return delay


@monomorphic
def _annotate_timed_segments(
    given: Unboxed[Clock], trip: tuple[Records, Records, Int64s], figures: Floats
) -> int:
    """Overwrite the figures with those of a trip's legs, path edges and their `Timing.entered`.

    Returns the milliseconds that traffic and typical speeds add to the segments.
    """
    clock, (legs, path_edges, entered), delay = contents(given), trip, 0
    for index in range(1, len(legs) - 1):
        at = legs[index].first_point - 1
        for number in range(legs[index].first_path_edge, legs[index + 1].first_path_edge):
            own, time, side = path_edges[number], entered[number], path_edges[number].edge & 1
            for step in range(int64(own.start), math.ceil(own.end) * (own.start < own.end)):
                point = point_at(clock.weighting.first_point, own.edge, step)
                time += node_at(clock, point, side, time).milliseconds * (step > own.start)
                part = max(own.start - step, 0.0), min(own.end - step, 1.0)
                weight, needed, length = segment_cost_at(clock, 2 * point - side, part, time)
                way, whole = (
                    way_at(clock, point - side, side, time),
                    clock.weighting.points[point - side],
                )
                free = cost_at_speed(way, int64(whole.centimetres), way.speed)[1]
                figures[0, at] = round(360 * length / max(needed, 1)) / 10
                figures[1, at], figures[3, at] = needed / 1000, weight
                delay += needed - prorate(free, part[0], part[1])
                time, at = time + needed, at + 1
    return delay
