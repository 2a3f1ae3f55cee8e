"""The handlers of the gRPC methods. They only translate: the engine answers.

Every handler takes its request as a stream, which is the same on the wire. So a call is admitted,
and its client is timed, before any of its message is read.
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
from ridgeway_server.transport.grpc.stalls import StallWatch
from ridgeway_server.transport.settings import TransportSettings

_CHUNK_BYTES = 2**20
_COPIES = 4  # of a request's bytes that exist while it is read
_WRITERS_PATIENCE = 20  # times a query's: a feed may be produced while it is sent

_Messages = Iterator[bytes]


class Handlers:
    """Each handler takes the method, the bytes of its messages, and the call's context."""

    def __init__(
        self, settings: TransportSettings, admission: Admission, stalls: StallWatch
    ) -> None:
        self._admission, self._stalls = admission, stalls
        self._access = Access(settings, settings.grpc)
        self._is_replica = bool(settings.cluster)

    def answer(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> bytes:
        """One reply."""
        with self._admit(call, messages, context, is_stream=False) as (engine, request):
            reply = call.write_answer(engine.answer(request))
            if len(reply) > SMALL_REPLY and not isinstance(request, Write):
                self._hold(len(reply), context)
            return reply

    def stream(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """A stream of replies."""
        with self._admit(call, messages, context, is_stream=True) as (engine, request):
            replies = map(call.write_answer, engine.stream(request))
            if isinstance(request, WatchRevisionsRequest):  # it would never end by itself
                cancellation.is_wanted.set(
                    lambda: context.is_active() and not self._admission.is_draining
                )
                yield from replies  # a watcher holds no memory, so it may read slowly
            else:
                yield from self._sent_in_time(replies, context)

    def chunks(self, call: Call, messages: _Messages, context: grpc.ServicerContext) -> _Messages:
        """One reply, as a stream of chunks."""
        with self._admit(call, messages, context, is_stream=True) as (engine, request):
            with memory_budget.temporarily():
                reply = call.write_answer(engine.answer(request))
            memory_budget.reserve(len(reply))
            chunks = (
                Chunk(data=reply[start : start + _CHUNK_BYTES]).SerializeToString()
                for start in range(0, len(reply), _CHUNK_BYTES)
            )
            yield from self._sent_in_time(chunks, context)

    @contextlib.contextmanager
    def _admit(
        self, call: Call, messages: _Messages, context: grpc.ServicerContext, is_stream: bool
    ) -> Iterator[tuple[Engine, Request[Any]]]:
        sent: dict[str, Any] = dict(context.invocation_metadata())
        credentials = self._access, sent.get("authorization", "")
        try:
            with self._admission.admit(
                call.request_type, *credentials, context.is_active, is_stream
            ) as engine:
                try:
                    request = call.read_request(self._received(call, messages, context))
                except DecodeError:
                    raise InputError(f"the message is no {call.name}Request") from None
                metadata.read(request, sent, self._is_replica)
                yield engine, request
        except RidgewayError as error:
            _abort(context, error)

    def _received(
        self, call: Call, messages: _Messages, context: grpc.ServicerContext
    ) -> _Messages:
        seconds = self._admission.patience(0)
        seconds *= _WRITERS_PATIENCE if issubclass(call.request_type, Write) else 1
        while True:
            self._stalls.expect(context, seconds)
            try:
                message = next(messages, None)
            finally:
                self._stalls.forget(context)
            if message is None:
                return
            memory_budget.reserve(_COPIES * len(message))
            yield message

    def _sent_in_time(self, replies: _Messages, context: grpc.ServicerContext) -> _Messages:
        """gRPC asks for the next reply only once the client has made room for the last."""
        for reply in replies:
            self._stalls.expect(context, self._admission.patience(len(reply)))
            try:
                yield reply
            finally:
                self._stalls.forget(context)

    def _hold(self, size: int, context: grpc.ServicerContext) -> None:
        """Count a reply's memory, and time its reader, until the call is over."""
        release = self._admission.hold_reply(size)
        self._stalls.expect(context, self._admission.patience(size))

        def finish() -> None:
            self._stalls.forget(context)
            release()

        if not context.add_callback(finish):
            finish()


def _abort(context: grpc.ServicerContext, error: RidgewayError) -> NoReturn:
    field = error.field.encode("ascii", "replace").decode()[:200]
    context.set_trailing_metadata(((errors.FIELD_TRAILER, field),))
    context.abort(errors.code_of(error), errors.details_of(error))
