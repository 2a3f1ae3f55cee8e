"""A route's segments one by one, and its time without traffic."""

import math

import numpy as np

from ridgeway import memory_budget
from ridgeway.api.results import Annotations
from ridgeway.arrays import Floats, Int64s, Records
from ridgeway.jit import boolean, int64, kernel
from ridgeway.network.roads import point_at
from ridgeway.query.drives import Drives
from ridgeway.query.tracing import NO_MOVE
from ridgeway.state.driving import Driving, drive, segment_cost, share, turn_cost
from ridgeway.traffic.live import NO_TRAFFIC

_SEGMENT_BYTES = 150  # of its figures in arrays, and in a reply


def annotate(drives: Drives) -> Annotations:
    """For the drive of a single trip."""
    driving = drives.plan.metric.driving
    count = int(drives.legs["first_point"][-1]) - 1
    memory_budget.reserve(count * _SEGMENT_BYTES)
    figures = np.zeros((4, count))
    nodes = np.zeros((2, count), np.int64)
    calm = driving._replace(live_segments=NO_TRAFFIC.segments, live_turns=NO_TRAFFIC.turns)
    delay = _walk(driving, calm, drives.legs, drives.pieces, figures, nodes)
    calm_duration = (int(drives.legs["milliseconds"][:-1].sum()) - delay) / 1000
    speeds, durations, distances, ticks = figures
    weights = ticks / drives.plan.metric.costs.ticks_per_weight
    return Annotations(calm_duration, speeds, durations, distances, weights, nodes[0], nodes[1])


@kernel
def _walk(
    driving: Driving, calm: Driving, legs: Records, pieces: Records, figures: Floats, nodes: Int64s
) -> int:
    """Write each segment's figures and nodes. Returns the milliseconds that traffic adds."""
    delay, no = 0, boolean(False)
    for index in range(1, len(legs) - 1):
        at = legs[index].first_point - 1
        for piece in pieces[legs[index].first_piece : legs[index + 1].first_piece]:
            edge, side = piece.edge, piece.edge & 1
            delay += drive(driving, edge, piece.start, piece.end, no, no)[1]
            delay -= drive(calm, edge, piece.start, piece.end, no, no)[1]
            if piece.move != NO_MOVE:
                delay += turn_cost(driving, piece.move)[1] - turn_cost(calm, piece.move)[1]
            for step in range(int64(piece.start), math.ceil(piece.end) * (piece.start < piece.end)):
                point = point_at(driving.first_point, edge, step)
                low, high = max(piece.start - step, 0.0), min(piece.end - step, 1.0)
                ticks, time = segment_cost(driving, point - side, side)
                length = driving.points[point - side].centimetres
                figures[0, at] = round(360 * length / max(time, 1)) / 10
                figures[1, at] = share(time, low, high) / 1000
                figures[2, at] = share(length, low, high) / 100
                figures[3, at] = share(ticks, low, high)
                nodes[0, at] = driving.points[point].node
                nodes[1, at] = driving.points[point + 1 - 2 * side].node
                at += 1
    return delay
