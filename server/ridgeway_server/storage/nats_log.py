"""The change log of a cluster. A change's sequence number in the stream is its revision.

JetStream orders the changes, and each replica applies them in that order: they need no other
agreement. A large change, and each checkpoint, is an object that is put before it is named. The
checkpoint that counts is that of the revision before the stream's first.
"""

import functools
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence

from ridgeway.errors import RidgewayError, UnavailableError
from ridgeway.state.change_log import ChangeLog
from ridgeway.state.changes import Change, pack_changes, unpack_changes
from ridgeway_server.storage.growth import Growth
from ridgeway_server.storage.jetstream import Extent, JetStream, LostError

_OBJECT = "Ridgeway-Object"  # the header that names a large change's object
_POLL = 0.5  # seconds, in case a notice is lost
_DOUBTS = 3  # a deposed leader may answer once with an old end of the stream
_KNOWN_OBJECTS = 10_000
_ORPHANED = 3600  # seconds

log = logging.getLogger("ridgeway")


def checkpoint_name(revision: int) -> str:
    """The name of a checkpoint's object."""
    return f"checkpoint-{revision}"


class NatsLog(ChangeLog):
    """On a stream that exists, and was founded under this id."""

    is_shared = True

    def __init__(self, stream: JetStream, cluster_id: str) -> None:
        self._stream, self._id = stream, cluster_id
        self._growth = Growth()
        self._objects: dict[str, int] = {}  # the revisions of the latest large changes
        self._first = 1  # the stream's first revision, when it was last looked at
        self._last: int | None = None  # that the running `read` is to reach
        self._doubts = 0  # looks in a row at a stream that lacks what this replica has
        self._complete_at = time.monotonic()
        self._is_behind = self._is_closed = False

    @property
    def lag(self) -> float:
        waited = time.monotonic() - self._complete_at
        return waited if self._is_behind or waited > 6 * _POLL else 0.0

    def subscribe(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        threading.Thread(target=self._follow, args=(revision, catch_up), daemon=True).start()

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        """Up to the end that the stream has now, so that a busy one holds no reader for ever."""
        self._last = None
        while self._last is None or after < self._last:
            for revision, change in self._stream.patiently(functools.partial(self._next, after)):
                self._growth.add(revision, change)
                after = revision
                yield revision, change

    def append(self, revision: int, change: Change) -> int:
        self.check_reachable()
        stream, data, token = self._stream, change.encode(), uuid.uuid4().hex
        headers = {"Nats-Msg-Id": token}  # an attempt may be stored, and its answer lost
        if change.kind in ("tick", "map"):  # all replicas make these, and one is enough
            headers["Nats-Expected-Last-Sequence"] = str(revision - 1)
        if len(data) > stream.max_payload // 2:  # the API sends it back in base64
            headers[_OBJECT] = f"change-{token}-{time.time():.0f}"
            stream.patiently(functools.partial(stream.put, headers[_OBJECT], data))
            data = b""
        try:
            stored_at = stream.patiently(lambda: stream.publish(data, headers))
        except UnavailableError as error:
            raise UnavailableError(f"{error}; the change may yet be stored", "cluster") from None
        if stored_at < revision:
            self._doubts = _DOUBTS
            self._check_history()
        if stored_at == revision:  # or else it is read back
            self._growth.add(revision, change)
            self._note_object(revision, headers)
        return stored_at

    def check_reachable(self) -> None:
        self._check_history()
        self._stream.check_connected()

    def wants_checkpoint(self) -> bool:
        return self._growth.is_large

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """The objects since the checkpoint before stay, since a replica may be reading one."""
        for change in changes:
            self._growth.add(revision, change)
        try:
            self._stream.put(checkpoint_name(revision), pack_changes(changes))
            kept_from = self._look(revision).first - 1
            self._stream.purge_before(revision + 1)
            for name in self._stream.objects():
                if self._is_spent(name, kept_from):
                    self._stream.delete(name)
        except RidgewayError as error:
            log.warning("Cannot trim the log: %s", error)

    def close(self) -> None:
        self._is_closed = True

    def _note_object(self, revision: int, headers: dict[str, str]) -> None:
        if _OBJECT in headers:
            self._objects[headers[_OBJECT]] = revision
            if len(self._objects) > _KNOWN_OBJECTS:
                del self._objects[next(iter(self._objects))]

    def _is_spent(self, name: str, kept_from: int) -> bool:
        """A change's object that no known message names may be about to be named, for a while."""
        number = int(name.rpartition("-")[2])
        if name.startswith("checkpoint"):
            return number < kept_from
        if name in self._objects:
            return self._objects[name] < kept_from
        return number < time.time() - _ORPHANED

    def _follow(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        while not self._is_closed:
            self._stream.news.wait(_POLL)
            self._stream.news.clear()
            try:
                if self._look(revision()).last > revision():
                    catch_up()
                if self._is_behind:
                    log.info("In step with %s again", self._stream.where)
                self._complete_at, self._is_behind = time.monotonic(), False
            except RidgewayError as error:
                if not self._is_closed and (self._is_lost or not self._is_behind):
                    log.warning("Answering from revision %d: %s", revision(), error)
                self._is_behind = True
                if self._is_lost:
                    return

    def _next(self, after: int) -> list[tuple[int, Change]]:
        """The next change; or the checkpoint, if that change is trimmed, as it may be just now."""
        stream = self._stream
        last, self._last = self._last, None  # after a failure, the next try looks again
        if last is None:
            extent = self._look(after)
            if extent.first > self._first:  # some replica has made a checkpoint
                self._growth.restart()
            self._first, last = extent.first, extent.last
        entries = []
        if after + 1 < self._first:
            changes = unpack_changes(stream.get(checkpoint_name(self._first - 1)))
            entries = [(self._first - 1, change) for change in changes]
        elif after < last:
            data, headers = stream.message(after + 1)
            data = stream.get(headers[_OBJECT]) if _OBJECT in headers else data
            entries = [(after + 1, Change.decode(data))]
            self._note_object(after + 1, headers)
        self._last = last
        return entries

    def _look(self, revision: int) -> Extent:
        """The stream as it is now. It must still hold a revision that it has given."""
        self._check_history()
        if (extent := self._stream.extent()) is None:
            raise UnavailableError(f"{self._stream.where} is gone", "cluster")
        if extent.about.get("id") == self._id and extent.last >= revision:
            self._doubts = 0
            return extent
        self._doubts += extent.has_leader
        self._check_history()
        raise UnavailableError(f"{self._stream.where} lacks revision {revision}", "cluster")

    @property
    def _is_lost(self) -> bool:
        return self._doubts >= _DOUBTS

    def _check_history(self) -> None:
        """Once the stream has lost changes, its later revisions never fit this replica's again."""
        if self._is_lost:
            problem = "has lost changes that this replica holds; restart the replica"
            raise LostError(f"{self._stream.where} {problem}", "cluster")
