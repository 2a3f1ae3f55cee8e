"""Converts between a feed's columns and `TrafficRow` messages, a field at a time for all rows.

Protobuf's own classes would take microseconds of Python for each row. So the rows' bytes are
written and read here with numpy, and protobuf only checks them and makes them canonical.
"""

import functools
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from numpy.typing import NDArray

from ridgeway_api.feed_columns import DIRECTIONS, IDS, Columns
from ridgeway_api.v1.traffic_pb2 import FeedPart, TrafficRow
from ridgeway_api.wire.codecs import python_name

_Bytes = NDArray[np.uint8]
_VARINT, _FIXED64, _DELIMITED = 0, 1, 2  # protobuf's wire types
_ROWS_TAG = FeedPart.DESCRIPTOR.fields_by_name["rows"].number << 3 | _DELIMITED
# Those with a tag of one byte, by number. Feeds ignore `source`, and texts go apart.
_FIELDS = {python_name(one): one.number for one in TrafficRow.DESCRIPTOR.fields if one.number < 16}
_WORD_BYTES = max(map(len, DIRECTIONS))
_WORDS = np.array([b"", *map(str.encode, DIRECTIONS)]).view(np.uint8).reshape(-1, _WORD_BYTES)


def write_rows(columns: Columns) -> FeedPart:
    """Return a part with these rows. One that could not be read is left empty."""
    is_read = np.ones(columns.count, np.bool_)
    is_read[list(columns.problems)] = False
    head = np.zeros((columns.count, 3), np.uint8)
    cells, masks = [head], [np.ones(head.shape, np.bool_)]
    with_text = dict[str, NDArray[np.bool_]]()
    for name in filter(columns.__contains__, _FIELDS):
        is_given = columns.has(name) & is_read
        if name in IDS and columns.texts:
            with_text[name] = is_given & np.isin(columns[name], list(columns.texts))
            is_given &= ~with_text[name]
        data, is_used = _encode(name, np.where(is_given, columns[name], 0))
        cells.append(data)
        masks.append(is_used & is_given[:, None])
    mask = np.hstack(masks)
    lengths = mask.sum(axis=1) - head.shape[1]
    head[:, 0], head[:, 1], head[:, 2] = _ROWS_TAG, lengths & 127 | 128, lengths >> 7
    part = FeedPart.FromString(np.hstack(cells)[mask].tobytes())
    for row in np.flatnonzero(columns.has("geometry") & is_read).tolist():
        part.rows[row].geometry = columns.geometries[row].encode(errors="replace").decode()
    for name, rows in with_text.items():
        for row in np.flatnonzero(rows).tolist():
            text = columns.texts[columns[name][row]].encode(errors="replace").decode()
            setattr(part.rows[row], f"{name}_text", text)
    return part


def _encode(name: str, values: NDArray[Any]) -> tuple[_Bytes, NDArray[np.bool_]]:
    """Return a row of bytes for each value, with the field's tag, and which of them are used."""
    if name in IDS:  # a varint that is padded to its full ten bytes
        digits = values.astype(np.uint64)[:, None] >> np.arange(0, 70, 7, dtype=np.uint64)
        kind, data = _VARINT, digits.astype(np.uint8) | np.uint8(128)
        data[:, -1] &= 1
    elif name == "closed":
        kind, data = _VARINT, values.astype(np.uint8)[:, None]
    elif name == "direction":
        words = _WORDS[values.astype(np.intp)]
        kind, data = _DELIMITED, np.column_stack([(words > 0).sum(axis=1, dtype=np.uint8), words])
    else:
        kind, data = _FIXED64, values.astype("<f8").view(np.uint8).reshape(-1, 8)
    data = np.column_stack([np.full(len(values), _FIELDS[name] << 3 | kind, np.uint8), data])
    return data, data > 0 if name == "direction" else np.ones(data.shape, np.bool_)


def read_rows(part: FeedPart) -> Columns:
    """Return a part's `rows` as columns. A value that is no good is noted in their `problems`."""
    part.DiscardUnknownFields()
    rows = list(_rows_as_bytes().FromString(part.SerializeToString()).rows)
    data = np.frombuffer(b"".join(rows) + bytes(16), np.uint8)
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    ends = np.cumsum(lengths)
    at, columns = ends - lengths, Columns(len(rows))
    for name, number in _FIELDS.items():  # the order in which protobuf has written them
        if len(given := np.flatnonzero((at < ends) & (data[at] >> 3 == number))):
            values, at[given] = _decode(name, data, at[given] + 1)
            is_good = values != 0 if name in IDS else np.isfinite(values)
            columns[name][given[is_good]] = values[is_good]
            field = TrafficRow.DESCRIPTOR.fields_by_number[number].name
            for row in given[~is_good].tolist():
                columns.put(row, {name: getattr(part.rows[row], field)})
    for row in np.flatnonzero(at < ends).tolist():
        texts = {name: getattr(part.rows[row], f"{name}_text") for name in IDS}
        columns.put(row, texts | {"geometry": part.rows[row].geometry})
    return columns


def _decode(name: str, data: _Bytes, at: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the values that start at some positions, and where they end. An odd word is NaN."""
    if name not in (*IDS, "closed", "direction"):
        return data[at[:, None] + np.arange(8)].view("<f8")[:, 0], at + 8
    numbers, goes_on = np.zeros(len(at), np.uint64), np.ones(len(at), np.bool_)
    for shift in range(0, 70, 7):
        numbers |= ((data[at] & 127) * goes_on).astype(np.uint64) << np.uint64(shift)
        at, goes_on = at + goes_on, goes_on & (data[at] >= 128)
        if not goes_on.any():
            break
    if name != "direction":
        return numbers.view(np.int64), at
    lengths, values = numbers.view(np.int64), np.full(len(at), np.nan)
    words = data[at[:, None] + np.arange(_WORD_BYTES)] * (np.arange(_WORD_BYTES) < lengths[:, None])
    for word, meaning in DIRECTIONS.items():
        values[(lengths == len(word)) & (words == _WORDS[meaning]).all(axis=1)] = meaning
    return values, at + lengths


@functools.cache
def _rows_as_bytes() -> Any:
    """Return a message class that reads a `FeedPart`, and leaves each of its rows as bytes."""
    kinds, file = descriptor_pb2.FieldDescriptorProto, descriptor_pb2.FileDescriptorProto(name="r")
    file.message_type.add(name="Rows").field.add(
        name="rows", number=_ROWS_TAG >> 3, type=kinds.TYPE_BYTES, label=kinds.LABEL_REPEATED
    )
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Rows"))
