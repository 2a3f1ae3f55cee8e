"""The arrays of the book, and the kernels that work on them.

Each slot has a chain of *entries*, newest first, one for each row that covers it. A kernel cannot
fail half-way and keeps the counts itself, so the arrays are consistent whenever Python runs.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Bools, Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine, uint32
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.traffic.row_index import bucket_of, same_target, same_target_and_start
from ridgeway.traffic.rows import PAIR, PENALTY, ROW, SPEED, WAY

ENTRY = np.dtype([("row", np.uint32), ("slot", np.uint32), ("older", np.uint32)])
REMOVED = 0  # in place of a row's source
UNMATCHED = 4096  # slots for rows whose roads the map lacks, so that they can still be found
ROWS, ENTRIES, HELD = range(3)
_SHORT_CHAIN = 16


class Chains(NamedTuple):
    """`rows`, `source` and `entries` may be longer than the part that is in use."""

    rows: Records
    source: UInt32s  # of each row
    entries: Records  # entry 0 ends every chain
    newest: UInt32s  # the first entry of each slot
    counts: Int64s  # the `ROWS` and `ENTRIES` in use, and the rows `HELD`, that is, not removed


def no_chains(slot_count: int) -> Chains:
    """Those of a book without rows."""
    return Chains(
        np.empty(0, ROW), np.empty(0, np.uint32), np.zeros(1, ENTRY),
        np.zeros(slot_count + UNMATCHED, np.uint32), np.array([0, 1, 0], np.int64),
    )  # fmt: skip


@kernel
def link(
    chains: Chains, row_count: int, matches: Records, slots: UInt32s, buckets: UInt32s
) -> None:
    """Take up the rows that were written behind those in use, and remove those that they replace.

    The new rows are of one source. `slots` are those of `matches`, each once, and `buckets` is an
    empty table for the new rows. Walking a chain for each new entry is fastest while chains are
    short, but takes quadratic time on long ones, which are therefore walked once, with the table.
    """
    first, are_short = chains.counts[ROWS], True
    chains.counts[ROWS] += row_count
    chains.counts[HELD] += row_count
    for matched in matches:
        _prepend(chains, first + matched.row, matched.slot)
        are_short = are_short and _replace_in_short_chain(chains, matched.slot)
    if not are_short:
        _replace_by_table(chains, first, slots, buckets)


@inlined
def _replace_in_short_chain(chains: Chains, slot: int) -> bool:
    """Remove the row that a slot's newest replaces. Returns False if the chain is too long."""
    entry = chains.entries[chains.newest[slot]]
    index, row = entry.row, chains.rows[entry.row]
    for _ in range(_SHORT_CHAIN):
        if not entry.older:
            return True
        older = chains.entries[entry.older]
        is_rival = older.row != index and chains.source[older.row] == chains.source[index]
        if is_rival and same_target_and_start(chains.rows[older.row], row):
            _remove_row(chains, older.row)
        entry = _step(chains, entry)
    return False


@subroutine
def _replace_by_table(chains: Chains, first: int, slots: UInt32s, buckets: UInt32s) -> None:
    """Remove all rows that those from `first` on replace."""
    rows = chains.rows[first : chains.counts[ROWS]]
    for index, row in enumerate(rows):
        bucket = bucket_of(buckets, rows, row)
        if buckets[bucket]:
            _remove_row(chains, uint32(first + buckets[bucket] - 1))
        buckets[bucket] = index + 1
    new_source = chains.source[chains.counts[ROWS] - 1]  # nothing replaces the last row
    for slot in slots:
        entry = chains.entries[chains.newest[slot]]
        while entry.older:
            older = chains.entries[entry.older].row
            is_rival = older < first and chains.source[older] == new_source
            if is_rival and buckets[bucket_of(buckets, rows, chains.rows[older])]:
                _remove_row(chains, older)
            entry = _step(chains, entry)


@inlined
def _step(chains: Chains, entry: Record) -> Record:
    """The next older entry. If its row was removed, unlink it and return this entry again."""
    older = chains.entries[entry.older]
    if chains.source[older.row] != REMOVED:
        return older
    entry.older = older.older
    return entry


@inlined
def _remove_row(chains: Chains, row: int) -> None:
    if chains.source[row] != REMOVED:
        chains.source[row] = REMOVED
        chains.counts[HELD] -= 1


@kernel
def copy_held(old: Chains, new: Chains, new_source: UInt32s, new_row: UInt32s) -> None:
    """Fill empty chains with the rows that are held. `new_row` is scratch, one for each old row."""
    for row in range(old.counts[ROWS]):
        if old.source[row] != REMOVED:
            at = new.counts[ROWS]
            new.rows[at], new.source[at] = old.rows[row], new_source[old.source[row]]
            new_row[row] = at
            new.counts[ROWS] += 1
    new.counts[HELD] = new.counts[ROWS]
    for entry in old.entries[1 : old.counts[ENTRIES]]:
        if old.source[entry.row] != REMOVED:
            _prepend(new, int64(new_row[entry.row]), entry.slot)


@inlined
def _prepend(chains: Chains, row: int, slot: int) -> None:
    at = chains.counts[ENTRIES]
    entry = chains.entries[at]
    entry.row, entry.slot, entry.older = row, slot, chains.newest[slot]
    chains.newest[slot] = at
    chains.counts[ENTRIES] += 1


@kernel
def remove(chains: Chains, chosen: Bools) -> None:
    """Remove the chosen rows."""
    for row, is_chosen in enumerate(chosen):
        if is_chosen:
            _remove_row(chains, uint32(row))


@kernel
def strike(chains: Chains, targets: Records, matches: Records, only_source: int) -> None:
    """Remove the rows about these targets. A way covers the node pairs on it."""
    rows, source, entries, newest, _ = chains
    for matched in matches:
        target, at = targets[matched.row], newest[matched.slot]
        while at:
            entry = entries[at]
            row, at = rows[entry.row], entry.older
            covered = target.target == WAY and (
                (row.target == PAIR and matched.slot < len(newest) - UNMATCHED)
                or (row.target == WAY and row.first == target.first and target.second == 3)
            )
            wanted = only_source in (-1, int64(source[entry.row]))
            if wanted and (covered or same_target(row, target)):
                _remove_row(chains, entry.row)


@kernel
def resolve(chains: Chains, now: float, slots: Int64s, seen: Int64s, live: LiveSpeeds) -> None:
    """Write what holds now on these slots. `seen` starts as -1 for each source."""
    rows, source, entries, newest, _ = chains
    for index, slot in enumerate(slots):
        speed = math.inf
        factor = math.inf
        penalty = -1.0
        at = newest[slot]
        while at:
            row = rows[entries[at].row]
            id_ = source[entries[at].row]
            at = entries[at].older
            if id_ == REMOVED or seen[id_] == index or not row.start <= now < row.end:
                continue
            seen[id_] = index
            if row.effect == PENALTY:
                penalty = max(penalty, row.value)
            elif row.effect == SPEED:
                speed = min(speed, row.value)
            else:
                factor = min(factor, row.value)
        if slot >= len(live.segments):
            live.turns[slot - len(live.segments)] = round(1000 * penalty) + 1 if penalty >= 0 else 0
        else:
            flow = live.segments[slot]
            flow.speed = 0.0 if speed == math.inf else max(speed, 1e-3)
            flow.factor = 0.0 if factor == math.inf else max(factor, 1e-5)
            if speed == 0 or factor == 0:
                flow.speed, flow.factor = -1.0, 0.0
