"""The book of traffic rows, by source.

Within a source the newest row in force on a slot counts. Between sources the most cautious does: a
closure, else the lowest speed and the lowest factor, and the highest turn penalty.

A push costs by its own size and the rows on its slots, not by the book's size. Methods that change
the book return the slots whose live values may have changed. They allocate all that they need
before they change anything, so after an exception the book is as it was.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Bools, Int64s, Records, UInt32s, distinct
from ridgeway.traffic import chains
from ridgeway.traffic.chains import ENTRIES, ENTRY, HELD, REMOVED, ROWS, UNMATCHED
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.traffic.matching import MATCH, match
from ridgeway.traffic.row_index import new_buckets
from ridgeway.traffic.rows import ROW, as_bytes
from ridgeway_api import limits
from ridgeway_api.errors import LimitError

_FEW_ROWS = 4096  # that were removed are not worth a compaction
_MOST_SPARE = 2**21  # records by which an array is longer than it must be
_SCRATCH_BYTES = 20  # for each match, while its row is added


def most_entries(network: Network) -> int:
    """How many segments and turns the held rows may cover, each counted once for each row."""
    return max(limits.TRAFFIC_SEGMENTS, limits.TRAFFIC_LAYERS * _slot_count(network))


class TrafficStore:
    """Holds rows by OSM ids. Time passes only when `advance` says so."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.slot_count = _slot_count(network)
        self.now = 0.0
        self.next_due = math.inf  # no row starts or ends before this
        self._sources: dict[str, int] = {}
        self._chains = chains.no_chains(self.slot_count)

    @property
    def size(self) -> int:
        """The number of rows held."""
        return int(self._chains.counts[HELD])

    def counts(self) -> dict[str, int]:
        """The number of rows of each source that has any."""
        counts = np.bincount(self._source_ids(), minlength=len(self._sources) + 1)
        return {
            name: int(counts[id_]) for name, id_ in sorted(self._sources.items()) if counts[id_]
        }

    def rows(self, source: str, limit: int | None = None) -> Records:
        """A source's rows, oldest first."""
        return as_bytes(self._chains.rows).take(np.flatnonzero(self._of(source))[:limit]).view(ROW)

    def row_parts(self, source: str, most: int) -> Iterator[Records]:
        """The same in parts. Adjacent rows are not copied, since the book never rewrites one."""
        rows, indices = self._chains.rows, np.flatnonzero(self._of(source))
        for start in range(0, len(indices), most):
            some = indices[start : start + most]
            together = rows[some[0] : some[-1] + 1]
            yield together if len(together) == len(some) else as_bytes(rows).take(some).view(ROW)

    def check_room(self, source: str, replaces: bool, rows: Records, matches: Records) -> None:
        """Refuse a push that would pass a limit, or that memory is too short to apply.

        Call it before the push is stored, since a stored change must be applied.
        """
        if len(self._sources) >= limits.TRAFFIC_SOURCES and source not in (held := self.counts()):
            limits.check(len(held) + 1, limits.TRAFFIC_SOURCES, "sources", "source")
        most = most_entries(self.network)
        if len(matches) and self._chains.counts[ENTRIES] + len(matches) > most:
            kept = self._of(None) & ~self._of(source) if replaces else self._of(None)
            count = int(kept[self._entries()["row"]].sum()) + len(matches)
            if count > most:
                raise LimitError(
                    f"with this feed the held rows would cover {count:,} segments and turns; the "
                    f"limit is {most:,}. Push with replace, or clear some rows",
                    "feed",
                )
        growth = sum(
            _with_spare(length) * array.itemsize
            for name, length in self._lengths_with(rows, matches).items()
            if length > len(array := getattr(self._chains, name))
        )
        try:
            np.empty(growth + _SCRATCH_BYTES * len(matches), np.uint8)
        except MemoryError:
            problem = f"memory is too short for {len(rows):,} rows beside the {self.size:,} held"
            raise LimitError(f"{problem}. Nothing was applied", "feed") from None

    def add(self, source: str, rows: Records, matches: Records | None = None) -> Int64s:
        """Add rows. Each replaces the source's row with the same target and start."""
        self._compact()
        matches = self._with_limbo(rows, match(self.network, rows) if matches is None else matches)
        for name, length in self._lengths_with(rows, matches).items():
            grown = _grown(getattr(self._chains, name), length)
            self._chains = self._chains._replace(**{name: grown})
        slots = distinct(matches["slot"])
        changed = self._on_map(slots)
        unused = slice(self._chains.counts[ROWS], self._chains.counts[ROWS] + len(rows))
        as_bytes(self._chains.rows)[unused] = as_bytes(rows)
        self._chains.source[unused] = self._sources.setdefault(source, len(self._sources) + 1)
        self.next_due = min(self.next_due, _first_due(rows, np.True_, self.now))
        chains.link(self._chains, len(rows), matches, slots, new_buckets(len(rows)))
        return changed

    def clear(self, source: str | None = None, targets: Records | None = None) -> Int64s:
        """Remove the rows of a source, or of all; with `targets`, only the rows about those."""
        if targets is None:
            chosen = self._of(source)
            changed = self._slots(chosen)
            chains.remove(self._chains, chosen)
        else:
            matches = self._with_limbo(targets, match(self.network, targets))
            changed = self._on_map(distinct(matches["slot"]))
            id_ = -1 if source is None else self._sources.get(source, len(self._sources) + 1)
            chains.strike(self._chains, targets, matches, id_)
        self._compact()
        return changed

    def advance(self, now: float) -> Int64s:
        """Let time pass: rows start, and those that end are removed."""
        now, changed = max(self.now, now), np.empty(0, np.int64)
        if now >= self.next_due:
            held = self._of(None)
            rows = self._chains.rows[: len(held)]
            started = held & (rows["start"] > self.now) & (rows["start"] <= now)
            ended = held & (rows["end"] <= now)
            changed, next_due = self._slots(started | ended), _first_due(rows, held & ~ended, now)
            chains.remove(self._chains, ended)
            self.next_due = next_due
        self.now = now
        return changed

    def move_to(self, network: Network) -> None:
        """Match all rows afresh, to another map. A shallow copy of the book stays as it was."""
        moved = TrafficStore(network)
        moved.now = self.now
        for source in self.counts():
            moved.add(source, self.rows(source))
        vars(self).update(vars(moved))

    def all_slots(self) -> Int64s:
        """The slots that have rows."""
        return np.flatnonzero(self._chains.newest[: self.slot_count])

    def resolve(self, slots: Int64s, live: LiveSpeeds) -> None:
        """Write what holds now on these slots."""
        chains.resolve(self._chains, self.now, slots, np.full(len(self._sources) + 1, -1), live)

    def _compact(self) -> None:
        """Free the removed rows once they outnumber the others, if there is the memory to do so."""
        old = self._chains
        if old.counts[ROWS] <= 2 * self.size + _FEW_ROWS:
            return
        with contextlib.suppress(MemoryError):
            sources = {name: id_ for id_, name in enumerate(self.counts(), 1)}
            new_source = np.zeros(len(self._sources) + 1, np.uint32)
            new_source[[self._sources[name] for name in sources]] = list(sources.values())
            entry_count = 1 + int(self._of(None)[self._entries()["row"]].sum())
            new = chains.no_chains(self.slot_count)._replace(
                rows=np.empty(_with_spare(self.size), ROW),
                source=np.empty(_with_spare(self.size), np.uint32),
                entries=np.zeros(_with_spare(entry_count), ENTRY),
            )
            chains.copy_held(old, new, new_source, np.empty(old.counts[ROWS], np.uint32))
            self._chains, self._sources = new, sources

    def _lengths_with(self, rows: Records, matches: Records) -> dict[str, int]:
        """How long the arrays of the chains must be to take these too."""
        row_count = int(self._chains.counts[ROWS]) + len(rows)
        entry_count = int(self._chains.counts[ENTRIES]) + len(matches)
        return {"rows": row_count, "source": row_count, "entries": entry_count}

    def _source_ids(self) -> UInt32s:
        return self._chains.source[: self._chains.counts[ROWS]]

    def _entries(self) -> Records:
        return self._chains.entries[1 : self._chains.counts[ENTRIES]]

    def _of(self, source: str | None) -> Bools:
        if source is None:
            return np.not_equal(self._source_ids(), REMOVED)
        return np.equal(self._source_ids(), self._sources.get(source, len(self._sources) + 1))

    def _slots(self, rows: Bools) -> Int64s:
        entries = self._entries()
        return self._on_map(distinct(entries["slot"][rows[entries["row"]]]))

    def _on_map(self, slots: UInt32s) -> Int64s:
        return slots[slots < self.slot_count].astype(np.int64)

    def _with_limbo(self, rows: Records, matches: Records) -> Records:
        is_lost = np.ones(len(rows), np.bool_)
        is_lost[matches["row"]] = False
        lost = np.flatnonzero(is_lost)
        if len(lost) == 0:
            return matches
        limbo = np.empty(len(lost), MATCH)
        limbo["row"] = lost
        limbo["slot"] = self.slot_count + rows["first"][lost] % UNMATCHED
        return np.concatenate([matches, limbo])


def _slot_count(network: Network) -> int:
    return 2 * len(network.roads.points) + len(network.turn_graph.origin)


def _first_due(rows: Records, held: Bools | np.bool_, now: float) -> float:
    """When the next of the held rows starts or ends."""
    next_start = rows["start"].min(where=held & (rows["start"] > now), initial=math.inf)
    return float(min(next_start, rows["end"].min(where=held, initial=math.inf)))


def _with_spare(length: int) -> int:
    return length + min(length // 2, _MOST_SPARE)


def _grown(array: Records, length: int) -> Records:
    if length <= len(array):
        return array
    larger = np.empty(_with_spare(length), array.dtype)
    as_bytes(larger)[: len(array)] = as_bytes(array)
    return larger
