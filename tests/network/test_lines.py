import itertools

import numpy as np
import polyline
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from ridgeway.network.polyline import encode_polylines
from ridgeway.network.simplification import simplify


def random_walk(count, seed):
    return np.random.default_rng(seed).normal(0, 1e-4, (count, 2)).cumsum(0)


@pytest.mark.parametrize("count", [2, 3, 50, 4000])
def test_a_simplified_line_is_that_of_geos(count):
    points = random_walk(count, count)
    tolerance = np.ptp(points, axis=0).max() / 100
    expected = shapely.LineString(points).simplify(tolerance, preserve_topology=False)
    assert simplify(points, 100).tolist() == shapely.get_coordinates(expected).tolist()


@pytest.mark.parametrize(
    "points",
    [random_walk(20_000, 1), np.zeros((5, 2)), np.array([(0, 0), (1, 0), (1, 1), (0, 0)], float)],
    ids=["long", "standing still", "a loop"],
)
def test_no_point_is_far_from_the_simplified_line(points):
    kept = simplify(points, 100)
    assert np.array_equal(kept[[0, -1]], points[[0, -1]])
    distances = shapely.distance(shapely.LineString(kept), shapely.points(points))
    assert distances.max() <= np.ptp(points, axis=0).max() / 100


@given(st.lists(st.integers(0, 19), min_size=1, max_size=8), st.sampled_from([5, 6]))
def test_the_polylines_of_steps_are_the_reference_librarys(starts, decimals):
    points, starts = np.random.default_rng(1).uniform(-1, 1, (20, 2)) * (180, 90), sorted(starts)
    spans = itertools.pairwise([*starts, starts[-1]])
    lines = [points[[a, a]] if a == b else points[a : b + 1] for a, b in spans]
    expected = [polyline.encode(line.tolist(), decimals, geojson=True) for line in lines]
    assert encode_polylines(points, np.array(starts), decimals) == expected
