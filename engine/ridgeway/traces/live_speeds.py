"""Turns the latest drives of a fleet into rows of live traffic."""

from typing import TextIO

import numpy as np

from ridgeway.network.roads import node_pairs, slots_of_edges
from ridgeway.traces.observations import Observations, spent_seconds
from ridgeway.traces.slowness import EdgeTotals
from ridgeway.weighting.profile_metric import ProfileMetric

_ROUNDS = 2
_MIN_DRIVES = 0.5  # over an edge, for it to get rows
_PROFILE_DRIVES = 0.1  # that the profile's own speed weighs


def write_live_speeds(
    metric: ProfileMetric, observed: Observations, ttl: float, file: TextIO
) -> int:
    """Write a traffic file with a speed for each segment that was driven. Return their number."""
    roads, tables = metric.network.roads, metric.costs.tables
    slowness = np.ones(len(roads.tail))
    for _ in range(_ROUNDS):
        edges = EdgeTotals(len(slowness))
        for part in observed.parts():
            edges.add(part, spent_seconds(part, slowness[part["edge"]]), part["driving"])
        slowness = edges.slowness(1.0, _PROFILE_DRIVES)
    driven = np.flatnonzero(edges.drives >= _MIN_DRIVES)
    slots, owner = slots_of_edges(roads, driven)
    own = tables.ways["speed"][tables.kind[slots >> 1], slots & 1]
    slots, speeds = slots[own > 0], (own / slowness[driven[owner]])[own > 0].clip(1, 250)
    rows = zip(*(one.tolist() for one in (*node_pairs(roads, slots), speeds)), strict=True)
    file.write("from_node,to_node,speed,ttl\n")
    file.writelines(f"{start},{end},{speed:.1f},{ttl:.15g}\n" for start, end, speed in rows)
    return len(slots)
