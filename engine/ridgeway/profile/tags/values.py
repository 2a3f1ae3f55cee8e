"""Parsers for tag values, in the forms that the OpenStreetMap wiki documents.

Each parser returns None for a value that it cannot read, and infinity for "no limit".
"""

import functools
import math
import re
from collections.abc import Callable

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)"
_QUANTITY = re.compile(rf"{_NUMBER}\s*([a-z/]*)")
_FEET = re.compile(
    rf"{_NUMBER}\s*(?:'|ft|feet|foot)\s*-?\s*(?:{_NUMBER}\s*(?:\"|''|in|inch(?:es)?)?)?"
)
_QUOTES = str.maketrans("\u2019\u2032\u00b4\u201d\u2033", "'''\"\"")
_CLOCK = re.compile(r"(\d+):([0-5]?\d)(?::([0-5]?\d))?")
_PERIOD = re.compile(rf"p(?:{_NUMBER}d)?(?:t(?:{_NUMBER}h)?(?:{_NUMBER}m)?(?:{_NUMBER}s)?)?")
_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]+)?):(?:zone:?)?([a-z_]+|\d+)")

_MILE = 1.609344
_METRES = {
    "": 1,
    "m": 1,
    "meter": 1,
    "meters": 1,
    "metre": 1,
    "metres": 1,
    "cm": 0.01,
    "in": 0.0254,
}
_TONNES = {"": 1, "t": 1, "tonnes": 1, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469}
_TONNES |= {"lb": 0.00045359237, "lbs": 0.00045359237}
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": _MILE, "knots": 1.852}
_NO_LIMIT = ("none", "default", "no", "unsigned", "no_sign", "no_indications", "unlimited")
_BELOW_DEFAULT = 3.99  # metres; no sign is posted, but it is below the usual legal height of 4 m
_WALK = 5.0

# Implicit speed limits such as `DE:rural`, in km/h: the usual one, then the countries that differ.
_IMPLICIT: dict[str, tuple[float, dict[str, float]]] = {
    "urban": (50, {"ru": 60, "by": 60, "uz": 60, "za": 60, "be-bru": 30, "gb": 30 * _MILE}),
    "rural": (
        90,
        dict.fromkeys(("at", "de", "za", "uz"), 100)
        | dict.fromkeys(("ch", "dk", "fi", "fr", "nl", "no"), 80)
        | dict.fromkeys(("se", "be-vlg", "be-bru"), 70),
    ),
    "trunk": (100, dict.fromkeys(("cz", "fr", "hu", "it"), 110) | {"sk": 90}),
    "motorway": (
        130,
        dict.fromkeys(("be", "ch", "es", "fi", "pt", "za"), 120)
        | dict.fromkeys(("by", "no", "ru", "se"), 110)
        | {"de": math.inf, "pl": 140, "bg": 140, "gb": 70 * _MILE, "uk": 70 * _MILE},
    ),
    "living_street": (20, {"at": _WALK, "de": _WALK, "nl": 15}),
    "bicycle_road": (30, {}),
    "walk": (_WALK, {}),
    "nsl_single": (60 * _MILE, {}),
    "nsl_dual": (70 * _MILE, {}),
    "nsl_restricted": (30 * _MILE, {}),
}

Parser = Callable[[str], float | None]


def parts(value: str) -> list[str]:
    """Split a list such as `agricultural; forestry` into its values."""
    return [part.strip() for part in value.split(";")]


def _minimum_of_list(parse: Parser) -> Parser:
    """Make a parser cached and case-insensitive, and return the least non-zero value of a list."""

    @functools.lru_cache(maxsize=4096)
    @functools.wraps(parse)
    def parse_list(value: str) -> float | None:
        found = [parse(part) for part in parts(value.lower().translate(_QUOTES))]
        return min((number for number in found if number), default=None)

    return parse_list


def _parse_decimal(digits: str | None) -> float:
    return float(digits.replace(",", ".")) if digits else 0.0


def _parse_quantity(value: str, units: dict[str, float]) -> float | None:
    if value in _NO_LIMIT:
        return math.inf
    match = _QUANTITY.fullmatch(value)
    return _parse_decimal(match[1]) * units[match[2]] if match and match[2] in units else None


@_minimum_of_list
def metres(value: str) -> float | None:
    """Parse a height, width or length into metres."""
    if match := _FEET.fullmatch(value):
        return (12 * _parse_decimal(match[1]) + _parse_decimal(match[2])) * _METRES["in"]
    return _BELOW_DEFAULT if value == "below_default" else _parse_quantity(value, _METRES)


@_minimum_of_list
def tonnes(value: str) -> float | None:
    """Parse a weight into tonnes. In `10,000 lbs` the comma is a thousands separator."""
    return _parse_quantity(re.sub(r",(?=\d{3}\s*(?:lb|kg))", "", value), _TONNES)


@_minimum_of_list
def kmh(value: str) -> float | None:
    """Parse a posted or implicit speed limit into km/h."""
    if value in ("walk", "signals", "variable"):
        return _WALK if value == "walk" else math.inf
    if not (match := _ZONE.fullmatch(value)):
        return _parse_quantity(value, _KMH)
    region, zone = match.groups()
    if zone.isdecimal():
        return int(zone) * (_MILE if region[:2] in ("gb", "uk", "us") else 1)
    usual, by_region = _IMPLICIT.get(zone, (0, {}))
    return by_region.get(region, by_region.get(region[:2], usual))


@_minimum_of_list
def seconds(value: str) -> float | None:
    """Parse a duration into seconds. It may be `mm`, `hh:mm`, `hh:mm:ss` or ISO 8601."""
    if match := _CLOCK.fullmatch(value) or _PERIOD.fullmatch(value):
        counts = reversed(match.groups())
        return sum(
            _parse_decimal(a) * unit for a, unit in zip(counts, (1, 60, 3600, 86400), strict=False)
        )
    return (
        _parse_quantity(value, {"": 60, "min": 60, "h": 3600}) if value not in _NO_LIMIT else None
    )


def number(value: str) -> float | None:
    """Parse a plain number, which may have a sign or end in `%`."""
    match = re.fullmatch(rf"([-+]?){_NUMBER}\s*%?", value.strip())
    return _parse_decimal(match[2]) * (-1 if match[1] == "-" else 1) if match else None


def parser_for(key: str) -> Parser:
    """Return the parser that turns a key's values into metres, tonnes, km/h, seconds or numbers."""
    stem = key.partition(":")[0]
    if stem.endswith(("height", "width", "length")):
        return metres
    if "weight" in stem or stem.endswith("load"):
        return tonnes
    if stem.endswith("speed"):
        return kmh
    return seconds if stem == "duration" else number
