"""The one-call kernel, against the same steps made one by one."""

import numpy as np
import pytest

from ridgeway.search import paths, trip_kernel
from support.oracle import random_points


@pytest.mark.parametrize("continue_straight", [True, False])
@pytest.mark.parametrize("profile", ["car", "truck", "car-basic"])
def test_the_kernel_grows_its_memory_and_agrees(router, monkeypatch, profile, continue_straight):
    counts = [2] * 150 + [3, 9, 128, 2, 129, 2]
    trips = [random_points(router, n, seed, profile) for seed, n in enumerate(counts)]
    monkeypatch.setattr(trip_kernel, "_take_memory", lambda h: trip_kernel._Memory(h, 1, 1, 1))
    at_once = router.batch_route(trips, profile, continue_straight=continue_straight)
    monkeypatch.setattr(paths, "MAX_WAYPOINTS", 0)
    assert at_once == router.batch_route(trips, profile, continue_straight=continue_straight)
    assert sum(map(bool, at_once)) > 140


def test_a_route_keeps_its_arrays_when_the_memory_is_used_again(router):
    first, second = random_points(router, 4, seed=1).reshape(2, 2, 2)
    route = router.route(first)
    geometry = np.array(route.geometry)
    router.route(second)
    assert np.array_equal(route.geometry, geometry)
