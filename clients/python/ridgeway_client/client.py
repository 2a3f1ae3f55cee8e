"""`Client`: the methods of `ridgeway.Router`, answered by a server."""

import dataclasses
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import grpc
import numpy as np

from ridgeway_api import limits
from ridgeway_api.errors import InputError, UnavailableError
from ridgeway_api.feed_columns import Columns
from ridgeway_api.methods import Methods
from ridgeway_api.requests import (
    Answer,
    MatrixRequest,
    Request,
    RouteRequest,
    WatchRevisionsRequest,
    Write,
)
from ridgeway_api.results import Matrix
from ridgeway_api.trip_streams import Outcome, RequestOrError
from ridgeway_api.values import coerce
from ridgeway_api.waypoints import Waypoints
from ridgeway_api.wire import metadata
from ridgeway_api.wire.calls import CALLS
from ridgeway_api.wire.errors import from_status
from ridgeway_client.channels import Channels
from ridgeway_client.route_stream import RouteStream

_Value = TypeVar("_Value")
_MIN_CELLS_PER_REPLICA = 100_000


class Client(Methods):
    """A client of a Ridgeway server, with the same methods as `ridgeway.Router`.

    Any number of threads may use it, and it always sees its own writes. Several addresses, in a
    list or with commas, are replicas of one cluster. `tls` is true, or the PEM file of the
    authority to trust. `timeout` is each call's deadline. Coordinates are `(lon, lat)`. Units are
    seconds, metres, km/h and tonnes.
    """

    def __init__(
        self,
        address: str | Sequence[str] = "127.0.0.1:50051",
        *,
        token: str | None = None,
        tls: bool | str | os.PathLike[str] = False,
        timeout: float | None = None,
    ) -> None:
        if token and not (token.isascii() and token.strip().isprintable()):
            raise InputError("a token must be printable ASCII", "token")
        given = address.split(",") if isinstance(address, str) else address
        self._addresses = [one.strip() for one in given]
        self._timeout = None if timeout is None else coerce(timeout, float, "timeout")
        self._written_revision, self._lock = 0, threading.Lock()  # the revision of its last write
        self._token = token.strip() if token else ""
        self._channels = Channels(self._addresses, tls)
        self._channel = self._channels.all[-1]  # reaches every server that is ready

    def close(self) -> None:
        """Close the connection."""
        self._channels.close()

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        row_problems = _unreadable_rows(request)
        if isinstance(request, Write) and len(self._addresses) > 1:
            request.request_id = uuid.uuid4().hex
        answer = CALLS[type(request)].read_answer(self._with_failover(lambda: self._send(request)))
        if isinstance(request, Write):
            with self._lock:
                self._written_revision = max(self._written_revision, answer.revision)
        for note in answer.value.skipped_rows if row_problems else ():
            note.reason = row_problems.get(note.row, note.reason)
        return answer

    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        replies = self._send(request)
        try:
            yield from map(CALLS[type(request)].read_answer, replies)
        except grpc.RpcError as failure:
            raise from_status(failure, ", ".join(self._addresses)) from None
        finally:
            replies.cancel()

    def _answer_routes(self, stream: Iterator[RequestOrError]) -> Iterator[Outcome]:
        has_replicas = len(self._addresses) > 1

        def open_call(request: RouteRequest, messages: Iterator[bytes], attempt: int) -> Any:
            sent = metadata.write(request, self._token, self._written_revision)
            return self._channels.stream_routes(messages, sent, attempt)

        def least_revision() -> int:  # a single server has seen all writes
            return self._written_revision if has_replicas else 0

        attempts = 2 * len(self._addresses) * len(self._channels.all)
        try:
            yield from RouteStream(stream, open_call, least_revision, attempts, self._timeout)
        except grpc.RpcError as failure:
            raise from_status(failure, ", ".join(self._addresses)) from None

    def _matrix(self, request: MatrixRequest) -> Matrix:
        """Return a matrix, with its rows divided among the replicas if it is large.

        All parts must come from one revision. If they differ on two tries, one replica computes the
        whole matrix.
        """

        def fetch(part: MatrixRequest) -> Matrix:
            return self._with_failover(lambda: Methods._matrix(self, part))

        cells = len(request.sources) * len(request.targets)
        is_allowed = len(request.sources) <= limits.MATRIX_SIDE
        count = min(len(self._addresses), cells // _MIN_CELLS_PER_REPLICA, len(request.sources))
        for _ in range(2 if count > 1 and is_allowed else 0):
            shares = np.array_split(request.sources, count)
            parts = [dataclasses.replace(request, sources=Waypoints(rows)) for rows in shares]
            try:
                with ThreadPoolExecutor(count) as threads:
                    blocks = list(threads.map(fetch, parts))
            except InputError:
                break  # repeat it undivided, so that the error has the caller's row number
            request.min_revision = max(block.revision for block in blocks)
            if all(block.revision == request.min_revision for block in blocks):
                return _concatenate_rows(blocks)
        return fetch(request)

    def _send(self, request: Request[Any]) -> Any:
        """Make one gRPC call, and return the bytes of its reply or a stream of them."""
        timeout = None if isinstance(request, WatchRevisionsRequest) else self._timeout
        call = CALLS[type(request)]
        try:
            sent = metadata.write(request, self._token, self._written_revision)
            return self._channels.send(
                call, lambda: call.write_request(request), timeout=timeout, metadata=sent
            )
        except grpc.RpcError as failure:
            raise from_status(failure, ", ".join(self._addresses)) from None

    def _with_failover(self, attempt: Callable[[], _Value]) -> _Value:
        """Return `attempt()`, trying again while the call fails with UNAVAILABLE.

        Round robin sends each try to the next replica. With one address there is only one try.
        """
        for number in range(2 * len(self._addresses) - 2):
            try:
                return attempt()
            except UnavailableError as error:
                if error.code() != grpc.StatusCode.UNAVAILABLE:  # type: ignore[attr-defined]
                    raise
            time.sleep(0.02 * number)
        return attempt()


def _concatenate_rows(blocks: list[Matrix]) -> Matrix:
    """Return the matrix that has the rows of all the blocks, in order."""
    return dataclasses.replace(
        blocks[0],
        durations=np.concatenate([block.durations for block in blocks]),
        distances=np.concatenate([block.distances for block in blocks]),
        sources=[place for block in blocks for place in block.sources],
    )


def _unreadable_rows(request: Request[Any]) -> dict[int, str]:
    """Return, by row, why rows of a request's feed could not be parsed.

    Such rows are sent empty, so only the client knows the reason. If there are any and the request
    does not skip bad rows, this raises `InputError`.
    """
    feed = getattr(request, "feed", None)
    problems = feed.problems if isinstance(feed, Columns) else {}
    if problems and not getattr(request, "skip_bad_rows", False):
        row = min(problems)
        raise InputError(f"row {row}: {problems[row]}. Nothing was applied", "feed")
    return problems
