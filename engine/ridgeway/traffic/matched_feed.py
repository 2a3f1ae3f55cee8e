"""Matches a feed to a map part by part, and keeps only the rows that have an effect."""

from collections.abc import Iterable

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Records, UInt32s
from ridgeway.runtime.jit import kernel
from ridgeway.traffic.located_rows import as_node_pairs
from ridgeway.traffic.matching import MATCH, explain_unmatched, match
from ridgeway.traffic.row_index import bucket_of, new_buckets
from ridgeway.traffic.rows import TRAFFIC_ROW, CheckedFeed, as_bytes
from ridgeway.traffic.store import max_entries
from ridgeway_api import limits
from ridgeway_api.results import RowNote

_SMALL_FEED = 2**20  # up to this many rows or matches, replaced rows are left for the store to drop
_DROPPED = 2**32 - 1


class MatchedFeed:
    """A feed's effective `rows` and their `matches`, ready for `TrafficStore.add`.

    Rows that match no road or have already ended are dropped. `matched` and `unmatched` count the
    rows as they were sent, before a coordinate or a shape became several node pairs. With
    `targets_only` the rows name roads to clear: all are kept, and `matches` stays empty.
    """

    def __init__(
        self, parts: Iterable[CheckedFeed], network: Network, now: float, targets_only: bool = False
    ) -> None:
        self.network = network
        self.rows: Records = np.empty(0, TRAFFIC_ROW)
        self.matches: Records = np.empty(0, MATCH)
        self.matched = self.unmatched = 0
        self.unmatched_rows: list[RowNote] = []
        self.is_on_map = False  # whether any row names a road of the map, even one that has ended
        self._next_drop = _SMALL_FEED
        for part in parts:
            if targets_only:
                self._append(as_node_pairs(network, part)[0], np.empty(0, MATCH))
            else:
                self._add(part, now)
        if self._next_drop > _SMALL_FEED:
            self._drop_replaced()

    def _add(self, part: CheckedFeed, now: float) -> None:
        """Match one part of the feed, count its rows, and append those that have an effect."""
        rows, origin = as_node_pairs(self.network, part)
        matches = match(self.network, rows)
        self.is_on_map |= len(matches) > 0
        useful = (np.bincount(matches["row"], minlength=len(rows)) > 0) & (rows["end"] > now)
        if not useful.all():
            matches = matches[useful[matches["row"]]]
            matches["row"] = (np.cumsum(useful) - 1)[matches["row"]]
            rows, origin = rows[useful], origin[useful]
        unmatched = np.flatnonzero(np.bincount(origin, minlength=len(part.rows)) == 0)
        self.matched += len(part.rows) - len(unmatched)
        self.unmatched += len(unmatched)
        noted = unmatched[: limits.ROW_NOTES - len(self.unmatched_rows)]
        self.unmatched_rows += explain_unmatched(self.network, part, noted, now)
        self._append(rows, matches)

    def _append(self, rows: Records, matches: Records) -> None:
        matches["row"] += len(self.rows)
        for whole, part in ((self.rows, rows), (self.matches, matches)):
            start = len(whole)
            whole.resize(start + len(part), refcheck=False)
            as_bytes(whole)[start:] = as_bytes(part)
        if self._size() > self._next_drop:
            self._drop_replaced()

    def _size(self) -> int:
        return max(len(self.rows), len(self.matches))

    def _drop_replaced(self) -> None:
        """Drop the rows that later ones replace, and refuse a feed that is still too large."""
        new_index = np.empty(len(self.rows), np.uint32)
        counts = _keep_latest(self.rows, self.matches, new_buckets(len(self.rows)), new_index)
        for array, count in zip((self.rows, self.matches), counts, strict=True):
            array.resize(count, refcheck=False)
        limit = max_entries(self.network)
        limits.check(self._size(), limit, "segments and turns under the rows of one feed", "feed")
        self._next_drop = self._size() + min(self._size() + _SMALL_FEED, limit // 4)


@kernel
def _keep_latest(
    rows: Records, matches: Records, buckets: UInt32s, new_index: UInt32s
) -> tuple[int, int]:
    """Move the last row of each target and start, and its matches, to the front of the arrays.

    Returns the numbers of rows and matches that are kept. `buckets` is an empty hash table for the
    rows, and `new_index` is scratch with an element for each row.
    """
    for index in range(len(rows)):
        bucket = bucket_of(buckets, rows, rows[index])
        if buckets[bucket]:
            new_index[buckets[bucket] - 1] = _DROPPED
        buckets[bucket], new_index[index] = index + 1, 0
    row_count = 0
    for index in range(len(rows)):
        if new_index[index] != _DROPPED:
            rows[row_count], new_index[index] = rows[index], row_count
            row_count += 1
    match_count = 0
    for matched in matches:
        if new_index[matched.row] != _DROPPED:
            kept = matches[match_count]
            kept.row, kept.slot = new_index[matched.row], matched.slot
            match_count += 1
    return row_count, match_count
