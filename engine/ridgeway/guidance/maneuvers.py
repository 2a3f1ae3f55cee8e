"""Names the maneuver at one intersection, unless the way on is obvious."""

from ridgeway.guidance.lanes import SLIGHT_LEFT, SLIGHT_RIGHT, STRAIGHT, U_TURN
from ridgeway.guidance.names import is_same_street
from ridgeway.guidance.obvious_turns import is_obvious, is_rival
from ridgeway.guidance.streets import MINOR, TRUNK, Streets
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64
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


@inlined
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
        if here.maneuver == SILENT and was.mode != now.mode:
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
    back, onward = arms[here.back], arms[here.onward]
    left = right = False  # whether the ring is on that side of the route
    for index in range(here.first_arm, here.end_arm):
        arm, is_right = arms[index], arms[index].angle > onward.angle
        if index == here.back or index == here.onward:
            continue
        left |= arm.is_roundabout and not is_right
        right |= arm.is_roundabout and is_right
        is_exit = arm.leads_out and not arm.is_roundabout
        is_passed = is_right != keeps_left or (back.is_roundabout and onward.is_roundabout)
        here.exit += is_exit and is_passed and streets.by_set[arm.tag_set].rank < MINOR
    # A road through the middle of a roundabout only crosses the ring.
    if not (back.is_roundabout or onward.is_roundabout or left != right):
        here.exit = 0
        return False
    here.exit += not onward.is_roundabout
    if not (back.is_roundabout and onward.is_roundabout):
        here.maneuver = EXIT_ROUNDABOUT if back.is_roundabout else ROUNDABOUT
    return True


@inlined
def _straightest_rival(streets: Streets, here: Record, arms: Records) -> int:
    best = _NO_ARM
    for index in range(here.first_arm, here.end_arm):
        is_straighter = best == _NO_ARM or abs(arms[index].angle) < abs(arms[best].angle)
        best = index if is_straighter and is_rival(streets, here, arms, index) else best
    return best


@inlined
def _classify_at_ramp(streets: Streets, here: Record, arms: Records, rival: int) -> bool:
    """Classify the way onto, along or off a motorway. Return whether the intersection is that."""
    onward = arms[here.onward]
    was, now = streets.by_set[arms[here.back].tag_set], streets.by_set[onward.tag_set]
    is_on_motorway = was.rank <= TRUNK and not was.is_link
    other_arm = onward if rival == _NO_ARM else arms[rival]
    other = streets.by_set[other_arm.tag_set]
    is_split = rival != _NO_ARM and max(abs(onward.angle), abs(other_arm.angle)) < 2 * _FORK_ANGLE
    if now.is_ramp and was.rank > TRUNK:
        here.maneuver = ON_RAMP
    elif now.is_ramp and is_on_motorway and rival != _NO_ARM:
        here.maneuver = FORK if is_split and other.is_ramp else OFF_RAMP
    elif now.rank <= TRUNK and was.rank <= TRUNK and is_split and other.rank <= TRUNK:
        is_through = is_on_motorway and other.is_link
        here.maneuver = SILENT if is_through else FORK
    elif now.rank <= TRUNK and not now.is_link and rival == _NO_ARM:
        return (was.is_link or is_on_motorway) and _classify_merge(streets, here, arms)
    else:
        return False
    if is_split and abs(onward.angle) <= _SLIGHT_ANGLE and here.maneuver != SILENT:
        is_ahead = here.maneuver == ON_RAMP and abs(other_arm.angle) > _FORK_ANGLE
        here.direction = here.direction if is_ahead else _keep_side(here, arms, rival)
    return True


@inlined
def _classify_merge(streets: Streets, here: Record, arms: Records) -> bool:
    """Classify a ramp or a motorway that runs into a motorway. From the right, it merges left."""
    back, onward = arms[here.back], arms[here.onward]
    is_ramp = streets.by_set[back.tag_set].is_link
    joins = not (back.leads_out or is_same_street(streets, back.tag_set, onward.tag_set))
    for index in range(here.first_arm, here.end_arm):
        arm, street = arms[index], streets.by_set[arms[index].tag_set]
        is_main = street.rank <= TRUNK and not street.is_link and arm.leads_in
        is_main &= is_ramp or (joins and is_same_street(streets, arm.tag_set, onward.tag_set))
        is_other = index != here.onward and index != here.back
        if is_main and is_other and abs(onward.angle) < 2 * _FORK_ANGLE:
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
    if is_obvious(streets, here, arms):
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
