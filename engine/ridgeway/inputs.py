"""The forms in which `Router` and `Client` take files and rows."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ridgeway.errors import InputError, NotFoundError

Rows = str | os.PathLike[str] | bytes | Iterable[Mapping[str, Any]] | Mapping[str, Any]
"""A CSV file's path or bytes, a mapping for each row, or an array for each column."""


@dataclass(frozen=True)
class CsvFile:
    """A file's bytes, and its name for messages."""

    data: bytes
    name: str


Sent = CsvFile | list[Mapping[str, Any]] | Mapping[str, Any]


def gather(rows: Rows | CsvFile) -> Sent:
    """Read a file or an iterator to its end."""
    if isinstance(rows, str | os.PathLike):
        return CsvFile(read_file(Path(rows), "feed"), Path(rows).name)
    if isinstance(rows, bytes):
        return CsvFile(rows, "the feed")
    if isinstance(rows, CsvFile | Mapping):
        return rows
    if not isinstance(rows, Iterable):
        raise InputError(f"a feed is a file's path or a list of rows, not {rows!r}", "feed")
    return list(rows)


def read_file(path: Path, field: str) -> bytes:
    """The bytes of a file that the caller named."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise NotFoundError(f"there is no file {path}", field) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', error)}", field
        ) from None
