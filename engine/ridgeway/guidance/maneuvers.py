"""Decides for one intersection whether the way on is obvious, and otherwise what to call it."""

from ridgeway.guidance.lanes import SLIGHT_LEFT, SLIGHT_RIGHT, STRAIGHT, U_TURN
from ridgeway.guidance.names import is_same_street
from ridgeway.guidance.streets import MINOR, TRUNK, Streets
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine
from ridgeway.weighting.turns import U_TURN_ANGLE

# OSRM's words for the type of a maneuver.
MANEUVERS = (
    "depart", "arrive", "turn", "end of road", "continue", "fork", "on ramp", "off ramp", "merge",
    "new name", "notification", "roundabout", "rotary", "exit roundabout", "exit rotary",
)  # fmt: skip
DEPART, ARRIVE, TURN, END_OF_ROAD, CONTINUE, FORK, ON_RAMP, OFF_RAMP, MERGE = range(9)
NEW_NAME, NOTIFICATION, ROUNDABOUT, ROTARY, EXIT_ROUNDABOUT, EXIT_ROTARY = range(9, 15)
SILENT = -1  # the way on is obvious

# Angles, in degrees to either side of straight on.
_STRAIGHT_ANGLE, _SLIGHT_ANGLE, _PLAIN_ANGLE = 20, 50, 125  # the most of each
_FORK_ANGLE = 40  # two arms that are both within it make a fork
_NO_ARM = -1


@subroutine
def classify(streets: Streets, here: Record, arms: Records, keeps_left: bool) -> None:
    """Set an intersection's `maneuver`, `direction` and `exit`. Names are left to `combining`."""
    onward = arms[here.onward]
    was, now = streets.by_set[arms[here.back].tag_set], streets.by_set[onward.tag_set]
    here.maneuver, here.direction, here.exit = SILENT, direction_of(onward.angle), 0
    if here.back == here.onward:
        here.maneuver, here.direction = TURN, U_TURN
    elif not _classify_at_roundabout(streets, here, arms, keeps_left):
        rival = _straightest_rival(streets, here, arms)
        if not _classify_at_ramp(streets, here, arms, rival):
            _classify_at_street(streets, here, arms, rival)
        if here.maneuver == SILENT and was.is_ferry != now.is_ferry:
            here.maneuver = NOTIFICATION


@inlined
def direction_of(angle: float) -> int:
    """Return the direction of a turn of an angle, in degrees to the right of straight on."""
    if abs(angle) >= U_TURN_ANGLE:
        return U_TURN
    sharpness = int64(abs(angle) > _STRAIGHT_ANGLE) + int64(abs(angle) > _SLIGHT_ANGLE)
    sharpness += int64(abs(angle) > _PLAIN_ANGLE)
    return STRAIGHT + sharpness if angle > 0 else STRAIGHT - sharpness


@inlined
def _classify_at_roundabout(
    streets: Streets, here: Record, arms: Records, keeps_left: bool
) -> bool:
    """Classify an intersection on a roundabout, and return whether it is one.

    An exit counts if it is a proper road that leads out, whether or not this vehicle may take it.
    """
    onward, has_ring = arms[here.onward], False
    was, now = streets.by_set[arms[here.back].tag_set], streets.by_set[onward.tag_set]
    for index in range(here.first_arm, here.end_arm):
        arm, street = arms[index], streets.by_set[arms[index].tag_set]
        has_ring |= street.is_roundabout
        is_exit = arm.leads_out and not street.is_roundabout and street.rank < MINOR
        is_outside = (arm.angle > onward.angle) != keeps_left
        is_passed = is_outside or (was.is_roundabout and now.is_roundabout)
        here.exit += is_exit and is_passed and index != here.back and index != here.onward
    if not has_ring:
        here.exit = 0
    elif not now.is_roundabout:
        here.exit += 1
    if has_ring and not was.is_roundabout:
        here.maneuver = ROUNDABOUT
    elif has_ring and not now.is_roundabout:
        here.maneuver = EXIT_ROUNDABOUT
    return has_ring


@inlined
def _is_rival(streets: Streets, here: Record, arms: Records, index: int) -> bool:
    """Return whether a driver could take an arm by mistake. Few take a driveway for the road."""
    rank = streets.by_set[arms[index].tag_set].rank
    is_negligible = rank == MINOR and streets.by_set[arms[here.onward].tag_set].rank < MINOR
    return bool(arms[index].may_enter and index != here.onward and not is_negligible)


@inlined
def _straightest_rival(streets: Streets, here: Record, arms: Records) -> int:
    best = _NO_ARM
    for index in range(here.first_arm, here.end_arm):
        is_straighter = best == _NO_ARM or abs(arms[index].angle) < abs(arms[best].angle)
        best = index if is_straighter and _is_rival(streets, here, arms, index) else best
    return best


