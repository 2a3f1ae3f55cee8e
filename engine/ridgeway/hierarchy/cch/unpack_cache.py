"""The unpack cache: a 64-bit value for each recently used arc, such as a shortcut's two parts.

Long paths share most of their arcs, so most look-ups hit. One table serves all metrics and threads
of a process, without a lock. An entry holds its value, and that value XOR its key, so one that is
half written matches no key (as in chess programs' hash tables). A key is an arc and an *epoch*,
which stands for one metric between two changes.
"""

import functools
import itertools

import numpy as np

from ridgeway.hierarchy.simd import prefetch
from ridgeway.runtime.arrays import UInt64s
from ridgeway.runtime.jit import inlined, uint64

_ENTRIES = 2**21
_epochs = itertools.count(2, 2)


@functools.cache
def table() -> UInt64s:
    """Return this process's cache."""
    return np.zeros(2 * _ENTRIES, np.uint64)


def new_epoch() -> int:
    """Return an epoch under which the cache holds nothing yet. Nor does it under the next one."""
    if (epoch := next(_epochs) % 2**32) == 0:
        table().fill(0)
    return epoch or new_epoch()


@inlined
def _slot(epoch: int, arc: int) -> int:
    return uint64(2 * ((arc + 40_503 * epoch) & (_ENTRIES - 1)))


@inlined
def _key(epoch: int, arc: int) -> int:
    return uint64(epoch) << uint64(32) | uint64(arc)


@inlined
def look_up(cache: UInt64s, epoch: int, arc: int) -> int:
    """Return the arc's value, or 0 if the cache lacks it."""
    value = cache[_slot(epoch, arc)]
    check = cache[_slot(epoch, arc) + uint64(1)]
    return uint64(value if value ^ check == _key(epoch, arc) else uint64(0))


@inlined
def insert(cache: UInt64s, epoch: int, arc: int, value: int) -> None:
    """Store an arc's value, in place of whatever its slot held."""
    cache[_slot(epoch, arc)] = value
    cache[_slot(epoch, arc) + uint64(1)] = value ^ _key(epoch, arc)


@inlined
def prefetch_entry(cache: UInt64s, epoch: int, arc: int) -> None:
    """Prefetch the entry that `look_up` will read."""
    prefetch(cache, _slot(epoch, arc))
