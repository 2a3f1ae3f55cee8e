"""The best drives of any number of trips, in a fixed number of kernel calls."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Bools, Floats, Int64s, Records, UInt32s, filled, offsets
from ridgeway.search.endpoints import ENDPOINT
from ridgeway.search.legs import LEG, PAIR, choose, list_pairs, open_endpoints
from ridgeway.search.path_edges import PATH_EDGE, cut_path_edges, trace
from ridgeway.search.places import Stops
from ridgeway.weighting.profile_metric import ProfileMetric

if TYPE_CHECKING:
    from ridgeway.research.static.searcher import Searcher


_PAIRS_AT_ONCE = 2000  # the work between two looks at the call's deadline
_DISTANCES_AT_ONCE = 8000
_POINT_BYTES = 24  # a point's location and node id
_COPIES = 3  # of a route's points: its arrays, a reply's message, and that message's bytes


class ChosenLegs(NamedTuple):
    """The gates that each leg takes. `legs[i]` ends at `places[i]`; one more closes the last."""

    metric: ProfileMetric
    places: Records
    first_place: list[int]  # by trip, and one more
    starts: Bools
    legs: Records
    endpoints: Records
    pairs: Records  # by leg, the nodes that its path joins
    hierarchy: str


@dataclass
class Paths:
    """What was driven."""

    chosen_legs: ChosenLegs
    legs: Records
    path_edges: Records
    geometry: Floats
    node_ids: Int64s
    way_ids: Int64s


def find_paths(
    metric: ProfileMetric,
    waypoints: Records,
    places: Records,
    first_place: list[int],
    may_turn: bool,
    searcher: "Weights | Searcher | None" = None,
) -> Paths:
    """The best drive of each trip, by the metric's own hierarchy unless another is given."""
    searcher = searcher or metric.weights
    roads = metric.network.roads
    weighting = metric.weighting
    graph = metric.graph
    starts = np.zeros(len(places), np.bool_)
    starts[first_place[:-1]] = True
    all_legs = np.empty(len(places) + 1, LEG)
    legs = all_legs[:-1]

    fill = functools.partial(
        open_endpoints, roads, weighting, graph, waypoints, places, starts, legs
    )
    endpoints = filled(fill, ENDPOINT, 16 * len(places))
    pairs = filled(functools.partial(list_pairs, legs, endpoints), PAIR, 4 * len(endpoints))
    distances = _distances(searcher, pairs)
    pairs = np.empty(len(legs), PAIR)
    choose(weighting, distances, starts, may_turn, legs, endpoints, pairs)
    chosen_legs = ChosenLegs(
        metric, places, first_place, starts, all_legs, endpoints, pairs, searcher.name
    )
    with memory_budget.temporarily():
        paths = _paths(searcher, pairs)
    return follow(chosen_legs, all_legs, *paths)


def _distances(searcher: "Weights | Searcher", pairs: Records) -> UInt32s:
    if len(pairs) <= _DISTANCES_AT_ONCE:
        return searcher.distances(pairs["source"], pairs["target"])
    parts = cancellation.slices(len(pairs), _DISTANCES_AT_ONCE)
    return np.concatenate([_distances(searcher, pairs[some]) for some in parts])


def _paths(searcher: "Weights | Searcher", pairs: Records) -> tuple[Int64s, UInt32s]:
    """Where each pair's path starts, and the moves of all paths end to end."""
    if len(pairs) <= _PAIRS_AT_ONCE:
        first, turns = searcher.paths(pairs["source"], pairs["target"])
        memory_budget.reserve(len(turns) * PATH_EDGE.itemsize)
        return first, turns
    parts = [
        _paths(searcher, pairs[some]) for some in cancellation.slices(len(pairs), _PAIRS_AT_ONCE)
    ]
    counts = np.concatenate([np.diff(first) for first, _ in parts])
    return offsets(counts), np.concatenate([turns for _, turns in parts])


def durations_and_distances(metric: ProfileMetric, starts: Stops, ends: Stops) -> Int64s:
    """For the route of each pair: milliseconds, centimetres, and whether there is one."""
    amounts = np.empty((3, len(starts[0])), np.int64)
    for some in cancellation.slices(len(starts[0]), _PAIRS_AT_ONCE):
        waypoints, places = (
            np.column_stack([a[some], b[some]]).ravel() for a, b in zip(starts, ends, strict=True)
        )
        first_place = list(range(0, len(places) + 1, 2))
        with memory_budget.temporarily():
            legs = find_paths(metric, waypoints, places, first_place, may_turn=False).legs[1::2]
        amounts[:, some] = legs["milliseconds"], legs["centimetres"], legs["arrival"] >= 0
    return amounts


def follow(chosen_legs: ChosenLegs, legs: Records, first_turn: Int64s, turns: UInt32s) -> Paths:
    """Drive a plan along these moves, and note the outcome in `legs`, the plan's or a copy."""
    metric = chosen_legs.metric
    path_edges = np.empty(len(turns) + 2 * len(legs), PATH_EDGE)
    room = cut_path_edges(
        metric.weighting, metric.graph, chosen_legs.endpoints, first_turn, turns, legs, path_edges
    )
    memory_budget.reserve(room * _POINT_BYTES * _COPIES)
    traced = np.empty((room, 2)), np.empty(room, np.int64), np.empty(len(path_edges) + 1, np.int64)
    trace(metric.network.roads, chosen_legs.places, chosen_legs.starts, path_edges, legs, *traced)
    return Paths(chosen_legs, legs, path_edges, *traced)
