"""Hands snapshots from the supervisor to the workers.

A *board* names the current snapshot and revision. A worker pins a set of arrays by a shared lock on
the byte of the board that has the set's number; the kernel frees the locks of a worker that dies.
"""

import collections
import contextlib
import fcntl
import mmap
import struct
import threading
import zlib
from collections.abc import Iterator
from typing import TypeVar

from numpy.typing import DTypeLike

from ridgeway.runtime.arrays import Records
from ridgeway.state.snapshot import Snapshot
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway_server.workers.memory import Guest, Handle, Owner

_Constant = TypeVar("_Constant")
_NOTICE = struct.Struct("4q")  # revision, number of the set, and the snapshot's handle


class SharedSnapshotStore(SnapshotStore):
    """The supervisor's side."""

    def __init__(self) -> None:
        super().__init__()
        self.owner = Owner()
        self.board = self.owner.segment(_NOTICE.size + 4)
        self._published: dict[int, Snapshot] = {}  # kept alive while a worker may be loading them

    def allocate(self, length: int, dtype: DTypeLike) -> Records:
        return self.owner.allocate(length, dtype)

    def share(self, constant: _Constant) -> _Constant:
        return self.owner.share(constant)

    def publish(self, snapshot: Snapshot, revision: int) -> None:
        notice = _NOTICE.pack(revision, snapshot.number, *self.owner.handle_of(snapshot))
        self.board[:] = notice + zlib.crc32(notice).to_bytes(4)
        super().publish(snapshot, revision)
        pinned = {n: old for n, old in self._published.items() if self.is_pinned(n)}
        self._published = pinned | {snapshot.number: snapshot}

    def is_pinned(self, number: int) -> bool:
        try:
            fcntl.lockf(self.board.handle.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
        except (BlockingIOError, PermissionError):
            return True
        fcntl.lockf(self.board.handle.descriptor, fcntl.LOCK_UN, 1, number)
        return super().is_pinned(number)


class SharedReader:
    """A worker's side."""

    def __init__(self, guest: Guest, board: Handle) -> None:
        self._guest = guest
        self._board = guest.map(board, mmap.ACCESS_READ)
        self._descriptor = guest.open(board)
        self._lock = threading.Lock()
        self._pins: collections.Counter[int] = collections.Counter()  # locks are by process
        self._recent: dict[Handle, tuple[Snapshot, int]] = {}

    @contextlib.contextmanager
    def pin(self) -> Iterator[tuple[Snapshot, int]]:
        """See `Reader`. A notice that is unchanged after pinning was whole, and is safe."""
        while True:
            posted = self._board[:]
            if zlib.crc32(posted[:-4]).to_bytes(4) != posted[-4:]:
                continue
            revision, number, *handle = _NOTICE.unpack(posted[:-4])
            self._count_pin(number, 1)
            try:
                if self._board[:] == posted:
                    yield self._snapshot(Handle(*handle)), revision
                    return
            finally:
                self._count_pin(number, -1)

    def _count_pin(self, number: int, change: int) -> None:
        with self._lock:
            before = self._pins[number]
            self._pins[number] += change
            if before == 0 or before + change == 0:
                fcntl.lockf(self._descriptor, fcntl.LOCK_UN if before else fcntl.LOCK_SH, 1, number)

    def _snapshot(self, handle: Handle) -> Snapshot:
        """The last few stay loaded, since sets of arrays take turns."""
        if (known := self._recent.get(handle)) and known[1] == known[0].weights_revision:
            return known[0]
        with self._lock:
            snapshot: Snapshot = self._guest.load(handle)
            for metric in snapshot.metrics.values():
                metric.forget()
            kept = [one for one in self._recent.items() if one[1][0].network is snapshot.network]
            self._recent = dict([*kept[-2:], (handle, (snapshot, snapshot.weights_revision))])
        return snapshot
