"""Finds the numbers in a profile that were probably written in the wrong unit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ridgeway.profile.language.schema import Profile, Rule


class Quantity(NamedTuple):
    """A quantity's unit, its plausible range, and the factors that convert other units to it."""

    unit: str
    minimum: float
    maximum: float
    other_units: dict[str, float]


_LENGTHS = {"centimetres": 0.01, "feet": 0.3048, "inches": 0.0254, "millimetres": 0.001}
_WEIGHTS = {"kilograms": 0.001, "pounds": 0.00045359237}
_SPEED = Quantity("km/h", 0, 300, {})
_TURN = Quantity("seconds", 0, 600, {"milliseconds": 0.001})
_FACTOR = Quantity("times the speed", 0, 5, {"per cent": 0.01})
_SIZES = {
    "height": Quantity("metres", 0.5, 6, _LENGTHS),
    "width": Quantity("metres", 0.4, 5, _LENGTHS),
    "length": Quantity("metres", 1, 40, _LENGTHS),
    "weight": Quantity("tonnes", 0.03, 150, _WEIGHTS),
    "axle_load": Quantity("tonnes", 0.01, 25, _WEIGHTS),
}


def size_hint(name: str, number: float) -> str | None:
    """Return a warning if a vehicle size is implausible; None if not, or if `name` is no size."""
    return _hint(number, _SIZES[name]) if name in _SIZES else None


def implausible_settings(profile: Profile) -> Iterator[tuple[tuple[str, str], str]]:
    """Yield `(section, key)` and a warning for each implausible number outside the rules."""
    vehicle = profile.vehicle
    settings = [("vehicle", name, getattr(vehicle, name), size) for name, size in _SIZES.items()]
    settings.append(("vehicle", "max_speed", vehicle.max_speed, _SPEED))
    settings += [("speeds", road, speed, _SPEED) for road, speed in profile.speeds.items()]
    delays = "across_traffic", "with_traffic", "signal", "stop", "give_way", "crossing", "bump"
    for name in delays if profile.turns else ():
        settings.append(("turns", name, getattr(profile.turns, name), _TURN))
    for section, name, number, quantity in settings:
        if number and (hint := _hint(number, quantity)):
            yield (section, name), hint


def implausible_in_rule(rule: Rule) -> Iterator[str]:
    """Yield a warning for each implausible number in a rule's effects and conditions."""
    for name, quantity in (("speed", _SPEED), ("max_speed", _SPEED), ("speed_factor", _FACTOR)):
        if (number := getattr(rule, name)) and (hint := _hint(number, quantity)):
            yield f"{name}: {hint}"
    conditions = rule.when or rule.when_node or {}
    for name, size in _SIZES.items():
        key = "max" + name.replace("_", "")
        for _, bound in conditions.get(key, ()):
            # A generous bound is a fair way to say "any limit", so only a far larger one counts.
            if isinstance(bound, float) and bound > 5 * size.maximum:
                yield f"{key}: {_hint(bound, size)}"


def _hint(number: float, quantity: Quantity) -> str | None:
    """Return a warning that names the likely units of an implausible number, or else None."""
    unit, minimum, maximum, other_units = quantity
    if minimum <= number <= maximum:
        return None
    conversions = [
        f"if it is in {other}, write {number * size:.3g}"
        for other, size in other_units.items()
        if minimum <= number * size <= maximum
    ]
    problem = f"{number:g} {unit} is implausibly {'large' if number > maximum else 'small'}"
    return "; ".join([problem, *conversions[:2]])
