"""The arrays of the book, and the kernels that work on them.

Each slot has a chain of *entries*, newest first, one for each row that covers it. A kernel cannot
fail half-way and keeps the counts itself, so the arrays are consistent whenever Python runs.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgeway.arrays import Bools, Int64s, Records, UInt32s
from ridgeway.jit import inlined, int64, kernel
from ridgeway.traffic.live import Live
from ridgeway.traffic.row_index import bucket_of, same_target
from ridgeway.traffic.rows import PAIR, PENALTY, ROW, SPEED, WAY

ENTRY = np.dtype([("row", np.uint32), ("slot", np.uint32), ("older", np.uint32)])
REMOVED = 0  # in place of a row's source
LIMBO = 4096  # slots for rows whose roads the map lacks, so that they can still be found
ROWS, ENTRIES, HELD = range(3)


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
        np.zeros(slot_count + LIMBO, np.uint32), np.array([0, 1, 0], np.int64),
    )  # fmt: skip


@kernel
def link(
    chains: Chains, row_count: int, matches: Records, slots: UInt32s, buckets: UInt32s
) -> None:
    """Take up the rows that were written behind those in use, and remove those that they replace.

    The new rows are of one source. `slots` are those of `matches`, each once, and `buckets` is an
    empty table for the new rows.
    """
    first, source = chains.counts[ROWS], chains.source
    rows = chains.rows[first : first + row_count]
    for index, row in enumerate(rows):
        bucket = bucket_of(buckets, rows, row)
        if buckets[bucket]:
            source[first + buckets[bucket] - 1] = REMOVED
        else:
            chains.counts[HELD] += 1
        buckets[bucket] = index + 1
    for matched in matches:
        _prepend(chains, first + matched.row, matched.slot)
    chains.counts[ROWS] += row_count
    for slot in slots:
        entry = chains.entries[chains.newest[slot]]  # of a new row that nothing has replaced
        new_source = source[entry.row]
        while entry.older:
            older = chains.entries[entry.older]
            is_rival = older.row < first and source[older.row] == new_source
            if is_rival and buckets[bucket_of(buckets, rows, chains.rows[older.row])]:
                source[older.row] = REMOVED
                chains.counts[HELD] -= 1
            if source[older.row] == REMOVED:
                entry.older = older.older
            else:
                entry = older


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
    """Remove the chosen rows, all of which are held."""
    for row, is_chosen in enumerate(chosen):
        if is_chosen:
            chains.source[row] = REMOVED
            chains.counts[HELD] -= 1


@kernel
def strike(chains: Chains, targets: Records, matches: Records, only_source: int) -> None:
    """Remove the rows about these targets. A way covers the node pairs on it."""
    rows, source, entries, newest, counts = chains
    for matched in matches:
        target, at = targets[matched.row], newest[matched.slot]
        while at:
            entry = entries[at]
            row, at = rows[entry.row], entry.older
            covered = target.target == WAY and (
                (row.target == PAIR and matched.slot < len(newest) - LIMBO)
                or (row.target == WAY and row.first == target.first and target.second == 3)
            )
            wanted = source[entry.row] != REMOVED and only_source in (-1, int64(source[entry.row]))
            if wanted and (covered or same_target(row, target)):
                source[entry.row] = REMOVED
                counts[HELD] -= 1


@kernel
def resolve(chains: Chains, now: float, slots: Int64s, seen: Int64s, live: Live) -> None:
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
