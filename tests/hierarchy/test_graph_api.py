from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ridgeway import UNREACHABLE, Graph, InputError


@pytest.fixture
def graph():
    return Graph([0, 1, 0], [1, 2, 2])


@pytest.mark.parametrize(
    ("mistake", "field", "cause"),
    [
        (lambda graph: Graph([0, 1], [1]), "head", "1 entries, but 2"),
        (lambda graph: Graph([0, -1], [1, 0]), "tail", r"tail\[1\] is -1"),
        (lambda graph: Graph([0], [2**40]), "head", "below"),
        (lambda graph: Graph([0], [2], lon=[0, 1], lat=[0, 1]), "head", "below 2"),
        (lambda graph: Graph([0], [1], lon=[0, 1]), "lat", "missing"),
        (lambda graph: Graph([0], [1], lon=[0, np.nan], lat=[0, 1]), "lon", "finite"),
        (lambda graph: graph.customize([1, 2]), "weights", "2 entries, but 3"),
        (lambda graph: graph.customize([1, 2, 0.5]), "weights", "whole numbers"),
        (lambda graph: graph.customize([1, 2, np.nan]), "weights", "whole numbers"),
        (lambda graph: graph.customize([1, 2, 2**31]), "weights", r"weights\[2\]"),
        (lambda graph: graph.customize([1, 2, 3], hierarchy="x"), "hierarchy", "'x'"),
        (lambda graph: graph.customize([1, 2, 3]).distance(0, 3), "target", "is 3"),
        (lambda graph: graph.customize([1, 2, 3]).distance(-1, 0), "source", "is -1"),
        (lambda graph: graph.customize([1, 2, 3]).path(0.5, 1), "source", "whole number"),
        (lambda graph: graph.customize([1, 2, 3]).matrix([[0]], [1]), "sources", "flat"),
        (lambda graph: graph.customize([1, 2, 3]).distances([0], [1, 2]), "targets", "2 entries"),
        (lambda graph: graph.customize([1, 2, 3]).update([3], [1]), "edges", "is 3"),
    ],
)
def test_a_mistake_is_named(graph, mistake, field, cause):
    with pytest.raises(InputError, match=cause) as raised:
        mistake(graph)
    assert raised.value.field == field


def test_a_refused_update_changes_nothing(graph):
    metric = graph.customize([1, 1, 5])
    with pytest.raises(InputError):
        metric.update([0, 1], [9, -1])
    assert metric.distance(0, 2) == 2


def test_metrics_share_nothing_with_each_other_or_the_caller(graph):
    weights = np.array([1, 1, 5], np.uint32)
    one, other = graph.customize(weights), graph.customize(weights)
    one.update([0], [UNREACHABLE])
    assert (one.path(0, 2), other.path(0, 2), weights[0]) == ([2], [0, 1], 1)


def test_empty_things(graph):
    assert Graph([], []).turn_graph().customize([]).matrix([], []).shape == (0, 0)
    assert Graph([], [], node_count=2).customize([]).distance(0, 1) == UNREACHABLE
    metric = graph.customize([1, 1, 5])
    metric.update([], [])
    assert metric.path(1, 1) == []
    assert metric.matrix([], [0]).shape == (0, 1)
    assert len(metric.distances([], [])) == 0


def test_the_turn_graph_is_never_dissected(graph, monkeypatch):
    monkeypatch.delattr("pymetis.nested_dissection")
    assert graph.turn_graph().customize([4]).distance(0, 1) == 4


def test_threads_query_one_metric_at_once():
    nodes = np.arange(3000)
    metric = Graph(nodes[:-1], nodes[1:]).customize(np.ones(2999, int))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda end: len(metric.path(0, end)), nodes)) == list(nodes)
