"""The one writer. It checks a change, stores it, applies it, and only then acknowledges it."""

import dataclasses
import functools
import logging
import math
import threading
import time
import weakref
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ridgeway import patience
from ridgeway.api.requests import Answer
from ridgeway.arrays import Int64s, Records
from ridgeway.errors import RidgewayError
from ridgeway.network.network import Network
from ridgeway.profile.costs import Costs, evaluate
from ridgeway.progress import announce, step
from ridgeway.state.buffers import Buffers
from ridgeway.state.catalog import Catalog
from ridgeway.state.changes import Change, ChangeLog, Overtaken
from ridgeway.state.snapshot import Exchange
from ridgeway.threads import run_all
from ridgeway.traffic.book import Book
from ridgeway.traffic.rows import ROW

_Result = TypeVar("_Result")
_RETRY = 1.0  # seconds until a start or an end that could not be stored is tried again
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
        last_map = network.id
        for self.revision, change in change_log.read(0):
            self._apply(change)
            last_map = change.map_id
        if last_map != network.id:  # a revision stands for one set of answers
            self._store(Change("map", self.book.now, map_id=network.id))
        with step(f"Customizing {', '.join(self.catalog.documents)}"):
            self._publish(np.empty(0, np.int64))
        self._tick()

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

    def commit(self, change: Change, matches: Records | None = None) -> None:
        """Store and apply a checked change. `matches` saves matching its rows again."""
        costs = self._costs
        if change.kind == "profile":  # built aside first, so that nothing stored can fail to apply
            costs = self._evaluate(self.catalog.changed(**change.details), self.network)
        self._store(dataclasses.replace(change, map_id=self.network.id))
        self._costs = costs
        self._publish(self._apply(change, matches))
        self._buffers.prepare_spare()
        if self._log.wants_checkpoint():
            self._log.checkpoint(self.revision, self._state_as_changes())

    def follow(self) -> None:
        """Apply what other writers have added to the log."""
        with self.lock:
            slots = []
            for self.revision, change in self._log.read(self.revision):  # noqa: B020
                slots.append(self._apply(change))
            if slots:
                self._publish(np.concatenate(slots))
                self._buffers.prepare_spare()

    def take_map(self, network: Network) -> None:
        """Answer from another map, with the same traffic and profiles."""
        shared = self._exchange.share(network)

        def work() -> None:
            costs = self._evaluate(self.catalog, shared)
            self._store(Change("map", self.book.now, map_id=network.id))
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

    def _apply(self, change: Change, matches: Records | None = None) -> Int64s:
        """Change the book or the catalog, and return the slots that may have changed."""
        book, details = self.book, change.details
        slots = [book.advance(change.time)]
        rows = (
            np.frombuffer(bytearray(change.rows), ROW)
            if change.kind in ("push", "strike")
            else None
        )
        match change.kind:
            case "push":
                assert rows is not None
                slots += [book.clear(details["source"])] if details["replace"] else []
                slots.append(book.add(details["source"], rows, matches))
            case "clear" | "strike":
                slots.append(book.clear(details["source"], rows))
            case "profile":
                self.catalog = self.catalog.changed(**details)
            case "reset":
                self.catalog = Catalog(details["profiles"], details["files"])
                slots.append(book.clear())
        return np.concatenate(slots)

    def _state_as_changes(self) -> list[Change]:
        book, catalog = self.book, self.catalog
        change = functools.partial(Change, time=book.now, map_id=self.network.id)
        return [
            change("reset", details={"profiles": catalog.histories, "files": catalog.files}),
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
            self._schedule(self.book.next_due)
        with self.news:
            self.news.notify_all()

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
            if self.book.next_due <= (now := time.time()):
                self.commit(Change("tick", now))

        with self.lock:
            if self._timer_due == -math.inf:
                return
            self._timer_due = math.inf
            try:
                self.transact(work)
                self._schedule(self.book.next_due)
            except RidgewayError as error:
                log.warning("Traffic rows cannot start or end on time: %s", error)
                self._schedule(time.time() + _RETRY)
