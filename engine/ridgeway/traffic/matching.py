"""Matches the targets of traffic rows, which are named by OSM ids, to slots.

A *slot* is an index of something that traffic can affect: a segment in one direction, or a turn of
the turn graph. A segment's slot is `2 * segment + side`, where `side` is 0 along the way and 1
against it. The slots of the turns follow those of the segments.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Lookup, Network
from ridgeway.network.roads import Roads, point_at
from ridgeway.network.search_graph import SearchGraph, next_edge_node
from ridgeway.runtime.arrays import (
    Bools,
    Int64s,
    Record,
    Records,
    collect_output,
    first_at_least,
)
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.traffic.located_rows import COORDINATE_RADIUS
from ridgeway.traffic.rows import COORDINATE, TRAFFIC_ROW, TURN, WAY, CheckedFeed
from ridgeway_api.results import RowNote

MATCH = np.dtype([("row", np.uint32), ("slot", np.uint32)])


class _MapTables(NamedTuple):
    """The parts of a network that lead from OSM ids to slots."""

    roads: Roads
    lookup: Lookup
    graph: SearchGraph  # the turn graph


def match(network: Network, rows: Records) -> Records:
    """Return a `MATCH` for each slot that each row covers, in the order of the rows.

    Rows that name a coordinate match nothing; `located_rows` turns them into node pairs first.
    """
    tables = _MapTables(network.roads, network.lookup, network.turn_graph)
    fill = functools.partial(_match_rows, tables, rows)
    return collect_output(fill, MATCH, len(rows) + len(rows) // 8 + 256)


def are_adjacent(network: Network, from_nodes: Int64s, to_nodes: Int64s) -> Bools:
    """Return for each pair of OSM nodes whether a segment joins them."""
    rows = np.zeros(len(from_nodes), TRAFFIC_ROW)
    rows["first"], rows["second"] = from_nodes, to_nodes
    return np.bincount(match(network, rows)["row"], minlength=len(rows)) > 0


def explain_unmatched(
    network: Network, feed: CheckedFeed, unmatched: Int64s, now: float
) -> list[RowNote]:
    """Return a note on why each of the rows at the indices `unmatched` has no effect."""
    numbers = feed.numbers[unmatched].tolist()
    rows = feed.rows[unmatched]
    return [
        RowNote(n, feed.reasons.get(index) or _unmatched_reason(network, row, now, feed.texts))
        for n, row, index in zip(numbers, rows, unmatched.tolist(), strict=True)
    ]


def _unmatched_reason(network: Network, row: Record, now: float, texts: dict[int, str]) -> str:
    if row["end"] <= now:
        return "its end has passed"
    if row["target_kind"] == WAY:
        return f"way {texts.get(row['first'], row['first'])} is no road on this map"
    if row["target_kind"] == COORDINATE:
        return f"no road within {COORDINATE_RADIUS:g} m runs that way"
    nodes = row.item()[: 3 if row["target_kind"] == TURN else 2]
    ids = network.lookup.node_ids
    for node in nodes:
        if ids[min(ids.searchsorted(node), len(ids) - 1)] != node:
            return f"node {texts.get(node, node)} is on no road of this map"
    nodes = [texts.get(node, node) for node in nodes]
    if row["target_kind"] == TURN:
        return f"no turn leads from node {nodes[0]} by a junction at {nodes[1]} to {nodes[2]}"
    return f"nodes {nodes[0]} and {nodes[1]} are not next to each other on a way"


@inlined
def _add_match(matches: Records, count: int, row: int, slot: int) -> int:
    """Write a match at index `count` if there is room, and return `count + 1` in any case."""
    if count < len(matches):
        matches[count].row, matches[count].slot = row, slot
    return count + 1


@kernel
def _match_rows(tables: _MapTables, rows: Records, matches: Records) -> int:
    """Write the rows' matches into `matches` and return their number, even if not all fit."""
    count = int64(0)
    for index, row in enumerate(rows):
        if row.target_kind == WAY:
            count = _add_way(tables, row, index, matches, count)
        elif row.target_kind != COORDINATE:
            count = _add_nodes(tables, row, index, matches, count)
    return count


@inlined
def _add_way(tables: _MapTables, row: Record, index: int, matches: Records, count: int) -> int:
    """Add the segments of a row's way in the row's directions, and return the new count."""
    roads, lookup, _ = tables
    points, way = roads.points, first_at_least(roads.way_ids, row.first)
    end = way
    while end < len(roads.way_ids) and roads.way_ids[end] == row.first:
        end += 1
    for point in range(int64(lookup.way_first_point[way]), int64(lookup.way_first_point[end]) - 1):
        for side in range(2):
            if row.second >> side & 1 and points[point].road == points[point + 1].road:
                count = _add_match(matches, count, index, 2 * point + side)
    return count


@inlined
def _add_nodes(tables: _MapTables, row: Record, index: int, matches: Records, count: int) -> int:
    """Add the segments between a row's last two nodes, or for a turn the turns onto them.

    Returns the new count of matches.
    """
    roads, lookup, _ = tables
    points, is_turn = roads.points, row.target_kind == TURN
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
                count = _add_match(matches, count, index, 2 * (point - side) + side)
            elif point == point_at(roads.first_point, edge, int64(0)):
                count = _add_turns(tables, edge, row.first, index, matches, count)
    return count


@inlined
def _add_turns(
    tables: _MapTables, edge: int, from_node: int, row: int, matches: Records, count: int
) -> int:
    """Add the turns onto `edge` that come from the OSM node `from_node`; return the new count."""
    points, first_point, graph = tables.roads.points, tables.roads.first_point, tables.graph
    edge_nodes, edge_node = graph.edge_nodes, edge
    while edge_node >= 0:
        for turn in range(
            int64(edge_nodes[edge_node].first_turn), int64(edge_nodes[edge_node + 1].first_turn)
        ):
            back = int64(edge_nodes[graph.origin[turn]].edge) ^ 1
            if points[point_at(first_point, back, int64(1))].node == from_node:
                count = _add_match(matches, count, row, 2 * len(points) + turn)
        edge_node = next_edge_node(edge_nodes, edge_node)
    return count
