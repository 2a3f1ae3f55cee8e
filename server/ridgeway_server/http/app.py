"""The routes, and the ASGI server that runs them on a thread beside gRPC."""

import asyncio
import json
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
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from ridgeway import limits
from ridgeway.api.requests import GetStatusRequest
from ridgeway.errors import RidgewayError, UnavailableError
from ridgeway_server.access import Access
from ridgeway_server.gate import Gate
from ridgeway_server.http import osrm, page_api, tiles
from ridgeway_server.http.caller import Caller, status_of
from ridgeway_server.settings import Settings

_PAGE = Path(__file__).with_name("page")
_ANY_ORIGIN = {
    "access-control-allow-origin": "*",
    "access-control-allow-methods": "GET",
    "access-control-allow-headers": "Authorization, Content-Type, X-Requested-With",
}


class HttpServer:
    """Serves a socket that is already listening."""

    def __init__(self, settings: Settings, gate: Gate, listener: socket.socket) -> None:
        assert settings.http
        self._settings = settings
        self._gate = gate
        self._access = Access(settings, settings.http)
        self._threads = ThreadPoolExecutor(gate.max_calls + 8)
        routes = [
            Route("/", self._index),
            Route("/page/settings", lambda _: JSONResponse({"basemap": settings.basemap})),
            Route("/page/call/{name}", self._page_call, methods=["POST"]),
            Route("/page/tile/{layer}/{zoom:int}/{x:int}/{y:int}", self._tile),
            Mount("/page/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
            Mount("/page", StaticFiles(directory=_PAGE)),
            Route("/{path:path}", self._osrm, methods=["GET", "OPTIONS"]),
        ]
        config = uvicorn.Config(
            Starlette(routes=routes), http="h11", ws="none", lifespan="off", log_config=None,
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
        """Wait for the running ones."""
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
        return await self._run(request, lambda c: _json(*osrm.answer(c, path, query), _ANY_ORIGIN))

    async def _page_call(self, request: Request) -> Response:
        body, name = bytearray(), request.path_params["name"]
        async for chunk in request.stream():
            if len(body := body + chunk) > 4 * limits.PROFILE_BYTES:
                return _json(413, {"message": "the request is too large"})
        return await self._run(
            request, lambda c: _json(*page_api.answer(c, name, bytes(body), request.headers))
        )

    async def _tile(self, request: Request) -> Response:
        def draw(caller: Caller) -> Response:
            layer, zoom, x, y = request.path_params.values()
            if layer not in ("roads", "traffic") or zoom > 22 or max(x, y) >= 2**zoom:
                return _json(404, {"message": "there is no such tile"})
            try:
                with caller.admit(GetStatusRequest) as engine, engine.reader.pin() as (snapshot, _):
                    return Response(tiles.lines(snapshot, layer, zoom, x, y))
            except RidgewayError as error:
                return _json(status_of(error), {"message": str(error)})

        return await self._run(request, draw)

    async def _run(self, request: Request, work: Callable[[Caller], Response]) -> Response:
        """Work on a thread, and tell it if the client goes away."""
        caller = Caller(self._gate, self._access, request.headers.get("authorization", ""))

        async def notice_leaving() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            caller.is_connected = False

        watcher = asyncio.create_task(notice_leaving())
        try:
            return await asyncio.wrap_future(self._threads.submit(work, caller))
        finally:
            watcher.cancel()


def _json(status: int, body: Any, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(body, separators=(",", ":")), status, headers, "application/json")
