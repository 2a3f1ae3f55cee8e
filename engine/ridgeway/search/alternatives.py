"""Alternative routes: the best paths through a via node (Abraham, Delling, Goldberg and Werneck).

The candidates for that node are the separators around the best route, which every other route has
to cross.
"""

from collections.abc import Iterator
from itertools import chain, pairwise, product
from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy.tree import ancestors
from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers, UInt32s, distinct, offsets
from ridgeway.search.endpoints import INFINITE_WEIGHT, NO_TURN
from ridgeway.search.path_edges import Paths
from ridgeway.search.stepwise import ChosenLegs, build_paths

STRETCH = 1.3  # its weight is at most this many times the best route's
OVERLAP = 0.7  # at most this share of its length is shared with any route before it
LOCAL = 0.15  # any part of it up to this share of the best route's weight is a best path itself
_TRIES = 80


class _Ends(NamedTuple):
    """The departures of a leg, or its arrivals, that a search can use."""

    indices: Int64s  # among the endpoints
    nodes: Int64s
    weights: Int64s


class _Leg:
    """Finds the best weights between a leg's places and nodes, by any of its endpoints."""

    def __init__(self, chosen: ChosenLegs) -> None:
        self.customized, leg = chosen.metric.customized, chosen.legs[1]
        bounds = leg["first_departure"], leg["first_arrival"], leg["end"]
        usable = np.flatnonzero(chosen.endpoints["weight"] < INFINITE_WEIGHT)
        parts = (usable[(low <= usable) & (usable < high)] for low, high in pairwise(bounds))
        self.departures, self.arrivals = (
            _Ends(at, chosen.endpoints["node"][at], chosen.endpoints["weight"][at]) for at in parts
        )

    def weights(self, ends: _Ends, nodes: Integers) -> Int64s:
        """Return a table by endpoint and node: from the start, or for `arrivals` to the end."""
        pair = ends.nodes.repeat(len(nodes)), np.tile(nodes, len(ends.nodes))
        found = self.customized.distances(*pair[:: 1 if ends is self.departures else -1])
        found = np.where(found < UNREACHABLE, found.astype(np.int64), INFINITE_WEIGHT)
        return found.reshape(len(ends.nodes), -1) + ends.weights[:, None]


def find_alternatives(chosen: ChosenLegs, best: Paths, count: int) -> list[Paths]:
    """Return up to `count` other paths between the best one's places, the lightest first."""
    found, total = [best], int(best.legs["weight"][1])
    for paths in chain(_paths_on_one_edge(chosen), _via_paths(chosen, best)):
        if 0 < paths.legs["weight"][1] <= STRETCH * total and is_distinct(paths, found):
            found.append(paths)
            if len(found) > count:
                break
    return sorted(found[1:], key=lambda paths: paths.legs["weight"][1])


def _paths_on_one_edge(chosen: ChosenLegs) -> Iterator[Paths]:
    """Yield the open paths that pass no junction, such as the halves of a ring road."""
    start, middle, end = chosen.legs[["first_departure", "first_arrival", "end"]][1].item()
    for pair in product(range(start, middle), range(middle, end)):
        departure, arrival = chosen.endpoints[[*pair]]
        if departure["edge_node"] == arrival["edge_node"] and (
            departure["position"] < arrival["position"] and arrival["turn"] == NO_TURN
        ):
            yield _paths_between(chosen, pair, np.empty(0, np.uint32))


def _paths_between(chosen: ChosenLegs, endpoints: tuple[int, int], turns: UInt32s) -> Paths:
    legs = chosen.legs.copy()
    legs["departure"][1], legs["arrival"][1] = endpoints
    return build_paths(chosen._replace(legs=legs), np.array([0, 0, len(turns)]), turns)


def _via_paths(chosen: ChosenLegs, best: Paths) -> Iterator[Paths]:
    """Yield the paths by one via node that are locally best, the lightest first."""
    leg, total = _Leg(chosen), int(best.legs["weight"][1])
    customized, departures, arrivals = leg.customized, leg.departures, leg.arrivals
    if total == 0 or len(departures.nodes) == 0 or len(arrivals.nodes) == 0:
        return
    hierarchy, main = customized.hierarchy, best.path_edges["turn"][1:]
    samples = hierarchy.head[main[:: len(main) // 8 + 1]], departures.nodes, arrivals.nodes
    vias = hierarchy.order[ancestors(hierarchy.tree, np.concatenate(samples))].astype(np.int64)
    before, after = leg.weights(departures, vias), leg.weights(arrivals, vias)
    weights = before.min(axis=0) + after.min(axis=0)
    order = np.argsort(weights, kind="stable")[: (weights <= STRETCH * total).sum()]
    order = order[~np.isin(vias[order], hierarchy.head[main])]
    for _ in range(_TRIES):
        if len(order) == 0:
            return
        via, start, end = vias[order[0]], before[:, order[0]].argmin(), after[:, order[0]].argmin()
        ends = departures.nodes[start], arrivals.nodes[end]
        first, turns = customized.paths(np.array([ends[0], via]), np.array([via, ends[1]]))
        order = order[1:][~np.isin(vias[order[1:]], hierarchy.head[turns])]
        if _is_locally_best(leg, np.append(ends[0], hierarchy.head[turns]), turns, first[1], total):
            yield _paths_between(chosen, (departures.indices[start], arrivals.indices[end]), turns)


def _is_locally_best(leg: _Leg, nodes: Int64s, turns: UInt32s, via: int, total: int) -> bool:
    """Return whether the part of a path around its via node, `nodes[via]`, is itself a best path.

    The parts on either side of that node are best paths already. `total` is the best route's
    weight.
    """
    customized, reach = leg.customized, LOCAL * total
    sums = offsets(customized.edge_weights[turns])
    start = int(sums.searchsorted(sums[via] - reach, "right")) - 1
    end = int(sums.searchsorted(sums[via] + reach))
    first, last = max(start, 0), min(end, len(turns))
    if customized.distance(int(nodes[first]), int(nodes[last])) != sums[last] - sums[first]:
        return False
    # A part that reaches a place must beat the paths by that place's other endpoints too.
    for ends, is_reached, own, far in (
        (leg.departures, start < 0, first, last),
        (leg.arrivals, end > len(turns), last, first),
    ):
        if is_reached:
            weights = leg.weights(ends, nodes[far : far + 1])[:, 0]
            if weights.min() < weights[ends.nodes == nodes[own]].min():
                return False
    return True


def is_distinct(paths: Paths, chosen: list[Paths]) -> bool:
    """Return whether a path drives no road twice, and overlaps no chosen one too much."""
    own, *others = (one.path_edges for one in (paths, *chosen))
    lengths = own["centimetres"]
    roads = own["edge"][own["start"] < own["end"]] >> 1
    return len(distinct(roads)) == len(roads) and all(
        lengths[np.isin(own["edge"], other["edge"])].sum() <= OVERLAP * lengths.sum()
        for other in others
    )
