"""`Metric`: exact shortest paths under one set of weights."""

import threading
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ridgeway.arrays import UNREACHABLE, UInt32s
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.hierarchy.checks import whole_number, whole_numbers

if TYPE_CHECKING:
    from ridgeway.hierarchy.static.rebuilding import Rebuilding


class Metric:
    """The result of `Graph.customize`.

    Any number of threads may query a metric at once, but not while it is being updated. A distance
    is `UNREACHABLE` where there is no path, or none that weighs less than that.
    """

    def __init__(self, weights: "Weights | Rebuilding") -> None:
        """Not public: use `Graph.customize`."""
        self._weights = weights
        self._node_count = len(weights.hierarchy.tree.rank)
        self._updating = threading.Lock()

    def distance(self, source: int, target: int) -> int:
        """The weight of the best path."""
        return self._weights.searcher.distance(
            whole_number(source, "source", self._node_count),
            whole_number(target, "target", self._node_count),
        )

    def distances(self, sources: ArrayLike, targets: ArrayLike) -> UInt32s:
        """The distance from each source to the target at the same position."""
        starts = whole_numbers(sources, "sources", self._node_count)
        ends = whole_numbers(targets, "targets", self._node_count, len(starts))
        return self._weights.searcher.distances(starts, ends)

    def path(self, source: int, target: int) -> list[int] | None:
        """The edge ids of a best path, which visits no node twice, or None if there is none."""
        edges = self._weights.searcher.path(
            whole_number(source, "source", self._node_count),
            whole_number(target, "target", self._node_count),
        )
        return None if edges is None else edges.tolist()

    def matrix(self, sources: ArrayLike, targets: ArrayLike) -> UInt32s:
        """The distances from all sources, a row each, to all targets."""
        return self._weights.searcher.matrix(
            whole_numbers(sources, "sources", self._node_count),
            whole_numbers(targets, "targets", self._node_count),
        )

    def update(self, edges: ArrayLike, weights: ArrayLike) -> None:
        """Give edges new weights, in place. `UNREACHABLE` closes one; of repeats, the last wins."""
        ids = whole_numbers(edges, "edges", len(self._weights.edges))
        checked = whole_numbers(weights, "weights", UNREACHABLE + 1, len(ids))
        with self._updating:
            self._weights.update(ids, checked)
