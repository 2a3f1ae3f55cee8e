"""The request to explain why a profile uses or avoids a way."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.surroundings import bend_radius, junction_density
from ridgeway.network.time_zones import zones_of
from ridgeway.network.vocabulary import SIDES
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.profile.tags.attributes import evaluate_attributes
from ridgeway.profile.tags.kinds import kinds_of_points
from ridgeway.profile.tags.local_times import LocalCondition
from ridgeway.profile.tags.reader import CLOSED, OPEN
from ridgeway.profile.tags.time_conditions import conditions_in, tags_when
from ridgeway.query.departure import departure_of
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Bytes, Int64s, distinct
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.restrictions import applies_to, restrictions_at
from ridgeway_api.errors import NotFoundError
from ridgeway_api.options import Options
from ridgeway_api.requests import ExplainRequest
from ridgeway_api.results import Explanation, Passage

_ACCESS = ("open", "ends_only", "closed")


def explain(request: ExplainRequest, view: View) -> Explanation:
    """Evaluate the profile on one way and its nodes, as a deployment does, and report on them."""
    snapshot = view.snapshot
    metric = snapshot.metric(request.profile)
    name = metric.costs.profile.name
    way_id = request.way_id
    network = snapshot.network
    resolved = snapshot.profiles[name]
    points = network.points_of_ways(np.array([way_id], np.int64))
    if len(points) == 0:
        raise NotFoundError(
            f"way {way_id} is not on this map, or no motor vehicle may use it: roads under "
            "construction are left out of a map, and so are footways unless it is built with paths",
            "way_id",
        )
    time = request.depart_at
    departure = None if time is None else departure_of(view, name, Options(), time)
    report = _WayReport(metric, resolved, points, time)
    if departure:
        report.values_of = departure.values_of
    passages = report.passage(0), report.passage(1)
    return Explanation(way_id, name, report.tags, *passages, *view.header)


def cause_of_closure(
    view: View, metric: ProfileMetric, time: float | None, edge: int, start: float, end: float
) -> str:
    """Name what closes a part of an edge under a request's metric, or return "" if nothing does."""
    network, side = metric.network, edge & 1
    steps = np.arange(math.floor(start), math.ceil(end) + 1)
    first, beyond = network.roads.first_point[edge // 2 : edge // 2 + 2].tolist()
    points = np.sort(beyond - 1 - steps if side else first + steps)
    if len(points) < 2:
        return ""
    resolved = view.snapshot.profiles[metric.costs.profile.name]
    resolved = dataclasses.replace(resolved, profile=metric.costs.profile)
    passage = _WayReport(metric, resolved, points, time).passage(side)
    way_id = network.text_id_of(first) or network.roads.way_ids[network.roads.points["way"][first]]
    name = network.name_of(first)
    way = f"way {way_id} ({name})" if name else f"way {way_id}"
    if passage.access == "closed":
        is_oneway = passage.reason.startswith(("oneway", "junction=")) or (
            passage.reason == "highway=motorway"
        )
        return f"{way} is {'one-way' if is_oneway else 'closed'} by {passage.reason}"
    segments, tables = points[:-1], metric.costs.tables
    if (tables.ways["speed"][tables.kind[segments], side] == 0).any():
        return f"{way} is among what the request avoids"
    live = metric.live.segments[2 * segments + side]
    is_closed = metric.costs.profile.traffic and (live["speed"] < 0).any()
    return f"{way} is closed by live traffic" if is_closed else ""


def _slowdown_note(free_speed: float, surroundings: Bytes) -> str:
    density, radius = junction_density(surroundings).item(), bend_radius(surroundings).item()
    causes = [f"about {density:g} junctions per km²"] * (density > 0)
    causes += [f"bends of about {radius:g} m radius"] * (radius < math.inf)
    return f"it is slowed from {free_speed:g} km/h; it has {' and '.join(causes)}"


class _WayReport:
    """Describes one way, given as its `points`, under a profile and traffic, perhaps at a time."""

    def __init__(
        self, metric: ProfileMetric, resolved: ResolvedProfile, points: Int64s, time: float | None
    ) -> None:
        network = metric.network
        self._network, self._points, self._time = network, points, time
        self.values_of: Callable[[Int64s], LiveSpeeds] = lambda slots: LiveSpeeds(
            metric.live.segments[slots], metric.live.turns
        )
        self._profile, self._lines = resolved.profile, resolved.rule_lines
        self._segments = points[network.lookup.segment_tags[points] > 0]
        (self._kinds, of_point, _), self._node_sets = kinds_of_points(
            network, self._profile, points, self._tags_of
        )
        self._own_kinds = distinct(of_point[of_point > 0])
        self._of_point = of_point
        self._attributes = evaluate_attributes(self._profile, self._kinds)
        self.tags = network.tags.of(network.lookup.segment_tags[points[0]])

    def _tags_of(self, tag_set: int) -> dict[str, str]:
        """Return one of the network's sets of tags, as it stands here at the report's time."""
        network, tags = self._network, self._network.tags.of(tag_set)
        if self._time is None:
            return tags
        point, zones = network.roads.points[self._points[0]], zones_of(network)
        place = (int(point[axis]) / UNITS_PER_DEGREE for axis in ("lon", "lat"))
        local = functools.partial(
            LocalCondition.at,
            zone=zones.names[zones.of_road[point["road"]]],
            lon=next(place),
            lat=next(place),
        )
        time = round(1000 * self._time)
        return tags_when(tags, [text for text in conditions_in(tags) if local(text).holds(time)])

    def passage(self, side: int) -> Passage:
        """Describe the way along its direction (side 0) or against it (side 1).

        Where its parts differ, as under a rule's area, the most restricted part is described.
        """
        way, node = self._attributes.ways[side], self._attributes.nodes[side]
        kinds = self._own_kinds
        worst = kinds[way.status.value[kinds].argmax()]
        slowest = kinds[way.speed.value[kinds].argmin()]
        status, notes = int(way.status.value[worst]), []
        reason = self._cause(way.status.key[worst], self._tags_on(worst)) if status != OPEN else ""
        if way.speed.value[worst] == 0:
            reason += ", for which the profile has no speed"

        node_ids, has_tags = self._network.roads.points["node"][self._points], self._node_sets > 0
        columns = node_ids, self._node_sets, self._network.roads.points["tags"][self._points]
        tagged = zip(*(column[has_tags].tolist() for column in columns), strict=True)
        for node_id, tag_set, stored in dict.fromkeys(tagged):
            if (access := int(node.status.value[tag_set])) != OPEN:
                cause = self._cause(node.status.key[tag_set], self._network.tags.of(stored))
                notes.append(f"node {node_id} is {_ACCESS[access]}: {cause}")
                if access > status:
                    status, reason = access, f"{cause} on node {node_id}"
            elif node.delay[tag_set]:
                notes.append(f"node {node_id} takes {node.delay[tag_set]:g} s")

        rules = zip(self._lines, self._profile.rules, self._kinds.matched, strict=True)
        speed = 0.0 if way.status.value[worst] == CLOSED else float(way.speed.value[slowest])
        speed_reason = self._cause(way.speed.key[slowest], self._tags_on(slowest))
        if speed and way.is_pushed[slowest]:
            notes.append("the bicycle is pushed here")
            speed_reason = speed_reason or "the profile's speed of pushing"
        if speed == self._profile.vehicle.max_speed:
            speed_reason = "the vehicle's max_speed"
        if 0 < speed < way.free_speed[slowest]:
            notes.append(
                _slowdown_note(way.free_speed[slowest], self._kinds.surroundings[[slowest]])
            )
        return Passage(
            SIDES[side], _ACCESS[status], reason, speed, speed_reason if speed else "",
            float(way.penalty[kinds].max()),
            [line for line, rule, hit in rules if rule.when_node is None and hit[kinds].any()],
            notes + self._banned_turns(side) + self._traffic(side),
        )  # fmt: skip

    def _tags_on(self, kind: int) -> dict[str, str]:
        """Return the tags where the way is of a kind. Those of Overture's vary along a way."""
        point = self._points[(self._of_point == kind).argmax()]
        return self._network.tags.of(self._network.lookup.segment_tags[point])

    def _cause(self, key: str | int | None, tags: dict[str, str]) -> str:
        """Name what decided a value: a rule, given by its index, or a tag, given by its key."""
        if isinstance(key, int):
            return f"the rule at {self._lines[key]}"
        return f"{key}={tags[key]}" if key else ""

    def _banned_turns(self, side: int) -> list[str]:
        """Return a note for each restriction that bans a turn onto the way or off it."""
        if self._profile.turns is None:
            return []
        network, graph = self._network, self._network.turn_graph
        edges = 2 * network.roads.points["road"][self._segments] + side
        restricted = restrictions_at(network, network.roads.tail[np.append(edges, edges ^ 1)])
        restricted = restricted[applies_to(self._profile, restricted, self._tags_of)]
        notes = []
        for how, edge_nodes in (("onto", graph.destination), ("off", graph.origin)):
            here = np.isin(graph.edge_nodes["edge"][edge_nodes[restricted["turn"]]], edges)
            relations = distinct(restricted["relation"][here])
            notes += [f"relation {relation} bans a turn {how} it" for relation in relations]
        return notes

    def _traffic(self, side: int) -> list[str]:
        """Return notes on the live closures, speeds and factors on the way."""
        if not self._profile.traffic:
            return []
        live = self.values_of(2 * self._segments + side).segments
        what = "live" if self._time is None else "live or typical"
        speeds, factors = live["speed"][live["speed"] > 0], live["factor"][live["factor"] > 0]
        if self._profile.traffic == "closures":
            speeds = factors = speeds[:0]
        closed = int((live["speed"] < 0).sum())
        of = f"of {len(live)} segments"
        notes = [f"live traffic closes {closed} {of}"] if closed else []
        if len(speeds):
            notes.append(f"{what} speeds, down to {speeds.min():g} km/h, on {len(speeds)} {of}")
        if len(factors):
            notes.append(f"{what} factors, down to {factors.min():g}, on {len(factors)} {of}")
        return notes
