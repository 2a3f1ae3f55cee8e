"""What any call may carry beside its message."""

from collections.abc import Mapping
from typing import Any

from ridgeway_api.errors import InputError
from ridgeway_api.requests import Request, Write

_LEAST, _REQUEST = "ridgeway-min-revision", "ridgeway-request-id"
_WRITTEN = "ridgeway-written-revision"
_LONGEST_ID = 128


def write(request: Request[Any], token: str, written: int) -> list[tuple[str, str]]:
    """`written` is the revision of the client's last write."""
    values = {
        "authorization": token and f"Bearer {token}",
        _LEAST: max(request.min_revision, 0),
        _REQUEST: isinstance(request, Write) and request.request_id,
        _WRITTEN: written,
    }
    return [(name, str(value)) for name, value in values.items() if value]


def read(request: Request[Any], headers: Mapping[str, Any], is_replica: bool) -> None:
    """Only a replica can be behind a client's write; a lone server may have forgotten it."""
    if isinstance(request, Write):
        request.request_id = headers.get(_REQUEST, "")
        if len(request.request_id) > _LONGEST_ID:
            raise InputError(f"{_REQUEST} may have {_LONGEST_ID} characters at most", _REQUEST)
    for name in (_LEAST, _WRITTEN) if is_replica else (_LEAST,):
        if text := headers.get(name):
            if not (text.isascii() and text.isdecimal() and len(text) < 20):
                raise InputError(f"{name} must be a whole number", name)
            request.min_revision = max(request.min_revision, int(text))
