"""`Client`: the methods of `ridgeway.Router`, answered by a server."""

import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self, TypeVar

import grpc

from ridgeway.api.cells import Columns
from ridgeway.api.methods import Methods
from ridgeway.api.requests import Answer, Request, WatchRevisionsRequest
from ridgeway.errors import InputError
from ridgeway.text import read_file
from ridgeway_client.wire.calls import CALLS, Call
from ridgeway_client.wire.errors import from_status

_Value = TypeVar("_Value")

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
]


class Client(Methods):
    """Any number of threads may use a client.

    `tls` is true, or the PEM file of the authority to trust. `timeout` is each call's deadline.
    Coordinates are `(lon, lat)`. Units are seconds, metres, km/h and tonnes.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        tls: bool | str | os.PathLike[str] = False,
        timeout: float | None = None,
    ) -> None:
        if token and not (token.isascii() and token.strip().isprintable()):
            raise InputError("a token must be printable ASCII", "token")
        self._address, self._timeout = address, timeout
        self._metadata = (("authorization", f"Bearer {token.strip()}"),) if token else ()
        if tls:
            trusted = grpc.ssl_channel_credentials(
                None if tls is True else read_file(Path(tls), "tls")
            )
            self._channel = grpc.secure_channel(address, trusted, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._stubs = {kind: self._stub(call) for kind, call in CALLS.items()}

    def close(self) -> None:
        """Close the connection."""
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _stub(self, call: Call) -> Any:
        stub = getattr(self._channel, call.shape)(f"/{call.service}/{call.name}")
        timeout = None if call.request_type is WatchRevisionsRequest else self._timeout
        return functools.partial(stub, timeout=timeout, metadata=self._metadata)

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        call, unread = CALLS[type(request)], _unreadable_rows(request)
        try:
            reply = self._stubs[type(request)](call.write_request(request))
        except grpc.RpcError as failure:
            raise from_status(failure, self._address) from None
        answer = call.read_answer(reply)
        for note in answer.value.skipped_rows if unread else ():
            note.reason = unread.get(note.row, note.reason)
        return answer

    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        call = CALLS[type(request)]
        replies = self._stubs[type(request)](call.write_request(request))
        try:
            yield from map(call.read_answer, replies)
        except grpc.RpcError as failure:
            raise from_status(failure, self._address) from None
        finally:
            replies.cancel()


def _unreadable_rows(request: Request[Any]) -> dict[int, str]:
    """What is wrong with the rows that no message can hold, if they may be skipped."""
    feed = getattr(request, "feed", None)
    problems = feed.problems if isinstance(feed, Columns) else {}
    if problems and not getattr(request, "skip_bad_rows", False):
        row = min(problems)
        raise InputError(f"row {row}: {problems[row]}. Nothing was applied", "feed")
    return problems
