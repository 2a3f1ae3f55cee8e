"""Every search against Dijkstra, with ties, zero weights, parallel edges, loops and islands."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeway import UNREACHABLE, Graph
from support.graphs import assert_exact, graphs, one_way_grid, weights


def assert_exact_through_updates(graph, data):
    count = len(graph.tail)
    nodes = np.arange(graph.node_count)
    weight = data.draw(st.lists(weights, min_size=count, max_size=count))
    metric = graph.customize(weight)
    assert_exact(graph, metric, weight, nodes)
    changes = st.lists(st.tuples(st.integers(0, count - 1), weights), min_size=1, max_size=5)
    for batch in data.draw(st.lists(changes, max_size=4)) if count else []:
        metric.update(*zip(*batch, strict=True))
        for edge, value in batch:
            weight[edge] = value
        assert_exact(graph, metric, weight, nodes)
        fresh = graph.customize(weight)
        for pair in itertools.product(
            nodes[:6], nodes
        ):  # ties fall the same way, whatever came before
            assert metric.path(*pair) == fresh.path(*pair)


@settings(max_examples=200)
@given(graphs(25, 80), st.data())
def test_plain_graphs(graph, data):
    assert_exact_through_updates(graph, data)


@given(graphs(10, 20), st.data())
def test_turn_graphs(graph, data):
    turns = graph.turn_graph()
    edges = range(len(graph.tail))
    assert list(zip(turns.tail, turns.head, strict=True)) == [
        (one, other) for one in edges for other in edges if graph.head[one] == graph.tail[other]
    ]
    assert_exact_through_updates(turns, data)


@pytest.mark.parametrize("turns", [False, True])
@pytest.mark.parametrize(("side", "heaviest"), [(12, 0), (40, 2), (90, 1000)])
def test_grids_with_wide_fronts_and_one_ways(side, heaviest, turns):
    random = np.random.default_rng(side)
    graph = one_way_grid(side, random)
    graph = graph.turn_graph() if turns else graph
    weight = random.integers(0, heaviest + 1, len(graph.tail))
    metric = graph.customize(weight)
    for count in (0, 1, 1, 7, 90, len(weight) // 3):
        edges = random.choice(len(weight), count, replace=False)
        closed = random.random(count) < 0.3
        weight[edges] = np.where(closed, UNREACHABLE, random.integers(0, heaviest + 1, count))
        metric.update(edges, weight[edges])
        assert_exact(graph, metric, weight, random.integers(0, graph.node_count, 70))


def test_a_matrix_of_more_targets_than_are_labelled_at_once():
    nodes = np.arange(5000)
    metric = Graph(nodes[:-1], nodes[1:]).customize(np.ones(4999, int))
    targets = np.random.default_rng(1).permutation(nodes)
    expected = np.where(targets >= 1200, targets - 1200, UNREACHABLE)
    assert (metric.matrix([1200], targets) == expected).all()
    assert metric.path(0, 4999) == list(range(4999))
