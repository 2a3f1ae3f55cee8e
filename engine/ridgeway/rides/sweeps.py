"""Finds the times between one place and the origins or destinations of all offers at once.

In a customizable hierarchy a node's search space is its ancestors, whatever the weights. So the
union of the offers' search spaces is kept as a list of ranks, which no traffic makes wrong. A
request labels that set in one *sweep* from the top down, as RPHAST does.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.cch.search import (
    new_scratch,
    upward_search,
)
from ridgeway.hierarchy.cch.topology import row_length, upward_graph
from ridgeway.hierarchy.cch.unpack_cache import prefetch_entry
from ridgeway.hierarchy.simd import prefetch
from ridgeway.hierarchy.tree import Tree
from ridgeway.runtime.arrays import (
    UNREACHABLE,
    Bools,
    Floats,
    Int32s,
    Int64s,
    Records,
    UInt32s,
    UInt64s,
)
from ridgeway.runtime.jit import inlined, int64, kernel, uint32, uint64
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.search.best_pair import best_endpoint, share_a_road
from ridgeway.search.duration_distance import (
    MetricArrays,
    UpwardSearch,
    measure_arc,
    measure_to_ancestor,
    new_stack,
    unpack,
)
from ridgeway.search.endpoint_lists import Endpoints

SAME_ROAD = -1.0  # in place of a time that must be found as a route

_AHEAD = 24  # how many nodes or endpoints ahead memory is prefetched
FAR = 2**44  # more than the weight of any path, with room for an arc's position beside it
_POSITION_BITS = 16
_LABEL = np.dtype([("weight", np.int64), ("duration_distance", np.uint64)])


class SweepMemory(NamedTuple):
    """The memory of one `sweep`. Its result is in `labels`."""

    scratch: UInt32s  # see `new_scratch`
    measured: UInt64s  # see `UpwardSearch`
    stack: UInt64s
    labels: Records  # by rank
    positions: Int32s  # by rank: where in its row the arc is that gave the label, or -1
    above: Int64s  # by depth: one field of the labels of the current node's ancestors


def new_memory(height: int, node_count: int) -> SweepMemory:
    """Return the memory for one sweep after another of a hierarchy."""
    labels, positions = sparse_zeros(node_count, _LABEL), sparse_zeros(node_count, np.int32)
    return SweepMemory(
        new_scratch(height, 1), np.empty(height, np.uint64), new_stack(height),
        labels, positions, np.empty(height, np.int64),
    )  # fmt: skip


class SearchSpaces:
    """The union of some nodes' search spaces: themselves and their ancestors."""

    def __init__(self, tree: Tree) -> None:
        self._parent, self._marks = tree.parent, sparse_zeros(len(tree.parent), np.bool_, 2**20)
        self.ranks = np.empty(0, np.uint32)  # ascending

    def add(self, ranks: UInt32s) -> None:
        """Add the search spaces of some ranks."""
        new = np.empty(len(self._marks) - len(self.ranks), np.uint32)
        if count := _mark_spaces(self._parent, ranks, self._marks, new):
            self.ranks = np.sort(np.append(self.ranks, np.sort(new[:count])), kind="stable")


@kernel
def _mark_spaces(parent: UInt32s, ranks: UInt32s, marks: Bools, new: UInt32s) -> int:
    count = 0
    for node in ranks:
        while node < len(marks) and not marks[node]:
            marks[node], new[count] = True, node
            node, count = parent[node], count + 1
    return count


@kernel
def sweep(
    metric: MetricArrays,
    parent: UInt32s,
    direction: int,
    place: Endpoints,
    ranks: UInt32s,
    memory: SweepMemory,
) -> None:
    """Label some search spaces with their best paths to a place (`UP`) or from it (`DOWN`).

    Durations and distances are left out if the place has none.
    """
    for rank in ranks:
        memory.labels[rank].weight = FAR
    for index in range(len(place.endpoints)):
        _label_ancestors(metric, parent, 1 - direction, place, index, memory)
    _sweep_weights(metric, direction, ranks, memory)
    if len(place.duration_distance):
        _sweep_durations(metric, direction, ranks, memory)


