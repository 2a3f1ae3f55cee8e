"""Finds a route's steps. One starts where a driver has to act, or the street changes its name."""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import wrap
from ridgeway.network.network import FERRY, LINK, MOTORWAY, ROUNDABOUT
from ridgeway.network.roads import Roads, point_at, turn_angle
from ridgeway.runtime import memory_budget
from ridgeway.runtime.arrays import Bytes, Floats, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, monomorphic
from ridgeway.search.path_edges import Paths

# OSRM's words for the type of a maneuver, and for its modifier.
MANEUVERS = (
    "depart", "arrive", "turn", "new name", "fork", "merge", "on ramp", "off ramp", "roundabout",
)  # fmt: skip
DIRECTIONS = (
    "sharp left", "left", "slight left", "straight", "slight right", "right", "sharp right",
    "uturn", "",
)  # fmt: skip
_DEPART, _ARRIVE, _TURN, _NEW_NAME, _FORK, _MERGE, _ON_RAMP, _OFF_RAMP, _ENTER_ROUNDABOUT = range(9)
_SLIGHT_LEFT, _STRAIGHT, _SLIGHT_RIGHT, _U_TURN, _NO_DIRECTION = 2, 3, 4, 7, 8

STEP = np.dtype(
    [
        ("maneuver", np.int64),  # an index of `MANEUVERS`
        ("direction", np.int64),  # an index of `DIRECTIONS`
        ("tag_set", np.int64),  # of the way whose name the step has
        ("exit", np.int64),
        ("bearing_before", np.int64),
        ("bearing_after", np.int64),
        ("weight", np.int64),
        ("milliseconds", np.int64),
        ("centimetres", np.int64),
        ("first_point", np.int64),  # in the geometry
        ("is_ferry", np.int64),
    ]
)

_STEP_BYTES = 1500  # as an object, and in a reply
# Angles, in degrees to either side of straight on.
_STRAIGHT_ANGLE, _SLIGHT_ANGLE, _PLAIN_ANGLE, _SHARP_ANGLE = 25, 55, 130, 175  # the most of each
_FORK_ANGLE = 40  # two exits that are both within it make a fork
_NO_OTHER_EXIT = 360.0


class Steps(NamedTuple):
    """The steps of a trip. Their costs add up to those of their legs."""

    first: Int64s  # by leg, and one more: where its steps start
    steps: Records


class _Streets(NamedTuple):
    """What the kernel reads of a network and a profile."""

    roads: Roads
    bearings: Floats
    snap_flags: Bytes  # they say in which directions the vehicle may drive a segment
    segment_tags: UInt32s
    kinds: Bytes  # by tag set
    name_spans: Int64s  # by tag set


class _Junction(NamedTuple):
    """What a driver sees at the start of an edge."""

    kind_before: int
    kind: int
    angle: float  # of the turn, to the right of straight on
    other_angle: float  # of the straightest exit that is not taken, or `_NO_OTHER_EXIT`
    has_way_out: bool  # whether an exit that is not taken is no part of a roundabout


def find_steps(paths: Paths) -> Steps:
    """Return the steps of a single trip that has a route."""
    network = paths.metric.network
    streets = _Streets(
        network.roads, network.bearings, paths.metric.costs.snap_flags,
        network.lookup.segment_tags, network.road_kinds, network.name_spans,
    )  # fmt: skip
    first = np.zeros(len(paths.places), np.int64)
    steps = np.zeros(len(paths.path_edges) + len(paths.places), STEP)
    count = _list_steps(streets, paths.legs, paths.path_edges, paths.geometry.points, first, steps)
    memory_budget.reserve(count * _STEP_BYTES)
    return Steps(first, steps[:count])


@monomorphic
def _list_steps(
    streets: _Streets,
    legs: Records,
    path_edges: Records,
    points: Floats,
    first: Int64s,
    steps: Records,
) -> int:
    """Fill `first`, and `steps`, which is all zeros. Return the number of steps."""
    for index in range(1, len(legs) - 1):
        own = path_edges[legs[index].first_path_edge : legs[index + 1].first_path_edge]
        end = legs[index + 1].first_point - 1
        start = first[index - 1]
        first[index] = start + _list_leg_steps(streets, own, points, end, steps[start:])
    return int64(first[-1])


@inlined
def _list_leg_steps(
    streets: _Streets, path_edges: Records, points: Floats, end: int, steps: Records
) -> int:
    """Write the steps of a leg that ends at `points[end]`, and return their number.

    A path edge of no length starts no step, and its costs count for the next one that has a length.
    """
    at = 0
    while at < len(path_edges) and path_edges[at].start >= path_edges[at].end:
        at += 1
    at = at if at < len(path_edges) else 0
    edge, point = path_edges[at].edge, path_edges[at].first_point
    step, count, counted = steps[0], 1, 0
    _start_step(streets, edge, point, (int64(_DEPART), int64(_NO_DIRECTION)), step)
    step.bearing_after = _bearing(points[point], points[point + 1])
    exits = -1  # those passed so far, while on a roundabout that `step` has entered
    for index in range(at + 1, len(path_edges)):
        if path_edges[index].start >= path_edges[index].end:
            continue
        counted = _add_costs(path_edges, counted, at + 1, step)
        at, before, edge = index, edge, path_edges[index].edge
        junction = _look_at_junction(streets, before, edge)
        if _starts_step(junction, _is_renamed(streets, before, edge)):
            step, count = steps[count], count + 1
            _start_step(streets, edge, path_edges[at].first_point, _maneuver(junction), step)
            step.bearing_before = round((streets.bearings[before ^ 1] + 180) % 360) % 360
            step.bearing_after = round(streets.bearings[edge]) % 360
            exits = 0 if step.maneuver == _ENTER_ROUNDABOUT else -1
        elif exits >= 0:
            step.tag_set = _tag_set(streets, edge)
            if junction.kind == ROUNDABOUT:
                exits += junction.has_way_out
            else:
                step.exit, exits = exits + 1, -1
    _add_costs(path_edges, counted, len(path_edges), step)
    arrival = steps[count]
    _start_step(streets, edge, end, (int64(_ARRIVE), int64(_NO_DIRECTION)), arrival)
    arrival.bearing_before = _bearing(points[max(end - 1, 0)], points[end])
    arrival.is_ferry = step.is_ferry
    return count + 1


