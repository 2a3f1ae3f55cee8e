"""The change log of a cluster. A change's sequence number in the stream is its revision.

JetStream stores a change only at the number that its writer expects, which is all the agreement
that replicas need. A large change, and each snapshot, is an object that is put before it is named.
"""

import contextlib
import hashlib
import itertools
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ridgeway.errors import InputError, RidgewayError, UnavailableError
from ridgeway.network.network import Network
from ridgeway.state.changes import Change, ChangeLog, Growth, Overtaken
from ridgeway_server.settings import Settings
from ridgeway_server.storage.jetstream import JetStream

VERSION = 1
_Result = TypeVar("_Result")
_OBJECT = "Ridgeway-Object"
_ELECTION = 15.0  # seconds that NATS may take to choose a new leader
_POLL = 0.5  # seconds, in case a notice is lost
_NO_STATE = Change("reset", 0, {"profiles": {}, "files": {}, "done": {}})

log = logging.getLogger("ridgeway")


class NatsLog(ChangeLog):
    """Call `join` before a writer reads it."""

    is_shared = True

    def __init__(self, url: str, settings: Settings) -> None:
        self._news, self._closed = threading.Event(), False
        self._stream = JetStream(url, settings, self._news.set)
        self._growth, self._first = Growth(), 0
        self._complete_at, self._is_behind = time.monotonic(), False
        self._patiently(self._stream.open_store)

    @property
    def lag(self) -> float:  # type: ignore[override]
        waited = time.monotonic() - self._complete_at
        return waited if self._is_behind or waited > 6 * _POLL else 0.0

    def join(self, network: Network, carried: Iterable[tuple[int, Change]]) -> None:
        """Found the cluster if it is new, with the state that is carried in; refuse a misfit."""
        stream, entries = self._stream, list(carried)
        revision, data = (
            entries[-1][0] if entries else 0,
            _pack([_NO_STATE, *(c for _, c in entries)]),
        )
        seed = hashlib.sha256(data).hexdigest()[:16] if entries else "none"
        if self._patiently(stream.info) is None:
            if entries:
                self._patiently(lambda: stream.put(f"snapshot-{revision}", data))
            about = {"version": str(VERSION), "map_id": network.id, "seed": seed}
            self._patiently(
                lambda: stream.create(revision + 1, about | {"source": network.facts["source"]})
            )
        about = self._patiently(stream.info).config.metadata or {}
        if about.get("version") != str(VERSION):
            raise InputError(f"{stream.where} is from a newer Ridgeway, or from another program")
        if about["map_id"] != network.id:
            raise InputError(
                f"{stream.where} serves the map {about['source']} ({about['map_id']}), and this "
                f"replica has {network.facts['source']} ({network.id})"
            )
        if entries and about["seed"] != seed:
            raise InputError(
                f"{stream.where} exists, and was not founded with this state; name a new cluster "
                "to carry the state into, or join without it"
            )

    def feed(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:

        def follow() -> None:
            while not self._closed:
                self._news.wait(_POLL)
                self._news.clear()
                try:
                    if (info := self._stream.info()) is None:
                        raise UnavailableError(f"{self._stream.where} is gone")
                    if info.state.last_seq > revision():
                        catch_up()
                    if self._is_behind:
                        log.info("In step with %s again", self._stream.where)
                    self._complete_at, self._is_behind = time.monotonic(), False
                except RidgewayError as error:
                    if not self._is_behind and not self._closed:
                        log.warning("Answering from revision %d: %s", revision(), error)
                    self._is_behind = True

        threading.Thread(target=follow, daemon=True).start()

    def read(self, after: int) -> Iterator[tuple[int, Change]]:
        stream = self._stream
        if (info := self._patiently(stream.info)) is None:
            raise UnavailableError(f"{stream.where} does not exist", "cluster")
        if info.state.first_seq > max(self._first, 1):  # some replica has made a snapshot
            self._first = info.state.first_seq
            self._growth.restart()
        if after + 1 < info.state.first_seq:
            names = self._patiently(stream.objects)
            after = max((_revision(n) for n in names if n.startswith("snapshot")), default=after)
            for change in _unpack(self._patiently(lambda: stream.get(f"snapshot-{after}"))):
                self._growth.add(after, change)
                yield after, change
        for revision in range(after + 1, info.state.last_seq + 1):
            data, headers = self._patiently(lambda: stream.message(revision))  # noqa: B023
            change = Change.decode(stream.get(headers[_OBJECT]) if _OBJECT in headers else data)
            self._growth.add(revision, change)
            yield revision, change

    def append(self, revision: int, change: Change) -> None:
        """If an attempt is stored but its answer lost, the next is overtaken by it, and the writer
        finds its own request among the changes."""
        data, headers = change.encode(), {}
        if len(data) > self._stream.max_payload // 2:  # the API sends it back in base64
            name, whole = f"change-{uuid.uuid4().hex}-{revision}", data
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
