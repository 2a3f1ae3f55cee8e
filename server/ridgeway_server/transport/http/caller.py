"""Runs an HTTP request as a call to the engine, under the same admission control as gRPC."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ridgeway.engine import Engine
from ridgeway_api import errors
from ridgeway_api.methods import Methods
from ridgeway_api.requests import Answer, Request, Write
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.admission import SMALL_REPLY, Admission, TakesLong
from ridgeway_server.transport.http import json_body, messages

_Value = TypeVar("_Value")


@dataclass
class EngineMethods(Methods):
    """The methods of `Router` on an engine, for use by a call that has been admitted."""

    engine: Engine

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        return self.engine.answer(request)

    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        return self.engine.stream(request)


@dataclass(slots=True)
class Caller:
    """The client of one HTTP request. `release`, if set, must be called once the reply is sent."""

    admission: Admission
    access: Access
    request: messages.Request
    patience: float = math.inf  # the monotonic time after which the call raises `TakesLong`
    release: Callable[[], None] | None = None

    def call(self, kind: type, work: Callable[[EngineMethods], Any]) -> bytes:
        """Admit a call whose request has the type `kind`, run `work`, and return the reply's body.

        The result of `work` is encoded as JSON, unless it is bytes already.
        """
        with self._admit(kind) as engine:
            result = work(EngineMethods(engine))
            body = result if isinstance(result, bytes) else json_body.encode(result)
            if len(body) > SMALL_REPLY and not issubclass(kind, Write):
                self.release = self.admission.hold_reply(len(body))
            return body

    def _admit(self, kind: type) -> contextlib.AbstractContextManager[Engine]:
        request, is_stream = self.request, CALLS[kind].gives_stream
        token = request.headers.get("authorization", "")
        return self.admission.admit(kind, self.access, token, self._is_wanted, is_stream)

    def _is_wanted(self) -> bool:
        if time.monotonic() > self.patience:
            raise TakesLong
        return self.request.is_connected


def status_of(error: errors.RidgewayError) -> int:
    """Return the HTTP status of an error. All mistakes in a request are 400, as in OSRM."""
    if isinstance(error, errors.AccessError):
        return 401 if error.field == "token" else 403
    if isinstance(error, errors.LimitError) and not error.field:
        return 429
    if isinstance(error, errors.UnavailableError):
        return 503
    return 500 if type(error) is errors.RidgewayError else 400
