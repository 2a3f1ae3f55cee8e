"""Turns the steps of a route into `Step` objects, each with an instruction in English."""

import itertools

from ridgeway.guidance.steps import DIRECTIONS, MANEUVERS, find_steps
from ridgeway.runtime import cancellation
from ridgeway.search.path_edges import Paths
from ridgeway_api.results import Route, Step

MODES = "driving", "ferry"  # by a step's `is_ferry`

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_VERBS = {"turn": "Turn", "fork": "Keep", "merge": "Merge"}
_VERBS |= {"on ramp": "Take the ramp on the", "off ramp": "Take the exit on the"}


def driving_side(paths: Paths) -> str:
    """Return the side of the road on which the paths' profile drives."""
    turns = paths.metric.costs.profile.turns
    return turns.driving_side if turns else "right"


def add_steps(paths: Paths, route: Route) -> None:
    """Set the steps of each leg of a single trip's route."""
    first, steps = find_steps(paths)
    name_of, scale = paths.metric.network.name_of_set, paths.metric.costs.weight_scale
    side = driving_side(paths)
    for leg, (start, end) in zip(route.legs, itertools.pairwise(first.tolist()), strict=True):
        cancellation.check()
        own = steps[start:end]
        locations = paths.geometry.points[own["first_point"]].tolist()
        for row, (lon, lat) in zip(own.tolist(), locations, strict=True):
            maneuver, direction, tag_set, exit_number, before, after = row[:6]
            weight, milliseconds, centimetres, point, is_ferry = row[6:]
            step = Step(
                MANEUVERS[maneuver], DIRECTIONS[direction], name_of(tag_set), exit_number, "",
                (lon, lat), before, after, weight / scale, milliseconds / 1000, centimetres / 100,
                point, MODES[is_ferry], side,
            )  # fmt: skip
            step.instruction = _instruction(step)
            leg.steps.append(step)


def _instruction(step: Step) -> str:
    if step.maneuver == "arrive":
        return "Arrive"
    street = f" {'on' if step.maneuver == 'depart' else 'onto'} {step.name}" if step.name else ""
    return _action(step) + street


def _action(step: Step) -> str:
    """Return the words of an instruction that come before the street's name."""
    if step.maneuver == "roundabout":
        return f"At the roundabout, take exit {step.exit}" if step.exit else "Enter the roundabout"
    if step.maneuver == "depart":
        return f"Head {_COMPASS[round(step.bearing_after / 45) % 8]}"
    if step.mode == "ferry":
        return "Take the ferry"
    if step.direction == "uturn":
        return "Turn round"
    if step.direction == "straight" or step.maneuver == "new name":
        return "Continue"
    side = step.direction if step.maneuver == "turn" else step.direction.split()[-1]
    return f"{_VERBS[step.maneuver]} {side}"
