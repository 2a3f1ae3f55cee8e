"""How order, customization and memory grow: python -m benchmarks.scale FOLDER [--europe]

The large graphs are tiled: copies of NY in a grid, each joined to its neighbours by border roads.
"""

import argparse
import ctypes
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import dimacs
from benchmarks.memory import memory_bytes
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Graph
from ridgeway.research.comparison.clock import timed
from ridgeway.research.comparison.graph_files import WeightedGraph, read_graph
from tests.support.reference import dijkstra_table

BORDER_ROADS = 36
EUROPE = 69  # copies, for 18 million nodes
Figures = tuple[int, float, float, float, float]


def tiled(folder: Path, copies: int) -> WeightedGraph:
    """A border road joins the outermost nodes of one strip of two neighbouring copies."""
    count, tail, head, weights = dimacs.load(folder, "NY", "t")
    lon, lat = dimacs.coordinates(folder, "NY")
    width = math.ceil(math.sqrt(copies))
    parts = [(tail + count * copy, head + count * copy, weights) for copy in range(copies)]
    for across, along, step in ((lon, lat, 1), (lat, lon, width)):
        strips = np.array_split(np.argsort(along), BORDER_ROADS)
        far, near = (
            np.array([s[pick(across[s])] for s in strips]) for pick in (np.argmax, np.argmin)
        )
        for copy in range(copies - step):
            if step > 1 or (copy + 1) % width:
                ends = far + count * copy, near + count * (copy + step)
                parts += [(*pair, np.full(BORDER_ROADS, 5000)) for pair in (ends, ends[::-1])]
    columns = (
        np.concatenate(column, dtype=np.int32, casting="unsafe")
        for column in zip(*parts, strict=True)
    )
    return WeightedGraph(count * copies, *columns)


def measure(folder: Path, copies: int) -> Figures:
    """Nodes, seconds to order, to customize and to query, and bytes. 0 copies is NE-topology."""
    graph = tiled(folder, copies) if copies else read_graph(folder / "NE-topology.gr.xz")
    Graph([0, 1], [1, 2]).customize([1, 1]).distances([0], [2])
    ctypes.CDLL(None).malloc_trim(0)  # or the graph would get the reader's freed memory for nothing
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = memory_bytes("VmHWM")
    ordering, ordered = timed(lambda: Graph(graph.tail, graph.head))
    (customizing,) = race(lambda: ordered.customize(graph.weights))
    metric = ordered.customize(graph.weights)
    memory = memory_bytes("VmHWM") - before
    sources, targets = np.random.default_rng(1).integers(0, graph.node_count, (2, 10_000))
    (querying,) = race(lambda: metric.distances(sources, targets))
    expected = dijkstra_table(*graph, sources[:1])[:, targets]
    assert (metric.matrix(sources[:1], targets) == expected).all()
    return graph.node_count, ordering, customizing, querying / len(sources), memory


def report(name: str, folder: Path, copies: int) -> Figures:
    """Measure in a process of its own, so that the memory is this graph's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        figures = process.submit(measure, folder, copies).result()
    row(name, f"{figures[0]:,}", *map(duration, figures[1:4]), f"{figures[4] / 2**20:,.0f} MiB")
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--europe", action="store_true", help="only 18 million nodes")
    arguments = parser.parse_args()
    heading("Scale", "Graph", "Nodes", "Order", "Customization", "Query", "Peak memory")
    if arguments.europe:
        report(f"NY × {EUROPE}", arguments.folder, EUROPE)
    else:
        one, ten = report("NY", arguments.folder, 1), report("NY × 10", arguments.folder, 10)
        growth = [large / small for small, large in zip(one, ten, strict=True)]
        cells = [f"{factor:.1f}× ({verdict(factor, 15, at_most=True)})" for factor in growth]
        row("growth", "10×", *cells[1:3], f"{growth[3]:.1f}×", cells[4])
        report("NE-topology", arguments.folder, 0)
