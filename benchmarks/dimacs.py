"""The DIMACS road graphs."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ridgeway.research.comparison.graph_files import WeightedGraph, read_graph


def load(folder: Path, region: str, metric: str) -> WeightedGraph:
    """`metric` is `t` for time or `d` for distance."""
    return read_graph(folder / f"USA-road-{metric}.{region}.gr.gz")


def coordinates(folder: Path, region: str) -> NDArray[np.float64]:
    """Longitudes and latitudes."""
    path = folder / f"USA-road-d.{region}.co.gz"
    return np.loadtxt(path, comments=("c", "p"), usecols=(2, 3), unpack=True) / 1e6
