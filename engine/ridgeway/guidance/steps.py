"""Finds a route's steps. One starts where a driver has to act, or the street changes its name."""

import math
import weakref
from typing import NamedTuple

import numpy as np

from ridgeway.guidance.combining import add_names, combine_turns, count_exits
from ridgeway.guidance.intersections import ARM, INTERSECTION, list_intersections
from ridgeway.guidance.lanes import NO_DIRECTION, STRAIGHT, U_TURN, valid_lanes
from ridgeway.guidance.maneuvers import (
    ARRIVE,
    DEPART,
    EXIT_ROUNDABOUT,
    FORK,
    OFF_RAMP,
    ROTARY,
    ROUNDABOUT,
    SILENT,
    classify,
)
from ridgeway.guidance.streets import Streets, streets_for
from ridgeway.network.geometry import wrap
from ridgeway.network.roads import point_at
from ridgeway.runtime import memory_budget
from ridgeway.runtime.arrays import Floats, Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64, monomorphic, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway.search.path_edges import Paths
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.turns import TurnRules, turn_rules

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
        ("mode", np.int64),  # an index of `MODES`
        ("keeps_left", np.int64),
        ("signs", np.int64),  # twice the tag set of the way that it enters first, plus its side
        ("node_tags", np.int64),  # the tag set of the node where it starts, if it takes an exit
        ("layout", np.int64),  # of the lanes that lead to it
        ("valid_lanes", np.int64),
        ("first_intersection", np.int64),  # they run up to the next step's first
    ]
)

_STEP_BYTES = 1500  # as an object, and in a reply
_ARMS_PER_EDGE = 4


class Steps(NamedTuple):
    """The steps of a trip. Their costs add up to those of their legs."""

    first: Int64s  # by leg, and one more: where its steps start
    steps: Records
    intersections: Records  # each names its arms and its path edge by their place in the trip
    arms: Records


class _Map(NamedTuple):
    rules: TurnRules
    streets: Streets


_maps: weakref.WeakKeyDictionary[Costs, Unboxed[_Map]] = weakref.WeakKeyDictionary()


def find_steps(paths: Paths, with_exits: bool = False) -> Steps:
    """Return the steps of a single trip that has a route.

    With `with_exits`, leaving a roundabout is always a step of its own.
    """
    metric, count, stops = paths.metric, len(paths.path_edges), len(paths.places)
    if (fixed := _maps.get(metric.costs)) is None:
        rules = turn_rules(metric.network, metric.costs.profile, metric.costs.access_table)
        streets = streets_for(metric.network, metric.costs.profile)
        fixed = _maps[metric.costs] = unboxed(_Map(rules, streets))
    trip, room = (paths.legs, paths.path_edges, paths.geometry.points), _ARMS_PER_EDGE * count + 16
    while True:
        memory_budget.reserve(count * INTERSECTION.itemsize + room * ARM.itemsize)
        found = Steps(
            np.zeros(stops, np.int64), np.empty(count + stops, STEP), np.empty(count, INTERSECTION),
            np.empty(room, ARM),
        )  # fmt: skip
        if (step_count := _list_steps(fixed, trip, with_exits, found[:])) >= 0:
            memory_budget.reserve(step_count * _STEP_BYTES)
            return found._replace(steps=found.steps[:step_count])
        room *= 4


@monomorphic
def _list_steps(
    fixed: Unboxed[_Map],
    trip: tuple[Records, Records, Floats],
    with_exits: bool,
    result: tuple[Int64s, Records, Records, Records],
) -> int:
    """Fill the arrays of `Steps`. Return the number of steps, or -1 if the arms do not fit."""
    known, (legs, path_edges, points), (first, steps, found, arms) = contents(fixed), trip, result
    counts = int64(0), int64(0)  # of intersections and arms
    for index in range(1, len(legs) - 1):
        leg = legs[index]
        own = path_edges[leg.first_path_edge : legs[index + 1].first_path_edge]
        own_arms = arms[counts[1] :]
        added = list_intersections(known.rules, known.streets, own, found[counts[0] :], own_arms)
        if added[1] > len(own_arms):
            return -1
        own_found, own_steps = found[counts[0] : counts[0] + added[0]], steps[first[index - 1] :]
        start = _first_driven(own)
        _find_maneuvers(known, own_found, own_arms, _tag_set(known, start.edge))
        count = _write_steps(known, own, (own_found, own_arms), with_exits, own_steps)
        _locate_ends(points, start.first_point, legs[index + 1].first_point - 1, own_steps[:count])
        for step in own_steps[:count]:
            step.first_intersection += counts[0]
        for here in own_found:
            here.path_edge += leg.first_path_edge
            here.first_arm, here.end_arm = here.first_arm + counts[1], here.end_arm + counts[1]
            here.back, here.onward = here.back + counts[1], here.onward + counts[1]
        first[index] = first[index - 1] + count
        counts = counts[0] + added[0], counts[1] + added[1]
    return int64(first[-1])


@inlined
def _first_driven(path_edges: Records) -> Record:
    """Return the first path edge that has a length, or else the first."""
    for path_edge in path_edges:
        if path_edge.start < path_edge.end:
            return path_edge
    return path_edges[0]


