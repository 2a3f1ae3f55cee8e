"""The request for a matrix of durations and distances.

The hierarchy finds the weights between all endpoints, and each cell then measures the path of its
best pair. That is the pair which a route takes, so a cell equals its route. The few cells whose
source and target share a road are found as routes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.matrix import Tables
from ridgeway.hierarchy.cch.search import NO_PRUNING, Pruning, new_scratch
from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.hierarchy.simd import SIMD_WIDTH
from ridgeway.query.departure import metric_at
from ridgeway.query.view import View
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import int64, kernel, uint64
from ridgeway.runtime.threads import run_all, split_for_threads
from ridgeway.search.best_pair import best_pair, share_a_road
from ridgeway.search.duration_distance import (
    MetricArrays,
    UpwardSearch,
    measure_to_ancestor,
    metric_arrays,
    new_stack,
    take_measured_turns,
    unpack,
)
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT
from ridgeway.search.matrix_pruning import choose_pruning
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import describe_places
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import MATRIX_WORK
from ridgeway_api import limits
from ridgeway_api.requests import MatrixRequest
from ridgeway_api.results import NO_ROUTE, MatrixBlock

_CELLS_AT_ONCE = 250_000  # 2 MB a message
_PLACE_CELLS = 16  # a place takes about as much of a message as so many cells
_BLOCK_BYTES = 2**24  # of a block while it is computed and sent
_LABEL_BYTES = 12  # for each depth and arrival: a label and a `duration_distance`
_ONE = uint64(1)
_SAME_ROAD = NO_ROUTE - 1  # marks a cell that must be found as a route


class _Targets(NamedTuple):
    """The arrivals at all targets, with their upward searches."""

    arrivals: Endpoints
    labels: UInt32s  # see `label_targets`
    slots: Int64s  # by arrival, its position among the targets of `labels`
    measured: UInt64s  # by depth and arrival; see `UpwardSearch`


class _Sources(NamedTuple):
    """The departures from some sources, with room to measure the searches of one source's."""

    departures: Endpoints
    measured: UInt64s  # by depth and departure; see `UpwardSearch`
    stack: UInt64s


def matrix_cells(request: MatrixRequest, view: View, field: str) -> tuple[UInt32s, UInt32s]:
    """Return the whole tables of a `MatrixBlock`. Errors call the sources `field`."""
    blocks = list(matrix(request, view, field))
    return np.vstack([one.durations for one in blocks]), np.vstack(
        [one.distances for one in blocks]
    )


