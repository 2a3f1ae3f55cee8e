"""Routes any number of short trips in one kernel call, from coordinates to geometry.

The kernel works in memory that is kept for the next call. If any part of that is too small, the
kernel stops and says which; the caller enlarges that part, and calls again.
"""

import weakref
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.search import distance_of_ranks, forget_searches
from ridgeway.hierarchy.cch.topology import upward_graph
from ridgeway.hierarchy.cch.unpacking import (
    TOO_LONG,
    PathMemory,
    Unpacker,
    find_path,
    new_path_memory,
)
from ridgeway.network import snapping
from ridgeway.network.snapping import PLACE, SnapSegments, snap_waypoint
from ridgeway.runtime import memory_budget
from ridgeway.runtime.arrays import Floats, Int64s, Records, UInt32s
from ridgeway.runtime.jit import boolean, inlined, int64, monomorphic
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway.search.directions import WeightedRoads, weighted_roads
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
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.waypoints import COLUMN_MAX, COLUMN_MIN

MAX_WAYPOINTS = 128  # in one call, which cannot heed a deadline
SNAPPED = -1  # in place of a tier: the places are given

_DONE, _BAD_WAYPOINT, _FEW_ENDPOINTS, _SHORT_QUEUE, _FEW_POINTS = range(5)
_KEPT_MEMORIES = 8  # for calls that run at the same time
_KEPT_POINTS = 2**18  # a memory that has grown beyond this is not kept


class _Map(NamedTuple):
    """All that the kernel reads of a network and a metric."""

    weighted: WeightedRoads
    unpacker: Unpacker
    segments: SnapSegments


class _Scratch(NamedTuple):
    """The memory that the kernel uses again for each trip."""

    stack: Records  # of `snap_waypoint`
    paths: PathMemory
    endpoints: Records
    pairs: Records
    distances: UInt32s  # by pair
    leg_weights: Int64s  # the scratch of `choose_endpoints`
    first_turn: Int64s
    turns: UInt32s


class _Output(NamedTuple):
    """The memory for the parts of `Paths` whose lengths are not known in advance."""

    path_edges: Records
    geometry: Geometry


class _Memory:
    """The memory of one running call, for hierarchies up to a height."""

    def __init__(
        self, height: int, pairs: int = 256, queue: int = 4096, points: int = 8192
    ) -> None:
        self.height, self._pairs, self._queue, self.points = height, pairs, queue, points
        scratch = _Scratch(
            snapping.new_stack(), new_path_memory(height, queue), np.empty(pairs, ENDPOINT),
            np.empty(pairs, PAIR), np.empty(pairs, np.uint32), np.empty(pairs, np.int64),
            np.empty(MAX_WAYPOINTS + 1, np.int64), np.empty(points, np.uint32),
        )  # fmt: skip
        ids = np.empty(points, np.int64), np.empty(points, np.int64)
        output = _Output(np.empty(points, PATH_EDGE), Geometry(np.empty((points, 2)), *ids))
        self.scratch, self.output = unboxed(scratch), unboxed(output)
        self._bytes = [a.view(np.uint8).ravel().data for a in (output.path_edges, *output.geometry)]

    def copy_output(
        self, edges: int, points: int, nodes: int, ways: int
    ) -> tuple[Records, Geometry]:
        """Return a copy of the output's first entries. Unlike numpy's own, it keeps the GIL."""
        path_edges, locations, node_ids, way_ids = self._bytes
        geometry = Geometry(
            np.ndarray((points, 2), np.float64, bytearray(locations[: 16 * points])),
            np.frombuffer(bytearray(node_ids[: 8 * nodes]), np.int64),
            np.frombuffer(bytearray(way_ids[: 8 * ways]), np.int64),
        )
        size = PATH_EDGE.itemsize * edges
        return np.frombuffer(bytearray(path_edges[:size]), PATH_EDGE), geometry

    def enlarged(self, shortage: int) -> "_Memory":
        """Return a memory with four times as much of what the kernel ran short of."""
        sizes = {_FEW_ENDPOINTS: self._pairs, _SHORT_QUEUE: self._queue, _FEW_POINTS: self.points}
        sizes[shortage] *= 4
        return _Memory(self.height, *sizes.values())


_idle_memories: list[_Memory] = []
_maps: weakref.WeakKeyDictionary[ProfileMetric, Unboxed[_Map]] = weakref.WeakKeyDictionary()


def route_trips(
    metric: ProfileMetric,
    waypoints: Floats,
    first_place: Int64s,
    may_turn: bool,
    tier: int,
    places: Records | None = None,
) -> Paths | None:
    """Return the paths of some trips, or None if a waypoint is invalid or has no road in reach.

    `waypoints` is a `Waypoints` table of at most `MAX_WAYPOINTS` rows. They are snapped from
    `tier` on, unless that is `SNAPPED` and their `places` are given.
    """
    customized = metric.customized
    memory = _take_memory(customized.hierarchy.height)
    places = np.empty(len(waypoints), PLACE) if places is None else places
    legs = np.zeros(len(waypoints) + 1, LEG)
    waypoints = np.ascontiguousarray(waypoints)
    trips = waypoints, np.frombuffer(waypoints, snapping.WAYPOINT), first_place, places, legs
    settings = customized.epoch, tier, may_turn
    fixed = _maps.get(metric) or _new_map(metric)
    while True:
        outcome, edges, points, nodes, ways = _route_trips(
            fixed, settings, trips, memory.scratch, memory.output
        )
        if outcome <= _BAD_WAYPOINT:
            break
        memory = memory.enlarged(outcome)
    paths = None
    if outcome == _DONE:
        memory_budget.reserve(edges * PATH_EDGE.itemsize + points * POINT_BYTES)
        path_edges, geometry = memory.copy_output(edges, points, nodes, ways)
        paths = Paths(metric, customized.name, first_place, places, legs, path_edges, geometry)
    if len(_idle_memories) < _KEPT_MEMORIES and memory.points <= _KEPT_POINTS:
        _idle_memories.append(memory)
    return paths


