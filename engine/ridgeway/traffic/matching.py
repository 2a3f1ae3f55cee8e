"""From the targets of rows to *slots*: a segment in one direction, or a move of the turn graph.

Slot `2 * segment + direction` is a segment's. The slots of the moves follow those of the segments.
"""

import functools

import numpy as np

from ridgeway.network import snapping
from ridgeway.network.network import Lookup, Network
from ridgeway.network.roads import Roads, point_at
from ridgeway.network.search_graph import SearchGraph
from ridgeway.runtime.arrays import (
    Bools,
    Bytes,
    Int64s,
    Record,
    Records,
    UInt32s,
    filled,
    first_at_least,
    ranges,
)
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine
from ridgeway.traffic.rows import PAIR, ROW, SPOT, TURN, WAY, CheckedFeed
from ridgeway_api.results import RowNote

MATCH = np.dtype([("row", np.uint32), ("slot", np.uint32)])

SPOT_RADIUS = 50.0
SPOT_TOLERANCE = 60.0


def match(network: Network, rows: Records) -> Records:
    """All slots of each row, row after row."""
    fill = functools.partial(_match, network.roads, network.lookup, network.turn_graph, rows)
    return filled(fill, MATCH, len(rows) + len(rows) // 8 + 256)


def are_adjacent(network: Network, from_nodes: Int64s, to_nodes: Int64s) -> Bools:
    """Whether each pair of nodes is a segment."""
    rows = np.zeros(len(from_nodes), ROW)
    rows["first"], rows["second"] = from_nodes, to_nodes
    return np.bincount(match(network, rows)["row"], minlength=len(rows)) > 0


def place_spots(network: Network, snap_flags: Bytes, feed: CheckedFeed) -> tuple[Records, Int64s]:
    """The feed's rows with each coordinate's road as node pairs, and the row that each came from.

    A coordinate means the road from junction to junction; without a heading, both ways.
    """
    spots = np.flatnonzero(feed.rows["target"] == SPOT)
    waypoints = np.empty(len(spots), snapping.WAYPOINT)
    waypoints["lon"], waypoints["lat"], heading = feed.spots.T
    waypoints["heading"] = np.nan_to_num(heading)
    waypoints["radius"] = SPOT_RADIUS
    waypoints["tolerance"] = np.where(np.isnan(heading), 180, SPOT_TOLERANCE)
    points, first_point = network.roads.points, network.roads.first_point
    segments = snapping.snap(network.index, points, snap_flags, waypoints)["segment"][:, 0].copy()
    runs = np.zeros((len(spots), 2), np.bool_)
    _runs_along(points, waypoints, segments, runs)

    spot, side = np.nonzero(runs)
    road = points["road"][segments[spot]]
    counts = first_point[road + 1] - first_point[road] - 1
    segments = ranges(first_point[road], first_point[road] + counts)
    side = np.repeat(side, counts)
    origin = np.repeat(spots[spot], counts)
    pairs = feed.rows[origin]
    pairs["first"], pairs["second"] = (points["node"][segments + end] for end in (side, 1 - side))
    pairs["target"] = PAIR
    origin = np.append(np.arange(len(feed.rows)), origin)
    order = np.argsort(origin, kind="stable")
    return np.concatenate([feed.rows, pairs], dtype=ROW)[order], origin[order]


def explain_unmatched(
    network: Network, feed: CheckedFeed, unmatched: Int64s, now: float
) -> list[RowNote]:
    """Why these rows of a feed have no effect."""
    numbers = feed.numbers[unmatched].tolist()
    rows = feed.rows[unmatched]
    return [RowNote(n, _why(network, row, now)) for n, row in zip(numbers, rows, strict=True)]


def _why(network: Network, row: Record, now: float) -> str:
    if row["end"] <= now:
        return "its end has passed"
    if row["target"] == WAY:
        return f"way {row['first']} is no road on this map"
    if row["target"] == SPOT:
        return f"no road within {SPOT_RADIUS:g} m runs that way"
    nodes = row.item()[: 3 if row["target"] == TURN else 2]
    ids = network.lookup.node_ids
    for node in nodes:
        if ids[min(ids.searchsorted(node), len(ids) - 1)] != node:
            return f"node {node} is on no road of this map"
    if row["target"] == TURN:
        return f"no turn leads from node {nodes[0]} by a junction at {nodes[1]} to {nodes[2]}"
    return f"nodes {nodes[0]} and {nodes[1]} are not next to each other on a way"


@kernel
def _runs_along(points: Records, waypoints: Records, segments: Int64s, runs: Bools) -> None:
    for index, segment in enumerate(segments):
        for side in range(2 if segment >= 0 else 0):
            start = points[segment + side]
            end = points[segment + 1 - side]
            runs[index, side] = snapping.heads_along(waypoints[index], start, end)


@inlined
def _add(matches: Records, count: int, row: int, slot: int) -> int:
    if count < len(matches):
        matches[count].row, matches[count].slot = row, slot
    return count + 1


@kernel
def _match(
    roads: Roads, lookup: Lookup, graph: SearchGraph, rows: Records, matches: Records
) -> int:
    count = int64(0)
    for index, row in enumerate(rows):
        if row.target == WAY:
            count = _add_way(roads, lookup, row, index, matches, count)
        elif row.target != SPOT:
            count = _add_nodes(roads, lookup, graph, row, index, matches, count)
    return count


@inlined
def _add_way(
    roads: Roads, lookup: Lookup, row: Record, index: int, matches: Records, count: int
) -> int:
    points, way = roads.points, first_at_least(roads.way_ids, row.first)
    if way == len(roads.way_ids) or roads.way_ids[way] != row.first:
        return count
    for point in range(int64(lookup.first_point[way]), lookup.first_point[way + 1] - 1):
        for side in range(2):
            if row.second >> side & 1 and points[point].road == points[point + 1].road:
                count = _add(matches, count, index, 2 * point + side)
    return count


@inlined
def _add_nodes(
    roads: Roads,
    lookup: Lookup,
    graph: SearchGraph,
    row: Record,
    index: int,
    matches: Records,
    count: int,
) -> int:
    """Add the segments between a row's last two nodes, or the turns onto them."""
    points, is_turn = roads.points, row.target == TURN
    start, end = (row.second, row.third) if is_turn else (row.first, row.second)
    for at in range(first_at_least(lookup.node_ids, start), len(lookup.node_ids)):
        if lookup.node_ids[at] != start:
            break
        point = int64(lookup.node_points[at])
        for side in range(2):
            other = point + 1 - 2 * side
            is_next = 0 <= other < len(points) and points[other].road == points[point].road
            if not (is_next and points[other].node == end):
                continue
            edge = 2 * int64(points[point].road) + side
            if not is_turn:
                count = _add(matches, count, index, 2 * (point - side) + side)
            elif point == point_at(roads.first_point, edge, int64(0)):
                count = _add_turns(
                    points, roads.first_point, graph, edge, row.first, index, matches, count
                )
    return count


@subroutine
def _add_turns(
    points: Records,
    first_point: UInt32s,
    graph: SearchGraph,
    edge: int,
    from_node: int,
    row: int,
    matches: Records,
    count: int,
) -> int:
    """Add the moves onto `edge` that come from a node."""
    edge_nodes, state = graph.edge_nodes, edge
    while True:
        for turn in range(
            int64(edge_nodes[state].first_turn), int64(edge_nodes[state + 1].first_turn)
        ):
            back = int64(edge_nodes[graph.origin[turn]].edge) ^ 1
            if points[point_at(first_point, back, int64(1))].node == from_node:
                count = _add(matches, count, row, 2 * len(points) + turn)
        state = int64(edge_nodes[state].next_copy)
        if state == 0:
            return count
