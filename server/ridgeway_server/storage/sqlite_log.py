"""The change log of a single server: `changes.sqlite` in its state directory."""

import contextlib
import itertools
import logging
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ridgeway.errors import InputError, UnavailableError
from ridgeway.state.change_log import ChangeLog
from ridgeway.state.changes import Change
from ridgeway_server.storage.growth import Growth

VERSION = 1
FILE = "changes.sqlite"
_APPLICATION = int.from_bytes(b"Rdgw")
_PART_BYTES = 2**26  # SQLite holds no value above a gigabyte

# A change's encoding is cut into parts, numbered from 0. A checkpoint's changes share a revision.
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE changes (id INTEGER PRIMARY KEY, revision INTEGER, part INTEGER, data BLOB);
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""

log = logging.getLogger("ridgeway")


class SqliteLog(ChangeLog):
    """Holds the file's lock until it is closed. A commit is on disk before it returns."""

    def __init__(self, folder: Path) -> None:
        self._path, self._growth = folder / FILE, Growth()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot keep state in {folder}: {error.strerror}", "state") from None
        with self._reading():
            self._database = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
            kind, version, pages = map(
                self._pragma, ("application_id", "user_version", "schema_version")
            )
            if pages and kind != _APPLICATION:
                raise InputError(f"{self._path} is another program's database", "state")
            if version > VERSION:
                problem = f"is from a newer Ridgeway: version {version}, and this reads {VERSION}"
                raise InputError(f"{self._path} {problem}; upgrade", "state")
            for setting in (
                "page_size = 16384", "auto_vacuum = FULL", "secure_delete = OFF",
                "journal_mode = WAL", "synchronous = FULL", "fullfsync = ON",
                f"journal_size_limit = {_PART_BYTES}",
            ):  # fmt: skip
                self._pragma(setting)
            self._database.executescript("BEGIN EXCLUSIVE; COMMIT;" if version else _SCHEMA)

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        query = "SELECT id - part, revision, data FROM changes WHERE revision > ? ORDER BY id"
        with self._reading():
            rows = self._database.execute(query, [after])
            for (_, revision), parts in itertools.groupby(rows, lambda row: row[:2]):
                change = Change.decode(b"".join(part[2] for part in parts))
                self._growth.add(revision, change)
                yield revision, change

    def append(self, revision: int, change: Change) -> int:
        try:
            with self._database:
                self._insert(revision, change)
        except sqlite3.Error as error:
            problem = f"cannot store the change in {self._path} ({error}). Nothing was applied"
            raise UnavailableError(problem, "state") from None
        self._growth.add(revision, change)
        return revision

    def wants_checkpoint(self) -> bool:
        return self._growth.is_large

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        try:
            with self._database:
                self._database.execute("DELETE FROM changes")
                for change in changes:
                    self._insert(revision, change)
        except sqlite3.Error as error:
            log.warning("Cannot compact %s: %s", self._path, error)
        for change in changes:
            self._growth.add(revision, change)

    def close(self) -> None:
        self._database.close()

    def _insert(self, revision: int, change: Change) -> None:
        data = memoryview(change.encode())
        for part, start in enumerate(range(0, len(data), _PART_BYTES)):
            row = revision, part, data[start : start + _PART_BYTES]
            self._database.execute("INSERT INTO changes VALUES (NULL, ?, ?, ?)", row)

    def _pragma(self, text: str) -> Any:
        return (self._database.execute(f"PRAGMA {text}").fetchone() or [0])[0]

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise InputError(f"another server is using {self._path.parent}", "state") from None
            raise InputError(f"cannot use {self._path}: {error}", "state") from None
