"""The border: kernels check no bounds, so every id and weight is checked here first."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgeway.runtime.arrays import UInt32s
from ridgeway_api.errors import InputError
from ridgeway_api.values import has_boolean


def whole_numbers(values: ArrayLike, name: str, limit: int, length: int | None = None) -> UInt32s:
    """A copy of `values`, which must be a list of whole numbers from 0 and below `limit`."""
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
    if has_boolean(values):
        raise InputError(f"{name} must hold whole numbers, not bool values", name)
    if len(array) == 1:
        least = most = array.item()
    else:
        least, most = array.min().item(), array.max().item()
    if least < 0 or most >= limit:
        index = int(array.argmin() if least < 0 else array.argmax())
        raise _out_of_range(f"{name}[{index}]", array[index], limit, name)
    return array.astype(np.uint32)


def whole_number(value: Any, name: str, limit: int) -> int:
    """`value`, which must be a whole number from 0 and below `limit`."""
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
