"""The change log of a cluster. A change's sequence number in the stream is its revision.

JetStream orders the changes, and each replica applies them in that order: they need no other
agreement. Large changes and checkpoints are kept in the object store.
"""

import functools
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence

from ridgeway.state.change_log import ChangeLog
from ridgeway.state.changes import Change, pack_changes
from ridgeway_api.errors import RidgewayError, UnavailableError
from ridgeway_server.storage.growth import Growth
from ridgeway_server.storage.nats.checkpoints import clean_up, load_checkpoint, save_checkpoint
from ridgeway_server.storage.nats.jetstream import JetStream, LostError
from ridgeway_server.storage.nats.large_changes import OBJECT_HEADER, LargeChange
from ridgeway_server.storage.nats.stream import Extent

_POLL = 0.5  # seconds, in case a notice is lost
_DOUBTS = 3  # a leader that wakes from a pause may answer with an old end of the stream at first
_KNOWN_OBJECTS = 10_000

log = logging.getLogger("ridgeway")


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
        self._doubted_at = 0.0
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
        stream, data, name = self._stream, change.encode(), None
        publish: Callable[[], int]
        if len(data) > stream.connection.max_payload // 2:  # the API sends it back in base64
            last = stream.patiently(lambda: self._look(revision - 1)).last
            large = LargeChange(stream, data, last)
            name, publish = large.name, large.publish
        else:
            headers = {"Nats-Msg-Id": uuid.uuid4().hex}  # the answer to an attempt may be lost
            if change.kind in ("tick", "map"):  # all replicas make these, and one is enough
                headers["Nats-Expected-Last-Sequence"] = str(revision - 1)
            publish = functools.partial(stream.publish, data, headers)
        try:
            stored_at = stream.patiently(publish)
        except UnavailableError as error:
            raise UnavailableError(f"{error}; the change may yet be stored", "cluster") from None
        if stored_at < revision:
            self._doubts = _DOUBTS
            self._check_history()
        if stored_at == revision:  # or else it is read back
            self._growth.add(revision, change)
        self._note_object(stored_at, name)
        return stored_at

    def check_reachable(self) -> None:
        self._check_history()
        self._stream.check_reachable()

    def wants_checkpoint(self) -> bool:
        return self._growth.is_large

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Trim the stream only after this replica's checkpoint has been read back whole."""
        for change in changes:
            self._growth.add(revision, change)
        stream = self._stream
        try:
            if (last_covered := stream.changes.message(revision)) is None:
                return  # another replica has trimmed this far
            if not save_checkpoint(stream.objects, revision, pack_changes(changes)):
                return
            previous = self._look(revision).first - 1
            stream.changes.purge_before(revision + 1)
            if previous < revision:  # or else the replica that came first cleans up
                clean_up(stream.objects, previous, revision, last_covered.time, self._objects)
        except RidgewayError as error:
            log.warning("Cannot finish the checkpoint of revision %d: %s", revision, error)

    def close(self) -> None:
        self._is_closed = True

    def _note_object(self, revision: int, name: str | None) -> None:
        if name:
            self._objects[name] = revision
            if len(self._objects) > _KNOWN_OBJECTS:
                del self._objects[next(iter(self._objects))]

    def _follow(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        while not self._is_closed:
            self._stream.connection.notified.wait(_POLL)
            self._stream.connection.notified.clear()
            asked_at = time.monotonic()
            try:
                if self._look(revision()).last > revision():
                    catch_up()
                if self._is_behind:
                    log.info("In step with %s again", self._stream.where)
                self._complete_at, self._is_behind = asked_at, False
            except Exception as error:  # such as a MemoryError; nothing else starts this thread
                if not self._is_closed and (self._is_lost or not self._is_behind):
                    is_fault = not isinstance(error, RidgewayError)
                    message = "Answering from revision %d: %s"
                    log.warning(message, revision(), error, exc_info=is_fault)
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
            changes = load_checkpoint(stream.objects, self._first - 1)
            entries = [(self._first - 1, change) for change in changes]
        elif after < last:
            if (message := stream.changes.message(after + 1)) is None:
                raise UnavailableError(f"{stream.where} lacks revision {after + 1}", "cluster")
            name = message.headers.get(OBJECT_HEADER)
            data = stream.objects.get(name) if name else message.data
            entries = [(after + 1, Change.decode(data))]
            self._note_object(after + 1, name)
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
        if time.monotonic() > self._doubted_at + _POLL / 2:
            self._doubts, self._doubted_at = self._doubts + 1, time.monotonic()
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
