"""The two ends of `stream_routes`: from trips to requests, and from their outcomes to routes."""

import copy
from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from ridgeway_api import limits
from ridgeway_api.errors import InputError, LimitError, RidgewayError
from ridgeway_api.requests import Answer, RouteRequest
from ridgeway_api.results import Route
from ridgeway_api.waypoints import read_waypoints

RequestOrError = RouteRequest | RidgewayError
Outcome = Answer[Route | None] | RidgewayError


def route_requests(
    trips: Iterable[ArrayLike], settings: RouteRequest, snap_radius: float
) -> Iterator[RequestOrError]:
    """Yield for each trip a copy of `settings` with its waypoints, or why it cannot be read."""
    for trip in trips:
        request = copy.copy(settings)
        try:
            request.waypoints = read_waypoints(trip, "waypoints", snap_radius)
            limits.check(len(request.waypoints), limits.WAYPOINTS, "waypoints", "waypoints")
        except (InputError, LimitError) as error:
            yield error
        else:
            yield request


def routes_and_trip_errors(outcomes: Iterator[Outcome]) -> Iterator[Route | RidgewayError | None]:
    """Yield each outcome's route, or its error if only that trip is at fault. Raise any other."""
    for outcome in outcomes:
        if not isinstance(outcome, RidgewayError):
            yield outcome.value
        elif outcome.field.startswith("waypoints") or _is_of_one_trip(outcome):
            yield outcome
        else:
            raise outcome


def _is_of_one_trip(error: RidgewayError) -> bool:
    """Return whether a trip was too large, met an overloaded server, or has via points in vain."""
    if isinstance(error, LimitError):
        return error.field in ("", "memory")
    return error.field == "alternatives" and "via points" in str(error)
