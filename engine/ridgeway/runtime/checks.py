"""Validates ids and weights from callers before they reach a kernel, which checks no bounds."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgeway.runtime.arrays import UInt32s
from ridgeway_api.errors import InputError
from ridgeway_api.values import has_boolean


def whole_numbers(values: ArrayLike, name: str, limit: int, length: int | None = None) -> UInt32s:
    """Return a uint32 copy of `values`, a flat list of whole numbers from 0 and below `limit`.

    Raise `InputError` for the field `name` if it is anything else, or if `length` is given and the
    list has another length.
    """
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a flat list of whole numbers", name) from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list, not of shape {array.shape}", name)
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array):,} entries, but {length:,} are needed", name)
    if len(array) == 0:
        return np.empty(0, np.uint32)
    if array.dtype.kind not in "iu" and not (
        array.dtype.kind == "f" and (array == np.floor(array)).all()
    ):
        raise InputError(f"{name} must hold whole numbers, not {array.dtype} values", name)
    if array is not values and has_boolean(values):
        raise InputError(f"{name} must hold whole numbers, not bool values", name)
    if len(array) == 1:
        smallest = largest = array.item()
    else:
        smallest, largest = array.min().item(), array.max().item()
    if smallest < 0 or largest >= limit:
        index = int(array.argmin() if smallest < 0 else array.argmax())
        raise _out_of_range(f"{name}[{index}]", array[index], limit, name)
    return array.astype(np.uint32)


def whole_number(value: Any, name: str, limit: int) -> int:
    """Return `value` as an int. Raise `InputError` unless it is whole, from 0 and below `limit`."""
    try:
        if type(value) is bool:
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}", name) from None
    if not 0 <= number < limit:
        raise _out_of_range(name, number, limit, name)
    return number


def _out_of_range(what: str, value: Any, limit: int, field: str) -> InputError:
    return InputError(f"{what} is {value}, but must be at least 0 and below {limit:,}", field)
