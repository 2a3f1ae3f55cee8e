"""`Frontend`: the gRPC and HTTP servers of one process."""

import socket

from ridgeway.engine import Engine
from ridgeway_api.requests import GetStatusRequest, Write
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.admission import Admission
from ridgeway_server.transport.counters import Counters
from ridgeway_server.transport.grpc.server import GrpcServer
from ridgeway_server.transport.settings import TransportSettings

GRACE_SECONDS = 20.0  # for running calls to finish at shutdown
_WRITE_SERVICES = {call.service for kind, call in CALLS.items() if issubclass(kind, Write)}


class Frontend:
    """Listens as soon as it is created, and refuses calls until it has an engine."""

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

    def start_serving(self, engine: Engine) -> None:
        """Start answering calls with this engine, and report the server as healthy."""
        self._admission.engine = engine
        self._grpc.set_health(True)

    def mark_warm(self) -> None:
        """Note that no common call has to wait for a kernel any more."""
        self._admission.is_warm = True

    def poll(self) -> None:
        """On a replica, report the services that take writes as NOT_SERVING while it lags."""
        if self._is_replica and self._admission.engine:
            is_up_to_date = self._admission.engine.answer(GetStatusRequest()).value.lag == 0
            self._grpc.set_health(is_up_to_date, *_WRITE_SERVICES)

    def stop(self) -> None:
        """Take no new calls, and give the running ones `GRACE_SECONDS` to finish."""
        self._admission.is_draining = True
        if self._http:
            self._http.begin_stop()
        self._grpc.stop(GRACE_SECONDS)
        if self._http:
            self._http.finish_stop(GRACE_SECONDS)
