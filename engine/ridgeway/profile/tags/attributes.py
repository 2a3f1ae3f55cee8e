"""Evaluates a profile on a map's tags: the access, speed, penalty and delay of ways and nodes.

Segments are of the same *kind* if their ways have the same tags and they touch the same areas of
the profile's rules. Way attributes are computed once for each kind, and node attributes once for
each tag set. Access and speed also record the tag or rule that decided them, for `explain`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.vocabulary import FERRY_ROUTES
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags import values
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.reader import (
    CLOSED,
    OPEN,
    SIDES,
    AttributeColumn,
    TagReader,
    allowed_directions,
)
from ridgeway.profile.tags.rules import matching
from ridgeway.runtime.arrays import Bools, Floats, Int64s, UInt32s


@dataclass(frozen=True)
class Kinds:
    """The kinds of segment under one profile, and the rules that match each.

    Kind k below the number of tag sets is tag set k outside all areas. The kinds inside areas
    follow.
    """

    of_segment: UInt32s  # the kind of each segment
    tag_set: Int64s  # the tag set of each kind
    matched: list[Bools]  # for each rule, the kinds that it matches; for a node rule, the tag sets


@dataclass(frozen=True)
class WayAttributes:
    """The attributes of each kind of segment, in one direction of travel.

    The `key` of `status` and `speed` is the key of the tag, or the index of the rule, that decided
    the value.
    """

    status: AttributeColumn  # `OPEN`, `ENDS_ONLY` or `CLOSED`
    speed: AttributeColumn  # km/h
    cap: Floats  # km/h that not even a live speed may exceed
    penalty: Floats  # multiplies the weight
    toll: Bools
    snap: Bools  # False where a waypoint should prefer another road


@dataclass(frozen=True)
class NodeAttributes:
    """The attributes of a node with each tag set, in one direction of travel."""

    status: AttributeColumn  # `OPEN`, `ENDS_ONLY` or `CLOSED`
    delay: Floats  # seconds


def find_kinds(network: Network, profile: Profile) -> Kinds:
    """Group the segments into kinds by tags and areas, and find what each rule matches."""
    of_segment = network.lookup.segment_tags
    tag_set = np.arange(network.tags.set_count)
    inside: dict[int, Bools] = {}
    for index, rule in enumerate(profile.rules):
        if rule.area:
            segments = touching_segments(network, rule.area["coordinates"])
            parents, child = np.unique(of_segment[segments], return_inverse=True)
            of_segment = of_segment.copy()
            of_segment[segments] = len(tag_set) + child
            inside = {other: np.append(kinds, kinds[parents]) for other, kinds in inside.items()}
            inside[index] = np.arange(len(tag_set) + len(parents)) >= len(tag_set)
            tag_set = np.append(tag_set, tag_set[parents])
    matched = [
        matching(network.tags, rule.when_node)
        if rule.when_node is not None
        else matching(network.tags, rule.when)[tag_set] & inside.get(index, True)
        for index, rule in enumerate(profile.rules)
    ]
    return Kinds(of_segment, tag_set, matched)


def evaluate_attributes(
    network: Network, profile: Profile, kinds: Kinds, side: int
) -> tuple[WayAttributes, NodeAttributes]:
    """Return the way and node attributes along the ways (`side` 0) or against them (`side` 1)."""
    reader = TagReader(network.tags, profile, side)
    access, limits = reader.access(), reader.limits()
    return (
        _way_attributes(network, reader, kinds, side, access, limits),
        _node_attributes(reader, kinds, side, access, limits),
    )


def _way_attributes(
    network: Network,
    reader: TagReader,
    kinds: Kinds,
    side: int,
    access: AttributeColumn,
    limits: AttributeColumn,
) -> WayAttributes:
    """Start from the tags, apply the way rules in order, and then size limits and one-ways."""
    tags, profile = reader.tags, reader.profile
    speed = _base_speed(network, reader)
    status = AttributeColumn.constant(tags.set_count, OPEN)
    status.take_stricter(access)
    unpermitted = tags.read("highway", lambda value: value in profile.access.by_permission, False)
    unpermitted[unpermitted] = [
        key is None or key.startswith("access") for key in access.key[unpermitted]
    ]
    status.assign(unpermitted, CLOSED, "highway")
    # Size limits and one-ways are kept apart, since a rule's `closed: false` cannot lift them.
    mandatory = AttributeColumn(limits.value.copy(), limits.key.copy())
    oneway = allowed_directions(tags, reader.classes)
    against = oneway.value.astype(int) >> side & 1 == 0
    mandatory.assign(against, CLOSED, oneway.key[against])

    status, speed, mandatory = (
        AttributeColumn(column.value[kinds.tag_set], column.key[kinds.tag_set])
        for column in (status, speed, mandatory)
    )
    is_carrier = tags.has("route", *FERRY_ROUTES)[kinds.tag_set]
    cap = np.where(is_carrier, math.inf, profile.vehicle.max_speed or math.inf)
    penalty = np.ones(len(cap))
    snap = np.ones(len(cap), np.bool_)
    for index, (rule, matched) in enumerate(zip(profile.rules, kinds.matched, strict=True)):
        if rule.when_node is not None:
            continue
        where = np.flatnonzero(matched)
        if rule.speed:
            speed.assign(where, rule.speed, index)
        if rule.speed_factor:
            speed.value[where] *= rule.speed_factor
        if rule.max_speed:
            cap[where] = np.minimum(cap[where], rule.max_speed)
            speed.assign(where[speed.value[where] > rule.max_speed], rule.max_speed, index)
        if rule.penalty:
            penalty[where] *= rule.penalty
        if rule.closed is not None:
            status.assign(where, CLOSED if rule.closed else OPEN, index)
        if rule.snap is not None:
            snap[where] = rule.snap
    speed.value[:] = np.minimum(speed.value, cap)
    status.take_stricter(mandatory)
    status.assign(speed.value == 0, CLOSED, speed.key[speed.value == 0])
    status.assign(
        np.flatnonzero(kinds.tag_set == 0), CLOSED, None
    )  # no segment: a road's last point
    return WayAttributes(status, speed, cap, penalty, reader.toll()[kinds.tag_set], snap)


def _base_speed(network: Network, reader: TagReader) -> AttributeColumn:
    """Return the speed of each tag set in km/h, before the profile's rules and speed caps.

    It comes from the `duration` of a ferry or shuttle train, or else the posted limit, or else the
    class of the road. It is 0 if the profile has no speed for the class.
    """
    tags, speeds = reader.tags, reader.profile.speeds
    speed = AttributeColumn.constant(tags.set_count, 0)
    speed.apply_tag(tags, "highway", lambda value: speeds.get(value, 0))
    speed.apply_tag(
        tags, "route", lambda value: speeds.get(value, 0) if value in FERRY_ROUTES else None
    )
    posted = reader.posted_speed()
    known = np.flatnonzero(np.isfinite(posted.value) & (speed.value > 0))
    speed.assign(known, posted.value[known], posted.key[known])
    if "duration" in tags.keys:
        seconds = tags.read("duration", values.seconds, math.nan)
        timed = tags.has("route", *FERRY_ROUTES) & (seconds > 0) & (speed.value > 0)
        kmh = 0.036 * network.set_centimetres[timed] / seconds[timed]
        speed.assign(timed, np.maximum(kmh, 1e-3), "duration")
    return speed


def _node_attributes(
    reader: TagReader, kinds: Kinds, side: int, access: AttributeColumn, limits: AttributeColumn
) -> NodeAttributes:
    """Start from barriers, access tags and signals, apply the node rules, and then size limits."""
    tags, profile = reader.tags, reader.profile
    passable = set(profile.access.passable_barriers)
    status = AttributeColumn.constant(tags.set_count, OPEN)
    status.apply_tag(tags, "barrier", lambda v: OPEN if passable >= {*values.parts(v)} else CLOSED)
    tagged = ~np.isnan(access.value)
    status.assign(tagged, access.value[tagged], access.key[tagged])

    faces_away = tags.has("traffic_signals:direction", SIDES[1 - side])
    faces_away |= tags.has("direction", SIDES[1 - side])
    is_signal = tags.has("highway", "traffic_signals") & ~faces_away
    delay = np.where(is_signal, profile.turns.signal if profile.turns else 0.0, 0.0)
    for index, (rule, matched) in enumerate(zip(profile.rules, kinds.matched, strict=True)):
        if rule.when_node is not None:
            delay[matched] += rule.delay or 0
            if rule.closed is not None:
                status.assign(matched, CLOSED if rule.closed else OPEN, index)
    status.take_stricter(limits)
    return NodeAttributes(status, delay)
