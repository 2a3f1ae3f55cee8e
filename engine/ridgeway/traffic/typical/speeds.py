"""`TypicalSpeeds`: a table of typical speeds, matched to the segments of a map."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.vocabulary import HIGHWAYS
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Int64s, Records, UInt16s, UInt32s, frozen
from ridgeway.traffic.matching import match
from ridgeway.traffic.rows import NODE_PAIR, TRAFFIC_ROW, WAY
from ridgeway.traffic.typical.csv_rows import CLASS
from ridgeway.traffic.typical.table import TypicalTable, check_size

_TARGETS_AT_ONCE = 2**19
_BOTH_DIRECTIONS = 3


@dataclass(frozen=True, eq=False)
class TypicalSpeeds:
    """The typical speeds of a map. Pattern 0 has none."""

    of_slot: UInt32s  # at `2 * segment + side`, its pattern
    patterns: UInt16s  # by bin and pattern, so that a search reads one short stretch of memory
    segments: int  # how many have a pattern, counted in each direction


def match_table(network: Network, table: TypicalTable) -> tuple[TypicalSpeeds, Bools]:
    """Return a table's speeds on a map, and for each of its targets whether the map has it.

    At times for which a segment has no speed, that of its way counts, and else that of its class.
    """
    of_slot = np.zeros(2 * len(network.roads.points), np.uint32)
    is_matched = np.zeros(len(table.kinds), np.bool_)
    has_gaps = (table.patterns == 0).any(axis=1)
    merged: dict[tuple[int, int], int] = {}  # by an upper and a lower pattern, the one of both
    for targets, slots in _layers(network, table):
        is_matched[targets] = True
        upper, lower = table.pattern[targets].astype(np.int64), of_slot[slots]
        needs_lower = np.flatnonzero(has_gaps[upper] & (lower > 0))
        pairs, which = np.unique(upper[needs_lower] << 32 | lower[needs_lower], return_inverse=True)
        numbers = [
            merged.setdefault(divmod(pair, 2**32), 1 + len(table.patterns) + len(merged))
            for pair in pairs.tolist()
        ]
        check_size(len(table.patterns) + len(merged), table.patterns.shape[1])
        of_slot[slots] = upper + 1
        of_slot[slots[needs_lower]] = np.array(numbers, np.uint32)[which]
    given, bins = table.patterns.shape
    patterns = np.zeros((bins, 1 + given + len(merged)), np.uint16)
    patterns[:, 1 : 1 + given] = table.patterns.T
    for (above, below), number in merged.items():
        own = table.patterns[above]
        patterns[:, number] = np.where(own > 0, own, patterns[:, below])
    count = int(np.count_nonzero(of_slot))
    return TypicalSpeeds(frozen(of_slot), frozen(patterns), count), is_matched


def as_traffic_rows(table: TypicalTable, targets: Int64s) -> Records:
    """Return some targets, which are ways or node pairs, as rows that `match` takes."""
    rows = np.zeros(len(targets), TRAFFIC_ROW)
    rows["first"], rows["second"] = table.first[targets], table.second[targets]
    rows["target_kind"], rows["end"] = table.kinds[targets], np.inf
    return rows


def _layers(network: Network, table: TypicalTable) -> Iterator[tuple[Int64s, Int64s]]:
    """Yield targets and their slots in parts, the least specific first. No part repeats a slot."""
    for target in np.flatnonzero(table.kinds == CLASS).tolist():
        is_of_class = network.tags.has("highway", HIGHWAYS[table.first[target]])
        segments = np.flatnonzero(is_of_class[network.lookup.segment_tags])
        for side in (0, 1):
            yield np.full(len(segments), target), 2 * segments + side
    is_way, is_both = table.kinds == WAY, table.second == _BOTH_DIRECTIONS
    for layer in (is_way & is_both, is_way & ~is_both, table.kinds == NODE_PAIR):
        targets = np.flatnonzero(layer)
        for some in cancellation.slices(len(targets), _TARGETS_AT_ONCE):
            matches = match(network, as_traffic_rows(table, targets[some]))
            yield targets[some][matches["row"]], matches["slot"].astype(np.int64)
