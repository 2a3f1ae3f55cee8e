"""The client's end of a stream of routes.

A thread reads the caller's requests and sends them ahead of the replies, up to a limit. Routes are
safe to ask for twice, so if the call breaks, the unanswered requests are sent again in a new one.
"""

import collections
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import grpc

from ridgeway_api.errors import RidgewayError, UnavailableError
from ridgeway_api.requests import Answer, RouteRequest
from ridgeway_api.trip_streams import Outcome, RequestOrError
from ridgeway_api.wire.calls import CALLS
from ridgeway_api.wire.route_stream import join, read_results

_MAX_AHEAD = 256  # requests that have been read from the caller, and not yet given back
_AT_ONCE = 64  # requests in one message, at most
_MESSAGE_BYTES = 2**20  # a message takes no further request once it is this long
# The server cancels a stream that has been idle for long.
_WORTH_A_NEW_CALL = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED


class _Sent(NamedTuple):
    request: RouteRequest
    revision: int  # the least that may answer it


class _Failure(NamedTuple):
    error: BaseException  # what the caller's iterable has raised


class RouteStream:
    """An iterable of the outcomes of some requests, in order.

    `open_call(request, messages, attempt)` starts a call with that request's metadata.
    `least_revision` returns the revision that a request which is made now must see.
    """

    def __init__(
        self,
        requests: Iterator[RequestOrError],
        open_call: Callable[[RouteRequest, Iterator[bytes], int], Any],
        least_revision: Callable[[], int],
        attempts: int,
        timeout: float | None,
    ) -> None:
        self._requests, self._open_call = requests, open_call
        self._least_revision, self._attempts, self._timeout = least_revision, attempts, timeout
        self._in_order: queue.SimpleQueue[_Sent | RidgewayError | _Failure | None]
        self._in_order = queue.SimpleQueue()
        self._room = threading.Semaphore(_MAX_AHEAD)
        self._lock = threading.Lock()  # for the next two
        self._unanswered: collections.deque[bytes] = collections.deque()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._call: Any = None
        self._received: collections.deque[Outcome] = collections.deque()  # from that call
        self._is_closed = self._is_late = False
        self._waiting_since: float | None = None

    def __iter__(self) -> Iterator[Outcome]:
        threading.Thread(target=self._read_requests, daemon=True).start()
        if self._timeout is not None:
            threading.Thread(target=self._watch, args=[self._timeout], daemon=True).start()
        try:
            for count, item in enumerate(iter(self._in_order.get, None), 1):
                if isinstance(item, _Failure):
                    raise item.error
                if count % _AT_ONCE == 0:  # in blocks, so that the next requests travel together
                    self._room.release(_AT_ONCE)
                yield item if isinstance(item, RidgewayError) else self._receive(item)
        finally:
            self._is_closed = True
            self._room.release()
            self._end_call()

    def _read_requests(self) -> None:
        try:
            while self._room.acquire() and not self._is_closed:
                request = next(self._requests, None)
                self._in_order.put(
                    self._send(request) if isinstance(request, RouteRequest) else request
                )
                if request is None:
                    return
        except BaseException as error:
            self._in_order.put(_Failure(error))

    def _send(self, request: RouteRequest) -> _Sent:
        data = CALLS[RouteRequest].write_request(request)
        assert isinstance(data, bytes)
        with self._lock:
            self._unanswered.append(data)
            self._outbox.put(data)
        return _Sent(request, self._least_revision())

    def _receive(self, sent: _Sent) -> Outcome:
        """Return the outcome of the oldest unanswered request, or raise `grpc.RpcError`."""
        self._waiting_since, attempt = time.monotonic(), 0
        while True:
            if self._call is None:
                self._start_call(sent.request, attempt)
            try:
                while not self._received:
                    self._received += read_results(next(self._call))
                outcome = self._received.popleft()
                if not isinstance(outcome, Answer) or outcome.revision >= sent.revision:
                    self._waiting_since = None
                    with self._lock:
                        self._unanswered.popleft()
                    return outcome
            except StopIteration:
                raise UnavailableError("the server has ended the stream early") from None
            except grpc.RpcError as failure:
                if self._is_late:
                    raise UnavailableError(f"no route came within {self._timeout:g} s") from None
                attempt += 1
                if failure.code() not in _WORTH_A_NEW_CALL or attempt == self._attempts:
                    raise
                time.sleep(0.02 * (attempt - 1))
            self._end_call()

    def _start_call(self, request: RouteRequest, attempt: int) -> None:
        with self._lock:
            self._outbox = queue.SimpleQueue()
            for data in self._unanswered:
                self._outbox.put(data)
        self._call = self._open_call(request, _messages(self._outbox), attempt)

    def _end_call(self) -> None:
        if call := self._call:
            self._call = None
            self._received.clear()
            call.cancel()
            self._outbox.put(None)

    def _watch(self, timeout: float) -> None:
        """Cancel the call if one reply takes longer than `timeout`. The stream has no deadline."""
        while not self._is_closed:
            since, call = self._waiting_since, self._call
            if since is not None and call and time.monotonic() - since > timeout:
                self._is_late = True
                call.cancel()
            time.sleep(min(timeout / 4, 0.25))


def _messages(outbox: "queue.SimpleQueue[bytes | None]") -> Iterator[bytes]:
    """Yield messages with the requests that are in the outbox, until it holds None."""
    requests: list[bytes] = []
    size = 0
    for request in iter(outbox.get, None):
        requests.append(request)
        size += len(request)
        if outbox.empty() or len(requests) == _AT_ONCE or size >= _MESSAGE_BYTES:
            yield join(requests)
            requests, size = [], 0
