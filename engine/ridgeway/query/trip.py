"""The request for the best order of one vehicle's stops."""

import numpy as np

from ridgeway.query.matrix import matrix_cells
from ridgeway.query.no_route import why_no_route
from ridgeway.query.route import describe_route, find_route
from ridgeway.query.view import View
from ridgeway.runtime import memory_budget
from ridgeway.runtime.arrays import Floats, Int64s
from ridgeway.search.path_edges import Paths
from ridgeway.trips.order import best_order, cut_off_stops
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import MatrixRequest, RouteRequest, TripRequest
from ridgeway_api.results import NO_ROUTE, OrderedTrip
from ridgeway_api.waypoints import Waypoints

_CELL_BYTES = 64  # in all tables of the search
_MAX_NAMED = 50  # stops in one error


class NoTripError(InputError):
    """No order of the stops has a route."""


def trip(request: TripRequest, view: View) -> OrderedTrip:
    """Return the best order of the stops, and the route through them."""
    order, paths = find_trip(request, view)
    route = describe_route(paths, view.revision, request.steps, request.annotations)
    return OrderedTrip(order.tolist(), route)


def find_trip(request: TripRequest, view: View, returns: bool = False) -> tuple[Int64s, Paths]:
    """Return the best order and its paths, or raise `NoTripError`.

    With `returns`, a trip that ends at another stop goes on from there to its fixed start.
    """
    if (count := len(request.stops)) < 2:
        raise InputError(f"stops needs at least 2 points, but has {count}", "stops")
    limits.check(count, limits.TRIP_STOPS, "stops", "stops")
    start = None if request.free_start else _index(request.start, count, "start")
    end = None if request.free_end else _index(request.end, count, "end")
    memory_budget.reserve(count**2 * _CELL_BYTES)
    costs = _costs(request, view)
    order = best_order(costs, start, end)
    returns |= start is not None and start == end
    visits = np.append(order, order[0]) if returns else order
    if np.isinf(costs[visits[:-1], visits[1:]]).any():
        raise _cut_off_error(
            request, view, costs, *cut_off_stops(costs, start, start if returns else end)
        )
    through = _route_request(request, visits)
    if not (found := find_route(through, view)):
        reason = why_no_route(through, view, lambda at: f"stops[{visits[at]}]")
        raise NoTripError(f"the best order of the stops has no route: {reason}", "stops")
    return order, found[0]


def _index(index: int, count: int, field: str) -> int:
    if not -count <= index < count:
        raise InputError(f"{field} is {index}, but there are only {count:,} stops", field)
    return index % count


def _costs(request: TripRequest, view: View) -> Floats:
    """Return the cost of the best route between each two stops, by its time and its distance."""
    stops, profile, options = request.stops, request.profile, request.options
    table = MatrixRequest(stops, Waypoints(stops[:0]), profile, options, request.depart_at)
    milliseconds, centimetres = matrix_cells(table, view, "stops")
    cost = dict(view.snapshot.metric(profile).costs.profile.cost) | options.cost
    costs = cost["per_second"] * (milliseconds / 1e3) + cost["per_km"] * (centimetres / 1e5)
    return np.where(milliseconds == NO_ROUTE, np.inf, costs)


def _route_request(request: TripRequest, visits: Int64s) -> RouteRequest:
    return RouteRequest(
        Waypoints(request.stops[visits]), request.profile, request.options,
        request.continue_straight, depart_at=request.depart_at,
    )  # fmt: skip


def _cut_off_error(
    request: TripRequest, view: View, costs: Floats, stops: Int64s, main: int
) -> NoTripError:
    """Return the error that names the stops which are cut off from the one `main`, and a cause."""
    is_unreached, phrases = np.isinf(costs[main, stops]), []
    for some, problem in (
        (stops[is_unreached], "cannot be reached from the other stops"),
        (stops[~is_unreached], "can be reached, but not left for the other stops"),
    ):
        if len(some):
            names = ", ".join(f"stops[{index}]" for index in some[:_MAX_NAMED].tolist())
            more = f" and {len(some) - _MAX_NAMED:,} more" if len(some) > _MAX_NAMED else ""
            phrases.append(f"{names}{more} {problem}")
    pair = np.array([main, stops[0]] if is_unreached[0] else [stops[0], main])
    leg = _route_request(request, pair)
    phrases.append(why_no_route(leg, view, lambda at: f"stops[{pair[at]}]"))
    return NoTripError(". ".join(filter(None, phrases)), "stops")
