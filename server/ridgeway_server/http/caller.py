"""The methods of `Router`, on behalf of one HTTP request."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

from ridgeway import errors
from ridgeway.api.methods import Methods
from ridgeway.api.requests import Answer, Request
from ridgeway.engine import Engine
from ridgeway_server.access import Access
from ridgeway_server.gate import Gate

_Value = TypeVar("_Value")


@dataclass
class Caller(Methods):
    """Every call passes the gate that gRPC's calls pass."""

    gate: Gate
    access: Access
    authorization: str
    is_connected: bool = True

    def admit(self, kind: type) -> contextlib.AbstractContextManager[Engine]:
        """The engine, for the length of a call of this kind."""
        return self.gate.admit(kind, self.access, self.authorization, lambda: self.is_connected)

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        with self.admit(type(request)) as engine:
            return engine.answer(request)

    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        with self.admit(type(request)) as engine:
            yield from engine.stream(request)


def status_of(error: errors.RidgewayError) -> int:
    """The HTTP status of an error. All mistakes in a request are 400, as in OSRM."""
    if isinstance(error, errors.AccessError):
        return 401 if error.field == "token" else 403
    if isinstance(error, errors.LimitError) and not error.field:
        return 429
    return {errors.UnavailableError: 503, errors.RidgewayError: 500}.get(type(error), 400)
