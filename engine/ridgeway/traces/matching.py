"""Matches one trace to the roads of a profile."""

import math
import weakref
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.network.snapping import new_stack
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Int64s, Records
from ridgeway.runtime.jit import brief
from ridgeway.runtime.unboxed import Unboxed, unboxed
from ridgeway.search.path_edges import PATH_EDGE
from ridgeway.traces import model, viterbi
from ridgeway.traces.model import MatchingMap, Memory
from ridgeway.traces.placing import MATCHED_POINT, place_points
from ridgeway.traces.points import Trace
from ridgeway.weighting.profile_metric import ProfileMetric

_MAX_CANDIDATES = 32
_FIRST_LABELS, _MAX_LABELS = 2**10, 2**20
_STACK_WORDS, _SEGMENTS_AT_ONCE = 2 * len(new_stack()), 120
_USUAL_COST, _SECONDS_PER_COST = 0.5, 30  # of a point that fits: so much, and more the later it is
_DOUBTFUL_COST = 2.5  # beyond that, for each point, leaves a confidence of 1/e
_WORST_COST = 10  # that counts between two states, however long the vehicle stood there
_STANDING = 0.5  # the confidence where nothing tells a vehicle's road from one beside it
_ROUTE = np.dtype([("end", np.int64), ("confidence", np.float64)])  # `end` is that of its points


class MatchedRoute(NamedTuple):
    """An unbroken part of a matched trace."""

    indices: Int64s  # of its matched points, in the order of the trace
    confidence: float


class MatchedTrace(NamedTuple):
    """A trace on the roads. Its points are in the order of `Trace.points`."""

    metric: ProfileMetric  # without live traffic
    roads: Unboxed[MatchingMap]
    path_edges: Records  # of all routes, without their costs
    points: Records  # of `MATCHED_POINT`
    routes: list[MatchedRoute]

    @property
    def confidence(self) -> float:
        """That of its routes, by their share of all points."""
        total = sum(len(route.indices) * route.confidence for route in self.routes)
        return total / len(self.points)


_maps: weakref.WeakKeyDictionary[ProfileMetric, tuple[ProfileMetric, Unboxed[MatchingMap]]]
_maps = weakref.WeakKeyDictionary()


def match_trace(metric: ProfileMetric, trace: Trace) -> MatchedTrace:
    """Return the likeliest drive on the roads that a metric has open, whatever its traffic."""
    if (found := _maps.get(metric)) is None:
        free = metric.without_traffic()
        roads = MatchingMap(free.weighting, free.lazy_turns, metric.network.index)
        found = _maps[metric] = free, unboxed(roads)
    memory, count = _run_viterbi(found[1], trace), len(trace.points)
    progress = memory.value.progress[0]
    path_edges = np.empty(progress["turns"] + count, PATH_EDGE)
    points = np.empty(count, MATCHED_POINT)
    edges = place_points(found[1], memory, (np.empty(count, np.int64), path_edges, points))
    placed, routes, start = np.empty(count, np.int64), np.empty(count // 2, _ROUTE), 0
    listed = []
    for end, confidence in routes[: _find_routes(trace.points, points, placed, routes)].tolist():
        listed.append(MatchedRoute(placed[start:end], confidence))
        start = end
    return MatchedTrace(*found, path_edges[:edges], points, listed)


def _run_viterbi(roads: Unboxed[MatchingMap], trace: Trace) -> Unboxed[Memory]:
    """Take in all points, with more memory whenever that runs out."""
    progress, guess = np.zeros(1, model.PROGRESS), min(len(trace.points), 1000)
    progress["off_road_state"], progress["top_speed"] = -1, trace.top_speed
    memory = Memory(
        trace.points, progress, np.empty(8 * guess + viterbi.MAX_NEW, model.STATE),
        np.empty(32 * guess, np.int64),
        np.empty(viterbi.MAX_NEW + viterbi.MAX_CARRIED, model.ACTIVE),
        np.empty(_MAX_CANDIDATES, model.STATE), *_search_memory(_FIRST_LABELS),
        np.empty(_STACK_WORDS, np.int64), np.empty(_SEGMENTS_AT_ONCE, np.int64),
    )  # fmt: skip
    while True:
        handle = unboxed(memory)
        outcome = viterbi.advance(roads, handle, len(memory.labels) < _MAX_LABELS)
        if outcome == viterbi.DONE:
            return handle
        cancellation.check()
        if outcome == viterbi.NEEDS_STATES:
            memory = memory._replace(states=_doubled(memory.states))
        elif outcome == viterbi.NEEDS_TURNS:
            memory = memory._replace(turns=_doubled(memory.turns))
        elif outcome == viterbi.NEEDS_LABELS:
            memory_budget.reserve(5 * memory.labels.nbytes)
            labels, buckets, queue = _search_memory(4 * len(memory.labels))
            memory = memory._replace(labels=labels, buckets=buckets, queue=queue)
            progress["labels"] = 0


def _search_memory(size: int) -> tuple[Records, Records, Records]:
    return (
        np.empty(size, model.LABEL),
        np.zeros(2 * size, np.uint32),
        np.empty(size + 1, heap.ENTRY),
    )


def _doubled(array: Records) -> Records:
    memory_budget.reserve(array.nbytes)
    return np.resize(array, 2 * len(array))


@brief
def _find_routes(given: Records, points: Records, placed: Int64s, routes: Records) -> int:
    """Write the routes with two points or more, and the points of those. Return the routes' number.

    The points of other routes are unmatched. A route's confidence is 1 if its points lie on it and
    it makes no detours, and falls with the mean cost beyond that.
    """
    count = end = index = 0
    while index < len(points):
        first, number, last, excess, steps = end, points[index].route, index, 0.0, 0
        while index < len(points) and points[index].route in (number, -1):
            if points[index].segment >= 0:
                placed[end], end = index, end + 1
            if index > last and not math.isnan(points[index].cost):
                seconds = min(given[index].time - given[last].time, 120)
                cost = points[index].cost - points[last].cost
                excess += min(max(cost - _USUAL_COST - seconds / _SECONDS_PER_COST, 0), _WORST_COST)
                last, steps = index, steps + 1
            index += 1
        if end - first == 1:
            points[placed[first]].segment, end = -1, first
        elif end > first:
            confidence = math.exp(-excess / steps / _DOUBTFUL_COST) if steps else _STANDING
            routes[count].end, routes[count].confidence, count = end, confidence, count + 1
    return count
