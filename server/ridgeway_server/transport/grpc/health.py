"""An implementation of gRPC's health service, in place of grpcio's.

grpcio's holds a lock while it waits for a reply to be sent, and takes that lock when a watch ends,
on the one thread that completes all sends. So two watches can deadlock the whole server.
"""

import threading
from collections.abc import Callable
from typing import Any

import grpc
from grpc_health.v1.health_pb2 import HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthServicer


class Health(HealthServicer):  # type: ignore[misc]
    """The health service. No method waits for a client, except `Watch` for its own first reply."""

    def __init__(self) -> None:
        self._statuses: dict[str, int] = {}
        self._watches: dict[Callable[[], None], str] = {}  # the service of each watch's `update`
        self._is_stopping = False

    def set(self, service: str, status: int) -> None:
        """Set a service's status, and notify its watchers if the status has changed."""
        if not self._is_stopping and self._statuses.get(service) != status:
            self._statuses[service] = status
            self._notify(service)

    def enter_graceful_shutdown(self) -> None:
        """Report NOT_SERVING from now on, and end the watches."""
        self._statuses = dict.fromkeys(self._statuses, HealthCheckResponse.NOT_SERVING)
        self._is_stopping = True
        self._notify(None)

    def Check(self, request: Any, context: grpc.ServicerContext) -> Any:
        """Return a service's status."""
        if request.service not in self._statuses:
            context.abort(grpc.StatusCode.NOT_FOUND, "there is no such service")
        return HealthCheckResponse(status=self._statuses[request.service])

    def Watch(self, request: Any, context: grpc.ServicerContext, send: Any) -> None:
        """Send a service's status now and whenever it changes. A watch holds no thread."""
        sending = threading.Lock()

        def update() -> None:
            with sending:
                if update in self._watches:
                    is_last = self._is_stopping
                    unknown = HealthCheckResponse.SERVICE_UNKNOWN
                    send(HealthCheckResponse(status=self._statuses.get(request.service, unknown)))
                    if is_last:
                        unregister()
                        send(None)

        def unregister() -> None:
            self._watches.pop(update, None)

        self._watches[update] = request.service
        if not context.add_callback(unregister):
            unregister()
        update()

    Watch.experimental_non_blocking = True  # type: ignore[attr-defined]

    def _notify(self, service: str | None) -> None:
        for update, watched in self._watches.copy().items():
            if service in (watched, None):
                threading.Thread(target=update, daemon=True).start()
