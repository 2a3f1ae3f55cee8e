"""Writes the long lists of a reply to `/match` in compiled code: tracepoints, and plain legs."""

import functools
from typing import NamedTuple

import numpy as np
import orjson

from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bytes, Int64s, Records, UInt32s, collect_output
from ridgeway.runtime.jit import brief, int64
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway_server.transport.osrm.json_text import (
    Pieces,
    pieces_of,
    write_byte,
    write_decimal,
    write_member,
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
        at = write_member(fixed, (_DISTANCE, round(1000 * point.distance), 3), out, at)
        at = write_member(fixed, (_LOCATION, round(1e6 * point.lon), 6), out, at)
        at = write_decimal(round(1e6 * point.lat), int64(6), out, write_byte(_COMMA, out, at))
        at = write_member(fixed, (_MATCHING, indices[index, 0], 0), out, at)
        if indices[index, 1] < 0:
            at = write_piece(
                fixed, int64(_NULL), out, write_piece(fixed, int64(_WAYPOINT), out, at)
            )
        else:
            at = write_member(fixed, (_WAYPOINT, indices[index, 1], 0), out, at)
        at = write_byte(_END, out, write_member(fixed, (_RIVALS, point.rivals, 0), out, at))
    return write_byte(_CLOSE, out, at)


@brief
def _write_legs(fixed: Pieces, legs: Records, weight_scale: float, out: Bytes) -> int:
    at = int64(0)
    for index, leg in enumerate(legs):
        at = write_byte(_COMMA if index else _OPEN, out, at)
        at = write_member(fixed, (_WEIGHT, round(1000 * leg.weight / weight_scale), 3), out, at)
        at = write_member(fixed, (_DURATION, leg.milliseconds, 3), out, at)
        at = write_member(fixed, (_DISTANCE, leg.centimetres, 2), out, at)
        at = write_byte(_END, out, at)
    return write_byte(_CLOSE, out, at)
