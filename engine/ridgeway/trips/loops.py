"""Finds a loop of a given length or duration from a place.

It routes through a few via points on a random ellipse, which grows or shrinks until the length
fits. A via point that is only reached by a spur is moved back to where the spur begins.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import METRES_PER_DEGREE, wrap_degrees
from ridgeway.network.snapping import WAYPOINT
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Bools, Floats, Records
from ridgeway.search.legs import LEG
from ridgeway.search.path_edges import Paths
from ridgeway.search.paths import find_paths
from ridgeway.search.places import snap_each
from ridgeway.search.stepwise import geometry_of
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.options import Options
from ridgeway_api.waypoints import Waypoints, read_waypoints

TOLERANCE = 0.1  # of the goal; also the share of a loop's length that it may repeat
_SHAPES, _SIZES, _SPUR_ROUNDS = 160, 4, 3  # the most tries of each
_SMOOTH_SHAPES = 20  # the first ones
_CHOICES = 4  # good loops, of which the one with the least weight for its length is taken
_ENOUGH = 40  # loops, after which one good one will do
_DETOUR, _METRES_PER_SECOND = 1.3, 9.0  # first guesses at the roads
_COSTS = "weight", "milliseconds", "centimetres"
_ON_ANY_ROAD = Options(snap_to_any=True)


class Goal(NamedTuple):
    """The metres that a loop should have, or its seconds."""

    amount: float
    is_duration: bool


class Loop(NamedTuple):
    """A route of one leg that ends where it starts."""

    paths: Paths
    ratio: float  # of its length or duration to the goal
    repeated: float  # the share of its length on roads that it has driven before

    @property
    def error(self) -> float:
        """The greater of its deviation from the goal and its repeated share."""
        return max(abs(self.ratio - 1), self.repeated)

    @property
    def is_acceptable(self) -> bool:
        """Whether it keeps within the `TOLERANCE`."""
        return self.error < TOLERANCE


def find_loop(metric: ProfileMetric, start: Records, goal: Goal, seed: int) -> Loop | None:
    """Return a good loop from the one place in `start`, or else the nearest miss, or None."""
    good, nearest = list[Loop](), None
    for count, loop in enumerate(_loops(metric, start, goal, np.random.default_rng(seed % 2**64))):
        nearest = loop if nearest is None or loop.error < nearest.error else nearest
        good += [loop] * (loop.error < TOLERANCE / 2)
        if len(good) == _CHOICES or (good and count >= _ENOUGH):
            break
    return min(good, key=_weight_per_centimetre, default=nearest)


def _weight_per_centimetre(loop: Loop) -> float:
    return float(loop.paths.legs["weight"][1] / loop.paths.legs["centimetres"][1])


def _loops(
    metric: ProfileMetric, start: Records, goal: Goal, random: np.random.Generator
) -> Iterator[Loop]:
    """Yield loops for one random ellipse after another, each in a few sizes."""
    home = np.array(start[["lon", "lat"]].item())
    usual = goal.amount * (_METRES_PER_SECOND if goal.is_duration else 1) / _DETOUR
    for tried in range(_SHAPES):
        roughness = random.random() * (tried >= _SMOOTH_SHAPES)
        shape, perimeter = _random_shape(random, roughness), usual
        for _ in range(_SIZES):
            cancellation.check()
            with memory_budget.scoped_reservation():
                paths = _without_spurs(metric, home, _via_points(metric, home, shape, perimeter))
                loop = paths and _as_loop(paths, start, goal)
            if not loop:
                break
            yield loop
            if abs(loop.ratio - 1) < TOLERANCE / 2:
                usual = math.sqrt(usual * perimeter)
                break
            perimeter /= min(max(loop.ratio, 0.5), 2)


def _random_shape(random: np.random.Generator, roughness: float) -> Floats:
    """Return via points around an ellipse through 0, as complex numbers, for a perimeter of 1.

    A `roughness` up to 1 adds corners and dents, which fit a long loop into a small area.
    """
    count = random.integers(3 - (roughness > 0), 6 + round(8 * roughness))
    width = random.choice([-1, 1]) * random.uniform(0.5, 1.5)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0.75, 1.25, count)) / (count + 1)
    radii = 1 - roughness * random.random(count)
    corners = 1 - radii * (np.cos(angles) + 1j * width * np.sin(angles))
    corners = (corners - roughness * random.random()) * 1j ** random.uniform(0, 4)
    return np.asarray(corners / np.abs(np.diff(corners, prepend=0, append=0)).sum())


def _via_points(metric: ProfileMetric, home: Floats, shape: Floats, perimeter: float) -> Floats:
    """Return the points of the roads that are nearest to a shape's corners, where there are any."""
    degrees = shape * perimeter / METRES_PER_DEGREE
    lon = wrap_degrees(home[0] + degrees.real / max(math.cos(math.radians(home[1])), 0.01))
    corners = np.column_stack([lon, (home[1] + degrees.imag).clip(-90, 90)])
    waypoints = read_waypoints(corners, "start", perimeter / 4).view(WAYPOINT)[:, 0]
    places = snap_each(metric, waypoints, False)[:, 0]
    return np.column_stack([places["lon"], places["lat"]])[places["segment"] >= 0]


