"""Passes snapshots from the supervisor to the workers, through shared memory.

A small control segment holds a header that names the current snapshot and revision, and its
checksum. A worker pins a buffer by taking a shared file lock on the control segment's byte at the
offset `buffer_id`. The operating system releases the locks of a worker that dies.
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
from ridgeway_server.workers.memory import Handle, SegmentLoader, SegmentOwner

_Constant = TypeVar("_Constant")
_HEADER = struct.Struct("4q")  # the revision, the buffer's id, and the snapshot's handle


class SharedSnapshotStore(SnapshotStore):
    """The supervisor's snapshot store, which keeps all arrays in shared memory."""

    has_other_processes = True

    def __init__(self) -> None:
        super().__init__()
        self.owner = SegmentOwner()
        self.control = self.owner.segment(_HEADER.size + 4)
        self._published: dict[int, Snapshot] = {}  # kept alive while a worker may be loading them

    def allocate(self, length: int, dtype: DTypeLike) -> Records:
        return self.owner.allocate(length, dtype)

    allocate_sparse = allocate_mapped = allocate

    def share(self, constant: _Constant) -> _Constant:
        return self.owner.share(constant)

    def publish(self, snapshot: Snapshot, revision: int) -> None:
        header = _HEADER.pack(revision, snapshot.buffer_id, *self.owner.handle_of(snapshot))
        self.control[:] = header + zlib.crc32(header).to_bytes(4)
        super().publish(snapshot, revision)
        pinned = {n: old for n, old in self._published.items() if self.is_pinned(n)}
        self._published = pinned | {snapshot.buffer_id: snapshot}

    def is_pinned(self, buffer_id: int) -> bool:
        try:
            fcntl.lockf(self.control.handle.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, buffer_id)
        except (BlockingIOError, PermissionError):
            return True
        fcntl.lockf(self.control.handle.descriptor, fcntl.LOCK_UN, 1, buffer_id)
        return super().is_pinned(buffer_id)


class SharedReader:
    """A worker's `SnapshotReader`."""

    def __init__(self, loader: SegmentLoader, control: Handle) -> None:
        self._loader = loader
        self._control = loader.map(control, mmap.ACCESS_READ)
        self._descriptor = loader.open(control)
        self._lock = threading.Lock()
        self._pins: collections.Counter[int] = collections.Counter()  # file locks are per process
        self._recent: dict[Handle, tuple[Snapshot, int]] = {}

    @contextlib.contextmanager
    def pin(self) -> Iterator[tuple[Snapshot, int]]:
        """Pin the current snapshot for a `with` block, which gets it and its revision.

        The header is read again after the buffer is locked. If it is unchanged, the writer cannot
        have begun to reuse the buffer; otherwise this starts over.
        """
        while True:
            header = self._control[:]
            if zlib.crc32(header[:-4]).to_bytes(4) != header[-4:]:
                continue
            revision, buffer_id, *handle = _HEADER.unpack(header[:-4])
            self._count_pin(buffer_id, 1)
            try:
                if self._control[:] == header:
                    yield self._load_snapshot(Handle(*handle)), revision
                    return
            finally:
                self._count_pin(buffer_id, -1)

    def _count_pin(self, buffer_id: int, change: int) -> None:
        """Add or remove a pin. The first pin of a buffer takes its lock, and the last frees it."""
        with self._lock:
            before = self._pins[buffer_id]
            self._pins[buffer_id] += change
            if before == 0 or before + change == 0:
                fcntl.lockf(
                    self._descriptor, fcntl.LOCK_UN if before else fcntl.LOCK_SH, 1, buffer_id
                )

    def _load_snapshot(self, handle: Handle) -> Snapshot:
        """Return the snapshot of a handle. The last three stay loaded, since buffers are reused."""
        if (known := self._recent.get(handle)) and known[1] == known[0].weights_revision:
            return known[0]
        with self._lock:
            snapshot: Snapshot = self._loader.load(handle)
            for metric in snapshot.all_metrics.values():
                metric.invalidate_unpack_cache()
            kept = [one for one in self._recent.items() if one[1][0].network is snapshot.network]
            self._recent = dict([*kept[-2:], (handle, (snapshot, snapshot.weights_revision))])
        return snapshot
