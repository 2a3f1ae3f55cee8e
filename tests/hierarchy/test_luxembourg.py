import numpy as np
import pytest

from ridgeway import UNREACHABLE
from support.graphs import luxembourg
from support.reference import assert_is_path, dijkstra_table


@pytest.mark.parametrize("name", ["travel_time", "geo_distance"])
def test_all_published_answers_match(name):
    graph, read = luxembourg()
    answers = graph.customize(read(name)).distances(read("source_node"), read("target_node"))
    assert len(answers) == 100_000
    assert (answers == read(f"query_reference_{name}_length")).all()


@pytest.mark.parametrize("turns", [False, True])
def test_answers_after_updates_equal_dijkstra(turns):
    graph, read = luxembourg()
    random = np.random.default_rng(2)
    base = read("travel_time")
    if turns:
        roads, graph = graph, graph.turn_graph()
        base = base[graph.head] + 30_000 * (roads.tail[graph.tail] == roads.head[graph.head])
    weights = base.copy()
    metric = graph.customize(weights)
    for count in (1, 30, 1000, 30_000, 5):
        edges = random.choice(len(base), count, replace=False)
        factor = random.choice([0, 0.3, 1, 5, UNREACHABLE], count)
        weights[edges] = np.minimum(base[edges] * factor, UNREACHABLE)
        metric.update(edges, weights[edges])
        sources = random.integers(0, graph.node_count, 4)
        expected = dijkstra_table(graph.node_count, graph.tail, graph.head, weights, sources)
        assert (metric.matrix(sources, np.arange(graph.node_count)) == expected).all()
        for target in random.integers(0, graph.node_count, 20):
            path = metric.path(sources[0], target)
            distance = expected[0, target]
            assert_is_path(path, graph.tail, graph.head, weights, sources[0], target, distance)
