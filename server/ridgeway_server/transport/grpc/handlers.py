"""The handlers of the gRPC methods. They decode a request, ask the engine, and encode the answer.

Every handler takes its request as a stream, which is the same on the wire as a single message. That
lets a call be admitted, and its timeout started, before any of its message is read.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError

from ridgeway.engine import Engine
from ridgeway.runtime import cancellation, memory_budget
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.requests import Request, WatchRevisionsRequest, Write
from ridgeway_api.v1.chunk_pb2 import Chunk
from ridgeway_api.wire import errors, metadata
from ridgeway_api.wire.calls import Call
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.admission import SMALL_REPLY, Admission
from ridgeway_server.transport.grpc.stalls import StallWatchdog
from ridgeway_server.transport.settings import TransportSettings

_CHUNK_BYTES = 2**20
_COPIES = 4  # of a request's bytes that exist while it is read
_WRITE_TIMEOUT_FACTOR = 20  # a write's timeout is longer: a feed may be made as it is sent

_Messages = Iterator[bytes]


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
        with self._admit(call, messages, context, is_stream=False) as (engine, request):
            reply = call.write_answer(engine.answer(request))
            if len(reply) > SMALL_REPLY and not isinstance(request, Write):
                self._hold_reply(len(reply), context)
            return reply

    def stream(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Handle a method that streams its replies."""
        with self._admit(call, messages, context, is_stream=True) as (engine, request):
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
        with self._admit(call, messages, context, is_stream=True) as (engine, request):
            with memory_budget.scoped_reservation():
                reply = call.write_answer(engine.answer(request))
            memory_budget.reserve(len(reply))
            chunks = (
                Chunk(data=reply[start : start + _CHUNK_BYTES]).SerializeToString()
                for start in range(0, len(reply), _CHUNK_BYTES)
            )
            yield from self._send_with_timeout(chunks, context)

    @contextlib.contextmanager
    def _admit(
        self, call: Call, messages: _Messages, context: grpc.ServicerContext, is_stream: bool
    ) -> Iterator[tuple[Engine, Request[Any]]]:
        """Admit a call, and yield the engine and the decoded request. Errors abort the call."""
        sent: dict[str, Any] = dict(context.invocation_metadata())
        credentials = self._access, sent.get("authorization", "")
        try:
            with self._admission.admit(
                call.request_type, *credentials, context.is_active, is_stream
            ) as engine:
                try:
                    request = call.read_request(self._receive(call, messages, context))
                except DecodeError:
                    raise InputError(f"the message is no {call.name}Request") from None
                metadata.read(request, sent, self._is_replica)
                yield engine, request
        except RidgewayError as error:
            _abort(context, error)

    def _receive(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """Yield the client's messages, with a timeout and a memory reservation for each."""
        seconds = self._admission.client_timeout(0)
        seconds *= _WRITE_TIMEOUT_FACTOR if issubclass(call.request_type, Write) else 1
        while True:
            self._stalls.set_deadline(context, seconds)
            try:
                message = next(messages, None)
            finally:
                self._stalls.clear_deadline(context)
            if message is None:
                return
            memory_budget.reserve(_COPIES * len(message))
            yield message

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


def _abort(context: grpc.ServicerContext, error: RidgewayError) -> NoReturn:
    field = error.field.encode("ascii", "replace").decode()[:200]
    context.set_trailing_metadata(((errors.FIELD_TRAILER, field),))
    context.abort(errors.code_of(error), errors.details_of(error))
