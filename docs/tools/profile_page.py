"""The reference of the profile language."""

import inspect
import json
from typing import Any

from formatting import code, page, range_in_words, table
from ridgeway.network.vocabulary import VEHICLE_CLASSES
from ridgeway.profile.language import schema

_SECTIONS = {
    "The top level": schema.Profile,
    "vehicle": schema.Vehicle,
    "cost": schema.Cost,
    "slowdown": schema.Slowdown,
    "access": schema.Access,
    "pushing": schema.Pushing,
    "turns": schema.Turns,
    "rules": schema.Rule,
    "A test of a tag": schema.Condition,
}
_BOUNDS = "exclusiveMinimum", "minimum", "exclusiveMaximum", "maximum"
_CLASSES = {"road": schema.ROAD_CLASSES, "vehicle": VEHICLE_CLASSES}
_TYPES = {
    "boolean": "`true`, `false`",
    "integer": "A whole number",
    "number": "A number",
    "object": "A mapping",
    "string": "Text",
}


def _values(definition: dict[str, Any]) -> str:
    """Return words for the values that a part of the JSON Schema allows."""
    choices = [one for one in definition.get("anyOf", [definition]) if one.get("type") != "null"]
    if len(choices) > 2:  # any scalar, or a list of them
        return "Text, or a list of texts"
    return ", or ".join(map(_one_kind, choices))


def _one_kind(own: dict[str, Any]) -> str:
    if "const" in own:
        return code(json.dumps(own["const"]).strip('"'))
    if "enum" in own:
        kinds = (kind for kind, names in _CLASSES.items() if own["enum"] == [*names])
        links = (f"A [class of {kind}](#classes-of-{kind})" for kind in kinds)
        return next(links, ", ".join(map(code, own["enum"])))
    if own.get("type") == "array":
        items = "[classes of road](#classes-of-road)" if "enum" in own["items"] else "mappings"
        return f"A list of {items}"
    if "propertyNames" in own:
        return f"{_one_kind(own['additionalProperties'])}, by [class of road](#classes-of-road)"
    if isinstance(own.get("additionalProperties"), dict):
        return "A [test](#a-test-of-a-tag) for each key"
    parts = _TYPES[own.get("type", "object")], range_in_words(*map(own.get, _BOUNDS))
    return ", ".join(filter(None, parts))


def _row(key: str, definition: dict[str, Any]) -> tuple[str, ...]:
    meaning, default = definition.get("description", ""), definition.get("default")
    if key in _SECTIONS:
        meaning, default = f"See [{key}](#{key}). {meaning}", None
    assert meaning, f"the key {key} needs a docstring"
    shown = "" if default in (None, [], {}) else code(json.dumps(default).strip('"'))
    return code(key), meaning, _values(definition), shown


def profile_page() -> str:
    """Return the page."""
    parts = [
        "These are all the keys of a [profile](../profiles.md). A default holds where neither a "
        "profile's parents nor [defaults.yaml](../../profiles/common/defaults.yaml) set the key."
    ]
    for title, model in _SECTIONS.items():
        rows = (_row(*one) for one in model.model_json_schema()["properties"].items())
        parts += [f"## {title}", inspect.getdoc(model)]
        parts.append(table(("Key", "Meaning", "Values", "Default"), rows))
    for title, names in _CLASSES.items():
        parts += [f"## Classes of {title}", ", ".join(map(code, names)) + "."]
    return page("Profile keys", parts)
