"""The HTTP server for OSRM's API and the map page: its URL routes, and uvicorn on a thread."""

import asyncio
import functools
import json
import re
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Receive, Scope, Send
from xstatic.pkg import leaflet

from ridgeway_api import limits
from ridgeway_api.errors import LimitError, RidgewayError, UnavailableError
from ridgeway_api.requests import GetStatusRequest
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.admission import Admission
from ridgeway_server.transport.http.caller import Caller, EngineMethods, status_of
from ridgeway_server.transport.http.connection import Connection
from ridgeway_server.transport.osrm import services
from ridgeway_server.transport.page import calls, tiles
from ridgeway_server.transport.settings import TransportSettings

_PAGE = Path(__file__).with_name("page") / "static"
_TILE = re.compile(r"(roads|traffic)/([0-9]{1,2})/([0-9]{1,7})/([0-9]{1,7})")
_CHUNK_BYTES = 2**18  # of a reply; the client has the idle timeout to read each
_ANY_ORIGIN = {
    "access-control-allow-origin": "*",
    "access-control-allow-methods": "GET, HEAD, POST, OPTIONS",
    "access-control-allow-headers": "Authorization, Content-Type, X-Requested-With",
}


class HttpServer:
    """Serves HTTP on a socket that is already listening, from its creation on."""

    def __init__(
        self, settings: TransportSettings, admission: Admission, listener: socket.socket
    ) -> None:
        assert settings.http
        self._settings = settings
        self._admission = admission
        self._access = Access(settings, settings.http)
        self._threads = ThreadPoolExecutor(admission.max_total_calls + 8)
        routes = [
            Route("/", self._index),
            Route("/page/settings", lambda _: JSONResponse({"basemap": settings.basemap})),
            Route("/page/call/{name}", self._page_call, methods=["POST"]),
            Route("/page/tile/{tile:path}", self._tile),
            Mount("/page/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
            Mount("/page", StaticFiles(directory=_PAGE)),
            Route("/{path:path}", self._osrm, methods=["GET", "POST", "OPTIONS"]),
        ]
        connection: Any = functools.partial(Connection, idle_timeout=settings.idle_timeout)
        config = uvicorn.Config(
            Starlette(routes=routes), http=connection, ws="none", lifespan="off", log_config=None,
            access_log=False, server_header=False, h11_max_incomplete_event_size=limits.URL_BYTES,
            ssl_certfile=settings.tls_cert, ssl_keyfile=settings.tls_key,
        )  # fmt: skip
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], daemon=True)
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                raise UnavailableError("the HTTP server could not start; the log has the cause")
            time.sleep(0.005)

    def begin_stop(self) -> None:
        """Take no new requests."""
        self._server.should_exit = True

    def finish_stop(self, grace: float) -> None:
        """Wait up to `grace` seconds for the running requests to finish."""
        self._thread.join(grace)

    async def _index(self, request: Request) -> Response:
        basemap = urlsplit(self._settings.basemap.replace("{s}", "*"))
        images = f"{basemap.scheme}://{basemap.netloc}" if basemap.netloc else ""
        policy = f"default-src 'self'; img-src 'self' data: {images}; frame-ancestors 'none'"
        return FileResponse(_PAGE / "index.html", headers={"content-security-policy": policy})

    async def _osrm(self, request: Request) -> Response:
        if request.method == "OPTIONS":
            return Response(status_code=204, headers=_ANY_ORIGIN)
        path = request.scope["path"]
        query = request.scope["query_string"].decode("latin-1")
        if request.method != "POST":
            return await self._run(request, lambda c: services.get(c, path, query), _ANY_ORIGIN)
        try:
            body = await self._read_body(request)
        except LimitError as error:
            return _Reply(*services.error_reply(error), _ANY_ORIGIN)
        content_type = request.headers.get("content-type", "")
        return await self._run(
            request, lambda c: services.post(c, path, query, content_type, body), _ANY_ORIGIN
        )

    async def _page_call(self, request: Request) -> Response:
        try:
            body, name = await self._read_body(request), request.path_params["name"]
        except LimitError as error:
            return _Reply(413, {"message": str(error)})
        return await self._run(request, lambda c: calls.answer(c, name, body, request.headers))

    async def _tile(self, request: Request) -> Response:
        match = _TILE.fullmatch(request.path_params["tile"])
        zoom, x, y = map(int, match.groups()[1:]) if match else (0, 0, 0)
        if not match or zoom > 22 or max(x, y) >= 2**zoom:
            return _Reply(404, {"message": "there is no such tile"})

        def draw(admitted: EngineMethods) -> bytes:
            with admitted.engine.reader.pin() as (snapshot, _):
                return tiles.encode_tile(snapshot, match[1], zoom, x, y)

        def answer(caller: Caller) -> tuple[int, Any]:
            try:
                return 200, caller.call(GetStatusRequest, draw)
            except RidgewayError as error:
                return status_of(error), {"message": str(error)}

        reply = await self._run(request, answer)
        if reply.status_code == 200:
            reply.headers["content-type"] = "application/octet-stream"
        return reply

    async def _read_body(self, request: Request) -> bytes:
        body = bytearray()
        try:
            async with asyncio.timeout(self._admission.client_timeout(limits.POST_BYTES)):
                async for chunk in request.stream():
                    body += chunk
                    limits.check(len(body), limits.POST_BYTES, "bytes in a request", "body")
        except (TimeoutError, ClientDisconnect):
            raise LimitError("the body of the request did not arrive in time", "body") from None
        return bytes(body)

    async def _run(
        self,
        request: Request,
        work: Callable[[Caller], tuple[int, Any]],
        headers: dict[str, str] | None = None,
    ) -> Response:
        """Run `work` on a thread, and reply with the status and the body that it returns.

        The work is cancelled if the client disconnects.
        """
        caller = Caller(self._admission, self._access, request.headers.get("authorization", ""))

        async def watch_for_disconnect() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            caller.is_connected = False

        watcher = asyncio.create_task(watch_for_disconnect())
        try:
            status, body = await asyncio.wrap_future(self._threads.submit(work, caller))
        finally:
            watcher.cancel()
        return _Reply(status, body, headers, caller.release)


class _Reply(Response):
    """A JSON response that is sent in chunks, so that a large body is never buffered a second time.

    `body` is encoded already, or holds the plain values of an error. `release` is called when
    sending ends, whether or not it succeeded.
    """

    def __init__(
        self,
        status: int,
        body: Any,
        headers: dict[str, str] | None = None,
        release: Callable[[], None] = lambda: None,
    ) -> None:
        text = body if isinstance(body, bytes) else json.dumps(body, separators=(",", ":"))
        super().__init__(text, status, headers, "application/json")
        self._release = release

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            start = {"status": self.status_code, "headers": self.raw_headers}
            await send({"type": "http.response.start", **start})
            for at in range(0, len(self.body) or 1, _CHUNK_BYTES):
                end = at + _CHUNK_BYTES
                chunk = {"body": self.body[at:end], "more_body": end < len(self.body)}
                await send({"type": "http.response.body", **chunk})
                if end < len(self.body):
                    await asyncio.sleep(0)  # let other connections run
        finally:
            self._release()
