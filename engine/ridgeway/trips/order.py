"""Finds the best order of some stops from a matrix, with either end fixed or free."""

import numpy as np

from ridgeway.runtime.arrays import Floats, Int64s
from ridgeway.trips.held_karp import exact_tour
from ridgeway.trips.local_search import good_tour

EXACT_STOPS = 12  # beside the fixed ends
_UNITS, _NO_ROUTE = 2**36, 2**50  # the greatest cost of a route, and more than any tour of routes


def best_order(costs: Floats, start: int | None, end: int | None) -> Int64s:
    """Return the stops in the order of least cost. A start that is the end too comes only first.

    A cost is infinite where there is no route. The order has such a step only if every order does.
    """
    is_open, count = np.isfinite(costs), len(costs)
    scale = _UNITS / (costs.max(where=is_open, initial=0) or 1)
    # One more stop, which costs nothing, stands for a free end.
    table = np.zeros((count + 1, count + 1), np.int64)
    table[:count, :count] = np.where(is_open, (costs * scale).round(), _NO_ROUTE)
    others = np.setdiff1d(np.arange(count), [one for one in (start, end) if one is not None], True)
    # Node 0 of the tour is left as the start is, and reached as the end is.
    rows, columns = (np.append(count if one is None else one, others) for one in (start, end))
    table = np.ascontiguousarray(table[np.ix_(rows, columns)])
    if len(others) <= EXACT_STOPS:
        tour = exact_tour(table)
    else:  # a stop must come before those from which fewer can be reached
        tour = good_tour(table, np.append(0, -is_open[others].sum(axis=1)))
    first, last = [start] * (start is not None), [end] * (end not in (None, start))
    return np.array([*first, *rows[tour[1:]].tolist(), *last])


def cut_off_stops(costs: Floats, start: int | None, end: int | None) -> tuple[Int64s, int]:
    """Return the stops that are to blame where no order has a route, and one of the others.

    The others are the largest group that can all reach each other. A stop from which there is no
    way back is not to blame if it could come last, nor one that could come first.
    """
    from scipy.sparse.csgraph import connected_components  # slow to load

    is_open = np.isfinite(costs)
    group = connected_components(is_open, connection="strong")[1]
    sizes = 2 * np.bincount(group)[group] + (np.arange(len(group)) == (start or 0))
    main = int(sizes.argmax())
    is_cut_off = group != group[main]
    for own, other, leads in ((start, end, is_open[:, main]), (end, start, is_open[main])):
        if own is not None and own != other:
            is_cut_off &= ~(leads & (group == group[own]))
        elif own is None:
            fitting = is_cut_off & leads & (np.arange(len(group)) != other)
            is_cut_off &= ~(fitting & (len(set(group[fitting].tolist())) == 1))
    return np.flatnonzero(is_cut_off if is_cut_off.any() else group != group[main]), main
