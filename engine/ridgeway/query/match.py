"""The request to match a GPS trace to the roads."""

import numpy as np

from ridgeway.query.route import describe_route
from ridgeway.query.view import View
from ridgeway.runtime import memory_budget
from ridgeway.search.places import describe_places
from ridgeway.traces import matching
from ridgeway.traces.legs import paths_through, places_of
from ridgeway.traces.points import Trace, read_trace
from ridgeway_api.requests import MatchTraceRequest
from ridgeway_api.results import Place, TraceMatch

_POINT_BYTES = 1500  # in arrays, as a `Place`, and in a reply


def match_trace(request: MatchTraceRequest, view: View) -> TraceMatch:
    """Return the routes of a trace, and the place of each of its points."""
    trace, matched = find_match(request, view)
    places: list[Place | None] = [None] * len(trace.order)
    routes, route_indices = [], np.full(len(places), -1)
    for number, (indices, _) in enumerate(matched.routes):
        own, given = matched.points[indices], trace.order[indices]
        paths = paths_through(matched, own[[0, -1]])
        routes.append(describe_route(paths, view.revision, request.steps, request.annotations))
        route_indices[given] = number
        described = describe_places(view.snapshot.network, places_of(own))
        for index, place in zip(given.tolist(), described, strict=True):
            places[index] = place
    return TraceMatch(routes, places, route_indices.tolist(), matched.confidence, *view.header)


def find_match(
    request: MatchTraceRequest, view: View, splits: bool = True
) -> tuple[Trace, matching.MatchedTrace]:
    """Return a request's trace, and that on the roads. `splits` is as for `read_trace`."""
    trace = read_trace(request.points, request.times, request.accuracies, splits)
    memory_budget.reserve(len(trace.points) * _POINT_BYTES)
    return trace, matching.match_trace(view.metric(request.profile, request.options), trace)
