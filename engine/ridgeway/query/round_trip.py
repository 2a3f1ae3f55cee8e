"""The request for a loop of a given length or duration."""

from ridgeway.query.no_route import why_no_loop
from ridgeway.query.route import describe_route
from ridgeway.query.view import View
from ridgeway.search.places import snap_waypoints
from ridgeway.trips.loops import Goal, Loop, find_loop
from ridgeway.weighting.variants import ROUTE_WORK
from ridgeway_api import limits
from ridgeway_api.errors import InputError, LimitError
from ridgeway_api.requests import RoundTripRequest
from ridgeway_api.results import Route

_USUAL_WAYPOINTS = 200  # of all routes that are tried


def round_trip(request: RoundTripRequest, view: View) -> Route:
    """Return a loop from the start, or raise an error that says why none was found."""
    goal = _goal_of(request)
    metric = view.metric(request.profile, request.options, ROUTE_WORK * _USUAL_WAYPOINTS)
    start = snap_waypoints(metric, request.start, request.options, lambda _: "start")
    _, place = start
    loop = find_loop(metric, place, goal, request.seed)
    if loop is None or not loop.is_acceptable:
        raise _no_loop_error(goal, loop, why_no_loop(view, metric, start))
    return describe_route(loop.paths, view.revision, request.steps, request.annotations)


def _goal_of(request: RoundTripRequest) -> Goal:
    if (request.distance is None) == (request.duration is None):
        raise InputError("a round trip needs either a distance or a duration", "distance")
    is_duration = request.distance is None
    name, unit, amount, most = (
        ("duration", "seconds", request.duration or 0, limits.ROUND_TRIP_SECONDS)
        if is_duration
        else ("distance", "metres", request.distance or 0, limits.ROUND_TRIP_METRES)
    )
    if not amount > 0:
        raise InputError(f"{name} must be {unit} above 0, not {amount:g}", name)
    if amount > most:
        raise LimitError(f"{name} is {amount:,.0f} {unit}; the limit is {most:,}", name)
    return Goal(amount, is_duration)


def _no_loop_error(goal: Goal, nearest: Loop | None, cause: str) -> InputError:
    name, unit = ("duration", "s") if goal.is_duration else ("distance", "m")
    problem = f"no loop of {goal.amount:,g} {unit} was found from this start"
    if nearest:
        problem += f"; the nearest has {goal.amount * nearest.ratio:,.0f} {unit}"
        problem += f" and repeats {nearest.repeated:.0%} of its length"
    if cause:
        problem += f". {cause}"
    return InputError(f"{problem}. Try another {name}, start or seed", name)
