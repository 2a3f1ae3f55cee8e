"""Convert Ridgeway's errors to gRPC status codes and back."""

from typing import Any

import grpc
from grpc import StatusCode

from ridgeway_api import errors

FIELD_TRAILER = "ridgeway-field"
_MAX_BYTES = 2400  # of a message; gRPC may triple them, and drops trailers above 8 KiB

_ERROR_TYPES: dict[StatusCode, type[errors.RidgewayError]] = {
    StatusCode.INVALID_ARGUMENT: errors.InputError,
    StatusCode.NOT_FOUND: errors.NotFoundError,
    StatusCode.RESOURCE_EXHAUSTED: errors.LimitError,
    StatusCode.UNAVAILABLE: errors.UnavailableError,
    StatusCode.DEADLINE_EXCEEDED: errors.UnavailableError,
    StatusCode.UNAUTHENTICATED: errors.AccessError,
    StatusCode.PERMISSION_DENIED: errors.AccessError,
    StatusCode.UNKNOWN: errors.RidgewayError,
}
_RPC_ERROR_TYPES: dict[StatusCode, Any] = {
    code: type(kind.__name__, (kind, grpc.RpcError), {"__module__": kind.__module__})
    for code, kind in _ERROR_TYPES.items()
}


def code_of(error: errors.RidgewayError) -> StatusCode:
    """Return the status code for an error."""
    if isinstance(error, errors.AccessError) and error.field == "role":
        return StatusCode.PERMISSION_DENIED
    return next(code for code, kind in _ERROR_TYPES.items() if isinstance(error, kind))


def type_of(number: int) -> type[errors.RidgewayError]:
    """Return the type of error for the number of a status code."""
    kinds = (kind for code, kind in _ERROR_TYPES.items() if code.value[0] == number)
    return next(kinds, errors.RidgewayError)


def field_of(error: errors.RidgewayError) -> str:
    """Return an error's field, in a form that a trailer can carry."""
    return error.field.encode("ascii", "replace").decode()[:200]


def details_of(error: errors.RidgewayError) -> str:
    """Return an error's message, cut to a length that gRPC will deliver."""
    data = str(error).encode(errors="replace")
    if len(data) <= _MAX_BYTES:
        return data.decode()
    return data[:_MAX_BYTES].decode(errors="ignore") + " … (cut short)"


def from_status(failure: Any, address: str) -> errors.RidgewayError:
    """Return the error that `Router` would have raised for a failed call.

    It is also a `grpc.RpcError`, with the call's `code()` and `details()`.
    """
    code, message = failure.code(), failure.details()
    field = dict(failure.trailing_metadata() or ()).get(FIELD_TRAILER)
    if field is None and code == StatusCode.UNAVAILABLE:
        message = f"no server answers at {address} ({message.rpartition(': ')[2]})"
    elif field is None:
        message = f"the call to {address} failed with {code.name}: {message}"
    error = _RPC_ERROR_TYPES.get(code, _RPC_ERROR_TYPES[StatusCode.UNKNOWN])(message, field or "")
    error.code, error.details = failure.code, failure.details
    return error  # type: ignore[no-any-return]
