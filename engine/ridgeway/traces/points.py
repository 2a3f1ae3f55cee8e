"""Checks the points of a trace, puts them in order, and finds the gaps between them."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import metres
from ridgeway.runtime.arrays import Floats, Int64s, Records
from ridgeway.runtime.jit import brief
from ridgeway.search.places import check_waypoints
from ridgeway.traces.model import POINT
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.waypoints import ACCURACY, UNRESTRICTED, Waypoints

_TOP_SPEED = 55.0  # metres per second; or twice a trace's usual speed, if that is more
_GAP_STEPS, _GAP_SECONDS = 10, (180, 1800)  # a gap is so many usual steps, within these bounds
_ASSUMED_SPEED = 10.0  # metres per second, of a trace without times
_NO_TOP_SPEED = 1e6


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
    _check(points, times, accuracies)
    table, order = np.zeros((len(points), len(POINT)), np.float64), np.arange(len(points))
    table[:, : points.shape[1]] = points
    own = table.view(POINT)[:, 0]
    own["accuracy"] = np.maximum(accuracies, 1) if len(accuracies) else ACCURACY
    own["radius"] = np.minimum(own["radius"], np.minimum(3.5 * own["accuracy"] + 25, 400))
    steps, seconds = _step_lengths(own), times[1:] - times[:-1]
    if len(times) and seconds.min() < 0:
        by_time = times.argsort(kind="stable")
        if (sorted_steps := _step_lengths(own[by_time])).sum() <= steps.sum():
            own, order, steps, times = own[by_time], by_time, sorted_steps, times[by_time]
            seconds = times[1:] - times[:-1]
        else:  # the order is right, and the clock is not
            seconds = seconds[:0]
    if not (is_later := seconds > 0).any():
        own["time"][1:] = np.cumsum(steps) / _ASSUMED_SPEED
        return Trace(own, order, _NO_TOP_SPEED, False)
    usual = _median(seconds[is_later])
    if splits:
        own["follows_gap"][1:] = seconds > min(
            max(_GAP_STEPS * usual, _GAP_SECONDS[0]), _GAP_SECONDS[1]
        )
    own["time"] = times if is_later.all() else _spread_repeats(times, usual)
    seconds = own["time"][1:] - own["time"][:-1]
    return Trace(own, order, max(_TOP_SPEED, 2 * _median(steps / np.maximum(seconds, 1e-3))), True)


def _check(points: Waypoints, times: Floats, accuracies: Floats) -> None:
    if len(points) < 2:
        raise InputError(f"points needs at least 2 points, but has {len(points)}", "points")
    limits.check(len(points), limits.TRACE_POINTS, "points", "points")
    if (check_waypoints(points, "points[{}]".format)["approach"] != UNRESTRICTED).any():
        raise InputError("the points of a trace have no approaches", "approaches")
    for name, given, lengths in (("times", times, (0,)), ("accuracy", accuracies, (0, 1))):
        if len(given) not in (*lengths, len(points)):
            problem = f"{name} has {len(given):,} entries, but there are {len(points):,} points"
            raise InputError(problem, name)
    if not (is_good := np.abs(times) <= limits.LATEST_TIME).all():
        index = int(is_good.argmin())
        problem = f"times[{index}] is {times[index]:.15g}, but must be seconds, as a Unix time is"
        raise InputError(problem, "times")
    if not ((accuracies >= 0) & (accuracies <= limits.TRACE_ACCURACY)).all():
        raise InputError(f"accuracy must be from 0 to {limits.TRACE_ACCURACY:,} metres", "accuracy")


def _spread_repeats(times: Floats, usual: float) -> Floats:
    """Return the times with equal ones spread over the step after them, as a coarse clock needs."""
    first, end = times.searchsorted(times), times.searchsorted(times, "right")
    step = np.minimum(np.append(times, np.inf)[end] - times, usual)
    return np.asarray(times + step * (np.arange(len(times)) - first) / (end - first))


def _median(values: Floats) -> float:
    """Return the lower median, in a tenth of the time that numpy's own takes."""
    return float(np.sort(values)[(len(values) - 1) // 2])


def _step_lengths(points: Records) -> Floats:
    lengths = np.empty(len(points) - 1)
    _measure_steps(points, lengths)
    return lengths


@brief
def _measure_steps(points: Records, lengths: Floats) -> None:
    for index in range(len(lengths)):
        start, end = points[index], points[index + 1]
        lengths[index] = metres((start.lon, start.lat), (end.lon, end.lat))
