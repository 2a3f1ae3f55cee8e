"""Joins the maneuvers of a leg that a driver makes in one go, and adds the changes of name.

A combined maneuver stands at its first intersection, whose `last` is the one where it ends. The
others become silent.
"""

from ridgeway.guidance.lanes import STRAIGHT, U_TURN
from ridgeway.guidance.maneuvers import (
    CONTINUE,
    EXIT_ROTARY,
    FORK,
    NEW_NAME,
    OFF_RAMP,
    ON_RAMP,
    ROTARY,
    ROUNDABOUT,
    SILENT,
    TURN,
    direction_of,
)
from ridgeway.guidance.names import is_renamed, is_same_street, is_unnamed
from ridgeway.guidance.streets import Streets
from ridgeway.network.geometry import wrap
from ridgeway.runtime.arrays import Records
from ridgeway.runtime.jit import inlined, int64, subroutine

# Centimetres.
_ONE_JUNCTION = 3000  # the width of a large junction, such as that of two dual carriageways
_MEDIAN = 5000  # the most between the carriageways of one street
_STAGGER = 1500  # the most between two side roads that still face each other
_SLIP_LANE = 16_000
_SHORT_NAME = 10_000  # a name that lasts less, such as a bridge's, gets no step


@subroutine
def count_exits(streets: Streets, found: Records, arms: Records) -> None:
    """Give each entry to a roundabout, and each exit from one, the number of the exit."""
    entry, passed = int64(-1), int64(0)
    for index, here in enumerate(found):
        here.last = index
        entry = index if here.maneuver == ROUNDABOUT else entry
        passed, here.exit = passed + here.exit, 0
        if passed == 0 or arms[here.onward].is_roundabout:
            continue
        here.exit = passed
        if entry >= 0:
            first, ring = found[entry], arms[found[entry].onward].tag_set
            first.exit, first.last = passed, index
            is_own_name = streets.by_set[ring].has_name and entry < index
            is_own_name &= is_renamed(streets, arms[first.back].tag_set, ring)
            if is_own_name and is_renamed(streets, arms[here.onward].tag_set, ring):
                first.maneuver, here.maneuver = ROTARY, EXIT_ROTARY
        entry, passed = -1, 0


@subroutine
def combine_turns(streets: Streets, found: Records, arms: Records) -> None:
    """Join each turn with what follows it within one large junction, or at a slip lane's end."""
    for index, first in enumerate(found):
        if not TURN <= first.maneuver <= ON_RAMP or first.direction == U_TURN:
            continue
        last = _end_of_slip_lane(streets, found, arms, index)
        last = last if last > index else _second_turn(streets, found, arms, index)
        if last == index:
            continue
        angle = _total_angle(found, arms, index, last)
        is_back = abs(angle) > 140 and _leads_back(streets, found, arms, index, last)
        first.last, first.direction = last, U_TURN if is_back else direction_of(angle)
        is_ramp = streets.by_set[arms[found[last].onward].tag_set].is_ramp
        first.maneuver = ON_RAMP if is_ramp and first.maneuver == ON_RAMP else TURN
        first.maneuver = ON_RAMP if found[last].maneuver == ON_RAMP else first.maneuver
        if first.direction == STRAIGHT and first.maneuver == TURN:
            first.maneuver, first.last = SILENT, index
        for here in found[index + 1 : last + 1]:
            here.maneuver = SILENT


@inlined
def _total_angle(found: Records, arms: Records, first: int, last: int) -> float:
    return wrap(arms[found[last].onward].bearing - arms[found[first].back].bearing - 180)


@inlined
def _leads_back(streets: Streets, found: Records, arms: Records, first: int, last: int) -> bool:
    """Return whether two intersections lead from one carriageway of a street to the other."""
    back, onward = arms[found[first].back], arms[found[last].onward]
    are_unnamed = is_unnamed(streets, back.tag_set) and is_unnamed(streets, onward.tag_set)
    is_same = are_unnamed or is_same_street(streets, back.tag_set, onward.tag_set)
    return bool(is_same and not back.leads_out and not onward.leads_in)


