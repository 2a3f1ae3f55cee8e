"""Names the streets that some roads meet."""

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Int64s, ranges
from ridgeway.streets.grouping import degrees_of, in_space

_NAMES = 4


def crossings_of(network: Network, roads: Int64s) -> list[str]:
    """Return a few names of other streets at the junctions of some roads, from end to end."""
    graph, sets, spans = network.roads, network.lookup.segment_tags, network.name_spans
    junctions = graph.tail[np.append(2 * roads, 2 * roads + 1)]
    edges = graph.leaving[ranges(graph.first_out[junctions], graph.first_out[junctions + 1])]
    met, own = (spans[sets[graph.first_point[some]]] for some in (edges >> 1, roads))
    edges = edges[(met[:, 0] < met[:, 1]) & ~np.isin(met[:, 0], own[:, 0])]
    if not len(edges):
        return []
    at_junction = graph.first_point[(edges >> 1) + (edges & 1)] - (edges & 1)
    positions = in_space(degrees_of(graph.points[at_junction]))
    edges = edges[np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")]
    met_sets = sets[graph.first_point[edges >> 1]]
    firsts = np.sort(np.unique(spans[met_sets, 0], return_index=True)[1])
    chosen = firsts[np.linspace(0, len(firsts) - 1, min(len(firsts), _NAMES)).astype(np.int64)]
    names = (network.name_of_set(tag_set) for tag_set in met_sets[chosen].tolist())
    return list(dict.fromkeys(name.partition(";")[0] for name in names))  # a ref may be a list
