"""Split a traffic feed into `FeedPart` messages, and join them again."""

import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np

from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import Columns
from ridgeway_api.feeds import UNNAMED_FILE, Feed, FeedFile, read_feed
from ridgeway_api.v1.traffic_pb2 import FeedPart, SegmentSpeeds
from ridgeway_api.wire.codecs import extend_packed
from ridgeway_api.wire.traffic_rows import read_rows, write_rows

_PART_BYTES = 2**20
_PART_ROWS = 20_000
_PACKED: dict[str, Any] = dict(
    zip(("from_node", "to_node", "speed"), SegmentSpeeds.DESCRIPTOR.fields, strict=True)
)


def split(feed: Feed) -> Iterator[FeedPart]:
    """Yield a feed as one part or more.

    A row that could not be read is sent empty, so that the other rows keep their numbers.
    """
    if isinstance(feed, FeedFile):
        for start in range(0, len(feed.data) or 1, _PART_BYTES):
            yield FeedPart(csv=feed.data[start : start + _PART_BYTES], file_name=feed.name)
        return
    is_packed = set(feed) == set(_PACKED) and not (feed.problems or feed.texts)
    is_packed = is_packed and all(feed.has(name).all() for name in _PACKED)
    for start, end in itertools.pairwise(_part_starts(feed)):
        part = FeedPart()
        for name, field in _PACKED.items() if is_packed else ():
            extend_packed(part.segment_speeds, field, feed[name][start:end])
        yield part if is_packed else write_rows(feed.part(start, end))


def _part_starts(feed: Columns) -> list[int]:
    """Return the row at which each part starts, and the end. Large geometries make short parts."""
    starts, size = set(range(0, feed.count or 1, _PART_ROWS)), 0
    for row, text in feed.geometries.items():
        if (size := size + len(text)) > _PART_BYTES:
            starts.add(row)
            size = len(text)
    return [*sorted(starts), feed.count]


def join(parts: Iterable[FeedPart]) -> Feed | None:
    """Return the feed that the parts make up, or None if there are no parts."""
    file, columns, size = io.BytesIO(), Columns(0), 0
    name = ""
    has_parts = has_file = has_rows = False
    for part in parts:
        has_parts = True
        if part.HasField("csv"):
            limits.check(file.tell() + len(data := part.csv), limits.FILE_BYTES, "bytes", "feed")
            file.write(data)
            has_file, name = True, name or part.file_name
        count = columns.count + len(part.rows) + len(part.segment_speeds.from_nodes)
        limits.check(count, limits.FEED_ROWS, "rows", "feed")
        for rows in _rows_of(part):
            size += sum(map(len, rows.geometries.values()))
            limits.check(size, limits.FILE_BYTES, "bytes of geometry", "feed")
            columns.extend(rows)
            has_rows = True
        if has_file and has_rows:
            raise InputError("a feed is a file or rows, not both", "feed")
    if has_file:
        return FeedFile(file.getvalue(), name or UNNAMED_FILE)
    return columns if has_parts else None


def _rows_of(part: FeedPart) -> Iterator[Columns]:
    """Yield a part's `rows`, and then its `segment_speeds`."""
    if len(part.rows):
        yield read_rows(part)
    if part.HasField("segment_speeds"):
        speeds = part.segment_speeds
        arrays = {name: np.array(getattr(speeds, field.name)) for name, field in _PACKED.items()}
        yield cast(Columns, read_feed(arrays))
