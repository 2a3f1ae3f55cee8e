"""The handlers of the gRPC methods. They decode a request, ask the engine, and encode the answer.

Every handler takes its request as a stream, which is the same on the wire as a single message. That
lets a call be admitted, and its timeout started, before any of its message is read.
"""

import contextlib
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError

from ridgeway.engine import Engine
from ridgeway.runtime import cancellation, memory_budget
from ridgeway_api.errors import InputError, RidgewayError, UnavailableError
from ridgeway_api.requests import (
    BatchRouteRequest,
    Request,
    RouteRequest,
    WatchRevisionsRequest,
    Write,
)
from ridgeway_api.v1.chunk_pb2 import Chunk
from ridgeway_api.wire import errors, metadata, route_stream
from ridgeway_api.wire.calls import Call
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.admission import SMALL_REPLY, Admission
from ridgeway_server.transport.grpc import route_replies
from ridgeway_server.transport.grpc.stalls import StallWatchdog
from ridgeway_server.transport.settings import TransportSettings

_CHUNK_BYTES = 2**20
_STREAM_BYTES = 2**18  # of the results that share a response
_STREAM_DELAY = 0.01  # seconds for which a result may wait for others
_COPIES = 4  # of a request's bytes that exist while it is read
_LONG_TIMEOUT_FACTOR = 20  # for a feed or a stream of trips, which may be made as they are sent

_Messages = Iterator[bytes]
_Headers = dict[str, Any]


