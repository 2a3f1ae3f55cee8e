"""The order of stops, beside trying every order."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall

from ridgeway.trips import order
from ridgeway.trips.order import best_order, cut_off_stops


def cost_of(costs, stops, is_closed):
    stops = [*stops, *stops[:1]] if is_closed else stops
    return sum(costs[a][b] for a, b in itertools.pairwise(stops))


def least_cost(costs, start, end):
    is_closed = start is not None and start == end
    return min(
        cost_of(costs, stops, is_closed)
        for stops in itertools.permutations(range(len(costs)))
        if start in (None, stops[0]) and (is_closed or end in (None, stops[-1]))
    )


def checked_cost(costs, start, end):
    stops, is_closed = best_order(costs, start, end).tolist(), start is not None and start == end
    assert sorted(stops) == list(range(len(costs)))
    assert start in (None, stops[0])
    assert is_closed or end in (None, stops[-1])
    return cost_of(costs, stops, is_closed)


@st.composite
def problems(draw):
    """Shortest paths in a random graph with ties, zero weights, one-ways and islands."""
    count = draw(st.integers(2, 7))
    weights = st.sampled_from([0, 1, 1, 2, 5, 30, math.inf, math.inf, math.inf])
    costs = np.reshape(draw(st.lists(weights, min_size=count**2, max_size=count**2)), (count, -1))
    np.fill_diagonal(costs := costs.astype(float), 0)
    for via in range(count):
        costs = np.minimum(costs, costs[:, [via]] + costs[via])
    ends = st.none() | st.integers(0, count - 1)
    return costs, draw(ends), draw(ends)


@settings(max_examples=300)
@given(problems())
def test_few_stops_get_the_best_order_or_some_are_blamed(problem):
    least = least_cost(problem[0].tolist(), *problem[1:])
    assert checked_cost(*problem) == least
    if least == math.inf:
        blamed, main = cut_off_stops(*problem)
        assert len(blamed)
        assert np.isinf(problem[0][main, blamed] + problem[0][blamed, main]).all()


@pytest.mark.parametrize("ends", [(0, 0), (3, 5), (None, 2), (1, None), (None, None)])
@pytest.mark.parametrize("seed", range(4))
def test_the_local_search_is_as_good_as_the_exact_one(seed, ends, monkeypatch):
    random = np.random.default_rng(seed)
    points = random.random(16) + 1j * random.random(16)
    costs = floyd_warshall(abs(points - points[:, None]) * random.uniform(1, 2, (16, 16)))
    found = checked_cost(costs, *ends)
    monkeypatch.setattr(order, "EXACT_STOPS", 16)
    assert found == pytest.approx(checked_cost(costs, *ends))


def test_many_stops_on_a_one_way_ring_are_visited_in_one_round():
    at = np.random.default_rng(1).permutation(300) // 2  # two at each place
    assert checked_cost((at - at[:, None]) % 150.0, 0, 0) == 150


def test_many_stops_beyond_points_of_no_return_are_visited_in_the_only_possible_groups():
    random = np.random.default_rng(2)
    group = random.permutation(60) // 4
    costs = np.where(group[:, None] <= group, random.uniform(1, 9, (60, 60)), np.inf)
    assert checked_cost(costs, None, None) < math.inf


def test_stops_at_one_place_cost_nothing():
    assert checked_cost(np.zeros((40, 40)), 0, None) == 0
