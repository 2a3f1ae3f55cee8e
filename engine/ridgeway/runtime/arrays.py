"""Array types, and the few operations on them that every layer needs."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ridgeway.runtime.jit import inlined, int64, kernel

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
UInt16s = NDArray[np.uint16]
UInt32s = NDArray[np.uint32]
UInt64s = NDArray[np.uint64]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Float32s = NDArray[np.float32]
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Records = NDArray[Any]
Record = Any

UNREACHABLE = 2**31 - 1
"""The infinite weight. The sum of two weights fits a uint32, so no addition can overflow."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array read-only, and return it.

    numba compiles a kernel separately for read-only arrays. Those of a built map are read-only, so
    freezing freshly computed ones lets one compiled kernel serve both.
    """
    array.flags.writeable = False
    return array


def all_frozen(*arrays: NDArray[Any]) -> list[Any]:
    """Make each array read-only, and return them as a list, to fill a named tuple."""
    return [frozen(array) for array in arrays]


def group_by(keys: Integers, count: int) -> tuple[UInt32s, UInt32s]:
    """Group the positions of `keys` by key, and return `first` and `members`.

    `members[first[k]:first[k + 1]]` are the positions that hold key k, ascending. All keys must be
    below `count`.
    """
    first = np.zeros(count + 2, np.uint32)
    members = np.empty(len(keys), np.uint32)
    _counting_sort(frozen(keys.astype(np.uint32)), first, members)
    return first[:-1], members


@kernel
def _counting_sort(keys: UInt32s, first: UInt32s, members: UInt32s) -> None:
    for key in keys:
        first[key + 2] += 1
    for key in range(2, len(first)):
        first[key] += first[key - 1]
    for position, key in enumerate(keys):
        members[first[key + 1]] = position
        first[key + 1] += 1


def offsets(counts: Integers) -> Int64s:
    """Return the prefix sums of `counts`: where each run starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(starts: Integers, ends: Integers) -> Int64s:
    """Return the concatenation of `range(start, end)` for each pair of a start and an end."""
    counts = ends.astype(np.int64) - starts
    first = offsets(counts)
    return np.arange(first[-1]) + np.repeat(starts - first[:-1], counts)


def collect_output(fill: Callable[[Records], int], dtype: DTypeLike, guess: int) -> Records:
    """Return the output of a kernel whose output size is not known in advance.

    `fill(buffer)` must write as many entries as fit, and return how many there are in all. The
    first buffer has `guess` entries; if that is too few, `fill` is called again with a larger one.
    """
    while True:
        buffer = np.empty(max(guess, 1), dtype)
        guess = fill(buffer)
        if guess <= len(buffer):
            return buffer[:guess]


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Return the sorted values without repeats. `np.unique` hashes, which is ten times slower."""
    values = np.sort(values)
    keep = np.ones(len(values), np.bool_)
    keep[1:] = values[1:] != values[:-1]
    return values[keep]


@inlined
def sort(values: Integers) -> None:
    """Sort `values` in place by Shellsort. It allocates nothing, so kernels can call it."""
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for index in range(gap, len(values)):
            value, at = values[index], index
            while at >= gap and values[at - gap] > value:
                values[at], at = values[at - gap], at - gap
            values[at] = value


@inlined
def first_at_least(ids: Integers, number: int) -> int:
    """Return the first index of the sorted `ids` whose value is at least `number`, or `len(ids)`.

    This is `np.searchsorted` for kernels.
    """
    low, length = int64(0), len(ids)
    while length > 1:
        half = length >> 1
        low += half * (ids[low + half - 1] < number)
        length -= half
    return low + int64(length > 0 and ids[low] < number)


def copy_changes(array: NDArray[Any], source: NDArray[Any]) -> None:
    """Copy only the words that differ, so that untouched pages of zeros take no memory."""
    words, wanted = array.view(np.uint32), source.view(np.uint32)
    np.copyto(words, wanted, where=words != wanted)


def mix_bits(codes: UInt64s) -> UInt64s:
    """Return a hash of each code. Stored node ids come from it, so it must never change."""
    for _ in range(3):
        codes = (codes ^ codes >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    return codes
