"""The gRPC metadata of a call: its token, its minimum revision and the id of a write."""

from collections.abc import Mapping
from typing import Any

from ridgeway_api.errors import InputError
from ridgeway_api.requests import Request, Write

_MIN_REVISION, _REQUEST_ID = "ridgeway-min-revision", "ridgeway-request-id"
_WRITTEN_REVISION = "ridgeway-written-revision"
_MAX_ID_LENGTH = 128


def write(request: Request[Any], token: str, written: int) -> list[tuple[str, str]]:
    """Return the metadata to send with a request.

    `written` is the revision of the client's last write, which a replica must reach to answer.
    """
    values = {
        "authorization": token and f"Bearer {token}",
        _MIN_REVISION: max(request.min_revision, 0),
        _REQUEST_ID: isinstance(request, Write) and request.request_id,
        _WRITTEN_REVISION: written,
    }
    return [(name, str(value)) for name, value in values.items() if value]


def read(request: Request[Any], headers: Mapping[str, Any], is_replica: bool) -> None:
    """Set a request's `min_revision` and `request_id` from a call's metadata.

    The revision of the client's last write counts only on a replica, which may be behind it. A
    single server that has restarted without stored state might never reach that revision.
    """
    if isinstance(request, Write):
        request.request_id = headers.get(_REQUEST_ID, "")
        if len(request.request_id) > _MAX_ID_LENGTH:
            raise InputError(
                f"{_REQUEST_ID} may have {_MAX_ID_LENGTH} characters at most", _REQUEST_ID
            )
    for name in (_MIN_REVISION, _WRITTEN_REVISION) if is_replica else (_MIN_REVISION,):
        if text := headers.get(name):
            if not (text.isascii() and text.isdecimal() and len(text) < 20):
                raise InputError(f"{name} must be a whole number", name)
            request.min_revision = max(request.min_revision, int(text))
