"""Measures build time, size and query cost of each hierarchy, as in the papers' tables."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.names import HIERARCHIES
from ridgeway.hierarchy.order import dissect
from ridgeway.hierarchy.tree import ancestors
from ridgeway.research.build_options import STALLING, BuildOptions
from ridgeway.research.comparison.clock import timed
from ridgeway.research.comparison.graph_files import WeightedGraph
from ridgeway.research.comparison.ranks import Pairs, pairs_by_rank
from ridgeway.research.static import search
from ridgeway.research.static.input_graph import input_graph_of
from ridgeway.research.static.searcher import Searcher, build_dijkstra
from ridgeway.runtime.arrays import Int64s, UInt32s, frozen
from ridgeway.runtime.progress import step
from ridgeway_api.errors import InputError, RidgewayError

_BATCH_SIZE = 250  # pairs in a timed call; few enough to be answered on the calling thread
_DIJKSTRA_QUERIES = 200  # Dijkstra is slow, so it answers only the first of the random pairs


@dataclass
class Row:
    """The measurements of one hierarchy.

    `settled` and `relaxed` are the mean numbers of nodes and arcs over random queries. `worst_case`
    is an upper bound on the nodes that any query settles.
    """

    name: str
    build_seconds: float
    arcs: int
    bytes_per_node: float
    query_seconds: float
    settled: float
    relaxed: float
    worst_case: int | None
    seconds_by_rank: dict[int, float]


class Comparison:
    """Builds hierarchies for one graph, and measures them on the same random queries.

    The distances of each are checked against those of the CCH. `with_bounds` asks for
    `Row.worst_case`, which takes a search from every node.
    """

    def __init__(self, graph: WeightedGraph, queries: int, with_bounds: bool = True) -> None:
        if not len(graph.tail):
            raise InputError("the graph has no edges", "graph")
        with step("Ordering, and choosing queries"):
            _warm_up()
            self._ordering_seconds, self._hierarchy = timed(lambda: _build_cch(graph))
            self._ranks = pairs_by_rank(graph, max(queries // 20, 5))
        self._weights = graph.weights.astype(np.uint32)
        sources, targets = np.random.default_rng(1).integers(0, graph.node_count, (2, queries))
        self._pairs = sources, targets
        self._with_bounds = with_bounds

    def rows(self, names: Sequence[str]) -> Iterator[Row]:
        """Yield a row for every variant of each named hierarchy. `dijkstra` is a valid name too."""
        for name in names:
            match name:
                case "dijkstra":
                    input_graph = input_graph_of(self._hierarchy, self._weights)
                    yield self._row(name, *timed(functools.partial(build_dijkstra, input_graph)))
                case "cch":
                    yield self._customizable_row()
                case "ch":
                    yield from self._contraction_rows()
                case "edge":
                    yield from self._edge_rows()
                case _:
                    yield self._row(name, *self._build(BuildOptions(name)))

    def order_reuse_rows(self, second_metric: Int64s) -> Iterator[Row]:
        """Yield rows for a CH of a second metric, contracted in three different orders.

        They are its own greedy order, that of the first metric, and the nested dissection order.
        """
        options = BuildOptions("ch", "economical")
        weights = second_metric.astype(np.uint32)
        orders = {
            "its own order": None,
            "the first metric's order": self._build(options)[1].order,
            "the dissection": np.arange(len(self._hierarchy.tree.rank)),
        }
        for name, order in orders.items():
            build = functools.partial(options.build, self._hierarchy, weights, order)
            yield self._measure(name, *timed(build), weights)

    def _customizable_row(self) -> Row:
        """Measure the CCH. Its query visits exactly the ancestors of source and target."""
        hierarchy = self._hierarchy
        seconds, weights = timed(lambda: CustomizedHierarchy.customized(hierarchy, self._weights))
        topology, count = hierarchy.topology, len(self._pairs[0])
        settled = relaxed = 0
        for direction, ends in enumerate(self._pairs):
            visited = np.concatenate([ancestors(hierarchy.tree, end) for end in ends[:, None]])
            settled += len(visited)
            relaxed += int(np.diff(topology.rows["first_arc"][direction])[visited].sum())
        size = topology.rows.nbytes + topology.columns.nbytes + weights.arc_weights.nbytes
        return Row(
            "cch", self._ordering_seconds + seconds, hierarchy.arc_count,
            size / len(hierarchy.tree.rank), _seconds_per_query(weights, self._pairs),
            settled / count, relaxed / count, 2 * hierarchy.height, self._seconds_by_rank(weights),
        )  # fmt: skip

    def _contraction_rows(self) -> Iterator[Row]:
        for preset in ("fast", "economical", "aggressive"):
            seconds, built = self._build(BuildOptions("ch", preset))
            yield self._row(f"ch, {preset}", seconds, built)
        yield self._row("ch, in that order again", *self._build(BuildOptions("ch"), built.order))
        oracle_seconds, oracle = self._build(BuildOptions("ch", oracle=True), built.order)
        yield self._row("ch, oracle", seconds + oracle_seconds, oracle)

    def _edge_rows(self) -> Iterator[Row]:
        seconds, built = self._build(BuildOptions("edge"))
        for name, stalling in STALLING.items():
            graph = built.graph._replace(stalling=stalling)
            searcher = Searcher("edge", built.input_graph, built.overlay, graph)
            yield self._row(f"edge, stalling {name}", seconds, searcher)

    def _build(self, options: BuildOptions, order: Int64s | None = None) -> tuple[float, Searcher]:
        """Build a hierarchy, and return the seconds that it took and the result."""
        with step(f"Building {options.hierarchy}"):
            return timed(lambda: options.build(self._hierarchy, self._weights, order))

    def _row(self, name: str, seconds: float, built: Searcher) -> Row:
        """Return the row of `_measure`, with the worst case and the times by rank added."""
        row = self._measure(name, seconds, built, self._weights)
        row.worst_case = built.worst_case() if self._with_bounds else None
        row.seconds_by_rank = self._seconds_by_rank(built)
        return row

    def _measure(self, name: str, seconds: float, built: Searcher, weights: UInt32s) -> Row:
        """Check a hierarchy's distances, and return its row for the random queries."""
        part = slice(_DIJKSTRA_QUERIES if built.graph.is_dijkstra else None)
        pairs = self._pairs[0][part], self._pairs[1][part]
        expected = CustomizedHierarchy.customized(self._hierarchy, weights).distances(*pairs)
        if (built.distances(*pairs) != expected).any():
            raise RidgewayError(f"{name} gave a wrong distance; please report this graph")
        before = built.scratch.counters.copy()
        query = _seconds_per_query(built, pairs)
        means = (built.scratch.counters - before) / len(expected)
        size = sum(array.nbytes for array in built.arrays) / built.input_graph.node_count
        settled, relaxed = means[search.SETTLED], means[search.RELAXED]
        return Row(name, seconds, built.arc_count, size, query, settled, relaxed, None, {})

    def _seconds_by_rank(self, searcher: CustomizedHierarchy | Searcher) -> dict[int, float]:
        return {rank: _seconds_per_query(searcher, pairs) for rank, pairs in self._ranks.items()}


