"""What the map page calls. These routes are the page's own, and may change with it."""

import inspect
import ipaddress
import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from ridgeway.errors import AccessError, InputError, RidgewayError
from ridgeway_server.http.caller import Caller, status_of
from ridgeway_server.json_form import plain

_READS = ("status", "list_profiles", "route", "isochrone", "nearest", "explain", "list_traffic")
_WRITES = ("push_traffic", "clear_traffic", "deploy")


def answer(caller: Caller, name: str, body: bytes, headers: Mapping[str, str]) -> tuple[int, Any]:
    """Call a method with the keyword arguments in a JSON body."""
    try:
        _check_origin(headers, needs_plain_host=name in _WRITES and not caller.access.has_tokens)
        if name not in _READS + _WRITES:
            raise InputError(f"{name} is no call of the page's")
        method = getattr(caller, name)
        try:
            arguments = json.loads(body)
            known = inspect.signature(method).bind(**arguments).arguments
        except (TypeError, ValueError, RecursionError):
            raise InputError(f"{name} has no such arguments") from None
        if not isinstance(known.get("feed", []), list):
            raise InputError("traffic must be a list of rows")  # text would name a server's file
        if known.get("choices", {}).keys() - {"vehicle", "avoid", "snap_to_any"}:
            raise InputError(f"{name} has no such arguments")
        return 200, plain(method(**arguments))
    except RidgewayError as error:
        return status_of(error), {"message": str(error), "field": error.field}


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
