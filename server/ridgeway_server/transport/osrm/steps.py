"""Writes the JSON of a leg's steps and their intersections, in a kernel.

A route has thousands of such values, which would take longer as Python objects than all the rest.
"""

import functools
import weakref
from typing import NamedTuple

import numpy as np
import orjson

from ridgeway.guidance.instructions import DRIVING_SIDES
from ridgeway.guidance.lanes import DIRECTIONS, indications
from ridgeway.guidance.maneuvers import ARRIVE, DEPART, MANEUVERS, ROTARY
from ridgeway.guidance.signs import sign_reader
from ridgeway.guidance.steps import Steps
from ridgeway.guidance.streets import MODES, TRUNK, Streets, streets_of
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bytes, Floats, Record, Records
from ridgeway.runtime.jit import brief, inlined, int64, subroutine
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway.search.path_edges import Paths
from ridgeway_server.transport.osrm.json_text import (
    Pieces,
    pieces_of,
    write_byte,
    write_decimal,
    write_member,
    write_piece,
)

_CLASSES = "ferry", "motorway", "toll", "tunnel"
_FIXED = (
    '{"location":[', '],"bearings":[', '],"entry":[', "false", "true", ',"in":', ',"out":',
    ',"lanes":[', ',"weight":', ',"duration":', ',"distance":', '],"bearing_before":',
    ',"bearing_after":', ',"exit":', '},"intersections":[',
)  # fmt: skip
_LOCATION, _BEARINGS, _ENTRY, _FALSE, _TRUE, _IN, _OUT, _LANES = range(8)
_WEIGHT, _DURATION, _DISTANCE, _BEFORE, _AFTER, _EXIT, _INTERSECTIONS = range(8, 15)
# The pieces that follow `_FIXED`: one for each value of these.
_MODE = len(_FIXED)
_SIDE = _MODE + len(MODES)
_TYPE = _SIDE + len(DRIVING_SIDES)
_MODIFIER = _TYPE + len(MANEUVERS)
_CLASS_BITS = _MODIFIER + len(DIRECTIONS)
_LANE_BITS = _CLASS_BITS + 2 ** len(_CLASSES)
_COMMA, _LIST, _END_LIST, _END = b",[]}"
_STEP_BYTES, _INTERSECTION_BYTES = 400, 160  # a first guess


class _Map(NamedTuple):
    streets: Streets
    pieces: Pieces


class _Leg(NamedTuple):
    steps: Records
    intersections: Records
    arms: Records
    path_edges: Records
    points: Floats
    openings: Pieces  # by step, its JSON up to the end of its geometry
    weight_scale: float


