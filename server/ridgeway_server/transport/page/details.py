"""The page's calls that are no method of `Router`: the details of roads and of vehicles."""

from typing import Any

import numpy as np

from ridgeway.network import snapping
from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bytes
from ridgeway.search.places import check_waypoints, describe_places
from ridgeway_api.errors import InputError
from ridgeway_api.results import Place
from ridgeway_api.values import coerce
from ridgeway_api.waypoints import read_waypoint
from ridgeway_server.transport.http.caller import EngineMethods
from ridgeway_server.transport.page.closures import planned_closures

_MAX_WAYS = 1000
_MAX_CLOSURES = 5
_NEAR_ROADS = 8
_BOTH_DIRECTIONS = 3  # as snap flags


def roads_near(methods: EngineMethods, point: Any, snap_radius: Any) -> list[Place]:
    """Return a place on each of the nearest roads, even those that no profile may use."""
    waypoints = check_waypoints(read_waypoint(point, "point", snap_radius), "point".format)
    with methods.engine.reader.pin() as (snapshot, _):
        network = snapshot.network
        (places,) = snapping.snap(
            network.index, network.roads.points, _open_flags(network), waypoints, count=_NEAR_ROADS
        )
        return describe_places(network, places[places["segment"] >= 0])


def describe_ways(methods: EngineMethods, way_ids: Any) -> dict[str, Any]:
    """Return the lines of some ways, and the start and end of the next closures planned on them."""
    if not isinstance(way_ids, list) or len(way_ids) > _MAX_WAYS:
        raise InputError(f"way_ids must be a list of at most {_MAX_WAYS} ids", "way_ids")
    ids = np.unique(np.array([coerce(way_id, int, "way_ids") for way_id in way_ids], np.int64))
    with methods.engine.reader.pin() as (snapshot, _):
        indices = snapshot.network.points_of_ways(ids)
        points = snapshot.network.roads.points[indices]
        rows = planned_closures(snapshot, indices)[1]
    locations = np.column_stack([points["lon"], points["lat"]]) / UNITS_PER_DEGREE
    road_starts = np.flatnonzero(np.diff(points["road"])) + 1
    times = np.unique(np.column_stack([rows["start"], rows["end"]]), axis=0)
    return {
        "lines": np.split(locations, road_starts) if len(points) else [],
        "planned_closures": times[:_MAX_CLOSURES],
    }


def map_origin(methods: EngineMethods) -> str:
    """Return the `origin` of the network."""
    with methods.engine.reader.pin() as (snapshot, _):
        return snapshot.network.origin


def list_vehicles(methods: EngineMethods) -> dict[str, dict[str, Any]]:
    """Return the vehicle of each profile."""
    with methods.engine.reader.pin() as (snapshot, _):
        return {name: one.profile.vehicle.model_dump() for name, one in snapshot.profiles.items()}


@cached_per_network
def _open_flags(network: Network) -> Bytes:
    """Return snap flags under which every segment is open."""
    return np.full(len(network.roads.points), _BOTH_DIRECTIONS, np.uint8)
