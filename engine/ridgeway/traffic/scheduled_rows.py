"""The traffic rows with a start or an end, in the form that queries for another time read.

Each slot that has such a row gets a copy of all its rows. Copies are only ever appended to their
array, so every snapshot can share it; a full array is replaced by a new one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.runtime.arrays import Int64s, Records, UInt32s, copy_changes, distinct
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.traffic.live_speeds import TRAFFIC_BLOCK, combined_value
from ridgeway.traffic.row_lists import REMOVED, RowLists
from ridgeway.traffic.rows import PENALTY, SPEED

# A slot's rows are grouped by source, and within one the newest comes first.
SCHEDULED_ROW = np.dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        ("value", np.float32),
        ("effect", np.uint8),
        ("ends_source", np.bool_),
        ("ends_slot", np.bool_),
    ],
    align=True,
)
BLOCK_SLOTS = 2 * TRAFFIC_BLOCK
_MIN_SPARE, _MAX_SPARE = 2**12, 2**22  # rows that a new array has room for


class ScheduledRows(NamedTuple):
    """The rows of all slots on which traffic starts or ends."""

    first: UInt32s  # by slot, its first row; 0 if none of its rows has a start or an end
    rows: Records
    changed_at: Int64s  # by block of `BLOCK_SLOTS`, the last revision that changed any slot in it


class Scheduler:
    """Brings the `ScheduledRows` of one snapshot after another up to date."""

    def __init__(self, allocate: Callable[[int, DTypeLike], Records]) -> None:
        self._allocate = allocate
        self._rows, self._used = allocate(_MIN_SPARE, SCHEDULED_ROW), 1

    def empty(self, slot_count: int) -> ScheduledRows:
        """Return new arrays without rows."""
        blocks = self._allocate(slot_count // BLOCK_SLOTS + 1, np.int64)
        return ScheduledRows(self._allocate(slot_count, np.uint32), self._rows, blocks)

    def catch_up(self, own: ScheduledRows, latest: ScheduledRows, stale: Int64s | None) -> None:
        """Make `own` list the rows of `latest`, from which it differs in some slots or in any."""
        if stale is None or own.rows is not latest.rows:
            copy_changes(own.first, latest.first)
            np.copyto(own.changed_at, latest.changed_at)
        elif len(stale):
            differing = stale[own.first[stale] != latest.first[stale]]
            own.first[differing] = latest.first[differing]
            own.changed_at[stale // BLOCK_SLOTS] = latest.changed_at[stale // BLOCK_SLOTS]

    def update(
        self, own: ScheduledRows, store: tuple[RowLists, int], slots: Int64s, revision: int
    ) -> ScheduledRows:
        """Copy the rows of changed slots from a store's lists, given with its count of sources."""
        if len(slots):
            own.changed_at[slots // BLOCK_SLOTS] = revision
            lists, slots, counts = store[0], distinct(slots), np.zeros(store[1] + 1, np.int64)
            if self._used + _count_rows(lists, slots) > len(self._rows):
                slots = distinct(np.append(slots, np.flatnonzero(own.first)))
                count = _count_rows(lists, slots)
                size = count + min(max(count, _MIN_SPARE), _MAX_SPARE)
                self._rows, self._used = self._allocate(size, SCHEDULED_ROW), 1
            self._used = _copy_rows(lists, slots, counts, (own.first, self._rows), self._used)
        return own if own.rows is self._rows else own._replace(rows=self._rows)


@inlined
def values_at(
    rows: Records, first: int, seconds: float, is_now: bool
) -> tuple[float, float, int, float]:
    """Return a slot's live speed, factor and turn value at a time, and until when they last.

    Speeds and penalties without a start or an end count only if `is_now`.
    """
    speed = factor = until = math.inf
    penalty, is_settled = -1.0, False
    for row in rows[first:]:
        until = min(until, row.start if row.start > seconds else math.inf)
        is_about_now = row.start == 0 and row.end == math.inf
        counts = is_now or not is_about_now or (row.value == 0 and row.effect != PENALTY)
        if counts and not is_settled and row.start <= seconds < row.end:
            is_settled, until = True, min(until, row.end)
            penalty = max(penalty, row.value) if row.effect == PENALTY else penalty
            speed = min(speed, row.value) if row.effect == SPEED else speed
            factor = min(factor, row.value) if row.effect not in (PENALTY, SPEED) else factor
        is_settled &= not row.ends_source
        if row.ends_slot:
            break
    speed, factor = combined_value(speed, factor)
    return speed, factor, round(1000 * penalty) + 1 if penalty >= 0 else 0, until


@inlined
def _rows_to_copy(lists: RowLists, slot: int) -> int:
    count, is_scheduled, at = 0, False, lists.newest[slot]
    while at:
        index, at = lists.entries[at].row, lists.entries[at].older
        if lists.source[index] != REMOVED:
            count += 1
            is_scheduled |= lists.rows[index].start > 0 or lists.rows[index].end < math.inf
    return count * is_scheduled


@kernel
def _count_rows(lists: RowLists, slots: Int64s) -> int:
    count = 0
    for slot in slots:
        count += _rows_to_copy(lists, slot)
    return count


@kernel
def _copy_rows(
    lists: RowLists, slots: Int64s, counts: Int64s, result: tuple[UInt32s, Records], used: int
) -> int:
    """Append the rows of some slots, and return the new length. `counts` has a 0 for each source.

    It is a counting sort by source, in which `counts` then holds minus the next position of each.
    """
    (first, copies), entries, source = result, lists.entries, lists.source
    for slot in slots:
        if _rows_to_copy(lists, slot) == 0:
            if first[slot]:
                first[slot] = 0
            continue
        first[slot] = used
        for phase in range(3):
            at = lists.newest[slot]
            while at:
                row, own = lists.rows[entries[at].row], source[entries[at].row]
                at = entries[at].older
                if own == REMOVED or phase != 1:
                    counts[own] = counts[own] + 1 if phase == 0 and own != REMOVED else 0
                    continue
                if counts[own] > 0:
                    counts[own], used = -used, used + counts[own]
                    copies[used - 1].ends_source = True
                copy, counts[own] = copies[-counts[own]], counts[own] - 1
                copy.start, copy.end, copy.effect = row.start, row.end, row.effect
                copy.value = max(row.value, 1e-5) if row.value else 0
        copies[used - 1].ends_slot = True
    return int64(used)
