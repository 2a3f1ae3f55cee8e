"""Turns the traffic rows that name a coordinate or a shape into rows that name node pairs."""

import numpy as np

from ridgeway.network import snapping
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.roads import node_pairs, slots_of_edges
from ridgeway.network.vocabulary import PATH_ONLY
from ridgeway.profile.tags.reader import motor_directions
from ridgeway.runtime.arrays import Bools, Bytes, Int64s, Records, frozen
from ridgeway.runtime.jit import kernel
from ridgeway.traffic.rows import COORDINATE, NODE_PAIR, TRAFFIC_ROW, CheckedFeed

COORDINATE_RADIUS = 50.0  # metres within which a row's coordinate must have a road
HEADING_TOLERANCE = 60.0  # degrees by which the road may differ from the row's heading


def as_node_pairs(network: Network, feed: CheckedFeed) -> tuple[Records, Int64s]:
    """Return the feed's rows, with node-pair rows added after each coordinate and each shape.

    The second result has the index in `feed.rows` that each row came from.
    """
    found = [(slots, np.full(len(slots), index)) for index, slots in feed.slots.items()]
    if len(feed.coordinates):
        found.append(_slots_of_coordinates(network, feed))
    if not found:
        return feed.rows, np.arange(len(feed.rows))
    slots, origin = map(np.concatenate, zip(*found, strict=True))
    pairs = feed.rows[origin]
    pairs["first"], pairs["second"] = node_pairs(network.roads, slots)
    pairs["target_kind"] = NODE_PAIR
    origin = np.append(np.arange(len(feed.rows)), origin)
    order = np.argsort(origin, kind="stable")
    return np.concatenate([feed.rows, pairs], dtype=TRAFFIC_ROW)[order], origin[order]


def _slots_of_coordinates(network: Network, feed: CheckedFeed) -> tuple[Int64s, Int64s]:
    """Return the slots of the rows that name a coordinate, and the index of each one's row.

    A coordinate stands for the nearest road from junction to junction, in the direction of its
    heading, or in both without one.
    """
    coordinates = np.flatnonzero(feed.rows["target_kind"] == COORDINATE)
    waypoints = np.zeros(len(coordinates), snapping.WAYPOINT)
    waypoints["lon"], waypoints["lat"], heading = feed.coordinates.T
    waypoints["heading"] = np.nan_to_num(heading)
    waypoints["radius"] = COORDINATE_RADIUS
    waypoints["tolerance"] = np.where(np.isnan(heading), 180, HEADING_TOLERANCE)
    points, snap_flags = network.roads.points, _oneway_snap_flags(network)
    segments = snapping.snap(network.index, points, snap_flags, waypoints)["segment"][:, 0].copy()
    is_matching = np.zeros((len(coordinates), 2), np.bool_)
    _mark_matching_directions(points, waypoints, segments, is_matching)

    coordinate, side = np.nonzero(is_matching)
    edges = 2 * points["road"][segments[coordinate]].astype(np.int64) + side
    slots, owner = slots_of_edges(network.roads, edges)
    return slots, coordinates[coordinate[owner]]


@cached_per_network
def _oneway_snap_flags(network: Network) -> Bytes:
    """Return snap flags by which a heading picks the right carriageway, and a path comes last."""
    bits = motor_directions(network.tags)
    bits[bits == 0], bits[0] = 3, 0
    bits[network.tags.has(PATH_ONLY)] |= snapping.LAST_RESORT << snapping.TIER_SHIFT
    return frozen(bits[network.lookup.segment_tags])


@kernel
def _mark_matching_directions(
    points: Records, waypoints: Records, segments: Int64s, is_matching: Bools
) -> None:
    """Write into `is_matching[waypoint, side]` whether that direction suits the heading."""
    for index, segment in enumerate(segments):
        for side in range(2 if segment >= 0 else 0):
            start = points[segment + side]
            end = points[segment + 1 - side]
            is_matching[index, side] = snapping.fits_heading(waypoints[index], start, end)
