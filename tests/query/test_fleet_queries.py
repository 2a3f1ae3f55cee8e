import itertools

import numpy as np
import pytest
import shapely

from ridgeway import InputError, Router
from ridgeway.hierarchy.cch.search import Pruning
from ridgeway.search import alternatives, matrix_pruning
from ridgeway_server.demo.town import TRIP, locate, way_id
from support.data import real
from support.oracle import Oracle, random_points

BLOCK = "a-1-b-2-c\n|       |\nd-------e"


@pytest.fixture(
    scope="module",
    params=["demo", "prague.osm.pbf", pytest.param("porto.osm.pbf", marks=pytest.mark.slow)],
)
def jammed(request, demo_map):
    """A router with traffic, and that traffic's speeds."""
    router = Router.open(demo_map if request.param == "demo" else real(f"osm/{request.param}"))
    routes = router.batch_route(random_points(router, 40, seed=6).reshape(-1, 2, 2))
    pairs = [pair for route in routes if route for pair in itertools.pairwise(route.node_ids)]
    speeds = dict(zip(pairs[:: len(pairs) // 24], itertools.cycle([0, 4, 15, 90])))
    router.push_traffic({"from_node": a, "to_node": b, "speed": s} for (a, b), s in speeds.items())
    return router, speeds


def assert_cells_equal_routes(api, points, profile, **choices):
    table = api.matrix(points, points[::-1], profile, **choices)
    routes = api.batch_route(itertools.product(points, points[::-1]), profile, **choices)
    for name in ("duration", "distance"):
        expected = [getattr(route, name, np.inf) for route in routes]
        assert getattr(table, f"{name}s").ravel().tolist() == expected


@pytest.mark.parametrize("profile", ["car", "truck", "distance", "car-basic"])
def test_each_cell_equals_its_route(jammed, profile):
    router, _ = jammed
    points = random_points(router, 30, seed=7).tolist()
    along = router.route(points[:2]) or router.route(points[2:4])
    assert_cells_equal_routes(router, points + along.geometry[:25], profile)


@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_cells_on_one_edge_and_without_a_route(town, profile):
    roads = town(BLOCK, ways={"abc": {"oneway": "yes"}, "ce": {}, "eda": {"oneway": "yes"}})
    assert_cells_equal_routes(roads.router, roads.at("a1b2ce"), profile)
    roads.router.push_traffic([roads.pair("ed", speed=0)])
    assert_cells_equal_routes(roads.router, roads.at("a1b2ce"), profile)
    assert roads.router.matrix(roads.at("2"), roads.at("1"), profile).durations == [[np.inf]]


def test_a_matrix_streams_in_blocks(router, server):
    points = random_points(router, 900, seed=8)
    local = router.matrix(points)
    remote = server.client.matrix(points)
    assert (local.durations == remote.durations).all()
    assert (local.distances[-1] == router.matrix(points[-1:], points).distances).all()
    assert (remote.sources, remote.targets) == (local.sources, local.targets)
    assert server.client.matrix([], TRIP).durations.shape == (0, 2)
    assert server.client.matrix(TRIP, []).durations.shape == (2, 0)


@pytest.mark.parametrize(
    ("choices", "lines"),
    [
        ({"vehicle": {"height": 2, "weight": 3}}, "vehicle: {height: 2, weight: 3}"),
        ({"vehicle": {"height": 4.9, "weight": 60}}, "vehicle: {height: 4.9, weight: 60}"),
        ({"vehicle": {"max_speed": 35, "hazmat": True}}, "vehicle: {max_speed: 35, hazmat: true}"),
        ({"cost": {"per_km": 90, "per_toll_km": 300}}, "cost: {per_km: 90, per_toll_km: 300}"),
        (
            {"avoid": "motorways"},
            "rules: [{when: {highway: [motorway, motorway_link]}, closed: true}]",
        ),
    ],
)
def test_a_variant_equals_dijkstra_on_the_same_profile_deployed(jammed, choices, lines):
    router, speeds = jammed
    router.deploy(f"name: same\nextends: truck\n{lines}")
    oracle = Oracle(router, "same", speeds)
    points = random_points(router, 12, 9, "same")
    routes = router.batch_route(points.reshape(-1, 2, 2), "truck", **choices)
    assert routes == router.batch_route(points.reshape(-1, 2, 2), "same")
    for route in filter(None, routes):
        oracle.check(route)
    assert_cells_equal_routes(router, points, "truck", **choices)


def test_avoiding_tolls_ferries_ways_and_areas(town):
    roads = town(BLOCK, ways={"abc": {"toll": "yes"}, "adec": {}})
    area = shapely.Point(roads.places["2"]).buffer(1e-4)
    for avoid in (["tolls"], [roads.ways["abc"]], [area], [area.__geo_interface__, "ferries"]):
        assert roads.route("ac", avoid=avoid) == "adec"
    assert (roads.route("ac", avoid="ferries"), roads.route("ab", avoid=area)) == ("abc", "ab")
    ferry = town(BLOCK, ways={"abc": {"route": "ferry", "duration": "0:00:05"}, "adec": {}})
    assert (ferry.route("ac"), ferry.route("ac", avoid="ferries")) == ("abc", "adec")


def test_variants_share_a_class_follow_traffic_and_keep_to_the_budget(demo_map, monkeypatch):
    monkeypatch.setenv("RIDGEWAY_CACHE_MB", "1")
    router = Router.open(demo_map)
    bridge = way_id("Old Bridge")
    entries = router._engine._variants._entries
    ways = [router.route(TRIP, "truck", vehicle={"height": h}).way_ids for h in (2, 3.2, 3.21)]
    assert ([bridge in some for some in ways], len(entries)) == ([True, True, False], 1)
    router.push_traffic([{"way": bridge, "closed": True}])
    assert bridge not in router.route(TRIP, "truck", vehicle={"height": 2}).way_ids
    for way in range(5, 45):
        router.route(TRIP, avoid=[way])
    assert 2**19 < sum(entry.size for entry in entries.values()) <= 2**20


@pytest.mark.parametrize(
    ("choices", "field"),
    [
        ({"vehicle": {"hieght": 3}}, "vehicle.hieght"),
        ({"vehicle": {"height": float("nan")}}, "vehicle.height"),
        ({"vehicle": {"weight": -1}}, "vehicle.weight"),
        ({"cost": {"per_second": 0}}, "cost"),
        ({"avoid": ["toll"]}, "avoid"),
        ({"avoid": [{"type": "Point", "coordinates": [0, 0]}]}, "avoid"),
        ({"alternatives": 4}, "alternatives"),
    ],
)
def test_a_bad_choice_names_its_field(router, server, choices, field):
    for api in (router, server.client):
        with pytest.raises(InputError) as caught:
            api.route(TRIP, **choices)
        assert caught.value.field == field


@pytest.mark.parametrize("inbound", [False, True])
@pytest.mark.parametrize(
    ("measure", "limits"), [("durations", [200, 60]), ("distances", [400, 1500])]
)
@pytest.mark.parametrize("profile", ["truck", "car-basic"])
def test_isochrones_hold_what_is_in_reach_and_little_else(
    jammed, profile, measure, limits, inbound
):
    router, _ = jammed
    points = random_points(router, 8000, seed=10, profile=profile)
    centre = points[np.argsort(((points - np.median(points, 0)) ** 2).sum(1))[:1]]
    areas = router.isochrone(centre[0], profile, inbound=inbound, **{measure: limits})
    table = router.matrix(*((points, centre) if inbound else (centre, points)), profile)
    places = shapely.points([at.location for at in (table.sources if inbound else table.targets)])
    values = getattr(table, measure).ravel()
    shapes = {area.limit: shapely.geometry.shape(area.geometry) for area in areas}
    assert list(shapes) == limits
    for limit, shape in shapes.items():
        inside = shapely.contains(shape, places)
        assert shape.is_valid
        assert inside[values <= limit].all()
        assert inside[values > 2 * limit].sum() <= 0.15 * inside.sum() + 2
    assert shapes[max(limits)].buffer(1e-6).covers(shapes[min(limits)])


@pytest.mark.parametrize("inbound", [False, True])
def test_an_isochrone_passes_private_roads_only_where_routes_do(town, inbound):
    private = {"access": "private"}
    ways = {"ab": private, "bc": {}, "cd": private, "de": {}, "cfgd": {"maxspeed": "5"}}
    roads = town("a-------b-------c-------d-------e" + "\n" * 6 + " " * 16 + "f-------g", ways)
    (area,) = roads.router.isochrone(roads.places["a"], durations=200, inbound=inbound)
    reached = shapely.contains(
        shapely.geometry.shape(area.geometry), shapely.points(roads.at("bce"))
    )
    assert "f" in roads.route("ea" if inbound else "ae")
    assert reached.tolist() == [True, True, False]


def test_an_isochrone_is_cut_at_the_antimeridian(town):
    roads = town("a-------b", ways={"ab": {}}, origin=(179.999, 10))
    (area,) = roads.router.isochrone(roads.places["a"], durations=600)
    shape = shapely.geometry.shape(area.geometry)
    assert (len(shape.geoms), shape.is_valid, shape.area < 1e-5) == (2, True, True)


@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_alternatives_keep_their_bounds(jammed, profile):
    router, speeds = jammed
    oracle, found = Oracle(router, profile, speeds), 0
    for trip in random_points(router, 60, seed=11).reshape(-1, 2, 2):
        best = router.route(trip, profile, alternatives=3, annotations=True)
        routes = [best, *best.alternatives] if best else []
        found += len(routes) > 1
        for earlier, route in itertools.combinations(routes, 2):
            assert earlier.weight <= route.weight <= alternatives.STRETCH * best.weight
            own, other = (
                list(zip(r.annotations.from_nodes, r.annotations.to_nodes, strict=True))
                for r in (route, earlier)
            )
            shared = np.array(route.annotations.distances)[[pair in other for pair in own]].sum()
            assert shared <= alternatives.OVERLAP * route.distance + 0.01
            assert len({frozenset(pair) for pair in own}) == len(own)
        if len(routes) > 1:
            oracle.check(best)
    assert found >= 8


def test_steps_and_annotations_add_up(jammed):
    router, _ = jammed
    trips = random_points(router, 90, seed=12).reshape(-1, 3, 2)
    routes = [router.route(trip, steps=True, annotations=True) for trip in trips]
    for route in filter(None, routes):
        steps = [step for leg in route.legs for step in leg.steps]
        for name in ("duration", "distance", "weight"):
            assert sum(getattr(step, name) for step in steps) == pytest.approx(getattr(route, name))
        assert len(route.annotations.speeds) == len(route.geometry) - 1
        assert sum(route.annotations.distances) == pytest.approx(route.distance)


def test_annotations_show_live_speeds_and_the_time_without_them(town):
    roads = town(BLOCK, ways={"abc": {"maxspeed": "36"}})
    roads.router.push_traffic([roads.pair("bc", speed=18)])
    route = roads.trip("12", annotations=True)
    assert route.annotations.speeds == [36, 18]
    assert (route.duration, route.annotations.duration_without_traffic) == pytest.approx(
        (15, 10), abs=0.01
    )


def test_nearest_roads(router):
    places = router.nearest(locate((2.3, 0.1)), limit=3)
    assert [at.name for at in places[:2]] == ["High Street", "East Fish Lane"]
    assert [at.snap_distance for at in places] == sorted(at.snap_distance for at in places)
    assert router.nearest((0, 0)) == []


@pytest.mark.parametrize("heading", [400, "north", (90, 200)])
def test_nearest_names_a_bad_heading(router, server, heading):
    for api in (router, server.client):
        with pytest.raises(InputError, match="heading must be") as caught:
            api.nearest(TRIP[0], heading=heading)
        assert caught.value.field == "heading"


def test_client_and_router_agree(router, server):
    area = shapely.Point(locate((0, -2))).buffer(1e-4)
    choices = {"vehicle": {"height": 2.5}, "avoid": ["tolls", 9, area], "cost": {"per_km": 5}}

    def answers(api):
        route = api.route(TRIP, "truck", alternatives=2, steps=True, annotations=True, **choices)
        areas = api.isochrone(TRIP[0], durations=[60, 90], inbound=True)
        return (
            route.legs,
            route.annotations,
            [r.legs for r in route.alternatives],
            areas[1].geometry,
            api.nearest(TRIP[0], limit=4),
        )

    assert answers(server.client) == answers(router)


@pytest.mark.parametrize("margin", [0.05, 0.6, 2])
@pytest.mark.parametrize("profile", ["truck", "car-basic"])
def test_a_pruned_matrix_equals_a_whole_one(jammed, monkeypatch, profile, margin):
    router, chosen = jammed[0], []
    points = random_points(router, 3000, seed=5, profile=profile)
    for centre in points[:6]:
        near = points[np.hypot(*(points - centre).T).argsort()[:25]]
        expected = router.matrix(near, None, profile)
        with monkeypatch.context() as patch:
            patch.setattr(matrix_pruning, "MIN_DEPTH", 1)
            patch.setattr(matrix_pruning, "MARGIN", margin)
            patch.setattr(matrix_pruning, "Pruning", lambda *at: chosen.append(at) or Pruning(*at))
            found = router.matrix(near, None, profile)
        assert np.array_equal(found.durations, expected.durations)
        assert np.array_equal(found.distances, expected.distances)
    assert chosen
