"""Turns matched traces into timed drives over edges, and keeps those in a temporary file.

An *interval* is the drive between two consecutive points. It has an `OBSERVATION` for each edge on
it. Only the time of the whole interval is known; `spent_seconds` shares that out.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.roads import point_at, segment_count
from ridgeway.network.time_zones import zones_of
from ridgeway.profile.tags.local_times import quarters_of_week
from ridgeway.runtime.arrays import Bools, Floats, Records, offsets
from ridgeway.runtime.jit import boolean, inlined, int64, monomorphic
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.traces.matching import MatchedTrace, match_trace
from ridgeway.traces.model import TOP_SPEED, MatchingMap
from ridgeway.traces.points import Trace
from ridgeway.weighting.edge_costs import Weighting, edge_cost, segment_cost, turn_cost
from ridgeway.weighting.profile_metric import ProfileMetric

OBSERVATION = np.dtype(
    [
        ("route", np.uint32),  # counted through all traces
        ("interval", np.uint32),  # within the route
        ("edge", np.uint32),
        ("hour", np.uint32),  # of the local week, from Monday 00:00
        ("metres", np.float32),
        ("driving", np.float32),  # the profile's seconds on these segments
        ("whole", np.float32),  # and on all segments of the edge
        ("delay", np.float32),  # its seconds for the turn and the nodes, which no speed changes
        ("seconds", np.float32),  # that the whole interval took
    ]
)
LONGEST_WAIT = 120  # seconds; a longer one is no traffic
_STANDING_METRES = 40
_LONGEST_INTERVAL = 300  # seconds
_SLOWEST = 4  # times the profile's time; an interval that takes a long wait more hides a stop
_JUMP_METRES = 50
_MIN_CONFIDENCE = 0.25
_AT_ONCE = 2**16


@dataclass
class Observations:
    """The observations of some traces, in a file, and what became of their points and time."""

    path: Path
    traces: int = 0
    points: int = 0
    matched_points: int = 0
    routes: int = 0
    used_seconds: float = 0
    unused_seconds: float = 0  # of matched routes: stops, jumps and doubtful matches

    def parts(self) -> Iterator[Records]:
        """Yield all observations, some thousands at a time. No route is split."""
        with self.path.open("rb") as file:
            while file.peek(1):
                yield np.load(file)


def observe(metric: ProfileMetric, traces: Iterable[Trace], path: Path) -> Observations:
    """Match traces, whose times are Unix times, and write their observations to a file."""
    found, waiting, size = Observations(path), [], 0
    with path.open("wb") as file:
        for trace in traces:
            matched = match_trace(metric, trace)
            found.traces, found.points = found.traces + 1, found.points + len(trace.points)
            for indices, confidence in matched.routes:
                times = trace.points["time"][indices]
                own = _observe_route(matched, matched.points[indices], times)
                own = own[: len(own) * (confidence >= _MIN_CONFIDENCE and trace.has_times)]
                seconds = float(own["seconds"][_starts_interval(own)].sum())
                own["route"], found.routes = found.routes, found.routes + (len(own) > 0)
                found.matched_points += len(indices)
                found.used_seconds += seconds
                found.unused_seconds += times[-1] - times[0] - seconds
                waiting.append(own)
                size += len(own)
            if size >= _AT_ONCE:
                np.save(file, np.concatenate(waiting))
                waiting, size = [], 0
        if size:
            np.save(file, np.concatenate(waiting))
    return found


def spent_seconds(observations: Records, slowness: Floats) -> Floats:
    """Return the seconds that each observation's segments took, beyond its `delay`.

    An interval's time is shared in proportion to the profile's times, multiplied by `slowness`.
    """
    expected = observations["delay"] + slowness * observations["driving"] + 1e-3
    interval = np.cumsum(_starts_interval(observations)) - 1
    share = expected / np.bincount(interval, expected)[interval]
    return np.asarray(share * observations["seconds"] - observations["delay"])


def _starts_interval(observations: Records) -> Bools:
    route, interval = observations["route"], observations["interval"]
    starts = np.ones(len(route), np.bool_)
    starts[1:] = (route[1:] != route[:-1]) | (interval[1:] != interval[:-1])
    return starts


def _observe_route(matched: MatchedTrace, points: Records, times: Floats) -> Records:
    """Return the observations of one route, without the intervals that say nothing of traffic."""
    edges = points["path_edge"][-1] - points["path_edge"][0]
    found = np.zeros(edges + len(points) - 1, OBSERVATION)
    _write_observations(matched.roads, matched.path_edges, points, found)
    interval, seconds = found["interval"], np.diff(times)
    metres = np.bincount(interval, found["metres"]).astype(np.float64)
    expected = np.bincount(interval, found["driving"] + found["delay"])  # NaN with a U-turn
    is_usable = seconds <= np.minimum(LONGEST_WAIT + _SLOWEST * expected, _LONGEST_INTERVAL)
    is_usable &= (metres <= TOP_SPEED * seconds + _JUMP_METRES) & ~_is_at_stop(metres, times)
    found["seconds"] = seconds[interval]
    found["hour"] = _local_hours(matched.metric.network, int(found["edge"][0]), times)[interval]
    return np.asarray(found[is_usable[interval]])


def _is_at_stop(metres: Floats, times: Floats) -> Bools:
    """Return for each interval whether it is within a long stop, or next to one."""
    along = np.append(0, np.cumsum(metres))
    last = along.searchsorted(along + _STANDING_METRES) - 1
    first = np.flatnonzero(times[last] - times > LONGEST_WAIT)
    begun = np.bincount(np.maximum(first - 1, 0), minlength=len(times) + 1)
    ended = np.bincount(last[first] + 1, minlength=len(times) + 1)
    return offsets(begun - ended)[1 : len(times)] > 0


def _local_hours(network: Network, edge: int, times: Floats) -> Records:
    """Return the hour of the week at some Unix times, in the time zone of an edge."""
    zones, quarters = zones_of(network), (times // 900).astype(np.int64)
    first_day = int(quarters[0]) // 96
    days = int(quarters[-1]) // 96 - first_day + 1
    of_week = quarters_of_week(zones.names[zones.of_road[edge >> 1]], first_day, days)
    return of_week[quarters - 96 * first_day] // 4


@monomorphic
def _write_observations(
    given: Unboxed[MatchingMap], path_edges: Records, points: Records, found: Records
) -> None:
    """Write the edges of each interval between some matched points, with the profile's times."""
    weighting, count = contents(given).weighting, 0
    for interval in range(len(points) - 1):
        start, end = points[interval], points[interval + 1]
        for at in range(start.path_edge, end.path_edge + 1):
            path_edge, own, is_last = path_edges[at], found[count], at == end.path_edge
            edge, count = path_edge.edge, count + 1
            low = start.position if at == start.path_edge else path_edge.start
            high = end.position if is_last else path_edge.end
            _, milliseconds, centimetres = edge_cost(
                weighting, edge, low, high, low > path_edge.start, boolean(not is_last)
            )
            own.interval, own.edge, own.metres = interval, edge, centimetres / 100
            own.driving = _driving_seconds(weighting, edge, low, high)
            length = float(segment_count(weighting.first_point, edge))
            own.whole = _driving_seconds(weighting, edge, 0.0, length)
            own.delay = max(milliseconds / 1000 - own.driving, 0)
            if at > start.path_edge and path_edge.turn != NO_TURN:
                own.delay += turn_cost(weighting, path_edge.turn)[1] / 1000
            if at > start.path_edge and edge == path_edges[at - 1].edge ^ 1:
                own.delay = np.nan


@inlined
def _driving_seconds(weighting: Weighting, edge: int, start: float, end: float) -> float:
    milliseconds, side = 0.0, edge & 1
    for step in range(int64(start), int64(np.ceil(end))):
        segment = point_at(weighting.first_point, edge, step) - side
        share = min(end - step, 1.0) - max(start - step, 0.0)
        milliseconds += share * segment_cost(weighting, segment, side)[1]
    return milliseconds / 1000
