"""Parsers for tag values, in the forms that the OpenStreetMap wiki documents.

Each parser returns None for a value that it cannot read, and infinity for "no limit".
"""

import functools
import math
import re
from collections.abc import Callable

from ridgeway.profile.tags.implicit_speeds import MILE, WALK, implicit_speed

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)"
_QUANTITY = re.compile(rf"{_NUMBER}\s*([a-z/]*)")
_FEET = re.compile(
    rf"{_NUMBER}\s*(?:'|ft|feet|foot)\s*-?\s*(?:{_NUMBER}\s*(?:\"|''|in|inch(?:es)?)?)?"
)
_QUOTES = str.maketrans("\u2019\u2032\u00b4\u201d\u2033", "'''\"\"")
_CLOCK = re.compile(r"(\d+):([0-5]?\d)(?::([0-5]?\d))?")
_PERIOD = re.compile(rf"p(?:{_NUMBER}d)?(?:t(?:{_NUMBER}h)?(?:{_NUMBER}m)?(?:{_NUMBER}s)?)?")
_ANY_QUANTITY = re.compile(rf"{_NUMBER}\s*([^\W\d]*)")
_METRES_AND_CENTIMETRES = re.compile(r"(\d+) ?m ?(\d\d)")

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
_TONNES |= {"lb": 0.00045359237, "lbs": 0.00045359237, "tonne": 1}
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": MILE, "knots": 1.852}
_NO_LIMIT = ("none", "default", "no", "unsigned", "no_sign", "no_indications", "unlimited")
_BELOW_DEFAULT = 3.99  # metres; no sign is posted, but it is below the usual legal height of 4 m
_FOOT = 0.3048
_MIN_METRES, _MIN_TONNES = 1.5, 0.5  # no sign sets a lower limit, so no guess does
_MAX_METRES, _MAX_TONNES = 100, 500  # beyond these, a plain number is in centimetres or kilograms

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
    found = _BELOW_DEFAULT if value == "below_default" else _parse_quantity(value, _METRES)
    return None if _is_too_large(value, _MAX_METRES) else found


@_minimum_of_list
def tonnes(value: str) -> float | None:
    """Parse a weight into tonnes. In `10,000 lbs` the comma is a thousands separator."""
    found = _parse_quantity(re.sub(r",(?=\d{3}\s*(?:lb|kg))", "", value), _TONNES)
    return None if _is_too_large(value, _MAX_TONNES) else found


@_minimum_of_list
def kmh(value: str) -> float | None:
    """Parse a posted or implicit speed limit into km/h."""
    if value in ("walk", "signals", "variable"):
        return WALK if value == "walk" else math.inf
    return implicit_speed(value) or _parse_quantity(value, _KMH)


def _is_too_large(value: str, most: float) -> bool:
    return value.isdecimal() and float(value) >= most


def _quantities(value: str) -> list[tuple[float, str]]:
    """Return each number in a text, with the word after it. A negative value has none."""
    if value.startswith("-"):
        return []
    value = re.sub(r"(?<=\d)[, ](?=000\b|\d{3}\s*(?:lb|kg|pound))", "", value)
    return [(_parse_decimal(digits), unit) for digits, unit in _ANY_QUANTITY.findall(value)]


def _strictest(number: float, units: tuple[float, ...], least: float) -> float:
    """Return the lowest reading of a number in some units, of those that are at least `least`."""
    return min((number * unit for unit in units if number * unit >= least), default=number)


@_minimum_of_list
def strict_metres(value: str) -> float | None:
    """Parse a limit as `metres` does, or else take the strictest that its numbers may mean."""
    if found := metres(value):
        return found
    value = _METRES_AND_CENTIMETRES.sub(r"\1.\2 m", value)
    readings = [metres(match[0].strip()) for match in _FEET.finditer(value)]
    for number, unit in _quantities(_FEET.sub(" ", value)):
        is_metric = unit.startswith(("m", "\u043c")) and unit != "mm"
        factors = (0.001, 0.01, 1) if unit == "" else (0.001, 0.01, _FOOT, 1)
        factor = _METRES.get(unit or "?", is_metric)
        readings.append(number * factor or _strictest(number, factors, _MIN_METRES))
    return min(filter(None, readings), default=None)


@_minimum_of_list
def strict_tonnes(value: str) -> float | None:
    """Parse a limit as `tonnes` does, or else take the strictest that its numbers may mean."""
    if found := tonnes(value):
        return found
    readings = []
    for number, unit in _quantities(value):
        factors = (_TONNES["kg"], 1) if unit == "" else (_TONNES["lb"], _TONNES["st"])
        factor = _TONNES.get(unit or "?", 0)
        readings.append(number * factor or _strictest(number, factors, _MIN_TONNES))
    return min(filter(None, readings), default=None)


@_minimum_of_list
def strict_kmh(value: str) -> float | None:
    """Parse a limit as `kmh` does, or else take the lowest of its numbers."""
    readings = (number * _KMH.get(unit, 1) for number, unit in _quantities(value))
    return kmh(value) or min(filter(None, readings), default=None)


@_minimum_of_list
def strict_count(value: str) -> float | None:
    """Parse a limit on a number of things, such as axles."""
    readings = (number for number, _ in _quantities(value))
    return math.inf if value in _NO_LIMIT else min(readings, default=None)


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


def limit_parser_for(key: str) -> Parser:
    """Return the parser for a limit. Unlike `parser_for`'s, it drops none for its spelling."""
    if key in ("width", "est_width"):  # these are no limits on a sign, and may hold any remark
        return metres
    strict: dict[Parser, Parser] = {metres: strict_metres, tonnes: strict_tonnes, kmh: strict_kmh}
    return strict.get(parser_for(key), strict_count)
