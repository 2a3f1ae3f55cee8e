"""The one writer. It checks a change, stores it, applies it, and only then acknowledges it."""

import dataclasses
import functools
import logging
import math
import threading
import time
import uuid
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ridgeway import patience
from ridgeway.api.requests import Answer, Request
from ridgeway.api.results import Cleared
from ridgeway.arrays import Int64s, Records
from ridgeway.errors import RidgewayError
from ridgeway.network.network import Network
from ridgeway.profile.costs import Costs, evaluate
from ridgeway.progress import announce, step
from ridgeway.state.buffers import Buffers
from ridgeway.state.catalog import Catalog
from ridgeway.state.changes import Change, ChangeLog, Overtaken
from ridgeway.state.offers import Offers
from ridgeway.state.snapshot import Exchange
from ridgeway.threads import run_all
from ridgeway.traffic.book import Book
from ridgeway.traffic.rows import ROW

_Result = TypeVar("_Result")
_RETRY = 1.0  # seconds until a start or an end that could not be stored is tried again
_REMEMBERED = 10_000  # requests, so that a retried one applies once
_LEAST_TICK = 0.05  # seconds between revisions that only let time pass

log = logging.getLogger("ridgeway")


class Writer:
    """Owns the state. Hold `lock` to read `book` or `catalog`. `news` tells of each revision."""

    def __init__(self, network: Network, exchange: Exchange, change_log: ChangeLog) -> None:
        self.lock, self.news = threading.RLock(), threading.Condition()
        self.revision = 0
        self.book, self.catalog = Book(exchange.share(network)), Catalog()
        self._exchange, self._log = exchange, change_log
        self._buffers = Buffers(exchange, self.book)
        self._costs: dict[str, Costs] = {}
        self._priced: Catalog | None = None  # the catalog that `_costs` belongs to
        self._timer: threading.Timer | None = None
        self._timer_due = math.inf
        self.offers, self._request_id, self._last_map = Offers(), "", network.id
        self._done: dict[str, int] = {}  # the latest requests, and how much each removed
        for self.revision, change in change_log.read(0):
            self._apply(change)
        with step(f"Customizing {', '.join(self.catalog.documents)}"):
            self._publish(np.empty(0, np.int64))

        def note_map() -> None:  # a revision stands for one set of answers
            if self._last_map != network.id:
                self.commit(Change("map", self.book.now))

        self.transact(note_map)
        self._tick()
        change_log.feed(lambda: self.revision, self.follow)

    @property
    def lag(self) -> float:
        """See `ChangeLog`."""
        return self._log.lag

    @property
    def network(self) -> Network:
        """The map."""
        return self.book.network

    def stamp(self) -> tuple[int, str]:
        """The published revision and its map's id, which every result ends with."""
        return self._published

    def transact(self, work: Callable[[], _Result]) -> Answer[_Result]:
        """Run work that ends in a `commit`, again if another writer on the log came first."""
        with self.lock:
            while True:
                patience.check()
                try:
                    return Answer(work(), *self.stamp())
                except Overtaken:
                    self.follow()

    def write(
        self, request: Request[Any], work: Callable[[], _Result], repeat: Callable[[int], _Result]
    ) -> Answer[_Result]:
        """`transact` for a request. If it is done already, `repeat` answers from its count."""
        request_id = request.request_id[:64] or (uuid.uuid4().hex if self._log.is_shared else "")

        def once() -> _Result:
            if request_id in self._done:
                return repeat(self._done[request_id])
            self._request_id = request_id
            try:
                return work()
            finally:
                self._request_id = ""

        if self._log.is_shared:
            self._log.check_reachable()
            self.follow()
        return self.transact(once)

    def cleared(self, removed: int) -> Cleared:
        """The result of a removal."""
        return Cleared(removed, *self.stamp())

    def commit(self, change: Change, matches: Records | None = None) -> int:
        """Store and apply a checked change, and count what it removes. `matches` are its rows'."""
        costs = self._costs
        if change.kind == "profile":  # built aside first, so that nothing stored can fail to apply
            costs = self._evaluate(self.catalog.changed(**change.details), self.network)
        change = dataclasses.replace(change, map_id=self.network.id, request_id=self._request_id)
        self._store(change)
        self._costs, (slots, removed) = costs, self._apply(change, matches)
        self._publish(slots)
        self._buffers.prepare_spare()
        if self._log.wants_checkpoint():
            self._log.checkpoint(self.revision, self._state_as_changes())
        return removed

    def follow(self) -> None:
        """Apply what other writers have added to the log."""
        with self.lock:
            slots = []
            try:
                for self.revision, change in self._log.read(self.revision):  # noqa: B020
                    slots.append(self._apply(change)[0])
            finally:
                if slots:
                    self._publish(np.concatenate(slots))
                    self._buffers.prepare_spare()

    def take_map(self, network: Network) -> None:
        """Answer from another map, with the same traffic and profiles."""
        shared = self._exchange.share(network)

        def work() -> None:
            costs = self._evaluate(self.catalog, shared)
            self._store(Change("map", self.book.now, map_id=network.id))
            self._last_map = network.id
            self.book.move_to(shared)
            self._costs = costs
            self._publish(np.empty(0, np.int64))
            self._buffers.prepare_spare()

        self.transact(work)

    def prepare(self) -> None:
        """Make the spare arrays now, so that the first change is as quick as any other."""
        with self.lock:
            self._buffers.prepare_spare()

    def close(self) -> None:
        """Stop letting time pass."""
        with self.lock:
            self._timer_due = -math.inf
            if self._timer:
                self._timer.cancel()

    def _store(self, change: Change) -> None:
        self._log.append(self.revision + 1, change)
        self.revision += 1
        about = {key: change.details[key] for key in ("source", "name") if change.details.get(key)}
        subject = "".join(about.values()) or (change.map_id if change.kind == "map" else "")
        facts = {"revision": self.revision, "kind": change.kind, "subject": subject}
        announce("Revision %(revision)d: %(kind)s %(subject)s", facts)

    def _apply(self, change: Change, matches: Records | None = None) -> tuple[Int64s, int]:
        """Change the state. Returns the slots that may have changed, and how much was removed."""
        book, details, removed, self._last_map = self.book, change.details, 0, change.map_id
        slots = [book.advance(change.time)]
        self.offers.advance(book.now)
        has_rows = change.kind in ("push", "strike")
        rows = np.frombuffer(bytearray(change.rows), ROW) if has_rows else None
        match change.kind:
            case "push":
                assert rows is not None
                slots += [book.clear(details["source"])] if details["replace"] else []
                slots.append(book.add(details["source"], rows, matches))
            case "clear" | "strike":
                before = book.size
                slots.append(book.clear(details["source"], rows))
                removed = before - book.size
            case "profile":
                self.catalog, removed = self.catalog.changed(**details), int(not details["history"])
            case "offer":
                self.offers.add(details["offers"])
            case "withdraw":
                removed = self.offers.remove(details["offer"])
            case "reset":
                self.catalog, self.offers = Catalog(details["profiles"], details["files"]), Offers()
                self._done = dict(details["done"])
                slots.append(book.clear())
        if change.request_id:
            self._done[change.request_id] = removed
            if len(self._done) > _REMEMBERED:
                del self._done[next(iter(self._done))]
        return np.concatenate(slots), removed

    def _state_as_changes(self) -> list[Change]:
        book, catalog = self.book, self.catalog
        change = functools.partial(Change, time=book.now, map_id=self.network.id)
        return [
            change(
                "reset",
                details={"profiles": catalog.histories, "files": catalog.files, "done": self._done},
            ),
            change("offer", details={"offers": self.offers.stored()}),
            *(
                change("push", details={"source": s, "replace": False}, rows=book.rows(s).tobytes())
                for s in book.counts()
            ),
        ]

    def _evaluate(self, catalog: Catalog, network: Network) -> dict[str, Costs]:
        """The costs of a catalog's profiles, made anew only where they differ from those held."""
        costs = dict(self._costs) if network is self.network else {}

        def make(name: str) -> None:
            profile = catalog.resolved[name].profile
            if name not in costs or costs[name].profile != profile:
                costs[name] = self._exchange.share(evaluate(network, profile))

        run_all(make, list(catalog.resolved))
        return {name: costs[name] for name in catalog.resolved}

    def _publish(self, slots: Int64s) -> None:
        if self._priced is not self.catalog:
            self._costs, self._priced = self._evaluate(self.catalog, self.network), self.catalog
        self._buffers.publish(self.revision, slots, self._costs, self.catalog.resolved)
        with self.lock:
            self._published = self.revision, self.network.id
            self._schedule(self._next_due)
        with self.news:
            self.news.notify_all()

    @property
    def _next_due(self) -> float:
        return min(self.book.next_due, self.offers.next_due)

    def _schedule(self, due: float) -> None:
        if due < self._timer_due:
            if self._timer:
                self._timer.cancel()
            tick = weakref.WeakMethod(self._tick)
            delay = min(max(due - time.time(), _LEAST_TICK), 60)  # the clock may be set meanwhile
            self._timer = threading.Timer(delay, lambda: (alive := tick()) and alive())
            self._timer.daemon, self._timer_due = True, due
            self._timer.start()

    def _tick(self) -> None:
        """Give the starts and ends that are due a revision."""

        def work() -> None:
            if self._next_due <= (now := time.time()):
                self.commit(Change("tick", now))

        with self.lock:
            if self._timer_due == -math.inf:
                return
            self._timer_due = math.inf
            try:
                self.transact(work)
                self._schedule(self._next_due)
            except RidgewayError as error:
                log.warning("Rows and offers cannot start or end on time: %s", error)
                self._schedule(time.time() + _RETRY)
