"""`ridgeway.Graph` beside RoutingKit: python -m benchmarks.engine FOLDER_OF_DIMACS_GRAPHS

Each side gets its input in the form that it takes fastest: Ridgeway arrays, and the wheel lists.
"""

import argparse
import functools
import itertools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import routingkit_cch as kit
from numpy.typing import NDArray

from benchmarks import dimacs
from benchmarks.timing import duration, heading, race, row, threads, verdict
from ridgeway import UNREACHABLE, Graph
from ridgeway.research.comparison.clock import timed

Numbers = NDArray[np.int64]
Work = Callable[[], object]

GRAPHS = {"NY-time": ("NY", "t"), "NY-distance": ("NY", "d"), "BAY-distance": ("BAY", "d")}
QUERIES = 10_000
U_TURN = 100  # times the median edge


def compare(
    name: str,
    target: float | None,
    theirs: Work,
    ours: Work,
    per: int = 1,
    rounds: int = 5,
    one_core: bool = False,
) -> None:
    """Print a row. The target is judged on two threads, unless it is set for one core."""

    def on(count: int) -> None:
        with threads(count):
            ours()

    counts = (1,) if one_core else (1, 2)
    peer, *own = race(theirs, *(functools.partial(on, count) for count in counts), rounds=rounds)
    cells = [f"{duration(time / per)} ({peer / time:.1f}×)" for time in own]
    row(
        name,
        duration(peer / per),
        *[*cells, ""][:2],
        verdict(peer / own[-1], target) if target else "",
    )


def contract(tail: list[int], head: list[int], lon: list[float], lat: list[float]) -> kit.CCH:
    """RoutingKit's hierarchy, in its own order, without the arcs that are always infinite."""
    return kit.CCH(kit.compute_order_inertial(len(lon), tail, head, lat, lon), tail, head, True)


class Pair:
    """One graph and metric in both engines."""

    def __init__(self, graph: Graph, cch: kit.CCH, weights: Numbers) -> None:
        self.graph = graph
        self.cch = cch
        self.weights = weights.astype(np.uint32)
        self.ours = graph.customize(weights)
        self.theirs = kit.CCHMetric(cch, weights.tolist())
        self.random = np.random.default_rng(1)
        self.sources, self.targets = self.random.integers(0, graph.node_count, (2, QUERIES))
        self.pairs = list(zip(self.sources.tolist(), self.targets.tolist(), strict=True))
        self.check()

    def their_distances(self) -> list[int | None]:
        run = kit.CCHQuery(self.theirs).run
        return [run(source, target).distance for source, target in self.pairs]

    def check(self) -> None:
        expected = [UNREACHABLE if one is None else one for one in self.their_distances()]
        assert self.ours.distances(self.sources, self.targets).tolist() == expected

    def customization(self, name: str, target: float) -> None:
        theirs = functools.partial(self.theirs.reset, self.weights.tolist())
        compare(name, target, theirs, lambda: self.graph.customize(self.weights), rounds=9)

    def batch(self, name: str, target: float) -> None:
        ours = functools.partial(self.ours.distances, self.sources, self.targets)
        compare(name, target, self.their_distances, ours, QUERIES, one_core=True)

    def single_queries(self) -> None:
        def distances() -> list[int]:
            return [self.ours.distance(source, target) for source, target in self.pairs]

        for pair, distance in zip(self.pairs[:2000], distances(), strict=False):
            assert self.weights[self.ours.path(*pair)].sum() == distance
        compare("one distance", 2, self.their_distances, distances, QUERIES, one_core=True)
        self.paths("one path", 4, QUERIES)
        self.paths("one path, among a metric's first 500", 4, 500)

    def paths(self, name: str, target: float, count: int) -> None:
        """A metric remembers the shortcuts that it has unpacked, so each round gets a new one."""
        metrics = [self.graph.customize(self.weights) for _ in range(3)]

        def ours() -> None:
            path = metrics.pop().path
            for pair in self.pairs[:count]:
                path(*pair)

        def theirs() -> None:
            run = kit.CCHQuery(self.theirs).run
            for pair in self.pairs[:count]:
                _ = run(*pair).arc_path

        compare(name, target, theirs, ours, count, rounds=3, one_core=True)

    def matrix(self) -> None:
        sources, targets = self.sources[:1000], self.targets[:1000]

        def theirs() -> list[list[int | None]]:
            pinned = kit.CCHOneToMany(self.theirs, targets.tolist())
            return [pinned.distances_from(source) for source in sources.tolist()]

        ours = functools.partial(self.ours.matrix, sources, targets)
        assert ours().tolist() == theirs()
        compare("1000 × 1000 matrix", 100, theirs, ours, rounds=3)

    def updates(self, size: int, batches: int, target: float) -> None:
        """Random edges get from half to four times their weight, and then their own again."""
        changes = []
        for _ in range(batches):
            edges = self.random.choice(len(self.weights), size, replace=False)
            changes.append((edges, (self.weights[edges] * self.random.uniform(0.5, 4, size))))
        changes += [(edges, self.weights[edges]) for edges, _ in changes]
        changes = [(edges, weights.astype(np.uint32)) for edges, weights in changes]
        mappings = [dict(zip(e.tolist(), w.tolist(), strict=True)) for e, w in changes]
        updater = kit.CCHMetricPartialUpdater(self.cch)

        def theirs(some: slice = slice(None)) -> None:
            for mapping in mappings[some]:
                updater.apply(self.theirs, mapping)

        def ours(some: slice = slice(None)) -> None:
            list(itertools.starmap(self.ours.update, changes[some]))

        for half in (slice(batches), slice(batches, None)):
            theirs(half)
            ours(half)
            self.check()
        name = f"update of {size:,} edge{'s' * (size > 1)}"
        compare(name, target, theirs, ours, len(changes), rounds=3)


