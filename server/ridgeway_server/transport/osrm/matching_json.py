"""Writes the long lists of a reply to `/match` in compiled code: tracepoints, and plain legs."""

import functools
from typing import NamedTuple

import numpy as np
import orjson

from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bytes, Int64s, Records, UInt32s, collect_output
from ridgeway.runtime.jit import brief, inlined, int64
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway_server.transport.osrm.json_text import (
    Pieces,
    pieces_of,
    write_byte,
    write_decimal,
    write_piece,
    write_string,
)

_TEXTS = (
    b"null", b'{"hint":"","name":', b',"distance":', b',"location":[', b'],"matchings_index":',
    b',"waypoint_index":', b',"alternatives_count":', b'{"summary":"","steps":[],"weight":',
    b',"duration":',
)  # fmt: skip
_NULL, _NAME, _DISTANCE, _LOCATION, _MATCHING, _WAYPOINT, _RIVALS, _WEIGHT, _DURATION = range(9)
_PIECES = pieces_of([*_TEXTS])
_OPEN, _COMMA, _CLOSE, _END = b"[,]}"
_TRACEPOINT_BYTES, _LEG_BYTES = 220, 140  # the first is a guess, and the second a bound


class _Names(NamedTuple):
    """The fixed texts, and the fields of a network that lead from a segment to its name."""

    fixed: Pieces
    segment_tags: UInt32s
    name_spans: Int64s
    text: Bytes


def tracepoints(
    network: Network, points: Records, indices: Int64s, order: Int64s
) -> orjson.Fragment:
    """Return the tracepoints of some `MATCHED_POINT` records.

    `indices` has a row for each: its matching or -1, and its waypoint there or -1. `order` has the
    index at which each was given.
    """
    names, size = _names_of(network), _TRACEPOINT_BYTES * len(points)
    given = points, indices, order.argsort(kind="stable")
    write = functools.partial(_write_tracepoints, names, given)
    return orjson.Fragment(collect_output(write, np.uint8, size).tobytes())


@cached_per_network
def _names_of(network: Network) -> Unboxed[_Names]:
    text = network.tag_table.text
    return unboxed(_Names(_PIECES, network.lookup.segment_tags, network.name_spans, text))


def plain_legs(legs: Records, weight_scale: float) -> orjson.Fragment:
    """Return some legs, without steps or annotations."""
    out = np.empty(len(legs) * _LEG_BYTES, np.uint8)
    return orjson.Fragment(out[: _write_legs(_PIECES, legs, float(weight_scale), out)].tobytes())


@brief
def _write_tracepoints(
    given: Unboxed[_Names], listed: tuple[Records, Int64s, Int64s], out: Bytes
) -> int:
    (fixed, segment_tags, spans, text), (points, indices, sequence) = contents(given), listed
    at = int64(0)
    for index in sequence:
        point, at = points[index], write_byte(_COMMA if at else _OPEN, out, at)
        if indices[index, 0] < 0:
            at = write_piece(fixed, int64(_NULL), out, at)
            continue
        name, at = spans[segment_tags[point.segment]], write_piece(fixed, int64(_NAME), out, at)
        at = write_string(text[name[0] : name[1]], out, at)
        at = _write_member(fixed, (_DISTANCE, 3), 1000 * point.distance, out, at)
        at = _write_member(fixed, (_LOCATION, 6), 1e6 * point.lon, out, at)
        at = write_decimal(round(1e6 * point.lat), int64(6), out, write_byte(_COMMA, out, at))
        at = _write_member(fixed, (_MATCHING, 0), float(indices[index, 0]), out, at)
        if indices[index, 1] < 0:
            at = write_piece(
                fixed, int64(_NULL), out, write_piece(fixed, int64(_WAYPOINT), out, at)
            )
        else:
            at = _write_member(fixed, (_WAYPOINT, 0), float(indices[index, 1]), out, at)
        at = write_byte(_END, out, _write_member(fixed, (_RIVALS, 0), float(point.rivals), out, at))
    return write_byte(_CLOSE, out, at)


@brief
def _write_legs(fixed: Pieces, legs: Records, weight_scale: float, out: Bytes) -> int:
    at = int64(0)
    for index, leg in enumerate(legs):
        at = write_byte(_COMMA if index else _OPEN, out, at)
        at = _write_member(fixed, (_WEIGHT, 3), 1000 * leg.weight / weight_scale, out, at)
        at = _write_member(fixed, (_DURATION, 3), float(leg.milliseconds), out, at)
        at = _write_member(fixed, (_DISTANCE, 2), float(leg.centimetres), out, at)
        at = write_byte(_END, out, at)
    return write_byte(_CLOSE, out, at)


@inlined
def _write_member(fixed: Pieces, form: tuple[int, int], digits: float, out: Bytes, at: int) -> int:
    """Write a piece and a number. `form` is the piece, and how many of the digits are decimals."""
    at = write_piece(fixed, int64(form[0]), out, at)
    return write_decimal(round(digits), int64(form[1]), out, at)
