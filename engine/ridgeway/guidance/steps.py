"""Turn-by-turn steps. One starts where a driver has to act, or the street changes its name."""

import itertools

import numpy as np

from ridgeway.network.geometry import wrap_degrees
from ridgeway.network.roads import turn_angles
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Records, offsets, ranges
from ridgeway.search.paths import Paths
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.results import Route, Step

_STEP_BYTES = 1500  # as an object, and in a reply
_STRAIGHT = 25  # degrees to either side
_FORK = 40  # two exits that are both within this angle of straight on
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_VERBS = {"turn": "Turn", "fork": "Keep", "merge": "Merge", "new name": "Continue"}
_VERBS |= {"on ramp": "Take the ramp on the", "off ramp": "Take the exit on the"}


def add_steps(paths: Paths, route: Route) -> None:
    """Set the steps of each leg of a single trip's route. Their costs add up to the leg's."""
    metric, legs = paths.chosen_legs.metric, paths.legs
    for index, leg in enumerate(route.legs, 1):
        cancellation.check()
        path_edges = paths.path_edges[
            legs["first_path_edge"][index] : legs["first_path_edge"][index + 1]
        ]
        end = int(legs["first_point"][index + 1]) - 1
        leg.steps = _LegSteps(metric, path_edges).steps(paths.geometry.points, end)
        memory_budget.reserve(len(leg.steps) * _STEP_BYTES)


def _direction_of(angle: float) -> str:
    """Return the word for a turn of an angle, in degrees rightward from straight on."""
    side = "right" if angle > 0 else "left"
    names = {_STRAIGHT: "straight", 55: f"slight {side}", 130: side, 175: f"sharp {side}"}
    return next((name for most, name in names.items() if abs(angle) <= most), "uturn")


