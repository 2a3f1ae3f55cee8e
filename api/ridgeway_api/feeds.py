"""Read a traffic feed from a file, from a mapping per row, or from an array per column."""

import contextlib
import csv
import datetime
import functools
import io
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ridgeway_api import limits
from ridgeway_api.column_names import Column, column_of, typical_column_of
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.feed_columns import IDS, NAMES, NUMBERS, TIMES, Columns
from ridgeway_api.frames import frame_as_csv, is_frame
from ridgeway_api.text_files import check_file_size, is_workbook, read_file
from ridgeway_api.times import TimeParser, read_zone
from ridgeway_api.user_files import UserFile, log
from ridgeway_api.values import has_boolean

# `rate` is for OSRM's files alone. A listing's `source` is ignored: its rows can be pushed again.
_FIELDS = [*(name for name in NAMES if name != "rate"), "source"]
_BATCH_ROWS = 50_000

# The names of a `FeedFile` that has none of its own.
UNNAMED_FILE = "the feed"
ROWS_AS_FILE = "the rows"  # its lines after the header were a list or a frame


@dataclass(frozen=True)
class FeedFile:
    """The bytes of a CSV or GeoJSON file, which may be compressed, and its name for messages."""

    data: bytes
    name: str

    def row_number(self, line: Any) -> Any:
        """Return what a caller knows a row by: its line in a file, or its index in a list."""
        return line - 2 if self.name == ROWS_AS_FILE else line


FeedLike = str | os.PathLike[str] | bytes | FeedFile | Iterable[Any] | Mapping[str, Any]
"""A file's path or bytes, a mapping for each row, an array for each column, a frame, or GeoJSON."""
Feed = FeedFile | Columns


def read_feed(feed: FeedLike, timezone: str | None = None) -> Feed:
    """Read all of a caller's feed into memory.

    A file stays bytes, which the engine parses, and a workbook or a frame becomes CSV. Rows and
    arrays become `Columns`, where a bad row is recorded in `problems` and raises nothing. Their
    times are read in `timezone`, unless they name a zone.
    """
    if isinstance(feed, FeedFile):
        return feed
    if isinstance(feed, str | os.PathLike):
        return read_feed_file(Path(feed))
    if isinstance(feed, bytes):
        return read_feed_file(feed)
    if is_frame(feed):
        return FeedFile(frame_as_csv(feed), ROWS_AS_FILE)
    if geojson := _as_geojson(feed):
        return FeedFile(geojson, UNNAMED_FILE)
    if isinstance(feed, Mapping):
        return _from_arrays(feed, read_zone(timezone))
    if not isinstance(feed, Iterable):
        raise InputError(f"a feed is a file's path or a list of rows, not {feed!r}", "feed")
    return _from_rows(iter(feed), read_zone(timezone))


def read_feed_file(
    file: Path | bytes, encoding: str | None = None, warn: Callable[[str], None] = log.warning
) -> FeedFile:
    """Return a file as it is sent. A workbook, or text of a stated `encoding`, becomes UTF-8."""
    if isinstance(file, bytes):
        data, name = file, UNNAMED_FILE
    else:
        with contextlib.suppress(OSError, ValueError):  # `read_file` names the cause
            check_file_size(file.stat().st_size, "feed")
        data, name = read_file(file, "feed"), file.name
    if encoding or is_workbook(data):
        data = UserFile(name, "feed", _is_feed_heading, encoding, warn).text(data)
    return FeedFile(data, name)


def read_as_file(feed: FeedLike) -> FeedFile:
    """Return a caller's file, or else a file with its rows or columns."""
    if isinstance(feed, str | os.PathLike | bytes | FeedFile) or is_frame(feed):
        return cast(FeedFile, read_feed(feed))
    try:
        if isinstance(feed, Mapping):
            names, lines = list(feed), zip(*feed.values(), strict=True)
        else:
            rows: list[Any] = list(itertools.islice(feed, limits.FEED_ROWS + 1))
            names = list(dict.fromkeys(key for row in rows for key in row.keys()))  # noqa: SIM118
            lines = (map(row.get, names) for row in rows)  # type: ignore[assignment]
        text = io.StringIO()
        cells = ([_cell(value) for value in line] for line in lines)
        csv.writer(text, lineterminator="\n").writerows(itertools.chain([names], cells))
    except (TypeError, ValueError, AttributeError):
        problem = "give a file's path, a list of rows, or columns of equal length by name"
        raise InputError(problem, "feed") from None
    return FeedFile(text.getvalue().encode(errors="replace"), ROWS_AS_FILE)


def _is_feed_heading(heading: str) -> bool:
    return bool(column_of(heading) or typical_column_of(heading))


def _as_geojson(feed: Any) -> bytes:
    """Return the text of a Feature, a FeatureCollection or a list of features; else nothing."""
    first = feed[0] if isinstance(feed, list) and feed else feed
    kind = first.get("type") if isinstance(first, Mapping) else None
    if not (isinstance(kind, str) and kind in ("Feature", "FeatureCollection")):
        return b""
    try:
        return json.dumps(feed, default=_json_value).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the feed is no valid GeoJSON: {error}", "feed") from None


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return getattr(value, "__geo_interface__", None) or str(value)


