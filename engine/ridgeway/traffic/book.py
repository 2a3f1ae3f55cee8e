"""The book of traffic rows, by source.

Within a source the newest row in force on a slot counts. Between sources the most cautious does: a
closure, else the lowest speed and the lowest factor, and the highest turn penalty.

Each slot has a chain of *entries*, newest first, so a push costs by its own size and not by the
book's. Methods that change the book return the slots whose live values may have changed.
"""

import math

import numpy as np

from ridgeway.arrays import Bools, Int64s, Record, Records, UInt32s
from ridgeway.jit import inlined, int64, kernel
from ridgeway.network.network import Network
from ridgeway.traffic.live import Live
from ridgeway.traffic.matching import MATCH, match
from ridgeway.traffic.rows import PAIR, PENALTY, ROW, SPEED, WAY

_ENTRY = np.dtype([("row", np.uint32), ("slot", np.uint32), ("older", np.uint32)])
_REMOVED = 0  # in place of a row's source
_LIMBO = 4096  # slots for rows whose roads the map lacks, so that they can still be found


class Book:
    """Holds rows by OSM ids. Time passes only when `advance` says so."""

    def __init__(self, network: Network) -> None:
        self.now = 0.0
        self._reset(network)

    def _reset(self, network: Network) -> None:
        self.network = network
        self.slot_count = 2 * len(network.roads.points) + len(network.turn_graph.origin)
        self.next_due = math.inf  # no row starts or ends before this
        self._sources: dict[str, int] = {}
        self._rows = np.empty(0, ROW)
        self._source = np.empty(0, np.uint32)
        self._entries = np.zeros(1, _ENTRY)  # entry 0 ends every chain
        self._row_count, self._entry_count, self.size = 0, 1, 0
        self._newest = np.zeros(self.slot_count + _LIMBO, np.uint32)

    def counts(self) -> dict[str, int]:
        """The number of rows of each source that has any."""
        counts = np.bincount(self._source[: self._row_count], minlength=len(self._sources) + 1)
        return {
            name: int(counts[id_]) for name, id_ in sorted(self._sources.items()) if counts[id_]
        }

    def knows(self, source: str) -> bool:
        """Whether a source has rows, or had some lately."""
        return source in self._sources

    def rows(self, source: str, limit: int | None = None) -> Records:
        """A source's rows, oldest first."""
        return _whole(self._rows).take(np.flatnonzero(self._of(source))[:limit]).view(ROW)

    def add(self, source: str, rows: Records, matches: Records | None = None) -> Int64s:
        """Add rows. Each replaces the source's row with the same target and start."""
        if self._row_count > 2 * self.size + 4096:
            self._compact()
        matches = self._with_limbo(rows, match(self.network, rows) if matches is None else matches)
        first, end = self._row_count, self._row_count + len(rows)
        self._rows, self._source = _grown(self._rows, end), _grown(self._source, end)
        self._entries = _grown(self._entries, self._entry_count + len(matches))
        _whole(self._rows)[first:end] = _whole(rows)
        self._source[first:end] = self._sources.setdefault(source, len(self._sources) + 1)
        replaced = _link(*self._arrays(), matches, first, self._entry_count)
        self._row_count = end
        self._entry_count = self._entry_count + len(matches)
        self.size += len(rows) - replaced
        self.next_due = min(self.next_due, self._first_due(rows))
        return self._on_map(matches["slot"])

    def clear(self, source: str | None = None, targets: Records | None = None) -> Int64s:
        """Remove the rows of a source, or of all; with `targets`, only the rows about those."""
        if targets is None:
            return self._remove(self._of(source))
        matches = self._with_limbo(targets, match(self.network, targets))
        id_ = -1 if source is None else self._sources.get(source, len(self._sources) + 1)
        self.size -= _strike(*self._arrays(), targets, matches, id_)
        return self._on_map(matches["slot"])

    def advance(self, now: float) -> Int64s:
        """Let time pass: rows start, and those that end are removed."""
        before, self.now = self.now, max(self.now, now)
        if self.now < self.next_due:
            return np.empty(0, np.int64)
        rows, held = self._rows[: self._row_count], self._of(None)
        started = self._slots(held & (rows["start"] > before) & (rows["start"] <= self.now))
        ended = self._remove(held & (rows["end"] <= self.now))
        self.next_due = self._first_due(rows[["start", "end"]][self._of(None)])
        return np.append(started, ended)

    def move_to(self, network: Network) -> None:
        """Match all rows afresh, to another map."""
        held = {source: self.rows(source) for source in self.counts()}
        self._reset(network)
        for source, rows in held.items():
            self.add(source, rows)

    def all_slots(self) -> Int64s:
        """The slots that have rows."""
        return np.flatnonzero(self._newest[: self.slot_count])

    def resolve(self, slots: Int64s, live: Live) -> None:
        """Write what holds now on these slots."""
        seen = np.full(len(self._sources) + 1, -1)
        _resolve(*self._arrays(), self.now, slots, seen, live)

    def _compact(self) -> None:
        """Forget the removed rows. The others keep their matches."""
        held = self._of(None)
        entries = self._entries[1 : self._entry_count]
        kept = np.flatnonzero(held)
        entries = entries.compress(held[entries["row"]])
        matches = np.empty(len(entries), MATCH)
        matches["row"] = (np.cumsum(held) - 1)[entries["row"]]
        matches["slot"] = entries["slot"]
        _whole(self._rows)[: len(kept)] = _whole(self._rows).take(kept)
        self._source[: len(kept)] = self._source[kept]
        ids = np.bincount(self._source[: len(kept)], minlength=len(self._sources) + 1)
        self._source[: len(kept)] = np.cumsum(ids > 0)[self._source[: len(kept)]]
        names = [name for name, id_ in self._sources.items() if ids[id_]]
        self._sources = {name: id_ for id_, name in enumerate(names, 1)}
        self._newest[self._entries["slot"][1 : self._entry_count]] = 0
        _link(*self._arrays(), matches, 0, 1)
        self._row_count = len(kept)
        self._entry_count = 1 + len(matches)

    def _arrays(self) -> tuple[Records, UInt32s, Records, UInt32s]:
        return self._rows, self._source, self._entries, self._newest

    def _of(self, source: str | None) -> Bools:
        ids = self._source[: self._row_count]
        if source is None:
            return np.not_equal(ids, _REMOVED)
        return np.equal(ids, self._sources.get(source, len(self._sources) + 1))

    def _remove(self, rows: Bools) -> Int64s:
        self._source[: self._row_count][rows] = _REMOVED
        self.size -= int(rows.sum())
        return self._slots(rows)

    def _slots(self, rows: Bools) -> Int64s:
        entries = self._entries[1 : self._entry_count]
        return self._on_map(entries["slot"][rows[entries["row"]]])

    def _on_map(self, slots: UInt32s) -> Int64s:
        return slots[slots < self.slot_count].astype(np.int64)

    def _first_due(self, rows: Records) -> float:
        next_start = rows["start"].min(where=rows["start"] > self.now, initial=math.inf)
        return float(min(next_start, rows["end"].min(initial=math.inf)))

    def _with_limbo(self, rows: Records, matches: Records) -> Records:
        lost = np.flatnonzero(np.bincount(matches["row"], minlength=len(rows)) == 0)
        if len(lost) == 0:
            return matches
        limbo = np.empty(len(lost), MATCH)
        limbo["row"] = lost
        limbo["slot"] = self.slot_count + rows["first"][lost] % _LIMBO
        return np.concatenate([matches, limbo])


