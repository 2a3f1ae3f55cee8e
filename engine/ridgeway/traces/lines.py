"""Finds the segments that the lines and areas of a traffic feed name.

A line is matched like a trace, on every road in the directions that its one-way tags allow. It is
taken only if the result follows it closely from end to end.
"""

import contextlib
import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import leg_metres
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.roads import slots_of_edges
from ridgeway.network.vocabulary import STREETS
from ridgeway.profile.language.schema import ROAD_CLASSES, Profile
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Floats, Int64s, distinct
from ridgeway.traces.matching import MatchedTrace, match_trace
from ridgeway.traces.points import read_trace
from ridgeway.traffic.rows import CheckedFeed
from ridgeway.traffic.shapes import Shape
from ridgeway.traffic.store import max_entries
from ridgeway.weighting.costs import Costs, evaluate
from ridgeway.weighting.profile_metric import ProfileMetric, pricing_metric
from ridgeway_api import limits
from ridgeway_api.feed_columns import DIRECTIONS
from ridgeway_api.waypoints import SNAP_RADIUS, read_waypoints

MEAN_OFFSET, MAX_OFFSET = 15, 40  # metres between a line and its roads
_ACCURACY, _SAMPLE_METRES = 7.0, 15
_MIN_RATIO, _MAX_RATIO, _SLACK_METRES = 0.8, 1.25, 10  # of the roads' length to the line's
_MAX_SPARSE_RATIO, _MAX_POINTS_RATIO = 1.03, 2.0  # the same where only the corners are matched
_CLEARLY_NEARER = 5  # metres
_COVERED_METRES = 25  # of a segment; or half of it
_MAP_MARGIN = 0.0005  # degrees
_MAIN_SHARE = 0.9  # of a path's length, that must be on a street for it to be that street's


class _Fit(NamedTuple):
    """The roads that follow a line."""

    slots: Int64s
    offset: float  # the mean, in metres
    streets: set[tuple[str, str | int]]  # the names, numbers or ways that nearly all of it has
    classes: set[str]


class _NoFitError(Exception):
    """A line fits no road. The message says why."""


def locate_shapes(
    network: Network, parts: Iterable[CheckedFeed], now: float, warnings: list[str]
) -> Iterator[CheckedFeed]:
    """Yield the parts of a feed with the slots of each shape, or the reason why it has none."""
    locator = None
    for part in parts:
        slots, reasons, count = {}, {}, 0
        for index, shape in part.shapes.items():
            cancellation.check()
            locator = locator or _Locator(network)
            try:
                if part.rows["end"][index] > now:
                    slots[index] = locator.slots_of(shape)
                    count += len(slots[index])
                    limits.check(count, max_entries(network), "segments under geometries", "feed")
            except _NoFitError as reason:
                reasons[index] = str(reason)
        yield dataclasses.replace(part, slots=slots, reasons=reasons)
    if locator and locator.cut_lines:
        warnings.append(f"{locator.cut_lines:,} of the lines leave this map, and count up to there")


@cached_per_network
def _any_vehicle(network: Network) -> Costs:
    """Return the costs of a vehicle that nothing binds but one-ways."""
    speeds = dict.fromkeys(ROAD_CLASSES, 15) | dict.fromkeys(STREETS, 50)
    rules = [{"when": {}, "closed": False}, {"when_node": {}, "closed": False}]
    settings = {"name": "any", "speeds": speeds, "rules": rules, "turns": False, "traffic": False}
    return evaluate(network, Profile.model_validate(settings))


