"""Learns typical speeds from traces, tests them, and writes them as `set_typical_speeds` reads."""

from collections.abc import Iterator
from typing import NamedTuple, TextIO

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.roads import node_pairs, slots_of_edges
from ridgeway.network.vocabulary import HIGHWAYS, SIDES
from ridgeway.runtime.arrays import Floats, Int64s, Records
from ridgeway.traces.observations import Observations, spent_seconds
from ridgeway.traces.slowness import (
    DAYS,
    MAX_SLOWNESS,
    MIN_SLOWNESS,
    NO_CLASS,
    PERIODS,
    TYPE_OF_CLASS,
    Slowness,
    estimate_slowness,
)

SET_ASIDE = 10  # every so many routes, one is kept for the test
_SHORTEST_TEST = 60  # seconds of a route
_STEP = 1.04  # between the levels that have patterns
_LEVELS = 1000  # more than there are
_EDGES_AT_ONCE = 20_000


class TravelTimeError(NamedTuple):
    """By how much estimated times miss real ones, as shares of those."""

    mean: float  # of the absolute errors
    bias: float  # their median; below 0 if the estimates are too short


class Learned(NamedTuple):
    """What the learned speeds rest on, and how good they are."""

    driven_edges: int
    empty_periods: int  # hours of weekdays, Saturdays and Sundays without any drive
    tested_routes: int
    before: (
        TravelTimeError | None
    )  # of the profile's own times, along the routes that were set aside
    after: TravelTimeError | None  # of speeds that were learned without those routes


def learn_typical_speeds(network: Network, observed: Observations, file: TextIO) -> Learned:
    """Write the typical speeds that all observations give. They are tested on some beforehand."""

    def parts(is_test: bool) -> Iterator[Records]:
        for part in observed.parts():
            yield part[(part["route"] % SET_ASIDE == SET_ASIDE - 1) == is_test]

    route_seconds = observed.used_seconds / observed.routes
    trial = estimate_slowness(network, lambda: parts(False), route_seconds)
    real, before, after = np.hstack([_route_times(part, trial) for part in parts(True)])
    del trial
    slowness = estimate_slowness(network, observed.parts, route_seconds)
    file.writelines(_lines(network, slowness))
    return Learned(
        int((slowness.drives > 0).sum()), int((slowness.period_seconds == 0).sum()), len(real),
        *(error_of(one, real) if len(real) else None for one in (before, after)),
    )  # fmt: skip


def error_of(estimated: Floats, real: Floats) -> TravelTimeError:
    """Return the error of some estimated times."""
    shares = estimated / real - 1
    return TravelTimeError(float(np.abs(shares).mean()), float(np.median(shares)))


def _route_times(part: Records, slowness: Slowness) -> Floats:
    """Return a column for each route: its real time, the profile's, and the learned one."""
    route, own = np.unique(part["route"], return_inverse=True)[1], slowness.of(part)
    driving = spent_seconds(part, own), part["driving"], part["driving"] * own
    times = np.array([np.bincount(route, one + part["delay"]) for one in driving], np.float64)
    return times[:, times[0] >= _SHORTEST_TEST]


def _lines(network: Network, slowness: Slowness) -> Iterator[str]:
    """Yield the file: its patterns, and then the classes, ways and segments that have them."""
    of_class = _patterns(np.arange(NO_CLASS + 1), slowness.of_class)
    of_edge = _patterns(slowness.road_class, slowness.of_edge)
    yield "highway,way,direction,from_node,to_node,pattern,day,hour,factor\n"
    for pattern in np.union1d(of_class, of_edge).tolist():
        for period, factor in enumerate(_factors(slowness, pattern).tolist()):
            yield f",,,,,{pattern},{_period_and(period, factor)}\n"
    for number in np.setdiff1d(slowness.road_class, [NO_CLASS]).tolist():
        yield f"{HIGHWAYS[number]},,,,,{of_class[number]},,,\n"
    for side in (0, 1):
        classes = slowness.road_class[side::2]
        own = np.where(classes == NO_CLASS, of_class[NO_CLASS], of_edge[side::2])  # no ferries
        yield from _road_lines(network, side, own, of_class[classes])
    yield from _deviation_lines(network, slowness, of_edge)


def _road_lines(network: Network, side: int, own: Int64s, of_class: Int64s) -> Iterator[str]:
    """Yield the lines that give each road its `own` pattern in one direction.

    A way gets that of its first road, and each other road with another pattern has its segments.
    """
    roads = network.roads
    way = roads.way_ids[roads.points["way"][roads.first_point[:-1]]]
    first = way.searchsorted(way)
    ways = np.flatnonzero((first == np.arange(len(way))) & (own != of_class))
    for way_id, pattern in zip(way[ways], own[ways], strict=True):
        yield f",{way_id},{SIDES[side]},,,{pattern},,,\n"
    others = np.flatnonzero(own != own[first])
    for start in range(0, len(others), _EDGES_AT_ONCE):
        some = others[start : start + _EDGES_AT_ONCE]
        slots, owner = slots_of_edges(roads, 2 * some + side)
        rows = np.column_stack([*node_pairs(roads, slots), own[some[owner]]]).tolist()
        yield from (",,,{},{},{},,,\n".format(*row) for row in rows)


def _deviation_lines(network: Network, slowness: Slowness, of_edge: Int64s) -> Iterator[str]:
    """Yield a line for each segment and period that deviates from its pattern."""
    for row in np.flatnonzero((slowness.deviations != 1).any(axis=1)).tolist():
        edges, deviations = slowness.busy_edges[row : row + 1], slowness.deviations[row]
        factors = _factors(slowness, int(of_edge[edges[0]]), deviations)
        for start, end in zip(
            *node_pairs(network.roads, slots_of_edges(network.roads, edges)[0]), strict=True
        ):
            for period in np.flatnonzero(deviations != 1).tolist():
                yield f",,,{start},{end},,{_period_and(period, factors[period])}\n"


def _patterns(road_class: Records, levels: Floats) -> Int64s:
    """Return a number for each type of road and rounded level."""
    steps = np.rint(np.log(levels / MIN_SLOWNESS) / np.log(_STEP)).astype(np.int64)
    return np.asarray((TYPE_OF_CLASS[road_class] + 1) * _LEVELS + steps)


def _factors(slowness: Slowness, pattern: int, deviations: Floats | float = 1.0) -> Floats:
    """Return a pattern's factor on the profile's speed in each period."""
    road_type, steps = divmod(pattern, _LEVELS)
    own = MIN_SLOWNESS * _STEP**steps * slowness.weekly[road_type - 1] * deviations
    return np.asarray(1 / own.clip(MIN_SLOWNESS, MAX_SLOWNESS)).reshape(PERIODS)


def _period_and(period: int, factor: float) -> str:
    return f"{DAYS[period // 24]},{period % 24},{factor:.3f}"
