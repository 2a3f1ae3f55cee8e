"""A change, its stored form, and the log that keeps changes."""

import json
import zlib
from collections.abc import Iterable, Sequence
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

    def encode(self) -> bytes:
        """A checksum, a line of JSON, and the rows."""
        head = {"version": VERSION, "kind": self.kind, "time": self.time, "details": self.details}
        line = json.dumps(head).encode() + b"\n"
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
        return cls(head["kind"], head["time"], head["details"], data[end + 1 :])


class Overtaken(Exception):
    """Another writer has taken this revision; read the log and try again."""


class ChangeLog:
    """Keeps nothing. A server puts a durable log in its place."""

    def read(self, after: int) -> Iterable[tuple[int, Change]]:
        """The changes after a revision, in order. A checkpoint's all bear its revision."""
        return ()

    def append(self, revision: int, change: Change) -> None:
        """Return once the change is safe. Raises `UnavailableError` or `Overtaken`."""

    def wants_checkpoint(self) -> bool:
        """Whether the log has grown well past the state that it describes."""
        return False

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Let these changes stand for all up to the revision. The first of them is a `reset`."""
