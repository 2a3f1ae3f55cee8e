"""The JSON calls of the map page. They are not public, and may change with the page."""

import functools
import inspect
import ipaddress
import json
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

from ridgeway_api import requests
from ridgeway_api.errors import AccessError, InputError, RidgewayError
from ridgeway_api.options import Choices
from ridgeway_server.transport.http.caller import Caller, EngineMethods, status_of
from ridgeway_server.transport.page import details

_REQUEST_TYPES: dict[str, type] = {
    "status": requests.GetStatusRequest,
    "list_profiles": requests.ListProfilesRequest,
    "route": requests.RouteRequest,
    "trip": requests.TripRequest,
    "why_no_route": requests.WhyNoRouteRequest,
    "isochrone": requests.IsochroneRequest,
    "nearest": requests.NearestRequest,
    "explain": requests.ExplainRequest,
    "find_streets": requests.FindStreetsRequest,
    "list_traffic": requests.ListTrafficRequest,
    "push_traffic": requests.PushTrafficRequest,
    "clear_traffic": requests.ClearTrafficRequest,
    "check_profile": requests.CheckProfileRequest,
    "deploy": requests.DeployProfileRequest,
    "roads_near": requests.NearestRequest,
    "describe_ways": requests.ExplainRequest,
    "list_vehicles": requests.GetStatusRequest,
    "map_origin": requests.GetStatusRequest,
}
_OWN_CALLS: dict[str, Callable[..., Any]] = {
    "roads_near": details.roads_near,
    "describe_ways": details.describe_ways,
    "list_vehicles": details.list_vehicles,
    "map_origin": details.map_origin,
}
_ALLOWED_CHOICES = Choices.__annotations__.keys() - {"cost", "min_revision"}


def answer(caller: Caller, name: str, body: bytes, headers: Mapping[str, str]) -> tuple[int, Any]:
    """Call the method `name` with the keyword arguments in a JSON body.

    Return the HTTP status, and the result or a description of the error.
    """
    try:
        is_write = issubclass(_REQUEST_TYPES.get(name, object), requests.Write)
        _check_origin(headers, needs_plain_host=is_write and not caller.access.has_tokens)
        if name not in _REQUEST_TYPES:
            raise InputError(f"{name} is no call of the page's")
        return 200, caller.call(_REQUEST_TYPES[name], lambda methods: _call(methods, name, body))
    except RidgewayError as error:
        return status_of(error), {"message": str(error), "field": error.field}


def _call(methods: EngineMethods, name: str, body: bytes) -> Any:
    """Check a body's arguments against the method's signature, and call it."""
    own = _OWN_CALLS.get(name)
    method = functools.partial(own, methods) if own else getattr(methods, name)
    try:
        arguments = json.loads(body)
        known = inspect.signature(method).bind(**arguments).arguments
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{name} has no such arguments") from None
    if not isinstance(known.get("feed", []), list):
        raise InputError("traffic must be a list of rows")  # text would name a server's file
    if known.get("choices", {}).keys() - _ALLOWED_CHOICES:
        raise InputError(f"{name} has no such arguments")
    return method(**arguments)


def _check_origin(headers: Mapping[str, str], needs_plain_host: bool) -> None:
    """Raise `AccessError` for a call that another web site may have made.

    An HTML form cannot send JSON, and another site's script may not, since these routes allow no
    other origin. A site that points its own DNS name at this server does count as the same origin,
    but cannot know a token. So without tokens, a write must be addressed to `localhost` or to an IP
    address: that is `needs_plain_host`.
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