def matrix(request: MatrixRequest, view: View, field: str = "sources") -> Iterator[MatrixBlock]:
    """Yield the matrix in blocks of rows, at least one.

    The first block describes the targets, which by default are the sources.
    """
    for name in ("sources", "targets"):
        limits.check(len(getattr(request, name)), limits.MATRIX_SIDE, name, name)
    work = MATRIX_WORK * max(len(request.sources), len(request.targets))
    metric, snap = metric_at(view, request.profile, request.options, request.depart_at, work)
    network = view.snapshot.network
    targets = sources = snap(request.sources, f"{field}[{{}}]".format)
    if len(request.targets):
        targets = snap(request.targets, "targets[{}]".format)
    width = max(len(targets[1]), metric.customized.hierarchy.height // 4, 100)
    if len(sources[1]) * width > _CELLS_AT_ONCE:  # a slow reader may keep all this for long
        memory_budget.reserve(_BLOCK_BYTES + view.private_bytes(metric))
    columns = _Columns(metric, *targets, choose_pruning(metric, sources, targets))
    described = describe_places(network, targets[1])
    first = 0
    while True:
        cancellation.check()
        end = first + max((_CELLS_AT_ONCE - _PLACE_CELLS * len(described)) // width, 1)
        waypoints, places = (array[first:end] for array in sources)
        cells = columns.rows_from(waypoints, places)
        yield MatrixBlock(first, cells[0], cells[1], describe_places(network, places), described)
        if end >= len(sources[1]):
            return
        first, described = end, []


class _Columns:
    """A matrix's targets with their upward searches, ready to give the rows of any sources."""

    def __init__(
        self, metric: ProfileMetric, waypoints: Records, places: Records, pruning: Pruning
    ) -> None:
        self._metric, self._waypoints, self._places = metric, waypoints, places
        self._pruning = pruning
        self._arrivals = find_endpoints(metric, waypoints, places, arrives=True)
        height = metric.customized.hierarchy.height
        memory_budget.reserve(_LABEL_BYTES * height * len(self._arrivals.endpoints))
        self._label()

    def _label(self) -> None:
        metric, customized, arrivals = self._metric, self._metric.customized, self._arrivals
        height = customized.hierarchy.height
        self._labels = customized.label_targets(arrivals.endpoints["node"], self._pruning)
        measured = np.zeros((height, len(arrivals.endpoints)), np.uint64)
        slots = np.argsort(self._labels.positions)
        self._targets = _Targets(arrivals, self._labels.labels, slots, measured)
        self._arrays = metric_arrays(metric)

    def rows_from(self, waypoints: Records, places: Records) -> UInt32s:
        """Return two tables by source and target: milliseconds and centimetres, or `NO_ROUTE`."""
        cells = np.empty((2, len(places), len(self._places)), np.uint32)

        def compute(some: slice) -> None:
            departures = find_endpoints(self._metric, waypoints[some], places[some], arrives=False)
            if not self._search(departures, *cells[:, some]):
                self._pruning = NO_PRUNING

        while cells.size:
            is_corrected = self._arrays.epoch != self._metric.measure_epoch
            if is_corrected or self._labels.pruning != self._pruning:
                self._label()
            least = 16 if self._metric.is_exact else len(places)
            run_all(compute, split_for_threads(len(places), least))
            is_corrected = self._metric.correct(take_measured_turns(self._arrays))
            if not is_corrected and self._labels.pruning == self._pruning:
                self._route_on_shared_roads(waypoints, places, cells)
                break
        return cells

    def _search(self, departures: Endpoints, times: UInt32s, lengths: UInt32s) -> bool:
        """Fill some rows. Return False if the searches are pruned too much for that."""
        customized = self._metric.customized
        height = customized.hierarchy.height
        shape = 2, len(departures.endpoints), len(self._targets.slots)
        distances, meeting_depths = np.empty(shape, np.uint32)
        tables = Tables(distances, meeting_depths, new_scratch(height, shape[1]))
        if not customized.fill_rows(self._labels, departures.endpoints["node"], tables):
            return False
        most = int(np.diff(departures.first).max())
        measured = np.empty((height, most + 1), np.uint64)
        sources = _Sources(departures, measured, new_stack(height))
        _fill_cells(self._arrays, sources, self._targets, tables, times, lengths)
        return True

    def _route_on_shared_roads(self, waypoints: Records, places: Records, cells: UInt32s) -> None:
        """Replace each `_SAME_ROAD` in `cells` by the duration and distance of a route."""
        rows, columns = np.divmod(np.flatnonzero(cells[0] == _SAME_ROAD), cells.shape[2])
        is_still = (places[rows] == self._places[columns]) & (
            waypoints[rows] == self._waypoints[columns]
        )
        cells[:, rows[is_still], columns[is_still]] = 0
        rows, columns = rows[~is_still], columns[~is_still]
        ends = self._waypoints[columns], self._places[columns]
        found = durations_and_distances(self._metric, (waypoints[rows], places[rows]), ends)
        cells[:, rows, columns] = np.where(found[2], found[:2], NO_ROUTE)


@kernel
def _fill_cells(
    metric: MetricArrays,
    sources: _Sources,
    targets: _Targets,
    tables: Tables,
    times: UInt32s,
    lengths: UInt32s,
) -> None:
    """Write the duration and distance of each cell's best pair of endpoints.

    `tables` is by departure and arrival. A cell gets `NO_ROUTE` or `_SAME_ROAD` where that applies.
    """
    departures, arrivals = sources.departures, targets.arrivals
    rank = metric.unpacker.rank
    for row in range(len(times)):
        first, end = departures.first[row], departures.first[row + 1]
        for depth in range(len(sources.measured)):
            for own in range(end - first):
                sources.measured[depth, own] = 0
        weights, roads = departures.weights[first:end], departures.roads[first:end]
        distances = tables.distances[first:end]
        for column in range(uint64(times.shape[1])):
            low, high = uint64(arrivals.first[column]), uint64(arrivals.first[column + _ONE])
            if share_a_road(roads, arrivals.roads[low:high]):
                times[row, column] = lengths[row, column] = _SAME_ROAD
                continue
            weight, own, to = best_pair(weights, distances[:, low:high], arrivals.weights[low:high])
            if weight == INFINITE_WEIGHT:
                times[row, column] = lengths[row, column] = NO_ROUTE
                continue
            departure, arrival = uint64(first + own), low + uint64(to)
            meeting = uint64(tables.meeting_depths[departure, arrival])
            up, down = sources.measured[meeting, uint64(own)], targets.measured[meeting, arrival]
            if up == 0:
                source = int64(rank[departures.endpoints[departure].node])
                labels, measured = tables.source_labels[departure][::1], sources.measured[:, own]
                search = UpwardSearch(int64(UP), source, labels, measured)
                up = measure_to_ancestor(metric, search, int64(meeting), sources.stack) + _ONE
            if down == 0:
                target = int64(rank[arrivals.endpoints[arrival].node])
                block, offset = divmod(targets.slots[arrival], SIMD_WIDTH)
                labels = targets.labels[block, offset::SIMD_WIDTH]
                search = UpwardSearch(int64(DOWN), target, labels, targets.measured[:, arrival])
                down = measure_to_ancestor(metric, search, int64(meeting), sources.stack) + _ONE
            total = departures.duration_distance[departure] + arrivals.duration_distance[arrival]
            total += up - _ONE + down - _ONE
            times[row, column], lengths[row, column] = unpack(total)
