import itertools
import json
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridgeway import InputError, Router
from ridgeway_server.demo.town import TRIP, locate, way_id
from support.data import real
from support.oracle import Oracle, random_points
from support.servers import Server, eventually
from support.town import Town


def brute_force(router, offers, pickup, dropoff):
    detours = {}
    for name, (origin, destination, profile) in offers.items():
        legs = (origin, pickup), (pickup, dropoff), (dropoff, destination), (origin, destination)
        if all(routes := router.batch_route(legs, profile)):
            detours[name] = sum(r.duration for r in routes[:3]) - routes[3].duration
    return detours


@pytest.mark.parametrize("name", ["demo", "prague.osm.pbf"])
def test_matches_equal_brute_force_through_changes(router, name):
    router = router if name == "demo" else Router.open(real(f"osm/{name}"))
    points = iter(random_points(router, 1000, seed=13, profile="truck").tolist())
    offers = {}
    for step in range(5):
        for number, profile in zip(
            range(30 * step, 30 * step + 40), itertools.cycle(["car", "truck", "car-basic"])
        ):
            offers[f"o{number}"] = next(points), next(points), profile
            router.add_offer(f"o{number}", *offers[f"o{number}"])
        assert router.remove_offer(f"o{step}").removed == 1
        del offers[f"o{step}"]
        wish = offers["o9"][0], next(points)
        expected = brute_force(router, offers, *wish)
        matches = router.match_ride(*wish, limit=1000)
        assert {match.offer: match.detour for match in matches} == pytest.approx(expected, abs=1e-6)
        assert [match.detour for match in matches] == sorted(match.detour for match in matches)
        assert [m.offer for m in router.match_ride(*wish, limit=3)] == [
            m.offer for m in matches[:3]
        ]
        if route := router.route(wish):
            router.push_traffic(
                [{"way": route.way_ids[len(route.way_ids) // 2], "speed": 4 * step}]
            )


@pytest.mark.parametrize("count", [1, 30])
def test_direct_trips_follow_pushes_and_clearing(router, count):
    random = np.random.default_rng(count)
    *trips, wish = random_points(router, 402, seed=2).reshape(-1, 2, 2).tolist()
    offers = {str(number): (*trip, "car") for number, trip in enumerate(trips)}
    for name, offer in offers.items():
        router.add_offer(name, *offer)
    pairs = [pair for r in router.batch_route(trips) for pair in itertools.pairwise(r.node_ids)]
    for step in range(12):
        matches = router.match_ride(*wish, limit=1000)
        expected = brute_force(router, offers, *wish)
        assert {match.offer: match.detour for match in matches} == pytest.approx(expected, abs=1e-6)
        rows = [
            {"from_node": one, "to_node": other, "speed": random.uniform(2, 120) * (step != 5)}
            for one, other in random.choice(pairs, count).tolist()
        ]
        router.push_traffic(rows, replace=step % 3 == 0)


def test_seats_windows_and_the_largest_detour(router):
    wish = (locate((-3, 0)), locate((3, 0)))
    noon = time.time() + 5000
    router.add_offer("any", *TRIP)
    router.add_offer("one seat", *TRIP, seats=1)
    router.add_offer("at noon", *TRIP, earliest=noon, latest=noon + 600)
    router.add_offer("hurried", *TRIP[::-1], max_detour=30)

    def names(**terms):
        return sorted(match.offer for match in router.match_ride(*wish, **terms))

    assert names() == ["any", "at noon", "one seat"]
    assert names(seats=2, latest=noon) == names(seats=2, earliest=noon + 900) == ["any"]
    (match,) = [one for one in router.match_ride(*wish) if one.offer == "at noon"]
    assert match.pickup_time == pytest.approx(
        noon + router.route([TRIP[0], wish[0]]).duration, abs=1e-3
    )
    with pytest.raises(InputError, match=r"destination .* has no road"):
        router.add_offer("lost", TRIP[0], (0, 0))


def test_offers_are_durable_and_expire(demo_map, tmp_path):
    points = [f"{lon},{lat}" for lon, lat in TRIP]
    with Server(demo_map, "--state", tmp_path) as server:
        server.client.add_offer("brief", *TRIP, latest=time.time() + 1)
        server.run("ride", "add", "kept", *points, "--seats", 3, "--latest", "2099-01-01T08:00Z")
        server.process.kill()
    with Server(demo_map, "--state", tmp_path) as server:
        eventually(
            lambda: [(o.offer, o.seats) for o in server.client.list_offers()] == [("kept", 3)]
        )
        (match,) = json.loads(server.run("ride", "match", *points, "--json").stdout)
        assert (match["offer"], match["detour"]) == ("kept", 0)
        assert "2 min" in server.run("tradeoffs", *points).stdout


STREETS = [
    "ab",
    "bc",
    "cd",
    "ef",
    "fg",
    "gh",
    "ij",
    "jk",
    "kl",
    "ae",
    "ei",
    "bf",
    "fj",
    "cg",
    "gk",
    "dh",
    "hl",
]
DRAWING = "a-----b--c---------d\n\n  e-f------g--h\n\n\ni--------j----k--l"


def simple_paths(walk):
    for street in STREETS:
        if walk[-1] in street and (node := street.replace(walk[-1], "")) not in walk:
            yield from [walk + node] if node == "l" else simple_paths(walk + node)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(5, 120), st.booleans()), min_size=17, max_size=17))
