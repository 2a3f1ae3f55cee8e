"""Encodes routes as protobuf in a kernel, straight from the engine's arrays.

The general codec of `ridgeway_api.wire` needs `Route` objects, which take longer to make than the
route takes to find. So it is used only for routes with steps, annotations, alternatives or times.
The field numbers here are those of route.proto and common.proto; a test holds both encoders equal.
"""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.engine import Engine
from ridgeway.guidance.timed_restrictions import may_have_restrictions
from ridgeway.network.network import Network, cached_per_network
from ridgeway.query.route import describe_paths, find_batch, find_route
from ridgeway.query.view import View
from ridgeway.runtime.arrays import Bytes, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import brief, inlined, int64, subroutine, uint64
from ridgeway.runtime.unboxed import Unboxed, contents, unboxed
from ridgeway.search.path_edges import Paths
from ridgeway_api.requests import Answer, BatchRouteRequest, RouteRequest
from ridgeway_api.wire.calls import CALLS

_VARINT, _FIXED64, _DELIMITED = 0, 1, 2  # protobuf's wire types
_LENGTH_BYTES = 5  # a length is written after its content, into a varint that is padded to this
_PLACE_BYTES = 256  # more than a place takes without its name, with its leg and its trip's fields
_COPIED_AT_ONCE = 2**20  # bytes; a copy holds the GIL
_ROUTE = CALLS[RouteRequest]
_route_header = functools.lru_cache(maxsize=1)(_ROUTE.write_header)


class _Map(NamedTuple):
    """What describes the places on a network."""

    points: Records
    way_ids: Int64s
    segment_tags: UInt32s
    name_spans: Int64s
    text: Bytes


class _Routes(NamedTuple):
    """The arrays of `Paths`. Those that are copied as they are come as bytes."""

    first_place: Int64s
    places: Records
    legs: Records
    geometry: Bytes
    node_ids: Bytes
    way_ids: Bytes
    hierarchy: Bytes
    weight_scale: float


def answer_route(engine: Engine, request: RouteRequest) -> bytes:
    """Return the bytes of the `RouteResponse` for a request."""
    if request.steps or request.annotations or request.alternatives:
        return _ROUTE.write_answer(engine.answer(request))
    parts, revision, map_id = engine.run(request, _encode_route)
    return b"".join([*parts, _route_header(revision, map_id)])


def answer_batch(engine: Engine, request: BatchRouteRequest) -> bytes:
    """Return the bytes of the `BatchRouteResponse` for a request."""
    parts, revision, map_id = engine.run(request, _encode_batch)
    return b"".join([*parts, CALLS[BatchRouteRequest].write_header(revision, map_id)])


def _encode_route(request: RouteRequest, view: View) -> list[bytes]:
    found = find_route(request, view)
    return _encode(found[0], False, view) if found else []


def _encode_batch(request: BatchRouteRequest, view: View) -> list[bytes]:
    return [part for paths in find_batch(request, view) for part in _encode(paths, True, view)]


@cached_per_network
def _map_of(network: Network) -> Unboxed[_Map]:
    roads, text = network.roads, network.tag_table.text
    return unboxed(
        _Map(roads.points, roads.way_ids, network.lookup.segment_tags, network.name_spans, text)
    )


def _encode(paths: Paths, is_batch: bool, view: View) -> list[bytes]:
    """Return field 1 of a response in parts: a `TripResult` for each trip, or the one `Route`."""
    if paths.timing or may_have_restrictions(paths) or paths.metric.network.has_text_ids:
        described = describe_paths(paths, view.revision)
        call, value = (CALLS[BatchRouteRequest], described) if is_batch else (_ROUTE, described[0])
        return [call.write_answer(Answer(value, *view.header))]
    known = _map_of(paths.metric.network)
    points, node_ids, way_ids = paths.geometry
    routes = _Routes(
        paths.first_place, paths.places, paths.legs, np.frombuffer(points, np.uint8),
        node_ids.view(np.uint8), way_ids.view(np.uint8),
        np.frombuffer(paths.hierarchy.encode(), np.uint8), float(paths.metric.costs.weight_scale),
    )  # fmt: skip
    size = points.nbytes + node_ids.nbytes + way_ids.nbytes + 2 * _PLACE_BYTES * len(paths.places)
    while True:
        out = np.empty(size, np.uint8)
        if (size := _write_routes(known, routes, is_batch, out)) <= len(out):
            break
    if size <= _COPIED_AT_ONCE:
        return [out[:size].tobytes()]
    return [
        out[:size][at : at + _COPIED_AT_ONCE].tobytes() for at in range(0, size, _COPIED_AT_ONCE)
    ]


