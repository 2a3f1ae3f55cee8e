"""The arrays of the `TrafficStore`, and the kernels that work on them.

Each slot (a segment in one direction, or a turn; see `matching`) has a linked list of *entries*,
newest first, with one for each row that covers it. Removing a row only marks it; its entries are
unlinked later. A kernel cannot fail half-way and updates the counts itself, so the arrays are
consistent whenever Python runs.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint32
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.traffic.live_speeds import LiveSpeeds, combined_value
from ridgeway.traffic.row_index import bucket_of, same_target, same_target_and_start
from ridgeway.traffic.rows import NODE_PAIR, PENALTY, SPEED, TRAFFIC_ROW, WAY

ENTRY = np.dtype([("row", np.uint32), ("slot", np.uint32), ("older", np.uint32)])
REMOVED = 0  # the source id of a row that has been removed
# Rows whose roads the map lacks are hashed into these extra slots, so that they can be cleared.
UNMATCHED_SLOTS = 4096
ROWS, ENTRIES, ACTIVE_ROWS = range(3)  # indices of `RowLists.counts`
_SHORT_LIST = 16  # entries; a longer list is searched for replaced rows with a hash table


class RowLists(NamedTuple):
    """The stored traffic rows, and for each slot the linked list of the rows that cover it.

    `rows`, `source` and `entries` may be longer than the part that is in use.
    """

    rows: Records
    source: UInt32s  # the source id of each row
    entries: Records  # entry 0 is unused, and marks the end of a list
    newest: UInt32s  # the first entry of each slot
    counts: Int64s  # the `ROWS` and `ENTRIES` in use, and the `ACTIVE_ROWS`: those not removed


def empty_row_lists(slot_count: int) -> RowLists:
    """Return the arrays of a store without rows."""
    return RowLists(
        np.empty(0, TRAFFIC_ROW), np.empty(0, np.uint32), np.zeros(1, ENTRY),
        sparse_zeros(slot_count + UNMATCHED_SLOTS, np.uint32), np.array([0, 1, 0], np.int64),
    )  # fmt: skip


@kernel
def link_rows(
    lists: RowLists, row_count: int, matches: Records, slots: UInt32s, buckets: UInt32s
) -> None:
    """Add `row_count` new rows to their slots' lists, and remove the rows that they replace.

    The caller has written the new rows, all of one source, after those in use. `slots` are the
    distinct slots of `matches`, and `buckets` is an empty hash table for the new rows. Walking a
    list for each new entry is fastest while lists are short, but takes quadratic time on long ones.
    So once a list proves long, each list is walked only once, with the hash table.
    """
    first, are_short = lists.counts[ROWS], True
    lists.counts[ROWS] += row_count
    lists.counts[ACTIVE_ROWS] += row_count
    for matched in matches:
        _prepend(lists, first + matched.row, matched.slot)
        are_short = are_short and _replace_in_short_list(lists, matched.slot)
    if not are_short:
        _replace_by_table(lists, first, slots, buckets)


@inlined
def _replace_in_short_list(lists: RowLists, slot: int) -> bool:
    """Remove any row that a slot's newest row replaces. Return False if the list is too long."""
    entry = lists.entries[lists.newest[slot]]
    index, row = entry.row, lists.rows[entry.row]
    for _ in range(_SHORT_LIST):
        if not entry.older:
            return True
        older = lists.entries[entry.older]
        has_same_source = older.row != index and lists.source[older.row] == lists.source[index]
        if has_same_source and same_target_and_start(lists.rows[older.row], row):
            _remove_row(lists, older.row)
        entry = _next_entry(lists, entry)
    return False


@subroutine
def _replace_by_table(lists: RowLists, first: int, slots: UInt32s, buckets: UInt32s) -> None:
    """Remove all rows that are replaced by the new rows, which start at index `first`."""
    rows = lists.rows[first : lists.counts[ROWS]]
    for index, row in enumerate(rows):
        bucket = bucket_of(buckets, rows, row)
        if buckets[bucket]:
            _remove_row(lists, uint32(first + buckets[bucket] - 1))
        buckets[bucket] = index + 1
    new_source = lists.source[lists.counts[ROWS] - 1]  # nothing replaces the last row
    for slot in slots:
        entry = lists.entries[lists.newest[slot]]
        while entry.older:
            older = lists.entries[entry.older].row
            has_same_source = older < first and lists.source[older] == new_source
            if has_same_source and buckets[bucket_of(buckets, rows, lists.rows[older])]:
                _remove_row(lists, older)
            entry = _next_entry(lists, entry)


