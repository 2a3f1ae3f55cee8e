"""Admission control for every call, over any protocol: access, limits on load, and counting."""

import collections
import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

from ridgeway.engine import Engine
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.memory_budget import (
    FREE_BYTES,
    MEBIBYTE,
    MemoryBudget,
    Reservation,
    overload_error,
)
from ridgeway_api import errors
from ridgeway_api.requests import RouteRequest, WatchRevisionsRequest, Write
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.counters import Counters
from ridgeway_server.transport.settings import TransportSettings

SMALL_REPLY = 2**16  # bytes; a reply up to this size fits into the transport's buffers
_SLOWEST_CLIENT = 250_000  # bytes a second
_OUTCOMES = {
    errors.AccessError: "denied",
    errors.LimitError: "limited",
    errors.UnavailableError: "unavailable",
    errors.InputError: "invalid",
    errors.NotFoundError: "invalid",
    errors.RidgewayError: "failed",
}

log = logging.getLogger("ridgeway")


class Admission:
    """Limits the concurrent calls of one process, and their memory.

    It refuses all calls until `engine` is set. Writes, queries, streams of routes and watchers of
    revisions have separate limits, so that no group can crowd out another. Queries that stream
    their replies can last long, so they may use only half of the limit for queries.
    """

    def __init__(self, settings: TransportSettings, counters: Counters) -> None:
        self.engine: Engine | None = None
        self.is_draining = False
        self.is_warm = False  # whether no common call has to wait for a kernel
        self._counters, self._idle_timeout = counters, settings.idle_timeout
        limit, half = settings.max_calls, (settings.max_calls + 1) // 2
        self._limits = {"writes": limit, "queries": limit, "streams": half, "watchers": half}
        self._limits["route streams"] = half
        self.max_total_calls = 2 * limit + 2 * half
        self._running: collections.Counter[str] = collections.Counter()
        self._lock = threading.Lock()
        size = settings.call_memory * MEBIBYTE
        self._query_memory = MemoryBudget(size)
        self._write_memory = MemoryBudget(size, allows_one_larger=True)
        self._reply_memory = MemoryBudget(max(size // 4, FREE_BYTES))  # for mid-sized replies

    @property
    def is_idle(self) -> bool:
        """Whether no call runs but watchers and idle streams, and no large reply is unread."""
        with self._lock:
            return (
                self._running.total() == self._running["watchers"] + self._running["route streams"]
            )

    def client_timeout(self, size: int) -> float:
        """Return the seconds that a client may take to send or to read `size` bytes."""
        return self._idle_timeout + size / _SLOWEST_CLIENT

    def admit(
        self,
        kind: type,
        access: Access,
        authorization: str,
        is_wanted: Callable[[], bool],
        is_stream: bool = False,
    ) -> "_AdmittedCall":
        """Admit and count a call with a request of type `kind`, for a block that gets the engine.

        The block runs with the call's memory reservation, and is cancelled once `is_wanted` returns
        False. A refusal, and any failure in the block, is raised as a `RidgewayError`.
        """
        start = time.perf_counter()
        try:
            access.check(kind, authorization)
            engine = self._ready_engine()
            cancellation.is_wanted.set(is_wanted)
            cancellation.check()
            groups = self._enter(_groups_of(kind, is_stream))
        except errors.RidgewayError as error:
            self._leave((), kind, _outcome_of(error), start)
            raise
        reservation = Reservation(self._write_memory if "writes" in groups else self._query_memory)
        memory_budget.reservation.set(reservation)
        return _AdmittedCall(self, engine, kind, groups, reservation, start)

    @contextlib.contextmanager
    def admit_route_stream(self, access: Access, authorization: str) -> Iterator[None]:
        """Give a stream of routes its place, or refuse it. Each route is admitted by itself."""
        try:
            access.check(RouteRequest, authorization)
            self._ready_engine()
            self._enter(("route streams",))
        except errors.RidgewayError as error:
            self._leave((), RouteRequest, _outcome_of(error), time.perf_counter())
            raise
        try:
            yield
        finally:
            with self._lock:
                self._running["route streams"] -= 1

    def hold_reply(self, size: int) -> Callable[[], None]:
        """Charge a query's finished reply to the memory budget, in place of its working memory.

        Returns the function to call once the reply has been sent.
        """
        if reservation := memory_budget.reservation.get():
            reservation.resize(0)
        budget = self._query_memory if size > FREE_BYTES else self._reply_memory
        budget.resize(0, size)
        with self._lock:
            self._running["replies"] += 1

        def release() -> None:
            budget.resize(size, 0)
            with self._lock:
                self._running["replies"] -= 1

        return release

    def _ready_engine(self) -> Engine:
        if self.engine is None:
            raise errors.UnavailableError("the server is starting, and not ready yet")
        return self.engine

    def _leave(self, groups: tuple[str, ...], kind: type, outcome: str, start: float) -> None:
        """Free a call's places, and count it if it has an outcome."""
        with self._lock:
            for group in groups:
                self._running[group] -= 1
            if outcome:
                self._counters.count(kind, outcome, time.perf_counter() - start)

    def _enter(self, groups: tuple[str, ...]) -> tuple[str, ...]:
        """Count a call as running in each of its groups, or refuse it if any group is full."""
        with self._lock:
            for group in groups:
                if self._running[group] >= self._limits[group]:
                    raise overload_error(f"all {self._limits[group]} places for {group} are taken")
            for group in groups:
                self._running[group] += 1
        return groups


class TakesLong(BaseException):
    """Ends a call that was tried on the event loop. It is repeated on a thread, and counts then."""


@dataclass(slots=True)
class _AdmittedCall:
    """A call that holds its places and its memory until its `with` block ends."""

    admission: Admission
    engine: Engine
    kind: type
    groups: tuple[str, ...]
    reservation: Reservation
    start: float

    def __enter__(self) -> Engine:
        return self.engine

    def __exit__(self, _: object, error: BaseException | None, trace: object) -> None:
        self.reservation.resize(0)
        is_unexpected = isinstance(error, Exception) and not isinstance(error, errors.RidgewayError)
        if is_unexpected:
            error = explain_failure(cast(Exception, error), self.kind)
        outcome = "ok" if error is None else _outcome_of(error)
        self.admission._leave(self.groups, self.kind, outcome, self.start)
        if error and is_unexpected:
            raise error from None


def _outcome_of(error: BaseException) -> str:
    """Return how the metrics count a call that ended by an error, or by its stream's closing."""
    if isinstance(error, TakesLong):
        return ""
    return next(
        (_OUTCOMES[base] for base in type(error).__mro__ if base in _OUTCOMES), "unavailable"
    )


def explain_failure(error: Exception, kind: type) -> errors.RidgewayError:
    """Log an unexpected error in a call, and return the error to show to the caller."""
    name = CALLS[kind].name if kind in CALLS else kind.__name__
    if not cancellation.is_wanted.get()():
        log.debug("%s was abandoned", name, exc_info=error)
        return errors.UnavailableError("the call was cancelled, or its deadline has passed")
    log.error("%s failed", name, exc_info=error)
    if isinstance(error, MemoryError):
        return errors.LimitError("the server has too little memory for the call", "memory")
    return errors.RidgewayError("the server failed; its log has the cause")


@functools.cache
def _groups_of(kind: type, is_stream: bool) -> tuple[str, ...]:
    if issubclass(kind, Write):
        return ("writes",)
    if kind is WatchRevisionsRequest:
        return ("watchers",)
    return ("queries", "streams") if is_stream else ("queries",)
