"""Writes the JSON of the intersections along a route's steps, in a kernel.

A route passes a hundred of them, which would take longer as Python objects than all the rest.
"""

from typing import NamedTuple

import numpy as np
import orjson

from ridgeway.guidance.lanes import indications
from ridgeway.guidance.maneuvers import ARRIVE, DEPART
from ridgeway.guidance.steps import Steps
from ridgeway.guidance.streets import TRUNK, Streets, streets_of
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bytes, Floats, Int64s, Record, Records, offsets
from ridgeway.runtime.jit import brief, inlined, int64, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway.search.path_edges import Paths

_CLASSES = "ferry", "motorway", "toll", "tunnel"
_PIECES = (
    '{"location":[', '],"bearings":[', '],"entry":[', "false", "true", "]", ',"in":', ',"out":',
    ',"lanes":[', "}", ",", "[", ".", "-",
)  # fmt: skip
_LOCATION, _BEARINGS, _ENTRY, _FALSE, _TRUE, _END_LIST, _IN, _OUT, _LANES, _END = range(10)
_COMMA, _LIST, _POINT, _MINUS, _FIRST_CLASSES = range(10, 15)
_FIRST_LANE = _FIRST_CLASSES + 2 ** len(_CLASSES)
_BYTES_PER_INTERSECTION = 160


class _Map(NamedTuple):
    """The streets, and all fixed pieces of text: `_PIECES`, each set of classes, and each lane."""

    streets: Streets
    text: Bytes
    first_byte: Int64s


@cached_per_network
def _map_of(network: Network) -> Unboxed[_Map]:
    pieces = [piece.encode() for piece in _PIECES]
    for bits in range(2 ** len(_CLASSES)):
        names = [name for bit, name in enumerate(_CLASSES) if bits >> bit & 1]
        pieces.append(b',"classes":' + orjson.dumps(names) if names else b"")
    pieces += [b'{"indications":%b,"valid":' % orjson.dumps(indications(n)) for n in range(256)]
    text, first_byte = (
        np.frombuffer(b"".join(pieces), np.uint8),
        offsets(np.array([*map(len, pieces)])),
    )
    return unboxed(_Map(streets_of(network), text, first_byte))


def encode_intersections(paths: Paths, found: Steps, steps: Records) -> list[orjson.Fragment]:
    """Return the list of intersections of each of a leg's steps."""
    count = steps["first_intersection"].item(-1) - steps["first_intersection"].item(0)
    size, ends = _BYTES_PER_INTERSECTION * (count + 2), np.empty(len(steps), np.int64)
    route = steps, found.intersections, found.arms, paths.path_edges, paths.geometry.points
    while True:
        out = np.empty(size, np.uint8)
        if (size := _write_steps(_map_of(paths.metric.network), route, out, ends)) <= len(out):
            text, bounds = out[:size].tobytes(), ends.tolist()
            return [orjson.Fragment(text[a:b]) for a, b in zip([0, *bounds], bounds, strict=False)]


@brief
def _write_steps(
    fixed: Unboxed[_Map],
    route: tuple[Records, Records, Records, Records, Floats],
    out: Bytes,
    ends: Int64s,
) -> int:
    """Write each step's list, and where it `ends`. Return the length, even if it does not fit."""
    known, (steps, found, arms, path_edges, points) = contents(fixed), route
    at = int64(0)
    for index, step in enumerate(steps):
        at = start = _put(known, int64(_LIST), out, at)
        if step.maneuver == DEPART or step.maneuver == ARRIVE:
            at = _write_end(known, step, points[step.first_point], out, at)
        end = steps[min(index + 1, len(steps) - 1)].first_intersection
        for here in found[step.first_intersection : end]:
            if at == start or here.end_arm - here.first_arm > 2:
                at = at if at == start else _put(known, int64(_COMMA), out, at)
                at = _write_location(known, points[path_edges[here.path_edge].first_point], out, at)
                at = _write_intersection(known, here, arms, out, at)
        ends[index] = at = _put(known, int64(_END_LIST), out, at)
    return at


