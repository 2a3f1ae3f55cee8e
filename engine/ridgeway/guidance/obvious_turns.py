"""Decides whether a driver who is told nothing at an intersection takes the route's arm.

The angles were fitted to OSRM's steps; `benchmarks/guidance.py` measures the agreement.
"""

from ridgeway.guidance.names import is_same_street
from ridgeway.guidance.streets import MINOR, Streets
from ridgeway.network.geometry import wrap
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64

# The sharpest bend that can be obvious, in degrees to either side of straight on.
_WITH_A_CHOICE = 50
_ALONG_THE_STREET, _INTO_ANOTHER_STREET = 65, 45  # where the other roads may not be entered
_ONTO_A_THROUGH_STREET, _OFF_A_LINK = 35, 15

_OPPOSITE = 125  # degrees between two arms that form one line


@inlined
def is_rival(streets: Streets, here: Record, arms: Records, index: int) -> bool:
    """Return whether a driver could take an arm by mistake. Few take a driveway for the road."""
    rank = streets.by_set[arms[index].tag_set].rank
    is_negligible = rank == MINOR and streets.by_set[arms[here.onward].tag_set].rank < MINOR
    return bool(arms[index].may_enter and index != here.onward and not is_negligible)


@inlined
def is_obvious(streets: Streets, here: Record, arms: Records) -> bool:
    """Return whether the route's arm needs no instruction."""
    back, onward = arms[here.back], arms[here.onward]
    goes_on, bend = is_same_street(streets, back.tag_set, onward.tag_set), abs(onward.angle)
    sharpest_corner = _ALONG_THE_STREET if goes_on else _INTO_ANOTHER_STREET
    sharpest_join = _OFF_A_LINK if streets.by_set[back.tag_set].is_link else _ONTO_A_THROUGH_STREET
    for index in range(here.first_arm, here.end_arm):
        arm = arms[index]
        if index == here.back or index == here.onward:
            continue
        runs_through = abs(wrap(arm.angle - onward.angle)) > _OPPOSITE
        runs_through &= is_same_street(streets, onward.tag_set, arm.tag_set)
        if runs_through and not goes_on and bend > sharpest_join:
            return False
        if is_rival(streets, here, arms, index):
            lead = abs(arm.angle) - bend
            if bend > _WITH_A_CHOICE or lead < _needed_lead(streets, back, onward, arm, goes_on):
                return False
        elif bend > sharpest_corner and streets.by_set[arm.tag_set].rank < MINOR:
            return False
    return True


@inlined
def _needed_lead(
    streets: Streets, back: Record, onward: Record, rival: Record, goes_on: bool
) -> int:
    """Return by how many degrees the route's arm must be straighter than a rival, to be obvious.

    `goes_on` says that the route stays on its street.
    """
    was, now = streets.by_set[back.tag_set], streets.by_set[onward.tag_set]
    other, bend = streets.by_set[rival.tag_set], abs(onward.angle)
    rival_goes_on = is_same_street(streets, back.tag_set, rival.tag_set)
    classes_below = int64(other.rank) - int64(max(was.rank, now.rank))
    is_side_road = classes_below >= 2 and (goes_on or not rival_goes_on)
    if is_side_road or (other.is_link and not now.is_link):
        return -10 if bend <= 20 else 8 if bend <= 40 else 20
    if other.rank < now.rank or (now.is_link and not other.is_link):
        return 20
    if goes_on and not rival_goes_on:
        return 12 if bend <= 25 else 15
    if bend > 25 or (rival_goes_on and not goes_on):
        return 35
    return 5 if classes_below > 0 else 17