class Handlers:
    """Each handler takes the method's `Call`, the bytes of its messages, and the gRPC context."""

    def __init__(
        self, settings: TransportSettings, admission: Admission, stalls: StallWatchdog
    ) -> None:
        self._admission, self._stalls = admission, stalls
        self._access = Access(settings, settings.grpc)
        self._is_replica = bool(settings.cluster)

    def answer(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> bytes:
        """Handle a method that has one reply."""
        try:
            headers = dict(context.invocation_metadata())
            with self._admit_call(call, headers, context, is_stream=False) as engine:
                request = self._read(call, self._receive(call, messages, context), headers)
                reply = _reply(call, engine, request)
                if len(reply) > SMALL_REPLY and not isinstance(request, Write):
                    self._hold_reply(len(reply), context)
                return reply
        except RidgewayError as error:
            _abort(context, error)

    def route_stream(
        self, call: Call, messages: _Messages, context: grpc.ServicerContext
    ) -> _Messages:
        """Handle a stream of routes, where `call` is that of one route."""
        admission, headers = self._admission, dict(context.invocation_metadata())
        patience = admission.client_timeout(0) * _LONG_TIMEOUT_FACTOR
        try:
            with admission.admit_route_stream(self._access, str(headers.get("authorization", ""))):
                while (message := self._next_message(messages, patience, context)) is not None:
                    for response in self._answer_requests(call, message, headers, context):
                        yield from self._send_held(response, context)
        except RidgewayError as error:
            _abort(context, error)

    def _answer_requests(
        self, call: Call, message: bytes, headers: _Headers, context: grpc.ServicerContext
    ) -> _Messages:
        """Yield the responses to one message of a stream of routes. Slow results go one by one."""
        results: list[bytes] = []
        size, due = 0, time.monotonic() + _STREAM_DELAY
        for request in route_stream.read_requests(message):
            result = self._answer_in_stream(call, request, headers, context)
            if results and size + len(result) > _STREAM_BYTES:
                yield route_stream.join(results)
                results, size = [], 0
            results.append(result)
            size += len(result)
            if time.monotonic() > due:
                yield route_stream.join(results)
                results, size, due = [], 0, time.monotonic() + _STREAM_DELAY
        if results:
            yield route_stream.join(results)

    def _answer_in_stream(
        self, call: Call, message: Any, headers: _Headers, context: grpc.ServicerContext
    ) -> bytes:
        """Return the result of one request of a stream.

        Only an `UnavailableError` ends the stream, so that the client can try another replica.
        """
        if self._admission.is_draining:
            raise UnavailableError("the server is shutting down")
        try:
            with self._admit_call(call, headers, context, is_stream=False) as engine:
                request = call.request_of(message)
                metadata.read(request, headers, self._is_replica)
                return _reply(call, engine, request)
        except UnavailableError:
            raise
        except RidgewayError as error:
            return route_stream.write_error(error)

    def _send_held(self, reply: bytes, context: grpc.ServicerContext) -> _Messages:
        """Yield a finished call's reply. A large one is charged to the budget until it is sent."""
        release = self._admission.hold_reply(len(reply)) if len(reply) > SMALL_REPLY else None
        try:
            yield from self._send_with_timeout(iter([reply]), context)
        finally:
            if release:
                release()

    def stream(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Handle a method that streams its replies."""
        with self._admit_stream(call, messages, context) as (engine, request):
            replies = map(call.write_answer, engine.stream(request))
            if isinstance(request, WatchRevisionsRequest):  # it would never end by itself
                cancellation.is_wanted.set(
                    lambda: context.is_active() and not self._admission.is_draining
                )
                yield from replies  # a watcher holds no memory, so it may read slowly
            else:
                yield from self._send_with_timeout(replies, context)

    def chunks(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Handle a method of the chunk service, which streams one large reply in chunks."""
        with self._admit_stream(call, messages, context) as (engine, request):
            with memory_budget.scoped_reservation():
                reply = _reply(call, engine, request)
            memory_budget.reserve(len(reply))
            chunks = (
                Chunk(data=reply[start : start + _CHUNK_BYTES]).SerializeToString()
                for start in range(0, len(reply), _CHUNK_BYTES)
            )
            yield from self._send_with_timeout(chunks, context)

    @contextlib.contextmanager
    def _admit_stream(
        self, call: Call, messages: _Messages, context: grpc.ServicerContext
    ) -> Iterator[tuple[Engine, Request[Any]]]:
        """Admit a call with many replies, and yield the engine and its request. Errors abort it."""
        headers = dict(context.invocation_metadata())
        try:
            with self._admit_call(call, headers, context, is_stream=True) as engine:
                yield engine, self._read(call, self._receive(call, messages, context), headers)
        except RidgewayError as error:
            _abort(context, error)

    def _admit_call(
        self, call: Call, headers: _Headers, context: grpc.ServicerContext, is_stream: bool
    ) -> AbstractContextManager[Engine]:
        token = headers.get("authorization", "")
        return self._admission.admit(
            call.request_type, self._access, token, context.is_active, is_stream
        )

    def _read(self, call: Call, messages: _Messages, headers: _Headers) -> Request[Any]:
        """Decode a request from its messages and the call's headers."""
        try:
            request = call.read_request(messages)
        except DecodeError:
            raise InputError(f"the message is no {call.name}Request") from None
        metadata.read(request, headers, self._is_replica)
        return request

    def _receive(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Yield the client's messages, with a timeout and a memory reservation for each."""
        seconds = self._admission.client_timeout(0)
        seconds *= _LONG_TIMEOUT_FACTOR if issubclass(call.request_type, Write) else 1
        while (message := self._next_message(messages, seconds, context)) is not None:
            memory_budget.reserve(_COPIES * len(message))
            yield message

    def _next_message(
        self, messages: _Messages, seconds: float, context: grpc.ServicerContext
    ) -> bytes | None:
        """Return the client's next message, or None at the end. Cancel the call if it is late."""
        self._stalls.set_deadline(context, seconds)
        try:
            return next(messages, None)
        finally:
            self._stalls.clear_deadline(context)

    def _send_with_timeout(self, replies: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Yield the replies, and cancel the call if the client takes too long to read one.

        gRPC asks for the next reply only once the client has made room for the last.
        """
        for reply in replies:
            self._stalls.set_deadline(context, self._admission.client_timeout(len(reply)))
            try:
                yield reply
            finally:
                self._stalls.clear_deadline(context)

    def _hold_reply(self, size: int, context: grpc.ServicerContext) -> None:
        """Charge a reply to the memory budget, and time out its reader, until the call is over."""
        release = self._admission.hold_reply(size)
        self._stalls.set_deadline(context, self._admission.client_timeout(size))

        def finish() -> None:
            self._stalls.clear_deadline(context)
            release()

        if not context.add_callback(finish):
            finish()


def _reply(call: Call, engine: Engine, request: Request[Any]) -> bytes:
    """Return the bytes of the one reply to a request."""
    if type(request) is RouteRequest:
        return route_replies.answer_route(engine, request)
    if type(request) is BatchRouteRequest:
        return route_replies.answer_batch(engine, request)
    return call.write_answer(engine.answer(request))


def _abort(context: grpc.ServicerContext, error: RidgewayError) -> NoReturn:
    context.set_trailing_metadata(((errors.FIELD_TRAILER, errors.field_of(error)),))
    context.abort(errors.code_of(error), errors.details_of(error))
