"""The HTTP server for OSRM's API and the map page: an event loop of uvloop, on a thread."""

import asyncio
import socket
import ssl
import threading

import uvloop

from ridgeway_server.transport.admission import Admission
from ridgeway_server.transport.http.connection import Connection, Connections
from ridgeway_server.transport.http_routes import HttpRoutes
from ridgeway_server.transport.settings import TransportSettings

_TICK_SECONDS = 0.1
_BACKLOG = 2048  # connections that may wait to be accepted


class HttpServer:
    """Serves HTTP on a socket that is already listening, from its creation on."""

    def __init__(
        self, settings: TransportSettings, admission: Admission, listener: socket.socket
    ) -> None:
        connections = Connections(HttpRoutes(settings, admission).respond, admission.client_timeout)
        context = None
        if settings.tls_cert:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(settings.tls_cert, settings.tls_key)
        loop = uvloop.new_event_loop()
        listening = loop.create_server(
            lambda: Connection(connections), sock=listener.dup(), backlog=_BACKLOG, ssl=context,
            ssl_handshake_timeout=settings.idle_timeout if context else None,
        )  # fmt: skip
        self._listener, self._is_stopping = listener, False
        serving = self._serve(loop.run_until_complete(listening), connections)
        self._thread = threading.Thread(target=loop.run_until_complete, args=[serving], daemon=True)
        self._thread.start()

    def begin_stop(self) -> None:
        """Take no new requests."""
        self._is_stopping = True
        self._listener.close()

    def finish_stop(self, grace: float) -> None:
        """Wait up to `grace` seconds for the running requests to finish."""
        self._thread.join(grace)

    async def _serve(self, server: asyncio.AbstractServer, connections: Connections) -> None:
        while not self._is_stopping:
            await asyncio.sleep(_TICK_SECONDS)
            connections.tick()
        server.close()
        connections.drain()
        while connections.open:
            await asyncio.sleep(_TICK_SECONDS)
            connections.tick()
            connections.drain()
