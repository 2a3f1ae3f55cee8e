"""The messages of a stream of routes.

A `RouteResult` without an error has the very bytes of a `RouteResponse`.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from google.protobuf.message import DecodeError

from ridgeway_api import limits
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.requests import RouteRequest
from ridgeway_api.trip_streams import Outcome
from ridgeway_api.v1.routing_pb2 import (
    Error,
    RouteResult,
    StreamRoutesRequest,
    StreamRoutesResponse,
)
from ridgeway_api.wire import errors
from ridgeway_api.wire.calls import CALLS
from ridgeway_api.wire.codecs import varint

_FIELD_1 = b"\x0a"  # the tag of an entry of `requests` or of `results`


def join(entries: Iterable[bytes]) -> bytes:
    """Return the bytes of a message of requests or of results, given those of its entries."""
    return b"".join([part for one in entries for part in (_FIELD_1, varint(len(one)), one)])


def read_requests(data: bytes) -> Sequence[Any]:
    """Parse a message of requests into its `RouteRequest` messages."""
    try:
        requests = StreamRoutesRequest.FromString(data).requests
    except DecodeError:
        raise InputError("the message is no StreamRoutesRequest") from None
    limits.check(len(requests), limits.STREAM_REQUESTS, "requests in a message", "requests")
    return requests


def write_error(error: RidgewayError) -> bytes:
    """Serialize the result of a request that was refused."""
    code, message = errors.code_of(error).value[0], errors.details_of(error)
    refusal = Error(code=code, message=message, field=errors.field_of(error))
    return RouteResult(error=refusal).SerializeToString()


def read_results(data: bytes) -> list[Outcome]:
    """Parse a message of results into answers, and the errors that `Router` would have raised."""
    return [
        errors.type_of(result.error.code)(result.error.message, result.error.field)
        if result.HasField("error")
        else CALLS[RouteRequest].answer_of(result)
        for result in StreamRoutesResponse.FromString(data).results
    ]
