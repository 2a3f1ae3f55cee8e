"""`Writer`, through which every change is stored, applied and published, in that order."""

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
from ridgeway.runtime.timer import Timer
from ridgeway.state.change_log import ChangeLog, WriteConflict
from ridgeway.state.changes import Change
from ridgeway.state.publisher import Publisher
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.state import State
from ridgeway.traffic.typical.speeds import TypicalSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import Family
from ridgeway_api.errors import RidgewayError, UnavailableError
from ridgeway_api.requests import Answer, Write
from ridgeway_api.results import Removal

_Result = TypeVar("_Result")
_RETRY_DELAY = 1.0  # seconds until what could not be stored or published is tried again

log = logging.getLogger("ridgeway")


class _StoredChange(NamedTuple):
    """A change that is in the log, with the matches of its rows to the map if they are known."""

    revision: int
    change: Change
    matches: Records | None = None


class Writer:
    """The only object that changes the state. Creating it replays the change log.

    Hold `lock` to read `state`. The condition `changed` is notified of each published revision.

    A stored change is never dropped. If applying or publishing it fails, queries go on seeing the
    revision before it, and the writer tries again until it succeeds.
    """

    def __init__(self, network: Network, snapshots: SnapshotStore, change_log: ChangeLog) -> None:
        self.lock, self.changed = threading.RLock(), threading.Condition()
        self.snapshots, self.change_log = snapshots, change_log
        self.state = State(snapshots.share(network))
        self._revision = 0  # of `state`
        self._unapplied: collections.deque[_StoredChange] = collections.deque()
        self._failed_at: float | None = None  # since when a stored change waits to be published
        self._request_id = ""  # of the request that is being written
        self._publisher = Publisher(snapshots)
        self.kept, self.changed_slots = self._publisher.kept, self._publisher.changed_slots
        self._timer = Timer(self._tick, self.lock)
        with self.lock:
            for self._revision, change in change_log.read(0):
                self.state.apply(change)
            with step(f"Customizing {', '.join(self.state.catalog.documents)}"):
                self._publish()
            self.transact(self._commit_map_if_changed)
            self._tick()
        change_log.subscribe(lambda: self._revision, self.catch_up)

    @property
    def lag(self) -> float:
        """Seconds since the published revision was last known to be the newest stored one."""
        failed_at = self._failed_at
        return max(self.change_log.lag, 0 if failed_at is None else time.monotonic() - failed_at)

    @property
    def network(self) -> Network:
        """The network that is being served."""
        return self.state.traffic.network

    def header(self) -> tuple[int, str]:
        """Return the published revision and its map's id, the last two fields of every result."""
        return self._published

    def transact(self, work: Callable[[], _Result]) -> Answer[_Result]:
        """Run `work` under the lock, and return its result with the header.

        `work` may end in a `commit`. If that conflicts with another writer of a shared log, this
        writer catches up and runs `work` again.
        """
        with cancellation.hold_lock(self.lock):
            while True:
                cancellation.check()
                self._apply_stored()
                try:
                    return Answer(work(), *self.header())
                except WriteConflict:
                    self.catch_up()

    def transact_once(
        self,
        request: Write[Any],
        work: Callable[[], _Result],
        on_duplicate: Callable[[int], _Result],
    ) -> Answer[_Result]:
        """Run `work` as `transact` does, but at most once for each request id.

        If the request was completed before, the result is `on_duplicate(removed)`, where `removed`
        is the number of items that the request removed then.
        """
        request_id = request.request_id
        if self.change_log.is_shared:
            self.change_log.check_reachable()
            self.catch_up()

        def once() -> _Result:
            if request_id in self.state.completed_requests:
                self._publish_applied()
                return on_duplicate(self.state.completed_requests[request_id])
            self._request_id = request_id
            try:
                return work()
            finally:
                self._request_id = ""

        return self.transact(once)

    @property
    def typical_segments(self) -> int:
        """How many directed segments have typical speeds in the published revision."""
        with self.snapshots.pin() as (snapshot, _):
            return snapshot.typical.segments if snapshot.typical else 0

    def removal(self, removed: int) -> Removal:
        """Return a `Removal` result with this count and the current header."""
        return Removal(removed, *self.header())

    def commit(self, change: Change, matches: Records | None = None) -> int:
        """Store, apply and publish a change, and return the number of items that it removed.

        Call it inside `transact` or `transact_once`, with a change that has been checked. `matches`
        are the matches of a push's rows to the map. The log is compacted afterwards if that is due.
        """
        if change.kind == "profile":  # evaluated first, so that nothing stored can fail to apply
            self._publisher.costs(self.state.catalog_after(change), self.network)
        # A change may have to be read back from a shared log, so it needs an id to be recognized.
        request_id = self._request_id or (uuid.uuid4().hex if self.change_log.is_shared else "")
        change = dataclasses.replace(change, map_id=self.network.id, request_id=request_id)
        revision = self._store(change)
        if revision == self._revision + 1:
            self._unapplied.append(_StoredChange(revision, change, matches))
            removed = self._apply_stored()
            self._publish_applied()
        else:
            removed = self._catch_up_through(revision, change)
        try:
            if self.change_log.wants_checkpoint():
                self.change_log.checkpoint(self._revision, self.state.as_changes())
        except MemoryError:
            log.warning("Memory is too short to compact the change log")
        return removed

    def commit_speeds(self, change: Change, network: Network, speeds: TypicalSpeeds) -> None:
        """`commit` new typical speeds, which the caller has matched to a network."""
        self._publisher.typical(change, self.network, speeds if network is self.network else None)
        self.commit(change)

    def catch_up(self) -> None:
        """Apply and publish the changes that other writers have appended to the log."""
        with self.lock:
            self._apply_stored()
            try:
                entries = self.change_log.read(self._revision)
                for _, of_revision in itertools.groupby(entries, operator.itemgetter(0)):
                    self._unapplied += [_StoredChange(*entry) for entry in of_revision]
                    self._apply_stored()
            finally:
                if not self._unapplied:
                    self._publish_applied()

    def swap_map(self, network: Network) -> None:
        """Serve another map from now on, with the same traffic, profiles and offers."""
        shared = self.snapshots.share(network)

        def work() -> None:
            self._publisher.costs(self.state.catalog.on_map(shared.has_paths), shared)
            self._publisher.typical(self.state.speeds, shared)
            traffic = copy.copy(self.state.traffic)
            traffic.move_to(shared)
            change = Change("map", traffic.now, map_id=network.id)
            self._unapplied.append(_StoredChange(self._store(change), change))
            self.state.traffic = traffic
            self.state.catalog = self.state.catalog.on_map(shared.has_paths)
            self._apply_stored()
            self._publish_applied()

        self.transact(work)

    def keep(self, family: Family, base: ProfileMetric, costs: Costs) -> None:
        """Publish the current revision again, with the metric of a family of the profile `base`."""
        with self.lock:
            if self._published[0] == self._revision and not self._unapplied:
                self.kept.add(family, base, self.snapshots.share(costs))
                try:
                    self._publish()
                except BaseException:
                    self._publisher.note_failure()
                    raise
                self.prepare_spare()

    def prepare_spare(self) -> None:
        """Prepare a spare buffer now, so that the next change need not wait for one."""
        with self.lock:
            self._publisher.prepare_spare(self.state)

    def close(self) -> None:
        """Stop the timer that starts scheduled traffic rows, and expires rows and offers."""
        self._timer.close()

    def _commit_map_if_changed(self) -> None:
        """Commit a `map` change if the log's last change was made on another map.

        One revision must always give the same answers, so another map needs a new revision.
        """
        if self.state.map_id != self.network.id:
            self.commit(Change("map", self.state.traffic.now))

    def _catch_up_through(self, revision: int, change: Change) -> int:
        """Apply the log up to `revision`, where `change` was stored after other writers' changes.

        Returns the number of items that the change removed. Raises `WriteConflict` if it is a
        change of a profile that was ignored, because the catalog had changed before it.
        """
        while self._revision < revision:
            self.catch_up()
        if change.kind == "profile" and change.request_id not in self.state.completed_requests:
            raise WriteConflict
        return self.state.completed_requests.get(change.request_id, 0)

    def _store(self, change: Change) -> int:
        revision = self.change_log.append(self._revision + 1, change)
        subject = change.details.get("source") or change.details.get("name") or ""
        subject = change.map_id if change.kind == "map" else subject
        fields = {"revision": revision, "kind": change.kind, "subject": subject}
        announce("Revision %(revision)d: %(kind)s" + " %(subject)s" * bool(subject), fields)
        return revision

    def _apply_stored(self) -> int:
        """Apply the stored changes that the state lacks. Return how many items the last removed."""
        removed = 0
        while self._unapplied:
            revision, change, matches = self._unapplied[0]
            with self._retry_on_failure(revision):
                slots, removed = self.state.apply(change, matches)
                self._publisher.note_changed(slots)
            self._unapplied.popleft()
            self._revision = revision
        return removed

    def _publish_applied(self) -> None:
        """Publish the state, unless queries see its revision already."""
        if self._published[0] != self._revision:
            with self._retry_on_failure(self._revision):
                self._publish()
            self.prepare_spare()

    def _publish(self) -> None:
        self._publisher.publish(self.state, self._revision)
        self._published, self._failed_at = (self._revision, self.network.id), None
        self._timer.set(self.state.next_due)
        with self.changed:
            self.changed.notify_all()

    @contextlib.contextmanager
    def _retry_on_failure(self, revision: int) -> Iterator[None]:
        """Turn a failure in the block into `UnavailableError`, and schedule `_tick` to retry.

        The block works on a change that is stored already, so the caller cannot cancel it.
        """
        try:
            with cancellation.shielded():
                yield
        except BaseException as error:
            self._publisher.note_failure()
            self._timer.set(time.time() + _RETRY_DELAY)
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
        """Publish what an earlier failure left, and commit a `tick` if a start or expiry is due."""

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
            self._timer.set(time.time() + _RETRY_DELAY)
