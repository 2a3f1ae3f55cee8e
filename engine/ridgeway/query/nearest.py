"""The request for the roads near a point."""

from ridgeway.query.view import View
from ridgeway.search.places import check_waypoints, describe_places, snap_each
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import NearestRequest
from ridgeway_api.results import Place


def nearest(request: NearestRequest, view: View) -> list[Place]:
    """Return a place on each of the nearest roads, the nearest first."""
    if not 1 <= request.limit <= limits.NEAREST:
        raise InputError(f"limit must be from 1 to {limits.NEAREST}", "limit")
    metric = view.metric(request.profile, request.options)
    waypoints = check_waypoints(request.point, "point".format, "heading")
    (places,) = snap_each(
        metric, waypoints, request.options.snap_to_any, request.limit, request.by_segment
    )
    return describe_places(metric.network, places[places["segment"] >= 0])
