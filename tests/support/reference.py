"""The slow, obvious answers: SciPy's Dijkstra."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ridgeway import UNREACHABLE


def dijkstra_table(node_count, tail, head, weights, sources=None):
    """Distances from each source to every node, saturating as the engine's do."""
    tail, head, weights = (np.asarray(values, np.int64) for values in (tail, head, weights))
    order = np.lexsort((weights, head, tail))
    order = order[weights[order] < UNREACHABLE]
    _, first = np.unique(tail[order] * node_count + head[order], return_index=True)
    best = order[first]  # SciPy would add up parallel edges; it does keep explicit zeros
    ends = tail[best].astype(np.int32), head[best].astype(np.int32)  # SciPy 1.13 takes no wider
    graph = csr_array((weights[best].astype(float), ends), (node_count,) * 2)
    return np.minimum(dijkstra(graph, indices=sources), UNREACHABLE).astype(np.int64)


def assert_is_path(edges, tail, head, weights, source, target, distance):
    """`edges` lead from source to target, weigh `distance` and visit no node twice."""
    if distance == UNREACHABLE:
        assert edges is None
        return
    nodes = [source, *(head[edge] for edge in edges)]
    assert [tail[edge] for edge in edges] == nodes[:-1]
    assert nodes[-1] == target
    assert len(set(nodes)) == len(nodes)
    assert sum(int(weights[edge]) for edge in edges) == distance
