"""The options that all queries share: the vehicle, what to avoid, the cost and snapping."""

import json
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from ridgeway_api.errors import InputError, suggest
from ridgeway_api.geojson import to_multipolygon
from ridgeway_api.option_fields import option, option_fields
from ridgeway_api.values import coerce, unix_time

# The keys of `vehicle` and of `cost`, with the type of each one's value.
VEHICLE_KEYS: dict[str, type] = {
    "height": float,
    "width": float,
    "length": float,
    "weight": float,
    "axle_load": float,
    "axles": int,
    "trailer": bool,
    "hazmat": bool,
    "tunnel_code": str,
    "max_speed": float,
}
COST_KEYS: dict[str, type] = {"per_second": float, "per_km": float, "per_toll_km": float}
AVOIDABLE = ("tolls", "ferries", "motorways")


class Choices(TypedDict, total=False):
    """The keyword arguments that every query takes. Answers are exact under all of them."""

    vehicle: Mapping[str, float | bool | str] | None
    """Any of `VEHICLE_KEYS`, larger or smaller than the profile's."""
    avoid: str | Iterable[Any] | None
    """Any of `AVOIDABLE`, way ids, and GeoJSON polygons."""
    cost: Mapping[str, float] | None
    """Any of `COST_KEYS`, in place of the profile's."""
    snap_to_any: bool
    """Snap to the nearest usable road, even a tunnel, a ferry or one on an island."""
    min_revision: int
    """Wait up to a few seconds for the engine to reach this revision."""


@dataclass
class Options:
    """The form that `Choices` take in a request. It mirrors the proto message `Options`."""

    snap_to_any: bool = option(False, "Snap to tunnels, ferries, islands too.")
    vehicle: dict[str, Any] = field(default_factory=dict)
    cost: dict[str, Any] = field(default_factory=dict)
    avoid: list[str] = field(default_factory=list)
    avoid_ways: list[int] = field(default_factory=list)
    avoid_areas: list[str] = field(default_factory=list)  # GeoJSON


def read_choices(choices: Choices) -> Options:
    """Convert a caller's keyword arguments to `Options`.

    A value of the wrong type raises `InputError`, and an unknown keyword `TypeError`.
    `min_revision` is passed over: it belongs to the request itself.
    """
    options = Options()
    for name, value in choices.items():
        if name == "vehicle":
            options.vehicle = _read_mapping(value, name, VEHICLE_KEYS)
        elif name == "cost":
            options.cost = _read_mapping(value, name, COST_KEYS)
        elif name == "avoid":
            for item in _as_iterable(value):
                _add_avoided(options, item)
        elif name != "min_revision":
            setattr(options, name, _read_option(value, name))
    return options


def read_area(geojson: Any) -> dict[str, Any]:
    """Return an area to avoid, given as GeoJSON text or an object, as one MultiPolygon."""
    try:
        geojson = json.loads(geojson) if isinstance(geojson, str) else geojson
        return to_multipolygon(getattr(geojson, "__geo_interface__", geojson))
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"avoid: {error}", "avoid") from None


def _read_option(value: Any, name: str) -> Any:
    """Return a value in the type of the `option` of `Options` that has this name."""
    if (declared := option_fields(Options).get(name)) is None:
        raise TypeError(f"unexpected keyword argument {name!r}")
    if value is None and declared.default is None:
        return None
    return unix_time(value, name) if declared.is_time else coerce(value, declared.kind, name)


def _read_mapping(given: Any, name: str, keys: dict[str, type]) -> dict[str, Any]:
    """Return `vehicle` or `cost` with each value in its key's type. None values are left out."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a mapping, such as {{{next(iter(keys))!r}: 3}}", name)
    for key in set(given or ()) - set(keys):
        raise InputError(f"{name} has no {key!r}; {suggest(key, keys)}", f"{name}.{key}")
    return {
        key: coerce(value, keys[key], f"{name}.{key}")
        for key, value in (given or {}).items()
        if value is not None
    }


def _as_iterable(given: Any) -> Iterable[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return given
    return [] if given is None else [given]


def _add_avoided(options: Options, item: Any) -> None:
    """Add a kind of road, a way id or an area to the list of `options` that holds its type."""
    if isinstance(item, str):
        options.avoid.append(item)
    elif isinstance(item, numbers.Number):
        options.avoid_ways.append(coerce(item, int, "avoid"))
    else:
        options.avoid_areas.append(json.dumps(read_area(item)))
