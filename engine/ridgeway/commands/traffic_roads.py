"""Describes the roads on which traffic rows apply."""

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.time_zones import zone_at
from ridgeway.profile.tags.reader import motor_directions
from ridgeway.runtime.arrays import Bools, Int64s, Records, distinct
from ridgeway.streets.crossings import crossings_of
from ridgeway.streets.grouping import middles_of
from ridgeway.traffic.matching import match
from ridgeway.traffic.rows import NODE_PAIR, TURN
from ridgeway_api.results import TrafficRoad


def roads_of(network: Network, rows: Records, now: float) -> list[TrafficRoad]:
    """Return a `TrafficRoad` for each row, at the middle one of its segments."""
    roads = [TrafficRoad("", 0, None, 0.0, "UTC", start <= now) for start in rows["start"].tolist()]
    owners, segments = _segments_of(network, rows)
    points = network.roads.points
    metres = np.bincount(owners, points["centimetres"][segments], len(rows)) / 100
    metres = np.where(rows["target_kind"] == TURN, 0.0, metres)
    matched, first, counts = np.unique(owners, return_index=True, return_counts=True)
    middles = segments[first + counts // 2]
    locations = middles_of(network, middles).tolist()
    way_ids = network.roads.way_ids[points["way"][middles]].tolist()
    one_way = _one_way_sets(network)[network.lookup.segment_tags[middles]].tolist()
    for at, row in enumerate(matched.tolist()):
        lon, lat = locations[at]
        roads[row] = TrafficRoad(
            network.name_of(middles[at]), way_ids[at], (lon, lat), metres.item(row),
            zone_at(lon, lat), roads[row].in_force, one_way[at], network.text_id_of(middles[at]),
        )  # fmt: skip
    return roads


def crossings_of_rows(network: Network, rows: Records) -> list[str]:
    """Return a few names of the streets that the roads of some rows meet."""
    roads = network.roads.points["road"][_segments_of(network, rows)[1]]
    return crossings_of(network, distinct(roads).astype(np.int64))


@cached_per_network
def _one_way_sets(network: Network) -> Bools:
    return np.isin(motor_directions(network.tags), (1, 2))


def _segments_of(network: Network, rows: Records) -> tuple[Int64s, Int64s]:
    """Return each distinct pair of a row's index and a segment of it, in ascending order.

    A turn has the segment that it leads onto.
    """
    rows, is_turn = rows.copy(), rows["target_kind"] == TURN
    rows["first"][is_turn], rows["second"][is_turn] = (
        rows["second"][is_turn],
        rows["third"][is_turn],
    )
    rows["target_kind"][is_turn] = NODE_PAIR
    matches = match(network, rows)
    pairs = distinct(matches["row"].astype(np.int64) << 32 | matches["slot"] >> 1)
    return pairs >> 32, pairs & 2**32 - 1