def _take_memory(height: int) -> _Memory:
    try:
        memory = _idle_memories.pop()
    except IndexError:
        return _Memory(height)
    return memory if memory.height >= height else _Memory(height)


def _new_map(metric: ProfileMetric) -> Unboxed[_Map]:
    network = metric.network
    segments = SnapSegments(network.index, network.roads.points, metric.costs.snap_flags)
    fixed = _Map(weighted_roads(metric), metric.customized.unpacker, segments)
    return _maps.setdefault(metric, unboxed(fixed)) if metric.is_exact else unboxed(fixed)


@monomorphic
def _route_trips(
    unboxed_map: Unboxed[_Map],
    settings: tuple[int, int, bool],
    trips: tuple[Floats, Records, Int64s, Records, Records],
    unboxed_scratch: Unboxed[_Scratch],
    unboxed_output: Unboxed[_Output],
) -> tuple[int, int, int, int, int]:
    """Fill the places, the legs and `output`.

    `settings` are the epoch, the tier and `may_turn`. `trips` are the waypoints as a table and as
    records, `first_place`, the places and the legs. Returns the outcome, and the numbers
    of path edges, points, nodes and ways.
    """
    fixed, scratch = contents(unboxed_map), contents(unboxed_scratch)
    output = contents(unboxed_output)
    table, waypoints, first_place, places, legs = trips
    epoch, tier, may_turn = settings
    outcome = _DONE
    if tier != SNAPPED and not _snap(fixed.segments, table, waypoints, tier, scratch.stack, places):
        outcome = _BAD_WAYPOINT
    forget_searches(scratch.paths.searches)
    for trip in range(len(first_place) - 1):
        first, end = first_place[trip], first_place[trip + 1]
        own_places, own_legs = places[first:end], legs[first : end + 1]
        if outcome == _DONE:
            stops = waypoints[first:end], own_places
            outcome = _choose_endpoints(fixed, stops, may_turn, own_legs[:-1], scratch)
        if outcome == _DONE:
            outcome = _find_turns(fixed.unpacker, epoch, own_legs[:-1], scratch)
        if outcome == _DONE:
            outcome = _append_trip(fixed.weighted, own_places, own_legs, scratch, output)
    last = legs[-1]
    return outcome, last.first_path_edge, last.first_point, last.first_node, last.first_way


@inlined
def _snap(
    segments: SnapSegments,
    table: Floats,
    waypoints: Records,
    tier: int,
    stack: Records,
    places: Records,
) -> bool:
    """Fill `places`, and return whether every waypoint is valid and has one."""
    for row in table:
        for column in range(len(row)):
            if not COLUMN_MIN[column] <= row[column] <= COLUMN_MAX[column]:
                return False
    for index in range(len(places)):
        place = places[index : index + 1]
        snap_waypoint(segments, waypoints[index], (tier, boolean(False)), stack, place)
        if place[0].segment < 0:
            return False
    return True


@inlined
def _choose_endpoints(
    fixed: _Map, stops: tuple[Records, Records], may_turn: bool, legs: Records, scratch: _Scratch
) -> int:
    """Choose the endpoints of a trip's legs, given its waypoints and places. Return the outcome."""
    weighted, unpacker, _ = fixed
    count = list_endpoints(weighted, stops[0], stops[1], legs, scratch.endpoints)
    if count > len(scratch.endpoints):
        return _FEW_ENDPOINTS
    count = list_pairs(legs, scratch.endpoints, scratch.pairs)
    if count > len(scratch.pairs):
        return _FEW_ENDPOINTS
    graph, rank = upward_graph(unpacker.weighted), unpacker.rank
    for index in range(count):
        pair = scratch.pairs[index]
        source, target = int64(rank[pair.source]), int64(rank[pair.target])
        scratch.distances[index] = distance_of_ranks(graph, scratch.paths.searches, source, target)
    choose_endpoints(
        weighted.weighting,
        may_turn,
        scratch.distances,
        legs,
        scratch.endpoints,
        scratch.leg_weights,
    )
    return _DONE


@inlined
def _find_turns(unpacker: Unpacker, epoch: int, legs: Records, scratch: _Scratch) -> int:
    """Write the paths of a trip's legs into `scratch.turns`. Return the outcome."""
    total = scratch.first_turn[0] = 0
    for index, leg in enumerate(legs):
        if leg.source != leg.target:
            count = find_path(unpacker, epoch, scratch.paths, leg.source, leg.target)
            if count == TOO_LONG:
                return _SHORT_QUEUE
            if total + count > len(scratch.turns):
                return _FEW_POINTS
            for at in range(count):
                scratch.turns[total + at] = scratch.paths.queue[-1, at]
            total += count
        scratch.first_turn[index + 1] = total
    return _DONE


@inlined
def _append_trip(
    weighted: WeightedRoads, places: Records, legs: Records, scratch: _Scratch, output: _Output
) -> int:
    """Append a trip's path edges and geometry to `output`. Return the outcome."""
    path_edges, geometry = output
    first_turn, start = scratch.first_turn, legs[0]
    if start.first_path_edge + first_turn[len(places)] + 2 * len(legs) > len(path_edges):
        return _FEW_POINTS
    room = list_path_edges(weighted, scratch.endpoints, first_turn, scratch.turns, legs, path_edges)
    if max(start.first_point, start.first_node, start.first_way) + room > len(geometry.points):
        return _FEW_POINTS
    write_geometry(weighted.roads, places, path_edges, legs, geometry)
    return _DONE
