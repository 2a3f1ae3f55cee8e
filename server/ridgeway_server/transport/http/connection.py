"""uvicorn's HTTP connection, with timeouts and a limit on the size of the URL and headers."""

import asyncio
import json
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from ridgeway_api import limits

_TOO_LONG = json.dumps(
    {
        "code": "TooBig",
        "message": f"the URL and the headers may have {limits.URL_BYTES:,} bytes; use POST",
    }
)
_TOO_LONG_REPLY = (
    "HTTP/1.1 400 Bad Request\r\ncontent-type: application/json\r\nconnection: close\r\n"
    f"access-control-allow-origin: *\r\ncontent-length: {len(_TOO_LONG)}\r\n\r\n{_TOO_LONG}"
).encode()


class Connection(H11Protocol):
    """Drops a client that needs over `idle_timeout` to send its headers, or to resume reading."""

    def __init__(self, *arguments: Any, idle_timeout: float, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self._idle_timeout = idle_timeout
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._head_bytes = 0
        self._is_refused = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_timer("head")

    def connection_lost(self, exc: Exception | None) -> None:
        for name in list(self._timers):
            self._stop_timer(name)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        """Pass data on to uvicorn, but refuse a request whose URL and headers are too long.

        After a refusal the rest is read and dropped. Closing with unread data would reset the
        connection, and the client could lose the reply.
        """
        if self._is_refused:
            return
        if not self._awaits_head:
            super().data_received(data)
            return
        room = limits.URL_BYTES - self._head_bytes
        self._head_bytes += len(data)
        cycle = self.cycle
        if room > 0:
            super().data_received(data[:room])
        if self.cycle is not cycle:  # uvicorn has all headers, and has begun the request
            self._head_bytes = 0
            self._stop_timer("head")
            if len(data) > room and not self.transport.is_closing():
                super().data_received(data[room:])
        elif not self.transport.is_closing():
            self._start_timer("head")
            if len(data) > room:
                self._is_refused = True
                self.transport.write(_TOO_LONG_REPLY)

    def pause_writing(self) -> None:
        super().pause_writing()
        self._start_timer("reply")

    def resume_writing(self) -> None:
        super().resume_writing()
        self._stop_timer("reply")

    @property
    def _awaits_head(self) -> bool:
        return self.conn.their_state is h11.IDLE

    def _start_timer(self, name: str) -> None:
        if name not in self._timers:
            self._timers[name] = self.loop.call_later(self._idle_timeout, self.transport.abort)

    def _stop_timer(self, name: str) -> None:
        if timer := self._timers.pop(name, None):
            timer.cancel()
