"""All that one process listens with."""

import socket

from ridgeway.api.requests import GetStatusRequest, Write
from ridgeway.engine import Engine
from ridgeway_client.wire.calls import CALLS
from ridgeway_server.gate import Gate
from ridgeway_server.grpc_server import GrpcServer
from ridgeway_server.metrics import Counters
from ridgeway_server.settings import Settings

GRACE = 20.0  # seconds for running calls to finish
_WRITTEN_TO = {call.service for kind, call in CALLS.items() if issubclass(kind, Write)}


class Frontend:
    """Listens from the start, and answers once it has an engine."""

    def __init__(
        self,
        settings: Settings,
        counters: Counters,
        http: socket.socket | None,
        engine: Engine | None = None,
    ) -> None:
        self._gate = Gate(settings, counters)
        self._gate.engine = engine
        self._grpc = GrpcServer(settings, self._gate)
        self._http = None
        self._is_replica = bool(settings.cluster)
        if http:
            from ridgeway_server.http.app import HttpServer

            self._http = HttpServer(settings, self._gate, http)

    def open(self, engine: Engine) -> None:
        """Start answering."""
        self._gate.engine = engine
        self._grpc.report(True)

    def tend(self) -> None:
        """A replica that lags still answers queries, but its services for writes are unwell."""
        if self._is_replica and self._gate.engine:
            is_in_step = self._gate.engine.answer(GetStatusRequest()).value.lag == 0
            self._grpc.report(is_in_step, *_WRITTEN_TO)

    def stop(self) -> None:
        """Drain."""
        self._gate.is_draining = True
        if self._http:
            self._http.begin_stop()
        self._grpc.stop(GRACE)
        if self._http:
            self._http.finish_stop(GRACE)
