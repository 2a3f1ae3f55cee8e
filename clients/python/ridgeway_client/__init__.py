"""The Python client of a Ridgeway server. Importing it loads no numba.

`client` has the `Client`, and `channels` its connections. `v1` has the raw gRPC stubs. The error
classes are the same objects that `ridgeway` exports.
"""

from ridgeway_api.errors import (
    AccessError,
    InputError,
    LimitError,
    NotFoundError,
    RidgewayError,
    UnavailableError,
)
from ridgeway_client.client import Client

__all__ = [
    "AccessError",
    "Client",
    "InputError",
    "LimitError",
    "NotFoundError",
    "RidgewayError",
    "UnavailableError",
]
