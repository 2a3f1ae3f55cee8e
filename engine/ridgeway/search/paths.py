"""Finds the best paths of any number of trips, in a fixed number of kernel calls."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, collect_output, offsets
from ridgeway.search.endpoints import ENDPOINT, weighted_roads
from ridgeway.search.legs import LEG, PAIR, Trips, choose_endpoints, list_endpoints, list_pairs
from ridgeway.search.path_edges import PATH_EDGE, Geometry, list_path_edges, write_geometry
from ridgeway.search.places import SnappedWaypoints
from ridgeway.weighting.profile_metric import ProfileMetric

if TYPE_CHECKING:
    from ridgeway.research.static.searcher import Searcher


_PAIRS_AT_ONCE = 2000  # the work between two looks at the call's deadline
_DISTANCES_AT_ONCE = 8000
_POINT_BYTES = 24  # a point's location and node id
_COPIES = 3  # of a route's points: its arrays, a reply's message, and that message's bytes


class ChosenLegs(NamedTuple):
    """The legs of some trips, with the endpoints by which each departs and arrives."""

    metric: ProfileMetric
    trips: Trips
    first_place: list[int]  # by trip, and one more: where its places start
    legs: Records  # by place, the leg that ends there; and one more, which ends the last
    endpoints: Records
    hierarchy: str  # the name of the one that was searched


@dataclass
class Paths:
    """The paths of some trips: their legs with all fields set, their edges and their geometry."""

    chosen_legs: ChosenLegs
    legs: Records
    path_edges: Records
    geometry: Geometry


def find_paths(
    metric: ProfileMetric,
    waypoints: Records,
    places: Records,
    first_place: list[int],
    may_turn: bool,
    searcher: "CustomizedHierarchy | Searcher | None" = None,
) -> Paths:
    """Return the best path of each trip. Trip i has the waypoints from `first_place[i]` on.

    The metric's own hierarchy is searched, unless `searcher` is another one for the same weights.
    """
    searcher = searcher or metric.customized
    starts = np.zeros(len(places), np.bool_)
    starts[first_place[:-1]] = True
    trips = Trips(waypoints, places, starts, may_turn)
    all_legs = np.empty(len(places) + 1, LEG)
    legs = all_legs[:-1]

    fill = functools.partial(list_endpoints, weighted_roads(metric), trips, legs)
    endpoints = collect_output(fill, ENDPOINT, 16 * len(places))
    pairs = collect_output(functools.partial(list_pairs, legs, endpoints), PAIR, 4 * len(endpoints))
    distances, scratch = _pair_weights(searcher, pairs), np.empty(len(endpoints), np.int64)
    choose_endpoints(metric.weighting, trips, distances, legs, endpoints, scratch)
    chosen_legs = ChosenLegs(metric, trips, first_place, all_legs, endpoints, searcher.name)
    with memory_budget.scoped_reservation():
        first_turn, turns = _paths(searcher, legs)
    return build_paths(chosen_legs, all_legs, first_turn, turns)


def _pair_weights(searcher: "CustomizedHierarchy | Searcher", pairs: Records) -> UInt32s:
    """Return the least weight between each pair of nodes, heeding the call's deadline."""
    if len(pairs) <= _DISTANCES_AT_ONCE:
        return searcher.distances(pairs["source"], pairs["target"])
    parts = cancellation.slices(len(pairs), _DISTANCES_AT_ONCE)
    return np.concatenate([_pair_weights(searcher, pairs[some]) for some in parts])


def _paths(searcher: "CustomizedHierarchy | Searcher", pairs: Records) -> tuple[Int64s, UInt32s]:
    """Return where each pair's path starts, and the turns of all paths end to end."""
    if len(pairs) <= _PAIRS_AT_ONCE:
        first, turns = searcher.paths(pairs["source"], pairs["target"])
        memory_budget.reserve(len(turns) * PATH_EDGE.itemsize)
        return first, turns
    parts = [
        _paths(searcher, pairs[some]) for some in cancellation.slices(len(pairs), _PAIRS_AT_ONCE)
    ]
    counts = np.concatenate([np.diff(first) for first, _ in parts])
    return offsets(counts), np.concatenate([turns for _, turns in parts])


def durations_and_distances(
    metric: ProfileMetric, starts: SnappedWaypoints, ends: SnappedWaypoints
) -> Int64s:
    """Route from each start to the end at the same position.

    Returns three rows: the milliseconds, the centimetres, and whether there is a route.
    """
    found = np.empty((3, len(starts[0])), np.int64)
    for some in cancellation.slices(len(starts[0]), _PAIRS_AT_ONCE):
        waypoints, places = (
            np.column_stack([a[some], b[some]]).ravel() for a, b in zip(starts, ends, strict=True)
        )
        first_place = list(range(0, len(places) + 1, 2))
        with memory_budget.scoped_reservation():
            legs = find_paths(metric, waypoints, places, first_place, may_turn=False).legs[1::2]
        found[:, some] = legs["milliseconds"], legs["centimetres"], legs["arrival"] >= 0
    return found


def build_paths(
    chosen_legs: ChosenLegs, legs: Records, first_turn: Int64s, turns: UInt32s
) -> Paths:
    """Return the `Paths` that join the chosen endpoints by these turns of the search graph.

    `legs` is `chosen_legs.legs` or a copy of it, and gets each leg's costs.
    """
    weighted = weighted_roads(chosen_legs.metric)
    path_edges = np.empty(len(turns) + 2 * len(legs), PATH_EDGE)
    room = list_path_edges(weighted, chosen_legs.endpoints, first_turn, turns, legs, path_edges)
    memory_budget.reserve(room * _POINT_BYTES * _COPIES)
    way_ids = np.empty(len(path_edges) + 1, np.int64)
    geometry = Geometry(np.empty((room, 2)), np.empty(room, np.int64), way_ids)
    write_geometry(weighted.roads, chosen_legs.trips, path_edges, legs, geometry)
    return Paths(chosen_legs, legs, path_edges, geometry)