@inlined
def _end_of_slip_lane(streets: Streets, found: Records, arms: Records, index: int) -> int:
    """Return where a slip lane that starts at an intersection joins its street, or else `index`."""
    lane = arms[found[index].onward]
    street = streets.by_set[lane.tag_set]
    if lane.leads_in or street.is_ramp or not (street.is_link or is_unnamed(streets, lane.tag_set)):
        return index
    for last in range(index + 1, len(found)):
        here = found[last]
        if here.centimetres - found[index].centimetres > _SLIP_LANE:
            break
        onward = arms[here.onward]
        if onward.tag_set == lane.tag_set or streets.by_set[onward.tag_set].is_link:
            if here.maneuver != SILENT:
                break
            continue
        angle = _total_angle(found, arms, index, last)
        is_join = here.maneuver <= CONTINUE and here.end_arm - here.first_arm > 2
        is_one_bend = abs(angle) > 40 and (abs(onward.angle) < 60 or onward.angle * angle > 0)
        is_same_side = (found[index].direction - STRAIGHT) * angle >= 0 or abs(angle) > 140
        return last if is_join and is_one_bend and is_same_side else index
    return index


@inlined
def _second_turn(streets: Streets, found: Records, arms: Records, index: int) -> int:
    """Return the turn that completes the one at an intersection, or else `index`."""
    first, last = found[index], index + 1
    while last < len(found) and found[last].maneuver == SILENT:
        last += 1
    if last == len(found) or not TURN <= found[last].maneuver <= ON_RAMP:
        return index
    distance, second = found[last].centimetres - first.centimetres, found[last]
    one, other = arms[first.onward].angle, arms[second.onward].angle
    total = abs(_total_angle(found, arms, index, last))
    if second.direction == U_TURN or FORK == first.maneuver == second.maneuver:
        return index
    if distance <= _MEDIAN and total > 140 and _leads_back(streets, found, arms, index, last):
        return last
    if one * other < 0 and min(abs(one), abs(other)) > 45:
        return last if distance <= _STAGGER and total <= 20 else index
    is_one_turn = min(abs(one), abs(other)) < 45 and 20 < total < 140 and second.maneuver != FORK
    is_one_turn &= (first.direction - STRAIGHT) * (second.direction - STRAIGHT) > 0
    is_short_lane = distance <= _ONE_JUNCTION and not arms[first.onward].leads_in
    return last if is_one_turn and is_short_lane else index


@subroutine
def add_names(streets: Streets, found: Records, arms: Records, tag_set: int) -> None:
    """Add a maneuver where the street gets another name. The leg starts on `tag_set`.

    A turn is named after the street beyond its junction, and not after a few metres within it.
    """
    latest = skip_to = int64(-1)
    for index, here in enumerate(found):
        street = arms[here.onward].tag_set
        if index <= skip_to:
            continue
        if here.maneuver != SILENT:
            latest, skip_to, tag_set = index, here.last, arms[found[here.last].onward].tag_set
            continue
        if street == tag_set or arms[here.onward].is_roundabout:
            continue
        if not is_renamed(streets, tag_set, street):
            continue
        since = here.centimetres - (found[found[latest].last].centimetres if latest >= 0 else 0)
        is_turn = latest >= 0 and TURN <= found[latest].maneuver <= OFF_RAMP
        if is_turn and since <= _ONE_JUNCTION:
            found[latest].last, tag_set = index, street
        elif _name_lasts(streets, found, arms, index, tag_set):
            here.maneuver, latest, tag_set = NEW_NAME, index, street


@inlined
def _name_lasts(streets: Streets, found: Records, arms: Records, index: int, old: int) -> bool:
    """Return whether a name that follows the tag set `old` at an intersection is worth a step."""
    start, name = found[index].centimetres, arms[found[index].onward].tag_set
    for here in found[index + 1 :]:
        distance, street = here.centimetres - start, arms[here.onward].tag_set
        if distance > _SHORT_NAME:
            break
        is_named = not is_unnamed(streets, street)
        if here.maneuver != SILENT or (is_named and is_renamed(streets, name, street)):
            is_back = here.maneuver == SILENT and not is_renamed(streets, old, street)
            return distance > _ONE_JUNCTION and not is_back
    return True