def _cell(value: Any) -> str:
    return "" if value is None or value != value else " ".join(str(value).split())


def _times_in(rows: Iterable[Any]) -> Iterator[Any]:
    """Yield the values that some mappings have for `start` and `end`."""
    for row in rows:
        for key, value in row.items() if isinstance(row, Mapping) else ():
            if isinstance(key, str) and (column := column_of(key)) and column.name in TIMES:
                yield value


def _from_rows(rows: Iterator[Any], zone: datetime.tzinfo | None) -> Columns:
    columns = Columns(0)
    while batch := list(itertools.islice(rows, _BATCH_ROWS)):
        limits.check(columns.count + len(batch), limits.FEED_ROWS, "rows", "feed")
        part = Columns(len(batch), TimeParser(zone, functools.partial(_times_in, batch)))
        for index, row in enumerate(batch):
            _put_row(part, index, row)
        columns.extend(part)
    return columns


def _put_row(columns: Columns, index: int, row: Any) -> None:
    if not isinstance(row, Mapping):
        columns.problems[index] = "a row is a mapping such as {'way': 7, 'speed': 20}"
        return
    try:
        fields = _read_fields(tuple(row))
    except ValueError as problem:
        columns.problems[index] = str(problem)
        return
    columns.put(index, {column.name: row[key] for key, column in fields.items()})
    for name, scale in fields.values():
        if scale != 1:
            columns[name][index] *= scale


@functools.lru_cache(maxsize=256)
def _read_fields(keys: tuple[Any, ...]) -> dict[Any, Column]:
    """Return the column for each key of a row, other than `source`.

    An unknown key, or two keys for one column, raise `ValueError`.
    """
    fields: dict[Any, Column] = {}
    for key in keys:
        if key == "source":
            continue
        column = column_of(key) if isinstance(key, str) else None
        if column is None or column.name not in _FIELDS:
            raise ValueError(f"unknown field {key!r}; {suggest(key, _FIELDS)}")
        for other in (other for other, known in fields.items() if known.name == column.name):
            raise ValueError(f"{other!r} and {key!r} both give {column.name}; keep one of them")
        fields[key] = column
    return fields


def _from_arrays(arrays: Mapping[str, Any], zone: datetime.tzinfo | None) -> Columns:
    try:
        given = {
            key: np.asarray(cells, object if _mixes_in_booleans(cells) else None)
            for key, cells in arrays.items()
        }
        ((count,),) = {array.shape for array in given.values()}
    except ValueError:
        problem = "a feed is a list of rows, or columns of equal length by name"
        raise InputError(problem, "feed") from None
    limits.check(count, limits.FEED_ROWS, "rows", "feed")
    columns = Columns(0)
    times = TimeParser(zone, lambda: itertools.chain.from_iterable(_times_in([given])))
    for start in range(0, count, _BATCH_ROWS):
        part = Columns(min(_BATCH_ROWS, count - start), times)
        try:
            fields = _read_fields(tuple(given))
        except ValueError as unknown:
            fields, part.problems = {}, dict.fromkeys(range(part.count), str(unknown))
        for key, (name, scale) in fields.items():
            _put_column(part, name, given[key][start : start + part.count])
            if scale != 1:
                part[name] *= scale
        columns.extend(part)
    return columns


def _mixes_in_booleans(cells: Any) -> bool:
    """Return whether a list mixes booleans with other values; numpy would make them numbers."""
    return isinstance(cells, list | tuple) and has_boolean(cells) and len({*map(type, cells)}) > 1


def _put_column(columns: Columns, name: str, cells: NDArray[Any]) -> None:
    """Fill a column: at once if the array has a fitting type, or else by its distinct values."""
    kinds = "i" if name in IDS else "iuf" if name in NUMBERS else "b" if name == "closed" else ""
    if name in IDS and cells.dtype.kind in "uf" and ((cells % 1 == 0) & (abs(cells) < 2**53)).all():
        cells = cells.astype(np.int64) if cells.all() else cells
    if cells.dtype.kind not in kinds:
        _put_distinct(columns, name, cells)
        return
    columns[name][:] = cells
    for index in np.flatnonzero(~np.isfinite(cells)).tolist():
        columns.problems[index] = f"{name} is {cells[index]}, but must be a finite number"


def _put_distinct(columns: Columns, name: str, cells: NDArray[Any]) -> None:
    """Fill a column, parsing each distinct value once. Objects may not sort, so all count."""
    if cells.dtype.kind == "O" or name == "geometry":
        values, which = cells, np.arange(len(cells))
    else:
        values, which = np.unique(cells, return_inverse=True)
    parsed = Columns(len(values), columns.times)
    for index, cell in enumerate(values):
        parsed.put(index, {name: cell})
    if name in parsed:
        columns[name] = parsed[name][which]
        columns.geometries.update(parsed.geometries)
        columns.texts |= parsed.texts
    for index in np.flatnonzero(np.isin(which, list(parsed.problems))).tolist():
        columns.problems.setdefault(index, parsed.problems[which[index]])
