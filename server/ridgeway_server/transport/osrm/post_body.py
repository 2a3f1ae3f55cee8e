"""Reads the JSON body of a POST to OSRM's API, by writing its values as a URL would have them."""

from typing import Any

import orjson

from ridgeway_server.transport.osrm.query import Query, Refusal, Url

# These lists have an entry for each point, or are indices. All other lists are of words.
_BY_POINT = (
    "coordinates", "bearings", "radiuses", "approaches", "hints", "sources", "destinations",
)  # fmt: skip


def read_query(url: Url, body: bytes) -> Query:
    """The request in a body. A member that is null, or an empty list, counts as absent."""
    try:
        members = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise Refusal(f"the body is no JSON: {error}", "InvalidQuery") from None
    if not isinstance(members, dict) or not members.get("coordinates"):
        raise Refusal("the body must be an object with coordinates", "InvalidQuery")
    options = {
        name: _text(name, value, ";," if name in _BY_POINT else ",")
        for name, value in members.items()
        if value is not None and value != []
    }
    if (form := options.pop("format", "json")) != "json":
        raise Refusal(f"{form[:60]} is not supported", "NotImplemented")
    return Query(url._replace(coordinates=options.pop("coordinates")), options)


def _text(name: str, value: Any, separators: str) -> str:
    """`separators` has a character for each level of lists that the value may have."""
    if isinstance(value, list) and separators:
        return separators[0].join(_text(name, item, separators[1:]) for item in value)
    if isinstance(value, list | dict):
        raise Refusal(f"{name[:60]} is nested too deeply", "InvalidQuery")
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
