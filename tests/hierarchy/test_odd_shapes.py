"""Graphs that are nothing like roads get an answer or a quick refusal."""

import numpy as np
import pytest

from ridgeway import Graph, InputError
from support.reference import assert_is_path, dijkstra_table


def star(count):
    return np.zeros(count, int), np.arange(1, count + 1)


def line(count):
    return np.arange(count), np.arange(1, count + 1)


def grid(side):
    nodes = np.arange(side * side).reshape(side, side)
    return np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])


def both_ways(tail, head):
    return np.append(tail, head), np.append(head, tail)


@pytest.mark.parametrize(
    "edges", [star(100_000), line(100_000), grid(150)], ids=["star", "line", "grid"]
)
def test_answers_equal_dijkstra(edges):
    (tail, head) = both_ways(*edges)
    random = np.random.default_rng(3)
    graph = Graph(tail, head)
    weights = random.integers(0, 9, len(tail))
    metric = graph.customize(weights)
    last = graph.node_count - 1
    for _ in range(3):
        expected = dijkstra_table(last + 1, tail, head, weights, [1])
        assert (metric.matrix([1], np.arange(last + 1)) == expected).all()
        assert_is_path(metric.path(1, last), tail, head, weights, 1, last, expected[0, last])
        changed = random.choice(len(tail), 50, replace=False)
        weights[changed] = random.integers(0, 99, 50)
        metric.update(changed, weights[changed])


def test_the_turns_of_a_star_are_refused():
    with pytest.raises(InputError, match="node 0 alone has 100,000 exits"):
        Graph(*both_ways(*star(100_000))).turn_graph()


def test_a_graph_without_separators_is_refused():
    with pytest.raises(InputError, match="no small separators"):
        Graph(*both_ways(*np.random.default_rng(3).integers(0, 60_000, (2, 240_000))))
