"""A plain time-dependent Dijkstra.

The roads at a moment are those of a copy of the map, in which each condition of time is replaced by
one on the weight that always holds or never does. So the engine's code for times is not used.
"""

import datetime
import functools
import heapq
import math
import re
import zoneinfo

import opening_hours
import osmium

from ridgeway import Router
from ridgeway.weighting.turns import BANNED
from support.oracle import Oracle

TERM = re.compile(r"(?<=@)\s*\(?([^@]*?)\)*(?= AND |;[^;@]*@|$)|(?<= AND )([^@)]*)")


def _terms(text):
    return [
        term
        for found in TERM.findall(text)
        if opening_hours.validate(term := "".join(found).strip())
    ]


class TimedOracle:
    """`speed_at(way, side, local_time)` gives a typical km/h or None.

    `rows` are traffic rows by way, with a start and an end, each of a source of its own.
    """

    def __init__(self, path, folder, profile_text, zone, speed_at=None, rows=()):
        self._path, self._folder, self._text = path, folder, profile_text
        self._zone, self._speed_at, self._rows = zoneinfo.ZoneInfo(zone), speed_at, rows
        tags = (tag for one in osmium.FileProcessor(path) for tag in one.tags)
        terms = {term for tag in tags if tag.k.endswith(":conditional") for term in _terms(tag.v)}
        self._conditions = {term: opening_hours.OpeningHours(term) for term in sorted(terms)}
        self._at_minute = functools.cache(self._roads_at_minute)
        self._when = functools.cache(self._roads_when)
        self._plain = self._when(())
        roads, graph = self._plain.roads, self._plain.graph
        self._points, self._first = roads.points.tolist(), roads.first_point.tolist()
        self._way_ids, self._turns = roads.way_ids.tolist(), {}
        self._node_of = graph.edge_nodes["node"].tolist()
        pairs = zip(
            graph.origin.tolist(), graph.edge_nodes[graph.destination].tolist(), strict=True
        )
        for turn, (origin, (edge, node, _, _)) in enumerate(pairs):
            self._turns.setdefault(origin, []).append((turn, edge, node))

    def best(self, start, end, depart_at):
        """Return the weight and the time of arrival between two places, or None."""
        queue, settled = [], set()
        goals = dict(self._plain._edge_positions(end))

        def go_on(edge, node, position, weight, time):
            if goals.get(edge, -1) >= position:
                heapq.heappush(queue, (*self._drive(edge, position, goals[edge], weight, time), -1))
            heapq.heappush(queue, (*self._drive(edge, position, math.inf, weight, time), node))

        for edge, position in self._plain._edge_positions(start):
            go_on(edge, self._node_of[edge], position, 0, depart_at)
        while queue and queue[0][0] < math.inf:
            weight, time, node = heapq.heappop(queue)
            if node < 0:
                return weight / self._plain.scale, time
            if node not in settled:
                settled.add(node)
                roads = self._at(time)
                for turn, edge, onward in self._turns.get(node, ()):
                    if (kind := roads.tables.turn_kind[turn]) != BANNED:
                        entry = roads.tables.ends_only_weight * roads.tables.enters_ends_only[edge]
                        turned = time + int(roads.tables.turn_durations[kind]) / 1000
                        go_on(edge, onward, 0, weight + roads.turn[turn] + entry, turned)
        return None

    def _drive(self, edge, start, end, weight, time):
        side = edge & 1
        points = range(*self._first[edge // 2 : edge // 2 + 2])[:: -1 if side else 1]
        for step, point in enumerate(points):
            if start < step < end:
                roads = self._at(time)
                weight += roads.node[side, point]
                time += (
                    int(roads.tables.nodes["milliseconds"][roads.roads.points["tags"][point], side])
                    / 1000
                )
            share = min(end, step + 1, len(points) - 1) - max(start, step)
            if share > 0 and weight < math.inf:
                weight, time = self._drive_segment(point - side, side, share, weight, time)
        return weight, time

    def _drive_segment(self, segment, side, share, weight, time):
        way, plain = (
            one.tables.ways[one.tables.kind[segment], side].item()
            for one in (self._at(time), self._plain)
        )
        own, cap, per_millisecond, per_centimetre, *_ = way
        cap = own if own < plain[0] else cap  # a limit of that time of day
        way_id, metres = (
            self._way_ids[self._points[segment][6]],
            share * self._points[segment][3] / 100,
        )
        live = [
            row["speed"]
            for row in self._rows
            if row["way"] == way_id and row["start"] <= time < row["end"]
        ]
        if own == 0 or 0 in live:
            return math.inf, time
        start, left = time, metres
        while left > 1e-9:
            local = datetime.datetime.fromtimestamp(time, self._zone)
            given = min(live) if live else self._speed_at and self._speed_at(way_id, side, local)
            speed = (min(given, cap) if given else own) / 3.6
            seconds = min(left / speed, 900 - time % 900)
            time, left = time + seconds, 0 if seconds == left / speed else left - seconds * speed
        return weight + 1000 * (
            time - start
        ) * per_millisecond + 100 * metres * per_centimetre, time

    def _at(self, time):
        return self._at_minute(time // 60)

    def _roads_at_minute(self, minute):
        local = datetime.datetime.fromtimestamp(60 * minute, self._zone).replace(tzinfo=None)
        return self._when(
            tuple(text for text, one in self._conditions.items() if one.is_open(local))
        )

    def _roads_when(self, holding):
        def decided(key, text):
            for term in sorted(_terms(text), key=len, reverse=True) if "conditional" in key else ():
                text = text.replace(term, "weight>0.5" if term in holding else "weight>400")
            return text

        path = self._folder / "moment.osm.pbf"
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            for one in osmium.FileProcessor(self._path):
                is_timed = one.tags and any("conditional" in tag.k for tag in one.tags)
                writer.add(
                    one.replace(tags={k: decided(k, v) for k, v in one.tags}) if is_timed else one
                )
        with Router.open(path) as router:
            return Oracle(router, router.deploy(self._text).name)
