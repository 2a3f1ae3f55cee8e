"""Finds the traffic rows that start or end at some time, without a look at all others."""

import math

import numpy as np

from ridgeway.runtime.arrays import Floats, Int64s, Records, UInt32s, ranges
from ridgeway.runtime.jit import kernel
from ridgeway.traffic.row_lists import REMOVED, ROWS, RowLists

_BLOCK = 256  # rows


def no_blocks(row_count: int) -> Floats:
    """Return a schedule for so many rows: by block of rows, a time before which none is due."""
    return np.full(row_count // _BLOCK + 1, math.inf)


def rows_due(schedule: Floats, lists: RowLists, now: float) -> tuple[Int64s, Int64s]:
    """Return the blocks that are due by `now`, and their rows."""
    blocks = np.flatnonzero(schedule <= now)
    return blocks, ranges(_BLOCK * blocks, np.minimum(_BLOCK * (blocks + 1), lists.counts[ROWS]))


def blocks_of(start: int, end: int) -> Int64s:
    """Return the blocks that hold a range of rows."""
    return np.arange(start // _BLOCK, end // _BLOCK + 1)


def reschedule(schedule: Floats, lists: RowLists, blocks: Int64s, now: float) -> None:
    """Write for each of some blocks when its next row ends, or starts after `now`."""
    count = lists.counts.item(ROWS)
    _find_due_times(lists.rows[:count], lists.source, blocks, now, schedule)


@kernel
def _find_due_times(
    rows: Records, source: UInt32s, blocks: Int64s, now: float, schedule: Floats
) -> None:
    for block in blocks:
        due = math.inf
        for index in range(_BLOCK * block, min(_BLOCK * (block + 1), len(rows))):
            if source[index] != REMOVED:
                row = rows[index]
                due = min(due, row.end, row.start if row.start > now else math.inf)
        schedule[block] = due
