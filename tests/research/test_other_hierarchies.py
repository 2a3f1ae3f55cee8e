"""The hierarchies other than CCH give exact answers, and `ridgeway compare` measures them."""

import gzip
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeway import UNREACHABLE, Graph, InputError
from ridgeway.research.comparison.graph_files import read_graph
from ridgeway_server.demo.town import TRIP, way_id
from support.graphs import assert_exact, graphs, luxembourg, one_way_grid, weights
from support.servers import eventually, ridgeway

NAMES = ["ch", "transit", "edge", "highway"]
BUILD_OPTIONS = [
    *({"hierarchy": name} for name in NAMES),
    {"hierarchy": "ch", "preset": "fast", "oracle": True},
    {"hierarchy": "ch", "preset": "economical"},
    {"hierarchy": "ch", "order": "dissection"},
    *({"hierarchy": "edge", "stalling": how} for how in ("partial", "on_demand", "in_advance")),
]
each_variant = pytest.mark.parametrize(
    "options", BUILD_OPTIONS, ids=lambda options: "-".join(map(str, options.values()))
)


@each_variant
@settings(max_examples=40)
@given(graphs(25, 150), st.data())
def test_random_graphs(options, graph, data):
    weight = data.draw(st.lists(weights, min_size=len(graph.tail), max_size=len(graph.tail)))
    assert_exact(graph, graph.customize(weight, **options), weight, np.arange(graph.node_count))


@each_variant
@pytest.mark.parametrize(
    ("side", "heaviest", "turns"), [(12, 0, True), (25, 2, True), (50, 2, False), (50, 99, False)]
)
def test_grids_before_and_after_an_update(options, side, heaviest, turns):
    random = np.random.default_rng(side)
    graph = one_way_grid(side, random).turn_graph() if turns else one_way_grid(side, random)
    weight = random.integers(0, heaviest + 1, len(graph.tail))
    metric = graph.customize(weight, **options)
    assert_exact(graph, metric, weight, random.integers(0, graph.node_count, 70))
    edges = random.choice(len(weight), 40, replace=False)
    weight[edges] = random.choice([0, 7, UNREACHABLE], 40)
    metric.update(edges, weight[edges])
    assert_exact(graph, metric, weight, random.integers(0, graph.node_count, 70))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_all_published_luxembourg_answers_match(name):
    graph, read = luxembourg()
    for metric in ("travel_time", "geo_distance"):
        answers = graph.customize(read(metric), name).distances(
            read("source_node"), read("target_node")
        )
        assert (answers == read(f"query_reference_{metric}_length")).all()


def test_one_metrics_order_serves_another():
    graph = one_way_grid(20, random := np.random.default_rng(1))
    time, length = random.integers(1, 50, (2, len(graph.tail)))
    first = graph.customize(time, "ch")
    assert_exact(
        graph, graph.customize(length, "transit", order=first), length, np.arange(0, 400, 7)
    )
    with pytest.raises(InputError, match="of this graph"):
        Graph([0], [1]).customize([1], "ch", order=first)
    with pytest.raises(InputError, match="stalling is for edge"):
        graph.customize(time, "ch", stalling="partial")


@pytest.mark.parametrize("name", NAMES)
def test_a_profile_stays_exact_while_its_hierarchy_catches_up(router, name):
    router.deploy(f"name: other\nextends: car\nhierarchy: {name}")

    def answered_by():
        route = router.route(TRIP, "other")
        assert route.weight == router.route(TRIP).weight
        return route.hierarchy

    for _ in range(2):
        assert answered_by() == "cch"
        eventually(lambda: answered_by() == name, 120)
        router.push_traffic([{"way": way_id("Old Bridge"), "speed": 3}])


def test_graph_files(tmp_path):
    (tmp_path / "a").write_bytes(
        gzip.compress(b"c hi\r\np sp 3 3\r\na 1 2 5\r\na 3 2 7\r\na 2 1 5\r\n")
    )
    (tmp_path / "b").write_text("d\n3 2\n0 1 5 0\n1 2 7 2\n")
    for name in "ab":
        assert sorted(zip(*read_graph(tmp_path / name)[1:], strict=True)) == [
            (0, 1, 5),
            (1, 0, 5),
            (2, 1, 7),
        ]
    for text, words in (("a 1 2 x", "line 2"), ("a 1 9 1", "not among its 3"), ("", "cut short")):
        (tmp_path / "c").write_text(f"p sp 3 1\n{text}\n")
        with pytest.raises(InputError, match=words):
            read_graph(tmp_path / "c")


def test_compare_measures_every_hierarchy(demo_map):
    result = json.loads(ridgeway("compare", demo_map, "--json").stdout)
    assert {row["name"].partition(",")[0] for row in result["hierarchies"]} == {
        "dijkstra",
        "cch",
        *NAMES,
    }
    assert all(row["settled"] <= row["worst_case"] for row in result["hierarchies"])
    assert "the first metric's order" in ridgeway("compare", demo_map, "--only", "ch").stdout
