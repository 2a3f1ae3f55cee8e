"""From the caller's coordinates to places on roads. Nothing unchecked goes further."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgeway.arrays import Floats, Records
from ridgeway.errors import InputError
from ridgeway.network import snapping
from ridgeway.network.network import Network
from ridgeway.results import Waypoint
from ridgeway.state.profile_metric import ProfileMetric

HEADING_TOLERANCE = 45.0

Headings = Sequence[float | tuple[float, float] | None]
"""For each point: none, degrees clockwise from north, or those and a tolerance to either side."""
Radius = float | Sequence[float]


def read_waypoints(
    points: ArrayLike, field: str, radius: Radius, headings: Headings | None = None
) -> Records:
    """`WAYPOINT` records of a list of `(lon, lat)`."""
    locations = _locations(points, field)
    table = np.empty((len(locations), 5))
    table[:, :2] = locations
    table[:, 2:] = 0, 0, 180
    try:
        table[:, 2] = radius
        if not (radius >= 0 if isinstance(radius, int | float) else (table[:, 2] >= 0).all()):
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        problem = "snap_radius must be metres, 0 or more, for all points or for each"
        raise InputError(problem, "snap_radius") from None
    if headings is not None:
        table[:, 3:] = _headings(headings, len(table))
    return table.view(snapping.WAYPOINT)[:, 0]


def snap_all(
    metric: ProfileMetric, waypoints: Records, to_any: bool, name: Callable[[int], str]
) -> Records:
    """A place for every waypoint, or an error about the first that has none."""
    places = snap_each(metric, waypoints, to_any)[:, 0]
    if len(places) and places["segment"].min() < 0:
        index = int(places["segment"].argmin())
        raise no_road(metric, waypoints[index : index + 1], name(index))
    return places


def snap_each(metric: ProfileMetric, waypoints: Records, to_any: bool, count: int = 1) -> Records:
    """A row of places for every waypoint, with segment -1 where there are too few."""
    network, tier = metric.network, snapping.ISLAND if to_any else snapping.STREET
    return snapping.snap(
        network.index, network.roads.points, metric.costs.grades, waypoints, tier, count
    )


def no_road(metric: ProfileMetric, waypoint: Records, name: str) -> InputError:
    """The error for one waypoint that is out of reach."""
    lon, lat, radius, heading, tolerance = waypoint[0].item()
    problem = f"{name} ({lon:.7g}, {lat:.7g}) has no road for {metric.costs.profile.name}"
    problem += f" heading {heading:g}°" if tolerance < 180 else ""
    problem += f" within {radius:g} m" if radius < math.inf else ""
    swapped = np.array([(lat, lon, max(radius, 1000), 0, 180)], snapping.WAYPOINT)
    nearest = np.array([(lon, lat, math.inf, heading, tolerance)], snapping.WAYPOINT)
    nearest = snap_each(metric, nearest, True)[0, 0]
    may_be_swapped = abs(lon) <= 90 and nearest["distance"] > 1000
    if may_be_swapped and snap_each(metric, swapped, True)["segment"][0, 0] >= 0:
        problem += "; longitude and latitude look swapped, give (lon, lat)"
    elif nearest["segment"] >= 0:
        problem += f"; the nearest is {nearest['distance']:,.0f} m away"
    return InputError(problem, name)


def describe_places(network: Network, places: Records) -> list[Waypoint]:
    """Places as results."""
    node, way, way_ids = (
        network.roads.points["node"],
        network.roads.points["way"],
        network.roads.way_ids,
    )
    return [
        Waypoint(
            (lon, lat), distance, way_ids.item(way.item(segment)), network.name_of(segment),
            node.item(segment), node.item(segment + 1),
        )
        for segment, _, lon, lat, distance in places.tolist()
    ]  # fmt: skip


def _locations(points: ArrayLike, field: str) -> Floats:
    try:
        locations = np.asarray(points, np.float64)
    except (TypeError, ValueError, OverflowError):
        locations = np.empty((1, 0))
    if locations.shape == (0,):
        return locations.reshape(0, 2)
    if locations.ndim != 2 or locations.shape[1] != 2:
        raise InputError(f"{field} must be a list of (lon, lat) pairs of numbers", field)
    valid = np.abs(locations) <= (180, 90)
    if not valid.all():
        index = int(valid.all(axis=1).argmin())
        lon, lat = locations[index]
        problem = "longitude runs from -180 to 180, and latitude from -90 to 90"
        if abs(lon) <= 90 and abs(lat) <= 180:
            problem = "longitude and latitude look swapped, give (lon, lat)"
        name = f"{field}[{index}]"
        raise InputError(f"{name} ({lon:.7g}, {lat:.7g}) is not on the earth: {problem}", name)
    return locations


def _headings(headings: Any, count: int) -> Floats:
    def pair(heading: Any) -> Any:
        if heading is None:
            return 0, 180
        return heading if isinstance(heading, Sequence) else (heading, HEADING_TOLERANCE)

    try:
        pairs = np.array([pair(heading) for heading in headings], np.float64)
        if pairs.shape == (count, 2) and ((pairs >= 0) & (pairs <= (360, 180))).all():
            return pairs
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"headings must have an entry for each of the {count} points: None, degrees from 0 to 360, "
        "or such degrees and a tolerance from 0 to 180",
        "headings",
    )
