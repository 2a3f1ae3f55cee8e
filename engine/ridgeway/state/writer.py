"""The one writer. It checks a change, stores it, applies it, and only then acknowledges it."""

import collections
import contextlib
import copy
import dataclasses
import itertools
import logging
import operator
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Records
from ridgeway.runtime.progress import announce, step
from ridgeway.state.change_log import ChangeLog, Overtaken
from ridgeway.state.changes import Change
from ridgeway.state.publisher import Publisher
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.state import State
from ridgeway.state.timer import Timer
from ridgeway_api.errors import RidgewayError, UnavailableError
from ridgeway_api.requests import Answer, Write
from ridgeway_api.results import Removal

_Result = TypeVar("_Result")
_RETRY = 1.0  # seconds until what could not be stored or published is tried again

log = logging.getLogger("ridgeway")


class _Stored(NamedTuple):
    """A change that is in the log. `matches` are those of its rows, if they are known."""

    revision: int
    change: Change
    matches: Records | None = None


class Writer:
    """Hold `lock` to read `state`. `changed` tells of each revision.

    A stored change is never given up. If applying or publishing it fails, queries go on seeing the
    revision before it, and the writer tries again until it succeeds.
    """

    def __init__(self, network: Network, snapshots: SnapshotStore, change_log: ChangeLog) -> None:
        self.lock, self.changed = threading.RLock(), threading.Condition()
        self.snapshots, self.change_log = snapshots, change_log
        self.state = State(snapshots.share(network))
        self._revision = 0  # of `state`
        self._unapplied: collections.deque[_Stored] = collections.deque()
        self._failed_at: float | None = None  # since when a stored change waits to be published
        self._request_id = ""  # of the request that is being written
        self._publisher = Publisher(snapshots)
        self._timer = Timer(self._tick, self.lock)
        with self.lock:
            for self._revision, change in change_log.read(0):
                self.state.apply(change)
            with step(f"Customizing {', '.join(self.state.catalog.documents)}"):
                self._publish()
            self.transact(self._note_map)
            self._tick()
        change_log.subscribe(lambda: self._revision, self.follow)

    @property
    def lag(self) -> float:
        """Seconds since the published revision was last known to be the newest stored one."""
        failed_at = self._failed_at
        return max(self.change_log.lag, 0 if failed_at is None else time.monotonic() - failed_at)

    @property
    def network(self) -> Network:
        """The map."""
        return self.state.traffic.network

    def header(self) -> tuple[int, str]:
        """The published revision and its map's id, which every result ends with."""
        return self._published

    def transact(self, work: Callable[[], _Result]) -> Answer[_Result]:
        """Run work that ends in a `commit`, again if another writer on the log came first."""
        with cancellation.holding(self.lock):
            while True:
                cancellation.check()
                self._apply_stored()
                try:
                    return Answer(work(), *self.header())
                except Overtaken:
                    self.follow()

    def write(
        self, request: Write[Any], work: Callable[[], _Result], repeat: Callable[[int], _Result]
    ) -> Answer[_Result]:
        """`transact` for a request. If it is done already, `repeat` answers from its count."""
        request_id = request.request_id
        if self.change_log.is_shared:
            self.change_log.check_reachable()
            self.follow()

        def once() -> _Result:
            if request_id in self.state.done:
                self._publish_applied()
                return repeat(self.state.done[request_id])
            self._request_id = request_id
            try:
                return work()
            finally:
                self._request_id = ""

        return self.transact(once)

    def removal(self, removed: int) -> Removal:
        """The result of removing so many things."""
        return Removal(removed, *self.header())

    def commit(self, change: Change, matches: Records | None = None) -> int:
        """Store and apply a checked change, and count what it removes. `matches` are its rows'."""
        if change.kind == "profile":  # evaluated first, so that nothing stored can fail to apply
            self._publisher.costs(self.state.catalog_after(change), self.network)
        # In a shared log a change may be read back, and is then known by its request's id.
        request_id = self._request_id or (uuid.uuid4().hex if self.change_log.is_shared else "")
        change = dataclasses.replace(change, map_id=self.network.id, request_id=request_id)
        revision = self._store(change)
        if revision == self._revision + 1:
            self._unapplied.append(_Stored(revision, change, matches))
            removed = self._apply_stored()
            self._publish_applied()
        else:
            removed = self._read_back(revision, change)
        try:
            if self.change_log.wants_checkpoint():
                self.change_log.checkpoint(self._revision, self.state.as_changes())
        except MemoryError:
            log.warning("Memory is too short to compact the change log")
        return removed

    def follow(self) -> None:
        """Apply what other writers have added to the log."""
        with self.lock:
            self._apply_stored()
            try:
                entries = self.change_log.read(self._revision)
                for _, of_revision in itertools.groupby(entries, operator.itemgetter(0)):
                    self._unapplied += [_Stored(*entry) for entry in of_revision]
                    self._apply_stored()
            finally:
                if not self._unapplied:
                    self._publish_applied()

    def take_map(self, network: Network) -> None:
        """Answer from another map, with the same traffic, profiles and offers."""
        shared = self.snapshots.share(network)

        def work() -> None:
            self._publisher.costs(self.state.catalog, shared)
            traffic = copy.copy(self.state.traffic)
            traffic.move_to(shared)
            change = Change("map", traffic.now, map_id=network.id)
            self._unapplied.append(_Stored(self._store(change), change))
            self.state.traffic = traffic
            self._apply_stored()
            self._publish_applied()

        self.transact(work)

    def prepare(self) -> None:
        """Make the spare arrays now, so that the next change need not wait for them."""
        with self.lock:
            self._publisher.prepare(self.state)

    def close(self) -> None:
        """Stop letting time pass."""
        self._timer.close()

    def _note_map(self) -> None:
        """A revision stands for one set of answers, so starting on another map takes one."""
        if self.state.map_id != self.network.id:
            self.commit(Change("map", self.state.traffic.now))

    def _read_back(self, revision: int, change: Change) -> int:
        """Apply what other writers stored before a change, and then the change itself."""
        while self._revision < revision:
            self.follow()
        if change.kind == "profile" and change.request_id not in self.state.done:
            raise Overtaken
        return self.state.done.get(change.request_id, 0)

    def _store(self, change: Change) -> int:
        revision = self.change_log.append(self._revision + 1, change)
        subject = change.details.get("source") or change.details.get("name") or ""
        subject = change.map_id if change.kind == "map" else subject
        facts = {"revision": revision, "kind": change.kind, "subject": subject}
        announce("Revision %(revision)d: %(kind)s %(subject)s", facts)
        return revision

    def _apply_stored(self) -> int:
        """Apply the stored changes that the state lacks. Returns what the last of them removed."""
        removed = 0
        while self._unapplied:
            revision, change, matches = self._unapplied[0]
            with self._trying_again_later(revision):
                slots, removed = self.state.apply(change, matches)
                self._publisher.note_changed(slots)
            self._unapplied.popleft()
            self._revision = revision
        return removed

    def _publish_applied(self) -> None:
        """Publish the state, unless queries see its revision already."""
        if self._published[0] != self._revision:
            with self._trying_again_later(self._revision):
                self._publish()
            self.prepare()

    def _publish(self) -> None:
        self._publisher.publish(self.state, self._revision)
        self._published, self._failed_at = (self._revision, self.network.id), None
        self._timer.set(self.state.next_due)
        with self.changed:
            self.changed.notify_all()

    @contextlib.contextmanager
    def _trying_again_later(self, revision: int) -> Iterator[None]:
        """Work on a stored change. If that fails, say so, and have `_tick` take it up again."""
        try:
            with cancellation.regardless():
                yield
        except BaseException as error:
            self._publisher.note_failure()
            self._timer.set(time.time() + _RETRY)
            is_first = self._failed_at is None
            self._failed_at = self._failed_at or time.monotonic()
            if not isinstance(error, Exception):  # Ctrl-C, in a program that holds a `Router`
                raise
            cause = "memory is short" if isinstance(error, MemoryError) else repr(error)
            problem = (
                f"revision {revision} is stored, but queries cannot see it yet: {cause}. "
                "It is tried again every second"
            )
            if is_first:
                log.exception("Answering from revision %d: %s", self._published[0], problem)
            raise UnavailableError(problem, "state") from error

    def _tick(self) -> None:
        """Publish what an earlier failure left, and give the starts and ends due a revision."""

        def work() -> None:
            self._publish_applied()
            if self.state.next_due <= (now := time.time()):
                self.commit(Change("tick", now))

        try:
            self.transact(work)
            self._timer.set(self.state.next_due)
        except (RidgewayError, MemoryError) as error:
            if self._failed_at is None:
                log.warning("Rows and offers cannot start or end on time: %s", error)
            self._timer.set(time.time() + _RETRY)
