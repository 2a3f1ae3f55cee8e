"""`Departure`: a request's metric, with all that changes it from a time of departure on."""

import functools
import time
import weakref
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.time_zones import zones_of
from ridgeway.profile.tags.local_times import DAY, QUARTER, QUARTERS_PER_WEEK
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Bytes, Int64s, UInt16s, frozen
from ridgeway.runtime.recent import with_latest
from ridgeway.runtime.unboxed import Unboxed, unboxed
from ridgeway.traffic.live_speeds import LiveSpeeds, zero_speeds
from ridgeway.traffic.scheduled_rows import ScheduledRows
from ridgeway.traffic.typical.speeds import TypicalSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.lower_bound import LowerBound
from ridgeway.weighting.profile_metric import ProfileMetric, weighting_of
from ridgeway.weighting.timed.edge_costs import Clock
from ridgeway.weighting.timed.fixed_costs import Choice, with_cases, with_own_turns
from ridgeway.weighting.timed.metrics import TimedMetrics, Wanted, Write
from ridgeway.weighting.timed.profiles import TimedProfile
from ridgeway.weighting.timed.speeds import (
    FADING_QUARTERS,
    TimedTraffic,
    best_values,
    write_bounds,
    write_values,
)
from ridgeway.weighting.timed.timetable import Calendar, holding_at
from ridgeway.weighting.turns import U_TURN

_NO_SLOTS = frozen(np.empty(0, np.uint32))
_NO_PATTERNS = frozen(np.zeros((168, 1), np.uint16))
# The sizes of windows, by whether typical speeds change at each quarter hour: one starts at a
# multiple of so many quarter hours, and lasts so many. The last serve many departures each, so they
# are built first and stay in the cache when times of departure are scattered over the day.
_WINDOWS = {
    True: [(1, 1), (1, 2), (1, 3), (1, 4), (1, 5), (1, 6), (4, 8), (4, 16), (12, 36)],
    False: [(4, 4), (4, 8), (4, 12), (4, 16), (4, 24), (12, 48)],
}
_ALL_TIMES = 0, 2**50

# The latest `Clock` of each metric, with what it was made of.
_clocks: weakref.WeakKeyDictionary[ProfileMetric, tuple[Any, Unboxed[Clock]]]
_clocks = weakref.WeakKeyDictionary()
_rates: weakref.WeakKeyDictionary[Costs, float] = weakref.WeakKeyDictionary()


class TimedState(NamedTuple):
    """What a snapshot and its process hold for requests with a time."""

    scheduled: ScheduledRows
    typical: TypicalSpeeds | None
    weights_revision: int
    metrics: TimedMetrics


class Window(NamedTuple):
    """A stretch of time for which a lower bound may be made."""

    start: int
    end: int
    key: tuple[Hashable, ...]


