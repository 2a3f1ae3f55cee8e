"""The gRPC services. They only translate: the engine answers."""

import functools
import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from ridgeway.engine import Engine
from ridgeway.errors import InputError, RidgewayError, UnavailableError
from ridgeway_client.wire import errors
from ridgeway_client.wire.calls import CALLS, SERVICES, Call
from ridgeway_server.address import Address

log = logging.getLogger("ridgeway")


class GrpcServer:
    """Listens at once, and is unavailable until it is given an engine."""

    def __init__(self, address: Address) -> None:
        self._engine: Engine | None = None
        self._server = grpc.server(ThreadPoolExecutor(16), options=[("grpc.so_reuseport", 0)])
        self._health = health.HealthServicer()
        self._names = [service.full_name for service in SERVICES]
        for name in self._names:
            calls = [call for call in CALLS.values() if call.service == name]
            handlers = {call.name: self._handler(call) for call in calls}
            self._server.add_registered_method_handlers(name, handlers)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(
            [*self._names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        self._report(health_pb2.HealthCheckResponse.NOT_SERVING)
        address.listen().close()  # its error names the cause, and gRPC's does not
        self.address = address._replace(port=self._server.add_insecure_port(str(address)))
        self._server.start()

    def open(self, engine: Engine) -> None:
        """Start answering."""
        self._engine = engine
        self._report(health_pb2.HealthCheckResponse.SERVING)

    def stop(self, grace: float) -> None:
        """Take no new calls, and give the running ones time to finish."""
        self._health.enter_graceful_shutdown()
        self._server.stop(grace).wait()

    def _report(self, status: int) -> None:
        for name in ("", *self._names):
            self._health.set(name, status)

    def _handler(self, call: Call) -> Any:
        handle = functools.partial(self._handle, call)
        if call.takes_stream:
            return grpc.stream_unary_rpc_method_handler(handle)
        return grpc.unary_unary_rpc_method_handler(handle)

    def _handle(self, call: Call, data: Any, context: grpc.ServicerContext) -> bytes:
        try:
            if self._engine is None:
                raise UnavailableError("the server is starting, and not ready yet")
            try:
                request = call.read_request(data)
            except DecodeError:
                raise InputError(f"the message is no {call.name}Request") from None
            return call.write_answer(self._engine.answer(request))
        except RidgewayError as error:
            context.set_trailing_metadata(((errors.FIELD_TRAILER, error.field),))
            context.abort(errors.code_of(error), errors.details_of(error))
