"""The one writer. It checks a change, stores it, applies it, and only then acknowledges it."""

import dataclasses
import logging
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ridgeway import cancellation
from ridgeway.api.requests import Answer, Write
from ridgeway.api.results import Removal
from ridgeway.arrays import Int64s, Records
from ridgeway.errors import RidgewayError
from ridgeway.network.network import Network
from ridgeway.profile.costs import Costs, evaluate
from ridgeway.progress import announce, step
from ridgeway.state.alarm import Alarm
from ridgeway.state.buffers import NO_SLOTS, Buffers
from ridgeway.state.catalog import Catalog
from ridgeway.state.change_log import ChangeLog, Overtaken
from ridgeway.state.changes import Change
from ridgeway.state.exchange import Exchange
from ridgeway.state.state import State
from ridgeway.threads import run_all

_Result = TypeVar("_Result")
_RETRY = 1.0  # seconds until a start or an end that could not be stored is tried again

log = logging.getLogger("ridgeway")


class Writer:
    """Hold `lock` to read `state`. `news` tells of each revision."""

    def __init__(self, network: Network, exchange: Exchange, change_log: ChangeLog) -> None:
        self.lock, self.news = threading.RLock(), threading.Condition()
        self.exchange, self.change_log = exchange, change_log
        self.state = State(exchange.share(network))
        self._revision = 0
        self._request_id = ""  # of the request that is being written
        self._buffers = Buffers(exchange, self.state.book)
        self._costs: dict[str, Costs] = {}
        self._priced: Catalog | None = None  # the catalog that `_costs` belongs to
        self._alarm = Alarm(self._tick, self.lock)
        with self.lock:
            for self._revision, change in change_log.read(0):
                self.state.apply(change)
            with step(f"Customizing {', '.join(self.state.catalog.documents)}"):
                self._publish(NO_SLOTS)
            self.transact(self._note_map)
            self._tick()
        change_log.subscribe(lambda: self._revision, self.follow)

    @property
    def network(self) -> Network:
        """The map."""
        return self.state.book.network

    def stamp(self) -> tuple[int, str]:
        """The published revision and its map's id, which every result ends with."""
        return self._published

    def transact(self, work: Callable[[], _Result]) -> Answer[_Result]:
        """Run work that ends in a `commit`, again if another writer on the log came first."""
        with self.lock:
            while True:
                cancellation.check()
                try:
                    return Answer(work(), *self.stamp())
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
                return repeat(self.state.done[request_id])
            self._request_id = request_id
            try:
                return work()
            finally:
                self._request_id = ""

        return self.transact(once)

    def removal(self, removed: int) -> Removal:
        """The result of removing so many things."""
        return Removal(removed, *self.stamp())

    def commit(self, change: Change, matches: Records | None = None) -> int:
        """Store and apply a checked change, and count what it removes. `matches` are its rows'."""
        costs = self._costs
        if change.kind == "profile":  # built aside first, so that nothing stored can fail to apply
            costs = self._evaluate(self.state.catalog_after(change), self.network)
        # In a shared log a change may be read back, and is then known by its request's id.
        request_id = self._request_id or (uuid.uuid4().hex if self.change_log.is_shared else "")
        change = dataclasses.replace(change, map_id=self.network.id, request_id=request_id)
        revision = self._store(change)
        if costs is not self._costs:
            self._costs, self._priced = costs, None
        if revision == self._revision + 1:
            self._revision = revision
            slots, removed = self.state.apply(change, matches)
            self._publish(slots)
            self.prepare()
        else:
            removed = self._read_back(revision, change)
        if self.change_log.wants_checkpoint():
            self.change_log.checkpoint(self._revision, self.state.as_changes())
        return removed

    def follow(self) -> None:
        """Apply what other writers have added to the log."""
        with self.lock:
            slots = []
            try:
                for self._revision, change in self.change_log.read(self._revision):  # noqa: B020
                    slots.append(self.state.apply(change)[0])
            finally:
                if slots:
                    self._publish(np.concatenate(slots))
                    self.prepare()

    def take_map(self, network: Network) -> None:
        """Answer from another map, with the same traffic, profiles and offers."""
        shared = self.exchange.share(network)

        def work() -> None:
            costs = self._evaluate(self.state.catalog, shared)
            change = Change("map", self.state.book.now, map_id=network.id)
            self._revision = self._store(change)
            self._costs = costs
            self.state.apply(change)
            self.state.book.move_to(shared)
            self._publish(NO_SLOTS)
            self.prepare()

        self.transact(work)

    def prepare(self) -> None:
        """Make the spare arrays now, so that the next change need not wait for them."""
        with self.lock:
            self._buffers.prepare_spare()

    def close(self) -> None:
        """Stop letting time pass."""
        self._alarm.close()

    def _note_map(self) -> None:
        """A revision stands for one set of answers, so starting on another map takes one."""
        if self.state.map_id != self.network.id:
            self.commit(Change("map", self.state.book.now))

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

    def _evaluate(self, catalog: Catalog, network: Network) -> dict[str, Costs]:
        """The costs of a catalog's profiles, made anew only where they differ from those held."""
        costs = dict(self._costs) if network is self.network else {}

        def make(name: str) -> None:
            profile = catalog.resolved[name].profile
            if name not in costs or costs[name].profile != profile:
                costs[name] = self.exchange.share(evaluate(network, profile))

        run_all(make, list(catalog.resolved))
        return {name: costs[name] for name in catalog.resolved}

    def _publish(self, slots: Int64s) -> None:
        catalog = self.state.catalog
        if self._priced is not catalog:
            self._costs = self._evaluate(catalog, self.network)
            self._priced = catalog
        self._buffers.publish(self._revision, slots, self._costs, catalog.resolved)
        self._published = self._revision, self.network.id
        self._alarm.set(self.state.next_due)
        with self.news:
            self.news.notify_all()

    def _tick(self) -> None:
        """Give the starts and ends that are due a revision."""

        def work() -> None:
            if self.state.next_due <= (now := time.time()):
                self.commit(Change("tick", now))

        try:
            self.transact(work)
            self._alarm.set(self.state.next_due)
        except RidgewayError as error:
            log.warning("Rows and offers cannot start or end on time: %s", error)
            self._alarm.set(time.time() + _RETRY)
