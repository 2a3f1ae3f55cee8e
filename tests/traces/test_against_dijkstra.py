"""Where all roads are equally fast, two exact points are joined by a shortest path."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ridgeway import Router
from ridgeway_server.demo.osm_xml import OsmXml
from support.drives import along
from support.oracle import Oracle, random_points

SIDE = 7
EVEN = """
name: even
extends: distance
turns: false
rules: [{when: {}, speed: 60}]
"""


def random_town(path, seed):
    """Write a grid with ties, gaps, islands, one-ways, doubled roads and roads of no length.

    Returns each node's location, and the metres from each to its neighbours.
    """
    random, file, ways = np.random.default_rng(seed), OsmXml(), itertools.count(1)
    at = [(0.001 * x, 0.001 * y) for y in range(SIDE) for x in range(SIDE)] * 2
    metres = np.full((len(at), len(at)), math.inf)
    for node, location in enumerate(at):
        file.node(node + 1, *location, {})
    for a in range(SIDE**2):
        neighbours = [a + 1] * (a % SIDE < SIDE - 1) + [a + SIDE] * (a + SIDE < SIDE**2)
        pairs = [(a + SIDE**2 * random.integers(2), b) for b in neighbours if random.random() < 0.8]
        for pair in [(a, a + SIDE**2), *pairs, *pairs[: random.random() < 0.1]]:
            start, end = random.permutation(pair).tolist()
            is_oneway = at[start] != at[end] and pairs.count(pair) + random.random() < 1.3
            tags = {"highway": "residential", "oneway": "yes" if is_oneway else "no"}
            file.way(next(ways), [start + 1, end + 1], tags)
            metres[start, end] = along([at[start], at[end]])[1]
            metres[end, start] = metres[end, start] if is_oneway else metres[start, end]
    return file.write(path), np.array(at), metres


@pytest.mark.parametrize("seed", range(8))
def test_on_random_towns(tmp_path, seed):
    path, at, metres = random_town(tmp_path / "town.osm", seed)
    router, random = Router.open(path), np.random.default_rng(seed)
    router.deploy(EVEN)
    between = dijkstra(csgraph_from_dense(metres, null_value=math.inf))
    segments = np.argwhere((metres > 0) & (metres < math.inf))
    for one, other in segments[random.integers(len(segments), size=(40, 2))].tolist():
        if {*one} == {*other}:
            continue
        leaving = [end for start, end in (one, one[::-1]) if metres[start, end] < math.inf]
        entering = [start for start, end in (other, other[::-1]) if metres[start, end] < math.inf]
        expected = between[np.ix_(leaving, entering)].min() + metres[*one] / 2 + metres[*other] / 2
        points = at[one].mean(axis=0), at[other].mean(axis=0)
        found = router.match_trace(points, "even", times=[0, 600], accuracy=1)
        distances = [route.distance for route in found.routes]
        assert distances == [pytest.approx(expected, abs=0.3)] * int(expected < math.inf)


def test_on_the_demo_town(router):
    router.deploy(EVEN + "access: {ends_only_penalty: 0}")
    oracle = Oracle(router, "even")
    for points in random_points(router, 60, seed=1, profile="even").reshape(-1, 2, 2):
        found = router.match_trace(points, "even", times=[0, 900], accuracy=1)
        (expected,) = oracle.weights(found.places[0], found.places[1:])
        assert found.routes[0].distance == pytest.approx(expected, abs=0.1)
