"""Encodes replies of any size as JSON, without blocking other threads for long.

orjson holds the GIL while it writes, but other threads can run whenever it calls back for a value
that it does not know. So a large body is made of many small values that are produced on demand: a
function is replaced by its result, and a large array is written a slice at a time.
"""

import dataclasses
import functools
from typing import Any

import numpy as np
import orjson

from ridgeway.runtime import cancellation

_NUMBERS_AT_ONCE = 20_000
_OPTIONS = orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_NON_STR_KEYS


def encode(body: Any) -> bytes:
    """Return the JSON of plain values, dataclasses, arrays and functions. Infinity becomes null."""
    failures: list[Exception] = []

    def expand(value: Any) -> Any:
        try:
            cancellation.check()
            return _expand(value)
        except Exception as error:  # orjson would put an error of its own in its place
            failures.append(error)
            raise

    try:
        return orjson.dumps(body, expand, _OPTIONS)
    except orjson.JSONEncodeError as error:
        raise (failures[0] if failures else error) from None


def _expand(value: Any) -> Any:
    """Return what orjson should write in place of a value that it does not know."""
    if callable(value):
        return value()
    if dataclasses.is_dataclass(value):
        return {field.name: vars(value)[field.name] for field in dataclasses.fields(value)}
    if isinstance(value, np.generic):
        return value.item()
    if value.size <= _NUMBERS_AT_ONCE:
        return orjson.Fragment(_encode_array(value))
    rows = max(_NUMBERS_AT_ONCE * len(value) // value.size, 1)
    return [
        functools.partial(_encode_items, value[at : at + rows]) for at in range(0, len(value), rows)
    ]


def _encode_array(array: np.ndarray) -> bytes:
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)


def _encode_items(array: np.ndarray) -> orjson.Fragment:
    """Encode an array without its outer brackets, so that its items join the enclosing list."""
    return orjson.Fragment(_encode_array(array)[1:-1])
