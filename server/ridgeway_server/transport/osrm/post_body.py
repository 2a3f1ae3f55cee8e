"""Parses the JSON body of a POST to OSRM's API, by converting its values to their URL form."""

from typing import Any

import orjson

from ridgeway_server.transport.osrm.query import OsrmError, Query, Url

# These lists have an entry for each point, or are indices. All other lists are of words.
_BY_POINT = (
    "coordinates", "bearings", "radiuses", "approaches", "hints", "sources", "destinations",
    "timestamps", "waypoints",
)  # fmt: skip


def read_query(url: Url, body: bytes) -> Query:
    """Return the query in a body. A member that is null, or an empty list, counts as absent."""
    try:
        members = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise OsrmError(f"the body is no JSON: {error}", "InvalidQuery") from None
    if not isinstance(members, dict) or not members.get("coordinates"):
        raise OsrmError("the body must be an object with coordinates", "InvalidQuery")
    options = {
        name: _to_url_form(name, value, ";," if name in _BY_POINT else ",")
        for name, value in members.items()
        if value is not None and value != []
    }
    if (form := options.pop("format", "json")) != "json":
        raise OsrmError(f"{form[:60]} is not supported", "NotImplemented")
    return Query(url._replace(coordinates=options.pop("coordinates")), options)


def _to_url_form(name: str, value: Any, separators: str) -> str:
    """Return a value's URL form. `separators` has a character for each allowed level of lists."""
    if isinstance(value, list) and separators:
        return separators[0].join(_to_url_form(name, item, separators[1:]) for item in value)
    if isinstance(value, list | dict):
        raise OsrmError(f"{name[:60]} is nested too deeply", "InvalidQuery")
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
