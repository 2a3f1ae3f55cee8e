"""`Graph` and `Metric`: exact shortest paths on a plain directed graph."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.names import HIERARCHIES
from ridgeway.hierarchy.order import dissect, order_edges
from ridgeway.hierarchy.turns import all_turns
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, UInt32s, frozen
from ridgeway.runtime.checks import whole_number, whole_numbers
from ridgeway_api.errors import InputError, suggest

if TYPE_CHECKING:
    from ridgeway.research.static.rebuilding import RebuildingHierarchy

MAX_NODES = 2**28
_CONTRACTED = ("ch", "transit", "edge")
_TAKEN_BY = {"preset": _CONTRACTED, "order": _CONTRACTED, "oracle": ("ch",), "stalling": ("edge",)}


class Graph:
    """A directed graph whose edge i leads from node `tail[i]` to node `head[i]`.

    Parallel edges, loops and islands are fine. Nodes are numbered from 0; there are `node_count`
    of them, by default one per coordinate, or else as many as the edges mention. The order is
    found from the edges alone, so coordinates change no answer and no speed.
    """

    def __init__(
        self,
        tail: ArrayLike,
        head: ArrayLike,
        *,
        lon: ArrayLike | None = None,
        lat: ArrayLike | None = None,
        node_count: int | None = None,
    ) -> None:
        if node_count is not None:
            node_count = whole_number(node_count, "node_count", MAX_NODES)
        if lon is not None or lat is not None:
            node_count = _count_coordinates(lat, "lat", _count_coordinates(lon, "lon", node_count))
        limit = MAX_NODES if node_count is None else node_count
        tails = whole_numbers(tail, "tail", limit)
        heads = whole_numbers(head, "head", limit, len(tails))
        if node_count is None:
            node_count = int(max(tails.max(), heads.max())) + 1 if len(tails) else 0
        order = dissect(tails, heads, node_count)
        self._hierarchy = Hierarchy.build(frozen(tails), frozen(heads), order)

    @property
    def tail(self) -> UInt32s:
        """The node that each edge leaves."""
        return self._hierarchy.tail

    @property
    def head(self) -> UInt32s:
        """The node that each edge reaches."""
        return self._hierarchy.head

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self._hierarchy.tree.rank)

    def customize(
        self,
        weights: ArrayLike,
        hierarchy: str = "cch",
        *,
        preset: str | None = None,
        order: Metric | Literal["dissection"] | None = None,
        oracle: bool | None = None,
        stalling: str | None = None,
    ) -> Metric:
        """Make a metric from one whole number per edge. `UNREACHABLE` closes an edge.

        docs/hierarchies.md has the other hierarchies, and their options.
        """
        checked = whole_numbers(weights, "weights", UNREACHABLE + 1, len(self.tail))
        if hierarchy not in HIERARCHIES:
            problem = f"there is no hierarchy {hierarchy!r}; {suggest(hierarchy, HIERARCHIES)}"
            raise InputError(problem, "hierarchy")
        options: dict[str, Any] = {
            "preset": preset,
            "order": order,
            "oracle": oracle,
            "stalling": stalling,
        }
        given = {name: value for name, value in options.items() if value is not None}
        for name in given:
            if hierarchy not in _TAKEN_BY[name]:
                raise InputError(f"{name} is for {', '.join(_TAKEN_BY[name])} only", name)
        if hierarchy == "cch":
            return Metric(CustomizedHierarchy.customized(self._hierarchy, checked))
        from ridgeway.research.build_options import BuildOptions
        from ridgeway.research.static.rebuilding import RebuildingHierarchy

        nodes = None if given.pop("order", None) is None else self._nodes_in(order)
        return Metric(
            RebuildingHierarchy(BuildOptions(hierarchy, **given), self._hierarchy, checked, nodes)
        )

    def _nodes_in(self, order: object) -> Int64s:
        """Return the ranks of the dissection in the order in which `order` contracts them."""
        if isinstance(order, str) and order == "dissection":
            return np.arange(self.node_count)
        nodes: Int64s | None = None
        if isinstance(order, Metric) and order._customized.hierarchy is self._hierarchy:
            nodes = getattr(order._customized.searcher, "order", None)
        if nodes is None:
            problem = "order must be 'dissection', or a ch, transit or edge metric of this graph"
            raise InputError(problem, "order")
        return nodes

    def turn_graph(self) -> Graph:
        """The graph whose nodes are this one's edges, and whose edges are all turns, U-turns too.

        Its order follows from this graph's: nothing is dissected again.
        """
        before, after = all_turns(self.tail, self.head, self.node_count)
        order = order_edges(self._hierarchy.tree, self.tail, self.head)
        turns = Graph.__new__(Graph)
        turns._hierarchy = Hierarchy.build(frozen(before), frozen(after), order)
        return turns

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count:,} nodes and {len(self.tail):,} edges>"


def _count_coordinates(values: ArrayLike | None, name: str, expected: int | None) -> int:
    if values is None:
        raise InputError(f"{name} is missing: give both lon and lat, or neither", name)
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers", name) from None
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"{name} must be a flat list of finite numbers", name)
    if expected is not None and len(array) != expected:
        raise InputError(f"{name} has {len(array):,} entries for {expected:,} nodes", name)
    return len(array)


class Metric:
    """The result of `Graph.customize`.

    Any number of threads may query a metric at once, but not while it is being updated. A distance
    is `UNREACHABLE` where there is no path, or none that weighs less than that.
    """

    def __init__(self, weights: CustomizedHierarchy | RebuildingHierarchy) -> None:
        """Not public: use `Graph.customize`."""
        self._customized = weights
        self._node_count = len(weights.hierarchy.tree.rank)
        self._updating = threading.Lock()

    def distance(self, source: int, target: int) -> int:
        """The weight of the best path."""
        return self._customized.searcher.distance(
            whole_number(source, "source", self._node_count),
            whole_number(target, "target", self._node_count),
        )

    def distances(self, sources: ArrayLike, targets: ArrayLike) -> UInt32s:
        """The distance from each source to the target at the same position."""
        starts = whole_numbers(sources, "sources", self._node_count)
        ends = whole_numbers(targets, "targets", self._node_count, len(starts))
        return self._customized.searcher.distances(starts, ends)

    def path(self, source: int, target: int) -> list[int] | None:
        """The edge ids of a best path, which visits no node twice, or None if there is none."""
        edges = self._customized.searcher.path(
            whole_number(source, "source", self._node_count),
            whole_number(target, "target", self._node_count),
        )
        return None if edges is None else edges.tolist()

    def matrix(self, sources: ArrayLike, targets: ArrayLike) -> UInt32s:
        """The distances from all sources, a row each, to all targets."""
        return self._customized.searcher.matrix(
            whole_numbers(sources, "sources", self._node_count),
            whole_numbers(targets, "targets", self._node_count),
        )

    def update(self, edges: ArrayLike, weights: ArrayLike) -> None:
        """Give edges new weights, in place. `UNREACHABLE` closes one; of repeats, the last wins."""
        ids = whole_numbers(edges, "edges", len(self._customized.hierarchy.tail))
        checked = whole_numbers(weights, "weights", UNREACHABLE + 1, len(ids))
        with self._updating:
            self._customized.update(ids, checked)
