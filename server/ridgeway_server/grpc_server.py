"""The gRPC services. They only translate: the engine answers."""

import contextlib
import functools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from ridgeway import cancellation, limits
from ridgeway.api.requests import Request, WatchRevisionsRequest
from ridgeway.engine import Engine
from ridgeway.errors import InputError, RidgewayError
from ridgeway_client.wire import errors, headers
from ridgeway_client.wire.calls import CALLS, SERVICES, Call
from ridgeway_server.access import Access
from ridgeway_server.gate import Gate
from ridgeway_server.settings import Settings

_SPARE_CALLS = 32  # beyond the gate's: for health checks, and for refusing in our own words


class GrpcServer:
    """Listens at once. Its health is NOT_SERVING until it is told otherwise."""

    def __init__(self, settings: Settings, gate: Gate) -> None:
        self._gate = gate
        self._access = Access(settings, settings.grpc)
        self._is_replica = bool(settings.cluster)
        calls = gate.max_calls + _SPARE_CALLS
        options = [
            ("grpc.so_reuseport", int(settings.workers > 0)),
            ("grpc.max_receive_message_length", limits.MESSAGE_BYTES),
            ("grpc.keepalive_time_ms", 60_000),  # frees the streams of clients that have vanished
            ("grpc.keepalive_permit_without_calls", 1),  # and clients may ask the same of it
            ("grpc.http2.min_ping_interval_without_data_ms", 1000),
        ]
        self._server = grpc.server(ThreadPoolExecutor(calls), None, None, options, calls)
        self._health = health.HealthServicer()
        self._names = [service.full_name for service in SERVICES]
        for name in self._names:
            handlers = {c.name: self._handler(c) for c in CALLS.values() if c.service == name}
            self._server.add_registered_method_handlers(name, handlers)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(
            [*self._names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        self.report(False)
        if settings.tls_cert and settings.tls_key:
            pair = settings.tls_key.read_bytes(), settings.tls_cert.read_bytes()
            self._server.add_secure_port(str(settings.grpc), grpc.ssl_server_credentials([pair]))
        else:
            self._server.add_insecure_port(str(settings.grpc))
        self._server.start()

    def report(self, is_serving: bool, *names: str) -> None:
        """Set the health of some services, or of all."""
        states = health_pb2.HealthCheckResponse
        for name in names or ("", *self._names):
            self._health.set(name, states.SERVING if is_serving else states.NOT_SERVING)

    def stop(self, grace: float) -> None:
        """Take no new calls, and give the running ones time to finish."""
        self._health.enter_graceful_shutdown()
        self._server.stop(grace).wait()

    def _handler(self, call: Call) -> Any:
        handle = functools.partial(self._stream if call.gives_stream else self._answer, call)
        return getattr(grpc, f"{call.shape}_rpc_method_handler")(handle)

    def _answer(self, call: Call, data: Any, context: grpc.ServicerContext) -> bytes:
        try:
            with self._admit(call, data, context) as (engine, request):
                return call.write_answer(engine.answer(request))
        except RidgewayError as error:
            _abort(context, error)

    def _stream(self, call: Call, data: Any, context: grpc.ServicerContext) -> Iterator[bytes]:
        try:
            with self._admit(call, data, context) as (engine, request):
                if call.request_type is WatchRevisionsRequest:  # it would never end by itself
                    cancellation.is_wanted.set(
                        lambda: context.is_active() and not self._gate.is_draining
                    )
                yield from map(call.write_answer, engine.stream(request))
        except RidgewayError as error:
            _abort(context, error)

    @contextlib.contextmanager
    def _admit(
        self, call: Call, data: Any, context: grpc.ServicerContext
    ) -> Iterator[tuple[Engine, Request[Any]]]:
        sent: dict[str, Any] = dict(context.invocation_metadata())
        authorization = sent.get("authorization", "")
        with self._gate.admit(
            call.request_type, self._access, authorization, context.is_active
        ) as engine:
            try:
                request = call.read_request(data)
            except DecodeError:
                raise InputError(f"the message is no {call.name}Request") from None
            headers.read(request, sent, self._is_replica)
            yield engine, request


def _abort(context: grpc.ServicerContext, error: RidgewayError) -> NoReturn:
    field = error.field.encode("ascii", "replace").decode()[:200]
    context.set_trailing_metadata(((errors.FIELD_TRAILER, field),))
    context.abort(errors.code_of(error), errors.details_of(error))
