"""The best drives of any number of trips, in a fixed number of kernel calls."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ridgeway import cancellation, memory_budget
from ridgeway.arrays import Bools, Floats, Int64s, Records, UInt32s, filled, offsets
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.query import itinerary, tracing
from ridgeway.query.gates import GATE
from ridgeway.query.places import Stops
from ridgeway.state.profile_metric import ProfileMetric

if TYPE_CHECKING:
    from ridgeway.hierarchy.static.searcher import Searcher


_PAIRS_AT_ONCE = 2000  # the work between two looks at the call's deadline
_DISTANCES_AT_ONCE = 8000
_POINT_BYTES = 24  # a point's location and node id
_COPIES = 3  # of a route's points: its arrays, a reply's message, and that message's bytes


class Plan(NamedTuple):
    """The gates that each leg takes. `legs[i]` ends at `places[i]`; one more closes the last."""

    metric: ProfileMetric
    places: Records
    first_place: list[int]  # by trip, and one more
    starts: Bools
    legs: Records
    gates: Records
    pairs: Records  # by leg, the nodes that its path joins
    hierarchy: str


@dataclass
class Drives:
    """What was driven."""

    plan: Plan
    legs: Records
    pieces: Records
    geometry: Floats
    node_ids: Int64s
    way_ids: Int64s


def find_drives(
    metric: ProfileMetric,
    waypoints: Records,
    places: Records,
    first_place: list[int],
    may_turn: bool,
    searcher: "Weights | Searcher | None" = None,
) -> Drives:
    """The best drive of each trip, by the metric's own hierarchy unless another is given."""
    searcher = searcher or metric.weights
    roads = metric.network.roads
    driving = metric.driving
    graph = metric.graph
    starts = np.zeros(len(places), np.bool_)
    starts[first_place[:-1]] = True
    all_legs = np.empty(len(places) + 1, itinerary.LEG)
    legs = all_legs[:-1]

    fill = functools.partial(
        itinerary.open_gates, roads, driving, graph, waypoints, places, starts, legs
    )
    gates = filled(fill, GATE, 16 * len(places))
    pairs = filled(
        functools.partial(itinerary.list_pairs, legs, gates), itinerary.PAIR, 4 * len(gates)
    )
    distances = _distances(searcher, pairs)
    pairs = np.empty(len(legs), itinerary.PAIR)
    itinerary.choose(driving, distances, starts, may_turn, legs, gates, pairs)
    plan = Plan(metric, places, first_place, starts, all_legs, gates, pairs, searcher.name)
    with memory_budget.temporarily():
        paths = _paths(searcher, pairs)
    return follow(plan, all_legs, *paths)


def _distances(searcher: "Weights | Searcher", pairs: Records) -> UInt32s:
    if len(pairs) <= _DISTANCES_AT_ONCE:
        return searcher.distances(pairs["source"], pairs["target"])
    parts = cancellation.slices(len(pairs), _DISTANCES_AT_ONCE)
    return np.concatenate([_distances(searcher, pairs[some]) for some in parts])


def _paths(searcher: "Weights | Searcher", pairs: Records) -> tuple[Int64s, UInt32s]:
    """Where each pair's path starts, and the moves of all paths end to end."""
    if len(pairs) <= _PAIRS_AT_ONCE:
        first, moves = searcher.paths(pairs["source"], pairs["target"])
        memory_budget.reserve(len(moves) * tracing.PIECE.itemsize)
        return first, moves
    parts = [
        _paths(searcher, pairs[some]) for some in cancellation.slices(len(pairs), _PAIRS_AT_ONCE)
    ]
    counts = np.concatenate([np.diff(first) for first, _ in parts])
    return offsets(counts), np.concatenate([moves for _, moves in parts])


def pair_amounts(metric: ProfileMetric, starts: Stops, ends: Stops) -> Int64s:
    """For the route of each pair: milliseconds, centimetres, and whether there is one."""
    amounts = np.empty((3, len(starts[0])), np.int64)
    for some in cancellation.slices(len(starts[0]), _PAIRS_AT_ONCE):
        waypoints, places = (
            np.column_stack([a[some], b[some]]).ravel() for a, b in zip(starts, ends, strict=True)
        )
        first_place = list(range(0, len(places) + 1, 2))
        with memory_budget.temporarily():
            legs = find_drives(metric, waypoints, places, first_place, may_turn=False).legs[1::2]
        amounts[:, some] = legs["milliseconds"], legs["centimetres"], legs["arrival"] >= 0
    return amounts


def follow(plan: Plan, legs: Records, first_move: Int64s, moves: UInt32s) -> Drives:
    """Drive a plan along these moves, and note the outcome in `legs`, the plan's or a copy."""
    metric = plan.metric
    pieces = np.empty(len(moves) + 2 * len(legs), tracing.PIECE)
    room = tracing.cut_pieces(
        metric.driving, metric.graph, plan.gates, first_move, moves, legs, pieces
    )
    memory_budget.reserve(room * _POINT_BYTES * _COPIES)
    traced = np.empty((room, 2)), np.empty(room, np.int64), np.empty(len(pieces) + 1, np.int64)
    tracing.trace(metric.network.roads, plan.places, plan.starts, pieces, legs, *traced)
    return Drives(plan, legs, pieces, *traced)
