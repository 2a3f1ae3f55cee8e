"""The reference of the Python methods and of their results."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from typing import Any

import ridgeway
from formatting import attribute_docs, code, page, table
from grpc_page import field_comments
from ridgeway_api import requests, results
from ridgeway_api.methods import Methods
from ridgeway_api.option_fields import option_fields
from ridgeway_api.options import AVOIDABLE, COST_KEYS, VEHICLE_KEYS, Choices
from ridgeway_client import Client

# The arguments whose form in Python differs from that of their proto fields.
_ARGUMENTS = {
    "profile": "The name of a deployed profile.",
    "waypoints": "Two or more points, in the order in which they are visited.",
    "point": "One point.",
    "pickup": "The point at which the passenger gets in.",
    "dropoff": "The point at which the passenger gets out.",
    "origin": "The point at which the driver starts.",
    "destination": "The point at which the driver ends.",
    "trips": "The waypoints of each trip.",
    "stops": "The points to visit, from 2 to 1,000.",
    "points": "The GPS points, from 2 to 100,000.",
    "sources": "The points that are the rows, up to 20,000.",
    "targets": "The points that are the columns, up to 20,000. The default is the sources.",
    "snap_radius": "How far a point may be from its road, in metres; for all points or for each.",
    "headings": "For each point None, a bearing in degrees, or a bearing and its tolerance.",
    "heading": "A bearing in degrees, or a bearing and its tolerance.",
    "approaches": 'For each point `"curb"`, `"opposite"` or None: its side of a two-way road.',
    "depart_at": "The [time of departure](../time.md): a Unix time, a datetime, or ISO 8601.",
    "min_revision": "Wait up to 3 s for the engine to reach this revision.",
    "choices": "The [options of every query](#options-of-every-query).",
    "feed": "A file's path or bytes, a list of rows, columns by name, a frame, or GeoJSON.",
    "way_id": "The id of a way, which may be text on [your own network](../networks.md#text-ids).",
    "times": "A Unix time or a datetime for each point.",
    "accuracy": "The usual error of a point in metres, for all points or for each.",
}
_FIELDS = {
    "revision": "The revision that answered.",
    "map_id": "The map that answered.",
}


def _arguments(method: Any) -> list[inspect.Parameter]:
    given = inspect.signature(method).parameters.values()
    return [one.replace(annotation=one.empty) for one in given if one.name != "self"]


def _with_links(text: str) -> str:
    return re.sub(r"docs/([\w-]+\.md)", r"[docs/\1](../\1)", text)


def _describe(name: str, method: Any) -> list[str]:
    signature = inspect.Signature(_arguments(method))
    return [f"### {name}", code(f"{name}{signature}"), _with_links(inspect.getdoc(method) or "")]


def _method(name: str) -> Iterator[str]:
    method = getattr(Methods, name)
    yield from _describe(name, method)
    meanings = {}
    for request in re.findall(r"requests\.(\w+Request)\b", inspect.getsource(method)):
        options = option_fields(getattr(requests, request))
        meanings |= {key: one.help for key, one in options.items()} | field_comments()[request]
    if name == "stream_routes":
        meanings |= field_comments()["RouteRequest"]
    meanings |= _ARGUMENTS | ({"start": "The point."} if name == "round_trip" else {})
    yield table(
        ("Argument", "Meaning"),
        (
            (code("**" * (a.kind == a.VAR_KEYWORD) + a.name), meanings[a.name])
            for a in _arguments(method)
        ),
    )
    kinds = re.findall(r"results\.(\w+)", str(inspect.signature(method).return_annotation))
    yield "".join(f"See [{kind}](results.md#{kind.lower()})." for kind in kinds)


def methods_page() -> str:
    """Return the page of all methods."""
    parts = [
        "`ridgeway.Router` answers in your process, and `ridgeway_client.Client` asks a server. A "
        "point is `(lon, lat)`, and units are seconds, metres, km/h and tonnes.",
        "## Opening",
        *_describe("Router.open", ridgeway.Router.open),
        "### Client",
        code(f"Client{inspect.Signature(_arguments(Client))}"),
        inspect.getdoc(Client) or "",
        "## Methods of both",
    ]
    for name in (name for name in vars(Methods) if name[0] != "_"):
        parts += _method(name)
    keys = {"VEHICLE_KEYS": VEHICLE_KEYS, "COST_KEYS": COST_KEYS, "AVOIDABLE": AVOIDABLE}
    choices = (
        (code(name), re.sub(r"`([A-Z_]+)`", lambda at: ", ".join(map(code, keys[at[1]])), text))
        for name, text in attribute_docs(Choices).items()
    )
    errors = (getattr(ridgeway, name) for name in ridgeway.__all__ if name.endswith("Error"))
    parts += ["## Options of every query", table(("Keyword", "Meaning"), choices), "## Errors"]
    parts.append(table(("Class", "Meaning"), ((code(e.__name__), e.__doc__) for e in errors)))
    for kind in (ridgeway.Graph, ridgeway.Metric):
        parts += [f"## {kind.__name__}", inspect.getdoc(kind) or ""]
        if kind is ridgeway.Graph:
            parts.append(_describe("ridgeway.Graph", kind.__init__)[1])
            parts.append("[Hierarchies](../hierarchies.md) has an example.")
        for name, member in vars(kind).items():
            if name[0] != "_" and callable(member):
                parts += _describe(f"{kind.__name__}.{name}", member)
            elif name[0] != "_":
                parts += [f"### {kind.__name__}.{name}", inspect.getdoc(member) or ""]
    return page("Python", parts)


def _type_name(kind: Any) -> str:
    text = kind.__name__ if type(kind) is type else str(kind)
    text = re.sub(r"numpy\.ndarray.*|NDArray.*", "array", text.replace("LazyList", "list"))
    return re.sub(r"(\w+\.)+|ForwardRef|[()']", "", text)


def results_page() -> str:
    """Return the page of all results."""
    parts = ["These are the results of the [Python methods](python.md), with all their fields."]
    for name, kind in sorted(vars(results).items()):
        if dataclasses.is_dataclass(kind) and kind is not results.MatrixBlock:
            meanings = _FIELDS | field_comments().get(name, {}) | attribute_docs(kind)
            rows = (
                (code(field.name), code(_type_name(field.type)), _with_links(meanings[field.name]))
                for field in dataclasses.fields(kind)
            )
            parts += [f"## {name}", inspect.getdoc(kind), table(("Field", "Type", "Meaning"), rows)]
    return page("Results", parts)
