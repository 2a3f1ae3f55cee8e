"""Chooses how far the searches of a matrix go, if all its points lie in one part of a large map."""

import numpy as np

from ridgeway.hierarchy.cch.search import NO_PRUNING, Pruning
from ridgeway.hierarchy.tree import common_ancestor
from ridgeway.runtime.arrays import UNREACHABLE
from ridgeway.search.endpoint_lists import find_endpoints
from ridgeway.search.places import SnappedWaypoints
from ridgeway.weighting.profile_metric import ProfileMetric

MIN_DEPTH = 600  # with fewer separator nodes above the points, pruning saves too little
MARGIN = 2.0  # the reach, in trips across the points; too short a one costs a second pass
_MIN_POINTS = 20


def choose_pruning(
    metric: ProfileMetric, sources: SnappedWaypoints, targets: SnappedWaypoints
) -> Pruning:
    """Return a pruning that most likely leaves all cells exact. The searches check that."""
    customized, network = metric.customized, metric.network
    waypoints, places = (np.concatenate(both) for both in zip(sources, targets, strict=True))
    if customized.hierarchy.height < MIN_DEPTH or len(places) < _MIN_POINTS:
        return NO_PRUNING
    tree, edges = customized.hierarchy.tree, 2 * network.roads.points["road"][places["segment"]]
    top = common_ancestor(tree, metric.graph.edge_nodes["node"][edges])
    if top is None or tree.depth[top] < MIN_DEPTH:
        return NO_PRUNING
    axes = (
        places["lon"],
        places["lat"],
        places["lon"] + places["lat"],
        places["lon"] - places["lat"],
    )
    ends = [end for axis in axes for end in (axis.argmin(), axis.argmax())]
    found = find_endpoints(metric, waypoints[ends], places[ends], arrives=False)
    usable = np.lexsort((found.weights, np.repeat(np.arange(len(ends)), np.diff(found.first))))
    nodes = found.endpoints["node"][usable[found.first[:-1]]]
    across = customized.distances(nodes, nodes.reshape(-1, 2)[:, ::-1].ravel())
    typical = float(np.median(across))  # a few of the trips may pay for a private road
    return Pruning(int(tree.depth[top]), int(min(MARGIN * typical, UNREACHABLE)))
