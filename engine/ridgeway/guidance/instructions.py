"""Turns the steps of a route into `Step` objects, each with an instruction in English."""

import itertools

from ridgeway.guidance.lanes import DIRECTIONS, Lanes, indications
from ridgeway.guidance.maneuvers import MANEUVERS, ROTARY
from ridgeway.guidance.signs import sign_reader
from ridgeway.guidance.steps import find_steps
from ridgeway.guidance.streets import MODES, streets_of
from ridgeway.runtime import cancellation
from ridgeway.search.path_edges import Paths
from ridgeway_api.results import Lane, Route, Step

DRIVING_SIDES = "right", "left"  # by a step's `keeps_left`

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


def add_steps(paths: Paths, route: Route) -> None:
    """Set the steps of each leg of a single trip's route."""
    first, steps, _, _ = find_steps(paths)
    network, scale = paths.metric.network, paths.metric.costs.weight_scale
    name_of, read_signs = network.name_of_set, sign_reader(network).read
    lanes = streets_of(network).lanes
    for leg, (start, end) in zip(route.legs, itertools.pairwise(first.tolist()), strict=True):
        cancellation.check()
        own = steps[start:end]
        locations = paths.geometry.points[own["first_point"]].tolist()
        for row, (lon, lat) in zip(own.tolist(), locations, strict=True):
            maneuver, direction, tag_set, exit_number, before, after = row[:6]
            weight, milliseconds, centimetres, point, mode, keeps_left = row[6:12]
            signs, node_tags, layout, valid, _ = row[12:]
            step = Step(
                MANEUVERS[maneuver], DIRECTIONS[direction], name_of(tag_set), exit_number, "",
                (lon, lat), before, after, weight / scale, milliseconds / 1000, centimetres / 100,
                point, MODES[mode], DRIVING_SIDES[keeps_left],
                *read_signs(tag_set, signs, node_tags),
                name_of(signs // 2) if maneuver == ROTARY else "",
                _describe_lanes(lanes, layout, valid) if layout else [],
            )  # fmt: skip
            step.instruction = _instruction(step)
            leg.steps.append(step)


def _describe_lanes(lanes: Lanes, layout: int, valid: int) -> list[Lane]:
    arrows = lanes.arrows[lanes.first_lane[layout] : lanes.first_lane[layout + 1]].tolist()
    return [Lane(indications(lane), bool(valid >> index & 1)) for index, lane in enumerate(arrows)]


def _instruction(step: Step) -> str:
    if step.maneuver == "arrive":
        return "Arrive"
    has_both = step.ref and step.ref.replace(" ", "") != step.name.replace(" ", "")
    street = f"{step.name} ({step.ref})" if has_both else step.name
    words = [_action(step)]
    if street:
        words.append(f"{'on' if step.maneuver in ('depart', 'continue') else 'onto'} {street}")
    if step.destinations and step.maneuver != "depart":
        words.append(f"towards {step.destinations}")
    if step.mode == "pushing bike":
        words[-1] += ", and push the bicycle"
    return " ".join(words) + _lane_advice(step.lanes)


def _action(step: Step) -> str:
    """Return the words of an instruction that come before the street's name."""
    side, is_straight = step.direction.rpartition(" ")[2], step.direction == "straight"
    match step.maneuver:
        case "depart":
            verb = "Turn round and head" if step.direction else "Head"
            return f"{verb} {_COMPASS[round(step.bearing_after / 45) % 8]}"
        case "roundabout" | "rotary":
            place = step.rotary_name or "the roundabout"
            return f"At {place}, take exit {step.exit}" if step.exit else f"Enter {place}"
        case "exit roundabout" | "exit rotary":
            return f"Leave the roundabout by exit {step.exit}"
        case _ if step.mode == "ferry":
            return "Take the ferry"
        case "new name" | "notification":
            return "Continue"
        case _ if step.direction == "uturn":
            return "Turn round"
        case "on ramp" | "off ramp":
            unnumbered = "the ramp" if step.maneuver == "on ramp" else "the exit"
            what = f"exit {step.exits}" if step.exits else unnumbered
            return f"Take {what} {'ahead' if is_straight else f'on the {side}'}"
        case "fork":
            at_exit = f" at exit {step.exits}" if step.exits else ""
            return f"Keep {'straight on' if is_straight else side}{at_exit}"
        case "merge":
            return f"Merge {side}"
        case "end of road":
            return f"Turn {side} at the end of the road"
        case "continue" if not is_straight:
            return f"Bear {side} to stay"
    return "Go straight" if is_straight else f"Turn {step.direction}"


def _lane_advice(lanes: list[Lane]) -> str:
    """Return words such as ", using the left 2 lanes", or "" if any lane will do."""
    valid = [index for index, lane in enumerate(lanes) if lane.valid]
    if len(valid) == len(lanes) or valid[-1] - valid[0] >= len(valid):
        return ""
    where = "left" if valid[0] == 0 else "right" if valid[-1] == len(lanes) - 1 else "middle"
    if where == "middle" and valid[0] != len(lanes) - 1 - valid[-1]:
        numbers = f"s {valid[0] + 1} to {valid[-1] + 1}" if len(valid) > 1 else f" {valid[0] + 1}"
        return f", using lane{numbers} from the left"
    return f", using the {where} {f'{len(valid)} lanes' if len(valid) > 1 else 'lane'}"
