"""A near-best tour of many nodes, by iterated local search.

Costs differ by direction, so the local search only exchanges two adjacent parts of the tour
(Or-3opt). A *kick* cuts the tour four times near one node, and reorders the parts (a double bridge)
or reverses one. The search then descends again, and its outcome is kept unless it is clearly worse.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Int64s, sort
from ridgeway.runtime.jit import inlined, int64, monomorphic, subroutine

_NEIGHBOURS = 8
_KICKS_PER_NODE, _KICKS_AT_ONCE = 40, 5000
_TOLERANCE = 3.0  # how much worse a kick may leave the tour at first, in median costs of a step


class _Search(NamedTuple):
    """A tour under improvement."""

    costs: Int64s
    neighbours: Int64s  # by node, the cheapest ones to go to, in order
    tour: Int64s
    position: Int64s  # by node, its index in `tour`
    waiting: Int64s  # a stack of the nodes whose steps are to be examined
    is_waiting: Bools
    scratch: Int64s
    kept: Int64s  # the tour to go back to
    best: Int64s
    state: Int64s  # the cost of `kept` above that of `best`, and the random generator's state


def good_tour(costs: Int64s, ranks: Int64s) -> Int64s:
    """Return the nodes of a cheap tour of at least 9 nodes, from node 0. It is deterministic.

    The search starts from a tour that visits the nodes by rising `ranks`.
    """
    count = len(costs)
    away = costs + np.diag(np.full(count, 2**60))
    neighbours = away.argpartition(_NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
    order = np.take_along_axis(away, neighbours, 1).argsort(axis=1, kind="stable")
    tour, position, waiting, scratch, kept, best = np.zeros((6, count), np.int64)
    search = _Search(
        costs, np.ascontiguousarray(np.take_along_axis(neighbours, order, 1)), tour, position,
        waiting, np.zeros(count, np.bool_), scratch, kept, best, np.array([0, 1]),
    )  # fmt: skip
    _begin(search, ranks)
    tolerance = _TOLERANCE * float(np.median(costs[tour, np.roll(tour, -1)]))
    kicks = _KICKS_PER_NODE * count
    for some in cancellation.slices(kicks, _KICKS_AT_ONCE):
        _iterate(search, kicks - some.start, max(kicks - some.stop, 0), tolerance / kicks)
    return np.roll(best, -int(best.argmin()))


@monomorphic
def _begin(search: _Search, ranks: Int64s) -> None:
    """Make a first tour by going to the nearest node of the lowest rank, and improve it."""
    tour = search.tour
    for node in range(len(tour)):
        tour[node] = search.waiting[node] = node
        search.is_waiting[node] = True
    for at in range(1, len(tour)):
        row = search.costs[tour[at - 1]]
        for other in range(at + 1, len(tour)):
            if (ranks[tour[other]], row[tour[other]]) < (ranks[tour[at]], row[tour[at]]):
                tour[at], tour[other] = tour[other], tour[at]
    for at in range(len(tour)):
        search.position[tour[at]] = at
    _descend(search, int64(len(tour)))
    _copy(tour, search.kept)
    _copy(tour, search.best)


@monomorphic
def _iterate(search: _Search, left: int, last: int, tolerance: float) -> None:
    """Kick and descend, until only `last` of the kicks are `left`. The tolerance is for each."""
    for remaining in range(left, last, -1):
        change, waiting = _kick(search)
        change -= _descend(search, waiting)
        if change <= tolerance * remaining * _random(search, 1024) / 1024:
            _copy(search.tour, search.kept)
            search.state[0] += change
            if search.state[0] < 0:
                search.state[0] = 0
                _copy(search.tour, search.best)
        else:
            for at, node in enumerate(search.kept):
                search.tour[at], search.position[node] = node, at


@inlined
def _kick(search: _Search) -> tuple[int, int]:
    """Make a double bridge or a reversal. Return the change in cost, and how many nodes wait."""
    cuts, count = search.scratch[:4], 0
    node = _random(search, len(search.tour))
    while count < 4:
        for _ in range(1 + _random(search, 4)):
            node = search.neighbours[node, _random(search, _NEIGHBOURS)]
        cuts[count], is_new = search.position[node], True
        for cut in cuts[:count]:
            is_new &= cut != cuts[count]
        count += is_new
    sort(cuts)
    tour = search.tour
    first, second, third, fourth = tour[cuts[0]], tour[cuts[1]], tour[cuts[2]], tour[cuts[3]]
    choice = _random(search, 6)
    if choice == 0:
        return _reverse(search, second, third)
    if choice == 1:
        return _reverse(search, fourth, first)
    change, waiting = _exchange(search, first, second, fourth, int64(0))
    more, waiting = _exchange(search, first, third, fourth, waiting)
    return change + more, waiting


@subroutine
def _reverse(search: _Search, before: int, last: int) -> tuple[int, int]:
    """Reverse the part after one node, up to another. Return the same as `_kick`."""
    length, start, tour = _steps(search, before, last), search.position[before] + 1, search.tour
    change, node, waiting = 0, before, int64(0)
    for index in range(length):
        search.scratch[index] = tour[_wrapped(start + index, len(tour))]
    for index in range(length + 1):
        at = _wrapped(start + index, len(tour))
        change -= search.costs[search.scratch[index - 1] if index else before, tour[at]]
        if index < length:
            tour[at] = search.scratch[length - 1 - index]
            search.position[tour[at]] = at
        change += search.costs[node, tour[at]]
        search.waiting[waiting], search.is_waiting[node] = node, True
        node, waiting = tour[at], waiting + 1
    return change, waiting


@subroutine
def _descend(search: _Search, waiting: int) -> int:
    """Make exchanges that gain, until no node is waiting. Return the gain."""
    gain = 0
    while waiting:
        waiting -= 1
        first = search.waiting[waiting]
        search.is_waiting[first] = False
        second, third = _best_exchange(search, first)
        if second >= 0:
            change, waiting = _exchange(search, first, second, third, waiting)
            gain -= change
    return gain


@inlined
def _best_exchange(search: _Search, first: int) -> tuple[int, int]:
    """Return the other two nodes of the `_exchange` that gains most at a node, or -1 twice."""
    costs, after_first = search.costs, _next(search, first)
    best, most = (int64(-1), int64(-1)), 0
    for after_second in search.neighbours[first]:
        gain = costs[first, after_first] - costs[first, after_second]
        if gain <= 0:
            break
        second, least = _previous(search, after_second), _steps(search, first, after_second)
        gain += costs[second, after_second]
        for after_third in search.neighbours[second]:
            if gain <= costs[second, after_third]:
                break
            if _steps(search, first, after_third) > least:
                third = _previous(search, after_third)
                total = gain - costs[second, after_third]
                total += costs[third, after_third] - costs[third, after_first]
                if total > most:
                    best, most = (second, third), total
    return best


@subroutine
def _exchange(
    search: _Search, first: int, second: int, third: int, waiting: int
) -> tuple[int, int]:
    """Cut the tour after three nodes, given in its order, and exchange the parts between them.

    Returns the change in cost, and the new number of waiting nodes.
    """
    costs, change = search.costs, 0
    for node, other in ((first, second), (second, third), (third, first)):
        after = _next(search, node)
        change += costs[node, _next(search, other)] - costs[node, after]
        for end in (node, after):
            if not search.is_waiting[end]:
                search.waiting[waiting], search.is_waiting[end], waiting = end, True, waiting + 1
    for _ in range(2):  # to exchange any two of the three parts is the same: leave the longest
        if 3 * _steps(search, third, first) < len(search.tour):
            first, second, third = second, third, first
    shift, length = _steps(search, first, second), _steps(search, first, third)
    start, tour = search.position[first] + 1, search.tour
    for index in range(length):
        search.scratch[index] = tour[_wrapped(start + index, len(tour))]
    for index in range(length):
        at, node = _wrapped(start + index, len(tour)), _wrapped(index + shift, length)
        tour[at], search.position[search.scratch[node]] = search.scratch[node], at
    return change, waiting


@inlined
def _next(search: _Search, node: int) -> int:
    return int64(search.tour[_wrapped(search.position[node] + 1, len(search.tour))])


@inlined
def _previous(search: _Search, node: int) -> int:
    return int64(search.tour[search.position[node] - 1])


@inlined
def _steps(search: _Search, start: int, end: int) -> int:
    """Return the number of steps along the tour from one node to another, or all the way round."""
    steps = search.position[end] - search.position[start]
    return int64(steps if steps > 0 else steps + len(search.tour))


@inlined
def _wrapped(index: int, length: int) -> int:
    return index if index < length else index - length


@inlined
def _random(search: _Search, limit: int) -> int:
    """Return a number from 0 and below `limit`, by Knuth's linear congruential generator."""
    search.state[1] = search.state[1] * 6364136223846793005 + 1442695040888963407
    return int64((search.state[1] >> 32 & 0xFFFFFFFF) * limit >> 32)


@inlined
def _copy(source: Int64s, target: Int64s) -> None:
    for index, node in enumerate(source):
        target[index] = node
