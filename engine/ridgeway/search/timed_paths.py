"""Routes a trip with a time of departure, leg by leg."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.potentials import new_by_depth
from ridgeway.hierarchy.cch.topology import upward_graph
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import UNREACHABLE, Records
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.runtime.unboxed import Unboxed, unboxed
from ridgeway.search.endpoints import INFINITE_WEIGHT
from ridgeway.search.legs import LEG
from ridgeway.search.path_edges import PATH_EDGE, Paths, Timing
from ridgeway.search.places import SnappedWaypoints
from ridgeway.search.stepwise import geometry_of
from ridgeway.search.timed_legs import LegSettings, route_leg, time_leg
from ridgeway.search.timed_search import DONE, FULL, LABEL, STOP, Bound, SearchMemory
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.timed.departure import Departure, Window
from ridgeway.weighting.timed.edge_costs import Junctions
from ridgeway.weighting.timed.fixed_costs import freed_turns
from ridgeway_api import limits
from ridgeway_api.errors import LimitError

_CALENDAR_DAYS = 2, 8, limits.TIMED_DAYS + 1
_FIRST_SIZE, _KEPT_SIZE = 2**16, 2**18  # of a search's queue
_KEPT_MEMORIES = 4


class _Leg(NamedTuple):
    """The results of `route_leg`."""

    departures: Records
    arrivals: Records  # those that are reached
    path_edges: Records


class _Memory:
    """The memory of one running trip, on either graph of a network."""

    def __init__(self, network: Network) -> None:
        nodes = max(len(network.turn_graph.edge_nodes), len(network.roads.first_out))
        edges, turns = len(network.roads.tail), max(len(network.turn_graph.origin), nodes)
        sizes = (edges, np.uint8), (edges, np.bool_), (turns, np.uint8), (turns, np.uint8)
        self.junctions = unboxed(
            Junctions(*(sparse_zeros(size, kind, 2**20) for size, kind in sizes))
        )
        self._by_rank = sparse_zeros(nodes, LABEL), sparse_zeros(nodes, np.uint32)
        self._height = max(network.turn_hierarchy.height, network.junction_hierarchy.height)
        self.counts = np.zeros(3, np.int64)
        self.resize(_FIRST_SIZE)

    def resize(self, size: int) -> None:
        """Make room for so many nodes in a search."""
        self.size, depths = size, (new_by_depth(self._height), np.zeros(1, np.int64))
        queue, touched = np.empty(size + 1, heap.ENTRY), np.empty(size, np.uint32)
        self.search = unboxed(SearchMemory(*self._by_rank, *depths, queue, touched, self.counts))
        self.out = np.empty(size // 256, STOP), np.empty(size // 4, PATH_EDGE)


@cached_per_network
def _idle_memories(network: Network) -> list[_Memory]:
    return []


@contextmanager
def _memory_for(network: Network) -> Iterator[_Memory]:
    idle = _idle_memories(network)
    try:
        memory = idle.pop()
    except IndexError:
        memory = _Memory(network)
    yield memory
    if len(idle) < _KEPT_MEMORIES and memory.size <= _KEPT_SIZE:
        idle.append(memory)


_bounds: weakref.WeakKeyDictionary[ProfileMetric, Unboxed[Bound]] = weakref.WeakKeyDictionary()


def find_timed_paths(departure: Departure, stops: SnappedWaypoints, may_turn: bool) -> Paths:
    """Return the paths of a trip that starts at a departure."""
    waypoints, places = map(np.ascontiguousarray, stops)
    with _memory_for(departure.network) as memory:
        for days in _CALENDAR_DAYS:
            trip = _Trip(departure, days, memory)
            if (legs := trip.route(waypoints, places, may_turn)) is not None:
                return trip.paths(places, _chosen_legs(legs))
    problem = f"a trip with depart_at may take at most {limits.TIMED_DAYS} days"
    raise LimitError(problem, "waypoints")


def timed_like(departure: Departure, paths: Paths) -> Paths | None:
    """Return the paths of one leg with their costs from a departure, unless they are blocked."""
    with _memory_for(departure.network) as memory:
        leg = paths.path_edges.copy(), False, False
        found = _Trip(departure, _CALENDAR_DAYS[1], memory).paths(paths.places, [leg])
    return found if found.legs["arrival"][1] >= 0 else None


class _Trip:
    """Routes one trip within the days of one calendar."""

    def __init__(self, departure: Departure, days: int, memory: _Memory) -> None:
        self._departure, self._memory = departure, memory
        self._calendar = departure.calendar(days)
        self._clock = departure.clock(self._calendar)
        self._layers: dict[ProfileMetric, Unboxed[Bound]] = {}

    def route(self, waypoints: Records, places: Records, may_turn: bool) -> list[_Leg] | None:
        """Return the legs, or none if there is no route; or None if the calendar is too short."""
        before, legs = np.zeros(1, STOP), []
        before["edge"], before["time"] = -1, self._departure.time
        for index in range(len(places) - 1):
            ends = waypoints[index : index + 2], places[index : index + 2]
            legs.append(self._route_leg(ends, before, (may_turn, index == len(places) - 2)))
            if len(before := legs[-1].arrivals) == 0:
                return []
            if max(before["time"].tolist()) >= self._calendar.end:
                return None
        return legs

    def _route_leg(
        self, ends: tuple[Records, Records], before: Records, settings: tuple[bool, bool]
    ) -> _Leg:
        """Search with the bound of the shortest window that is at hand and proves long enough."""
        departure, memory, passed = self._departure, self._memory, []
        start, rate = min(before["time"].tolist()), departure.least_rate
        memory.counts[2] = 0
        for window in departure.windows(self._calendar, start):
            if not departure.has_bound(window):
                passed.append(window)
                continue
            bound = departure.bound(window)
            own = LegSettings(*settings, window.end, rate * (window.start > 0))
            outcome = FULL
            while outcome == FULL:
                cancellation.check()
                handles = self._clock, memory.junctions, self._unboxed(bound), memory.search
                outcome, middle, count, edges = route_leg(handles, ends, before, own, memory.out)
                if outcome == FULL:
                    memory_budget.reserve(256 * memory.size)
                    memory.resize(4 * memory.size)
            if outcome == DONE:
                break
        stops, path_edges = memory.out[0][:count].copy(), memory.out[1][:edges].copy()
        memory_budget.reserve(path_edges.nbytes)
        leg = _Leg(
            stops[:middle], stops[middle:][stops["total"][middle:] < INFINITE_WEIGHT], path_edges
        )
        if passed and len(leg.arrivals) and memory.counts[2] > 2 * len(path_edges):
            self._note_better_window(passed, leg, bound)
        return leg

    def _note_better_window(self, passed: list[Window], leg: _Leg, used: ProfileMetric) -> None:
        """Charge a search to the best window that it lacked, and to one that more trips share."""
        starts, rate = leg.departures, self._departure.least_rate
        needed = (starts["time"] + (leg.arrivals["total"].max() - starts["total"]) / rate).max()
        long_enough = [one for one in passed if one.end >= needed]
        shared = [one for one in long_enough[1:] if one.start < long_enough[0].start]
        for window in long_enough[:1] + shared[:1]:
            self._departure.note_search(window, self._memory.counts.item(2), used)

    def _unboxed(self, bound: ProfileMetric) -> Unboxed[Bound]:
        """Return a bound for the kernel. Avoiding a road can make turns beside it cheaper."""
        metric = self._departure.metric
        avoids = isinstance(metric, LocalMetric) and len(metric.avoided) > 0
        known = self._layers if avoids else _bounds
        if (found := known.get(bound)) is None:
            layer: CustomizedHierarchy = bound.customized
            if avoids and isinstance(metric, LocalMetric):
                layer = layer.copy_on_write()
                layer.update(*freed_turns(bound, metric.avoided_junctions))
            graph = upward_graph.py_func(layer.unpacker.weighted)  # type: ignore[attr-defined]
            found = unboxed(Bound(bound.weighting, layer.edge_weights, graph, layer.hierarchy.tree))
            known[bound] = found
        return found

    def paths(self, places: Records, chosen: list[tuple[Records, bool, bool]]) -> Paths:
        """Return the `Paths` of some legs, each given as `time_leg` takes it."""
        metric, legs, time = (
            self._departure.metric,
            np.zeros(len(places) + 1, LEG),
            self._departure.time,
        )
        parts = [leg[0] for leg in chosen] or [np.empty(0, PATH_EDGE)]
        path_edges = parts[0] if len(parts) == 1 else np.concatenate(parts)
        entered, room, first = np.empty(len(path_edges), np.int64), len(legs), 0
        legs["arrival"] = 0 if chosen else -1
        for index, (own, continues, turns_round) in enumerate(chosen, 1):
            part, handles = slice(first, first + len(own)), (self._clock, self._memory.junctions)
            *costs, points = time_leg(
                handles, path_edges[part], (time, continues, turns_round), entered[part]
            )
            if costs[0] == UNREACHABLE:
                return self.paths(places, [])
            legs[index] = (0,) * 7 + (*costs, first, 0, 0, 0)
            time, room, first = time + costs[1], room + points, part.stop
        legs["first_path_edge"][-1] = first
        geometry = geometry_of(metric.network, places, path_edges, legs, room)
        timing = Timing(self._departure.time, entered, self._clock)
        return Paths(
            metric, "cch", np.array([0, len(places)]), places, legs, path_edges, geometry, timing
        )


def _chosen_legs(legs: list[_Leg]) -> list[tuple[Records, bool, bool]]:
    """Follow a trip back from its best arrival, and return each leg as `time_leg` takes it."""
    chosen, index = [], int(legs[-1].arrivals["total"].argmin()) if legs else 0
    for departures, arrivals, path_edges in reversed(legs):
        _, _, _, _, turns_round, _, _, previous, _, first, end = arrivals[index].item()
        _, _, _, continues, _, _, _, index, _, _, _ = departures[previous].item()
        chosen.append((path_edges[first:end], continues, turns_round))
    return chosen[::-1]
