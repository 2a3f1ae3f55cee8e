"""Checks the points of a trace, puts them in order, and finds the gaps between them."""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import leg_metres
from ridgeway.runtime.arrays import Floats, Int64s, Records, sort
from ridgeway.runtime.jit import brief, inlined, subroutine
from ridgeway.search.places import check_waypoints
from ridgeway.traces.model import POINT, TOP_SPEED, metres_from
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.waypoints import ACCURACY, Waypoints

_GAP_STEPS, _GAP_SECONDS = 10, (180, 1800)  # a gap is so many usual steps, within these bounds
_ASSUMED_SPEED = 10.0  # metres per second, of a trace without times
_NO_TOP_SPEED = 1e6
_MAX_RADIUS = 400.0  # metres around a point


class Trace(NamedTuple):
    """A trace in the order in which it was driven."""

    points: Records  # of `POINT`
    order: Int64s  # for each of those, its index among the caller's points
    top_speed: float
    has_times: bool  # if not, its times are estimates


def read_trace(points: Waypoints, times: Floats, accuracies: Floats, splits: bool = True) -> Trace:
    """Return a caller's points as a `Trace`. The arguments are those of a `MatchTraceRequest`.

    With `splits`, a long time without a point is a gap, at which a route ends.
    """
    _check_lengths(points, times, accuracies)
    table, order = np.zeros((len(points), POINT.itemsize // 8)), np.arange(len(points))
    table[:, : points.shape[1]] = points
    own = table.view(POINT).ravel()
    own["accuracy"] = accuracies if len(accuracies) else ACCURACY
    own["time"] = times if len(times) else 0
    if not _are_plain(own):
        _check_values(points, times, accuracies)
        by_time = own["time"].argsort(kind="stable")
        if _length(own[by_time]) <= _length(own):
            own, order = own[by_time], by_time
        else:  # the order is right, and the clock is not
            own["time"] = 0
    top_speed = _prepare(own, splits, np.empty(len(own) - 1))
    return Trace(own, order, top_speed, top_speed < _NO_TOP_SPEED)


def _check_lengths(points: Waypoints, times: Floats, accuracies: Floats) -> None:
    if len(points) < 2:
        raise InputError(f"points needs at least 2 points, but has {len(points)}", "points")
    limits.check(len(points), limits.TRACE_POINTS, "points", "points")
    for name, given, lengths in (("times", times, (0,)), ("accuracy", accuracies, (0, 1))):
        if len(given) not in (*lengths, len(points)):
            problem = f"{name} has {len(given):,} entries, but there are {len(points):,} points"
            raise InputError(problem, name)


def _check_values(points: Waypoints, times: Floats, accuracies: Floats) -> None:
    """Raise `InputError` for a bad value. `_are_plain` must be false for all that this refuses."""
    if check_waypoints(points, "points[{}]".format)["approach"].any():
        raise InputError("the points of a trace have no approaches", "approaches")
    if not (is_good := np.abs(times) <= limits.LATEST_TIME).all():
        index = int(is_good.argmin())
        problem = f"times[{index}] is {times[index]:.15g}, but must be seconds, as a Unix time is"
        raise InputError(problem, "times")
    if not ((accuracies >= 0) & (accuracies <= limits.TRACE_ACCURACY)).all():
        raise InputError(f"accuracy must be from 0 to {limits.TRACE_ACCURACY:,} metres", "accuracy")


def _length(points: Records) -> float:
    """Return the metres along some points, which are exactly the same in reverse."""
    return math.fsum(leg_metres(np.column_stack([points["lon"], points["lat"]])))


@brief
def _are_plain(points: Records) -> bool:
    """Return whether points are in order, have no directions, and are sure to pass the checks."""
    are_plain, last = True, -limits.LATEST_TIME
    for point in points:
        are_plain &= abs(point.lon) <= 180 and abs(point.lat) <= 90 and point.radius >= 0
        are_plain &= point.heading == 0 and point.tolerance == 180 and point.approach == 0
        are_plain &= 0 <= point.accuracy <= limits.TRACE_ACCURACY
        are_plain, last = are_plain and last <= point.time <= limits.LATEST_TIME, point.time
    return are_plain


@brief
def _prepare(points: Records, splits: bool, scratch: Floats) -> float:
    """Set the radii and gaps of ordered points, and make their times rise. Return a top speed."""
    count = 0
    for index, point in enumerate(points):
        point.accuracy = max(point.accuracy, 1)
        point.radius = min(point.radius, 3.5 * point.accuracy + 25, _MAX_RADIUS)
        if index and point.time > points[index - 1].time:
            scratch[count], count = point.time - points[index - 1].time, count + 1
    if count == 0:
        for index in range(1, len(points)):
            points[index].time = points[index - 1].time + _step(points, index) / _ASSUMED_SPEED
        return _NO_TOP_SPEED
    usual = _median(scratch[:count])
    longest = min(max(_GAP_STEPS * usual, _GAP_SECONDS[0]), _GAP_SECONDS[1])
    for index in range(1, len(points)):
        points[index].follows_gap = splits and points[index].time - points[index - 1].time > longest
    _spread_repeats(points, usual)
    for index in range(1, len(points)):
        seconds = max(points[index].time - points[index - 1].time, 0.01)
        scratch[index - 1] = _step(points, index) / seconds
    return min(max(TOP_SPEED, 2 * _median(scratch)), _NO_TOP_SPEED / 2)


@inlined
def _spread_repeats(points: Records, usual: float) -> None:
    """Spread equal times over the step after them, as those of a coarse clock need."""
    first = 0
    for end in range(1, len(points) + 1):
        time = points[first].time
        if end == len(points) or points[end].time > time:
            step = usual if end == len(points) else min(points[end].time - time, usual)
            for index in range(first + 1, end):
                points[index].time = time + step * (index - first) / (end - first)
            first = end


@subroutine
def _median(values: Floats) -> float:
    """Return the lower median. It sorts the values."""
    sort(values)  # type: ignore[arg-type]
    return float(values[(len(values) - 1) // 2])


@subroutine
def _step(points: Records, index: int) -> float:
    start, end = points[index - 1], points[index]
    return metres_from(end, math.cos(math.radians(end.lat)), start.lon, start.lat)
