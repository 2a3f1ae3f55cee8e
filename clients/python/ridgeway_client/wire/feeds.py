"""A feed as a stream of parts."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ridgeway import limits
from ridgeway.api.cells import Columns
from ridgeway.api.feeds import CsvFile, Feed, gather
from ridgeway.errors import InputError
from ridgeway_client.v1.traffic_pb2 import FeedPart, SegmentSpeeds, TrafficRow
from ridgeway_client.wire.codecs import extend, message_codec

_PART_BYTES = 2**20
_PART_ROWS = 20_000
_PACKED: dict[str, Any] = dict(
    zip(("from_node", "to_node", "speed"), SegmentSpeeds.DESCRIPTOR.fields, strict=True)
)
_ROW = message_codec(dict[str, Any], TrafficRow.DESCRIPTOR)


def split(sent: Feed) -> Iterator[FeedPart]:
    """At least one part. A row that could not be read travels empty, which keeps the numbering."""
    if isinstance(sent, CsvFile):
        for start in range(0, len(sent.data) or 1, _PART_BYTES):
            yield FeedPart(csv=sent.data[start : start + _PART_BYTES], file_name=sent.name)
        return
    is_packed = set(sent) == set(_PACKED) and not sent.problems
    is_packed = is_packed and all(sent.has(name).all() for name in _PACKED)
    for start in range(0, sent.count or 1, _PART_ROWS):
        part = FeedPart()
        end = min(start + _PART_ROWS, sent.count)
        for name, field in _PACKED.items() if is_packed else ():
            extend(part.segment_speeds, field, sent[name][start:end])
        for index in () if is_packed else range(start, end):
            _ROW.write(part.rows.add(), {} if index in sent.problems else sent.row(index))
        yield part


def join(parts: Iterable[FeedPart]) -> Feed | None:
    """The reverse of `split`; None without any part."""
    chunks: list[bytes] = []
    tables: list[Any] = []
    name, size, count, is_empty = "", 0, 0, True
    for part in parts:
        is_empty = False
        if part.HasField("csv"):
            chunks.append(part.csv)
            name = name or part.file_name
            size += len(chunks[-1])
        if part.rows:
            tables.append(gather([_ROW.read(row, (0, "")) for row in part.rows]))
        if part.HasField("segment_speeds"):
            packed = part.segment_speeds
            tables.append(
                gather({n: np.array(getattr(packed, f.name)) for n, f in _PACKED.items()})
            )
        count += len(part.rows) + len(part.segment_speeds.from_nodes)
        limits.check(size, limits.FILE_BYTES, "bytes", "feed")
        limits.check(count, limits.FEED_ROWS, "rows", "feed")
    if chunks and tables:
        raise InputError("a feed is a file or rows, not both", "feed")
    if chunks:
        return CsvFile(b"".join(chunks), name or "the feed")
    return None if is_empty else Columns.joined(tables)
