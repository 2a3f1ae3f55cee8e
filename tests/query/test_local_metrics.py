"""Requests with their own vehicle or avoidances, on maps large enough for a `LocalMetric`.

Each answer is held against the same changes deployed as a profile, which is customized in full, and
each route against Dijkstra on that profile's graph.
"""

import itertools
import json

import numpy as np
import pytest
import shapely

from ridgeway import Router
from ridgeway.runtime import mapped_arrays
from ridgeway.search import a_star, reach
from ridgeway.state import buffers
from ridgeway.weighting import islands, variants
from ridgeway.weighting.local_metric import LocalMetric
from ridgeway_api.options import read_choices
from ridgeway_server.demo.osm_xml import OsmXml
from support.data import real
from support.oracle import Oracle, metric_of, random_points
from support.servers import Server, linux

WAY_TAGS = [
    *({"maxheight": height} for height in ("2.5", "3.5", "4.2")),
    *({"maxweight": weight} for weight in ("3.5", "12")),
    {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
    {"maxspeed:conditional": "10 @ (weight > 10)"},
    {"hazmat": "no"},
    {"hazmat:D": "no"},
    {"maxaxles": "3"},
    {"trailer": "no"},
    {"hgv_articulated": "no"},
    {"maxwidth:lanes": "2|2.4"},
    {"toll:N3": "yes"},
    {"access": "private"},
    {"toll": "yes"},
    {"route": "ferry", "duration": "0:00:20"},
    *[{"oneway": "yes"}] * 4,
    *[{"highway": "primary"}] * 3,
]
NODE_TAGS = [{"barrier": "height_restrictor", "maxheight": "3"}, {"barrier": "bollard"}]
RESTRICTIONS = [
    {"restriction": "no_straight_on"},
    {"restriction:conditional": "no_straight_on @ (weight > 10)"},
    {"restriction:conditional": "only_straight_on @ (length > 12)"},
]


def write_town(path, seed, side=14):
    """A crooked grid with gaps, in which every second street has something special."""
    random, file = np.random.default_rng(seed), OsmXml()
    ids = np.arange(1, side**2 + 1).reshape(side, side)
    places = {n: 0.001 * (at + random.uniform(-0.3, 0.3, 2)) for at, n in np.ndenumerate(ids)}
    pairs = [pair for line in (*ids, *ids.T) for pair in itertools.pairwise(line)]
    ways = {number: pair for number, pair in enumerate(pairs, 1) if random.random() < 0.85}
    for node, place in places.items():
        file.node(node, *place.round(7), {})
    for number, (one, other) in ways.items():
        tags = NODE_TAGS[random.integers(2)] if random.random() < 0.05 else {}
        file.node(1000 + number, *((places[one] + places[other]) / 2).round(7), tags)
    for number, (one, other) in ways.items():
        tags = WAY_TAGS[random.integers(len(WAY_TAGS))] if random.random() < 0.4 else {}
        nodes = [one, 1000 + number, other][:: random.choice([1, -1])]
        file.way(number, nodes, {"highway": "residential", "name": f"w{number}"} | tags)
    for number, (_, via) in ways.items():
        if ways.get(number + 1, [0])[0] == via and random.random() < 0.15:
            members = [("from", "way", number), ("via", "node", via), ("to", "way", number + 1)]
            if ways.get(number + 2, [0])[0] == ways[number + 1][1] and random.random() < 0.4:
                members[1:] = [("via", "way", number + 1), ("to", "way", number + 2)]
            file.relation(number, members, {"type": "restriction"} | RESTRICTIONS[number % 3])
    return file.write(path), list(ways)


def random_choices(random, ways, profile):
    """Return a request's choices, and the lines that make a profile of them."""
    vehicle, avoid, rules = {}, [], []
    if random.random() < 0.75:
        vehicle = {"height": random.uniform(2, 4.5), "weight": random.uniform(2, 20)}
        vehicle |= {"length": random.uniform(5, 18), "hazmat": random.random() < 0.3}
        vehicle |= {"axles": int(random.integers(2, 6)), "trailer": random.random() < 0.5}
        vehicle |= {"width": random.uniform(1.8, 2.6)}
        vehicle |= {"tunnel_code": "BCDE"[random.integers(4)]} if vehicle["hazmat"] else {}
        vehicle |= {"max_speed": 30} if random.random() < 0.2 else {}
    if not vehicle or random.random() < 0.4:
        avoid = random.choice(ways, random.integers(1, 8)).tolist()
        rules.append({"when": {"name": [f"w{way}" for way in avoid]}, "closed": True})
    if random.random() < 0.2:
        avoid.append(area := shapely.Point(random.uniform(0, 0.013, 2)).buffer(0.0008, 2))
        rules.append({"area": area.__geo_interface__, "closed": True})
    for name, when in (("ferries", {"route": "ferry"}), ("tolls", {"toll": "yes"})):
        if random.random() < 0.2:
            avoid.append(name)
            rules.append({"when": when, "closed": True})
    if "tolls" in avoid and profile == "truck" and vehicle.get("weight", 40) > 12:
        rules.append({"when": {"toll:N3": "yes"}, "closed": True})
    lines = f"vehicle: {json.dumps(vehicle)}\nrules: {json.dumps(rules)}"
    return {"vehicle": vehicle, "avoid": avoid}, lines


@pytest.fixture
def always_local(monkeypatch):
    monkeypatch.setattr(variants, "MIN_LOCAL_EDGES", 0)
    monkeypatch.setattr(variants.Variants, "_stays_local", lambda *_: True)


def is_local(router, profile, choices):
    def query(request, view):
        return isinstance(view.metric(profile, read_choices(choices)), LocalMetric)

    return router._engine.run(type("Request", (), {"min_revision": 0}), query).value


def figures(route):
    return route and (route.weight, route.places)


def assert_same_as_deployed(router, profile, choices, points, speeds, radius=1000):
    def both(method, *arguments, **options):
        call = getattr(router, method)
        return (
            call(*arguments, profile, **options, **choices),
            call(*arguments, "same", **options),
        )

    oracle, trips = Oracle(router, "same", speeds), points.reshape(-1, 2, 2)
    own, expected = both("batch_route", [*trips, points[:5], points[[0, 0]]], snap_radius=radius)
    assert [*map(figures, own)] == [*map(figures, expected)]
    for route in filter(None, own[: len(trips)]):
        if all(at.snap_distance < 0.05 for at in route.places):  # the oracle takes no node
            oracle.check(route)
    own, expected = both("matrix", points, points[::-1], snap_radius=radius)
    assert np.array_equal(own.durations, expected.durations)
    assert np.array_equal(own.distances, expected.distances)
    own, expected = both("nearest", points[0], limit=5)
    assert own == expected
    for inbound in (False, True):
        own, expected = both("isochrone", points[1], durations=90, inbound=inbound)
        assert own[0].geometry == expected[0].geometry
    own, expected = both("route", trips[0], alternatives=2, annotations=True)
    assert figures(own) == figures(expected)
    for other in own.alternatives if own else ():
        assert own.weight <= other.weight <= 1.3 * own.weight


@pytest.mark.parametrize("seed", range(8))
def test_random_towns(tmp_path, monkeypatch, always_local, seed):
    monkeypatch.setattr(islands, "MIN_MAIN_EDGES", 30)
    monkeypatch.setattr(reach, "BEYOND", 0)
    monkeypatch.setattr(a_star, "MAX_PUSHES", 10 if seed % 3 == 2 else 10_000)
    path, ways = write_town(tmp_path / "town.osm", seed)
    router, random = Router.open(path), np.random.default_rng(seed)
    profile, local = ("truck", "car", "car-basic", "distance")[seed % 4], 0
    speeds = {}
    for _ in range(8):
        choices, lines = random_choices(random, ways, profile)
        router.deploy(f"name: same\nextends: {profile}\n{lines}")
        points = np.vstack(
            [random_points(router, 16, 1, "same"), random.uniform(0, 0.013, (16, 2))]
        )
        assert_same_as_deployed(router, profile, choices, points, speeds)
        local += is_local(router, profile, choices)
        if route := router.route(points[:2]):
            one, other = route.node_ids[:2] if len(route.node_ids) > 1 else (1, 1)
            speeds[one, other] = speed = random.choice([0, 5, 90])
            router.push_traffic([{"from_node": one, "to_node": other, "speed": speed}])
    assert local >= 6


@pytest.mark.parametrize("name", ["porto", "milan"])
@pytest.mark.slow
def test_real_maps(always_local, name):
    router = Router.open(real(f"osm/{name}.osm.pbf"))
    route = next(filter(None, router.batch_route(random_points(router, 8, 2).reshape(-1, 2, 2))))
    area = shapely.Point(route.geometry[len(route.geometry) // 2]).buffer(0.004, 2)
    closure = json.dumps([{"area": area.__geo_interface__, "closed": True}])
    for profile, choices, lines in (
        ("truck", {"vehicle": {"height": 2.4, "weight": 5}}, "vehicle: {height: 2.4, weight: 5}"),
        ("car", {"vehicle": {"height": 4.6, "weight": 50}}, "vehicle: {height: 4.6, weight: 50}"),
        ("car", {"avoid": [area]}, f"rules: {closure}"),
    ):
        router.deploy(f"name: same\nextends: {profile}\n{lines}")
        points = np.vstack(
            [route.geometry[:: len(route.geometry) - 1], random_points(router, 30, 3)]
        )
        assert_same_as_deployed(router, profile, choices, points, {}, radius=5000)
        assert is_local(router, profile, choices)


def test_a_size_that_the_bound_does_not_cover_is_customized(town, always_local):
    odd = {"hgv": "no", "hgv:conditional": "yes @ (weight > 5 AND weight < 9)"}
    roads = town("a-b-c\n|   |\nd---e", ways={"abc": odd, "adec": {}})
    found = [roads.route("ac", profile="truck", vehicle={"weight": w}) for w in (4, 7, 10)]
    assert found[1] == "abc" and "b" not in found[0] + found[2]


def test_a_variant_that_recurs_under_traffic_is_kept_until_its_profile_changes(
    tmp_path, always_local
):
    router = Router.open(write_town(tmp_path / "town.osm", 1)[0])
    points, choices = random_points(router, 20, 1), {"cost": {"per_km": 70}, "avoid": "tolls"}
    lines = "cost: {per_km: 70}\nrules: [{when: {toll: yes}, closed: true}]"
    router.deploy(f"name: same\nextends: car\n{lines}")

    def kept():
        with router._engine.reader.pin() as (snapshot, _):
            return [family.profile for family in snapshot.kept]

    for way in range(1, 5):
        own, expected = router.matrix(points, **choices), router.matrix(points, None, "same")
        assert np.array_equal(own.durations, expected.durations)
        assert (kept(), own.revision) == (["car"] * (way > 1), way)
        router.push_traffic([{"way": way + 40 * at, "speed": 3} for at in range(9)])
    router.deploy("name: car\nspeeds: {residential: 20}")
    assert kept() == []


@linux
def test_workers_share_the_bound(always_local):
    path, size = real("osm/porto.osm.pbf"), {"height": 2.4, "weight": 5}
    router = Router.open(path)
    trips = random_points(router, 60, 4, "truck").reshape(-1, 2, 2)
    with Server(path, "--workers", 1) as server:
        for _ in range(2):
            avoid = router.route(trips[0], "truck").way_ids[5:6]
            for choices in ({"vehicle": size}, {"vehicle": size, "avoid": avoid}):
                own, expected = (
                    api.batch_route(trips, "truck", **choices) for api in (server.client, router)
                )
                assert [*map(figures, own)] == [*map(figures, expected)]
            for api in (server.client, router):
                api.push_traffic([{"way": avoid[0], "speed": 2}])


def test_one_base_of_weights_serves_old_and_new_revisions(tmp_path, monkeypatch):
    path, ways = write_town(tmp_path / "town.osm", 2, side=30)
    plain = Router.open(path)
    monkeypatch.setattr(buffers, "MIN_LAYERED_EDGES", 0)
    monkeypatch.setattr("ridgeway.runtime.mapped_arrays._SMALL_COPY", 0)
    layered, random, pins = Router.open(path), np.random.default_rng(1), []
    for step in range(40):
        count = 200 if step % 13 == 12 else 2
        rows = [
            {"way": int(way), "speed": random.choice([0, 3, 80])}
            for way in random.choice(ways, count)
        ]
        for router in (plain, layered):
            router.push_traffic(rows)
            if step == 20:
                router.deploy("name: van\nextends: car\ntraffic: false")
        if random.random() < 0.3:
            snapshot, _ = (pin := layered._engine.reader.pin()).__enter__()
            pins.append((pin, snapshot, snapshot.metric("truck").arc_weights.copy()))
        for profile in (one.name for one in plain.list_profiles()):
            own, expected = (metric_of(one, profile).arc_weights[:-16] for one in (layered, plain))
            assert np.array_equal(own, expected)
        for _, snapshot, weights in pins:
            assert np.array_equal(snapshot.metric("truck").arc_weights, weights)
        while pins and random.random() < 0.4:
            pins.pop(random.integers(len(pins)))[0].__exit__()


def test_a_copy_of_a_layer_keeps_its_weights_when_the_base_catches_up(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped_arrays, "_SMALL_COPY", 0)
    router = Router.open(write_town(tmp_path / "town.osm", 2, side=30)[0])
    plain, random = metric_of(router, "car").customized, np.random.default_rng(1)
    arrays = [mapped_arrays.mapped_zeros(len(one), one.dtype) for one in plain.unpacker[0][1:]]
    base = type(plain)(plain.hierarchy, *arrays)
    base.edge_weights[:] = plain.edge_weights
    base.customize()
    for _ in range(10):
        edges, weights = random.integers(0, 1000, (2, 3)).astype(np.uint32)
        layer = base.copy_on_write()
        layer.update(edges.copy(), weights)
        copy = layer.copy_on_write()
        assert np.array_equal(copy.arc_weights, layer.arc_weights)
        assert np.array_equal(copy.edge_weights, layer.edge_weights)
        assert not np.array_equal(copy.arc_weights, base.arc_weights)
        base.update(edges, weights)
        assert np.array_equal(copy.arc_weights, base.arc_weights)