@inlined
def _write_end(known: _Map, step: Record, location: Floats, out: Bytes, at: int) -> int:
    """Write the intersection with one road that stands for a departure or an arrival."""
    departs = step.maneuver == DEPART
    bearing = step.bearing_after if departs else (step.bearing_before + 180) % 360
    at = _write_digits(bearing, int64(1), out, _write_location(known, location, out, at))
    for piece in (_ENTRY, _TRUE, _END_LIST, _OUT if departs else _IN):
        at = _put(known, int64(piece), out, at)
    at = _write_digits(int64(0), int64(1), out, at)
    at = _write_classes(known, step.signs // 2, out, at) if departs else at
    return _put(known, int64(_END), out, at)


@inlined
def _write_intersection(known: _Map, here: Record, arms: Records, out: Bytes, at: int) -> int:
    """Write what follows an intersection's location."""
    for index in range(here.first_arm, here.end_arm):
        at = _write_digits(min(round(arms[index].bearing), 359), int64(1), out, at)
        at = _put(known, int64(_COMMA if index + 1 < here.end_arm else _ENTRY), out, at)
    for index in range(here.first_arm, here.end_arm):
        at = _put(known, _FALSE + int64(arms[index].may_enter), out, at)
        at = _put(known, int64(_COMMA if index + 1 < here.end_arm else _END_LIST), out, at)
    for piece, arm in ((int64(_IN), here.back), (int64(_OUT), here.onward)):
        at = _write_digits(arm - here.first_arm, int64(1), out, _put(known, piece, out, at))
    lanes = known.streets.lanes
    first, end = lanes.first_lane[here.layout], lanes.first_lane[here.layout + 1]
    for lane in range(first, end):
        at = _put(known, int64(_COMMA if lane > first else _LANES), out, at)
        at = _put(known, _FIRST_LANE + int64(lanes.arrows[lane]), out, at)
        at = _put(known, _FALSE + (here.valid_lanes >> lane - first & 1), out, at)
        at = _put(known, int64(_END), out, at)
    at = _put(known, int64(_END_LIST), out, at) if first < end else at
    at = _write_classes(known, arms[here.onward].tag_set, out, at)
    return _put(known, int64(_END), out, at)


@inlined
def _write_classes(known: _Map, tag_set: int, out: Bytes, at: int) -> int:
    street = known.streets.by_set[tag_set]
    bits = street.is_ferry + 2 * (street.rank < TRUNK) + 4 * street.is_toll + 8 * street.is_tunnel
    return _put(known, _FIRST_CLASSES + int64(bits), out, at)


@inlined
def _write_location(known: _Map, location: Floats, out: Bytes, at: int) -> int:
    """Begin an intersection with its location, up to its first bearing."""
    for axis in range(2):
        at = _put(known, int64(_COMMA if axis else _LOCATION), out, at)
        at = _put(known, int64(_MINUS), out, at) if location[axis] < 0 else at
        whole, fraction = divmod(round(abs(location[axis]) * 1e6), 1_000_000)
        at = _put(known, int64(_POINT), out, _write_digits(whole, int64(1), out, at))
        at = _write_digits(fraction, int64(6), out, at)
    return _put(known, int64(_BEARINGS), out, at)


@inlined
def _put(known: _Map, piece: int, out: Bytes, at: int) -> int:
    return _copy(known.text[known.first_byte[piece] : known.first_byte[piece + 1]], out, at)


@subroutine
def _copy(text: Bytes, out: Bytes, at: int) -> int:
    for index in range(min(len(text), len(out) - at)):
        out[at + index] = text[index]
    return at + len(text)


@subroutine
def _write_digits(number: int, least: int, out: Bytes, at: int) -> int:
    """Write a number that is not negative, with at least so many digits."""
    count, rest = 1, number // 10
    while rest > 0 or count < least:
        count, rest = count + 1, rest // 10
    for index in range(count - 1 if at + count <= len(out) else -1, -1, -1):
        out[at + index], number = 48 + number % 10, number // 10
    return at + count
