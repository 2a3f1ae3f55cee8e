"""Routes with a time of departure equal a plain time-dependent Dijkstra's."""

import datetime
import itertools
import json

import numpy as np
import pytest

from ridgeway import Router
from ridgeway.profile.tags.timed_tags import timed_tags_of
from ridgeway.weighting import variants
from ridgeway_server.demo.osm_xml import OsmXml
from support.data import real
from support.oracle import metric_of, random_points
from support.timed_oracle import TimedOracle

# Berlin's clocks go from 02:00 to 03:00 on the first day, and from 03:00 to 02:00 on the second.
MOMENTS = "2027-03-28T01:58:00+01:00", "2027-10-31T02:58:00+02:00", "2027-06-07T02:13:00+02:00"
TIMES = "(01:00-02:15)", "(03:00-06:00)", "(02:00-02:30)"
WAY_TAGS = [
    *({"access:conditional": f"no @ {times}"} for times in TIMES),
    *({"access": "no", "access:conditional": f"yes @ {times}"} for times in TIMES[:2]),
    {"motor_vehicle:conditional": f"destination @ {TIMES[1]}"},
    {"oneway:conditional": f"yes @ {TIMES[0]}"},
    {"oneway": "yes", "oneway:conditional": f"-1 @ {TIMES[1]}"},
    {"maxspeed": "50", "maxspeed:conditional": f"10 @ {TIMES[2]}"},
    {"maxspeed": "10", "maxspeed:conditional": f"70 @ {TIMES[1]}"},
    {"maxweight:conditional": f"7.5 @ {TIMES[0]}"},
    {"hgv:conditional": f"no @ (weight>12 AND {TIMES[1][1:]}"},
    {"maxheight": "3"},
    {"access": "private"},
    {"oneway": "yes"},
    *[{"highway": "primary"}] * 4,
]
NODE_TAGS = [{"barrier": "gate", "access:conditional": f"no @ {times}"} for times in TIMES]


def write_town(path, random, side=9):
    """A crooked grid near Berlin, with gaps, and two streets between some junctions."""
    file, ids = OsmXml(), np.arange(1, side**2 + 1).reshape(side, side)
    places = {
        n: (13, 52) + 0.002 * (at + random.uniform(-0.3, 0.3, 2)) for at, n in np.ndenumerate(ids)
    }
    pairs = [pair for line in (*ids, *ids.T) for pair in itertools.pairwise(line)]
    ways = {n: pair for n, pair in enumerate(pairs + pairs[::15], 1) if random.random() < 0.88}
    for node, place in places.items():
        file.node(node, *place.round(7), {})
    for number, (one, other) in ways.items():
        tags = NODE_TAGS[random.integers(3)] if random.random() < 0.05 else {}
        middle = (places[one] + places[other]) / 2 + random.uniform(-2e-4, 2e-4, 2)
        file.node(1000 + number, *middle.round(7), tags)
    for number, (one, other) in ways.items():
        tags = WAY_TAGS[random.integers(len(WAY_TAGS))] if random.random() < 0.45 else {}
        nodes = [one, 1000 + number, other][:: random.choice([1, -1])]
        file.way(number, nodes, {"highway": "residential", "name": f"w{number}"} | tags)
    for number, (_, via) in ways.items():
        if ways.get(number + 1, [0])[0] == via and random.random() < 0.25:
            members = [("from", "way", number), ("via", "node", via), ("to", "way", number + 1)]
            if ways.get(number + 2, [0])[0] == ways[number + 1][1] and random.random() < 0.4:
                members[1:] = [("via", "way", number + 1), ("to", "way", number + 2)]
            ban = f"{random.choice(['no', 'only'])}_straight_on @ {TIMES[number % 3]}"
            file.relation(number, members, {"type": "restriction", "restriction:conditional": ban})
    return file.write(path), list(ways)


def typical(way, side, local):
    """Speeds that differ by way, direction and quarter hour, and that some ways lack."""
    quarter = 4 * local.hour + local.minute // 15
    return None if way % 7 == 0 else 8 + (way % 5 * 11 + 5 * side + 17 * quarter) % 50


def typical_rows(ways):
    day = [datetime.datetime(2027, 1, 1) + datetime.timedelta(minutes=15 * n) for n in range(96)]
    rows = [
        {
            "pattern": f"{way % 5} {side}",
            "hour": f"{local:%H:%M}",
            "speed": typical(way, side, local),
        }
        for way, side, local in itertools.product(range(1, 6), (0, 1), day)
    ]
    return rows + [
        {"way": way, "direction": direction, "pattern": f"{way % 5} {side}"}
        for way in ways
        for side, direction in enumerate(("forward", "backward"))
        if way % 7
    ]


