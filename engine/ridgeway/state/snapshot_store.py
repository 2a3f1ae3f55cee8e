"""`SnapshotStore`, through which the writer passes snapshots to queries.

A query pins the current snapshot while it runs, and the writer never reuses a pinned buffer.
"""

import collections
import threading
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.runtime.arrays import Records
from ridgeway.runtime.mapped_arrays import mapped_zeros, sparse_zeros
from ridgeway.state.snapshot import Snapshot

_Constant = TypeVar("_Constant")


class SnapshotReader(Protocol):
    """The part of a snapshot store that queries use."""

    def pin(self) -> AbstractContextManager[tuple[Snapshot, int]]:
        """Pin the current snapshot for a `with` block, which gets it and its revision.

        This never waits for the writer to finish a change.
        """


class SnapshotStore:
    """Holds the current snapshot for the threads of one process, and counts their pins.

    The server has a subclass that shares snapshots with worker processes.
    """

    has_other_processes = False

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pins: collections.Counter[int] = collections.Counter()
        self._current: tuple[Snapshot, int]

    def allocate(self, length: int, dtype: DTypeLike) -> Records:
        """Return an array of zeros for a snapshot, in memory that readers can reach."""
        return np.zeros(length, dtype)

    def allocate_sparse(self, length: int, dtype: DTypeLike) -> Records:
        """Return such an array, of which little may ever be written."""
        return sparse_zeros(length, dtype)

    def allocate_mapped(self, length: int, dtype: DTypeLike) -> Records:
        """Return such an array, which can be copied on write."""
        return mapped_zeros(length, dtype)

    def share(self, constant: _Constant) -> _Constant:
        """Return an immutable object in a form that readers can reach: here, the object itself."""
        return constant

    def publish(self, snapshot: Snapshot, revision: int) -> None:
        """Make a snapshot the current one, which every later `pin` gets."""
        with self._lock:
            self._current = snapshot, revision

    def is_pinned(self, buffer_id: int) -> bool:
        """Return whether a reader still uses a buffer. Ask only about one that is not current."""
        with self._lock:
            return self._pins[buffer_id] > 0

    def pin(self) -> AbstractContextManager[tuple[Snapshot, int]]:
        """Pin the current snapshot for a `with` block, which gets it and its revision."""
        return _Pin(self)


class _Pin:
    def __init__(self, snapshots: SnapshotStore) -> None:
        self._snapshots = snapshots

    def __enter__(self) -> tuple[Snapshot, int]:
        with self._snapshots._lock:
            current = self._snapshots._current
            self._buffer_id = current[0].buffer_id
            self._snapshots._pins[self._buffer_id] += 1
        return current

    def __exit__(self, *error: object) -> None:
        with self._snapshots._lock:
            self._snapshots._pins[self._buffer_id] -= 1