@brief
def _write_routes(places: Unboxed[_Map], routes: _Routes, is_batch: bool, out: Bytes) -> int:
    """Write the routes into `out`, and return their length; or the room needed, if that is more."""
    known = contents(places)
    needed = len(routes.geometry) + len(routes.node_ids) + len(routes.way_ids)
    for place in routes.places:
        name = known.name_spans[known.segment_tags[place.segment]]
        needed += _PLACE_BYTES + name[1] - name[0]
    if needed > len(out):
        return needed
    at = int64(0)
    for trip in range(len(routes.first_place) - 1):
        first, end = routes.first_place[trip], routes.first_place[trip + 1]
        result = at = _begin(out, at, int64(1)) if is_batch else at
        if routes.legs[end - 1].arrival >= 0:
            start = _begin(out, at, int64(1))
            at = _end(out, start, _write_route(known, routes, first, end, out, start))
        if is_batch:
            _end(out, result, at)
    return at


@inlined
def _write_route(known: _Map, routes: _Routes, first: int, end: int, out: Bytes, at: int) -> int:
    """Write the fields of the `Route` of the places from `first` up to `end`."""
    start, stop = routes.legs[first], routes.legs[end]
    weight = milliseconds = centimetres = int64(0)
    for leg in routes.legs[first + 1 : end]:
        content = _begin(out, at, int64(7))
        at = _write_costs(
            out, content, leg.weight / routes.weight_scale, leg.milliseconds, leg.centimetres
        )
        at = _end(
            out, content, _write_integer(out, at, int64(4), leg.first_point - start.first_point - 1)
        )
        weight += leg.weight
        milliseconds += leg.milliseconds
        centimetres += leg.centimetres
    at = _write_costs(out, at, weight / routes.weight_scale, milliseconds, centimetres)
    at = _write_bytes(
        out, at, int64(4), routes.geometry[16 * start.first_point : 16 * stop.first_point]
    )
    at = _write_bytes(
        out, at, int64(5), routes.node_ids[8 * start.first_node : 8 * stop.first_node]
    )
    at = _write_bytes(out, at, int64(6), routes.way_ids[8 * start.first_way : 8 * stop.first_way])
    for place in routes.places[first:end]:
        content = _begin(out, at, int64(8))
        at = _end(out, content, _write_place(known, place, out, content))
    return _write_bytes(out, at, int64(9), routes.hierarchy)


@inlined
def _write_place(known: _Map, place: Record, out: Bytes, at: int) -> int:
    """Write the fields of a `Place`."""
    point, following = known.points[place.segment], known.points[place.segment + 1]
    name = known.name_spans[known.segment_tags[place.segment]]
    location = _begin(out, at, int64(1))
    at = _write_double(out, location, int64(1), place.lon)
    at = _end(out, location, _write_double(out, at, int64(2), place.lat))
    at = _write_double(out, at, int64(2), place.distance)
    at = _write_integer(out, at, int64(3), known.way_ids[point.way])
    at = _write_bytes(out, at, int64(4), known.text[name[0] : name[1]])
    at = _write_integer(out, at, int64(5), point.node)
    return _write_integer(out, at, int64(6), following.node)


@inlined
def _write_costs(out: Bytes, at: int, weight: float, milliseconds: int, centimetres: int) -> int:
    """Write the first three fields of a `Route` or a `Leg`."""
    at = _write_double(out, at, int64(1), weight)
    at = _write_double(out, at, int64(2), milliseconds / 1000)
    return _write_double(out, at, int64(3), centimetres / 100)


# Each of the following writes at `out[at]`, and returns where it has ended. Fields are below 16.


@subroutine
def _write_double(out: Bytes, at: int, field: int, number: float) -> int:
    out[at] = field << 3 | _FIXED64
    bits = np.float64(number).view(np.uint64)
    for index in range(8):
        out[at + 1 + index] = bits >> uint64(8 * index)
    return at + 9


@subroutine
def _write_integer(out: Bytes, at: int, field: int, number: int) -> int:
    out[at] = field << 3 | _VARINT
    bits = uint64(number)
    while bits >= 128:
        at += 1
        out[at] = bits | uint64(128)
        bits >>= uint64(7)
    out[at + 1] = bits
    return at + 2


@subroutine
def _write_bytes(out: Bytes, at: int, field: int, data: Bytes) -> int:
    start = _begin(out, at, field)
    room = out[start:]
    for index in range(uint64(len(data))):
        room[index] = data[index]
    return _end(out, start, start + len(data))


@inlined
def _begin(out: Bytes, at: int, field: int) -> int:
    """Begin a field whose length `_end` will fill in."""
    out[at] = field << 3 | _DELIMITED
    return at + 1 + _LENGTH_BYTES


@subroutine
def _end(out: Bytes, start: int, at: int) -> int:
    """Fill in the length of the field whose content lies from `start` up to `at`."""
    for index in range(_LENGTH_BYTES):
        more = 128 if index < _LENGTH_BYTES - 1 else 0
        out[start - _LENGTH_BYTES + index] = (at - start) >> 7 * index & 127 | more
    return at
