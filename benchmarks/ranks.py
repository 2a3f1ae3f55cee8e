"""Plot query time by Dijkstra rank on NY: python -m benchmarks.ranks FOLDER PLOT.svg"""

import sys
from pathlib import Path

import routingkit_cch as kit

from benchmarks import dimacs
from benchmarks.engine import contract
from benchmarks.timing import race, threads
from ridgeway import Graph
from ridgeway.research.comparison.ranks import Pairs, pairs_by_rank, plot


def main(folder: Path, output: Path) -> None:
    graph = dimacs.load(folder, "NY", "t")
    ours = Graph(graph.tail, graph.head).customize(graph.weights)
    arrays = graph.tail, graph.head, *dimacs.coordinates(folder, "NY")
    cch = contract(*(array.tolist() for array in arrays))
    theirs = kit.CCHQuery(kit.CCHMetric(cch, graph.weights.tolist()))

    def measure(ends: Pairs) -> list[float]:
        pairs = list(zip(ends[0].tolist(), ends[1].tolist(), strict=True))
        assert ours.distances(*ends).tolist() == [theirs.run(*pair).distance for pair in pairs]
        times = race(
            lambda: [theirs.run(*pair).distance for pair in pairs],
            lambda: [ours.distance(*pair) for pair in pairs],
            lambda: ours.distances(*ends),
            rounds=9,
        )
        return [time / len(pairs) for time in times]

    with threads(1):
        times = {rank: measure(ends) for rank, ends in pairs_by_rank(graph, 500).items()}
    names = "RoutingKit", "Ridgeway, one call", "Ridgeway, batch"
    lines = {name: {rank: row[i] for rank, row in times.items()} for i, name in enumerate(names)}
    plot(lines, "Distance queries on DIMACS NY, travel time", output)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
