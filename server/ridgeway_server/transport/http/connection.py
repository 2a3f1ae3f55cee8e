"""One HTTP/1.1 connection: httptools parses its requests, and their replies are sent in order.

It limits the sizes of a request's head and body, and the time that the client takes to send a
request or to read a reply.
"""

import asyncio
import collections
import email.utils
import math
import time
from collections.abc import Callable
from typing import cast

import httptools

from ridgeway_api import limits
from ridgeway_server.transport.http.messages import (
    ANY_ORIGIN,
    JSON,
    STATUS_LINES,
    Reply,
    Request,
    json_reply,
)

Respond = Callable[[Request], Reply | asyncio.Future[Reply]]
"""Returns a request's reply, at once or later. Neither it nor its future may raise."""

_CHUNK_BYTES = 2**18  # of a reply; the client has the idle timeout to read each
_CLOSING_SECONDS = 2
_LONG_HEAD = f"the URL and the headers may have {limits.URL_BYTES:,} bytes; use POST"
_LONG_BODY = f"there are too many bytes in a request; the limit is {limits.POST_BYTES:,}"


class Connections:
    """The open connections of one server, and what they share."""

    def __init__(self, respond: Respond, client_timeout: Callable[[int], float]) -> None:
        self.respond, self.open = respond, set[Connection]()
        self.idle_timeout, self.body_timeout = client_timeout(0), client_timeout(limits.POST_BYTES)
        self.is_draining = False
        self.tick()

    def tick(self) -> None:
        """Set the date, and drop the clients that are past their deadlines. Call it often."""
        self.date = f"date: {email.utils.formatdate(usegmt=True)}\r\n".encode()
        now = time.monotonic()
        for connection in [one for one in self.open if one.deadline < now]:
            connection.transport.abort()

    def drain(self) -> None:
        """Close the idle connections now, and each other one after its current reply."""
        self.is_draining = True
        for connection in [one for one in self.open if one.is_idle]:
            connection.close()


