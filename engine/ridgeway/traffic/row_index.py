"""A hash table with linear probing that finds a traffic row by its target and start time.

It is used to find replaced rows: of a source's rows with the same target and start, only the last
is kept. A bucket holds the index of a row plus 1, or 0 while it is empty.
"""

import numpy as np

from ridgeway.runtime.arrays import Record, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, uint64

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_STEPS_PER_SECOND = 2.0**22  # the resolution of a float64 at today's Unix times


def new_buckets(row_count: int) -> UInt32s:
    """Return an empty table with room for `row_count` rows."""
    return np.zeros(1 << (row_count + row_count // 2).bit_length(), np.uint32)


@inlined
def same_target(one: Record, other: Record) -> bool:
    """Return whether two rows name the same road or turn, in the same form."""
    return bool(
        one.target_kind == other.target_kind
        and one.first == other.first
        and one.second == other.second
        and one.third == other.third
    )


@inlined
def same_target_and_start(one: Record, other: Record) -> bool:
    """Return whether the later of two rows would replace the earlier, if they share a source."""
    return same_target(one, other) and bool(one.start == other.start)


@inlined
def bucket_of(buckets: UInt32s, rows: Records, row: Record) -> int:
    """Return the bucket for a row's target and start, which is empty if the table has no such row.

    `rows` is the array whose indices the buckets hold.
    """
    code = uint64(0)
    for part in (row.first, row.second, row.third, int64(row.start * _STEPS_PER_SECOND)):
        code = uint64((code ^ uint64(part)) * _MULTIPLIER)
        code ^= code >> uint64(32)
    mask = len(buckets) - 1
    at = int64(code) & mask
    while buckets[at] and not same_target_and_start(rows[buckets[at] - 1], row):
        at = (at + 1) & mask
    return at
