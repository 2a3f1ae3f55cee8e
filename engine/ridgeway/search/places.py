"""Checks the caller's waypoints, and snaps them to *places* on roads."""

import math
from collections.abc import Callable

import numpy as np

from ridgeway.network import snapping
from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Records
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.errors import InputError, NoRoadError
from ridgeway_api.options import Options
from ridgeway_api.results import Place
from ridgeway_api.waypoints import (
    ANY_DIRECTION,
    SWAPPED,
    UNRESTRICTED,
    Waypoints,
    find_invalid,
    invalid_waypoint_error,
)

_POINTS_AT_ONCE = 500  # a point with no road in reach may cost a look at the whole map

SnappedWaypoints = tuple[Records, Records]
"""Checked waypoints, and the place on a road to which each was snapped."""


def check_waypoints(
    points: Waypoints, name: Callable[[int], str], heading_field: str = "headings"
) -> Records:
    """Return a table of waypoints as `WAYPOINT` records, or refuse the first invalid one.

    `name` returns what an error calls the waypoint at an index.
    """
    if (index := find_invalid(points)) is not None:
        raise invalid_waypoint_error(points[index], name(index), heading_field)
    return points.view(snapping.WAYPOINT)[:, 0]


def snap_each(
    metric: ProfileMetric,
    waypoints: Records,
    to_any: bool,
    count: int = 1,
    by_segment: bool = False,
) -> Records:
    """Return a row with the `count` nearest places for each waypoint, each on another road.

    Their segment is -1 where there are too few. Tunnels, ferries and islands are taken only if no
    other road is in reach, unless `to_any` is set. `by_segment` admits several places on one road.
    """
    if len(waypoints) > _POINTS_AT_ONCE:
        parts = cancellation.slices(len(waypoints), _POINTS_AT_ONCE)
        return np.concatenate(
            [snap_each(metric, waypoints[some], to_any, count, by_segment) for some in parts]
        )
    index, points, tier = metric.network.index, metric.network.roads.points, first_tier(to_any)
    while True:
        flags = metric.costs.snap_flags
        places = snapping.snap(index, points, flags, waypoints, tier, count, by_segment)
        if not metric.settle_places(places["segment"].ravel()):
            return places


def first_tier(to_any: bool) -> int:
    """Return the highest tier of roads that snapping considers from the start."""
    return snapping.ISLAND if to_any else snapping.STREET


def _no_road_error(metric: ProfileMetric, waypoint: Records, name: str) -> InputError:
    """Return the error for a waypoint with no road in reach, with the likely cause."""
    lon, lat, radius, heading, tolerance, _ = waypoint[0].item()
    problem = f"{name} ({lon:.7g}, {lat:.7g}) has no road for {metric.costs.profile.name}"
    problem += f" heading {heading:g}°" if tolerance < 180 else ""
    problem += f" within {radius:g} m" if radius < math.inf else ""
    swapped = np.array([(lat, lon, max(radius, 1000), *ANY_DIRECTION)], snapping.WAYPOINT)
    nearest = np.array([(lon, lat, math.inf, heading, tolerance, UNRESTRICTED)], snapping.WAYPOINT)
    nearest = snap_each(metric, nearest, True)[0, 0]
    may_be_swapped = abs(lon) <= 90 and nearest["distance"] > 1000
    if may_be_swapped and snap_each(metric, swapped, True)["segment"][0, 0] >= 0:
        problem += f"; {SWAPPED}"
    elif nearest["segment"] >= 0:
        problem += f"; the nearest is {nearest['distance']:,.0f} m away"
    return NoRoadError(problem, name)


def describe_places(network: Network, places: Records) -> list[Place]:
    """Return place records as the `Place` objects of a result."""
    node = network.roads.points["node"]
    way = network.roads.points["way"]
    way_ids = network.roads.way_ids
    return [
        Place(
            (lon, lat), distance, way_ids.item(way.item(segment)), network.name_of(segment),
            node.item(segment), node.item(segment + 1), network.text_id_of(segment),
        )
        for segment, _, lon, lat, distance in places.tolist()
    ]  # fmt: skip


def snap_waypoints(
    metric: ProfileMetric,
    points: Waypoints,
    options: Options,
    name: Callable[[int], str],
    improve: Callable[[Records, Records], None] | None = None,
) -> SnappedWaypoints:
    """Check and snap a request's waypoints, or raise an error about the first that has no road.

    `name` is as for `check_waypoints`. `improve` may replace the places of the waypoints.
    """
    waypoints = check_waypoints(points, name)
    places = snap_each(metric, waypoints, options.snap_to_any)[:, 0]
    if improve:
        improve(waypoints, places)
    if len(places) and places["segment"].min() < 0:
        index = int(places["segment"].argmin())
        raise _no_road_error(metric, waypoints[index : index + 1], name(index))
    return waypoints, places
