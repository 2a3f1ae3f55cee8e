"""Many-to-many distances: one climb per source and per target, then dense min-plus.

With the targets sorted by rank, those below any ancestor of a source are one range of them.
"""

from typing import NamedTuple

from ridgeway.hierarchy.cch.search import climb, common_depths
from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.hierarchy.simd import SIMD_WIDTH, load, mark_least, min_plus, repeat, store
from ridgeway.runtime.arrays import UNREACHABLE, Records, UInt16s, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, uint32

_INFINITY = uint32(UNREACHABLE)


class Labelled(NamedTuple):
    """Targets in order of rank, padded to whole blocks and one more, with their labels."""

    ranks: UInt32s
    labels: UInt32s
    shared: UInt32s
    places: UInt32s  # each one's column


@kernel
def label_targets(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    targets: UInt32s,
    labels: UInt32s,
    shared: UInt32s,
) -> None:
    """Fill `labels[block, depth * LANES + lane]` for the target `block * LANES + lane`.

    `shared[index]` becomes the number of ancestors that a target shares with the next one.
    """
    for index in range(len(labels) * SIMD_WIDTH):
        target = int64(targets[index])
        climb(rows, columns, arc_weights, int64(DOWN), target, scratch[DOWN], scratch[-1])
        block = labels[index // SIMD_WIDTH, index % SIMD_WIDTH :]
        for depth in range(rows[DOWN, target].depth + 1):
            block[depth * SIMD_WIDTH] = scratch[DOWN, depth]
        shared[index] = common_depths(rows, target, int64(targets[index + 1]))


@kernel
def sweep(
    rows: Records,
    columns: UInt16s,
    arc_weights: UInt32s,
    scratch: UInt32s,
    labelled: Labelled,
    sources: UInt32s,
    work: UInt32s,
    table: UInt32s,
    summits: UInt32s,
) -> None:
    """Fill a row of `table` for each source; and of `summits`, with the depth where paths turn."""
    targets, labels, shared, places = labelled
    count, forward = len(labels) * SIMD_WIDTH, scratch[UP]
    depths, best, summit = work[0], work[1], work[2]
    for row, source in enumerate(sources):
        climb(rows, columns, arc_weights, int64(UP), int64(source), forward, scratch[-1])

        _shared_depths(rows, int64(source), targets, shared, count, depths)
        for start in range(0, count, SIMD_WIDTH):
            block = labels[start // SIMD_WIDTH]
            by_all = min(depths[start], depths[start + SIMD_WIDTH - 1])
            lanes = marks = repeat(_INFINITY)
            for depth in range(by_all):
                onward = load(block, depth * SIMD_WIDTH)
                if len(summits):
                    marks = mark_least(marks, lanes, onward, forward[depth], uint32(depth))
                lanes = min_plus(lanes, onward, forward[depth])
            store(summit, start, marks)
            store(best, start, lanes)
            for index in range(uint32(start), uint32(start + SIMD_WIDTH)):
                least = best[index]
                for depth in range(by_all, depths[index]):
                    backward = block[uint32(depth * SIMD_WIDTH + index % SIMD_WIDTH)]
                    if forward[depth] + backward <= least:
                        least = uint32(forward[depth] + backward)
                        summit[index] = depth
                best[index] = least
        for index, place in enumerate(places):
            table[row, place] = best[index]
        for index, place in enumerate(places if len(summits) else places[:0]):
            summits[row, place] = summit[index]


@inlined
def _shared_depths(
    rows: Records, source: int, targets: UInt32s, shared: UInt32s, count: int, depths: UInt32s
) -> None:
    """How many ancestors each target shares with a source: ever fewer, outward from its rank."""
    middle = 0
    for target in targets[:count]:
        middle += target < source
    common = common_depths(rows, source, int64(targets[middle]))
    for index in range(middle, count):
        depths[index] = common
        common = min(common, shared[index])
    common = common_depths(rows, source, int64(targets[max(middle - 1, 0)]))
    for index in range(middle - 1, -1, -1):
        depths[index] = common
        common = min(common, shared[max(index - 1, 0)])
