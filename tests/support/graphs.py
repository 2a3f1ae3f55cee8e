"""Graphs to try the hierarchies on."""

import functools

import numpy as np
from hypothesis import strategies as st

from ridgeway import UNREACHABLE, Graph
from support.data import real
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


def one_way_grid(side, random):
    ids = np.arange(side * side).reshape(side, side)
    one = np.concatenate([ids[:-1].ravel(), ids[:, :-1].ravel()])
    other = np.concatenate([ids[1:].ravel(), ids[:, 1:].ravel()])
    kept = random.random(2 * len(one)) < 0.85
    return Graph(np.concatenate([one, other])[kept], np.concatenate([other, one])[kept])


@functools.cache
def luxembourg():
    """RoutingKit's test graph, and a reader of its other arrays."""

    def read(name, dtype="<u4"):
        return np.fromfile(real("luxembourg") / name, dtype)

    degrees = np.diff(read("first_out"))
    tail = np.repeat(np.arange(len(degrees)), degrees)
    lon, lat = read("longitude", "<f4"), read("latitude", "<f4")
    return Graph(tail, read("head"), lon=lon, lat=lat), read
