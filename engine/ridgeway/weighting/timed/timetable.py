"""Evaluates a profile for every combination of the conditions on a road, a node or a restriction.

Each combination is a *case*. An *item* is one segment, node or restricted turn with conditions.
Its case at some moment is its `first_case`, plus a bit for each of its conditions that holds.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network
from ridgeway.network.tags import Tags, TagSets
from ridgeway.network.time_zones import zones_of
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.attributes import evaluate_attributes
from ridgeway.profile.tags.kinds import Kinds, MapKinds, find_kinds
from ridgeway.profile.tags.local_times import DAY, LocalCondition, quarters_of_week
from ridgeway.profile.tags.rules import matching
from ridgeway.profile.tags.time_conditions import MAX_CONDITIONS, conditions_in, tags_when
from ridgeway.profile.tags.timed_tags import timed_tags_of
from ridgeway.runtime.arrays import (
    Bools,
    Bytes,
    Int64s,
    Record,
    Records,
    UInt32s,
    all_frozen,
    distinct,
    first_at_least,
    frozen,
    offsets,
)
from ridgeway.runtime.jit import inlined, int64
from ridgeway.runtime.recent import with_latest
from ridgeway.weighting.access_table import access_of
from ridgeway.weighting.avoidance import Avoidance
from ridgeway.weighting.costs import node_costs, way_costs
from ridgeway.weighting.restrictions import banning_effects, restriction_effects

ITEM = np.dtype(
    [
        ("first_case", np.int64),
        ("count", np.int64),
        ("conditions", np.uint32, MAX_CONDITIONS),  # the first `count` are its own
        ("effect", np.int64),  # of a restricted turn: the one that bans it
    ]
)


class Items(NamedTuple):
    """Items of one sort, in the order of their keys: a segment, a point or a turn."""

    keys: Int64s
    items: Records


class Cases(NamedTuple):
    """The tables of one vehicle, by case and then by side."""

    status: Bytes
    ways: Records  # of `WAY_COST`
    nodes: Records  # of `NODE_COST`
    effects: Int64s  # of a restriction; by case alone
    snap: Bools  # likewise


class Calendar(NamedTuple):
    """What the clock decides during some days. Times are Unix milliseconds."""

    start: int
    end: int
    first_change: Int64s  # by condition, and one more
    changes: Int64s  # at which a condition starts and ends in turn
    quarters: Int64s  # of the local week, by zone and quarter hour from `start`


class Timetable:
    """The items of one profile on one map. They suit any vehicle and any cost."""

    def __init__(self, network: Network, profile: Profile) -> None:
        timed, roads = timed_tags_of(network), network.roads
        self._zones, self._conditions = zones_of(network), dict[LocalCondition, int]()
        self._cases = _CaseTags(find_kinds(network, profile))
        on_map, points = self._cases.on_map, roads.points
        restricted = timed.restricted[: len(timed.restricted) * bool(profile.turns)]
        graph, turns = network.turn_graph, restricted["turn"].astype(np.int64)
        edges = graph.edge_nodes["edge"][graph.destination[turns]]

        def items(keys: Int64s, kinds: UInt32s, at: Int64s | UInt32s) -> Items:
            found = [self._item(*one) for one in zip(kinds.tolist(), points[at], strict=True)]
            return Items(frozen(keys.astype(np.int64)), np.array(found, ITEM))

        self.segments = items(timed.segments, on_map.of_segment[timed.segments], timed.segments)
        node_kinds = on_map.of_stored_set[points["tags"][timed.nodes]]
        self.nodes = items(timed.nodes, node_kinds, timed.nodes)
        self.turns = items(
            turns, on_map.of_stored_set[restricted["tags"]], roads.first_point[edges >> 1]
        )
        self.turns.items["effect"] = banning_effects(restricted)
        ends = roads.tail.reshape(-1, 2)[points["road"][np.append(timed.segments, timed.nodes)]]
        self.junctions = distinct(np.append(ends, roads.tail[edges])).astype(np.int64)
        self.is_timed = np.zeros(len(roads.first_out), np.bool_)  # by junction
        self.is_timed[self.junctions] = True
        self._kinds = self._cases.kinds(profile)
        self.first_cases = np.array([*self._cases.first.values()], np.int64)
        self._calendars: dict[tuple[int, int], Calendar] = {}

    def cases(self, profile: Profile, classes: frozenset[str]) -> Cases:
        """Return the tables of a variant of the profile, with some classes of road avoided."""
        kinds = self._kinds
        attributes = evaluate_attributes(profile, kinds)
        Avoidance(classes).close_classes(kinds, attributes.ways)
        ways, counts = (
            way_costs(profile, attributes),
            np.diff(self.first_cases, append=len(kinds.tag_set)),
        )
        # A limit that the clock has lowered also caps live and typical speeds.
        speeds = np.column_stack([way.free_speed for way in attributes.ways])
        is_lowered = speeds < speeds[self.first_cases.repeat(counts)]
        ways["cap"][is_lowered] = speeds[is_lowered]
        nodes, effects = node_costs(profile, attributes), restriction_effects(kinds.tags, profile)
        tables = ways, nodes[kinds.tag_set], effects[kinds.tag_set], attributes.ways[0].snap
        return Cases(*all_frozen(access_of(attributes)[0], *tables))

    def calendar(self, first_day: int, days: int) -> Calendar:
        """Return the calendar of some UTC days. The latest few are remembered."""
        if (found := self._calendars.get((first_day, days))) is None:
            changes = [one.changes(first_day, days) for one in self._conditions]
            found = Calendar(
                first_day * DAY, (first_day + days) * DAY,
                offsets(np.array([*map(len, changes)], np.int64)),
                np.array([time for own in changes for time in own], np.int64),
                np.stack([quarters_of_week(zone, first_day, days) for zone in self._zones.names]),
            )  # fmt: skip
            self._calendars = with_latest(self._calendars, (first_day, days), found, 32)
        return found

    def _item(self, kind: int, point: Record) -> tuple[int, int, list[int], int]:
        first_case, texts = self._cases.add(kind)
        zone = self._zones.names[self._zones.of_road[point["road"]]]
        place = zone, int(point["lon"]) / UNITS_PER_DEGREE, int(point["lat"]) / UNITS_PER_DEGREE
        local = (LocalCondition.at(text, *place) for text in texts)
        numbers = [self._conditions.setdefault(one, len(self._conditions)) for one in local]
        return first_case, len(numbers), numbers + [0] * (MAX_CONDITIONS - len(numbers)), 0


class _CaseTags:
    """Collects the tags of each case of some kinds."""

    def __init__(self, on_map: MapKinds) -> None:
        self.on_map, self.first = on_map, dict[int, int]()  # by kind, its first case
        self._sets, self._of_case = TagSets(), list[tuple[int, int]]()
        self.add = functools.cache(self._add)
        self.add(0)

    def _add(self, kind: int) -> tuple[int, list[str]]:
        """Return the first case of a kind, and its conditions."""
        tags = self.on_map.kinds.tags.of(self.on_map.kinds.tag_set[kind])
        texts, self.first[kind] = conditions_in(tags), len(self._of_case)
        for bits in range(2 ** len(texts)):
            holding = [text for bit, text in enumerate(texts) if bits >> bit & 1]
            self._of_case.append((kind, self._sets.add(tags_when(tags, holding))))
        return self.first[kind], texts

    def kinds(self, profile: Profile) -> Kinds:
        """Return the cases as kinds. A rule about ways matches those of the kinds that it does."""
        (kind, tag_set), plain = np.array(self._of_case).T, self.on_map.kinds
        tags = Tags(self._sets.table(np.empty(0, np.uint32)))
        centimetres = np.zeros(tags.set_count)
        centimetres[tag_set] = plain.centimetres[plain.tag_set[kind]]
        matched = [
            hits[kind] if rule.when_node is None else matching(tags, rule.when_node)
            for rule, hits in zip(profile.rules, plain.matched, strict=True)
        ]
        return Kinds(tags, centimetres, tag_set, plain.surroundings[kind], matched)


def holding_at(calendar: Calendar, time: int) -> Bools:
    """Return for each condition whether it holds at a time, and one more entry."""
    passed = offsets((calendar.changes <= time).view(np.uint8))[calendar.first_change]
    return np.append(np.diff(passed) % 2 == 1, False)


def cases_when(items: Items, holding: Bools) -> Int64s:
    """Return the case of each of some items, given which conditions hold."""
    own, bits = items.items, np.arange(MAX_CONDITIONS)
    is_set = holding[own["conditions"]] & (bits < own["count"][:, None])
    return np.asarray(own["first_case"] + (is_set << bits).sum(axis=1))


@inlined
def case_at(calendar: Calendar, item: Record, time: int) -> int:
    """Return the case of an item at a time."""
    case = item.first_case
    for bit in range(item.count):
        condition = int64(item.conditions[bit])
        first, end = calendar.first_change[condition], calendar.first_change[condition + 1]
        case += (first_at_least(calendar.changes[first:end], time + 1) & 1) << bit
    return int64(case)


@inlined
def case_of(calendar: Calendar, items: Items, key: int, time: int) -> int:
    """Return the case of the item with a key at a time, or 0 if there is no such item."""
    at = first_at_least(items.keys, key)
    is_item = at < len(items.keys) and items.keys[at] == key
    return case_at(calendar, items.items[at], time) if is_item else 0