class _Locator:
    """Finds the slots of the shapes of one feed."""

    def __init__(self, network: Network) -> None:
        self._network, self.cut_lines = network, 0
        self._metric: ProfileMetric | None = None
        west, south, east, north = network.bounds
        self._low = np.array([west, south]) - _MAP_MARGIN
        self._high = np.array([east, north]) + _MAP_MARGIN

    def slots_of(self, shape: Shape) -> Int64s:
        """Return the slots that a shape names, or raise `_NoFitError`."""
        found = [np.empty(0, np.int64)]
        if shape.polygons:
            segments = touching_segments(self._network, shape.polygons)
            found += [2 * segments, 2 * segments + 1]
        is_cut = False
        for line in shape.lines:
            samples = line if shape.has_only_points else _densified(line)
            is_inside = self._is_on_map(samples)
            is_cut |= not is_inside.all()
            changes = np.flatnonzero(np.diff(is_inside, prepend=0, append=0))
            for start, end in changes.reshape(-1, 2):
                if end - start > 1:
                    open_ends = start > 0, end < len(samples)
                    found.append(self._follow(shape, line, samples[start:end], open_ends))
        if not len(slots := distinct(np.concatenate(found))):
            raise _NoFitError(self._why_nothing(shape))
        self.cut_lines += is_cut
        return slots

    def _is_on_map(self, locations: Floats) -> Bools:
        is_inside = (locations >= self._low) & (locations <= self._high)
        is_inside[:, 0] |= self._high[0] > 180 or self._low[0] < -180
        return np.asarray(is_inside.all(axis=1))

    def _why_nothing(self, shape: Shape) -> str:
        corners = np.concatenate([*shape.lines, *(rings[0] for rings in shape.polygons)])
        reason = "the line is outside this map" if shape.lines else "the area touches no road"
        is_swapped = self._is_on_map(corners[:, ::-1]).any() and not self._is_on_map(corners).any()
        return reason + "; longitude and latitude look swapped" * bool(is_swapped)

    def _follow(
        self, shape: Shape, line: Floats, samples: Floats, open_ends: tuple[bool, bool]
    ) -> Int64s:
        """Return the slots along the part of a line that is on the map, in its directions."""
        fits: list[_Fit | _NoFitError] = []
        for step in (-1, 1) if shape.directions == DIRECTIONS["backward"] else (1, -1):
            try:
                ends = open_ends if step == 1 else (open_ends[1], open_ends[0])
                fits.append(self._fit(shape, line[::step], samples[::step], ends))
            except _NoFitError as reason:
                fits.append(reason)
        (wanted, opposite), found = fits, [one for one in fits if isinstance(one, _Fit)]
        if not found:
            raise _NoFitError(str(wanted))
        nearest = min(found, key=lambda fit: fit.offset)
        if nearest.offset > MEAN_OFFSET:  # only a road's other carriageway may be so far
            raise _NoFitError(
                f"the nearest road is {nearest.offset:.0f} m from the line on average"
            )
        if shape.directions == DIRECTIONS["both"]:
            twins = [one.slots for one in found if one.streets & nearest.streets]
            return np.concatenate([nearest.slots, nearest.slots ^ 1, *twins])
        if isinstance(wanted, _Fit) and (
            not isinstance(opposite, _Fit)
            or wanted.offset < min(opposite.offset + _CLEARLY_NEARER, MEAN_OFFSET)
            or _are_carriageways(wanted, opposite)
        ):
            return wanted.slots
        raise _NoFitError("the line runs against a one-way road; reverse it, or set direction")

    def _fit(
        self, shape: Shape, line: Floats, samples: Floats, open_ends: tuple[bool, bool]
    ) -> _Fit:
        """Match a line, or else its corners alone if one street joins those without a detour."""
        most = _MAX_POINTS_RATIO if shape.has_only_points else _MAX_SPARSE_RATIO
        best: _Fit | _NoFitError = _NoFitError("no one street leads through the points")
        try:
            if not shape.has_only_points:
                best = self._match(samples, open_ends, _MAX_RATIO)
        except _NoFitError as error:
            best = error
        if isinstance(best, _NoFitError) or best.offset > MEAN_OFFSET:
            with contextlib.suppress(_NoFitError):
                if (fit := self._match(line, (False, False), most)).streets:
                    best = fit
        if isinstance(best, _NoFitError):
            raise best
        return best

    def _match(self, locations: Floats, open_ends: tuple[bool, bool], most_ratio: float) -> _Fit:
        """Return the roads along some locations. Those at an open end may be beyond the roads."""
        self._metric = self._metric or pricing_metric(self._network, _any_vehicle(self._network))
        points = read_waypoints(locations, "geometry", SNAP_RADIUS)
        matched = match_trace(self._metric, read_trace(points, np.empty(0), np.array([_ACCURACY])))
        if not matched.routes:
            raise _NoFitError(f"no road within {MAX_OFFSET} m follows the line")
        indices = max((route.indices for route in matched.routes), key=len)
        near = indices[matched.points["distance"][indices] <= MAX_OFFSET]
        first = near[0] if open_ends[0] and len(near) else 0
        end = near[-1] + 1 if open_ends[1] and len(near) else len(locations)
        if len(near) < max(end - first, 2):
            share = len(near) / (end - first)
            raise _NoFitError(f"only {min(share, 0.99):.0%} of the line is along connected roads")
        offset = float(matched.points["distance"][near].mean())
        slots, covered, whole = _covered(matched, near)
        length = leg_metres(locations[first:end]).sum()
        least, most = _MIN_RATIO * length - _SLACK_METRES, most_ratio * length + _SLACK_METRES
        if not max(least, 0) < covered.sum() <= most:
            problem = (
                f"the line is {length:,.0f} m long, but the roads by it {covered.sum():,.0f} m"
            )
            raise _NoFitError(problem)
        own = _without_side_streets(self._network, slots >> 1, covered)
        slots, covered, whole = slots[own], covered[own], whole[own]
        is_taken = covered >= np.minimum(whole / 2, _COVERED_METRES)
        taken = slots[is_taken] if is_taken.any() else slots[[covered.argmax()]]
        return _Fit(taken, offset, *_describe(self._network, slots >> 1, covered))


