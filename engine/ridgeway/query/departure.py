"""What the requests with a time of departure share: their costs, and their snapping."""

import math
from collections.abc import Callable

import numpy as np

from ridgeway.network import snapping
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Records
from ridgeway.search.places import SnappedWaypoints, snap_waypoints
from ridgeway.weighting.avoidance import avoided_classes
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.timed.departure import Departure, TimedState
from ridgeway.weighting.timed.profiles import timed_profile
from ridgeway_api.errors import InputError
from ridgeway_api.options import Options
from ridgeway_api.times import explain_out_of_range, is_out_of_range
from ridgeway_api.waypoints import Waypoints

Snap = Callable[[Waypoints, Callable[[int], str]], SnappedWaypoints]
"""Checks and snaps waypoints, given what an error calls the one at an index."""


def departure_of(view: View, profile: str, options: Options, time: float) -> Departure:
    """Return the `Departure` of a request at a Unix time."""
    if math.isnan(time) or is_out_of_range(time):
        raise InputError(explain_out_of_range("depart_at", time), "depart_at")
    snapshot = view.snapshot
    timed = timed_profile(snapshot.network, snapshot.metric(profile).costs)
    state = TimedState(snapshot.scheduled, snapshot.typical, snapshot.weights_revision, view.timed)
    classes = avoided_classes(options)
    found = Departure(time, (view.metric(profile, options, 0), classes), timed, state)
    if found.fits_bound:
        return found
    return Departure(time, (view.metric(profile, options, None), classes), timed, state)


def metric_at(
    view: View, profile: str, options: Options, time: float | None, work: int
) -> tuple[ProfileMetric, Snap]:
    """Return a request's metric, at its time of departure if it has one, and its way to snap."""
    if time is None:
        plain = view.metric(profile, options, work)
        return plain, lambda points, name: snap_waypoints(plain, points, options, name)
    departure = departure_of(view, profile, options, time)
    metric = departure.at_departure()

    def snap(points: Waypoints, name: Callable[[int], str]) -> SnappedWaypoints:
        stops = snap_for(departure, points, options, name)
        metric.settle_places(stops[1]["segment"])
        return stops

    return metric, snap


def snap_for(
    departure: Departure, points: Waypoints, options: Options, name: Callable[[int], str]
) -> SnappedWaypoints:
    """Snap as without a time, but also to the streets that are open only at some times."""
    metric, flags = departure.metric, departure.opened_flags

    def improve(waypoints: Records, places: Records) -> None:
        assert flags is not None
        nearer, is_found = waypoints.copy(), places["segment"] >= 0
        nearer["radius"][is_found] = places["distance"][is_found]
        network = metric.network
        found = snapping.snap(network.index, network.roads.points, flags, nearer)[:, 0]
        for index in np.flatnonzero(found["segment"] >= 0).tolist():
            if departure.is_ever_open(found["segment"].item(index)):
                places[index] = found[index]
        metric.settle_places(places["segment"])

    return snap_waypoints(metric, points, options, name, None if flags is None else improve)
