"""Estimates the *slowness* of each edge and hour: its real driving time over the profile's.

It is a product of three parts: the edge's own level, the weekly pattern of its type of road, and on
busy edges their own deviation from that pattern. Each estimate is shrunk towards a broader one, the
more the fewer drives it rests on: an edge towards its way, that towards its neighbourhood, and that
towards its class of road.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.surroundings import cells_of_roads, sum_around
from ridgeway.network.vocabulary import HIGHWAYS
from ridgeway.runtime.arrays import Floats, Int64s, Integers, Records, distinct
from ridgeway.traces.observations import spent_seconds

DAYS = "Mo-Fr", "Sa", "Su"
PERIODS = 24 * len(DAYS)  # the hours of those
NO_CLASS = len(HIGHWAYS)
# By class, its type of road: 0 above primary, 1 from there to tertiary, and 2 below.
TYPE_OF_CLASS = np.searchsorted(
    [HIGHWAYS.index("primary"), HIGHWAYS.index("unclassified")], np.arange(NO_CLASS + 1), "right"
)
MIN_SLOWNESS, MAX_SLOWNESS = 0.3, 30.0

_ROUNDS = 3
# How much evidence weighs as much as the broader estimate.
_EDGE_DRIVES, _WAY_DRIVES, _HOUR_DRIVES = 6, 6, 12
_CLASS_SECONDS = _NEIGHBOURHOOD_SECONDS = 600
_HOUR_ROUTES, _PERIOD_ROUTES = 4, 16
_MAX_DRIVES = 10  # of one edge that count for its neighbours
_BUSY_DRIVES = 20
# A busy edge's hour deviates from the usual day if that is more than chance, and this share too.
_MIN_DEVIATION, _DRIVE_SCATTER = 0.04, 0.5

Parts = Callable[[], Iterator[Records]]
"""Yields observations in parts, and the same each time it is called."""


@dataclass
class Slowness:
    """The three parts of the estimate, and the level of each class of road."""

    road_class: Integers  # by edge, an index of `HIGHWAYS` or `NO_CLASS`
    of_class: Floats
    of_edge: Floats
    weekly: Floats  # by type of road and period
    busy_edges: Int64s
    deviations: Floats  # by busy edge and period
    drives: Floats  # by edge, how often it was driven
    period_seconds: Floats  # by period, the seconds that were observed

    def of(self, observations: Records) -> Floats:
        """Return the slowness of each of some observations."""
        edges, periods = observations["edge"], _periods(observations)
        found = self.of_edge[edges] * self.weekly[TYPE_OF_CLASS[self.road_class[edges]], periods]
        is_busy, rows = _find(self.busy_edges, edges)
        found[is_busy] *= self.deviations[rows, periods[is_busy]]
        return np.asarray(found.clip(MIN_SLOWNESS, MAX_SLOWNESS))


class EdgeTotals:
    """By edge, the seconds that were spent on it and that were expected, and those of one drive."""

    def __init__(self, count: int) -> None:
        self.spent, self.expected, self.whole = np.zeros((3, count))

    def add(self, observations: Records, spent: Floats, expected: Floats) -> None:
        """Count some observations."""
        np.add.at(self.spent, observations["edge"], spent)
        np.add.at(self.expected, observations["edge"], expected)
        self.whole[observations["edge"]] = observations["whole"]

    @property
    def drives(self) -> Floats:
        """By edge, about how often it was driven from end to end."""
        return np.asarray(self.expected / np.maximum(self.whole, 1e-3))

    def slowness(self, broader: Floats | float, drives: float) -> Floats:
        """Return each edge's slowness, where a broader estimate weighs as much as some drives."""
        found = _shrink(broader, self.spent, self.expected, drives * self.whole + 1e-6)
        return found.clip(MIN_SLOWNESS, MAX_SLOWNESS)


def estimate_slowness(network: Network, parts: Parts, route_seconds: float) -> Slowness:
    """Return the estimate for some observations, whose routes take so long on average."""
    classes = network.tags.read(
        "highway", {name: n for n, name in enumerate(HIGHWAYS)}.get, NO_CLASS
    )
    road_class = classes[network.lookup.segment_tags[network.roads.first_point[:-1]]].repeat(2)
    count, types = len(road_class), TYPE_OF_CLASS.max() + 1
    found = Slowness(
        road_class, np.ones(NO_CLASS + 1), np.ones(count), np.ones((types, PERIODS)),
        np.empty(0, np.int64), np.empty((0, PERIODS)), np.zeros(count), np.zeros(PERIODS),
    )  # fmt: skip
    for _ in range(_ROUNDS):
        edges, hours = EdgeTotals(count), np.zeros((2, types, PERIODS))
        for part in parts():
            spent = spent_seconds(part, found.of(part))
            cells = TYPE_OF_CLASS[road_class[part["edge"]]], _periods(part)
            edges.add(part, spent, part["driving"] * found.weekly[cells])
            np.add.at(hours[0], cells, spent)
            np.add.at(hours[1], cells, part["driving"] * found.of_edge[part["edge"]])
        found.weekly, found.period_seconds = (
            _weekly_pattern(hours[0], hours[1], route_seconds),
            hours[1].sum(axis=0),
        )
        found.drives = edges.drives
        found.of_class, broader = _broader_levels(network, road_class, edges)
        found.of_edge = edges.slowness(broader, _EDGE_DRIVES)
    _find_deviations(found, parts, edges.whole)
    return found


