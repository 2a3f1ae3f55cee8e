"""Exact paths under a `LocalMetric`, by A* with the distances of its bound as potentials.

The search prices each edge as it reaches it, and strays from the bound's best path only as far as
the request's own weights force it to.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.hierarchy.cch.potentials import Potentials, distance_of, new_potentials
from ridgeway.hierarchy.cch.topology import UP
from ridgeway.network.roads import edges_leaving
from ridgeway.network.search_graph import junction_at, turn_onto
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, Records, UInt32s, offsets
from ridgeway.runtime.jit import inlined, int64, monomorphic
from ridgeway.runtime.mapped_arrays import sparse_zeros
from ridgeway.weighting.edge_costs import Weighting, turn_weight, whole_edge_cost
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway.weighting.turns import LazyTurns, settle

MAX_PUSHES = 200_000  # beyond these, correcting the hierarchy is the quicker way
_LABEL = np.dtype([("weight", np.uint32), ("turn", np.uint32)])  # the weight is plus one, or 0
_GAVE_UP, _NO_PATH = -1, -2
_NO_TURNS = np.empty(0, np.uint32)


class _Memory(NamedTuple):
    """The memory of one search."""

    labels: Records  # by rank
    queue: Records
    turns: UInt32s  # the path, from its end


class AStar:
    """A searcher whose distances start as lower bounds, and become exact where that is asked for.

    It has paths only for the pairs that `refine` has made exact.
    """

    name = "cch"

    def __init__(self, metric: LocalMetric) -> None:
        self._metric = metric
        self._least: dict[tuple[int, int], int] = {}  # the best lower bounds that A* has found
        self._paths: dict[tuple[int, int], UInt32s] = {}

    def distances(self, sources: Integers, targets: Integers) -> UInt32s:
        """Return a lower bound on the distance from each source to the target at its position."""
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        least = np.array([self._least.get(pair, 0) for pair in pairs], np.uint32)
        return np.maximum(self._metric.customized.distances(sources, targets), least)

    def paths(self, sources: Integers, targets: Integers) -> tuple[Int64s, UInt32s]:
        """Return where the path of each pair starts, and all their turns end to end."""
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        paths = [self._paths.get(pair, _NO_TURNS) for pair in pairs]
        return offsets(np.array([*map(len, paths)])), np.concatenate(paths)

    def refine(self, sources: Integers, targets: Integers) -> bool:
        """Work towards the exact distances of some pairs. Return whether any may have risen."""
        pairs = dict.fromkeys(zip(sources.tolist(), targets.tolist(), strict=True))
        todo = [pair for pair in pairs if pair[0] != pair[1] and pair not in self._paths]
        return sum(self._refine(*pair) for pair in todo) > 0

    def _refine(self, source: int, target: int) -> bool:
        cancellation.check()
        metric, pair = self._metric, (source, target)
        if (path := metric.customized.path(source, target)) is None:
            return True
        if not metric.find_wrong(path).any():
            self._paths[pair] = path.copy()
            return False
        if pair in self._least:  # A* has given up, and yet no other pair is better
            return metric.correct(path.copy())
        tree = metric.customized.hierarchy.tree
        memory = _Memory(
            sparse_zeros(len(tree.rank), _LABEL, small=2**18),
            np.empty(MAX_PUSHES + 1, heap.ENTRY),
            np.empty(MAX_PUSHES, np.uint32),
        )
        potentials = new_potentials(metric.customized, UP, target)
        weight, count = _search(metric.lazy_turns, metric.weighting, potentials, pair, memory)
        self._least[pair] = weight
        if count >= 0:
            self._paths[pair] = memory.turns[:count][::-1].copy()
        return True


@monomorphic
def _search(
    lazy: LazyTurns,
    weighting: Weighting,
    potentials: Potentials,
    pair: tuple[int, int],
    memory: _Memory,
) -> tuple[int, int]:
    """Return the distance of a pair and the length of its path, which goes to `memory.turns`.

    The length may be `_NO_PATH`, or `_GAVE_UP` with a lower bound as the distance.
    """
    roads, graph, rank = lazy.rules.roads, lazy.rules.graph, potentials.tree.rank
    (source, target), (labels, queue, _) = pair, memory
    labels[rank[source]].weight = 1
    size = heap.push(queue, int64(0), distance_of(potentials, int64(rank[source])), source)
    pushes = 1
    while size > 0:
        key, node, size = heap.pop(queue, size)
        so_far = int64(labels[rank[node]].weight) - 1
        if key != so_far + distance_of(potentials, int64(rank[node])):
            continue
        if node == target:
            return so_far, _trace_back(lazy, rank, pair, memory)
        junction = junction_at(roads, graph, node)
        settle(lazy, junction)
        for edge in edges_leaving(roads, junction):
            turn = turn_onto(graph, node, edge)
            other = int64(graph.edge_nodes[graph.destination[turn]].node)
            label = labels[rank[other]]
            if 0 < label.weight <= so_far + 1:
                continue
            weight = so_far + turn_weight(
                weighting, turn, whole_edge_cost(weighting, int64(edge))[0]
            )
            if weight >= UNREACHABLE or 0 < label.weight <= weight + 1:
                continue
            estimate = weight + distance_of(potentials, int64(rank[other]))
            if estimate < UNREACHABLE:
                if pushes >= len(memory.turns):
                    return key, _GAVE_UP
                label.weight, label.turn = weight + 1, turn
                size, pushes = heap.push(queue, size, estimate, other), pushes + 1
    return UNREACHABLE, _NO_PATH


@inlined
def _trace_back(lazy: LazyTurns, rank: UInt32s, pair: tuple[int, int], memory: _Memory) -> int:
    (source, node), count = pair, 0
    while node != source:
        turn = memory.turns[count] = memory.labels[rank[node]].turn
        node, count = int64(lazy.rules.graph.origin[turn]), count + 1
    return count
