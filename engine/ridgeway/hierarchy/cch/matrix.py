"""Many-to-many distances: one upward search for each source and target, then dense min-plus.

With the targets sorted by rank, those below any ancestor of a source are one range of them. They
are handled in *blocks* of `SIMD_WIDTH`.
"""

from typing import NamedTuple

from ridgeway.hierarchy.cch.search import Pruning, common_depths, pruned_search
from ridgeway.hierarchy.cch.topology import DOWN, UP, UpwardGraph
from ridgeway.hierarchy.simd import SIMD_WIDTH, load, mark_least, min_plus, repeat, store
from ridgeway.runtime.arrays import UNREACHABLE, Records, UInt32s
from ridgeway.runtime.jit import inlined, int64, kernel, uint32

_INFINITY = uint32(UNREACHABLE)


class TargetLabels(NamedTuple):
    """The upward searches from a matrix's targets, in order of the targets' ranks."""

    ranks: UInt32s  # ascending, and padded to whole blocks and one more
    labels: UInt32s  # see `label_targets`
    shared: UInt32s  # how many ancestors each target shares with the next
    positions: UInt32s  # each target's column in the tables
    floors: UInt32s  # see `Pruning`
    pruning: Pruning


class Tables(NamedTuple):
    """The results of `fill_rows`, with a row for each source and a column for each target."""

    distances: UInt32s
    meeting_depths: UInt32s  # of each path's meeting node; without rows if they are not wanted
    source_labels: UInt32s  # of each source's search, as in `new_scratch`; likewise


@kernel
def label_targets(
    graph: UpwardGraph,
    scratch: UInt32s,
    target_labels: TargetLabels,
) -> None:
    """Run the upward search from each target, and store its labels for SIMD loads.

    Those of the target `block * SIMD_WIDTH + i` go to `labels[block, depth * SIMD_WIDTH + i]`.
    `shared[index]` becomes the number of ancestors that a target shares with the next one.
    """
    rows, (targets, labels, shared, _, floors, pruning) = graph.rows, target_labels
    for index in range(len(labels) * SIMD_WIDTH):
        target = int64(targets[index])
        start = int64(DOWN), target
        floors[index] = pruned_search(graph, start, scratch[DOWN], scratch[-1], pruning)
        block = labels[index // SIMD_WIDTH, index % SIMD_WIDTH :]
        for depth in range(rows[DOWN, target].depth + 1):
            block[depth * SIMD_WIDTH] = scratch[DOWN, depth]
        shared[index] = common_depths(rows, target, int64(targets[index + 1]))


@kernel
def fill_rows(
    graph: UpwardGraph,
    scratch: UInt32s,
    target_labels: TargetLabels,
    sources: UInt32s,
    work: UInt32s,
    tables: Tables,
) -> bool:
    """Fill a row of the tables for each of `sources`, which are ranks.

    `work` is scratch memory: three rows as long as `target_labels.ranks`. Returns False, and stops,
    if the pruning may have spoilt a distance.
    """
    rows = graph.rows
    table, meeting_depths, source_labels = tables
    targets, labels, shared, positions, floors, pruning = target_labels
    count = len(labels) * SIMD_WIDTH
    depths, best, meeting = work[0], work[1], work[2]
    for row, source in enumerate(sources):
        forward = source_labels[row] if len(source_labels) else scratch[UP]
        floor = pruned_search(graph, (int64(UP), int64(source)), forward, scratch[-1], pruning)
        limit, useful, useful_count = floor + pruning.reach, scratch[DOWN], 0
        for depth in range(rows[UP, source].depth + 1):
            useful[uint32(useful_count)] = depth
            useful_count += forward[depth] <= (limit if depth < pruning.depth else UNREACHABLE - 1)

        _shared_depths(rows, int64(source), targets, shared, count, depths)
        for start in range(0, count, SIMD_WIDTH):
            block = labels[start // SIMD_WIDTH]
            by_all = min(depths[start], depths[start + SIMD_WIDTH - 1])
            least_sums = marks = repeat(_INFINITY)
            for depth in useful[:useful_count]:
                if depth >= by_all:
                    break
                onward = load(block, int64(depth) * SIMD_WIDTH)
                if len(meeting_depths):
                    marks = mark_least(marks, least_sums, onward, forward[depth], uint32(depth))
                least_sums = min_plus(least_sums, onward, forward[depth])
            store(meeting, start, marks)
            store(best, start, least_sums)
            for index in range(uint32(start), uint32(start + SIMD_WIDTH)):
                least = best[index]
                for depth in range(by_all, depths[index]):
                    backward = block[uint32(depth * SIMD_WIDTH + index % SIMD_WIDTH)]
                    if forward[depth] + backward <= least:
                        least = uint32(forward[depth] + backward)
                        meeting[index] = depth
                best[index] = least
        for index, position in enumerate(positions):
            table[row, position] = best[index]
            if best[index] > limit + floors[index]:
                return False
        for index, position in enumerate(positions if len(meeting_depths) else positions[:0]):
            meeting_depths[row, position] = meeting[index]
    return True


@inlined
def _shared_depths(
    rows: Records, source: int, targets: UInt32s, shared: UInt32s, count: int, depths: UInt32s
) -> None:
    """Write into `depths` how many ancestors each target shares with `source`.

    That number only falls as the targets' ranks move away from the source's, in either direction.
    """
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
