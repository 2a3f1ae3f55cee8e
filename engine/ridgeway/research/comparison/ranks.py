"""Query time by Dijkstra rank: a target of rank r is the r-th node that Dijkstra settles."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ridgeway.research.comparison.graph_files import WeightedGraph
from ridgeway.research.parallel_edges import lightest_edges
from ridgeway.runtime.arrays import Int64s
from ridgeway_api.errors import InputError

Pairs = tuple[Int64s, Int64s]


def pairs_by_rank(graph: WeightedGraph, sources: int) -> dict[int, Pairs]:
    """Return, for each rank that is a power of two, random sources and their targets of that rank.

    `sources` is the number of sources to draw. One that reaches too few nodes is left out of a
    rank.
    """
    # SciPy would add up parallel edges.
    best = lightest_edges(graph.tail, graph.head, graph.weights, graph.node_count)
    ends = np.array([graph.tail[best], graph.head[best]], np.int32)  # SciPy 1.13 takes no wider
    entries = graph.weights[best].astype(float), tuple(ends)
    matrix = csr_array(entries, (graph.node_count,) * 2)
    found: dict[int, list[tuple[int, int]]] = {}
    for source in np.random.default_rng(1).integers(0, graph.node_count, sources):
        distances = dijkstra(matrix, indices=source)
        settled = np.argsort(distances)[: np.isfinite(distances).sum()]
        for power in range(1, (len(settled) - 1).bit_length()):
            found.setdefault(2**power, []).append((source, settled[2**power]))
    return {rank: (np.array(pairs)[:, 0], np.array(pairs)[:, 1]) for rank, pairs in found.items()}


def plot(seconds: Mapping[str, Mapping[int, float]], title: str, path: Path) -> None:
    """Plot query time against Dijkstra rank, a line for each hierarchy, and save it to `path`.

    The path's suffix selects the file format.
    """
    try:
        from matplotlib import rc_context, ticker
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("a plot needs matplotlib: pip install 'ridgeway[plot]'", "plot") from None
    figure = Figure((7, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, times in seconds.items():
        axes.plot(list(times), [1e6 * time for time in times.values()], "o-", label=name, ms=4)
    axes.set_xscale("log", base=2)
    axes.set(yscale="log", xlabel="Dijkstra rank", ylabel="µs per query", title=title)
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set(major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    try:
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ridgeway"}):
            figure.savefig(path)
    except ValueError as error:
        raise InputError(f"cannot write {path}: {error}", "plot") from None
