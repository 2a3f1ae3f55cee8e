"""The change log of a single server: `changes.sqlite` in its state directory.

Each commit is moved from SQLite's write-ahead log into the file itself before it is acknowledged.
So the file alone holds the whole state, whether or not its `-wal` file is copied with it.
"""

import contextlib
import fcntl
import itertools
import logging
import os
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from ridgeway.state.change_log import ChangeLog
from ridgeway.state.changes import Change
from ridgeway_api.errors import InputError, NotFoundError, UnavailableError
from ridgeway_server.storage.growth import LogGrowth

VERSION = 1
FILE = "changes.sqlite"
_APPLICATION = int.from_bytes(b"Rdgw")
_PART_BYTES = 2**26  # SQLite holds no value above a gigabyte

# A change's encoding is cut into parts, numbered from 0. A checkpoint's changes share a revision.
_SCHEMA = f"""
    PRAGMA page_size = 16384;
    PRAGMA auto_vacuum = FULL;
    BEGIN;
    CREATE TABLE changes (id INTEGER PRIMARY KEY, revision INTEGER, part INTEGER, data BLOB);
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""
_SETTINGS = (
    "secure_delete = OFF", "journal_mode = WAL", "synchronous = FULL", "fullfsync = ON",
    f"journal_size_limit = {_PART_BYTES}",
)  # fmt: skip

log = logging.getLogger("ridgeway")


class SqliteLog(ChangeLog):
    """A change log in SQLite. `append` returns only once the change is on disk.

    It locks its directory until it is closed.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._growth = folder / FILE, LogGrowth()
        with contextlib.ExitStack() as stack, _translate_errors(self._path):
            stack.enter_context(_lock(folder))
            if not self._path.exists():
                with _create_atomically(self._path) as database:
                    database.executescript(_SCHEMA)
            self._database = stack.enter_context(contextlib.closing(_connect(self._path)))
            for setting in _SETTINGS:
                _pragma(self._database, setting)
            self._inode = self._path.stat().st_ino
            self._flush_wal()
            self._resources = stack.pop_all()

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        with _translate_errors(self._path):
            for revision, change in _read(self._database, after):
                self._growth.add(revision, change)
                yield revision, change

    def append(self, revision: int, change: Change) -> int:
        try:
            if self._path.stat().st_ino != self._inode:
                raise OSError("another file has taken its place; restart the server")
            with self._database:
                self._insert(revision, change)
        except (sqlite3.Error, OSError) as error:
            problem = f"cannot store the change in {self._path} ({error}). Nothing was applied"
            raise UnavailableError(problem, "state") from None
        self._flush_wal()
        self._growth.add(revision, change)
        return revision

    def wants_checkpoint(self) -> bool:
        return self._growth.needs_checkpoint

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        try:
            with self._database:
                self._database.execute("DELETE FROM changes")
                for change in changes:
                    self._insert(revision, change)
        except sqlite3.Error as error:
            log.warning("Cannot compact %s: %s", self._path, error)
        self._flush_wal()
        for change in changes:
            self._growth.add(revision, change)

    def close(self) -> None:
        self._resources.close()

    def _insert(self, revision: int, change: Change) -> None:
        data = memoryview(change.encode())
        for part, start in enumerate(range(0, len(data), _PART_BYTES)):
            row = revision, part, data[start : start + _PART_BYTES]
            self._database.execute("INSERT INTO changes VALUES (NULL, ?, ?, ?)", row)

    def _flush_wal(self) -> None:
        """Move the write-ahead log into the file. During a backup, a later change does that."""
        try:
            _pragma(self._database, "wal_checkpoint(PASSIVE)")
        except (sqlite3.Error, MemoryError) as error:
            log.warning("The latest changes are only in %s-wal: %s", self._path, error)


def back_up(folder: Path, destination: Path) -> int:
    """Copy a state directory, which a server may be using, and return the copy's revision.

    The copy is verified by reading it, and appears whole or not at all.
    """
    source, target = folder / FILE, destination / FILE
    if not source.is_file():
        raise NotFoundError(f"{folder} is no state directory: it has no {FILE}", "state")
    with _translate_errors(source):
        database = _connect(source)
    with contextlib.closing(database), _translate_errors(target), _lock(destination):
        if target.exists():
            raise InputError(f"{destination} holds a state already; name a new directory")
        with _create_atomically(target) as copy:
            database.backup(copy)
            _pragma(copy, "journal_mode = DELETE")
            return max((revision for revision, _ in _read(copy, 0)), default=0)


def _lock(folder: Path) -> IO[bytes]:
    """Create the directory if needed, and lock it until the returned file is closed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "lock").open("ab")
    except OSError as error:
        raise InputError(f"cannot keep state in {folder}: {error.strerror}", "state") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise _in_use_error(folder) from None
    return file


@contextlib.contextmanager
def _create_atomically(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield a new database, which is renamed to `path` only if the block succeeds."""
    if (wal := path.with_name(f"{path.name}-wal")).exists():
        problem = f"{path} is missing, but {wal.name} is there"
        raise InputError(f"{problem}; restore it, or empty the directory to start afresh", "state")
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    try:
        with contextlib.closing(sqlite3.connect(draft)) as database:
            yield database
        draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
    directory = os.open(path.parent, os.O_RDONLY)
    os.fsync(directory)
    os.close(directory)


def _connect(path: Path) -> sqlite3.Connection:
    """Open a database, and refuse it unless it is a whole log of a known version."""
    with contextlib.ExitStack() as stack:
        database = sqlite3.connect(path, timeout=1, check_same_thread=False)
        stack.callback(database.close)
        if not _pragma(database, "schema_version"):
            raise InputError(
                f"{path} holds no state: it is empty, or was copied without its -wal file. "
                "Restore both files, or empty the directory to start afresh",
                "state",
            )
        if _pragma(database, "application_id") != _APPLICATION:
            raise InputError(f"{path} is another program's database", "state")
        if (version := _pragma(database, "user_version")) > VERSION:
            problem = f"is from a newer Ridgeway: version {version}, and this reads {VERSION}"
            raise InputError(f"{path} {problem}; upgrade", "state")
        stack.pop_all()
    return database


def _read(database: sqlite3.Connection, after: int) -> Iterator[tuple[int, Change]]:
    query = "SELECT id - part, revision, data FROM changes WHERE revision > ? ORDER BY id"
    rows = database.execute(query, [after])
    for (_, revision), parts in itertools.groupby(rows, lambda row: row[:2]):
        change = Change.decode(b"".join(part[2] for part in parts))
        if revision > after + 1 and change.kind != "reset":
            raise sqlite3.DatabaseError(f"it is damaged, and lacks revision {after + 1}")
        after = revision
        yield revision, change


def _pragma(database: sqlite3.Connection, text: str) -> Any:
    return (database.execute(f"PRAGMA {text}").fetchone() or [0])[0]


@contextlib.contextmanager
def _translate_errors(path: Path) -> Iterator[None]:
    """Turn SQLite's and the system's errors in the block into an `InputError` naming the path."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise _in_use_error(path.parent) from None
        raise InputError(f"cannot use {path}: {error}", "state") from None


def _in_use_error(folder: Path) -> InputError:
    return InputError(f"another server is using {folder}", "state")
