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
from ridgeway_server.storage.growth import LogGrowth
from ridgeway_server.storage.nats.checkpoints import clean_up, load_checkpoint, save_checkpoint
from ridgeway_server.storage.nats.jetstream import JetStream, PermanentError
from ridgeway_server.storage.nats.large_changes import OBJECT_HEADER, LargeChange
from ridgeway_server.storage.nats.stream import StreamInfo

_POLL_INTERVAL = 0.5  # seconds, in case a notification is lost
# One mismatch proves nothing: a leader that wakes from a pause may report an old end at first.
_MAX_MISMATCHES = 3
_MAX_KNOWN_OBJECTS = 10_000

log = logging.getLogger("ridgeway")


class NatsLog(ChangeLog):
    """The change log on an existing stream, whose metadata must keep the id `cluster_id`."""

    is_shared = True

    def __init__(self, stream: JetStream, cluster_id: str) -> None:
        self._stream, self._id = stream, cluster_id
        self._growth = LogGrowth()
        self._object_revisions: dict[str, int] = {}  # the revisions of the latest large changes
        self._first = 1  # the stream's first revision, at the last check
        self._last: int | None = None  # the revision at which the running `read` ends
        self._mismatches = 0  # checks in a row in which the stream lacked this replica's revision
        self._mismatch_at = 0.0
        self._up_to_date_at = time.monotonic()
        self._is_behind = self._is_closed = False

    @property
    def lag(self) -> float:
        waited = time.monotonic() - self._up_to_date_at
        return waited if self._is_behind or waited > 6 * _POLL_INTERVAL else 0.0

    def subscribe(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        threading.Thread(target=self._follow, args=(revision, catch_up), daemon=True).start()

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        """Yield the changes after a revision. Those stored meanwhile are left to the next call."""
        self._last = None
        while self._last is None or after < self._last:
            for revision, change in self._stream.with_retries(
                functools.partial(self._read_next, after)
            ):
                self._growth.add(revision, change)
                after = revision
                yield revision, change

    def append(self, revision: int, change: Change) -> int:
        self.check_reachable()
        stream, data, name = self._stream, change.encode(), None
        publish: Callable[[], int]
        if len(data) > stream.connection.max_payload // 2:  # the API sends it back in base64
            last = stream.with_retries(lambda: self._verify_stream(revision - 1)).last
            large = LargeChange(stream, data, last)
            name, publish = large.name, large.publish
        else:
            headers = {"Nats-Msg-Id": uuid.uuid4().hex}  # the answer to an attempt may be lost
            if change.kind in ("tick", "map"):  # all replicas make these, and one is enough
                headers["Nats-Expected-Last-Sequence"] = str(revision - 1)
            publish = functools.partial(stream.publish, data, headers)
        try:
            stored_at = stream.with_retries(publish)
        except UnavailableError as error:
            raise UnavailableError(f"{error}; the change may yet be stored", "cluster") from None
        if stored_at < revision:
            self._mismatches = _MAX_MISMATCHES
            self._check_history()
        if stored_at == revision:  # otherwise `read` counts it
            self._growth.add(revision, change)
        self._note_object(stored_at, name)
        return stored_at

    def check_reachable(self) -> None:
        self._check_history()
        self._stream.check_reachable()

    def wants_checkpoint(self) -> bool:
        return self._growth.needs_checkpoint

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Store a checkpoint, trim the stream if it reads back intact, and remove old objects."""
        for change in changes:
            self._growth.add(revision, change)
        stream = self._stream
        try:
            if (last_covered := stream.changes.message(revision)) is None:
                return  # another replica has trimmed this far
            if not save_checkpoint(stream.objects, revision, pack_changes(changes)):
                return
            previous = self._verify_stream(revision).first - 1
            stream.changes.purge_before(revision + 1)
            if previous < revision:  # or else the replica that came first cleans up
                clean_up(
                    stream.objects, previous, revision, last_covered.time, self._object_revisions
                )
        except RidgewayError as error:
            log.warning("Cannot finish the checkpoint of revision %d: %s", revision, error)

    def close(self) -> None:
        self._is_closed = True

    def _note_object(self, revision: int, name: str | None) -> None:
        if name:
            self._object_revisions[name] = revision
            if len(self._object_revisions) > _MAX_KNOWN_OBJECTS:
                del self._object_revisions[next(iter(self._object_revisions))]

    def _follow(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        """Call `catch_up` whenever the stream is ahead, and track the lag, until closed."""
        while not self._is_closed:
            self._stream.connection.notified.wait(_POLL_INTERVAL)
            self._stream.connection.notified.clear()
            asked_at = time.monotonic()
            try:
                if self._verify_stream(revision()).last > revision():
                    catch_up()
                if self._is_behind:
                    log.info("In step with %s again", self._stream.where)
                self._up_to_date_at, self._is_behind = asked_at, False
            except Exception as error:  # even a MemoryError, since nothing restarts this thread
                if not self._is_closed and (self._has_lost_changes or not self._is_behind):
                    is_unexpected = not isinstance(error, RidgewayError)
                    message = "Answering from revision %d: %s"
                    log.warning(message, revision(), error, exc_info=is_unexpected)
                self._is_behind = True
                if self._has_lost_changes:
                    return

    def _read_next(self, after: int) -> list[tuple[int, Change]]:
        """Return the change that follows `after`, or the checkpoint if that change is trimmed.

        The list is empty at the end of the stream. A trim during the call raises
        `UnavailableError`, and the retry then finds the checkpoint.
        """
        stream = self._stream
        last, self._last = self._last, None  # after a failure, the next try looks again
        if last is None:
            info = self._verify_stream(after)
            if info.first > self._first:  # some replica has made a checkpoint
                self._growth.restart()
            self._first, last = info.first, info.last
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

    def _verify_stream(self, revision: int) -> StreamInfo:
        """Return the stream's info, after checking that it is this cluster's and has `revision`.

        Otherwise raise `UnavailableError`. After several such mismatches in a row, the stream
        counts as having lost changes.
        """
        self._check_history()
        if (info := self._stream.info()) is None:
            raise UnavailableError(f"{self._stream.where} is gone", "cluster")
        if info.metadata.get("id") == self._id and info.last >= revision:
            self._mismatches = 0
            return info
        if time.monotonic() > self._mismatch_at + _POLL_INTERVAL / 2:
            self._mismatches, self._mismatch_at = self._mismatches + 1, time.monotonic()
        self._check_history()
        raise UnavailableError(f"{self._stream.where} lacks revision {revision}", "cluster")

    @property
    def _has_lost_changes(self) -> bool:
        return self._mismatches >= _MAX_MISMATCHES

    def _check_history(self) -> None:
        """Raise if the stream has lost changes, since its revisions then never match ours again."""
        if self._has_lost_changes:
            problem = "has lost changes that this replica holds; restart the replica"
            raise PermanentError(f"{self._stream.where} {problem}", "cluster")