def _are_carriageways(one: _Fit, other: _Fit) -> bool:
    """Return whether two fits may be the two sides of one divided road."""
    is_named = any(key != "way" for key, _ in one.streets | other.streets)
    return bool(one.streets & other.streets if is_named else one.classes & other.classes)


def _densified(line: Floats) -> Floats:
    """Return locations at even steps along a line, with its two ends."""
    along = np.append(0, np.cumsum(leg_metres(line)))
    steps = np.linspace(0, along[-1], int(along[-1] // _SAMPLE_METRES) + 2)
    lon = np.interp(steps, along, np.unwrap(line[:, 0], period=360))
    return np.column_stack([(lon + 180) % 360 - 180, np.interp(steps, along, line[:, 1])])


def _covered(matched: MatchedTrace, indices: Int64s) -> tuple[Int64s, Floats, Floats]:
    """Return the slots between some points, with the metres that are driven and their lengths."""
    (start, end), roads = matched.points[indices[[0, -1]]], matched.metric.network.roads
    own = matched.path_edges[start["path_edge"] : end["path_edge"] + 1].copy()
    own["start"][0], own["end"][-1] = start["position"], end["position"]
    slots, owner = slots_of_edges(roads, own["edge"])
    first, beyond = (roads.first_point[(own["edge"][owner] >> 1) + more] for more in (0, 1))
    step = np.where(slots & 1, beyond - 2 - (slots >> 1), (slots >> 1) - first)
    share = np.minimum(own["end"][owner] - step, 1) - np.maximum(own["start"][owner] - step, 0)
    whole = roads.points["centimetres"][slots >> 1] / 100
    return slots[share > 0], (share * whole)[share > 0], whole[share > 0]


def _without_side_streets(network: Network, segments: Int64s, metres: Floats) -> slice:
    """Return a path without the few metres of another street by which it may start or end."""
    tag_sets = network.lookup.segment_tags[segments]
    names = network.name_spans[tag_sets, 0]
    ends = []
    for step in (1, -1):
        own = np.append(names[::step] == names[::step][0], False).argmin()
        is_short = metres[::step][:own].sum() < min(_COVERED_METRES, metres.sum() / 4)
        ends.append(int(own) if is_short else 0)
    return slice(ends[0], len(names) - ends[1])


def _describe(
    network: Network, segments: Int64s, metres: Floats
) -> tuple[set[tuple[str, str | int]], set[str]]:
    """Return the `streets` and the `classes` of a fit."""
    lengths: dict[tuple[str, str | int], float] = {}
    ways = network.roads.points["way"][segments].tolist()
    for way, group in itertools.groupby(range(len(ways)), ways.__getitem__):
        indices = list(group)
        tags = network.tags.of(network.lookup.segment_tags[segments[indices[0]]])
        named = [
            (key, part.strip())
            for key in ("name", "ref", "highway")
            for part in tags.get(key, "").split(";")
            if part
        ]
        for street in [("way", way), *named]:
            lengths[street] = lengths.get(street, 0) + metres[indices].sum()
    main = {street for street, own in lengths.items() if own >= _MAIN_SHARE * metres.sum()}
    classes = {street for street in main if street[0] == "highway"}
    return main - classes, {str(name) for _, name in classes}
