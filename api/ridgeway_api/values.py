"""A caller's plain values, in the types that a request holds."""

import datetime
import itertools
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import parse_cell

_Value = TypeVar("_Value")
Time = float | str | datetime.datetime | None

KINDS: dict[type, tuple[str, Callable[[Any], bool]]] = {
    bool: ("true or false", lambda value: isinstance(value, int | np.bool_) and value in (0, 1)),
    int: ("a whole number", lambda v: isinstance(v, numbers.Integral) and abs(int(v)) < 2**63),
    float: ("a number", lambda value: isinstance(value, numbers.Real) and _fits_float(value)),
    str: ("text", lambda value: isinstance(value, str)),
}
_BOOLEANS = frozenset({bool, np.bool_})
_SWITCH_OR_COUNT = "alternatives"  # true asks for one, as in OSRM


def _fits_float(number: Any) -> bool:
    return not isinstance(number, int) or abs(number) < 1e300


def coerce(value: Any, kind: type[_Value], name: str) -> _Value:
    """A caller's value as a plain bool, int, float or str. A boolean is no number."""
    wanted, fits = KINDS[kind]
    is_switch = kind is bool or name == _SWITCH_OR_COUNT
    if not fits(value) or (isinstance(value, bool) and not is_switch):
        raise InputError(f"{name} must be {wanted}, not {repr(value)[:60]}", name)
    return kind(value)  # type: ignore[call-arg]


def has_boolean(given: Any, nested: bool = False) -> bool:
    """Whether a value, a list or an array holds a boolean, which numpy would read as 0 or 1.

    With `nested`, every item of a list must be a list of numbers itself.
    """
    if isinstance(given, np.ndarray) and given.dtype.kind == "O":
        given, nested = given.ravel().tolist(), False
    if isinstance(given, list | tuple):
        items = itertools.chain.from_iterable(given) if nested else given
        return not _BOOLEANS.isdisjoint(map(type, items))
    return isinstance(given, bool) or getattr(getattr(given, "dtype", None), "kind", "") == "b"


def floats(given: float | Iterable[float], name: str) -> list[float]:
    """One number or several, as a list."""
    plain: Any = given.tolist() if isinstance(given, np.ndarray) else given
    is_many = isinstance(plain, Iterable) and not isinstance(plain, str)
    return [coerce(one, float, name) for one in (plain if is_many else [plain])]


def unix_time(value: Time, name: str) -> float | None:
    """A time as a number."""
    try:
        return None if value is None else parse_cell("start", value)
    except ValueError as problem:
        raise InputError(f"{name} is {str(value)[:40]!r}, {problem}", name) from None