def _periods(observations: Records) -> Int64s:
    day, hour = np.divmod(observations["hour"].astype(np.int64), 24)
    return np.asarray(24 * np.maximum(day - 4, 0) + hour)


def _find(ascending: Int64s, wanted: Integers) -> tuple[Records, Int64s]:
    """Return whether each of some numbers is in a list, and where those are that are."""
    at = ascending.searchsorted(wanted)
    is_listed = np.append(ascending, -1)[at] == wanted
    return is_listed, at[is_listed]


def _shrink(
    broader: Floats | float, spent: Floats, expected: Floats, seconds: Floats | float
) -> Floats:
    """Return `spent` over `expected`, shrunk towards an estimate that weighs so many seconds."""
    return np.asarray((spent + seconds * broader) / (expected + seconds))


def _weekly_pattern(spent: Floats, expected: Floats, route_seconds: float) -> Floats:
    """Return the slowness by type of road and period. Over the observations it averages 1."""
    by_type = _shrink(1.0, spent.sum(axis=1), expected.sum(axis=1), 1e-6).clip(MIN_SLOWNESS)
    expected = expected * by_type[:, None]
    both = np.stack([spent, expected]).reshape(2, -1, len(DAYS), 24)
    by_hour = both.sum(axis=(1, 2))
    with_neighbours = by_hour + (np.roll(by_hour, 1, 1) + np.roll(by_hour, -1, 1)) / 2
    found = _shrink(1.0, with_neighbours[0], with_neighbours[1], _HOUR_ROUTES * route_seconds)
    for totals in (both.sum(axis=1), both):
        found = _shrink(found, totals[0], totals[1], _PERIOD_ROUTES * route_seconds)
    found = found.reshape(-1, PERIODS).clip(MIN_SLOWNESS)
    means = _shrink(1.0, (found * expected).sum(axis=1), expected.sum(axis=1), 1e-6)
    return np.asarray(found / means[:, None])


def _broader_levels(
    network: Network, road_class: Integers, edges: EdgeTotals
) -> tuple[Floats, Floats]:
    """Return the level of each class, and what each edge's class, neighbours and way suggest."""
    weight = _MAX_DRIVES / np.maximum(edges.drives, _MAX_DRIVES)
    spent, expected = edges.spent * weight, edges.expected * weight

    def totals(group: Integers, level: Floats | float, count: int) -> tuple[Floats, Floats]:
        return np.bincount(group, spent, count), np.bincount(group, expected * level, count)  # type: ignore[return-value]

    overall = float(_shrink(1.0, spent.sum(), expected.sum(), 1e-6))
    of_class = _shrink(overall, *totals(road_class, 1.0, NO_CLASS + 1), _CLASS_SECONDS)
    of_class = of_class.clip(MIN_SLOWNESS, MAX_SLOWNESS)
    level, cell_keys = of_class[road_class], cells_of_roads(network.roads).repeat(2)
    cells = distinct(cell_keys)
    group = 2 * cells.searchsorted(cell_keys) + (TYPE_OF_CLASS[road_class] > 0)
    around = (
        np.column_stack(
            [sum_around(cells, one[is_slower::2], cells) for is_slower in (0, 1)]
        ).ravel()
        for one in totals(group, level, 2 * len(cells))
    )
    level = level * _shrink(1.0, next(around), next(around), _NEIGHBOURHOOD_SECONDS)[group]
    ways = network.roads.points["way"][network.roads.first_point[:-1]].astype(np.int64)
    group = 2 * ways.repeat(2) + np.arange(len(level)) % 2
    on_way = totals(group, level, 0)
    one_drive = np.bincount(group, edges.whole * level) + 1e-6
    return of_class, level * _shrink(1.0, *on_way, _WAY_DRIVES * one_drive)[group]


def _find_deviations(found: Slowness, parts: Parts, whole: Floats) -> None:
    """Set how each busy edge deviates from the usual day, wherever it clearly does."""
    busy = np.flatnonzero(found.drives >= _BUSY_DRIVES)
    totals = np.zeros((2, len(busy), PERIODS))
    for part in parts():
        slowness, (is_busy, rows) = found.of(part), _find(busy, part["edge"])
        cells = rows, _periods(part)[is_busy]
        np.add.at(totals[0], cells, spent_seconds(part, slowness)[is_busy])
        np.add.at(totals[1], cells, (part["driving"] * slowness)[is_busy])
    one_drive = (whole * found.of_edge)[busy, None] + 1e-6
    deviations = _shrink(1.0, totals[0], totals[1], _HOUR_DRIVES * one_drive).clip(MIN_SLOWNESS)
    by_chance = _DRIVE_SCATTER / np.sqrt(np.maximum(totals[1] / one_drive, 1))
    deviations[np.abs(np.log(deviations)) < _MIN_DEVIATION + by_chance] = 1
    found.busy_edges, found.deviations = busy, deviations
