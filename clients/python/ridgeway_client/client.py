"""`Client`: the methods of `ridgeway.Router`, answered by a server."""

from typing import Any, Self, TypeVar

import grpc

from ridgeway.api.cells import Columns
from ridgeway.api.methods import Methods
from ridgeway.api.requests import Answer, Request
from ridgeway.errors import InputError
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
    """Any number of threads may use a client. `timeout` is each call's deadline, in seconds.

    Coordinates are `(lon, lat)`. Units are seconds, metres, km/h and tonnes.
    """

    def __init__(self, address: str = "127.0.0.1:50051", *, timeout: float | None = None) -> None:
        self._address, self._timeout = address, timeout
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
        kind = "_".join("stream" if s else "unary" for s in (call.takes_stream, call.gives_stream))
        return getattr(self._channel, kind)(f"/{call.service}/{call.name}")

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        call, unread = CALLS[type(request)], _unreadable_rows(request)
        try:
            reply = self._stubs[type(request)](call.write_request(request), timeout=self._timeout)
        except grpc.RpcError as failure:
            raise from_status(failure, self._address) from None
        answer = call.read_answer(reply)
        for note in answer.value.skipped_rows if unread else ():
            note.reason = unread.get(note.row, note.reason)
        return answer


def _unreadable_rows(request: Request[Any]) -> dict[int, str]:
    """What is wrong with the rows that no message can hold, if they may be skipped."""
    feed = getattr(request, "feed", None)
    problems = feed.problems if isinstance(feed, Columns) else {}
    if problems and not getattr(request, "skip_bad_rows", False):
        row = min(problems)
        raise InputError(f"row {row}: {problems[row]}. Nothing was applied", "feed")
    return problems
