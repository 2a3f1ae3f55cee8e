"""The forms in which traffic arrives: a file, a mapping for each row, or an array per column."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ridgeway import limits
from ridgeway.api.cells import IDS, NAMES, NUMBERS, Columns
from ridgeway.errors import InputError, suggest
from ridgeway.text import read_file

FeedLike = str | os.PathLike[str] | bytes | Iterable[Mapping[str, Any]] | Mapping[str, Any]
"""A CSV file's path or bytes, a mapping for each row, or an array for each column."""

# `rate` is for OSRM's files alone. A listing's `source` is ignored: its rows can be pushed again.
_FIELDS = [*(name for name in NAMES if name != "rate"), "source"]


@dataclass(frozen=True)
class CsvFile:
    """A file's bytes, and its name for messages."""

    data: bytes
    name: str


Feed = CsvFile | Columns


def gather(feed: FeedLike) -> Feed:
    """Read a file or an iterator to its end."""
    if isinstance(feed, str | os.PathLike):
        return CsvFile(read_file(Path(feed), "feed"), Path(feed).name)
    if isinstance(feed, bytes):
        return CsvFile(feed, "the feed")
    if isinstance(feed, Mapping):
        return _from_arrays(feed)
    if not isinstance(feed, Iterable):
        raise InputError(f"a feed is a file's path or a list of rows, not {feed!r}", "feed")
    return _from_rows(list(feed))


def _from_rows(rows: Sequence[Mapping[str, Any]]) -> Columns:
    limits.check(len(rows), limits.FEED_ROWS, "rows", "feed")
    columns = Columns(len(rows))
    for index, row in enumerate(rows):
        if not isinstance(row, Mapping):
            columns.problems[index] = "a row is a mapping such as {'way': 7, 'speed': 20}"
        elif unknown := [name for name in row if name not in _FIELDS]:
            columns.problems[index] = (
                f"unknown field {unknown[0]!r}; {suggest(unknown[0], _FIELDS)}"
            )
        else:
            columns.put(index, {name: cell for name, cell in row.items() if name != "source"})
    return columns


def _from_arrays(arrays: Mapping[str, Any]) -> Columns:
    try:
        given = {name: np.asarray(array) for name, array in arrays.items()}
        ((count,),) = {array.shape for array in given.values()}
    except ValueError:
        problem = "a feed is a list of rows, or columns of equal length by name"
        raise InputError(problem, "feed") from None
    if not all(
        array.dtype.kind in ("i" if name in IDS else "iuf" if name in NUMBERS else "")
        and name in _FIELDS
        for name, array in given.items()
    ):
        rows = zip(*given.values(), strict=True)
        return _from_rows([dict(zip(given, row, strict=True)) for row in rows])
    limits.check(count, limits.FEED_ROWS, "rows", "feed")
    columns = Columns(count)
    for name, array in given.items():
        columns[name][:] = array
        for index in np.flatnonzero(~np.isfinite(array)).tolist():
            columns.problems[index] = f"{name} is {array[index]}, but must be a finite number"
    return columns
