"""The forms in which traffic arrives: a file, a mapping for each row, or an array per column."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ridgeway import limits
from ridgeway.api.cells import IDS, NAMES, NUMBERS, Columns
from ridgeway.errors import InputError
from ridgeway.text import read_file, suggest

Rows = str | os.PathLike[str] | bytes | Iterable[Mapping[str, Any]] | Mapping[str, Any]
"""A CSV file's path or bytes, a mapping for each row, or an array for each column."""


@dataclass(frozen=True)
class CsvFile:
    """A file's bytes, and its name for messages."""

    data: bytes
    name: str


Sent = CsvFile | Columns


def gather(rows: Rows) -> Sent:
    """Read a file or an iterator to its end."""
    if isinstance(rows, str | os.PathLike):
        return CsvFile(read_file(Path(rows), "feed"), Path(rows).name)
    if isinstance(rows, bytes):
        return CsvFile(rows, "the feed")
    if isinstance(rows, Mapping):
        return _from_arrays(rows)
    if not isinstance(rows, Iterable):
        raise InputError(f"a feed is a file's path or a list of rows, not {rows!r}", "feed")
    return _from_rows(list(rows))


def _from_rows(rows: Sequence[Mapping[str, Any]]) -> Columns:
    limits.check(len(rows), limits.FEED_ROWS, "rows", "feed")
    columns = Columns(len(rows))
    for index, row in enumerate(rows):
        if not isinstance(row, Mapping):
            columns.problems[index] = "a row is a mapping such as {'way': 7, 'speed': 20}"
        elif unknown := [name for name in row if name not in NAMES and name != "source"]:
            columns.problems[index] = f"unknown field {unknown[0]!r}; {suggest(unknown[0], NAMES)}"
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
