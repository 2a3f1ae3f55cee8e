"""Load the graph that `compare` measures, from a DIMACS or .ddsg file or from a map."""

from pathlib import Path

import numpy as np

from ridgeway.importer.maps import open_network
from ridgeway.network.network import Network
from ridgeway.profile.language.library import bundled_profiles, resolve
from ridgeway.research.comparison.graph_files import WeightedGraph, read_graph
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, UInt32s
from ridgeway.traffic.live_speeds import NO_TRAFFIC
from ridgeway.weighting.costs import evaluate
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.errors import InputError


def load_graph(path: Path, second: Path | None = None) -> tuple[WeightedGraph, Int64s]:
    """Return the graph at `path`, and a second weight for each of its edges.

    The second weights are those of the graph `second`, or a map's distances, or else all 1.
    """
    if path.is_dir() or {".osm", ".pbf", ".xml"} & set(path.suffixes):
        graph, weights = _from_map(open_network(path))
    else:
        graph = read_graph(path)
        weights = np.ones(len(graph.tail), np.int64)
    if second is None:
        return graph, weights
    other, _ = load_graph(second)
    if not (np.array_equal(graph.tail, other.tail) and np.array_equal(graph.head, other.head)):
        raise InputError(f"{second} must list the same arcs as {path}, in the same order", "second")
    return graph, other.weights


def _from_map(network: Network) -> tuple[WeightedGraph, Int64s]:
    """Return a map's junction graph weighted for a car, and the length of each of its edges."""
    times, lengths = _edge_weights(network, "car"), _edge_weights(network, "distance")
    arrays = network.roads.tail, network.head, times, lengths
    tail, head, first, second = (array[times < UNREACHABLE].astype(np.int64) for array in arrays)
    return WeightedGraph(len(network.roads.first_out) - 1, tail, head, first), second


def _edge_weights(network: Network, name: str) -> UInt32s:
    """Return each edge's weight under a bundled profile, without turn costs."""
    profile = resolve(bundled_profiles()[name], bundled_profiles()).profile.model_copy(
        update={"turns": None}
    )
    metric = ProfileMetric.empty(network, evaluate(network, profile), NO_TRAFFIC, np.zeros)
    metric.customize_all()
    return metric.turn_weights
