"""How snapshots are handed from the writer to the readers."""

import collections
import threading
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.runtime.arrays import Records
from ridgeway.state.snapshot import Snapshot

_Constant = TypeVar("_Constant")


class Reader(Protocol):
    """The readers' side of an exchange."""

    def pin(self) -> AbstractContextManager[tuple[Snapshot, int]]:
        """The current snapshot and its revision, without ever waiting for the writer's work."""


class SnapshotStore:
    """Hands snapshots to the threads of one process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pins: collections.Counter[int] = collections.Counter()
        self._current: tuple[Snapshot, int]

    def allocate(self, length: int, dtype: DTypeLike) -> Records:
        """Zeros for a snapshot."""
        return np.zeros(length, dtype)

    def share(self, constant: _Constant) -> _Constant:
        """The form in which readers can reach something that never changes."""
        return constant

    def publish(self, snapshot: Snapshot, revision: int) -> None:
        """Make a snapshot the one that every later `pin` gives."""
        with self._lock:
            self._current = snapshot, revision

    def is_pinned(self, number: int) -> bool:
        """Whether a reader still uses a snapshot that is no longer the current one."""
        with self._lock:
            return self._pins[number] > 0

    def pin(self) -> AbstractContextManager[tuple[Snapshot, int]]:
        """See `Reader`."""
        return _Pin(self)


class _Pin:
    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots = snapshots

    def __enter__(self) -> tuple[Snapshot, int]:
        with self._snapshots._lock:
            current = self._snapshots._current
            self._number = current[0].number
            self._snapshots._pins[self._number] += 1
        return current

    def __exit__(self, *error: object) -> None:
        with self._snapshots._lock:
            self._snapshots._pins[self._number] -= 1
