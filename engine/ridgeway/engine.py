"""Where every request arrives, from `Router`, gRPC or HTTP."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, Self, TypeVar

from ridgeway.commands.dispatch import Commands
from ridgeway.commands.status import AwaitRevision
from ridgeway.query import explain, isochrone, matrix, nearest, route, tradeoffs
from ridgeway.query.view import View
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.search.rebuilds import Rebuilds
from ridgeway.state.snapshot import Snapshot
from ridgeway.state.snapshot_store import Reader
from ridgeway.state.writer import Writer
from ridgeway.weighting.variants import Variants
from ridgeway_api import requests
from ridgeway_api.errors import UnavailableError
from ridgeway_api.requests import Answer, Request

_Value = TypeVar("_Value")
_LONGEST_WAIT = 3.0  # seconds to wait for a least revision

_QUERIES: dict[type, Callable[[Any, View], Any]] = {
    requests.RouteRequest: route.route,
    requests.BatchRouteRequest: route.batch_route,
    requests.NearestRequest: nearest.nearest,
    requests.MatrixRequest: matrix.matrix,
    requests.IsochroneRequest: isochrone.isochrones,
    requests.TradeoffsRequest: tradeoffs.tradeoffs,
    requests.ExplainRequest: explain.explain,
}


class Engine:
    """Answers a query from the current snapshot, and passes all else on to the writer's desk."""

    def __init__(self, reader: Reader, commands: Callable[[Request[Any]], Answer[Any]]) -> None:
        self.reader, self._commands = reader, commands
        self._variants, self._rebuilds = Variants(), Rebuilds()
        self._streamed: list[int] = []  # by running stream, the number of its snapshot

    @classmethod
    def beside(cls, writer: Writer) -> Self:
        """The engine of the process that has the writer."""
        return cls(writer.snapshots, Commands(writer).answer)

    def answer(self, request: Request[_Value]) -> Answer[_Value]:
        """The result, or a `RidgewayError`."""
        self._catch_up(request)
        if (query := _QUERIES.get(type(request))) is None:
            return self._commands(request)
        with self.reader.pin() as pinned:
            view = View(*pinned, self._variants, self._rebuilds)
            return Answer(query(request, view), *view.header)

    def stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """The results of a request that has many."""
        self._catch_up(request)
        while isinstance(request, requests.WatchRevisionsRequest):
            status = self._commands(requests.GetStatusRequest())
            yield status
            self._reach(status.revision + 1)
        yield from self._parts(request)

    def _parts(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """The last part is given once the snapshot is free, so a short stream never holds one."""
        with self.reader.pin() as (snapshot, revision), contextlib.ExitStack() as stack:
            view = View(snapshot, revision, self._variants, self._rebuilds)
            parts = _QUERIES[type(request)](request, view)
            last = Answer(next(parts), *view.header)
            for count, part in enumerate(parts):
                if count == 0:
                    stack.enter_context(self._streaming(snapshot))
                yield last
                last = Answer(part, *view.header)
        del snapshot, view, parts
        yield last

    @contextlib.contextmanager
    def _streaming(self, snapshot: Snapshot) -> Iterator[None]:
        """Streams may keep two snapshots alive. One that keeps a further one pays for it."""
        if len(set(self._streamed) - {snapshot.number}) >= 2:
            memory_budget.reserve(snapshot.nbytes)
        self._streamed.append(snapshot.number)
        try:
            yield
        finally:
            self._streamed.remove(snapshot.number)

    def _catch_up(self, request: Request[Any]) -> None:
        if request.min_revision > 0:
            with self.reader.pin() as (_, revision):
                if revision >= request.min_revision:
                    return
            self._reach(request.min_revision, time.monotonic() + _LONGEST_WAIT)

    def _reach(self, revision: int, deadline: float = math.inf) -> None:
        while (reached := self._commands(AwaitRevision(revision)).revision) < revision:
            cancellation.check()
            if time.monotonic() > deadline:
                problem = f"this server is at revision {reached}, and has not reached {revision}"
                raise UnavailableError(problem, "min_revision")