class Departure:
    """The costs of one request over time. Times are Unix milliseconds.

    `metric` is the request's without a time, and `classes` are those of road that it avoids.
    """

    def __init__(
        self,
        seconds: float,
        variant: tuple[ProfileMetric, frozenset[str]],
        profile: TimedProfile,
        state: TimedState,
    ) -> None:
        self.time, (self.metric, self._classes) = round(1000 * seconds), variant
        self.network, self.profile, self._state = self.metric.network, profile, state
        local = self.metric if isinstance(self.metric, LocalMetric) else None
        self._base = (local.bound if local else self.metric).costs
        self._own = local.tables if local else self._base
        self.cases = profile.cases(self._own.profile, self._classes)
        self._has_traffic = self._own.profile.traffic
        self._typical = state.typical if self._has_traffic else None
        self._patterns = self._typical.patterns if self._typical else _NO_PATTERNS
        self._is_by_quarter = len(self._patterns) == QUARTERS_PER_WEEK
        self._now = int(1000 * time.time()) // QUARTER

    @property
    def fits_bound(self) -> bool:
        """Whether the metric's lower bound holds at all times. Tags may single out a size."""
        return self.profile.bounds(self._base, self.cases)

    @property
    def opened_flags(self) -> Bytes | None:
        """The snap flags of the streets that only open at some times, if there are any."""
        return self.profile.opened_flags

    @functools.cached_property
    def least_rate(self) -> float:
        """A weight that every millisecond of any path has at least."""
        if self._base not in _rates:
            tables, ways = self._base.tables, self._base.tables.ways
            u_turn = tables.u_turn_weight / max(tables.turn_durations[U_TURN], 1e-9) or np.inf
            least = min(ways["per_millisecond"].min(), tables.weight_per_millisecond, u_turn)
            _rates[self._base] = 0.995 * float(least)  # for the rounding of short segments
        return _rates[self._base]

    def is_ever_open(self, segment: int) -> bool:
        """Return whether the request's vehicle may use a segment at any time."""
        table, (keys, items) = self.metric.costs.access_table, self.profile.timetable.segments
        status = table.ways[table.kind[segment]]
        for first, count, *_ in items[keys == segment][: table.kind[segment]].tolist():
            status = self.cases.status[first : first + 2**count]
        return bool((status != CLOSED).any())

    def calendar(self, days: int = 2) -> Calendar:
        """Return the calendar for so many UTC days, from that of the departure."""
        return self.profile.timetable.calendar(self.time // DAY, days)

    def clock(self, calendar: Calendar) -> Unboxed[Clock]:
        """Return the argument for the kernels of `edge_costs`."""
        metric, timetable = self.metric, self.profile.timetable
        parts = calendar, self._state.scheduled, self._typical, self.cases
        made_of, clock = _clocks.get(metric, (None, None))
        if clock is None or made_of != (self._now, *map(id, parts)):
            clock = unboxed(
                Clock(
                    metric.weighting, metric.lazy_turns, timetable.is_timed, timetable.segments,
                    timetable.nodes, timetable.turns, self.cases, calendar, self._traffic(),
                )
            )  # fmt: skip
            vars(clock)["parts"] = parts  # which keeps their ids in use
            _clocks[metric] = (self._now, *map(id, parts)), clock
        return clock

    def at_departure(self) -> ProfileMetric:
        """Return a metric for the roads as they are at the departure."""
        network, base, timetable = self.network, self._base, self.profile.timetable
        holding, quarters = holding_at(self.calendar(), self.time), self._quarters()
        is_bound = isinstance(base, LowerBound)

        def costs() -> Costs:
            cases = self.profile.best_cases(base) if isinstance(base, LowerBound) else self.cases
            found = with_cases(network, base, (timetable, cases, Choice.when(timetable, holding)))
            return with_own_turns(network, found, timetable.junctions, is_bound)

        key = "moment", base, holding.tobytes(), *self._key(quarters[:, None], self.time)
        wanted = Wanted(key, (self.time, self._now), self._changed_at, costs, self._values)
        shared = self._state.metrics.metric(network, wanted, self._state.weights_revision)
        if not isinstance(self.metric, LocalMetric):
            return shared
        chosen = timetable, self.cases, Choice.when(timetable, holding)
        tables = with_cases(network, self._own, chosen, shared.costs) if is_bound else shared.costs
        return LocalMetric(shared, tables, self.metric.avoided)

    def values_of(self, slots: Int64s) -> LiveSpeeds:
        """Return the live values of some slots at the departure, typical speeds included."""
        values = zero_speeds(len(slots))
        if self._has_traffic:
            self._values(self._own)(slots, values)
        return values

    def windows(self, calendar: Calendar, start: int) -> Iterator[Window]:
        """Yield the windows that hold a time, from the shortest to that of all times."""
        if self._has_traffic and self._own.profile.cost.per_second:
            at = (start - calendar.start) // QUARTER
            for step, length in _WINDOWS[self._is_by_quarter]:
                first = max(at - calendar.quarters.item(0, at) % step, 0)
                if (end := first + length) <= calendar.quarters.shape[1]:
                    times = calendar.start + first * QUARTER, calendar.start + end * QUARTER
                    key = self._key(calendar.quarters[:, first:end], times[0])
                    yield Window(*times, ("window", self._base, length, *key))
        yield Window(*_ALL_TIMES, ("all times", self._base, self._typical))

    def has_bound(self, window: Window) -> bool:
        """Return whether a window's bound is at hand, or is the last resort."""
        return window.start == 0 or self._state.metrics.has(window.key)

    def note_search(self, window: Window, settled: int, used: ProfileMetric) -> None:
        """Record that a search lacked a window's bound, and make that once it is worth it."""
        if self._state.metrics.is_worth_building(window.key, settled, used):
            self.bound(window)

    def bound(self, window: Window) -> ProfileMetric:
        """Return a metric whose weights are nowhere higher than the request's during a window.

        That does not hold for the turns beside roads that the request avoids.
        """

        def writer(costs: Costs) -> Write:
            quarters = np.tile(np.arange(QUARTERS_PER_WEEK), (len(self._quarters()), 1))
            if window[:2] != _ALL_TIMES:
                calendar = self.profile.timetable.calendar(window.start // DAY, 2)
                first, end = ((one - calendar.start) // QUARTER for one in window[:2])
                quarters = calendar.quarters[:, first:end]
            traffic = self._traffic()
            best = _best_values(self._typical, traffic, quarters)
            weighting = weighting_of(self.network, costs, self.metric.live)
            return functools.partial(write_bounds, weighting, traffic, (*window[:2], best))

        times = window[:2] if window[:2] == _ALL_TIMES else (*window[:2], self._now)
        costs = functools.partial(self.profile.bound_costs, self._base, self._classes)
        wanted = Wanted(window.key, times, self._changed_at, costs, writer)
        return self._state.metrics.metric(self.network, wanted, self._state.weights_revision)

    @property
    def _changed_at(self) -> Int64s:
        return self._state.scheduled.changed_at

    def _key(self, quarters: Int64s, start: int) -> tuple[Hashable, ...]:
        """Return the part of a key for the typical speeds of some quarters, by zone."""
        is_near = abs(start // QUARTER - self._now) <= FADING_QUARTERS + quarters.shape[1]
        if not self._typical:
            return (is_near and self._has_traffic,)
        bins = quarters if self._is_by_quarter else quarters >> 2
        return is_near, self._typical, bins.tobytes()

    def _quarters(self) -> Int64s:
        """Return each zone's quarter of the week at the departure."""
        return self.calendar().quarters[:, self.time % DAY // QUARTER].copy()

    def _values(self, costs: Costs) -> Write:
        weighting = weighting_of(self.network, costs, self.metric.live)
        return functools.partial(
            write_values, weighting, self._traffic(), (self.time, self._quarters())
        )

    def _traffic(self) -> TimedTraffic:
        (first, rows, _), typical = self._state.scheduled, self._typical
        pattern = typical.of_slot if typical else _NO_SLOTS
        return TimedTraffic(
            frozen(first.view()), frozen(rows.view()), pattern, self._patterns,
            zones_of(self.network).of_road, self._now,
        )  # fmt: skip


_best: weakref.WeakKeyDictionary[TypicalSpeeds, dict[bytes, UInt16s]] = weakref.WeakKeyDictionary()


def _best_values(typical: TypicalSpeeds | None, traffic: TimedTraffic, quarters: Int64s) -> UInt16s:
    """Return the `best_values` of some quarters. Those of the latest few are remembered."""
    known, key = _best.get(typical, {}) if typical else {}, quarters.tobytes()
    if key not in known:
        known = with_latest(known, key, best_values(traffic.patterns, quarters), 32)
        if typical:
            _best[typical] = known
    return known[key]
