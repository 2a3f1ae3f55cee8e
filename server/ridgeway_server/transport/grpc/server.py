"""The gRPC server: Ridgeway's services, health checks and reflection."""

import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2, reflection_pb2_grpc

from ridgeway_api import limits
from ridgeway_api.v1 import POOL
from ridgeway_api.wire.calls import CALLS, CHUNK_SERVICE, ROUTE_STREAM, SERVICES
from ridgeway_server.transport.admission import Admission
from ridgeway_server.transport.grpc.handlers import Handlers
from ridgeway_server.transport.grpc.health import Health
from ridgeway_server.transport.grpc.stalls import StallWatchdog
from ridgeway_server.transport.settings import TransportSettings

_SPARE_THREADS = 32  # for refusing calls; health checks and reflection each have as many
_QUEUED_CALLS = 10_000  # that may wait for a thread
_FLUSH_SECONDS = 0.25  # seconds for the last small replies to leave


class GrpcServer:
    """Listens as soon as it is created. Its health is NOT_SERVING until there is an engine."""

    def __init__(self, settings: TransportSettings, admission: Admission) -> None:
        self._admission, self._stalls = admission, StallWatchdog()
        options = [
            ("grpc.so_reuseport", int(settings.workers > 0)),
            ("grpc.max_receive_message_length", limits.MESSAGE_BYTES),
            ("grpc.keepalive_time_ms", 60_000),  # frees the streams of clients that have vanished
            ("grpc.keepalive_permit_without_calls", 1),  # clients may send keepalive pings too
            ("grpc.http2.min_ping_interval_without_data_ms", 1000),
        ]
        max_rpcs = admission.max_total_calls + _QUEUED_CALLS
        self._server = grpc.server(
            ThreadPoolExecutor(_SPARE_THREADS), None, None, options, max_rpcs
        )
        self._names = [service.full_name for service in SERVICES]
        self._add_services(Handlers(settings, admission, self._stalls))
        self._health = Health()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        self._add_reflection()
        self.set_health(admission.engine is not None)
        if settings.tls_cert and settings.tls_key:
            pair = settings.tls_key.read_bytes(), settings.tls_cert.read_bytes()
            self._server.add_secure_port(str(settings.grpc), grpc.ssl_server_credentials([pair]))
        else:
            self._server.add_insecure_port(str(settings.grpc))
        self._server.start()

    def set_health(self, is_serving: bool, *names: str) -> None:
        """Set the health of the named services, or of all if none is named."""
        states = health_pb2.HealthCheckResponse
        for name in names or ("", *self._names):
            self._health.set(name, states.SERVING if is_serving else states.NOT_SERVING)

    def stop(self, grace: float) -> None:
        """Take no new calls, and give the running ones time to finish.

        A stream of reflection may never end by itself, so it is not waited for.
        """
        self._health.enter_graceful_shutdown()
        stopped, deadline = self._server.stop(grace), time.monotonic() + grace
        while not (self._admission.is_idle or stopped.wait(0.02)) and time.monotonic() < deadline:
            pass
        self._server.stop(_FLUSH_SECONDS).wait()
        self._stalls.close()

    def _add_services(self, handlers: Handlers) -> None:
        threads = ThreadPoolExecutor(self._admission.max_total_calls + _SPARE_THREADS)

        calls = {call.name: call for call in CALLS.values()}

        def handler(method: Any, service: Any) -> Any:
            if method is ROUTE_STREAM:
                stream = _bind_to_pool(threads, handlers.route_stream, calls["Route"])
                return grpc.stream_stream_rpc_method_handler(stream)
            call = calls[method.name]
            if service is not CHUNK_SERVICE and not call.gives_stream:
                return grpc.stream_unary_rpc_method_handler(
                    _bind_to_pool(threads, handlers.answer, call)
                )
            handle = handlers.chunks if service is CHUNK_SERVICE else handlers.stream
            return grpc.stream_stream_rpc_method_handler(_bind_to_pool(threads, handle, call))

        for service in SERVICES:
            by_name = {method.name: handler(method, service) for method in service.methods}
            self._server.add_registered_method_handlers(service.full_name, by_name)

    def _add_reflection(self) -> None:
        names = [*self._names, health.SERVICE_NAME, reflection.SERVICE_NAME]
        for module in (health_pb2, reflection_pb2):  # they register only in the default pool
            POOL.AddSerializedFile(module.DESCRIPTOR.serialized_pb)
        servicer = reflection.ReflectionServicer(names, POOL)
        threads = ThreadPoolExecutor(_SPARE_THREADS)
        servicer.ServerReflectionInfo = _bind_to_pool(threads, servicer.ServerReflectionInfo)
        reflection_pb2_grpc.add_ServerReflectionServicer_to_server(servicer, self._server)


def _bind_to_pool(threads: ThreadPoolExecutor, function: Callable[..., Any], *first: Any) -> Any:
    """Return `function` with its first arguments bound, marked for gRPC to run on `threads`."""
    behaviour: Any = functools.partial(function, *first)
    behaviour.experimental_thread_pool = threads
    return behaviour
