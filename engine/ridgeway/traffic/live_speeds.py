"""The live layer: what the rows in force add up to. All zeros is no traffic."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, distinct

# 0 where no source sets one. A negative speed closes the segment.
FLOW = np.dtype([("speed", np.float32), ("factor", np.float32)], align=True)


class LiveSpeeds(NamedTuple):
    """By slot. An empty array stands for zeros."""

    segments: Records
    turns: UInt32s  # one more than the penalty in milliseconds


NO_TRAFFIC = LiveSpeeds(np.zeros(0, FLOW), np.zeros(0, np.uint32))


def edges_of(network: Network, slots: Int64s) -> Int64s:
    """The edges whose moves pay for these slots."""
    points, graph = network.roads.points, network.turn_graph
    segments = slots[slots < 2 * len(points)]
    turns = slots[slots >= 2 * len(points)]
    driven = 2 * points["road"][segments >> 1] + (segments & 1)
    return distinct(
        np.append(driven, graph.edge_nodes["edge"][graph.destination[turns - 2 * len(points)]])
    )
