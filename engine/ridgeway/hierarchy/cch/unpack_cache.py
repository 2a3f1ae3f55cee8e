"""Remembers how shortcuts unpack. Long paths share most of their arcs.

One table serves all metrics and threads of a process, without a lock. An entry holds a word, and
that word XOR its key, so one that is half written matches no key (as in chess programs' hash
tables). A key holds an *epoch*, which stands for one metric between two changes.
"""

import functools
import itertools

import numpy as np

from ridgeway.hierarchy.simd import prefetch
from ridgeway.runtime.arrays import UInt64s
from ridgeway.runtime.jit import inlined, uint64

_ENTRIES = 2**21
_epochs = itertools.count(1)


@functools.cache
def table() -> UInt64s:
    """The process's table."""
    return np.zeros(2 * _ENTRIES, np.uint64)


def new_epoch() -> int:
    """A number under which nothing is remembered yet."""
    if (epoch := next(_epochs) % 2**32) == 0:
        table().fill(0)
    return epoch or new_epoch()


@inlined
def _place(epoch: int, arc: int) -> int:
    return uint64(2 * ((arc + 40_503 * epoch) & (_ENTRIES - 1)))


@inlined
def _key(epoch: int, arc: int) -> int:
    return uint64(epoch) << uint64(32) | uint64(arc)


@inlined
def recall(memo: UInt64s, epoch: int, arc: int) -> int:
    """The arc's word, or 0."""
    word = memo[_place(epoch, arc)]
    check = memo[_place(epoch, arc) + uint64(1)]
    return uint64(word if word ^ check == _key(epoch, arc) else uint64(0))


@inlined
def remember(memo: UInt64s, epoch: int, arc: int, word: int) -> None:
    """Keep an arc's word, in place of whatever was there."""
    memo[_place(epoch, arc)] = word
    memo[_place(epoch, arc) + uint64(1)] = word ^ _key(epoch, arc)


@inlined
def fetch(memo: UInt64s, epoch: int, arc: int) -> None:
    """Start to fetch what `recall` will read."""
    prefetch(memo, _place(epoch, arc))
