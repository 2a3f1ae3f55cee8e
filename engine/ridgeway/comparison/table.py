"""The papers' table, for any graph."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ridgeway.comparison.ranks import Pairs, pairs_by_rank
from ridgeway.errors import InputError, RidgewayError
from ridgeway.graph_files import WeightedGraph, read_graph
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.hierarchy.graph import Graph
from ridgeway.hierarchy.kinds import STALLING, Recipe
from ridgeway.hierarchy.static import search
from ridgeway.hierarchy.static.problem import pose
from ridgeway.hierarchy.static.searcher import Searcher, plain
from ridgeway.maps import open_network
from ridgeway.profile.costs import evaluate
from ridgeway.profile.library import bundled, resolve
from ridgeway.progress import step
from ridgeway.state.profile_metric import ProfileMetric
from ridgeway.traffic.live import NO_TRAFFIC

_Result = TypeVar("_Result")
_AT_ONCE = 250  # pairs; so few are answered on the calling thread


@dataclass
class Row:
    """`settled` and `relaxed` are means over random queries; `worst_case` bounds `settled`."""

    name: str
    build_seconds: float
    arcs: int
    bytes_per_node: float
    query_seconds: float
    settled: float
    relaxed: float
    worst_case: int | None
    seconds_by_rank: dict[int, float]


def load(path: Path) -> tuple[WeightedGraph, Any]:
    """A graph, and a second metric if it has one: a map's is distance beside time."""
    if not (path.is_dir() or {".osm", ".pbf", ".xml"} & set(path.suffixes)):
        return read_graph(path), None
    network, metrics = open_network(path), []
    for name in ("car", "distance"):
        profile = resolve(bundled()[name], bundled()).profile.model_copy(update={"turns": None})
        metrics.append(
            ProfileMetric.blank(network, evaluate(network, profile), NO_TRAFFIC, np.zeros)
        )
        metrics[-1].rebuild()
    is_open = metrics[0].moves < 2**31 - 1
    arrays = network.roads.tail, network.head, *(metric.moves for metric in metrics)
    tail, head, times, lengths = (array[is_open].astype(np.int64) for array in arrays)
    return WeightedGraph(len(network.roads.first_out) - 1, tail, head, times), lengths


def _timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


