"""Where every request arrives, from `Router`, gRPC or HTTP."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ridgeway import patience
from ridgeway.api import requests
from ridgeway.api.requests import Answer, Request
from ridgeway.query import explain, isochrones, matrix, routes
from ridgeway.query.rebuilds import Rebuilds
from ridgeway.query.variants import Variants
from ridgeway.query.view import View
from ridgeway.state.desk import AwaitRevision
from ridgeway.state.snapshot import Reader

_Value = TypeVar("_Value")

_QUERIES: dict[type, Callable[[Any, View], Any]] = {
    requests.RouteRequest: routes.route,
    requests.BatchRouteRequest: routes.batch_route,
    requests.NearestRequest: routes.nearest,
    requests.MatrixRequest: matrix.matrix,
    requests.IsochroneRequest: isochrones.isochrones,
    requests.ExplainRequest: explain.explain,
}


class Engine:
    """Answers a query from the current snapshot, and passes all else on to the writer's desk."""

    def __init__(self, reader: Reader, desk: Callable[[Request[Any]], Answer[Any]]) -> None:
        self.reader, self._desk, self._caches = reader, desk, (Variants(), Rebuilds())

    def answer(self, request: Request[_Value]) -> Answer[_Value]:
        """The result, or a `RidgewayError`."""
        if (query := _QUERIES.get(type(request))) is None:
            return self._desk(request)
        with self.reader.pin() as pinned:
            view = View(*pinned, *self._caches)
            return Answer(query(request, view), *view.stamp)

    def stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """The results of a request that has many."""
        while isinstance(request, requests.WatchRevisionsRequest):
            status = self._desk(requests.GetStatusRequest())
            yield status
            self._reach(status.revision + 1)
        with self.reader.pin() as pinned:
            view = View(*pinned, *self._caches)
            for part in _QUERIES[type(request)](request, view):
                yield Answer(part, *view.stamp)

    def _reach(self, revision: int) -> None:
        while self._desk(AwaitRevision(revision)).revision < revision:
            patience.check()
