"""Chooses which endpoints a path uses.

Routes, matrices and ride matches all choose here, and so break ties alike: the first arrival wins,
and of its departures the first.
"""

from ridgeway.runtime.arrays import UNREACHABLE, Int64s, Integers
from ridgeway.runtime.jit import inlined, int64, uint64
from ridgeway.search.endpoints import INFINITE_WEIGHT


@inlined
def best_endpoint(weights: Int64s, distances: Integers) -> tuple[int, int]:
    """Return the least sum of a weight and the distance beside it, and the first index with it.

    An `UNREACHABLE` distance does not count. Without any other, the sum is `INFINITE_WEIGHT`.
    """
    least, best = INFINITE_WEIGHT, uint64(0)
    for index in range(uint64(len(weights))):
        weight = weights[index] + distances[index]
        is_better = (distances[index] != UNREACHABLE) & (weight < least)
        least, best = (weight, index) if is_better else (least, best)
    return least, int64(best)


@inlined
def best_pair(departures: Int64s, distances: Integers, arrivals: Int64s) -> tuple[int, int, int]:
    """Return the weight of the best path between two places, and its departure and arrival.

    `departures` and `arrivals` are the weights of the places' endpoints, and `distances` is the
    table between their nodes. The weight is `INFINITE_WEIGHT` if there is no path.
    """
    least, best_departure, best_arrival = INFINITE_WEIGHT, 0, 0
    for arrival in range(uint64(len(arrivals))):
        weight, departure = best_endpoint(departures, distances[:, arrival])
        weight += arrivals[arrival]
        if weight < least:
            least, best_departure, best_arrival = weight, departure, int64(arrival)
    if least >= INFINITE_WEIGHT // 2:  # an infinite weight less an arrival's offset
        least = INFINITE_WEIGHT
    return least, best_departure, best_arrival


@inlined
def share_a_road(roads: Int64s, other_roads: Int64s) -> bool:
    """Return whether two places have endpoints on the same road.

    The best path may then stay on that road, which only a route's search considers.
    """
    shared = False
    for road in roads:
        for other in other_roads:
            shared |= road == other
    return shared
