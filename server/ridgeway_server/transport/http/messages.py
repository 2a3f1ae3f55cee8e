"""An HTTP request as it was received, and the reply to it."""

import http
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import orjson

ANY_ORIGIN = (
    b"access-control-allow-origin: *\r\n"
    b"access-control-allow-methods: GET, HEAD, POST, OPTIONS\r\n"
    b"access-control-allow-headers: Authorization, Content-Type, X-Requested-With\r\n"
)
JSON = b"content-type: application/json\r\n"

STATUS_LINES = {
    status.value: f"HTTP/1.1 {status.value} {status.phrase}\r\n".encode()
    for status in http.HTTPStatus
}


@dataclass(slots=True)
class Request:
    """A request. `is_connected` becomes false if its client goes away."""

    target: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)  # by their names in lower case
    body: bytes | bytearray = b""
    method: bytes = b""
    keeps_alive: bool = False
    is_connected: bool = True


@dataclass(slots=True)
class Reply:
    """A reply. `release` is called when sending ends, whether or not it succeeded."""

    status: int
    body: bytes
    headers: bytes = JSON  # whole lines, but for the length, the date and the connection
    release: Callable[[], None] | None = None


def json_reply(status: int, body: Any, headers: bytes = JSON) -> Reply:
    """Return a reply whose body is encoded already, or is the plain values of an error."""
    if isinstance(body, bytes):
        return Reply(status, body, headers)
    printable = {key: text.encode(errors="replace").decode() for key, text in body.items()}
    return Reply(status, orjson.dumps(printable), headers)
