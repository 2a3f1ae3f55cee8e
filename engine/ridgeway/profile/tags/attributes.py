"""Evaluates a profile on a map's tags: the access, speed, penalty and delay of ways and nodes.

Way attributes are computed once for each kind of segment, and node attributes once for each tag
set. Access and speed also record the tag or rule that decided them, for `explain`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeway.network.vocabulary import FERRY_ROUTES, PATH_ONLY, SIDES
from ridgeway.profile.language.schema import Profile, Rule, Turns
from ridgeway.profile.tags import values
from ridgeway.profile.tags.attribute_column import AttributeColumn
from ridgeway.profile.tags.kinds import Kinds
from ridgeway.profile.tags.reader import CLOSED, ENDS_ONLY, OPEN, TagReader
from ridgeway.profile.tags.slowdown import slowdown_factors
from ridgeway.profile.tags.way_access import way_access
from ridgeway.runtime.arrays import Bools, Floats, Int64s

_CROSSINGS = "crossing", "traffic_signals"


@dataclass(frozen=True)
class WayAttributes:
    """The attributes of each kind of segment, in one direction of travel.

    The `key` of `status` and `speed` is the key of the tag, or the index of the rule, that decided
    the value.
    """

    status: AttributeColumn  # `OPEN`, `ENDS_ONLY` or `CLOSED`
    speed: AttributeColumn  # km/h
    free_speed: Floats  # what it would be without the profile's `slowdown`
    cap: Floats  # km/h that not even a live speed may exceed
    penalty: Floats  # multiplies the weight
    toll: Bools
    snap: Bools  # False where a waypoint should prefer another road
    is_pushed: Bools


@dataclass(frozen=True)
class NodeAttributes:
    """The attributes of a node with each tag set, in one direction of travel."""

    status: AttributeColumn  # `OPEN`, `ENDS_ONLY` or `CLOSED`
    delay: Floats  # seconds


class Attributes(NamedTuple):
    """The attributes along the ways (`side` 0) and against them (`side` 1)."""

    ways: tuple[WayAttributes, ...]
    nodes: tuple[NodeAttributes, ...]


def evaluate_attributes(profile: Profile, kinds: Kinds) -> Attributes:
    """Return the attributes of ways and nodes, in both directions."""
    ways, nodes = [], []
    for side in (0, 1):
        reader = TagReader(kinds.tags, profile, side)
        access, limits = reader.access_and_limits()
        ways.append(_way_attributes(reader, kinds, access, limits))
        nodes.append(_node_attributes(reader, kinds, side, access, limits))
    return Attributes(tuple(ways), tuple(nodes))


def _way_attributes(
    reader: TagReader, kinds: Kinds, access: AttributeColumn, limits: AttributeColumn
) -> WayAttributes:
    """Start from the tags, apply the way rules in order, and then size limits and one-ways."""
    tags, profile = reader.tags, reader.profile
    speed = _base_speed(reader, kinds)
    status, is_pushed = way_access(reader, access)
    # Size limits and one-ways are kept apart, since a rule's `closed: false` cannot lift them.
    mandatory = AttributeColumn(limits.value.copy(), limits.key.copy())
    oneway = reader.is_against_oneway()
    against = oneway.value == 1
    mandatory.assign(against, CLOSED, oneway.key[against])
    if profile.vehicle.is_motorized:
        mandatory.assign(tags.has(PATH_ONLY), CLOSED, PATH_ONLY)

    status, speed, mandatory = (
        AttributeColumn(column.value[kinds.tag_set], column.key[kinds.tag_set])
        for column in (status, speed, mandatory)
    )
    cap = np.where(kinds.are_carriers(), math.inf, profile.vehicle.max_speed or math.inf)
    penalty, is_pushed = np.ones(len(cap)), is_pushed[kinds.tag_set]
    if profile.pushing:
        speed.assign(is_pushed & (speed.value > profile.pushing.speed), profile.pushing.speed, None)
        penalty[is_pushed] = profile.pushing.penalty
    free_speed = speed.value.copy()
    speed.value[:] *= slowdown_factors(profile.slowdown, kinds, free_speed)
    snap = np.ones(len(cap), np.bool_)
    for index, (rule, matched) in enumerate(zip(profile.rules, kinds.matched, strict=True)):
        if rule.when_node is not None:
            continue
        where = np.flatnonzero(matched)
        if rule.speed:
            speed.assign(where, rule.speed, index)
            free_speed[where] = rule.speed
        if rule.speed_factor:
            speed.value[where] *= rule.speed_factor
            free_speed[where] *= rule.speed_factor
        if rule.max_speed:
            cap[where] = np.minimum(cap[where], rule.max_speed)
            free_speed[where] = np.minimum(free_speed[where], rule.max_speed)
            speed.assign(where[speed.value[where] > rule.max_speed], rule.max_speed, index)
        if rule.penalty:
            penalty[where] *= rule.penalty
        _apply_access(rule, index, where, status)
        if rule.snap is not None:
            snap[where] = rule.snap
    speed.value[:] = np.minimum(speed.value, cap)
    status.take_stricter(mandatory)
    status.assign(speed.value == 0, CLOSED, speed.key[speed.value == 0])
    status.assign(kinds.tag_set == 0, CLOSED, None)  # no segment: a road's last point
    toll = reader.toll()[kinds.tag_set]
    free_speed = np.minimum(free_speed, cap)
    return WayAttributes(status, speed, free_speed, cap, penalty, toll, snap, is_pushed)


def _apply_access(rule: Rule, index: int, where: Int64s, status: AttributeColumn) -> None:
    if rule.closed is not None:
        status.assign(where, CLOSED if rule.closed else OPEN, index)
    if rule.ends_only:
        status.assign(where[status.value[where] == OPEN], ENDS_ONLY, index)


def _base_speed(reader: TagReader, kinds: Kinds) -> AttributeColumn:
    """Return the speed of each tag set in km/h, before the profile's rules and speed caps.

    It comes from the `duration` of a ferry or shuttle train, or else the posted limit, or else the
    class of the road. A limit can only lower the speed of a bicycle or a pedestrian. It is 0 if
    the profile has no speed for the class.
    """
    tags, speeds = reader.tags, reader.profile.speeds
    speed = AttributeColumn.constant(tags.set_count, 0)
    speed.apply_tag(tags, "highway", lambda value: speeds.get(value, 0))
    speed.apply_tag(
        tags, "route", lambda value: speeds.get(value, 0) if value in FERRY_ROUTES else None
    )
    posted = reader.posted_speed()
    most = np.inf if reader.vehicle.is_motorized else speed.value
    known = np.flatnonzero((posted.value < most) & (speed.value > 0))
    speed.assign(known, posted.value[known], posted.key[known])
    reader.cap_speed(speed)
    if "duration" in tags.keys:
        seconds = tags.read("duration", values.seconds, math.nan)
        timed = tags.has("route", *FERRY_ROUTES) & (seconds > 0) & (speed.value > 0)
        kmh = 0.036 * kinds.centimetres[timed] / seconds[timed]
        speed.assign(timed, np.maximum(kmh, 1e-3), "duration")
    return speed


def _delays(kinds: Kinds, profile: Profile, side: int) -> Floats:
    """Return each tag set's seconds: those of the rules, or else at a sign, a crossing or a bump.

    A signal's seconds count on top of the rules.
    """
    tags, turns = kinds.tags, profile.turns or Turns()
    faces_away = tags.has("traffic_signals:direction", SIDES[1 - side])
    faces_away |= tags.has("direction", SIDES[1 - side])
    is_signal = tags.has("highway", "traffic_signals") & ~faces_away
    is_crossing = tags.has("highway", "crossing") | tags.has("railway", "level_crossing")
    is_calmed = tags.has("traffic_calming") & ~tags.has("traffic_calming", "no", "island")
    at_sign = tags.read("highway", {"stop": turns.stop, "give_way": turns.give_way}.get, 0.0)
    usual = np.max([at_sign * ~faces_away, turns.crossing * is_crossing, turns.bump * is_calmed], 0)
    delay, usual = np.where(is_signal, turns.signal, 0.0), usual * ~is_signal
    for rule, matched in zip(profile.rules, kinds.matched, strict=True):
        if rule.delay is not None:
            delay[matched] += rule.delay
            usual[matched] = 0
    return np.asarray(delay + usual)


def _node_attributes(
    reader: TagReader, kinds: Kinds, side: int, access: AttributeColumn, limits: AttributeColumn
) -> NodeAttributes:
    """Start from barriers, access tags and signals, apply the node rules, and then size limits."""
    tags, profile = reader.tags, reader.profile
    passable = set(profile.access.passable_barriers)
    status = AttributeColumn.constant(tags.set_count, OPEN)
    status.apply_tag(tags, "barrier", lambda v: OPEN if passable >= {*values.parts(v)} else CLOSED)
    for kind, _, value in (entry.partition("=") for entry in passable if "=" in entry):
        status.assign(tags.has("barrier", kind) & tags.has(kind, value), OPEN, kind)
    tagged = ~np.isnan(access.value)
    if not profile.vehicle.is_motorized:  # such tags on a crossing are about crossing the road
        tagged &= tags.has("barrier") | ~(tags.has("crossing") | tags.has("highway", *_CROSSINGS))
    status.assign(tagged, access.value[tagged], access.key[tagged])

    for index, (rule, matched) in enumerate(zip(profile.rules, kinds.matched, strict=True)):
        if rule.when_node is not None:
            _apply_access(rule, index, np.flatnonzero(matched), status)
    # The `width` of a node is a limit only on a barrier; that of a crossing runs along the road.
    is_remark = ((limits.key == "width") | (limits.key == "est_width")) & ~tags.has("barrier")
    status.take_stricter(AttributeColumn(np.where(is_remark, OPEN, limits.value), limits.key))
    return NodeAttributes(status, _delays(kinds, profile, side))