def _grown(array: Records, length: int) -> Records:
    if length <= len(array):
        return array
    larger = np.empty(length + length // 2, array.dtype)
    _whole(larger)[: len(array)] = _whole(array)
    return larger


def _whole(records: Records) -> Records:
    """Records as plain bytes, which numpy copies ten times as fast as field by field."""
    return records.view(f"V{records.itemsize}")


@inlined
def _same_target(one: Record, other: Record) -> bool:
    return bool(
        one.target == other.target
        and one.first == other.first
        and one.second == other.second
        and one.third == other.third
    )


@kernel
def _link(
    rows: Records,
    source: UInt32s,
    entries: Records,
    newest: UInt32s,
    matches: Records,
    first_row: int,
    first_entry: int,
) -> int:
    """Put each match at the head of its chain, and drop dead entries. Counts the rows replaced."""
    replaced = 0
    for index, matched in enumerate(matches):
        row = first_row + matched.row
        entry = entries[first_entry + index]
        entry.row, entry.slot, entry.older = row, matched.slot, newest[matched.slot]
        newest[matched.slot] = first_entry + index
        while entry.older:
            older = entries[entry.older]
            if (
                older.row != row
                and source[older.row] == source[row]
                and _same_target(rows[older.row], rows[row])
                and rows[older.row].start == rows[row].start
            ):
                source[older.row] = _REMOVED
                replaced += 1
            if source[older.row] == _REMOVED:
                entry.older = older.older
            else:
                entry = older
    return replaced


@kernel
def _strike(
    rows: Records,
    source: UInt32s,
    entries: Records,
    newest: UInt32s,
    targets: Records,
    matches: Records,
    only_source: int,
) -> int:
    """Remove the rows about these targets, and count them. A way covers the node pairs on it."""
    removed = 0
    for matched in matches:
        target, at = targets[matched.row], newest[matched.slot]
        while at:
            entry = entries[at]
            row, at = rows[entry.row], entry.older
            covered = target.target == WAY and (
                (row.target == PAIR and matched.slot < len(newest) - _LIMBO)
                or (row.target == WAY and row.first == target.first and target.second == 3)
            )
            wanted = source[entry.row] != _REMOVED and only_source in (-1, int64(source[entry.row]))
            if wanted and (covered or _same_target(row, target)):
                source[entry.row] = _REMOVED
                removed += 1
    return removed


@kernel
def _resolve(
    rows: Records,
    source: UInt32s,
    entries: Records,
    newest: UInt32s,
    now: float,
    slots: Int64s,
    seen: Int64s,
    live: Live,
) -> None:
    for index, slot in enumerate(slots):
        speed = math.inf
        factor = math.inf
        penalty = -1.0
        at = newest[slot]
        while at:
            row = rows[entries[at].row]
            id_ = source[entries[at].row]
            at = entries[at].older
            if id_ == _REMOVED or seen[id_] == index or not row.start <= now < row.end:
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
