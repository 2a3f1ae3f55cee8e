"""Every search against Dijkstra, with ties, zero weights, parallel edges, loops and islands."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeway import UNREACHABLE, Graph
from support.reference import assert_is_path, dijkstra_table

weights = st.one_of(
    st.integers(0, 2), st.integers(0, 1000), st.sampled_from([2**30, UNREACHABLE - 1, UNREACHABLE])
)


@st.composite
def graphs(draw, most_nodes, most_edges):
    count = draw(st.integers(1, most_nodes))
    node = st.integers(0, count - 1)
    edges = draw(st.lists(st.tuples(node, node), min_size=count, max_size=most_edges))
    return Graph(*zip(*edges, strict=True), node_count=count)


def assert_exact(graph, metric, weight, nodes):
    expected = dijkstra_table(graph.node_count, graph.tail, graph.head, weight, nodes)[:, nodes]
    assert (metric.matrix(nodes, nodes) == expected).all()
    sources, targets = np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes))
    assert (metric.distances(sources, targets) == expected.ravel()).all()
    step = len(sources) // 150 + 1
    for source, target, distance in list(zip(sources, targets, expected.flat, strict=True))[::step]:
        assert metric.distance(source, target) == distance
        edges = metric.path(source, target)
        assert_is_path(edges, graph.tail, graph.head, weight, source, target, distance)


def assert_exact_through_updates(graph, data):
    count, nodes = len(graph.tail), np.arange(graph.node_count)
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
    ids = np.arange(side * side).reshape(side, side)
    one = np.concatenate([ids[:-1].ravel(), ids[:, :-1].ravel()])
    other = np.concatenate([ids[1:].ravel(), ids[:, 1:].ravel()])
    kept = random.random(2 * len(one)) < 0.85
    graph = Graph(np.concatenate([one, other])[kept], np.concatenate([other, one])[kept])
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
