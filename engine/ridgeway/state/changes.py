"""A change, its stored form, and the log that keeps changes."""

import json
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from ridgeway.errors import InputError

VERSION = 1


@dataclass(frozen=True)
class Change:
    """Applying the same changes in the same order gives the same state, on any machine and day."""

    kind: str
    time: float  # when it was accepted; time passes for the state only through changes
    details: dict[str, Any] = field(default_factory=dict)
    rows: bytes | memoryview = b""
    map_id: str = ""  # of the map that was being served
    request_id: str = ""

    def encode(self) -> bytes:
        """A checksum, a line of JSON, and the rows."""
        head = {"version": VERSION, "kind": self.kind, "time": self.time, "details": self.details}
        line = (
            json.dumps(head | {"map_id": self.map_id, "request_id": self.request_id}).encode()
            + b"\n"
        )
        return b"".join([zlib.crc32(self.rows, zlib.crc32(line)).to_bytes(4), line, self.rows])

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The reverse of `encode`."""
        if len(data) < 5 or zlib.crc32(memoryview(data)[4:]) != int.from_bytes(data[:4]):
            raise InputError("a stored change is damaged: it fails its checksum", "state")
        end = data.index(b"\n", 4)
        head = json.loads(data[4:end])
        if head["version"] > VERSION:
            raise InputError("a stored change is from a newer Ridgeway; upgrade this one", "state")
        return cls(
            head["kind"],
            head["time"],
            head["details"],
            data[end + 1 :],
            head["map_id"],
            head["request_id"],
        )


class Overtaken(Exception):
    """Another writer has taken this revision; read the log and try again."""


class ChangeLog:
    """Keeps nothing. A server puts a durable log in its place."""

    is_shared = False  # with other writers
    lag = 0.0  # seconds since all that it holds was last read, while more is known or unknowable

    def read(self, after: int) -> Iterable[tuple[int, Change]]:
        """The changes after a revision, in order. A checkpoint's all bear its revision."""
        return ()

    def append(self, revision: int, change: Change) -> None:
        """Return once the change is safe. Raises `UnavailableError` or `Overtaken`."""

    def feed(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        """From now on, call `catch_up` whenever the log holds more than the writer's revision."""

    def check_reachable(self) -> None:
        """Raise `UnavailableError` at once if a shared log is known to be out of reach."""

    def wants_checkpoint(self) -> bool:
        """Whether the log has grown well past the state that it describes."""
        return False

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Let these changes stand for all up to the revision. The first of them is a `reset`."""

    def close(self) -> None:
        """Let go of files and connections."""


class Growth:
    """Tells when a log has grown by more than its last checkpoint, in bytes or in time to read."""

    _LEAST = 2**24
    _PER_CHANGE = 2**14  # bytes that take as long to apply as the smallest change

    def __init__(self) -> None:
        self._revision, self._base, self._grown = -1, 0, 0

    def add(self, revision: int, change: Change) -> None:
        """Count a change of the log, or of a checkpoint."""
        if change.kind == "reset":
            self._revision, self._base, self._grown = revision, 0, 0
        size = len(change.rows) + self._size(change.details) + self._PER_CHANGE
        if revision == self._revision:
            self._base += size
        else:
            self._grown += size

    def restart(self) -> None:
        """Another writer has made a checkpoint."""
        self._grown = 0

    @staticmethod
    def _size(details: dict[str, Any]) -> int:
        return 1000 * len(details["offers"]) if "offers" in details else len(str(details))

    @property
    def is_large(self) -> bool:
        """Whether a checkpoint is due."""
        return self._grown > max(2 * self._base, self._LEAST)
