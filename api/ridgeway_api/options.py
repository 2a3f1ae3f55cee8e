"""How a query sees the map: its own vehicle, what it avoids, and what it pays for."""

import json
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from ridgeway_api.errors import InputError, suggest
from ridgeway_api.geojson import check_area
from ridgeway_api.values import coerce

VEHICLE_KEYS = ("height", "width", "length", "weight", "axle_load", "hazmat", "max_speed")
COST_KEYS = ("per_second", "per_km", "per_toll_km")
AVOIDABLE = ("tolls", "ferries", "motorways")


class Choices(TypedDict, total=False):
    """The keyword arguments that every query takes. Answers are exact under all of them."""

    vehicle: Mapping[str, float | bool] | None
    """Any of `VEHICLE_KEYS`, larger or smaller than the profile's."""
    avoid: str | Iterable[Any] | None
    """Any of `AVOIDABLE`, OSM way ids, and GeoJSON polygons."""
    cost: Mapping[str, float] | None
    """Any of `COST_KEYS`, in place of the profile's."""
    snap_to_any: bool
    """Take the nearest usable road, be it a tunnel, a ferry or on an island."""
    min_revision: int
    """Wait, for a few seconds, until at least this revision can answer."""


@dataclass
class Options:
    """`Choices` as a request holds them."""

    snap_to_any: bool = False
    vehicle: dict[str, Any] = field(default_factory=dict)
    cost: dict[str, Any] = field(default_factory=dict)
    avoid: list[str] = field(default_factory=list)
    avoid_ways: list[int] = field(default_factory=list)
    avoid_areas: list[str] = field(default_factory=list)  # GeoJSON


def read_choices(choices: Choices) -> Options:
    """Sort the caller's values by type."""
    options = Options()
    for name, value in choices.items():
        if name == "snap_to_any":
            options.snap_to_any = coerce(value, bool, name)
        elif name in ("vehicle", "cost"):
            setattr(options, name, _numbers(value, name))
        elif name == "avoid":
            for item in _listed(value):
                _avoid(options, item)
        elif name != "min_revision":
            raise TypeError(f"unexpected keyword argument {name!r}")
    return options


def read_area(geojson: Any) -> dict[str, Any]:
    """An area to avoid, given as text or as an object, as one MultiPolygon."""
    try:
        geojson = json.loads(geojson) if isinstance(geojson, str) else geojson
        return check_area(getattr(geojson, "__geo_interface__", geojson))
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"avoid: {error}", "avoid") from None


def _numbers(given: Any, name: str) -> dict[str, Any]:
    keys = VEHICLE_KEYS if name == "vehicle" else COST_KEYS
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a mapping, such as {{{keys[0]!r}: 3}}", name)
    for key in set(given or ()) - set(keys):
        raise InputError(f"{name} has no {key!r}; {suggest(key, keys)}", f"{name}.{key}")
    return {
        key: coerce(value, bool if key == "hazmat" else float, f"{name}.{key}")
        for key, value in (given or {}).items()
        if value is not None
    }


def _listed(given: Any) -> Iterable[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return given
    return [] if given is None else [given]


def _avoid(options: Options, item: Any) -> None:
    if isinstance(item, str):
        options.avoid.append(item)
    elif isinstance(item, numbers.Number):
        options.avoid_ways.append(coerce(item, int, "avoid"))
    else:
        options.avoid_areas.append(json.dumps(read_area(item)))
