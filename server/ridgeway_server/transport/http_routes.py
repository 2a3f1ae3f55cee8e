"""Passes each HTTP request to OSRM's API or to the map page, on the event loop or on a thread."""

import asyncio
import contextlib
import logging
import math
import re
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

from ridgeway_api.errors import RidgewayError
from ridgeway_api.requests import GetStatusRequest
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.admission import Admission, TakesLong
from ridgeway_server.transport.http.caller import Caller, EngineMethods, status_of
from ridgeway_server.transport.http.messages import ANY_ORIGIN, JSON, Reply, Request, json_reply
from ridgeway_server.transport.osrm import services
from ridgeway_server.transport.page import calls, files, tiles
from ridgeway_server.transport.settings import TransportSettings

_TILE = re.compile(rf"({'|'.join(tiles.LAYERS)})/([0-9]{{1,2}})/([0-9]{{1,7}})/([0-9]{{1,7}})")
_OSRM_HEADERS = JSON + ANY_ORIGIN
_BINARY = b"content-type: application/octet-stream\r\n"
_READING = b"GET", b"HEAD"
_PATIENCE = 0.005  # seconds for which a trace may hold up the event loop

log = logging.getLogger("ridgeway")


class HttpRoutes:
    """Answers the requests of one listening address."""

    def __init__(self, settings: TransportSettings, admission: Admission) -> None:
        assert settings.http
        self._basemap, self._admission = settings.basemap, admission
        self._access = Access(settings, settings.http)
        self._threads = ThreadPoolExecutor(admission.max_total_calls + 8)
        self._has_matched = False

    def respond(self, request: Request) -> Reply | asyncio.Future[Reply]:
        """Return the reply to a request that is quick, and a future for any other.

        A change of threads would cost a short route a third of its time again. A short trace is
        usually quick too, so it is tried here for a moment, once its kernels are loaded.
        """
        engine = self._admission.engine
        is_prepared = self._admission.is_warm and engine is not None and engine.uses_only_cch
        is_get, target = is_prepared and request.method == b"GET", request.target
        if is_get and services.is_quick(target):
            return self._answer(request)
        if is_get and self._has_matched and services.is_short_trace(target):
            with contextlib.suppress(TakesLong):
                return self._answer(request, time.monotonic() + _PATIENCE)
        return asyncio.get_running_loop().run_in_executor(self._threads, self._answer, request)

    def _answer(self, request: Request, patience: float = math.inf) -> Reply:
        caller = Caller(self._admission, self._access, request, patience)
        try:
            raw_path, _, query = request.target.decode("latin-1").partition("?")
            path = unquote(raw_path)
            if path == "/" or path.startswith("/page/"):
                reply = self._page(caller, path)
            else:
                reply = self._osrm(caller, path, query)
                self._has_matched |= reply.status == 200 and path.startswith("/match/")
        except Exception:
            log.exception("An HTTP request failed")
            problem = {
                "code": "InternalError",
                "message": "the server failed; its log has the cause",
            }
            reply = json_reply(500, problem)
        reply.release = caller.release
        return reply

    def _osrm(self, caller: Caller, path: str, query: str) -> Reply:
        request = caller.request
        if request.method in _READING:
            return json_reply(*services.get(caller, path, query), _OSRM_HEADERS)
        if request.method == b"POST":
            content_type, body = request.headers.get("content-type", ""), bytes(request.body)
            return json_reply(
                *services.post(caller, path, query, content_type, body), _OSRM_HEADERS
            )
        if request.method == b"OPTIONS":
            return Reply(204, b"", ANY_ORIGIN)
        return _wrong_method("GET, HEAD, POST, OPTIONS")

    def _page(self, caller: Caller, path: str) -> Reply:
        request = caller.request
        if path.startswith("/page/call/"):
            if request.method != b"POST":
                return _wrong_method("POST")
            name, body = path.removeprefix("/page/call/"), bytes(request.body)
            return json_reply(*calls.answer(caller, name, body, request.headers))
        if request.method not in _READING:
            return _wrong_method("GET, HEAD")
        if path.startswith("/page/tile/"):
            return _tile(caller, path.removeprefix("/page/tile/"))
        if path == "/page/settings":
            return json_reply(200, {"basemap": self._basemap})
        return files.index(self._basemap) if path == "/" else files.static_file(path)


def _wrong_method(allowed: str) -> Reply:
    problem = {"code": "InvalidUrl", "message": f"this URL takes only {allowed}"}
    return json_reply(405, problem, JSON + f"allow: {allowed}\r\n".encode())


def _tile(caller: Caller, name: str) -> Reply:
    match = _TILE.fullmatch(name)
    zoom, x, y = map(int, match.groups()[1:]) if match else (0, 0, 0)
    if not match or zoom > 22 or max(x, y) >= 2**zoom:
        return json_reply(404, {"message": "there is no such tile"})

    def draw(methods: EngineMethods) -> object:
        with methods.engine.reader.pin() as (snapshot, _):
            return tiles.LAYERS[match[1]](snapshot, tiles.Tile(zoom, x, y))

    try:
        tile = caller.call(GetStatusRequest, draw)
    except RidgewayError as error:
        return json_reply(status_of(error), {"message": str(error)})
    return Reply(200, tile, JSON if match[1] == "labels" else _BINARY)