@inlined
def _tag_set(known: _Map, edge: int) -> int:
    return int64(known.streets.segment_tags[known.rules.roads.first_point[edge >> 1]])


@inlined
def _find_maneuvers(known: _Map, found: Records, arms: Records, start: int) -> None:
    """Set the maneuver and the lanes at each intersection of a leg that starts on a tag set."""
    streets, keeps_left = known.streets, known.rules.table.keeps_left
    for here in found:
        back, onward = arms[here.back], arms[here.onward]
        classify(streets, here, arms, keeps_left[back.edge >> 1])
        here.layout = streets.lanes.layout[back.tag_set, ~back.edge & 1]
        is_passed = here.maneuver == SILENT  # the arrows are then for a junction further on
        if is_passed and (back.tag_set == onward.tag_set or here.end_arm - here.first_arm < 3):
            here.layout = 0
    count_exits(streets, found, arms)
    combine_turns(streets, found, arms)
    for here in found:
        is_told = here.maneuver != SILENT or abs(here.direction - STRAIGHT) > 1
        direction = here.direction if is_told else STRAIGHT
        side = keeps_left[arms[here.back].edge >> 1]
        here.valid_lanes = here.layout and valid_lanes(streets.lanes, here.layout, direction, side)
        here.layout *= here.valid_lanes != 0 and not ROUNDABOUT <= here.maneuver <= ROTARY
    add_names(streets, found, arms, start)


@inlined
def _write_steps(
    known: _Map,
    path_edges: Records,
    seen: tuple[Records, Records],
    with_exits: bool,
    steps: Records,
) -> int:
    """Write the steps of a leg, and return their number."""
    (found, arms), start = seen, _first_driven(path_edges)
    step, count, counted, is_counted_down = steps[0], 1, 0, False
    _start_step(known, start.edge, (int64(DEPART), int64(NO_DIRECTION)), step)
    step.direction = U_TURN if path_edges[0].turns_back else NO_DIRECTION
    for index, here in enumerate(found):
        if here.maneuver == SILENT or (here.maneuver >= EXIT_ROUNDABOUT and is_counted_down):
            continue
        is_counted_down = ROUNDABOUT <= here.maneuver <= ROTARY and not with_exits
        step.exit = here.exit if count == 1 and here.maneuver >= EXIT_ROUNDABOUT else step.exit
        counted = _add_costs(path_edges, counted, here.path_edge, step)
        step, count, onward = steps[count], count + 1, arms[here.onward]
        _start_step(known, onward.edge, (here.maneuver, here.direction), step)
        step.tag_set, step.exit = arms[found[here.last].onward].tag_set, here.exit
        step.first_point, step.first_intersection = path_edges[here.path_edge].first_point, index
        step.layout, step.valid_lanes = here.layout, here.valid_lanes
        step.bearing_before = round(arms[here.back].bearing + 180) % 360
        step.bearing_after = round(onward.bearing) % 360
    _add_costs(path_edges, counted, len(path_edges), step)
    last = arms[found[-1].onward].edge if len(found) else start.edge
    _start_step(known, last, (int64(ARRIVE), int64(NO_DIRECTION)), steps[count])
    steps[count].first_intersection = len(found)
    return count + 1


@subroutine
def _start_step(known: _Map, edge: int, maneuver: tuple[int, int], step: Record) -> None:
    roads = known.rules.roads
    step.maneuver, step.direction = maneuver
    step.tag_set = _tag_set(known, edge)
    step.exit = step.bearing_before = step.bearing_after = step.first_intersection = 0
    step.weight = step.milliseconds = step.centimetres = step.layout = step.valid_lanes = 0
    step.mode = known.streets.by_set[step.tag_set].mode
    step.keeps_left = known.rules.table.keeps_left[edge >> 1]
    step.signs = 2 * step.tag_set + (edge & 1)
    is_exit = known.streets.by_set[step.tag_set].is_link and FORK <= step.maneuver <= OFF_RAMP
    step.node_tags = roads.points[point_at(roads.first_point, edge, int64(0))].tags * is_exit


@inlined
def _add_costs(path_edges: Records, first: int, end: int, step: Record) -> int:
    """Add the costs of the path edges from `first` up to `end` to a step, and return `end`."""
    for index in range(first, end):
        step.weight += path_edges[index].weight
        step.milliseconds += path_edges[index].milliseconds
        step.centimetres += path_edges[index].centimetres
    return end


@inlined
def _locate_ends(points: Floats, start: int, end: int, steps: Records) -> None:
    """Give a leg's first and last step their points in the geometry, and their bearings."""
    steps[0].first_point, steps[-1].first_point = start, end
    steps[0].bearing_after = _bearing(points[start], points[start + 1])
    steps[-1].bearing_before = _bearing(points[max(end - 1, 0)], points[end])


@inlined
def _bearing(start: Floats, end: Floats) -> int:
    """Return the compass bearing from one location to another, in whole degrees."""
    east = wrap(end[0] - start[0]) * math.cos(math.radians(start[1]))
    return round(math.degrees(math.atan2(east, end[1] - start[1]))) % 360
