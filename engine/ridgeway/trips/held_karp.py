"""The best tour of a few nodes, by the dynamic program of Held and Karp."""

import numpy as np

from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.jit import inlined, int64, monomorphic


def exact_tour(costs: Int64s) -> Int64s:
    """Return the nodes of the cheapest tour, from node 0. Each further node doubles the work."""
    others = len(costs) - 1
    tour, least = np.zeros(len(costs), np.int64), np.empty((2**others, others), np.int64)
    _solve(costs, least, tour)
    return tour


@monomorphic
def _solve(costs: Int64s, least: Int64s, tour: Int64s) -> None:
    """Write the tour. Bit and column i stand for node i + 1.

    `least[visited, i]` is the cost of the best path from node 0 through a set, that ends at i.
    """
    others = len(costs) - 1
    for visited in range(1, len(least)):
        for last in range(others):
            if visited >> last & 1:
                least[visited, last] = _best_way_to(costs, least, visited ^ 1 << last, last + 1)[0]
    visited, node = len(least) - 1, int64(0)
    for position in range(others, 0, -1):
        node = tour[position] = _best_way_to(costs, least, visited, node)[1]
        visited ^= 1 << node - 1


@inlined
def _best_way_to(costs: Int64s, least: Int64s, visited: int, node: int) -> tuple[int, int]:
    """Return the least cost of reaching a node after a set of others, and the node before it."""
    best, before = costs[0, node], int64(0)
    for last in range(least.shape[1]):
        if visited >> last & 1:
            cost = least[visited, last] + costs[last + 1, node]
            if before == 0 or cost < best:
                best, before = cost, last + 1
    return best, before