class StepWriter:
    """Writes the steps of one map, and remembers the texts of the latest."""

    def __init__(self, network: Network) -> None:
        self._map = unboxed(_Map(streets_of(network), pieces_of(_all_pieces())))
        self._read_signs, self._network = sign_reader(network).read, weakref.proxy(network)
        self._texts = functools.lru_cache(2**15)(self._find_texts)

    def write(
        self, paths: Paths, found: Steps, steps: Records, lines: list[object]
    ) -> tuple[orjson.Fragment, list[str]]:
        """Return the list of a leg's steps, which have these geometries, and the name of each."""
        columns = steps["tag_set"], steps["signs"], steps["node_tags"], steps["maneuver"] == ROTARY
        names, heads = zip(*map(self._texts, *(one.tolist() for one in columns)), strict=True)
        openings = pieces_of([*map(bytes.__add__, heads, map(orjson.dumps, lines))])
        leg = _Leg(
            steps, found.intersections, found.arms, paths.path_edges, paths.geometry.points,
            openings, float(paths.metric.costs.weight_scale),
        )  # fmt: skip
        first = steps["first_intersection"]
        size = _STEP_BYTES * len(steps) + _INTERSECTION_BYTES * (first.item(-1) - first.item(0))
        size += len(openings.text)
        while True:
            out = np.empty(size, np.uint8)
            if (size := _write_steps(self._map, leg, out)) <= len(out):
                return orjson.Fragment(out[:size].tobytes()), list(names)

    def _find_texts(
        self, tag_set: int, signs: int, node: int, is_rotary: bool
    ) -> tuple[str, bytes]:
        """Return a step's name, and its JSON up to its geometry."""
        name = self._network.name_of_set(tag_set)
        signed = self._read_signs(tag_set, signs, node)._asdict()
        texts = {"name": name} | {key: text for key, text in signed.items() if text}
        texts |= {"rotary_name": self._network.name_of_set(signs // 2)} if is_rotary else {}
        return name, orjson.dumps(texts)[:-1] + b',"geometry":'


step_writer = cached_per_network(StepWriter)


def _all_pieces() -> list[bytes]:
    pieces = [*_FIXED, *(f',"mode":"{mode}"' for mode in MODES)]
    pieces += [f',"driving_side":"{side}"' for side in DRIVING_SIDES]
    pieces += [f',"maneuver":{{"type":"{kind}"' for kind in MANEUVERS]
    pieces += [f',"modifier":"{word}"' * bool(word) + ',"location":[' for word in DIRECTIONS]
    encoded = [piece.encode() for piece in pieces]
    for bits in range(2 ** len(_CLASSES)):
        names = [name for bit, name in enumerate(_CLASSES) if bits >> bit & 1]
        encoded.append(b',"classes":' + orjson.dumps(names) if names else b"")
    lanes = (orjson.dumps(indications(bits)) for bits in range(256))
    return encoded + [b'{"indications":%b,"valid":' % words for words in lanes]


@brief
def _write_steps(fixed: Unboxed[_Map], leg: _Leg, out: Bytes) -> int:
    """Write the list of a leg's steps. Return its length, even if it does not fit."""
    known, at = contents(fixed), int64(0)
    steps, found, arms, path_edges, points, openings, scale = leg
    for index, step in enumerate(steps):
        at = write_piece(openings, index, out, write_byte(_COMMA if index else _LIST, out, at))
        at = start = _write_maneuver(known.pieces, step, (points[step.first_point], scale), out, at)
        if step.maneuver == DEPART or step.maneuver == ARRIVE:
            at = _write_end(known, step, points[step.first_point], out, at)
        end = steps[min(index + 1, len(steps) - 1)].first_intersection
        for here in found[step.first_intersection : end]:
            if at == start or here.end_arm - here.first_arm > 2:
                at = at if at == start else write_byte(_COMMA, out, at)
                location = points[path_edges[here.path_edge].first_point]
                at = _begin_intersection(known.pieces, location, out, at)
                at = _write_intersection(known, here, arms, out, at)
        at = write_byte(_END, out, write_byte(_END_LIST, out, at))
    return write_byte(_END_LIST, out, at)


@inlined
def _write_maneuver(
    pieces: Pieces, step: Record, given: tuple[Floats, float], out: Bytes, at: int
) -> int:
    """Write a step from its weight up to its intersections, given its location and weight scale."""
    location, weight = given[0], round(1000 * step.weight / given[1])
    at = write_member(pieces, (int64(_WEIGHT), weight, int64(3)), out, at)
    at = write_member(pieces, (int64(_DURATION), step.milliseconds, int64(3)), out, at)
    at = write_member(pieces, (int64(_DISTANCE), step.centimetres, int64(2)), out, at)
    at = write_piece(pieces, _MODE + step.mode, out, at)
    at = write_piece(pieces, _SIDE + step.keeps_left, out, at)
    at = write_piece(pieces, _TYPE + step.maneuver, out, at)
    at = _write_location(location, out, write_piece(pieces, _MODIFIER + step.direction, out, at))
    at = write_member(pieces, (int64(_BEFORE), step.bearing_before, int64(0)), out, at)
    at = write_member(pieces, (int64(_AFTER), step.bearing_after, int64(0)), out, at)
    at = write_member(pieces, (int64(_EXIT), step.exit, int64(0)), out, at) if step.exit else at
    return write_piece(pieces, int64(_INTERSECTIONS), out, at)


@inlined
def _write_end(known: _Map, step: Record, location: Floats, out: Bytes, at: int) -> int:
    """Write the intersection with one road that stands for a departure or an arrival."""
    pieces, departs = known.pieces, step.maneuver == DEPART
    bearing = step.bearing_after if departs else (step.bearing_before + 180) % 360
    at = write_decimal(bearing, int64(0), out, _begin_intersection(pieces, location, out, at))
    at = write_piece(pieces, int64(_TRUE), out, write_piece(pieces, int64(_ENTRY), out, at))
    arm = int64(_OUT if departs else _IN), int64(0), int64(0)
    at = write_member(pieces, arm, out, write_byte(_END_LIST, out, at))
    at = _write_classes(known, step.signs // 2, out, at) if departs else at
    return write_byte(_END, out, at)


@inlined
def _write_intersection(known: _Map, here: Record, arms: Records, out: Bytes, at: int) -> int:
    """Write what follows an intersection's location."""
    pieces, lanes = known.pieces, known.streets.lanes
    for index in range(here.first_arm, here.end_arm):
        at = write_byte(_COMMA, out, at) if index > here.first_arm else at
        at = write_decimal(min(round(arms[index].bearing), 359), int64(0), out, at)
    at = write_piece(pieces, int64(_ENTRY), out, at)
    for index in range(here.first_arm, here.end_arm):
        at = write_piece(pieces, _FALSE + int64(arms[index].may_enter), out, at)
        at = write_byte(_COMMA if index + 1 < here.end_arm else _END_LIST, out, at)
    at = write_member(pieces, (int64(_IN), here.back - here.first_arm, int64(0)), out, at)
    at = write_member(pieces, (int64(_OUT), here.onward - here.first_arm, int64(0)), out, at)
    first, end = lanes.first_lane[here.layout], lanes.first_lane[here.layout + 1]
    at = write_piece(pieces, int64(_LANES), out, at) if first < end else at
    for lane in range(first, end):
        at = write_piece(pieces, _LANE_BITS + int64(lanes.arrows[lane]), out, at)
        at = write_piece(pieces, _FALSE + (here.valid_lanes >> lane - first & 1), out, at)
        at = write_byte(_COMMA if lane + 1 < end else _END_LIST, out, write_byte(_END, out, at))
    return write_byte(_END, out, _write_classes(known, arms[here.onward].tag_set, out, at))


@inlined
def _write_classes(known: _Map, tag_set: int, out: Bytes, at: int) -> int:
    street = known.streets.by_set[tag_set]
    bits = street.is_ferry + 2 * (street.rank < TRUNK) + 4 * street.is_toll + 8 * street.is_tunnel
    return write_piece(known.pieces, _CLASS_BITS + int64(bits), out, at)


@inlined
def _begin_intersection(pieces: Pieces, location: Floats, out: Bytes, at: int) -> int:
    """Write an intersection up to its first bearing."""
    at = _write_location(location, out, write_piece(pieces, int64(_LOCATION), out, at))
    return write_piece(pieces, int64(_BEARINGS), out, at)


@subroutine
def _write_location(location: Floats, out: Bytes, at: int) -> int:
    at = write_byte(_COMMA, out, write_decimal(round(location[0] * 1e6), int64(6), out, at))
    return write_decimal(round(location[1] * 1e6), int64(6), out, at)
