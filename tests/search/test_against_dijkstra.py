import itertools

import numpy as np
import pytest

from ridgeway import Router
from ridgeway.hierarchy import order
from ridgeway_server.demo.town import TRIP
from support.data import real
from support.oracle import Oracle, random_points

PROFILES = ("car", "truck", "distance", "car-basic")


def check_under_changing_traffic(router, trips, rounds):
    random, speeds = np.random.default_rng(1), {}
    points = random_points(router, 2 * trips, seed=1, profile="truck").reshape(trips, 2, 2)
    for _ in range(rounds):
        driven = []
        for profile in PROFILES:
            oracle = Oracle(router, profile, speeds)
            still = router.batch_route(points[:, [0, 0]], profile)
            ends = router.batch_route(points[:, [1, 1]], profile)
            for route, start, end in zip(
                router.batch_route(points, profile), still, ends, strict=True
            ):
                if route:
                    oracle.check(route)
                    driven += itertools.pairwise(route.node_ids)
                elif start and end:
                    assert oracle.weights(start.places[0], end.places[:1]) == [np.inf]
        assert len(driven) > 10 * trips
        for pair in [pair for pair in speeds if random.random() < 0.3]:
            del speeds[pair]
            router.clear_traffic([{"from_node": pair[0], "to_node": pair[1]}])
        fresh = {
            driven[at]: random.choice([0, 3, 20, 130]) for at in random.choice(len(driven), 12)
        }
        speeds |= fresh
        router.push_traffic(
            {"from_node": a, "to_node": b, "speed": s} for (a, b), s in fresh.items()
        )


def test_the_demo_town(router):
    check_under_changing_traffic(router, trips=40, rounds=8)


@pytest.mark.parametrize(
    "name",
    [
        "baltimore-reisterstown",
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("porto", "milan")),
    ],
)
def test_a_real_map(name):
    check_under_changing_traffic(Router.open(real(f"osm/{name}.osm.pbf")), trips=10, rounds=3)


def test_a_map_is_dissected_once(demo_map, monkeypatch):
    calls, dissect = [], order.pymetis.nested_dissection
    monkeypatch.setattr(
        order.pymetis, "nested_dissection", lambda *a, **k: calls.append(a) or dissect(*a, **k)
    )
    router = Router.open(demo_map)
    router.deploy("name: van\nextends: car\nvehicle: {height: 3.5}")
    router.push_traffic([{"way": 2, "closed": True}])
    assert router.route(TRIP, "van").revision == 2
    assert len(calls) == 1
