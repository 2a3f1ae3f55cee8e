"""Dataclasses to messages and back, field by field.

A message's field has the name of the dataclass's, perhaps followed by a unit.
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

from ridgeway_api.results import GeoJson, Listed, Location
from ridgeway_api.waypoints import ANY_HEADING, HEADING_TOLERANCE, SNAP_RADIUS, Waypoint, Waypoints

Header = tuple[int, str]
"""The revision and map of a reply, which stand once on the wire and in every result."""

_UNIT = re.compile(
    r"(_lon_lat|_unix)?_(seconds|metres|kmh|tonnes|degrees|milliseconds|centimetres|geojson)$"
)
_PACKED = {
    FieldDescriptor.TYPE_DOUBLE: "<f8",
    FieldDescriptor.TYPE_SFIXED64: "<i8",
    FieldDescriptor.TYPE_FIXED32: "<u4",
}


class Codec(NamedTuple):
    """Writes a value into a message, and reads it from one."""

    write: Callable[[Any, Any], object]
    read: Callable[[Any, Header], Any]


def _plain_name(field: Any) -> str:
    """A field's name in Python."""
    return _UNIT.sub("", field.name)


def extend(message: Any, field: Any, values: Any) -> None:
    """Add an array to a packed field. Parsing its bytes is ten times as fast as `extend`."""
    data = np.asarray(values, _PACKED[field.type]).tobytes()
    message.MergeFromString(_varint(field.number << 3 | 2) + _varint(len(data)) + data)


@functools.lru_cache(maxsize=8192)
def _varint(number: int) -> bytes:
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


@functools.cache
def message_codec(kind: Any, descriptor: Any) -> Codec:
    """Between a value and a whole message."""
    if dataclasses.is_dataclass(kind):
        return _dataclass_codec(kind, descriptor)
    if kind == Location:
        return Codec(_write_location, lambda message, _: (message.lon, message.lat))
    if typing.get_origin(kind) is dict:
        return _mapping_codec(descriptor)
    return field_codec(kind, descriptor.fields[0])  # a wrapper, as for None in a list


@functools.cache
def field_codec(kind: Any, field: Any) -> Codec:
    """Between a value and one field of a message."""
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
    if origin in (Listed, np.ndarray):
        shape = (-1, 2) if "lon_lat" in name else -1
        dtype = _PACKED[field.type]
        return Codec(
            lambda message, values: extend(message, field, values),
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
    """An absent field leaves the default. A feed travels by itself."""
    hints = typing.get_type_hints(kind)
    fields = dataclasses.fields(kind)
    defaults = {f.name for f in fields if f.default is not f.default_factory}
    scalars, others = [], []
    for field in descriptor.fields:
        if (name := _plain_name(field)) in ("feed", "more"):
            continue
        if field.message_type or field.is_repeated or field.has_presence or hints[name] is GeoJson:
            may_lack = field.has_presence and name in defaults
            others.append((name, field.name if may_lack else "", hints[name], field))
        else:
            scalars.append((name, field.name))
    has_header = "map_id" in hints
    blank = {"feed": None} if "feed" in hints else {}

    @functools.cache
    def parts() -> list[tuple[str, str, Codec]]:  # made on first use: a message may hold its like
        return [(name, optional, field_codec(hint, f)) for name, optional, hint, f in others]

    def write(message: Any, value: Any) -> None:
        values = value.__dict__
        for name, wire_name in scalars:
            setattr(message, wire_name, values[name])
        for name, _, codec in parts():
            if values[name] is not None:
                codec.write(message, values[name])

    def read(message: Any, header: Header) -> Any:
        values = {name: getattr(message, wire_name) for name, wire_name in scalars}
        for name, optional, codec in parts():
            if not optional or message.HasField(optional):
                values[name] = codec.read(message, header)
        if has_header:
            values["revision"], values["map_id"] = header
        return kind(**values, **blank)

    return Codec(write, read)


def _mapping_codec(descriptor: Any) -> Codec:
    """A mapping holds the fields that are set."""
    plain = {field.name: _plain_name(field) for field in descriptor.fields}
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


def _write_waypoint(point: Any, lon: float, lat: float, radius: float, *heading: float) -> None:
    point.lon, point.lat = lon, lat
    if radius != SNAP_RADIUS:
        point.snap_radius_metres = radius
    if heading != ANY_HEADING:
        point.heading_degrees, point.heading_tolerance_degrees = heading


def _read_waypoints(messages: Any) -> Waypoints:
    rows = []
    for point in messages:
        has, heading = point.HasField, ANY_HEADING
        if has("heading_degrees"):
            tolerance = point.heading_tolerance_degrees
            tolerance = tolerance if has("heading_tolerance_degrees") else HEADING_TOLERANCE
            heading = point.heading_degrees, tolerance
        radius = point.snap_radius_metres if has("snap_radius_metres") else SNAP_RADIUS
        rows.append((point.lon, point.lat, radius, *heading))
    return Waypoints(np.array(rows, np.float64).reshape(-1, 5))
