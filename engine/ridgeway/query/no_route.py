"""The request to say why a trip has no route: which waypoint is cut off, and by what."""

import functools
from collections.abc import Callable

import numpy as np

from ridgeway.query.departure import metric_at
from ridgeway.query.explain import cause_of_closure
from ridgeway.query.route import check_trip, find_route
from ridgeway.query.view import View
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, Records
from ridgeway.search.endpoint_lists import find_endpoints
from ridgeway.search.endpoints import INFINITE_WEIGHT
from ridgeway.search.obstacles import MAX_NODES, Enclosure, find_enclosure
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import SnappedWaypoints
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.restrictions import banning_relations
from ridgeway.weighting.variants import ROUTE_WORK
from ridgeway_api.requests import RouteRequest, WhyNoRouteRequest

_NAMED, _EXAMINED = 3, 12  # obstacles
_FEW_NODES = MAX_NODES // 100
_VIA_POINT = "a via point cannot be left in the direction in which it is reached"
_ON_THE_WAY = "the roads are open at the departure, but close before the vehicle gets there"


def why_no_route(
    request: WhyNoRouteRequest | RouteRequest,
    view: View,
    label: Callable[[int], str] = "waypoint {}".format,
) -> str:
    """Return the reason for the first leg without a route, or "" if every leg has one.

    `label` returns what the reason calls the waypoint at an index.
    """
    check_trip(len(request.waypoints), "waypoints")
    time, work = request.depart_at, ROUTE_WORK * len(request.waypoints)
    whole = RouteRequest(request.waypoints, request.profile, request.options, depart_at=time)
    if (time is not None or len(request.waypoints) > 2) and find_route(whole, view):
        return ""
    metric, snap = metric_at(view, request.profile, request.options, time, work)
    waypoints, places = snap(request.waypoints, "waypoints[{}]".format)
    legs = durations_and_distances(
        metric, (waypoints[:-1], places[:-1]), (waypoints[1:], places[1:])
    )
    if legs[2].all():
        return _ON_THE_WAY if time is not None else _VIA_POINT * (len(waypoints) > 2)
    first = int(legs[2].argmin())
    ends = [
        _End(metric, (waypoints, places), at, at > first, label(at)) for at in (first, first + 1)
    ]
    for most in (_FEW_NODES, MAX_NODES // 10, MAX_NODES):
        cancellation.check()
        if found := _cut_off_end(view, metric, time, ends, most):
            end, causes = found
            verb = "cannot be reached" if end.arrives else "cannot be left"
            return f"{end.name} {verb}: {causes or 'no road joins it to the other points'}"
    return f"{ends[0].name} and {ends[1].name} lie in parts of the map that no open road joins"


def why_no_loop(view: View, metric: ProfileMetric, start: SnappedWaypoints) -> str:
    """Return a sentence on what confines the start of a loop to a few roads, if anything does."""
    ends = [_End(metric, start, 0, arrives, "start") for arrives in (False, True)]
    if not (found := _cut_off_end(view, metric, None, ends, _FEW_NODES)):
        return ""
    end, causes = found
    direction = "to" if end.arrives else "away from"
    return f"Few roads lead {direction} the start: {causes}" if causes else ""


class _End:
    """The start or the end of a leg."""

    def __init__(
        self, metric: ProfileMetric, stops: SnappedWaypoints, index: int, arrives: bool, label: str
    ) -> None:
        self._metric, self.arrives = metric, arrives
        waypoint, self.place = (array[index : index + 1] for array in stops)
        self.name = f"{label} ({waypoint['lon'][0]:.7g}, {waypoint['lat'][0]:.7g})"
        self.endpoints: Records = find_endpoints(metric, waypoint, self.place, arrives).endpoints
        self.nodes: Int64s = self.endpoints["node"][self.endpoints["weight"] < INFINITE_WEIGHT]

    def enclosure(self, most: int) -> Enclosure | None:
        return find_enclosure(self._metric, self.nodes, self.arrives, most)

    def blocked_parts(self) -> list[tuple[int, float, float]]:
        """Return the parts of edges between the place and a junction that may be closed."""
        first_point, endpoints = self._metric.network.roads.first_point, self.endpoints
        is_open = np.isin(
            endpoints["edge"], endpoints["edge"][endpoints["weight"] < INFINITE_WEIGHT]
        )
        lengths = np.diff(first_point[(endpoints["edge"] >> 1)[:, None] + (0, 1)])[:, 0] - 1
        rows = zip(
            endpoints["edge"].tolist(),
            endpoints["position"].tolist(),
            lengths.tolist(),
            strict=True,
        )
        return [
            (edge, 0.0, at) if self.arrives else (edge, at, float(length))
            for (edge, at, length), skipped in zip(rows, is_open, strict=True)
            if not skipped
        ]


def _cut_off_end(
    view: View, metric: ProfileMetric, time: float | None, ends: list[_End], most: int
) -> tuple[_End, str] | None:
    """Return the end of a leg that is confined to the fewest nodes, and the obstacles around it.

    Return None if both have more than `most` nodes.
    """
    enclosed = [(one, end) for end in ends if (one := end.enclosure(most))]
    if not enclosed:
        return None
    enclosure, end = min(enclosed[::-1], key=lambda pair: pair[0].size)
    name = functools.partial(cause_of_closure, view, metric, time)
    return end, _causes(name, metric, end, ends[not end.arrives], enclosure)


def _causes(
    name: Callable[[int, float, float], str],
    metric: ProfileMetric,
    end: _End,
    other: _End,
    enclosure: Enclosure,
) -> str:
    """Name the obstacles around an enclosure. Those come first beyond which the way is free."""
    network, graph, turns = metric.network, metric.graph, enclosure.blocked_turns
    edge_nodes = graph.edge_nodes[graph.destination[turns]]
    beyond = graph.origin[turns] if end.arrives else edge_nodes["node"]
    order = np.argsort(_distances(metric, beyond, other), kind="stable")[:_EXAMINED]
    found = [name(*part) for part in end.blocked_parts()]
    for turn, edge in zip(turns[order].tolist(), edge_nodes["edge"][order].tolist(), strict=True):
        length = float(np.diff(network.roads.first_point[edge // 2 : edge // 2 + 2])[0] - 1)
        found.append(name(edge, 0.0, length))
        if not found[-1]:
            relations = banning_relations(network, metric.costs.profile, turn)
            found += [f"relation {relation} bans a turn" for relation in relations]
    # Where a limit or a closure is to blame, it is named before the one-ways around it.
    causes = sorted(dict.fromkeys(filter(None, found)), key=lambda cause: "one-way" in cause)
    return "; ".join(causes[:_NAMED]) + "; and more" * (len(causes) > _NAMED)


def _distances(metric: ProfileMetric, nodes: Integers, end: _End) -> Int64s:
    """Return the weight between each of some nodes and the nearest node of an end."""
    if len(nodes) == 0 or len(end.nodes) == 0:
        return np.full(len(nodes), UNREACHABLE)
    if end.arrives:
        return np.asarray(metric.customized.matrix(nodes, end.nodes).min(axis=1), np.int64)
    return np.asarray(metric.customized.matrix(end.nodes, nodes).min(axis=0), np.int64)