def _seconds_per_query(searcher: CustomizedHierarchy | Searcher, pairs: Pairs) -> float:
    """Return the mean time of a distance query over `pairs`, on one thread."""
    sources, targets = pairs
    parts = [slice(start, start + _BATCH_SIZE) for start in range(0, len(sources), _BATCH_SIZE)]
    seconds, _ = timed(lambda: [searcher.distances(sources[part], targets[part]) for part in parts])
    return seconds / len(sources)


def _warm_up() -> None:
    """Run every hierarchy on a small grid, so that no measurement includes compiling kernels."""
    nodes = np.arange(400).reshape(20, 20)
    one = np.append(nodes[:-1], nodes[:, :-1])
    other = np.append(nodes[1:], nodes[:, 1:])
    tail, head = np.append(one, other), np.append(other, one)
    hierarchy = _build_cch(WeightedGraph(nodes.size, tail, head, tail))
    weights, pair = hierarchy.tail % 7 + 1, np.array([[0], [1]], np.uint32)
    CustomizedHierarchy.customized(hierarchy, weights).distances(*pair)
    for name in set(HIERARCHIES) - {"cch"}:
        BuildOptions(name).build(hierarchy, weights).distances(*pair)
    BuildOptions("ch", oracle=True).build(hierarchy, weights, np.arange(nodes.size)).distances(
        *pair
    )


def _build_cch(graph: WeightedGraph) -> Hierarchy:
    """Order a graph by nested dissection, and build its customizable hierarchy."""
    tail, head = (frozen(ends.astype(np.uint32)) for ends in (graph.tail, graph.head))
    return Hierarchy.build(tail, head, dissect(tail, head, graph.node_count))