@inlined
def _next_entry(lists: RowLists, entry: Record) -> Record:
    """Return the next older entry. If its row was removed, unlink it and return `entry` again."""
    older = lists.entries[entry.older]
    if lists.source[older.row] != REMOVED:
        return older
    entry.older = older.older
    return entry


@inlined
def _remove_row(lists: RowLists, row: int) -> None:
    if lists.source[row] != REMOVED:
        lists.source[row] = REMOVED
        lists.counts[ACTIVE_ROWS] -= 1


@kernel
def copy_active(old: RowLists, new: RowLists, new_source: UInt32s, new_row: UInt32s) -> None:
    """Copy the rows that are not removed, and their entries, into the empty `new`.

    `new_source` maps old source ids to new ones. `new_row` is scratch, with an element for each old
    row.
    """
    for row in range(old.counts[ROWS]):
        if old.source[row] != REMOVED:
            at = new.counts[ROWS]
            new.rows[at], new.source[at] = old.rows[row], new_source[old.source[row]]
            new_row[row] = at
            new.counts[ROWS] += 1
    new.counts[ACTIVE_ROWS] = new.counts[ROWS]
    for entry in old.entries[1 : old.counts[ENTRIES]]:
        if old.source[entry.row] != REMOVED:
            _prepend(new, int64(new_row[entry.row]), entry.slot)


@inlined
def _prepend(lists: RowLists, row: int, slot: int) -> None:
    """Put an entry for a row at the head of a slot's list. `entries` must have room for it."""
    at = lists.counts[ENTRIES]
    entry = lists.entries[at]
    entry.row, entry.slot, entry.older = row, slot, lists.newest[slot]
    lists.newest[slot] = at
    lists.counts[ENTRIES] += 1


@kernel
def remove_rows(lists: RowLists, chosen: Int64s) -> None:
    """Mark some rows as removed."""
    for row in chosen:
        _remove_row(lists, uint32(row))


@kernel
def remove_targets(lists: RowLists, targets: Records, matches: Records, only_source: int) -> None:
    """Remove the rows that name the same road or turn as one of `targets`.

    `matches` has the slots of the targets. A way also covers the node pairs on it, and a way in
    both directions covers its rows for one direction. `only_source` is a source id, or -1 for all
    sources.
    """
    rows, source, entries, newest, _ = lists
    for matched in matches:
        target, at = targets[matched.row], newest[matched.slot]
        while at:
            entry = entries[at]
            row, at = rows[entry.row], entry.older
            covered = target.target_kind == WAY and (
                (row.target_kind == NODE_PAIR and matched.slot < len(newest) - UNMATCHED_SLOTS)
                or (row.target_kind == WAY and row.first == target.first and target.second == 3)
            )
            wanted = only_source in (-1, int64(source[entry.row]))
            if wanted and (covered or same_target(row, target)):
                _remove_row(lists, entry.row)


@kernel
def resolve(lists: RowLists, now: float, slots: Int64s, seen: Int64s, live: LiveSpeeds) -> None:
    """Write into `live` the combined effect, at the time `now`, of the rows on these slots.

    Only each source's newest row in force counts, and of those the most cautious. `seen` is
    scratch, with an element for each source id, and must start as all -1.
    """
    rows, source, entries, newest, _ = lists
    for index, slot in enumerate(slots):
        speed = math.inf
        factor = math.inf
        penalty = -1.0
        at = newest[slot]
        while at:
            row = rows[entries[at].row]
            source_id = source[entries[at].row]
            at = entries[at].older
            if source_id == REMOVED or seen[source_id] == index or not row.start <= now < row.end:
                continue
            seen[source_id] = index
            if row.effect == PENALTY:
                penalty = max(penalty, row.value)
            elif row.effect == SPEED:
                speed = min(speed, row.value)
            else:
                factor = min(factor, row.value)
        if slot >= len(live.segments):
            live.turns[slot - len(live.segments)] = round(1000 * penalty) + 1 if penalty >= 0 else 0
        else:
            segment = live.segments[slot]
            segment.speed, segment.factor = combined_value(speed, factor)