def run(folder: Path, name: str, turns: bool) -> None:
    """One table."""
    _, tail, head, weights = dimacs.load(folder, *GRAPHS[name])
    lon, lat = dimacs.coordinates(folder, GRAPHS[name][0])
    lists = [array.tolist() for array in (tail, head, lon, lat)]
    graph, built = Graph(tail, head, lon=lon, lat=lat), []
    heading(name, "Work", "RoutingKit", "One thread", "Two threads", "Target")
    compare(
        "order and contraction", 2, lambda: built.append(contract(*lists)),
        lambda: Graph(tail, head, lon=lon, lat=lat), rounds=1,
    )  # fmt: skip
    pair = Pair(graph, built[0], weights)
    pair.customization("customization", 3)
    pair.batch("distances in a batch", 4)
    pair.single_queries()
    pair.matrix()
    for size, batches, target in ((1, 2000, 1.5), (100, 20, 1.5), (10_000, 2, 4)):
        pair.updates(size, batches, target)
    if turns:
        own, turning = timed(graph.turn_graph)
        middles = [((axis[tail] + axis[head]) / 2).tolist() for axis in (lon, lat)]
        peer, cch = timed(lambda: contract(turning.tail.tolist(), turning.head.tolist(), *middles))
        row(
            "turns: order and contraction",
            duration(peer),
            f"{duration(own)} ({peer / own:.0f}×)",
            "",
            "",
        )
        is_u_turn = tail[turning.tail] == head[turning.head]
        pair = Pair(
            turning, cch, weights[turning.head] + is_u_turn * U_TURN * int(np.median(weights))
        )
        pair.customization("turns: customization", 4)
        pair.batch("turns: distances in a batch", 4)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--graph", action="append", choices=GRAPHS)
    parser.add_argument("--no-turns", action="store_true")
    arguments = parser.parse_args()
    for chosen in arguments.graph or GRAPHS:
        run(arguments.folder, chosen, not arguments.no_turns)