class _LegSteps:
    """Finds the steps of one leg.

    Its arrays are by path edge, and describe the junction at that edge's start. A path edge of no
    length is left out, and its costs count for the next.
    """

    def __init__(self, metric: ProfileMetric, path_edges: Records) -> None:
        self._network = network = metric.network
        self._scale = metric.costs.weight_scale
        roads = network.roads
        self._side = turns.driving_side if (turns := metric.costs.profile.turns) else "right"
        kept = np.flatnonzero(path_edges["start"] < path_edges["end"])
        kept = kept if len(kept) else np.zeros(1, np.int64)
        self._sums = [
            np.add.reduceat(path_edges[name], np.append(0, kept[:-1] + 1))
            for name in ("weight", "milliseconds", "centimetres")
        ]
        self._points, edges = path_edges["first_point"][kept], path_edges["edge"][kept]
        self._segments = roads.first_point[edges >> 1]
        before = np.roll(edges, 1)
        self._kinds = network.road_kinds(edges)
        self._names = network.names_of(self._segments)
        self._bearing_before = (network.bearings[before ^ 1] + 180) % 360
        self._bearing_after = network.bearings[edges]
        self._angles = turn_angles(network.bearings, before, edges)

        first, end = (roads.first_out[roads.tail[edges] + side] for side in (0, 1))
        path_edge = np.repeat(np.arange(len(edges)), end - first)
        exits = roads.leaving[ranges(first, end)].astype(np.int64)
        start = np.where(
            exits & 1, roads.first_point[(exits >> 1) + 1] - 2, roads.first_point[exits >> 1]
        )
        is_other = (metric.costs.snap_flags[start] >> (exits & 1) & 1).astype(np.bool_)
        is_other &= (exits != edges[path_edge]) & (exits != before[path_edge] ^ 1)
        angles = turn_angles(network.bearings, before[path_edge], exits)
        angles = np.where(is_other, angles, 360)
        straightest = np.lexsort((abs(angles), path_edge))[offsets(end - first)[:-1]]
        self._other_angles = angles[straightest]  # of an exit not taken; 360 if there is none
        is_way_out = is_other & (network.road_kinds(exits) != "roundabout")
        self._has_exit = np.bincount(path_edge, is_way_out, len(edges)) > 0

    def steps(self, geometry: Records, end: int) -> list[Step]:
        """Return the leg's steps. It ends at the point `geometry[end]`."""
        kinds = self._kinds
        turn = abs(self._angles)
        other = abs(self._other_angles)
        kind_before = np.roll(kinds, 1)
        is_choice = (other < 360) & (turn > _STRAIGHT) & ((turn > 55) | (other < turn + 30))
        is_fork = (np.maximum(turn, other) < _FORK) & (kinds == "link")
        is_renamed = (self._names != np.roll(self._names, 1)) & (self._names != "")
        starts_step = is_choice | is_fork | (turn > 175) | is_renamed
        is_notable = np.isin(kinds, ("roundabout", "ferry")) | (kind_before == "link")
        starts_step |= (kinds != kind_before) & is_notable
        starts_step &= kind_before != "roundabout"
        starts = [0, *(np.flatnonzero(starts_step[1:]) + 1).tolist(), len(kinds)]
        steps = [self._step(start, stop, geometry) for start, stop in itertools.pairwise(starts)]
        bearing = _bearing(geometry[max(end - 1, 0)], geometry[end])
        arrival = Step(
            "arrive", "", self._names[-1], 0, "Arrive", tuple(geometry[end].tolist()), bearing, 0,
            0.0, 0.0, 0.0, end, steps[-1].mode, self._side,
        )  # fmt: skip
        return [*steps, arrival]

    def _step(self, at: int, stop: int, geometry: Records) -> Step:
        """Return the step that covers the path edges from `at` up to `stop`."""
        point = int(self._points[at])
        name = self._names[at]
        exit_number = 0
        maneuver, direction = self._maneuver(at) if at else ("depart", "")
        before, after = round(self._bearing_before[at]) % 360, round(self._bearing_after[at]) % 360
        if maneuver == "roundabout":
            out = at + int(np.append(self._kinds[at:stop] == "roundabout", False).argmin())
            exit_number = int(self._has_exit[at + 1 : out].sum()) + 1 if out < stop else 0
            name = self._names[min(out, stop - 1)]
            words = (
                f"At the roundabout, take exit {exit_number}"
                if exit_number
                else "Enter the roundabout"
            )
        elif maneuver == "depart":
            before = 0
            after = _bearing(geometry[point], geometry[point + 1])
            words = f"Head {_COMPASS[round(after / 45) % 8]}"
        elif self._kinds[at] == "ferry" or direction in ("uturn", "straight"):
            words = {"uturn": "Turn round"}.get(direction, "Continue")
            words = "Take the ferry" if self._kinds[at] == "ferry" else words
        else:
            side = direction if maneuver == "turn" else direction.split()[-1]
            words = _VERBS[maneuver] + ("" if maneuver == "new name" else f" {side}")
        weight, milliseconds, centimetres = (int(sums[at:stop].sum()) for sums in self._sums)
        words += f" {'on' if maneuver == 'depart' else 'onto'} {name}" if name else ""
        return Step(
            maneuver, direction, name, exit_number, words, tuple(geometry[point].tolist()), before,
            after, weight / self._scale, milliseconds / 1000, centimetres / 100, point,
            "ferry" if self._kinds[at] == "ferry" else "driving", self._side,
        )  # fmt: skip

    def _maneuver(self, at: int) -> tuple[str, str]:
        """Return OSRM's type and modifier for the turn onto a path edge."""
        kind_before, kind = self._kinds[at - 1 : at + 1]
        angle, other = self._angles[at], self._other_angles[at]
        direction = _direction_of(angle)
        is_fork = max(abs(angle), abs(other)) < _FORK
        keep = "slight right" if angle > other else "slight left"
        if kind == "roundabout":
            return "roundabout", direction
        if kind == "link" and kind_before != "link" and (is_fork or direction != "straight"):
            return (
                "off ramp" if kind_before == "motorway" else "on ramp",
                keep if is_fork else direction,
            )
        if (kind_before, kind) == ("link", "motorway"):
            return "merge", "slight right" if angle > 0 else "slight left"
        if is_fork:
            return "fork", keep
        is_turn = direction == "uturn" or (direction != "straight" and other < 360)
        return "turn" if is_turn else "new name", direction


def _bearing(start: Records, end: Records) -> int:
    """Return the compass bearing from one location to another, in whole degrees."""
    east = wrap_degrees(end[0] - start[0]) * np.cos(np.radians(start[1]))
    return round(float(np.degrees(np.arctan2(east, end[1] - start[1])))) % 360
