"""A request for each call. Its name and fields are those of its message in proto/.

A request holds values of the right types. The engine checks their ranges, wherever they come from.
"""

import functools
import numbers
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ridgeway.api import results
from ridgeway.api.feeds import Sent
from ridgeway.api.points import Points
from ridgeway.errors import InputError

_Value = TypeVar("_Value")


class Answer(NamedTuple, Generic[_Value]):
    """A result, and the state that gave it."""

    value: _Value
    revision: int
    map_id: str


@dataclass
class Request(Generic[_Value]):
    """Asks for a `_Value`."""

    def __post_init__(self) -> None:
        for name, kind, optional in _plain_fields(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            if (type(value) is not kind or kind is int) and not (optional and value is None):
                setattr(self, name, coerce(value, kind, name))


@dataclass
class Options:
    """How a query sees the map."""

    snap_to_any: bool = False


@dataclass
class RouteRequest(Request[results.Route | None]):
    waypoints: Points
    profile: str
    options: Options
    continue_straight: bool = True


@dataclass
class Trip:
    waypoints: Points


@dataclass
class BatchRouteRequest(Request[list[results.Route | None]]):
    trips: list[Trip]
    profile: str
    options: Options
    continue_straight: bool = True


@dataclass
class ExplainRequest(Request[results.Explanation]):
    way_id: int
    profile: str


@dataclass
class GetStatusRequest(Request[results.Status]):
    pass


@dataclass
class WatchRevisionsRequest(Request[results.Status]):
    pass


@dataclass
class PushTrafficRequest(Request[results.TrafficReport]):
    feed: Sent | None
    source: str
    replace: bool
    dry_run: bool
    skip_bad_rows: bool


@dataclass
class ClearTrafficRequest(Request[results.Cleared]):
    feed: Sent | None
    source: str | None


@dataclass
class ListTrafficRequest(Request[results.TrafficListing]):
    source: str | None
    limit: int = 1000


@dataclass
class DeployProfileRequest(Request[results.ProfileVersion]):
    text: str
    origin: str


@dataclass
class CheckProfileRequest(Request[results.ProfileCheck]):
    text: str
    origin: str


@dataclass
class ListProfilesRequest(Request[list[results.ProfileVersion]]):
    pass


@dataclass
class RollbackProfileRequest(Request[results.ProfileVersion]):
    name: str


@dataclass
class RemoveProfileRequest(Request[results.Cleared]):
    name: str


_KINDS: dict[type, tuple[str, Callable[[Any], bool]]] = {
    bool: ("true or false", lambda value: isinstance(value, int | np.bool_) and value in (0, 1)),
    int: ("a whole number", lambda v: isinstance(v, numbers.Integral) and abs(int(v)) < 2**63),
    float: ("a number", lambda value: isinstance(value, numbers.Real) and _fits_float(value)),
    str: ("text", lambda value: isinstance(value, str)),
}


def _fits_float(number: Any) -> bool:
    return not isinstance(number, int) or abs(number) < 1e300


def coerce(value: Any, kind: type[_Value], name: str) -> _Value:
    """A caller's value as a plain bool, int, float or str."""
    wanted, fits = _KINDS[kind]
    if not fits(value):
        raise InputError(f"{name} must be {wanted}, not {repr(value)[:60]}", name)
    return kind(value)  # type: ignore[call-arg]


@functools.cache
def _plain_fields(request: type) -> list[tuple[str, type, bool]]:
    hints = typing.get_type_hints(request)
    return [
        (name, kind, hint is not kind)
        for name, hint in hints.items()
        for kind in _KINDS
        if hint in (kind, kind | None)
    ]