def assert_same(route, oracle, places, time):
    expected = oracle.best(*places, time)
    assert (route is None) == (expected is None)
    if route:
        assert (route.weight, route.arrival_times[1] - time) == pytest.approx(
            (expected[0], expected[1] - time), abs=0.05, rel=2e-4
        )
        assert route.arrival_times == pytest.approx([time, time + route.duration], abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_random_towns(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(variants, "MIN_LOCAL_EDGES", 0)
    random = np.random.default_rng(seed)
    path, ways = write_town(tmp_path / "town.osm", random)
    router, profile = Router.open(path), ("truck", "car", "car-basic", "distance")[seed % 4]
    start = datetime.datetime.fromisoformat(MOMENTS[seed % 3]).timestamp()
    vehicle = {"height": 2.5, "weight": random.uniform(5, 20)} if seed >= 6 else {}
    avoid = random.choice(ways, 5 * (seed % 5 < 2)).tolist()
    rules = [{"when": {"name": [f"w{way}" for way in avoid]}, "closed": True}] * bool(avoid)
    text = f"name: same\nextends: {profile}\nvehicle: {json.dumps(vehicle)}\n"
    text += f"rules: {json.dumps(rules)}"
    router.deploy(text)
    has_typical, rows = seed not in (1, 8), []
    if has_typical:
        router.set_typical_speeds(typical_rows(ways))
    oracle = TimedOracle(path, tmp_path, text, "Europe/Berlin", has_typical and typical, rows)
    found = 0
    for index, trip in enumerate(random_points(router, 120, seed, "same").reshape(-1, 2, 2)):
        if index % 4 == 0:
            begins, speed = start + random.uniform(-100, 300), random.choice([0, 0, 5, 90]).item()
            span = {"start": begins, "end": begins + random.uniform(60, 300), "speed": speed}
            rows.append({"way": random.choice(ways).item()} | span)
            router.push_traffic(rows[-1:], source=f"source {index}")
        time = round(start + random.uniform(-60, 150), 3)
        choices = {"vehicle": vehicle, "avoid": avoid, "depart_at": time}
        route = router.route(trip, profile, **choices)
        assert_same(route, oracle, router.matrix(trip, None, profile, **choices).sources, time)
        found += route is not None
    assert found >= 20


@pytest.mark.parametrize("seed", range(4))
def test_a_matrix_equals_its_routes_while_nothing_changes(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(variants, "MIN_LOCAL_EDGES", 0)
    path, ways = write_town(tmp_path / "town.osm", np.random.default_rng(seed), side=6)
    router, profile = Router.open(path), ("truck", "car-basic")[seed % 2]
    router.set_typical_speeds({"way": ways[::2], "speed": [20 + way % 40 for way in ways[::2]]})
    points = random_points(router, 12, seed, profile)
    for hour, options in itertools.product(
        (1, 4, 12), ({}, {"vehicle": {"weight": 9, "height": 2}}, {"avoid": ways[:3]})
    ):
        choices = options | {"depart_at": f"2027-06-07T{hour:02}:00+02:00"}
        router.push_traffic(
            [{"way": ways[5 + hour], "speed": 7, "start": "2027-06-07T00:00+02:00"}]
        )
        routes = router.batch_route(itertools.product(points, points), profile, **choices)
        expected = np.reshape([one.duration if one else np.inf for one in routes], (12, 12))
        assert router.matrix(points, None, profile, **choices).durations == pytest.approx(
            expected, abs=0.002
        )


@pytest.mark.parametrize(
    ("name", "zone", "profile", "moment"),
    [
        ("us-manhattan-midtown", "America/New_York", "car", "2027-03-12T18:57:00-05:00"),
        ("us-manhattan-midtown", "America/New_York", "truck", "2027-03-14T01:56:00-05:00"),
        ("us-manhattan-midtown", "America/New_York", "truck", "2027-03-15T06:57:00-04:00"),
        ("de-rhein-neckar-2016", "Europe/Berlin", "truck", "2027-03-27T17:58:00+01:00"),
        ("de-rhein-neckar-2016", "Europe/Berlin", "car", "2027-03-28T05:58:00+02:00"),
    ],
)
@pytest.mark.slow
def test_real_maps(tmp_path, name, zone, profile, moment):
    path = real(f"osm/{name}.osm.pbf")
    router, random = Router.open(path), np.random.default_rng(1)
    network, start = (
        metric_of(router, profile).network,
        datetime.datetime.fromisoformat(moment).timestamp(),
    )
    router.set_typical_speeds(typical_rows(network.roads.way_ids.tolist()))
    oracle = TimedOracle(path, tmp_path, f"name: same\nextends: {profile}", zone, typical)
    points = random_points(router, 20_000, 2, profile)
    timed = network.roads.points[
        network.roads.first_point[np.flatnonzero(timed_tags_of(network).on_edge) >> 1]
    ]
    passing = 0
    for at in random.choice(timed, 25):
        near = np.hypot(*(points - (at["lon"] / 1e7, at["lat"] / 1e7)).T).argsort()[:60]
        trip, time = (
            points[random.choice(near, 2, replace=False)],
            start + random.integers(180).item(),
        )
        if (route := router.route(trip, profile, depart_at=time)) and route.weight < 1000:
            assert_same(route, oracle, route.places, time)
            passing += bool(route.timed_restrictions)
    assert passing >= 2
