"""The request to explain why a profile uses or avoids a way."""

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.profile.tags.attributes import evaluate_attributes, find_kinds
from ridgeway.profile.tags.reader import CLOSED, OPEN, SIDES
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Int64s, distinct
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.weighting.turns import banned_restricted_turns
from ridgeway_api.errors import NotFoundError
from ridgeway_api.requests import ExplainRequest
from ridgeway_api.results import Explanation, Passage

_ACCESS = ("open", "ends_only", "closed")


def explain(request: ExplainRequest, view: View) -> Explanation:
    """Evaluate the profile on the whole map, as a deployment does, and report on one way."""
    snapshot = view.snapshot
    name = snapshot.metric(request.profile).costs.profile.name
    way_id = request.way_id
    network = snapshot.network
    resolved = snapshot.profiles[name]
    points = np.array(network.points_of_way(way_id), np.int64)
    if len(points) == 0:
        raise NotFoundError(
            f"way {way_id} is not on this map, or no motor vehicle may use it: footways, "
            "areas and roads under construction are left out when a map is built",
            "way_id",
        )
    report = _WayReport(network, resolved, snapshot.live, points)
    passages = report.passage(0), report.passage(1)
    return Explanation(way_id, name, report.tags, *passages, *view.header)


class _WayReport:
    """Describes one way, given as its `points`, under a profile and live traffic."""

    def __init__(
        self, network: Network, resolved: ResolvedProfile, live: LiveSpeeds, points: Int64s
    ) -> None:
        self._network, self._live, self._points = network, live, points
        self._profile, self._lines = resolved.profile, resolved.rule_lines
        self._segments = points[network.lookup.segment_tags[points] > 0]
        self._kinds = find_kinds(network, self._profile)
        self.tags = network.tags.of(network.lookup.segment_tags[points[0]])

    def passage(self, side: int) -> Passage:
        """Describe the way along its direction (side 0) or against it (side 1).

        Where a rule's area covers only part of the way, the most restricted part is described.
        """
        way, node = evaluate_attributes(self._network, self._profile, self._kinds, side)
        kinds = distinct(self._kinds.of_segment[self._segments])
        worst = kinds[way.status.value[kinds].argmax()]
        slowest = kinds[way.speed.value[kinds].argmin()]
        status, notes = int(way.status.value[worst]), []
        reason = self._cause(way.status.key[worst], self.tags) if status != OPEN else ""
        if way.speed.value[worst] == 0:
            reason += ", for which the profile has no speed"

        points = self._network.roads.points[self._points]
        tagged = points[points["tags"] > 0][["node", "tags"]].tolist()
        for node_id, tag_set in dict.fromkeys(tagged):
            if (access := int(node.status.value[tag_set])) != OPEN:
                cause = self._cause(node.status.key[tag_set], self._network.tags.of(tag_set))
                notes.append(f"node {node_id} is {_ACCESS[access]}: {cause}")
                if access > status:
                    status, reason = access, f"{cause} on node {node_id}"
            elif node.delay[tag_set]:
                notes.append(f"node {node_id} takes {node.delay[tag_set]:g} s")

        rules = zip(self._lines, self._profile.rules, self._kinds.matched, strict=True)
        speed = 0.0 if way.status.value[worst] == CLOSED else float(way.speed.value[slowest])
        speed_reason = self._cause(way.speed.key[slowest], self.tags)
        if speed == self._profile.vehicle.max_speed:
            speed_reason = "the vehicle's max_speed"
        return Passage(
            SIDES[side], _ACCESS[status], reason, speed, speed_reason if speed else "",
            float(way.penalty[kinds].max()),
            [line for line, rule, hit in rules if rule.when_node is None and hit[kinds].any()],
            notes + self._banned_turns(side) + self._traffic(side),
        )  # fmt: skip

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
        restricted = network.turns.restricted[banned_restricted_turns(network, self._profile)]
        edges = 2 * network.roads.points["road"][self._segments] + side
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
        live = self._live.segments[2 * self._segments + side]
        speeds, factors = live["speed"][live["speed"] > 0], live["factor"][live["factor"] > 0]
        closed = int((live["speed"] < 0).sum())
        of = f"of {len(live)} segments"
        notes = [f"live traffic closes {closed} {of}"] if closed else []
        if len(speeds):
            notes.append(f"live speeds, down to {speeds.min():g} km/h, on {len(speeds)} {of}")
        if len(factors):
            notes.append(f"live factors, down to {factors.min():g}, on {len(factors)} {of}")
        return notes
