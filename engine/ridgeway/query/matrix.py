"""Matrices: the weights between all gates, and for each cell the amount of its best pair.

Gates and ties are taken in the order in which a route takes them, so a cell equals its route. The
few cells whose two ends share a road are found as routes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch import search
from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.hierarchy.simd import SIMD_WIDTH
from ridgeway.query.view import View
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Records, UInt32s, UInt64s
from ridgeway.runtime.jit import int64, kernel, uint32, uint64
from ridgeway.runtime.threads import run_all, shares
from ridgeway.search.duration_distance import Ledger, climbed_amount, ledger_of, new_stack
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import describe_places, locate
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api import limits
from ridgeway_api.requests import MatrixRequest
from ridgeway_api.results import NO_ROUTE, MatrixBlock

_CELLS_AT_ONCE = 250_000  # 2 MB a message
_PLACE_CELLS = 16  # a place takes about as much of a message as so many cells
_BLOCK_BYTES = 2**24  # of a block while it is computed and sent
_LABEL_BYTES = 12  # by depth and gate: a distance and an amount
_SAME_ROAD = NO_ROUTE - 1


class _Targets(NamedTuple):
    ends: Endpoints
    labels: UInt32s
    slots: Int64s  # by gate, its place among the labels
    known: UInt64s  # by depth and gate; see `climbed_amount`


def matrix(request: MatrixRequest, view: View) -> Iterator[MatrixBlock]:
    """Blocks of rows, at least one. The first has the targets, which by default are the sources."""
    for name in ("sources", "targets"):
        limits.check(len(getattr(request, name)), limits.MATRIX_SIDE, name, name)
    metric = view.metric(request.profile, request.options)
    network = view.snapshot.network
    targets = sources = locate(metric, request.sources, request.options, "sources[{}]".format)
    if len(request.targets):
        targets = locate(metric, request.targets, request.options, "targets[{}]".format)
    width = max(len(targets[1]), 100)
    if len(sources[1]) * width > _CELLS_AT_ONCE:  # a slow reader may keep all this for long
        memory_budget.reserve(_BLOCK_BYTES + (0 if view.is_deployed(metric) else metric.nbytes))
    columns = _Columns(metric, *targets)
    described = describe_places(network, targets[1])
    first = 0
    while True:
        cancellation.check()
        end = first + max((_CELLS_AT_ONCE - _PLACE_CELLS * len(described)) // width, 1)
        waypoints, places = (array[first:end] for array in sources)
        cells = columns.fill(waypoints, places)
        yield MatrixBlock(first, cells[0], cells[1], describe_places(network, places), described)
        if end >= len(sources[1]):
            return
        first, described = end, []


class _Columns:
    """Targets with their search spaces, ready for any sources."""

    def __init__(self, metric: ProfileMetric, waypoints: Records, places: Records) -> None:
        self._metric, self._waypoints, self._places = metric, waypoints, places
        weights = metric.weights
        ends = find_endpoints(metric, waypoints, places, arrives=True)
        memory_budget.reserve(_LABEL_BYTES * weights.hierarchy.height * len(ends.endpoints))
        self._labelled = weights.label(ends.endpoints["node"])
        known = np.zeros((weights.hierarchy.height, len(ends.endpoints)), np.uint64)
        slots = np.argsort(self._labelled.places)
        self._targets = _Targets(ends, self._labelled.labels, slots, known)
        self._ledger = ledger_of(metric)

    def fill(self, waypoints: Records, places: Records) -> UInt32s:
        """Milliseconds and centimetres, each by source and target, or `NO_ROUTE`."""
        cells = np.empty((2, len(places), len(self._places)), np.uint32)

        def compute(some: slice) -> None:
            self._search(
                find_endpoints(self._metric, waypoints[some], places[some], arrives=False),
                *cells[:, some],
            )

        if cells.size:
            run_all(compute, shares(len(places), least=16))
            self._route(waypoints, places, cells)
        return cells

    def _search(self, sources: Endpoints, times: UInt32s, lengths: UInt32s) -> None:
        weights = self._metric.weights
        height = self._metric.weights.hierarchy.height
        tables = np.empty((2, len(sources.endpoints), len(self._targets.slots)), np.uint32)
        weights.sweep(self._labelled, sources.endpoints["node"], *tables)
        most = int(np.diff(sources.first).max())
        _choose(
            self._ledger, weights.hierarchy.tree.rank, sources, self._targets, tables,
            search.new_scratch(height, most), np.empty((height, most + 1), np.uint64),
            new_stack(height), times, lengths,
        )  # fmt: skip

    def _route(self, waypoints: Records, places: Records, cells: UInt32s) -> None:
        rows, columns = np.divmod(np.flatnonzero(cells[0] == _SAME_ROAD), cells.shape[2])
        is_still = (places[rows] == self._places[columns]) & (
            waypoints[rows] == self._waypoints[columns]
        )
        cells[:, rows[is_still], columns[is_still]] = 0
        rows, columns = rows[~is_still], columns[~is_still]
        ends = self._waypoints[columns], self._places[columns]
        amounts = durations_and_distances(self._metric, (waypoints[rows], places[rows]), ends)
        cells[:, rows, columns] = np.where(amounts[2], amounts[:2], NO_ROUTE)


@kernel
def _choose(
    ledger: Ledger,
    rank: UInt32s,
    sources: Endpoints,
    targets: _Targets,
    tables: UInt32s,
    scratch: UInt32s,
    known: UInt64s,
    stack: UInt64s,
    times: UInt32s,
    lengths: UInt32s,
) -> None:
    """`tables` has the distance between each two gates, and the depth of their path's summit."""
    rows = ledger.topology.rows
    columns = ledger.topology.columns
    arrivals = targets.ends
    for row in range(len(times)):
        first, end = sources.first[row], sources.first[row + 1]
        for at in range(first, end):
            node = int64(rank[sources.endpoints[at].node])
            search.climb(
                rows, columns, ledger.arcs, int64(UP), node, scratch[at - first], scratch[-1]
            )
            for depth in range(len(known)):
                known[depth, at - first] = 0
        for column in range(uint64(times.shape[1])):
            least = INFINITE_WEIGHT
            one = uint64(0)
            other = uint64(0)
            shares_road = False
            for to in range(
                uint64(arrivals.first[column]), uint64(arrivals.first[column + uint64(1)])
            ):
                for at in range(uint64(first), uint64(end)):
                    distance = tables[0, at, to]
                    weight = sources.weight[at] + distance + arrivals.weight[to]
                    shares_road |= sources.roads[at] == arrivals.roads[to]
                    is_better = (distance != UNREACHABLE) & (weight < least)
                    least, one, other = (weight, at, to) if is_better else (least, one, other)
            if shares_road or least >= INFINITE_WEIGHT // 2:
                times[row, column] = lengths[row, column] = _SAME_ROAD if shares_road else NO_ROUTE
                continue
            summit = int64(tables[1, one, other])
            own = int64(one) - first
            if known[summit, own] == 0:
                node = int64(rank[sources.endpoints[one].node])
                known[summit, own] = uint64(1) + climbed_amount(
                    ledger, int64(UP), node, summit, scratch[own][::1], known[:, own], stack
                )
            if targets.known[summit, other] == 0:
                node = int64(rank[arrivals.endpoints[other].node])
                slot = targets.slots[other]
                labels = targets.labels[slot // SIMD_WIDTH, slot % SIMD_WIDTH :: SIMD_WIDTH]
                targets.known[summit, other] = uint64(1) + climbed_amount(
                    ledger, int64(DOWN), node, summit, labels, targets.known[:, other], stack
                )
            amount = known[summit, own] + targets.known[summit, other] - uint64(2)
            amount += sources.amounts[one] + arrivals.amounts[other]
            times[row, column] = uint32(amount >> uint64(32))
            lengths[row, column] = uint32(amount)
