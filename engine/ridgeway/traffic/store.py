"""The `TrafficStore`, which holds the traffic rows of all sources.

Within a source, the newest row in force on a slot counts. Between sources the most cautious counts:
a closure, else the lowest speed and the lowest factor, and the highest turn penalty.

The time that a change takes depends on the rows that it adds or removes, and on the rows on their
slots. Only compaction, once as many rows are removed as remain, scans the whole store. Methods that
change the store return the slots whose live values may have changed. They allocate all that they
need before they change anything, so after an exception the store is as it was.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, distinct, ranges
from ridgeway.traffic import row_lists, schedule
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.traffic.matching import MATCH, match
from ridgeway.traffic.row_index import new_buckets
from ridgeway.traffic.row_lists import ACTIVE_ROWS, ENTRIES, ENTRY, REMOVED, ROWS, UNMATCHED_SLOTS
from ridgeway.traffic.rows import TRAFFIC_ROW, as_bytes
from ridgeway_api import limits
from ridgeway_api.errors import LimitError

_COMPACTION_SLACK = 4096  # this many removed rows are not worth a compaction
_MAX_SPARE = 2**21  # the most spare records that are allocated when an array grows
_ENTRIES_PER_MATCH = 50  # so many entries are scanned in the time that one row is matched
_SCRATCH_BYTES = 20  # temporary memory for each match while rows are added


def max_entries(network: Network) -> int:
    """Return how many segments and turns the stored rows may cover, counted once for each row."""
    return max(limits.TRAFFIC_SEGMENTS, limits.TRAFFIC_LAYERS * slot_count(network))


class TrafficStore:
    """The traffic rows of all sources, kept by OSM ids and indexed by the slots that they cover.

    The store reads no clock: its time changes only through `advance`.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.slot_count = slot_count(network)
        self.now = 0.0
        self.next_due = math.inf  # no row starts or ends before this
        self._schedule = schedule.no_blocks(0)
        self._spans: dict[int, list[tuple[int, int]]] = {}  # by source id, where its rows are
        self._sources: dict[str, int] = {}  # the id of each source, from 1
        self._lists = row_lists.empty_row_lists(self.slot_count)

    @property
    def size(self) -> int:
        """The number of rows, without those that were removed."""
        return int(self._lists.counts[ACTIVE_ROWS])

    @property
    def lists(self) -> tuple[row_lists.RowLists, int]:
        """The arrays of the rows, for reading only, and the highest id of a source."""
        return self._lists, len(self._sources)

    def has_rows(self, source: str) -> bool:
        """Return whether a source has any rows."""
        return len(self._rows_of(source)) > 0

    def counts(self) -> dict[str, int]:
        """Return the number of rows of each source that has any."""
        counts = np.bincount(self._source_ids(), minlength=len(self._sources) + 1)
        return {
            name: int(counts[source_id])
            for name, source_id in sorted(self._sources.items())
            if counts[source_id]
        }

    def rows(self, source: str, limit: int | None = None) -> Records:
        """Return a copy of a source's rows, oldest first, and at most `limit` of them."""
        return self._copy_of(self._rows_of(source)[:limit])

    def rows_on(self, slots: Int64s) -> dict[str, Records]:
        """Return by source a copy of the rows that cover any of some slots, oldest first."""
        lists, found = self._lists, [np.empty(0, np.uint32)]
        at = lists.newest[slots]
        while len(at := at[at > 0]):
            found.append(lists.entries["row"][at])
            at = lists.entries["older"][at]
        rows = distinct(np.concatenate(found))
        source_ids = lists.source[rows]
        return {
            name: self._copy_of(chosen)
            for name, source_id in sorted(self._sources.items())
            if len(chosen := rows[source_ids == source_id])
        }

    def row_parts(self, source: str, part_size: int) -> Iterator[Records]:
        """Yield a source's rows, oldest first, in parts of at most `part_size`.

        A part whose rows are adjacent is a view. That is safe because the store never overwrites a
        row.
        """
        rows, indices = self._lists.rows, self._rows_of(source)
        for start in range(0, len(indices), part_size):
            batch = indices[start : start + part_size]
            together = rows[batch[0] : batch[-1] + 1]
            yield together if len(together) == len(batch) else self._copy_of(batch)

    def check_room(self, source: str, replaces: bool, rows: Records, matches: Records) -> None:
        """Raise `LimitError` if a push would exceed a limit, or there is too little memory for it.

        Call it before the push is written to the change log, since a logged change must be applied.
        """
        if len(self._sources) >= limits.TRAFFIC_SOURCES and source not in (active := self.counts()):
            limits.check(len(active) + 1, limits.TRAFFIC_SOURCES, "sources", "source")
        limit = max_entries(self.network)
        if len(matches) and self._lists.counts[ENTRIES] + len(matches) > limit:
            kept = self._source_ids() != REMOVED
            kept[self._rows_of(source) if replaces else []] = False
            count = int(kept[self._entries()["row"]].sum()) + len(matches)
            if count > limit:
                raise LimitError(
                    f"with this feed the held rows would cover {count:,} segments and turns; the "
                    f"limit is {limit:,}. Push with replace, or clear some rows",
                    "feed",
                )
        growth = sum(
            _with_spare(length) * array.itemsize
            for name, length in self._lengths_with(rows, matches).items()
            if length > len(array := getattr(self._lists, name))
        )
        try:
            np.empty(growth + _SCRATCH_BYTES * len(matches), np.uint8)
        except MemoryError:
            problem = f"memory is too short for {len(rows):,} rows beside the {self.size:,} held"
            raise LimitError(f"{problem}. Nothing was applied", "feed") from None

    def add(self, source: str, rows: Records, matches: Records | None = None) -> Int64s:
        """Add rows, and return the changed slots.

        Each row replaces the source's row with the same target and start. `matches` may be given if
        the rows have already been matched to this store's network.
        """
        self._compact()
        matches = self._with_unmatched(
            rows, match(self.network, rows) if matches is None else matches
        )
        for name, length in self._lengths_with(rows, matches).items():
            grown = _grow(getattr(self._lists, name), length)
            self._lists = self._lists._replace(**{name: grown})
        slots = distinct(matches["slot"])
        changed = self._on_map(slots)
        start, end = (self._lists.counts.item(ROWS) + count for count in (0, len(rows)))
        blocks, buckets = schedule.blocks_of(start, end), new_buckets(len(rows))
        if blocks[-1] >= len(self._schedule):
            self._schedule = np.append(self._schedule, schedule.no_blocks(end))
        source_id = self._sources.setdefault(source, len(self._sources) + 1)
        as_bytes(self._lists.rows)[start:end], self._lists.source[start:end] = (
            as_bytes(rows),
            source_id,
        )
        spans = self._spans.setdefault(source_id, [(start, end)])
        if spans[-1][1] >= start:  # its last rows are adjacent, or this is a retry
            spans[-1] = spans[-1][0], end
        else:
            spans.append((start, end))
        row_lists.link_rows(self._lists, len(rows), matches, slots, buckets)
        self._reschedule(blocks)
        return changed

    def clear(self, source: str | None = None, targets: Records | None = None) -> Int64s:
        """Remove the rows of a source, or of all sources, and return the changed slots.

        With `targets`, only the rows about those roads and turns are removed.
        """
        if targets is None:
            chosen = self._rows_of(source)
            changed = self._slots_of(chosen)
            row_lists.remove_rows(self._lists, chosen)
            for source_id in self._ids_of(source):
                self._spans.pop(source_id, None)
        else:
            matches = self._with_unmatched(targets, match(self.network, targets))
            changed = self._on_map(distinct(matches["slot"]))
            source_id = -1 if source is None else self._sources.get(source, len(self._sources) + 1)
            row_lists.remove_targets(self._lists, targets, matches, source_id)
        self._compact()
        return changed

    def advance(self, now: float) -> Int64s:
        """Move the time forward to `now`, and return the slots of the rows that start or end.

        Rows that have ended are removed. The time never moves back.
        """
        now, changed = max(self.now, now), np.empty(0, np.int64)
        if now >= self.next_due:
            blocks, due = schedule.rows_due(self._schedule, self._lists, now)
            due = due[self._lists.source[due] != REMOVED]
            start, has_ended = self._lists.rows["start"][due], self._lists.rows["end"][due] <= now
            changed = self._slots_of(due[has_ended | ((start > self.now) & (start <= now))])
            row_lists.remove_rows(self._lists, due[has_ended])
            self.now = now
            self._reschedule(blocks)
        self.now = now
        return changed

    def move_to(self, network: Network) -> None:
        """Match all rows to another map. A shallow copy of the store made earlier is unaffected."""
        moved = TrafficStore(network)
        moved.now = self.now
        for source in self.counts():
            moved.add(source, self.rows(source))
        vars(self).update(vars(moved))

    def all_slots(self) -> Int64s:
        """Return the slots that have rows, and perhaps some whose rows have been removed."""
        return np.flatnonzero(self._lists.newest[: self.slot_count])

    def resolve(self, slots: Int64s, live: LiveSpeeds) -> None:
        """Write the present live values of these slots into `live`."""
        row_lists.resolve(self._lists, self.now, slots, np.full(len(self._sources) + 1, -1), live)

    def _compact(self) -> None:
        """Free the removed rows once they outnumber the others, if there is the memory to do so."""
        old = self._lists
        if old.counts[ROWS] <= 2 * self.size + _COMPACTION_SLACK:
            return
        with contextlib.suppress(MemoryError):
            sources = {name: source_id for source_id, name in enumerate(self.counts(), 1)}
            new_source = np.zeros(len(self._sources) + 1, np.uint32)
            new_source[[self._sources[name] for name in sources]] = list(sources.values())
            entry_count = 1 + int((self._source_ids() != REMOVED)[self._entries()["row"]].sum())
            new = row_lists.empty_row_lists(self.slot_count)._replace(
                rows=np.empty(_with_spare(self.size), TRAFFIC_ROW),
                source=np.empty(_with_spare(self.size), np.uint32),
                entries=np.zeros(_with_spare(entry_count), ENTRY),
            )
            row_lists.copy_active(old, new, new_source, np.empty(old.counts[ROWS], np.uint32))
            spans, due = _spans_of(new.source[: self.size]), schedule.no_blocks(self.size)
            blocks = schedule.blocks_of(0, self.size)
            self._lists, self._sources, self._spans, self._schedule = new, sources, spans, due
            self._reschedule(blocks)

    def _lengths_with(self, rows: Records, matches: Records) -> dict[str, int]:
        """Return the length that each array of `RowLists` needs to take these rows too."""
        row_count = int(self._lists.counts[ROWS]) + len(rows)
        entry_count = int(self._lists.counts[ENTRIES]) + len(matches)
        return {"rows": row_count, "source": row_count, "entries": entry_count}

    def _source_ids(self) -> UInt32s:
        return self._lists.source[: self._lists.counts[ROWS]]

    def _entries(self) -> Records:
        return self._lists.entries[1 : self._lists.counts[ENTRIES]]

    def _reschedule(self, blocks: Int64s) -> None:
        schedule.reschedule(self._schedule, self._lists, blocks, self.now)
        self.next_due = float(self._schedule.min())

    def _ids_of(self, source: str | None) -> list[int]:
        """Return the id of a source if it has one, or for None those of all."""
        return [number for name, number in self._sources.items() if source in (None, name)]

    def _rows_of(self, source: str | None) -> Int64s:
        """Return the indices of a source's rows, ascending, or for None those of all rows."""
        spans = [span for number in self._ids_of(source) for span in self._spans.get(number, ())]
        rows = ranges(*np.array(spans, np.int64).reshape(-1, 2).T)
        return rows.compress(self._lists.source[rows] != REMOVED)

    def _copy_of(self, rows: Int64s) -> Records:
        return as_bytes(self._lists.rows).take(rows).view(TRAFFIC_ROW)

    def _slots_of(self, rows: Int64s) -> Int64s:
        """Return the distinct slots of the map that some rows cover."""
        entries = self._entries()
        if len(rows) < len(entries) // _ENTRIES_PER_MATCH:
            return self._on_map(distinct(match(self.network, self._copy_of(rows))["slot"]))
        is_chosen = np.zeros(self._lists.counts[ROWS], np.bool_)
        is_chosen[rows] = True
        return self._on_map(distinct(entries["slot"][is_chosen[entries["row"]]]))

    def _on_map(self, slots: UInt32s) -> Int64s:
        """Return the slots without those that hold unmatched rows."""
        return slots[slots < self.slot_count].astype(np.int64)

    def _with_unmatched(self, rows: Records, matches: Records) -> Records:
        """Return `matches` with one more for each unmatched row, in one of the extra slots."""
        is_unmatched = np.ones(len(rows), np.bool_)
        is_unmatched[matches["row"]] = False
        unmatched = np.flatnonzero(is_unmatched)
        if len(unmatched) == 0:
            return matches
        unmatched_matches = np.empty(len(unmatched), MATCH)
        unmatched_matches["row"] = unmatched
        unmatched_matches["slot"] = self.slot_count + rows["first"][unmatched] % UNMATCHED_SLOTS
        return np.concatenate([matches, unmatched_matches])


def slot_count(network: Network) -> int:
    """Return how many directed segments and turns a map has room for."""
    return 2 * len(network.roads.points) + len(network.turn_graph.origin)


def _spans_of(source_ids: UInt32s) -> dict[int, list[tuple[int, int]]]:
    """Return for each source id the ranges in which it stands."""
    starts = np.flatnonzero(np.diff(source_ids, prepend=REMOVED)).tolist()
    spans: dict[int, list[tuple[int, int]]] = {}
    for start, end in itertools.pairwise([*starts, len(source_ids)]):
        spans.setdefault(source_ids.item(start), []).append((start, end))
    return spans


def _with_spare(length: int) -> int:
    return length + min(length // 2, _MAX_SPARE)


def _grow(array: Records, length: int) -> Records:
    """Return the array if it has `length` records, or else a larger copy with some to spare."""
    if length <= len(array):
        return array
    larger = np.empty(_with_spare(length), array.dtype)
    as_bytes(larger)[: len(array)] = as_bytes(array)
    return larger