@inlined
def _classify_at_ramp(streets: Streets, here: Record, arms: Records, rival: int) -> bool:
    """Classify the way onto, along or off a motorway. Return whether the intersection is that."""
    onward = arms[here.onward]
    was, now = streets.by_set[arms[here.back].tag_set], streets.by_set[onward.tag_set]
    is_on_motorway = was.rank <= TRUNK and not was.is_link
    other = streets.by_set[arms[rival].tag_set]
    is_split = rival != _NO_ARM and max(abs(onward.angle), abs(arms[rival].angle)) < 2 * _FORK_ANGLE
    if now.is_ramp and was.rank > TRUNK:
        here.maneuver = ON_RAMP
    elif now.is_ramp and is_on_motorway and rival != _NO_ARM:
        here.maneuver = FORK if is_split and other.is_ramp else OFF_RAMP
    elif now.rank <= TRUNK and was.rank <= TRUNK and is_split and other.rank <= TRUNK:
        is_through = is_on_motorway and other.is_link
        here.maneuver = SILENT if is_through else FORK
    elif was.is_link and now.rank <= TRUNK and not now.is_link and rival == _NO_ARM:
        return _classify_merge(streets, here, arms)
    else:
        return False
    if is_split and abs(onward.angle) <= _SLIGHT_ANGLE and here.maneuver != SILENT:
        is_ahead = here.maneuver == ON_RAMP and abs(arms[rival].angle) > _FORK_ANGLE
        here.direction = here.direction if is_ahead else _keep_side(here, arms, rival)
    return True


@inlined
def _classify_merge(streets: Streets, here: Record, arms: Records) -> bool:
    """Classify a ramp that runs into a motorway. One that comes from the right merges left."""
    for index in range(here.first_arm, here.end_arm):
        arm, street = arms[index], streets.by_set[arms[index].tag_set]
        is_main = street.rank <= TRUNK and not street.is_link and arm.leads_in
        if is_main and index != here.onward and abs(arms[here.onward].angle) < 2 * _FORK_ANGLE:
            here.maneuver, here.direction = MERGE, SLIGHT_LEFT if arm.angle < 0 else SLIGHT_RIGHT
            return True
    return False


@inlined
def _keep_side(here: Record, arms: Records, rival: int) -> int:
    """Return the side of a fork to keep to, or straight on for the middle one of three arms."""
    angle, left, right = arms[here.onward].angle, False, False
    for index in range(here.first_arm, here.end_arm):
        arm = arms[index]
        if index == rival or (arm.may_enter and abs(arm.angle) < _FORK_ANGLE):
            left, right = left or arm.angle < angle, right or arm.angle > angle
    return STRAIGHT if left and right else SLIGHT_RIGHT if left else SLIGHT_LEFT


@inlined
def _classify_at_street(streets: Streets, here: Record, arms: Records, rival: int) -> None:
    if _is_obvious(streets, here, arms):
        return
    back, onward = arms[here.back], arms[here.onward]
    here.maneuver = TURN
    if rival != _NO_ARM and max(abs(onward.angle), abs(arms[rival].angle)) < _FORK_ANGLE:
        here.direction = _keep_side(here, arms, rival)
        ranks = streets.by_set[onward.tag_set].rank, streets.by_set[arms[rival].tag_set].rank
        here.maneuver = FORK if abs(int64(ranks[0]) - int64(ranks[1])) <= 1 else TURN
    elif _is_end_of_road(here, arms):
        here.maneuver = END_OF_ROAD
    is_gentle = abs(here.direction - STRAIGHT) <= 1
    if (
        here.maneuver == TURN
        and is_gentle
        and is_same_street(streets, back.tag_set, onward.tag_set)
    ):
        here.maneuver = CONTINUE


@inlined
def _is_end_of_road(here: Record, arms: Records) -> bool:
    """Return whether the intersection is a T, whose stem the route comes by."""
    left = right = 0
    for index in range(here.first_arm, here.end_arm):
        if index != here.back and _SLIGHT_ANGLE < abs(arms[index].angle) < _PLAIN_ANGLE:
            left, right = left + (arms[index].angle < 0), right + (arms[index].angle > 0)
    return bool(left == 1 and right == 1 and here.end_arm - here.first_arm == 3)


@inlined
def _is_obvious(streets: Streets, here: Record, arms: Records) -> bool:
    """Return whether a driver who is told nothing takes the route's arm."""
    back, onward = arms[here.back], arms[here.onward]
    was, now, bend = streets.by_set[back.tag_set], streets.by_set[onward.tag_set], abs(onward.angle)
    goes_on = is_same_street(streets, back.tag_set, onward.tag_set)
    for index in range(here.first_arm, here.end_arm):
        arm, other = arms[index], streets.by_set[arms[index].tag_set]
        if index == here.back or index == here.onward:
            continue
        if not _is_rival(streets, here, arms, index):
            if (
                bend > 70
                and other.rank < MINOR
                and not (goes_on and not arm.may_enter and bend < 80)
            ):
                return False
            continue
        is_lesser = other.rank > max(was.rank, now.rank) or (other.is_link and not now.is_link)
        is_greater = other.rank < now.rank or (now.is_link and not other.is_link)
        other_goes_on = is_same_street(streets, back.tag_set, arm.tag_set)
        lead = abs(arm.angle) - bend  # how much straighter the route's arm is
        if is_lesser and not other_goes_on:
            needed = -25 if goes_on else -10
        elif goes_on and not other_goes_on and not is_greater:
            needed = 0
        else:
            needed = 45 if is_greater or (other_goes_on and not goes_on) else 25
        if lead < needed or bend > 65:
            return False
    return True
