"""Where every request arrives, from `Router`, gRPC or HTTP."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ridgeway import patience
from ridgeway.api import requests
from ridgeway.api.requests import Answer, Request
from ridgeway.query import explain, routes
from ridgeway.state.desk import AwaitRevision
from ridgeway.state.snapshot import Reader, Snapshot

_Value = TypeVar("_Value")

_QUERIES: dict[type, Callable[[Any, Snapshot, int], Any]] = {
    requests.RouteRequest: routes.route,
    requests.BatchRouteRequest: routes.batch_route,
    requests.ExplainRequest: explain.explain,
}


class Engine:
    """Answers a query from the current snapshot, and passes all else on to the writer's desk."""

    def __init__(self, reader: Reader, desk: Callable[[Request[Any]], Answer[Any]]) -> None:
        self._reader, self._desk = reader, desk

    def answer(self, request: Request[_Value]) -> Answer[_Value]:
        """The result, or a `RidgewayError`."""
        if (query := _QUERIES.get(type(request))) is None:
            return self._desk(request)
        with self._reader.pin() as (snapshot, revision):
            return Answer(query(request, snapshot, revision), revision, snapshot.network.id)

    def stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """The results of a request that has many."""
        while True:
            status = self._desk(requests.GetStatusRequest())
            yield status
            self._reach(status.revision + 1)

    def _reach(self, revision: int) -> None:
        while self._desk(AwaitRevision(revision)).revision < revision:
            patience.check()