@inlined
def _label_ancestors(
    metric: MetricArrays,
    parent: UInt32s,
    direction: int,
    place: Endpoints,
    index: int,
    memory: SweepMemory,
) -> None:
    """Run the upward search from one of a place's endpoints, and improve its ancestors' labels."""
    graph = upward_graph(metric.unpacker.weighted)
    node, distances = int64(metric.unpacker.rank[place.endpoints[index].node]), memory.scratch[0]
    upward_search(graph, direction, node, distances, memory.scratch[-1])
    for depth in range(len(memory.measured)):
        memory.measured[depth] = 0
    search = UpwardSearch(direction, node, distances[::1], memory.measured[::1])
    while node < len(parent):
        depth, label = int64(graph.rows[direction, node].depth), memory.labels[node]
        weight = place.weights[index] + distances[depth]
        if distances[depth] != UNREACHABLE and weight < label.weight:
            label.weight = weight
            if len(place.duration_distance):
                label.duration_distance = place.duration_distance[index]
                label.duration_distance += measure_to_ancestor(metric, search, depth, memory.stack)
        node = int64(parent[node])


@inlined
def _sweep_weights(
    metric: MetricArrays, direction: int, ranks: UInt32s, memory: SweepMemory
) -> None:
    """Give each of the ranks its best weight by way of its ancestors, from the top down.

    A weight and its arc's position are packed into one number, to find the best without a branch.
    """
    rows, columns, arc_weights = upward_graph(metric.unpacker.weighted)
    for index in range(len(ranks) - 1, -1, -1):
        node = int64(ranks[index])
        row, own = rows[direction, node], memory.labels[node]
        least = int64(FAR << _POSITION_BITS)
        for position in range(uint32(row_length(rows, direction, node))):
            arc_weight = int64(arc_weights[row.first_arc + position])
            weight = memory.above[columns[row.first_column + position]] + arc_weight
            weight += FAR * (arc_weight == UNREACHABLE)
            least = min(least, (weight << _POSITION_BITS) + int64(position))
        memory.positions[node] = -1
        if least >> _POSITION_BITS < min(own.weight, FAR // 2):
            own.weight = least >> _POSITION_BITS
            memory.positions[node] = least & (2**_POSITION_BITS - 1)
        memory.above[row.depth] = own.weight


@inlined
def _sweep_durations(
    metric: MetricArrays, direction: int, ranks: UInt32s, memory: SweepMemory
) -> None:
    """Add up durations and distances along the arcs that `_sweep_weights` chose.

    It is a pass of its own so that the arcs' entries in the unpack cache can be prefetched.
    """
    rows, columns, _ = upward_graph(metric.unpacker.weighted)
    for index in range(len(ranks) - 1, -1, -1):
        node, ahead = ranks[index], ranks[max(index - _AHEAD, 0)]
        arc = rows[direction, ahead].first_arc + memory.positions[ahead]
        prefetch_entry(metric.unpacker.cache, metric.epoch, uint32(arc))
        row, own = rows[direction, node], memory.labels[node]
        position = memory.positions[node]
        if position >= 0:
            above = uint64(memory.above[columns[row.first_column + position]])
            arc = row.first_arc + position
            own.duration_distance = above + measure_arc(metric, uint32(arc), memory.stack)
        memory.above[row.depth] = int64(own.duration_distance)


@kernel
def read_times(
    labels: Records,
    ranks: UInt32s,
    offers: Endpoints,
    roads: Int64s,
    scratch: Int64s,
    seconds: Floats,
) -> None:
    """Write each offer's time to or from the place of a sweep, `SAME_ROAD`, or infinity.

    `offers` are the endpoints of the offers' origins or destinations, and `ranks` their nodes'.
    `roads` are those of the place's endpoints. `scratch` has room for the endpoints of any offer.
    """
    for index in range(len(seconds)):
        first, end = uint64(offers.first[index]), uint64(offers.first[index + 1])
        for at in range(first, end):
            prefetch(labels, ranks[min(int64(at) + _AHEAD, len(ranks) - 1)])
            scratch[at - first] = labels[ranks[at]].weight
        weight, best = best_endpoint(offers.weights[first:end], scratch)
        if share_a_road(roads, offers.roads[first:end]):
            seconds[index] = SAME_ROAD
        elif weight >= FAR // 2:
            seconds[index] = np.inf
        else:
            at = first + uint64(best)
            total = labels[ranks[at]].duration_distance + offers.duration_distance[at]
            seconds[index] = unpack(total)[0] / 1000