def _without_spurs(metric: ProfileMetric, home: Floats, vias: Floats) -> Paths | None:
    """Route through via points, and move them off their spurs. Return None if that fails."""
    for done in range(_SPUR_ROUNDS + 1):
        if len(vias) == 0:
            return None
        trips: list[Waypoints] = [read_waypoints(np.vstack([home, vias, home]), "start", np.inf)]
        (paths,) = find_paths(metric, metric.customized, trips, _ON_ANY_ROAD, False, "{}{}".format)
        if paths.legs["arrival"][-2] < 0:
            return None
        vias, has_spurs = _before_spurs(paths)
        if done and not has_spurs:  # the first via points may lie on junctions
            break
    return paths


def _before_spurs(paths: Paths) -> tuple[Floats, bool]:
    """Return via points in the middle of a segment before each spur, and whether there are spurs.

    A spur is the end of a leg that the next leg drives again, or that enters a private road.
    """
    path_edges, first = paths.path_edges, paths.legs["first_path_edge"].tolist()
    edges, is_private = path_edges["edge"], _enters_private_road(paths)
    kept, has_spurs = [], False
    for start, via, end in zip(first[1:], first[2:], first[3:], strict=False):
        onward = {*(edges[via:end] ^ 1).tolist(), *edges[via + 1 : end].tolist()}
        is_spur = np.isin(edges[start:via], list(onward)) | is_private[start:via]
        has_spurs |= bool(is_spur.any())
        before = start + int(is_spur.argmax()) if is_spur.any() else via
        kept += (start + np.flatnonzero(path_edges["centimetres"][start:before] > 100))[
            -1:
        ].tolist()
    at, points = path_edges["first_point"][kept], paths.geometry.points
    return wrap_degrees(points[at] + wrap_degrees(points[at + 1] - points[at]) / 2), has_spurs


def _enters_private_road(paths: Paths) -> Bools:
    """Return which path edges pay for an `ends_only` road, unless they are near the start."""
    lengths, penalty = paths.path_edges["centimetres"], paths.metric.weighting.ends_only_weight
    before, near = lengths.cumsum(), TOLERANCE * lengths.sum()
    is_far = (before - lengths > near) & (before < lengths.sum() - near)
    return np.asarray(is_far & (paths.path_edges["weight"] >= penalty) & (penalty > 0))


def _as_loop(paths: Paths, start: Records, goal: Goal) -> Loop | None:
    """Join the legs into one. Return None if they turn round, or enter a private road."""
    path_edges, vias = paths.path_edges.copy(), paths.legs["first_path_edge"][2:-1]
    before, after = path_edges[vias - 1], path_edges[vias]
    goes_on = (before["edge"] == after["edge"]) & (before["end"] == after["start"])
    length = int(path_edges["centimetres"].sum())
    if not (length and goes_on.all()) or _enters_private_road(paths).any():
        return None
    firsts = np.delete(np.arange(len(path_edges)), vias)
    joined, legs = path_edges[firsts], np.zeros(3, LEG)
    joined["end"] = path_edges["end"][np.append(firsts[1:], 0) - 1]
    for name in _COSTS:
        joined[name] = np.add.reduceat(path_edges[name], firsts)
        legs[name][1] = joined[name].sum()
    legs["first_path_edge"][2], places = len(joined), start.repeat(2)
    room = int(paths.legs["first_point"][-1]) + 2 * len(joined) + 3
    geometry = geometry_of(paths.metric.network, places, joined, legs, room)
    whole = Paths(paths.metric, paths.hierarchy, np.array([0, 2]), places, legs, joined, geometry)
    amount = legs["milliseconds"][1] / 1000 if goal.is_duration else length / 100
    return Loop(whole, float(amount / goal.amount), _repeated_centimetres(joined) / length)


def _repeated_centimetres(path_edges: Records) -> int:
    """Return the length of all passes over each road but the longest."""
    lengths, edges = path_edges["centimetres"].copy(), path_edges["edge"]
    if len(edges) > 1 and edges[0] == edges[-1]:  # the two parts of the road at the start
        lengths[0], lengths[-1] = lengths[0] + lengths[-1], 0
    roads = np.unique(edges >> 1, return_inverse=True)[1]
    longest = np.zeros(len(roads), np.int64)
    np.maximum.at(longest, roads, lengths)
    return int(lengths.sum() - longest.sum())