def test_tradeoffs_are_the_hull_of_an_exhaustive_pareto_search(tmp_path_factory, roads):
    ways = {
        s: {"maxspeed": str(v), "toll": "yes" if t else "no"}
        for s, (v, t) in zip(STREETS, roads, strict=True)
    }
    town = Town(tmp_path_factory.mktemp("hull") / "map.osm", DRAWING, ways)
    by_street = {}
    for street, tags in ways.items():
        length = town.trip(street, "distance").distance
        by_street[street] = (
            3.6 * length / int(tags["maxspeed"]),
            length,
            length * (tags["toll"] == "yes"),
        )
    every = np.array([
        np.sum([by_street["".join(sorted(pair))] for pair in itertools.pairwise(path)], axis=0)
        for path in simple_paths("a")
    ])  # fmt: skip
    for against, column in (("distance", 1), ("toll", 2)):
        found = town.router.tradeoffs(town.at("al"), "car-basic", against=against)
        hull = np.array([(t.route.duration, t.route.distance, t.toll_distance) for t in found])[
            :, [0, column]
        ]
        assert (np.diff(hull[:, 0]) > 0).all()
        assert (np.diff(hull[:, 1]) < 0).all()
        for price in (0, *np.geomspace(1e-4, 50, 60)):
            least = (every[:, [0, column]] @ (1, price)).min()
            assert (hull @ (1, price)).min() == pytest.approx(least, abs=0.07)


def test_each_tradeoff_is_dijkstras_for_some_blend(router):
    router.push_traffic(
        [{"way": way_id("Old Bridge"), "speed": 2}, {"way": way_id("Mill Bridge"), "speed": 6}]
    )
    trip = random_points(router, 40, seed=3)
    trip = trip[[trip[:, 0].argmin(), trip[:, 0].argmax()]]
    routes = [one.route for one in router.tradeoffs(trip)]
    assert len(routes) >= 3
    speeds = {}
    for way, speed in ((way_id("Old Bridge"), 2), (way_id("Mill Bridge"), 6)):
        router.clear_traffic([{"way": way}])
        nodes = router.route([locate((side, 4 - 2 * way)) for side in (-1, 1)], "distance").node_ids
        speeds |= {
            pair: speed for order in (nodes, nodes[::-1]) for pair in itertools.pairwise(order)
        }
    for per_km in (0, 30, 100, 300, 3000):
        router.deploy(
            f"name: blend\nextends: car\ncost: {{per_km: {per_km}, inherit_penalties: false}}"
        )
        (least,) = Oracle(router, "blend", speeds).weights(
            routes[0].places[0], routes[0].places[1:]
        )
        blends = [route.duration + per_km * route.distance / 1000 for route in routes]
        assert min(blends) == pytest.approx(least, rel=1e-3)
