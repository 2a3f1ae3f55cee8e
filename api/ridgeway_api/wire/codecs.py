"""Convert dataclasses to protobuf messages and back, field by field.

Fields are paired by name, so a new field needs no code here. The message's field may have a unit
after the name: `duration_seconds` pairs with `duration`.
"""

import dataclasses
import functools
import json
import re
import types
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from google.protobuf.descriptor import FieldDescriptor

from ridgeway_api.options import Options
from ridgeway_api.results import GeoJson, LazyList, Location
from ridgeway_api.waypoints import (
    ANY_HEADING,
    APPROACHES,
    HEADING_TOLERANCE,
    SNAP_RADIUS,
    Waypoint,
    Waypoints,
    read_approach,
)

Header = tuple[int, str]
"""The revision and map id. A reply holds them once, and each result that it carries gets them."""

_UNIT = re.compile(
    r"(_lon_lat|_unix)?_(seconds|metres|kmh|tonnes|degrees|milliseconds|centimetres|geojson)$"
)
_PACKED = {
    FieldDescriptor.TYPE_DOUBLE: "<f8",
    FieldDescriptor.TYPE_SFIXED64: "<i8",
    FieldDescriptor.TYPE_FIXED32: "<u4",
}


class Codec(NamedTuple):
    """A pair of functions: `write(message, value)` and `read(message, header)`."""

    write: Callable[[Any, Any], object]
    read: Callable[[Any, Header], Any]


def python_name(field: Any) -> str:
    """Return the name of a proto field without its unit, which is its name in Python."""
    return _UNIT.sub("", field.name)


def extend_packed(message: Any, field: Any, values: Any) -> None:
    """Append an array to a packed field by parsing its bytes, ten times as fast as `extend`."""
    data = np.asarray(values, _PACKED[field.type]).tobytes()
    message.MergeFromString(varint(field.number << 3 | 2) + varint(len(data)) + data)


@functools.lru_cache(maxsize=8192)
def varint(number: int) -> bytes:
    """Return a number in protobuf's encoding of variable length."""
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


@functools.cache
def message_codec(kind: Any, descriptor: Any) -> Codec:
    """Return the codec between a value of the type `kind` and a whole message."""
    if dataclasses.is_dataclass(kind):
        return _dataclass_codec(kind, descriptor)
    if kind == Location:
        return Codec(_write_location, lambda message, _: (message.lon, message.lat))
    if typing.get_origin(kind) is dict:
        return _mapping_codec(descriptor)
    return field_codec(kind, descriptor.fields[0])  # a message of one field, as TripResult


@functools.cache
def field_codec(kind: Any, field: Any) -> Codec:
    """Return the codec between a value of the type `kind` and one field of a message."""
    name, arguments = field.name, typing.get_args(kind)
    if types.NoneType in arguments:
        write, read = field_codec(arguments[0], field)
        return Codec(
            lambda message, value: value is None or write(message, value),
            lambda message, header: read(message, header) if message.HasField(name) else None,
        )
    if field.is_repeated:
        return _repeated_codec(kind, field)
    if kind is GeoJson:
        return Codec(
            lambda message, value: setattr(message, name, json.dumps(value)),
            lambda message, _: json.loads(getattr(message, name)),
        )
    if kind is Waypoint:
        return Codec(
            lambda message, table: _write_waypoint(getattr(message, name), *table[0].tolist()),
            lambda message, _: _read_waypoints([getattr(message, name)]),
        )
    if field.message_type is None:
        return Codec(lambda message, v: setattr(message, name, v), lambda m, _: getattr(m, name))
    inner = message_codec(kind, field.message_type)

    def write_message(message: Any, value: Any) -> None:
        part = getattr(message, name)
        part.SetInParent()
        inner.write(part, value)

    return Codec(write_message, lambda message, header: inner.read(getattr(message, name), header))