class Connection(asyncio.Protocol):
    """A connection. The methods named `on_…` are called by the parser."""

    def __init__(self, shared: Connections) -> None:
        self._shared = shared
        self._parser = httptools.HttpRequestParser(self)
        self._incoming = Request()
        self._head_bytes: int | None = 0  # of the incoming request; None once its head is complete
        # Requests wait here for their turn. A reply among them is a refusal, and comes last.
        self._waiting: collections.deque[Request | Reply] = collections.deque()
        self._current: Request | None = None  # the one that is being answered
        self._reply: Reply | None = None  # the one that is being sent, from `_sent` on
        self._sent = 0
        self._is_refused = self._is_write_paused = False
        self.deadline = time.monotonic() + shared.idle_timeout

    @property
    def is_idle(self) -> bool:
        """Whether no request is being answered, or waits for that."""
        return self._current is None and not self._waiting

    def close(self) -> None:
        """Close an idle connection. Under TLS that waits a little for the client's consent."""
        self.transport.close()
        if not self._is_write_paused:
            self.deadline = min(self.deadline, time.monotonic() + _CLOSING_SECONDS)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._shared.open.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._shared.open.discard(self)
        self._waiting.clear()
        del self._parser  # which refers back to this object
        if self._current:
            self._current.is_connected = False
        self._release_reply()

    def data_received(self, data: bytes) -> None:
        while data and not self._is_refused:
            room = len(data) if self._head_bytes is None else limits.URL_BYTES - self._head_bytes
            if room == 0:
                self._refuse("TooBig", _LONG_HEAD)
                break
            if self._head_bytes is not None:
                self._head_bytes += min(room, len(data))
            data = self._parse(data[:room]) + data[room:]
        self._answer_next()

    def _parse(self, data: bytes) -> bytes:
        """Feed the parser, and return the data that must be fed to it again."""
        try:
            self._parser.feed_data(data)
        except httptools.HttpParserUpgrade as upgrade:
            # The parser has skipped the body. No upgrade is offered, so parse it all without one.
            self._parser = httptools.HttpRequestParser(self)
            if not self._is_refused:
                return _head_without_upgrade(self._waiting.pop()) + data[upgrade.args[0] :]
        except httptools.HttpParserError as error:
            self._refuse("InvalidUrl", f"this is no valid HTTP request: {error}")
        return b""

    def on_message_begin(self) -> None:
        self._expect_within(self._shared.idle_timeout)

    def on_url(self, part: bytes) -> None:
        self._incoming.target += part

    def on_header(self, name: bytes, value: bytes) -> None:
        if self._head_bytes is not None:  # the trailers of a chunked body are of no use
            self._incoming.headers[name.decode("latin-1").lower()] = value.decode("latin-1").strip()

    def on_headers_complete(self) -> None:
        request, parser = self._incoming, self._parser
        request.method, self._head_bytes = parser.get_method(), None
        request.keeps_alive = parser.should_keep_alive() and parser.get_http_version() == "1.1"
        if request.method == b"CONNECT":
            self._refuse("InvalidUrl", "this server is no proxy")
        elif request.method == b"POST":
            self._expect_within(self._shared.body_timeout)
            if request.headers.pop("expect", "").lower() == "100-continue" and self.is_idle:
                self.transport.write(STATUS_LINES[100] + b"\r\n")

    def on_body(self, part: bytes) -> None:
        request = self._incoming
        if len(request.body) + len(part) > limits.POST_BYTES:
            self._refuse("TooBig", _LONG_BODY)
        else:
            request.body = request.body or bytearray()
            request.body += part

    def on_message_complete(self) -> None:
        if not self._is_refused:
            self._waiting.append(self._incoming)
        self._incoming, self._head_bytes = Request(), 0

    def pause_writing(self) -> None:
        self._is_write_paused = True
        self.deadline = time.monotonic() + self._shared.idle_timeout

    def resume_writing(self) -> None:
        self._is_write_paused = False
        self.deadline = time.monotonic() + self._shared.idle_timeout
        asyncio.get_running_loop().call_soon(self._send_chunk if self._reply else self._answer_next)

    def _expect_within(self, seconds: float) -> None:
        """Give the client so long to send more, unless it is waiting for a reply."""
        if self._current is None and not self._is_write_paused:
            self.deadline = time.monotonic() + seconds

    def _refuse(self, code: str, message: str) -> None:
        """End the connection with an error, after the replies that are due.

        What the client goes on sending is read and dropped. Closing with unread data would reset
        the connection, and the client could lose the error.
        """
        if not self._is_refused:
            self._is_refused = True
            self._waiting.append(
                json_reply(400, {"code": code, "message": message}, JSON + ANY_ORIGIN)
            )

    def _answer_next(self) -> None:
        """Answer the next request if the last reply is gone. Read no more while any wait."""
        if self.transport.is_closing():
            return
        if self._waiting and self._current is None and not self._is_write_paused:
            item = self._waiting.popleft()
            self._current = Request() if isinstance(item, Reply) else item
            reply = item if isinstance(item, Reply) else self._shared.respond(item)
            if isinstance(reply, Reply):
                self._send(reply)
            else:
                self.deadline = math.inf
                reply.add_done_callback(lambda future: self._send(future.result()))
        if self._waiting:
            self.transport.pause_reading()
        elif not self.transport.is_reading():
            self.transport.resume_reading()

    def _send(self, reply: Reply) -> None:
        request, self._reply = self._current, reply
        assert request
        if self.transport.is_closing():
            self._release_reply()
            return
        request.keeps_alive &= not self._shared.is_draining
        head = b"%b%b%bcontent-length: %d\r\n%b\r\n" % (
            STATUS_LINES[reply.status], self._shared.date, reply.headers, len(reply.body),
            b"" if request.keeps_alive else b"connection: close\r\n",
        )  # fmt: skip
        self._sent = len(reply.body) if request.method == b"HEAD" else 0
        self._send_chunk(head)

    def _send_chunk(self, head: bytes = b"") -> None:
        """Send the next chunk of the reply. Other connections get their turn between two chunks."""
        reply, request = self._reply, self._current
        if reply is None or request is None or self.transport.is_closing():
            return
        self.deadline = time.monotonic() + self._shared.idle_timeout
        chunk = reply.body[self._sent : self._sent + _CHUNK_BYTES]
        self._sent += len(chunk)
        self.transport.write(head + chunk)
        if self._sent < len(reply.body):
            if not self._is_write_paused:
                asyncio.get_running_loop().call_soon(self._send_chunk)
            return
        self._release_reply()
        self._current = None
        if not request.method:  # a refusal: the client closes once it has read it
            self.transport.resume_reading()
        elif not request.keeps_alive or self._shared.is_draining:
            self.transport.close()
        elif self._waiting:
            asyncio.get_running_loop().call_soon(self._answer_next)

    def _release_reply(self) -> None:
        reply, self._reply = self._reply, None
        if reply and reply.release:
            reply.release()


def _head_without_upgrade(request: Request | Reply) -> bytes:
    """Return the head of a request as it would have been without its `Upgrade` header."""
    assert isinstance(request, Request)
    lines = [f"{name}: {value}\r\n" for name, value in request.headers.items() if name != "upgrade"]
    return b"%b %b HTTP/1.1\r\n%b\r\n" % (
        request.method,
        request.target,
        "".join(lines).encode("latin-1"),
    )