class Comparison:
    """Every contestant's answers are checked against the customizable hierarchy's."""

    def __init__(self, graph: WeightedGraph, queries: int, with_bounds: bool = True) -> None:
        if not len(graph.tail):
            raise InputError("the graph has no edges", "graph")
        with step("Ordering, and choosing queries"):
            _warm_up()
            self._ordering, ordered = _timed(
                lambda: Graph(*graph[1:3], node_count=graph.node_count)
            )
            self._ranks = pairs_by_rank(graph, max(queries // 20, 5))
        self._shape, self._weights = ordered._hierarchy, graph.weights.astype(np.uint32)
        sources, targets = np.random.default_rng(1).integers(0, graph.node_count, (2, queries))
        self._pairs, self._with_bounds = (sources, targets), with_bounds

    def rows(self, names: Sequence[str]) -> Iterator[Row]:
        """Each hierarchy in all its variants."""
        for name in names:
            yield from getattr(self, f"_{name}")()

    def reuse(self, other: Any) -> Iterator[Row]:
        """Contraction for another metric: in its own order, this one's, and the dissection."""
        build, weights = Recipe("ch", "economical").build, np.asarray(other, np.uint32)
        orders = {
            "its own order": None,
            "the first metric's order": build(self._shape, self._weights).order,
        }
        for name, order in (
            orders | {"the dissection": np.arange(len(self._shape.tree.rank))}
        ).items():
            yield self._row(
                name, *_timed(functools.partial(build, self._shape, weights, order)), weights
            )

    def _dijkstra(self) -> Iterator[Row]:
        yield self._row("dijkstra", *_timed(lambda: plain(pose(self._shape, self._weights))))

    def _cch(self) -> Iterator[Row]:
        """A query visits exactly its ends' ancestors."""
        seconds, weights = _timed(lambda: Weights.customized(self._shape, self._weights))
        tree, topology = self._shape.tree, self._shape.topology
        settled = relaxed = 0.0
        for way, ends in enumerate(self._pairs):
            lengths, nodes = np.diff(topology.rows["first_arc"][way]), tree.rank[ends]
            while len(nodes := nodes[nodes < len(tree.rank)]):
                settled, relaxed = settled + len(nodes), relaxed + int(lengths[nodes].sum())
                nodes = tree.parent[nodes]
        size, count = (
            topology.rows.nbytes + topology.columns.nbytes + weights.arcs.nbytes,
            len(ends),
        )
        by_rank = {rank: _per_query(weights, pairs) for rank, pairs in self._ranks.items()}
        yield Row(
            "cch", self._ordering + seconds, self._shape.arc_count, size / len(tree.rank),
            _per_query(weights, self._pairs), settled / count, relaxed / count,
            2 * self._shape.height, by_rank,
        )  # fmt: skip

    def _ch(self) -> Iterator[Row]:
        for preset in ("fast", "economical", "aggressive"):
            seconds, built = self._build(Recipe("ch", preset))
            yield self._row(f"ch, {preset}", seconds, built)
        yield self._row("ch, in that order again", *self._build(Recipe("ch"), built.order))
        more, oracle = self._build(Recipe("ch", oracle=True), built.order)
        yield self._row("ch, oracle", seconds + more, oracle)

    def _transit(self) -> Iterator[Row]:
        yield self._row("transit", *self._build(Recipe("transit")))

    def _edge(self) -> Iterator[Row]:
        seconds, built = self._build(Recipe("edge"))
        for name, stalling in STALLING.items():
            graph = built.graph._replace(stalling=stalling)
            yield self._row(
                f"edge, stalling {name}",
                seconds,
                Searcher("edge", built.problem, built.overlay, graph),
            )

    def _highway(self) -> Iterator[Row]:
        yield self._row("highway", *self._build(Recipe("highway")))

    def _build(self, recipe: Recipe, order: Any = None) -> tuple[float, Searcher]:
        with step(f"Building {recipe.hierarchy}"):
            return _timed(lambda: recipe.build(self._shape, self._weights, order))

    def _row(self, name: str, seconds: float, built: Searcher, weights: Any = None) -> Row:
        count = min(len(self._pairs[0]), 200) if built.graph.is_plain else len(self._pairs[0])
        pairs, tally = (self._pairs[0][:count], self._pairs[1][:count]), built.memory.tally
        expected = Weights.customized(self._shape, self._weights if weights is None else weights)
        if (built.distances(*pairs) != expected.distances(*pairs)).any():
            raise RidgewayError(f"{name} gave a wrong distance; please report this graph")
        before = tally.copy()
        query = _per_query(built, pairs)
        settled, relaxed = (tally - before)[[search.SETTLED, search.RELAXED]] / count
        size = sum(array.nbytes for array in built.arrays) / built.problem.node_count
        bound = built.worst_case() if self._with_bounds and weights is None else None
        by_rank = {r: _per_query(built, some) for r, some in self._ranks.items() if weights is None}
        return Row(name, seconds, built.arc_count, size, query, settled, relaxed, bound, by_rank)


def _per_query(searcher: Weights | Searcher, pairs: Pairs) -> float:
    parts = [slice(start, start + _AT_ONCE) for start in range(0, len(pairs[0]), _AT_ONCE)]
    return _timed(lambda: [searcher.distances(pairs[0][p], pairs[1][p]) for p in parts])[0] / len(
        pairs[0]
    )


def _warm_up() -> None:
    """Compile on a small grid, so that no build time holds the compiler's."""
    nodes = np.arange(400).reshape(20, 20)
    one, other = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    graph = Graph(np.append(one, other), np.append(other, one))
    kinds: list[dict[str, Any]] = [
        {"hierarchy": name} for name in ("cch", "transit", "edge", "highway")
    ]
    for kind in [*kinds, {"hierarchy": "ch", "oracle": True, "order": "dissection"}]:
        graph.customize(graph.tail % 7 + 1, **kind).distances([0], [1])