def _repeated_codec(kind: Any, field: Any) -> Codec:
    name, origin = field.name, typing.get_origin(kind)
    if kind is Waypoints:
        return Codec(
            lambda message, table: _write_waypoints(getattr(message, name), table),
            lambda message, _: _read_waypoints(getattr(message, name)),
        )
    if origin is dict:
        return Codec(
            lambda message, mapping: getattr(message, name).update(mapping),
            lambda message, _: dict(sorted(getattr(message, name).items())),
        )
    if origin in (LazyList, np.ndarray):
        shape = (-1, 2) if "lon_lat" in name else -1
        dtype = _PACKED[field.type]
        return Codec(
            lambda message, values: extend_packed(message, field, values),
            lambda message, _: np.array(getattr(message, name), dtype).reshape(shape),
        )
    if field.message_type is None:
        return Codec(
            lambda message, values: getattr(message, name).extend(values),
            lambda message, _: list(getattr(message, name)),
        )
    write, read = message_codec(typing.get_args(kind)[0], field.message_type)

    def write_all(message: Any, values: list[Any]) -> None:
        for value in values:
            write(getattr(message, name).add(), value)

    return Codec(write_all, lambda m, header: [read(part, header) for part in getattr(m, name)])


def _dataclass_codec(kind: Any, descriptor: Any) -> Codec:
    """Return the codec of a dataclass.

    An optional field that is absent from the message keeps the dataclass's default. `feed` and
    `more` are left to `Call`, which streams them.
    """
    hints = typing.get_type_hints(kind)
    fields = dataclasses.fields(kind)
    defaults = {f.name for f in fields if f.default is not f.default_factory}
    scalars, others = [], []
    for field in descriptor.fields:
        if (name := python_name(field)) in ("feed", "more"):
            continue
        if field.message_type or field.is_repeated or field.has_presence or hints[name] is GeoJson:
            may_be_absent = field.has_presence and name in defaults
            others.append((name, field.name if may_be_absent else "", hints[name], field))
        else:
            scalars.append((name, field.name))
    has_header, is_usually_empty = "map_id" in hints, kind is Options
    blank = {"feed": None} if "feed" in hints else {}

    @functools.cache  # built on first use, since a message such as Route may contain itself
    def field_codecs() -> list[tuple[str, str, Codec]]:
        return [(name, optional, field_codec(hint, f)) for name, optional, hint, f in others]

    def write(message: Any, value: Any) -> None:
        values = value.__dict__
        for name, wire_name in scalars:
            setattr(message, wire_name, values[name])
        for name, _, codec in field_codecs():
            if values[name] is not None:
                codec.write(message, values[name])

    def read(message: Any, header: Header) -> Any:
        if is_usually_empty and not message.ByteSize():
            return kind()
        values = {name: getattr(message, wire_name) for name, wire_name in scalars}
        for name, optional, codec in field_codecs():
            if not optional or message.HasField(optional):
                values[name] = codec.read(message, header)
        if has_header:
            values["revision"], values["map_id"] = header
        return kind(**values, **blank)

    return Codec(write, read)


def _mapping_codec(descriptor: Any) -> Codec:
    """Return the codec of a dict that has a key for each field which is set."""
    plain = {field.name: python_name(field) for field in descriptor.fields}
    wire = {name: wire_name for wire_name, name in plain.items()}

    def write(message: Any, mapping: dict[str, Any]) -> None:
        for name, value in mapping.items():
            setattr(message, wire[name], value)

    return Codec(write, lambda message, _: {plain[f.name]: v for f, v in message.ListFields()})


def _write_location(message: Any, location: Location) -> None:
    message.lon, message.lat = location


def _write_waypoints(messages: Any, table: Waypoints) -> None:
    for row in table.tolist():
        _write_waypoint(messages.add(), *row)


def _write_waypoint(point: Any, lon: float, lat: float, radius: float, *direction: float) -> None:
    heading, approach = direction[:2], int(direction[2])
    point.lon, point.lat = lon, lat
    if radius != SNAP_RADIUS:
        point.snap_radius_metres = radius
    if heading != ANY_HEADING:
        point.heading_degrees, point.heading_tolerance_degrees = heading
    if approach:
        point.approach = APPROACHES[approach]


def _read_waypoints(messages: Any) -> Waypoints:
    rows = []
    for point in messages:
        has, heading = point.HasField, ANY_HEADING
        if has("heading_degrees"):
            tolerance = point.heading_tolerance_degrees
            tolerance = tolerance if has("heading_tolerance_degrees") else HEADING_TOLERANCE
            heading = point.heading_degrees, tolerance
        radius = point.snap_radius_metres if has("snap_radius_metres") else SNAP_RADIUS
        rows.append((point.lon, point.lat, radius, *heading, read_approach(point.approach or None)))
    return Waypoints(np.array(rows, np.float64).reshape(-1, 6))
