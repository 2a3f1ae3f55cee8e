"""The combined effect of the traffic rows in force, in the form that edge costs read."""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Bools, Int64s, Records, UInt32s, distinct
from ridgeway.runtime.jit import inlined, kernel

# The live speed in km/h and the live factor, each 0 if unset. A negative speed closes the segment.
LIVE_SEGMENT = np.dtype([("speed", np.float32), ("factor", np.float32)], align=True)


class LiveSpeeds(NamedTuple):
    """The live value of each segment and turn. Zeros, or an empty array, mean no traffic."""

    segments: Records  # at `2 * segment + side`, where `side` is 0 along the way and 1 against it
    turns: UInt32s  # by turn, the penalty in milliseconds plus 1, or 0 if it has none


def zero_speeds(count: int) -> LiveSpeeds:
    """Return `LiveSpeeds` without traffic, whose two arrays each have `count` elements."""
    return LiveSpeeds(np.zeros(count, LIVE_SEGMENT), np.zeros(count, np.uint32))


TRAFFIC_BLOCK = 64  # segments
NO_TRAFFIC = zero_speeds(0)


@inlined
def combined_value(speed: float, factor: float) -> tuple[float, float]:
    """Return the `LIVE_SEGMENT` for the lowest speed and factor of some rows, or infinity."""
    if speed == 0 or factor == 0:
        return -1.0, 0.0
    speed, factor = max(speed, 1e-3), max(factor, 1e-5)
    return 0.0 if speed == math.inf else speed, 0.0 if factor == math.inf else factor


def edges_of(network: Network, slots: Int64s) -> Int64s:
    """Return the distinct edges whose weights depend on these slots.

    A turn counts for the edge that it leads onto.
    """
    points, graph = network.roads.points, network.turn_graph
    segments = slots[slots < 2 * len(points)]
    turns = slots[slots >= 2 * len(points)]
    segment_edges = 2 * points["road"][segments >> 1] + (segments & 1)
    return distinct(
        np.append(
            segment_edges, graph.edge_nodes["edge"][graph.destination[turns - 2 * len(points)]]
        )
    )


def mark_traffic(live: LiveSpeeds, slots: Int64s, has_traffic: Bools) -> None:
    """Write for each block of segments with any of these slots whether it has any live value."""
    blocks = distinct(slots[slots < len(live.segments)] // (2 * TRAFFIC_BLOCK))
    _mark_blocks(live.segments, blocks, has_traffic)


@kernel
def _mark_blocks(segments: Records, blocks: Int64s, has_traffic: Bools) -> None:
    for block in blocks:
        found = False
        for live in segments[2 * TRAFFIC_BLOCK * block :][: 2 * TRAFFIC_BLOCK]:
            found |= live.speed != 0 or live.factor != 0
        has_traffic[block] = found