@inlined
def _start_step(
    streets: _Streets, edge: int, point: int, maneuver: tuple[int, int], step: Record
) -> None:
    step.maneuver, step.direction = maneuver
    step.tag_set, step.first_point = _tag_set(streets, edge), point
    step.is_ferry = streets.kinds[step.tag_set] == FERRY


@inlined
def _add_costs(path_edges: Records, first: int, end: int, step: Record) -> int:
    """Add the costs of the path edges from `first` up to `end` to a step, and return `end`."""
    for index in range(first, end):
        step.weight += path_edges[index].weight
        step.milliseconds += path_edges[index].milliseconds
        step.centimetres += path_edges[index].centimetres
    return end


@inlined
def _tag_set(streets: _Streets, edge: int) -> int:
    return int64(streets.segment_tags[streets.roads.first_point[edge >> 1]])


@inlined
def _is_renamed(streets: _Streets, before: int, edge: int) -> bool:
    """Return whether an edge has a name, and the edge before it has another or none."""
    old, new = (
        streets.name_spans[_tag_set(streets, before)],
        streets.name_spans[_tag_set(streets, edge)],
    )
    return bool(new[0] < new[1] and (old[0] != new[0] or old[1] != new[1]))


@inlined
def _look_at_junction(streets: _Streets, before: int, edge: int) -> _Junction:
    """Return what a driver sees who turns from one edge onto another."""
    roads, bearings = streets.roads, streets.bearings
    other_angle, has_way_out = _NO_OTHER_EXIT, False
    node = roads.tail[edge]
    for index in range(roads.first_out[node], roads.first_out[node + 1]):
        other = int64(roads.leaving[index])
        segment = point_at(roads.first_point, other, int64(0)) - (other & 1)
        if other != edge and other != before ^ 1 and streets.snap_flags[segment] >> (other & 1) & 1:
            angle = turn_angle(bearings, before, other)
            other_angle = angle if abs(angle) < abs(other_angle) else other_angle
            has_way_out |= streets.kinds[_tag_set(streets, other)] != ROUNDABOUT
    kind_before, kind = (
        streets.kinds[_tag_set(streets, before)],
        streets.kinds[_tag_set(streets, edge)],
    )
    return _Junction(
        kind_before, kind, turn_angle(bearings, before, edge), other_angle, has_way_out
    )


@inlined
def _starts_step(junction: _Junction, is_renamed: bool) -> bool:
    """Return whether a driver must be told what to do at a junction."""
    kind_before, kind = junction.kind_before, junction.kind
    turn, other = abs(junction.angle), abs(junction.other_angle)
    if kind_before == ROUNDABOUT:
        return False
    if kind != kind_before and (kind in (ROUNDABOUT, FERRY) or kind_before == LINK):
        return True
    if is_renamed or turn > _SHARP_ANGLE or (kind == LINK and max(turn, other) < _FORK_ANGLE):
        return True
    has_choice = other < _NO_OTHER_EXIT
    return has_choice and turn > _STRAIGHT_ANGLE and (turn > _SLIGHT_ANGLE or other < turn + 30)


@inlined
def _maneuver(junction: _Junction) -> tuple[int, int]:
    """Return the maneuver at a junction, and its direction."""
    kind_before, kind, angle, other, _ = junction
    direction = _direction_of(angle)
    is_fork = max(abs(angle), abs(other)) < _FORK_ANGLE
    keep = _SLIGHT_RIGHT if angle > other else _SLIGHT_LEFT
    if kind == ROUNDABOUT:
        maneuver = _ENTER_ROUNDABOUT
    elif kind == LINK and kind_before != LINK and (is_fork or direction != _STRAIGHT):
        maneuver = _OFF_RAMP if kind_before == MOTORWAY else _ON_RAMP
        direction = keep if is_fork else direction
    elif kind_before == LINK and kind == MOTORWAY:
        maneuver, direction = _MERGE, _SLIGHT_RIGHT if angle > 0 else _SLIGHT_LEFT
    elif is_fork:
        maneuver, direction = _FORK, keep
    else:
        is_turn = direction == _U_TURN or (direction != _STRAIGHT and other < _NO_OTHER_EXIT)
        maneuver = _TURN if is_turn else _NEW_NAME
    return maneuver, direction


@inlined
def _direction_of(angle: float) -> int:
    """Return the direction of a turn of an angle, in degrees to the right of straight on."""
    if abs(angle) > _SHARP_ANGLE:
        return _U_TURN
    sharpness = int64(abs(angle) > _STRAIGHT_ANGLE) + int64(abs(angle) > _SLIGHT_ANGLE)
    sharpness += int64(abs(angle) > _PLAIN_ANGLE)
    return _STRAIGHT + sharpness if angle > 0 else _STRAIGHT - sharpness


@inlined
def _bearing(start: Floats, end: Floats) -> int:
    """Return the compass bearing from one location to another, in whole degrees."""
    east = wrap(end[0] - start[0]) * math.cos(math.radians(start[1]))
    return round(math.degrees(math.atan2(east, end[1] - start[1]))) % 360
