"""What the map page calls. These routes are the page's own, and may change with it."""

import inspect
import ipaddress
import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from ridgeway_api import requests
from ridgeway_api.errors import AccessError, InputError, RidgewayError
from ridgeway_server.transport.http.caller import Admitted, Caller, status_of

_KINDS: dict[str, type] = {
    "status": requests.GetStatusRequest,
    "list_profiles": requests.ListProfilesRequest,
    "route": requests.RouteRequest,
    "isochrone": requests.IsochroneRequest,
    "nearest": requests.NearestRequest,
    "explain": requests.ExplainRequest,
    "list_traffic": requests.ListTrafficRequest,
    "push_traffic": requests.PushTrafficRequest,
    "clear_traffic": requests.ClearTrafficRequest,
    "deploy": requests.DeployProfileRequest,
}


def answer(caller: Caller, name: str, body: bytes, headers: Mapping[str, str]) -> tuple[int, Any]:
    """Call a method with the keyword arguments in a JSON body."""
    try:
        is_write = issubclass(_KINDS.get(name, object), requests.Write)
        _check_origin(headers, needs_plain_host=is_write and not caller.access.has_tokens)
        if name not in _KINDS:
            raise InputError(f"{name} is no call of the page's")
        return 200, caller.call(_KINDS[name], lambda methods: _call(methods, name, body))
    except RidgewayError as error:
        return status_of(error), {"message": str(error), "field": error.field}


def _call(methods: Admitted, name: str, body: bytes) -> Any:
    method = getattr(methods, name)
    try:
        arguments = json.loads(body)
        known = inspect.signature(method).bind(**arguments).arguments
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{name} has no such arguments") from None
    if not isinstance(known.get("feed", []), list):
        raise InputError("traffic must be a list of rows")  # text would name a server's file
    if known.get("choices", {}).keys() - {"vehicle", "avoid", "snap_to_any"}:
        raise InputError(f"{name} has no such arguments")
    return method(**arguments)


def _check_origin(headers: Mapping[str, str], needs_plain_host: bool) -> None:
    """Refuse other sites.

    No form can send JSON, and no foreign script may, since these routes allow no other origin. A
    site that points its own name at this server counts as the same origin, but it cannot know a
    token; so without tokens a write must come by `localhost` or by an IP address.
    """
    host = headers.get("host", "")
    is_foreign = headers.get("sec-fetch-site", "same-origin") != "same-origin"
    if "sec-fetch-site" not in headers and "origin" in headers:
        is_foreign = headers["origin"].partition("://")[2] != host
    if is_foreign or headers.get("content-type") != "application/json":
        raise AccessError("only the map page may make this call", "origin")
    try:
        if needs_plain_host and (name := urlsplit(f"//{host}").hostname) != "localhost":
            ipaddress.ip_address(name or "")
    except ValueError:
        problem = "without tokens, open the page by localhost or an IP address to make changes"
        raise AccessError(problem, "origin") from None
