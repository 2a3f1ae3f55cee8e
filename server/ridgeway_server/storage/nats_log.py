"""The change log of a cluster. A change's sequence number in the stream is its revision.

JetStream stores a change only at the number that its writer expects, which is all the agreement
that replicas need. A large change, and each snapshot, is an object that is put before it is named.
"""

import contextlib
import functools
import hashlib
import itertools
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from ridgeway.errors import InputError, RidgewayError, UnavailableError
from ridgeway.network.network import Network
from ridgeway.state.change_log import ChangeLog, Overtaken
from ridgeway.state.changes import Change
from ridgeway_server.settings import Settings
from ridgeway_server.storage.growth import Growth
from ridgeway_server.storage.jetstream import JetStream

VERSION = 1
_Result = TypeVar("_Result")
_OBJECT = "Ridgeway-Object"
_ELECTION = 15.0  # seconds that NATS may take to choose a new leader
_POLL = 0.5  # seconds, in case a notice is lost

log = logging.getLogger("ridgeway")


class NatsLog(ChangeLog):
    """Call `join` before a writer reads it."""

    is_shared = True

    def __init__(self, url: str, settings: Settings) -> None:
        self._news, self._closed = threading.Event(), False
        self._stream = JetStream(url, settings, self._news.set)
        self._growth = Growth()
        self._first = self._last = 0  # the stream's revisions, when it was last looked at
        self._complete_at = time.monotonic()
        self._is_behind = False
        self._patiently(self._stream.open_store)

    @property
    def lag(self) -> float:
        waited = time.monotonic() - self._complete_at
        return waited if self._is_behind or waited > 6 * _POLL else 0.0

    def join(self, network: Network, carried: Iterable[tuple[int, Change]]) -> None:
        """Found the cluster if it is new, with the state that is carried in; refuse a misfit."""
        stream, entries = self._stream, list(carried)
        revision = entries[-1][0] if entries else 0
        data = _pack(change for _, change in entries)
        seed = hashlib.sha256(data).hexdigest()[:16] if entries else "none"
        if self._patiently(stream.info) is None:
            if entries:
                self._patiently(lambda: stream.put(f"snapshot-{revision}", data))
            about = {"version": str(VERSION), "map_id": network.id, "seed": seed}
            self._patiently(
                lambda: stream.create(revision + 1, about | {"map_name": network.facts["map_name"]})
            )
        about = self._patiently(stream.info).config.metadata or {}
        if about.get("version") != str(VERSION):
            raise InputError(f"{stream.where} is from a newer Ridgeway, or from another program")
        if about["map_id"] != network.id:
            raise InputError(
                f"{stream.where} serves the map {about['map_name']} ({about['map_id']}), and this "
                f"replica has {network.facts['map_name']} ({network.id})"
            )
        if entries and about["seed"] != seed:
            raise InputError(
                f"{stream.where} exists, and was not founded with this state; name a new cluster "
                "to carry the state into, or join without it"
            )

    def subscribe(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:

        def follow() -> None:
            while not self._closed:
                self._news.wait(_POLL)
                self._news.clear()
                try:
                    if self._state(revision()).last_seq > revision():
                        catch_up()
                    if self._is_behind:
                        log.info("In step with %s again", self._stream.where)
                    self._complete_at = time.monotonic()
                    self._is_behind = False
                except RidgewayError as error:
                    if not self._is_behind and not self._closed:
                        log.warning("Answering from revision %d: %s", revision(), error)
                    self._is_behind = True

        threading.Thread(target=follow, daemon=True).start()

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        """Up to the end that the stream has now, so that a busy one holds no reader for ever."""
        self._last = 0
        while entries := self._patiently(functools.partial(self._read_next, after)):
            for after, change in entries:
                self._growth.add(after, change)
                yield after, change
            if after >= self._last:
                return

    def _read_next(self, after: int) -> list[tuple[int, Change]]:
        """The next change; or the snapshot, if that change is trimmed, as it may be at any time."""
        stream = self._stream
        if not self._last:
            state = self._state(after)
            if state.first_seq > max(self._first, 1):  # some replica has made a snapshot
                self._growth.restart()
            self._first, self._last = state.first_seq, state.last_seq
        try:
            if after + 1 < self._first:
                snapshot = _unpack(stream.get(f"snapshot-{self._first - 1}"))
                return [(self._first - 1, change) for change in snapshot]
            if after == self._last:
                return []
            data, headers = stream.message(after + 1)
            data = stream.get(headers[_OBJECT]) if _OBJECT in headers else data
            return [(after + 1, Change.decode(data))]
        except UnavailableError:
            self._last = 0  # so that the next try looks at the stream again
            raise

    def _state(self, revision: int) -> Any:
        """The stream's first and last sequence numbers. It must hold a revision that it gave."""
        if (info := self._stream.info()) is None:
            raise UnavailableError(f"{self._stream.where} does not exist", "cluster")
        if info.state.last_seq < revision:
            problem = f"ends at revision {info.state.last_seq}, and has lost the later changes"
            raise UnavailableError(f"{self._stream.where} {problem}", "cluster")
        return info.state

    def append(self, revision: int, change: Change) -> None:
        """If an attempt is stored but its answer lost, the next is overtaken by it, and the writer
        finds its own request among the changes."""
        data, headers = change.encode(), {}
        if len(data) > self._stream.max_payload // 2:  # the API sends it back in base64
            name = f"change-{uuid.uuid4().hex}-{revision}"
            whole = data
            self._patiently(lambda: self._stream.put(name, whole))
            data, headers = b"", {_OBJECT: name}
        try:
            self._patiently(lambda: self._stream.publish(revision, data, headers))
        except UnavailableError as error:
            raise UnavailableError(f"{error}; the change may yet be stored", "cluster") from None
        except Overtaken:
            time.sleep(0.001)
            raise
        self._growth.add(revision, change)

    def check_reachable(self) -> None:
        if not self._stream.is_connected:
            problem = f"this replica is cut off from {self._stream.where}, and takes no writes"
            raise UnavailableError(problem, "cluster")

    def wants_checkpoint(self) -> bool:
        return self._growth.is_large

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        for change in changes:
            self._growth.add(revision, change)
        try:
            self._stream.put(f"snapshot-{revision}", _pack(changes))
            self._stream.purge_before(revision + 1)
            for name in self._stream.objects():
                if _revision(name) < revision:
                    self._stream.delete(name)
        except UnavailableError as error:
            log.warning("Cannot trim the log: %s", error)

    def close(self) -> None:
        self._closed = True
        self._stream.close()

    def _patiently(self, work: Callable[[], _Result]) -> _Result:
        """Try again through an election, but not without any connection."""
        deadline = time.monotonic() + _ELECTION
        while time.monotonic() < deadline:
            with contextlib.suppress(UnavailableError):
                return work()
            time.sleep(0.25)
            self.check_reachable()
        return work()


def _revision(name: str) -> int:
    return int(name.rpartition("-")[2])


def _pack(changes: Iterable[Change]) -> bytes:
    encoded = (change.encode() for change in changes)
    return b"".join(itertools.chain.from_iterable((len(one).to_bytes(8), one) for one in encoded))


def _unpack(data: bytes) -> list[Change]:
    changes, at = [], 0
    while at < len(data):
        start = at + 8
        at = start + int.from_bytes(data[at:start])
        changes.append(Change.decode(data[start:at]))
    return changes
