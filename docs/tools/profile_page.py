"""The reference of the profile language."""

import inspect
import json
from typing import Any

from formatting import code, page, table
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
_BOUNDS = {"exclusiveMinimum": "above", "minimum": "from", "maximum": "up to"}


def _range(definition: dict[str, Any]) -> str:
    own = definition.get("anyOf", [definition])[0]
    if 1 < len(own.get("enum", ())) < 10:
        return ", ".join(map(code, own["enum"]))
    return " ".join(f"{words} {own[key]:,.9g}" for key, words in _BOUNDS.items() if key in own)


def _row(key: str, definition: dict[str, Any]) -> tuple[str, ...]:
    meaning, default = definition.get("description", ""), definition.get("default")
    if key in _SECTIONS:
        meaning, default = f"See [{key}](#{key}). {meaning}", None
    assert meaning, f"the key {key} needs a docstring"
    shown = "" if default in (None, [], {}) else code(json.dumps(default).strip('"'))
    return code(key), meaning, _range(definition), shown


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
    for title, names in (("road", schema.ROAD_CLASSES), ("vehicle", VEHICLE_CLASSES)):
        parts += [f"## Classes of {title}", ", ".join(map(code, names)) + "."]
    return page("Profile keys", parts)
