"""Convert a caller's scalar arguments to the types that a request holds."""

import datetime
import itertools
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import parse_cell

_Value = TypeVar("_Value")
Time = float | str | datetime.datetime | None

# For each type, how an error describes it, and the test of whether a value converts to it.
SCALAR_TYPES: dict[type, tuple[str, Callable[[Any], bool]]] = {
    bool: ("true or false", lambda value: isinstance(value, int | np.bool_) and value in (0, 1)),
    int: ("a whole number", lambda v: isinstance(v, numbers.Integral) and abs(int(v)) < 2**63),
    float: ("a number", lambda value: isinstance(value, numbers.Real) and _fits_float(value)),
    str: ("text", lambda value: isinstance(value, str)),
}
_BOOLEANS = frozenset({bool, np.bool_})
_BOOLEAN_OR_COUNT = "alternatives"  # true asks for one, as in OSRM


def _fits_float(number: Any) -> bool:
    return not isinstance(number, int) or abs(number) < 1e300


def coerce(value: Any, kind: type[_Value], name: str) -> _Value:
    """Return a value as a built-in bool, int, float or str, or raise `InputError` for `name`.

    A boolean is refused where a number is wanted, but 0 and 1 pass for booleans.
    """
    wanted, fits = SCALAR_TYPES[kind]
    allows_boolean = kind is bool or name == _BOOLEAN_OR_COUNT
    if not fits(value) or (isinstance(value, bool) and not allows_boolean):
        raise InputError(f"{name} must be {wanted}, not {repr(value)[:60]}", name)
    return kind(value)  # type: ignore[call-arg]


def has_boolean(given: Any, nested: bool = False) -> bool:
    """Return whether a value, list or array holds a boolean, which numpy would read as 0 or 1.

    With `nested`, the items of a list must be lists themselves, and their items are checked.
    """
    if isinstance(given, np.ndarray) and given.dtype.kind == "O":
        given, nested = given.ravel().tolist(), False
    if isinstance(given, list | tuple):
        items = itertools.chain.from_iterable(given) if nested else given
        return not _BOOLEANS.isdisjoint(map(type, items))
    return isinstance(given, bool) or getattr(getattr(given, "dtype", None), "kind", "") == "b"


def float_list(given: float | Iterable[float], name: str) -> list[float]:
    """Return one number, or several, as a list of floats."""
    plain: Any = given.tolist() if isinstance(given, np.ndarray) else given
    is_many = isinstance(plain, Iterable) and not isinstance(plain, str)
    return [coerce(one, float, name) for one in (plain if is_many else [plain])]


def unix_time(value: Time, name: str) -> float | None:
    """Return a number, a datetime or ISO 8601 text as a Unix time. None stays None."""
    try:
        return None if value is None else parse_cell("start", value)
    except ValueError as problem:
        raise InputError(f"{name} is {str(value)[:40]!r}, {problem}", name) from None


def unix_times(given: Iterable[Any] | None, name: str) -> NDArray[np.float64]:
    """Return a list or an array of what `unix_time` takes as an array. None gives an empty one."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable | None):
        raise InputError(f"{name} must be a list with a time for each point", name)
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    if kind in ("i", "u", "f"):
        return np.array(given, np.float64).ravel()
    if kind == "M" and (stamps := np.asarray(given).ravel()).dtype.kind == "M":  # taken as UTC
        return np.asarray((stamps - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if kind == "m":
        return np.asarray(np.asarray(given).ravel() / np.timedelta64(1, "s"))
    times = enumerate(() if given is None else given)
    return np.array([unix_time(time, f"{name}[{index}]") for index, time in times], np.float64)
