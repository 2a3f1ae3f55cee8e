"""A profile's verdict on each kind of segment and node, and the tag or rule behind it.

Segments are of one *kind* if their ways have the same tags and they touch the same areas.
"""

import math
from dataclasses import dataclass

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.vocabulary import CARRIERS
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags import values
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.reader import CLOSED, OPEN, SIDES, Reading, TagReader, directions
from ridgeway.profile.tags.rules import matching
from ridgeway.runtime.arrays import Bools, Floats, Int64s, UInt32s


@dataclass(frozen=True)
class Kinds:
    """The first kinds are the tag sets themselves, outside all areas."""

    of_segment: UInt32s
    tag_set: Int64s  # by kind
    touched: list[Bools]  # by rule: the kinds of way, or the tag sets of nodes, that it changes


@dataclass(frozen=True)
class WayAttributes:
    """By kind, in one direction. A reading's key is a tag's key or the index of a rule."""

    status: Reading
    speed: Reading
    cap: Floats
    penalty: Floats
    toll: Bools
    snap: Bools


@dataclass(frozen=True)
class NodeAttributes:
    """By tag set, in one direction."""

    status: Reading
    delay: Floats


def find_kinds(network: Network, profile: Profile) -> Kinds:
    """Split tag sets where areas cut them, and match every rule."""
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
    touched = [
        matching(network.tags, rule.when_node)
        if rule.when_node is not None
        else matching(network.tags, rule.when)[tag_set] & inside.get(index, True)
        for index, rule in enumerate(profile.rules)
    ]
    return Kinds(of_segment, tag_set, touched)


def evaluate_attributes(
    network: Network, profile: Profile, kinds: Kinds, side: int
) -> tuple[WayAttributes, NodeAttributes]:
    """The verdicts for driving along the ways (`side` 0) or against them."""
    reader = TagReader(network.tags, profile, side)
    access, limits = reader.access(), reader.limits()
    return (
        _way_attributes(network, reader, kinds, side, access, limits),
        _node_attributes(reader, kinds, side, access, limits),
    )


def _way_attributes(
    network: Network, reader: TagReader, kinds: Kinds, side: int, access: Reading, limits: Reading
) -> WayAttributes:
    tags, profile = reader.tags, reader.profile
    speed = _speed(network, reader)
    status = Reading.blank(tags.set_count, OPEN)
    status.tighten(access)
    unpermitted = tags.read("highway", lambda value: value in profile.access.by_permission, False)
    unpermitted[unpermitted] = [
        key is None or key.startswith("access") for key in access.key[unpermitted]
    ]
    status.put(unpermitted, CLOSED, "highway")
    binding = Reading(limits.value.copy(), limits.key.copy())
    oneway = directions(tags, reader.classes)
    against = oneway.value.astype(int) >> side & 1 == 0
    binding.put(against, CLOSED, oneway.key[against])

    status, speed, binding = (
        Reading(reading.value[kinds.tag_set], reading.key[kinds.tag_set])
        for reading in (status, speed, binding)
    )
    is_carrier = tags.has("route", *CARRIERS)[kinds.tag_set]
    cap = np.where(is_carrier, math.inf, profile.vehicle.max_speed or math.inf)
    penalty = np.ones(len(cap))
    snap = np.ones(len(cap), np.bool_)
    for index, (rule, touched) in enumerate(zip(profile.rules, kinds.touched, strict=True)):
        if rule.when_node is not None:
            continue
        where = np.flatnonzero(touched)
        if rule.speed:
            speed.put(where, rule.speed, index)
        if rule.speed_factor:
            speed.value[where] *= rule.speed_factor
        if rule.max_speed:
            cap[where] = np.minimum(cap[where], rule.max_speed)
            speed.put(where[speed.value[where] > rule.max_speed], rule.max_speed, index)
        if rule.penalty:
            penalty[where] *= rule.penalty
        if rule.closed is not None:
            status.put(where, CLOSED if rule.closed else OPEN, index)
        if rule.snap is not None:
            snap[where] = rule.snap
    speed.value[:] = np.minimum(speed.value, cap)
    status.tighten(binding)
    status.put(speed.value == 0, CLOSED, speed.key[speed.value == 0])
    status.put(np.flatnonzero(kinds.tag_set == 0), CLOSED, None)  # the gaps between roads
    return WayAttributes(status, speed, cap, penalty, reader.toll()[kinds.tag_set], snap)


def _speed(network: Network, reader: TagReader) -> Reading:
    """The speed of the road's class, unless a limit is posted or a crossing has a duration."""
    tags, speeds = reader.tags, reader.profile.speeds
    speed = Reading.blank(tags.set_count, 0)
    speed.overlay(tags, "highway", lambda value: speeds.get(value, 0))
    speed.overlay(tags, "route", lambda value: speeds.get(value, 0) if value in CARRIERS else None)
    posted = reader.posted_speed()
    known = np.flatnonzero(np.isfinite(posted.value) & (speed.value > 0))
    speed.put(known, posted.value[known], posted.key[known])
    if "duration" in tags.keys:
        seconds = tags.read("duration", values.seconds, math.nan)
        timed = tags.has("route", *CARRIERS) & (seconds > 0) & (speed.value > 0)
        kmh = 0.036 * network.set_centimetres[timed] / seconds[timed]
        speed.put(timed, np.maximum(kmh, 1e-3), "duration")
    return speed


def _node_attributes(
    reader: TagReader, kinds: Kinds, side: int, access: Reading, limits: Reading
) -> NodeAttributes:
    tags, profile = reader.tags, reader.profile
    passable = set(profile.access.passable_barriers)
    status = Reading.blank(tags.set_count, OPEN)
    status.overlay(tags, "barrier", lambda v: OPEN if passable >= {*values.parts(v)} else CLOSED)
    tagged = ~np.isnan(access.value)
    status.put(tagged, access.value[tagged], access.key[tagged])

    faces_away = tags.has("traffic_signals:direction", SIDES[1 - side])
    faces_away |= tags.has("direction", SIDES[1 - side])
    is_signal = tags.has("highway", "traffic_signals") & ~faces_away
    delay = np.where(is_signal, profile.turns.signal if profile.turns else 0.0, 0.0)
    for index, (rule, touched) in enumerate(zip(profile.rules, kinds.touched, strict=True)):
        if rule.when_node is not None:
            delay[touched] += rule.delay or 0
            if rule.closed is not None:
                status.put(touched, CLOSED if rule.closed else OPEN, index)
    status.tighten(limits)
    return NodeAttributes(status, delay)
