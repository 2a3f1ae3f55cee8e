"""All that one process listens with."""

import socket

from ridgeway.engine import Engine
from ridgeway_api.requests import GetStatusRequest, Write
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.admission import Admission
from ridgeway_server.transport.counters import Counters
from ridgeway_server.transport.grpc.server import GrpcServer
from ridgeway_server.transport.settings import TransportSettings

GRACE = 20.0  # seconds for running calls to finish
_WRITTEN_TO = {call.service for kind, call in CALLS.items() if issubclass(kind, Write)}


class Frontend:
    """Listens from the start, and answers once it has an engine."""

    def __init__(
        self,
        settings: TransportSettings,
        counters: Counters,
        http: socket.socket | None,
        engine: Engine | None = None,
    ) -> None:
        self._admission = Admission(settings, counters)
        self._admission.engine = engine
        self._grpc = GrpcServer(settings, self._admission)
        self._http = None
        self._is_replica = bool(settings.cluster)
        if http:
            from ridgeway_server.transport.http_server import HttpServer

            self._http = HttpServer(settings, self._admission, http)

    def open(self, engine: Engine) -> None:
        """Start answering."""
        self._admission.engine = engine
        self._grpc.report(True)

    def tend(self) -> None:
        """A replica that lags still answers queries, but its services for writes are unwell."""
        if self._is_replica and self._admission.engine:
            is_in_step = self._admission.engine.answer(GetStatusRequest()).value.lag == 0
            self._grpc.report(is_in_step, *_WRITTEN_TO)

    def stop(self) -> None:
        """Drain."""
        self._admission.is_draining = True
        if self._http:
            self._http.begin_stop()
        self._grpc.stop(GRACE)
        if self._http:
            self._http.finish_stop(GRACE)
