"""Routes one trip by a kernel call for each step, with any kind of hierarchy.

Between the steps it heeds the call's deadline and memory budget, so a trip may be of any length.
"""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Int64s, Integers, Records, UInt32s, collect_output, offsets
from ridgeway.runtime.jit import entry_point
from ridgeway.search.directions import weighted_roads
from ridgeway.search.endpoints import ENDPOINT
from ridgeway.search.legs import LEG, PAIR, choose_endpoints, list_endpoints, list_pairs
from ridgeway.search.path_edges import (
    PATH_EDGE,
    POINT_BYTES,
    Geometry,
    Paths,
    list_path_edges,
    write_geometry,
)
from ridgeway.search.places import SnappedWaypoints
from ridgeway.weighting.profile_metric import ProfileMetric

_PATHS_AT_ONCE = 2000  # the work between two looks at the call's deadline
_DISTANCES_AT_ONCE = 8000

_list_endpoints, _list_pairs = entry_point(list_endpoints), entry_point(list_pairs)
_choose_endpoints = entry_point(choose_endpoints)
_list_path_edges, _write_geometry = entry_point(list_path_edges), entry_point(write_geometry)


class PathSearcher(Protocol):
    """What finds the paths of a metric: its hierarchy, another kind of hierarchy, or A*."""

    @property
    def name(self) -> str:
        """What a route calls the hierarchy that has found it."""

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return the distance from each source to the target at the same position."""

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Return where the path of each such pair starts, and all their turns end to end."""


class ChosenLegs(NamedTuple):
    """The legs of a trip, with the endpoints by which each departs and arrives."""

    metric: ProfileMetric
    searcher: PathSearcher
    places: Records
    legs: Records  # as in `Paths`
    endpoints: Records


def choose_legs(
    metric: ProfileMetric,
    searcher: PathSearcher,
    stops: SnappedWaypoints,
    may_turn: bool,
) -> ChosenLegs:
    """Return the legs of the best trip through some places, without their paths."""
    waypoints, places = map(np.ascontiguousarray, stops)
    all_legs = np.zeros(len(places) + 1, LEG)
    legs = all_legs[:-1]
    fill = functools.partial(_list_endpoints, weighted_roads(metric), waypoints, places, legs)
    endpoints = collect_output(fill, ENDPOINT, 16 * len(places))
    pairs = collect_output(
        functools.partial(_list_pairs, legs, endpoints), PAIR, 4 * len(endpoints)
    )
    distances = np.empty(len(pairs), np.uint32)
    for some in cancellation.slices(len(pairs), _DISTANCES_AT_ONCE):
        distances[some] = searcher.distances(pairs["source"][some], pairs["target"][some])
    scratch = np.empty(len(endpoints), np.int64)
    _choose_endpoints(metric.weighting, may_turn, distances, legs, endpoints, scratch)
    return ChosenLegs(metric, searcher, places, all_legs, endpoints)


def best_paths(chosen: ChosenLegs) -> Paths:
    """Return the `Paths` that join the chosen endpoints by the best paths."""
    legs, counts, parts = chosen.legs[:-1], [], []
    for some in cancellation.slices(len(legs), _PATHS_AT_ONCE):
        first, turns = chosen.searcher.paths(legs["source"][some], legs["target"][some])
        memory_budget.reserve(len(turns) * PATH_EDGE.itemsize)
        counts.append(np.diff(first))
        parts.append(turns)
    return build_paths(chosen, offsets(np.concatenate(counts)), np.concatenate(parts))


def build_paths(chosen: ChosenLegs, first_turn: Int64s, turns: UInt32s) -> Paths:
    """Return the `Paths` that join the chosen endpoints by these turns of the search graph."""
    metric, searcher, places, legs, endpoints = chosen
    weighted, legs = weighted_roads(metric), legs.copy()
    path_edges = np.empty(len(turns) + 2 * len(legs), PATH_EDGE)
    room = _list_path_edges(weighted, endpoints, first_turn, turns, legs, path_edges)
    geometry = geometry_of(metric.network, places, path_edges, legs, room)
    path_edges = path_edges[: legs["first_path_edge"][-1]]
    first_place = np.array([0, len(places)])
    return Paths(metric, searcher.name, first_place, places, legs, path_edges, geometry)


def geometry_of(
    network: Network, places: Records, path_edges: Records, legs: Records, room: int
) -> Geometry:
    """Return the geometry of a trip with at most `room` points, and note its parts in `legs`."""
    memory_budget.reserve(room * POINT_BYTES)
    way_ids = np.empty(len(path_edges) + 1, np.int64)
    geometry = Geometry(np.empty((room, 2)), np.empty(room, np.int64), way_ids)
    _write_geometry(network.roads, places, path_edges, legs, geometry)
    return geometry
