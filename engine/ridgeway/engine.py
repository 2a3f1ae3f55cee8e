"""`Engine`, where every request arrives, whether from `Router`, gRPC or HTTP."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, Self, TypeVar

from ridgeway.commands.dispatch import Commands
from ridgeway.commands.kept_metrics import KeepMetric
from ridgeway.commands.status import AwaitRevision
from ridgeway.query import (
    explain,
    isochrone,
    match,
    matrix,
    nearest,
    no_route,
    round_trip,
    route,
    tradeoffs,
    trip,
)
from ridgeway.query.streets import find_streets
from ridgeway.query.view import View
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.search.background_builds import BackgroundBuilds
from ridgeway.state.snapshot import Snapshot
from ridgeway.state.snapshot_store import SnapshotReader
from ridgeway.state.writer import Writer
from ridgeway.weighting.timed.metrics import TimedMetrics
from ridgeway.weighting.variants import MissingMetricError, Variants
from ridgeway_api import requests
from ridgeway_api.errors import UnavailableError
from ridgeway_api.requests import Answer, Request

_Value = TypeVar("_Value")
_Request = TypeVar("_Request", bound=Request[Any])
_MAX_WAIT = 3.0  # seconds to wait for a request's `min_revision`

_QUERIES: dict[type, Callable[[Any, View], Any]] = {
    requests.RouteRequest: route.route,
    requests.WhyNoRouteRequest: no_route.why_no_route,
    requests.BatchRouteRequest: route.batch_route,
    requests.NearestRequest: nearest.nearest,
    requests.FindStreetsRequest: find_streets,
    requests.TripRequest: trip.trip,
    requests.RoundTripRequest: round_trip.round_trip,
    requests.MatrixRequest: matrix.matrix,
    requests.IsochroneRequest: isochrone.isochrones,
    requests.TradeoffsRequest: tradeoffs.tradeoffs,
    requests.MatchTraceRequest: match.match_trace,
    requests.ExplainRequest: explain.explain,
}


class Engine:
    """Answers queries from the current snapshot, and passes all other requests to `commands`.

    `commands` is `Commands.answer` in the writer's process. In a worker process it is a function
    that forwards the request there.
    """

    def __init__(
        self, reader: SnapshotReader, commands: Callable[[Request[Any]], Answer[Any]]
    ) -> None:
        self.reader, self._commands = reader, commands
        self._variants, self._builds = Variants(), BackgroundBuilds()
        self._timed = TimedMetrics()
        self._stream_buffer_ids: list[int] = []  # the buffer that each running stream has pinned

    @classmethod
    def for_writer(cls, writer: Writer) -> Self:
        """Return an engine for use in the writer's own process."""
        return cls(writer.snapshots, Commands(writer).answer)

    @property
    def uses_only_cch(self) -> bool:
        """Whether no query has met a profile with another hierarchy, whose searches can be slow."""
        return not self._builds

    def answer(self, request: Request[_Value]) -> Answer[_Value]:
        """Return the answer to a request, or raise a `RidgewayError`."""
        if (query := _QUERIES.get(type(request))) is not None:
            return self.run(request, query)
        self._await_min_revision(request)
        return self._commands(request)

    def run(self, request: _Request, query: Callable[[_Request, View], _Value]) -> Answer[_Value]:
        """Return what `query` makes of a request, while the snapshot that it needs is pinned.

        A server passes queries of its own, which encode a result without first making objects.
        """
        self._await_min_revision(request)
        may_ask = True
        while True:
            try:
                with self.reader.pin() as (snapshot, revision):
                    view = View(
                        snapshot, revision, self._variants, self._builds, self._timed, may_ask
                    )
                    return Answer(query(request, view), revision, snapshot.network.id)
            except MissingMetricError as missing:
                family, may_ask = missing.family, False
            self._commands(KeepMetric(family))

    def stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """Yield the answers to a streaming request: the parts of a query, or each new status."""
        self._await_min_revision(request)
        while isinstance(request, requests.WatchRevisionsRequest):
            status = self._commands(requests.GetStatusRequest())
            yield status
            self._await_revision(status.revision + 1)
        try:
            yield from self._stream_query(request, may_ask=True)
            return
        except MissingMetricError as missing:  # which comes before the first part
            family = missing.family
        self._commands(KeepMetric(family))
        yield from self._stream_query(request, may_ask=False)

    def _stream_query(self, request: Request[_Value], may_ask: bool) -> Iterator[Answer[_Value]]:
        """Yield the parts of a query's result, all from one snapshot.

        Parts are computed one ahead, and the last is yielded after the snapshot is unpinned. So a
        result of one part never keeps a snapshot pinned while a slow client reads it.
        """
        with self.reader.pin() as (snapshot, revision), contextlib.ExitStack() as stack:
            view = View(snapshot, revision, self._variants, self._builds, self._timed, may_ask)
            parts = _QUERIES[type(request)](request, view)
            last = Answer(next(parts), *view.header)
            for count, part in enumerate(parts):
                if count == 0:
                    stack.enter_context(self._track_stream(snapshot))
                yield last
                last = Answer(part, *view.header)
        del snapshot, view, parts
        yield last

    @contextlib.contextmanager
    def _track_stream(self, snapshot: Snapshot) -> Iterator[None]:
        """Record for the length of the block that a stream has pinned a snapshot.

        Streams may pin two different snapshots for free. A stream that pins a further one is
        charged its size against the memory budget.
        """
        if len(set(self._stream_buffer_ids) - {snapshot.buffer_id}) >= 2:
            memory_budget.reserve(snapshot.nbytes)
        self._stream_buffer_ids.append(snapshot.buffer_id)
        try:
            yield
        finally:
            self._stream_buffer_ids.remove(snapshot.buffer_id)

    def _await_min_revision(self, request: Request[Any]) -> None:
        """Wait until the request's `min_revision` is published, or raise `UnavailableError`."""
        if request.min_revision > 0:
            with self.reader.pin() as (_, revision):
                if revision >= request.min_revision:
                    return
            self._await_revision(request.min_revision, time.monotonic() + _MAX_WAIT)

    def _await_revision(self, revision: int, deadline: float = math.inf) -> None:
        while (reached := self._commands(AwaitRevision(revision)).revision) < revision:
            cancellation.check()
            if time.monotonic() > deadline:
                problem = f"this server is at revision {reached}, and has not reached {revision}"
                raise UnavailableError(problem, "min_revision")
