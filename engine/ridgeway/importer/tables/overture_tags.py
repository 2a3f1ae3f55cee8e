"""Translates the properties of an Overture segment into OpenStreetMap's tags.

A property is a list of rules, each of which may hold only `between` two positions of the segment,
and only `when` the heading, the mode of travel, the time or the vehicle fits.
"""

import collections
from collections.abc import Iterator
from typing import Any

from ridgeway.network.vocabulary import HIGHWAYS

Segment = dict[str, Any]
_RULE_LISTS = (
    "subclass_rules", "road_flags", "road_surface", "width_rules", "level_rules", "routes",
    "access_restrictions", "speed_limits",
)  # fmt: skip
COLUMNS = ("id", "geometry", "subtype", "class", "subclass", "names", "connectors", *_RULE_LISTS)

_MODES = {"car": ["motorcar"], "truck": ["goods", "hgv"]}  # the others have OpenStreetMap's names
_ACCESS = {"allowed": "yes", "denied": "no", "designated": "designated"}
_PURPOSES = {
    "at_destination": "destination",
    "to_deliver": "delivery",
    "as_customer": "customers",
    "to_farm": "agricultural",
    "for_forestry": "forestry",
    "as_permitted": "permit",
}  # any other is `private`
_FLAGS = {
    "is_bridge": {"bridge": "yes"},
    "is_tunnel": {"tunnel": "yes"},
    "is_covered": {"covered": "yes"},
    "is_indoor": {"indoor": "yes"},
    "is_under_construction": {"highway": "construction"},
    "is_abandoned": {"highway": "abandoned"},
}
_SUBCLASS_KEYS = {"sidewalk": "footway", "crosswalk": "footway", "cycle_crossing": "cycleway"}
_DIMENSIONS = {"axle_count": "axles"} | {n: n for n in ("height", "width", "length", "weight")}
_SIGNS = {"greater_than": ">", "greater_than_equal": ">=", "equal": "=", "less_than": "<"}
_SIGNS["less_than_equal"] = "<="
# In metres or tonnes.
_UNITS = {None: 1, "m": 1, "cm": 0.01, "km": 1000, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
_UNITS |= {"mi": 1609.344, "t": 1, "kg": 0.001, "g": 1e-6, "st": 0.90718474, "lt": 1.0160469}
_UNITS |= {"lb": 0.00045359237, "oz": 0.00002834952}


def bounds_of_rules(segment: Segment) -> list[float]:
    """Return the positions within a segment, from 0 to 1, at which any rule starts or ends."""
    rules = (rule for rules in _rule_lists(segment).values() for rule in rules)
    return sorted({at for rule in rules for at in rule.get("between") or () if 0 < at < 1})


def tags_at(segment: Segment, position: float, unread: collections.Counter[str]) -> dict[str, str]:
    """Return the tags of a segment at a position. Rules that have none are counted in `unread`."""
    rules = {
        name: [rule for rule in own if _covers(rule, position)]
        for name, own in _rule_lists(segment).items()
    }
    highway = "road" if segment.get("class") in (None, "unknown") else segment["class"]
    tags = {"route": "ferry"} if segment["subtype"] == "water" else {"highway": highway}
    names = [rule["value"] for rule in rules["names"] if rule.get("variant") == "common"]
    primary = (segment.get("names") or {}).get("primary")
    if name := primary if primary in names or not names else names[0]:
        tags["name"] = name
    if refs := [rule["ref"] for rule in rules["routes"] if rule.get("ref")]:
        tags["ref"] = ";".join(dict.fromkeys(refs))
    for key, name in (
        ("surface", "road_surface"),
        ("width", "width_rules"),
        ("layer", "level_rules"),
    ):
        if rules[name]:
            tags[key] = str(rules[name][-1]["value"])
    subclasses = [rule["value"] for rule in rules["subclass_rules"]] or [segment.get("subclass")]
    flags = [flag for rule in rules["road_flags"] for flag in rule.get("values") or ()]
    if ("link" in subclasses or "is_link" in flags) and f"{highway}_link" in HIGHWAYS:
        tags["highway"] += "_link"
    for subclass in filter(None, {*subclasses} - {"link"}):
        tags[_SUBCLASS_KEYS.get(subclass, "service")] = subclass
    for flag in flags:
        tags |= _FLAGS.get(flag, {})
    tags["oneway"] = "no"
    for name, add in ("access_restrictions", _add_access), ("speed_limits", _add_speed_limit):
        for rule in rules[name]:
            try:
                add(tags, rule, rule.get("when") or {})
            except KeyError:
                unread[name] += 1
    return tags


def restriction_tags(when: dict[str, Any]) -> dict[str, str]:
    """Return the tags of a prohibited transition. Raises `KeyError` for a scope that has none."""
    if when.get("using") or when.get("recognized"):
        raise KeyError
    tags = {"type": "restriction"}
    for mode in _modes(when):
        _set(tags, _key("restriction", mode), "no_turn", _terms(when))
    return tags


def _rule_lists(segment: Segment) -> dict[str, list[dict[str, Any]]]:
    names = (segment.get("names") or {}).get("rules")
    return {name: segment.get(name) or [] for name in _RULE_LISTS} | {"names": names or []}


def _covers(rule: dict[str, Any], position: float) -> bool:
    start, end = rule.get("between") or (0, 1)
    return bool(start <= position <= end)


def _modes(when: dict[str, Any]) -> list[str]:
    """Return the classes of vehicle that a rule is for, or "" for all."""
    return [name for mode in when.get("mode") or [""] for name in _MODES.get(mode, [mode])]


def _sizes(when: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Yield the dimension, the sign and the limit of each test of a vehicle's size."""
    for test in when.get("vehicle") or ():
        limit = test["value"] * _UNITS[test.get("unit")]
        yield _DIMENSIONS[test["dimension"]], _SIGNS[test["comparison"]], f"{limit:.6g}"


def _terms(when: dict[str, Any]) -> list[str]:
    """Return the terms of the condition under which a rule holds, if it has one."""
    return [*map("".join, _sizes(when)), *filter(None, [when.get("during")])]


def _key(*parts: str | None) -> str:
    return ":".join(filter(None, parts))


def _set(tags: dict[str, str], key: str, value: str, terms: list[str]) -> None:
    if terms:
        key, value = f"{key}:conditional", f"{value} @ ({' AND '.join(terms)})"
        value = f"{tags[key]}; {value}" if key in tags else value
    tags[key] = value


def _add_access(tags: dict[str, str], rule: dict[str, Any], when: dict[str, Any]) -> None:
    value, heading = _ACCESS[rule["access_type"]], when.get("heading")
    sizes, terms = list(_sizes(when)), _terms(when)
    if purposes := [*(when.get("using") or ()), *(when.get("recognized") or ())]:
        if value == "no":
            raise KeyError  # a route has no purpose that could be denied
        value = ";".join(sorted({_PURPOSES.get(purpose, "private") for purpose in purposes}))
    for mode in _modes(when):
        if value == "no" and len(terms) == len(sizes) == 1 and sizes[0][1] == ">":
            tags[_key(f"max{sizes[0][0]}", mode, heading)] = sizes[0][2]
        elif heading and not (sizes or purposes):
            key, oneway = _key("oneway", mode), "yes" if heading == "backward" else "-1"
            before = tags.get(key, tags["oneway"])
            if value != "no":
                oneway = "no" if before == oneway else before
            elif before not in ("no", oneway) and not terms:
                oneway = "reversible"  # closed in both directions
            _set(tags, key, oneway, terms)
        else:
            _set(
                tags,
                _key(mode or "access", heading),
                value.split(";")[0] if terms else value,
                terms,
            )


def _add_speed_limit(tags: dict[str, str], rule: dict[str, Any], when: dict[str, Any]) -> None:
    if when.get("using") or when.get("recognized"):
        raise KeyError
    if limit := rule.get("max_speed"):
        value = f"{limit['value']}{' mph' if limit.get('unit') == 'mph' else ''}"
        for mode in _modes(when):
            _set(tags, _key("maxspeed", mode, when.get("heading")), value, _terms(when))
