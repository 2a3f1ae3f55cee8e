import pytest

from benchmarks.points import on_streets
from ridgeway import InputError, NotFoundError, Router
from ridgeway.importer import maps
from ridgeway.importer.options import ImportOptions
from support import data
from support.path_rules import PathRules

BLOCK = """
    s---a---b---c---t
        |       |
        d-------e
"""
RIDDEN, PUSHED, WALKED, ROUND = "cycling", "pushing bike", "walking", None


def block(town, tags, node=None, row=3200, **details):
    ways = {"sa": {}, "abc": tags, "adec": {}, "ct": {}}
    return town(BLOCK, ways, {"b": node or {}}, row=row, paths=True, **details)


def mode_on_the_short_way(roads, profile, trip="st"):
    route = roads.trip(trip, profile, steps=True)
    modes = {step.mode for step in route.legs[0].steps}
    return ROUND if "b" not in roads.spell(route) else max(modes)


@pytest.mark.parametrize(
    ("tags", "bike", "foot"),
    [
        ("highway=trunk", RIDDEN, WALKED),
        ("highway=motorway", ROUND, ROUND),
        ("highway=motorway bicycle=yes", RIDDEN, ROUND),
        ("highway=trunk motorroad=yes", ROUND, ROUND),
        ("highway=busway", ROUND, ROUND),
        ("highway=path", RIDDEN, WALKED),
        ("highway=cycleway", RIDDEN, ROUND),
        ("highway=cycleway foot=designated", RIDDEN, WALKED),
        ("highway=bridleway", ROUND, ROUND),
        ("highway=footway", PUSHED, WALKED),
        ("highway=footway bicycle=yes", RIDDEN, WALKED),
        ("highway=footway bicycle=no", ROUND, WALKED),
        ("highway=footway access=no", ROUND, ROUND),
        ("highway=footway access=no foot=yes", PUSHED, WALKED),
        ("highway=pedestrian area=yes", PUSHED, WALKED),
        ("highway=steps", PUSHED, WALKED),
        ("highway=construction", ROUND, ROUND),
        ("bicycle=dismount", PUSHED, WALKED),
        ("vehicle=no", PUSHED, WALKED),
        ("motor_vehicle=no", RIDDEN, WALKED),
        ("access=no bicycle=yes", RIDDEN, ROUND),
        ("bicycle=use_sidepath foot=no", ROUND, ROUND),
        ("maxheight=1 maxweight=1", RIDDEN, WALKED),
        ("highway=path sac_scale=mountain_hiking", ROUND, WALKED),
        ("oneway=-1", ROUND, WALKED),
        ("oneway=-1 oneway:bicycle=no", RIDDEN, WALKED),
        ("oneway=-1 cycleway=opposite_lane", RIDDEN, WALKED),
        ("oneway=-1 cycleway:left=lane cycleway:left:oneway=no", RIDDEN, WALKED),
        ("oneway=-1 cycleway:right=lane cycleway:right:oneway=-1", ROUND, WALKED),
        ("oneway:bicycle=-1", ROUND, WALKED),
        ("oneway:foot=-1", RIDDEN, ROUND),
    ],
)
def test_who_may_use_a_way(town, tags, bike, foot):
    roads = block(town, dict(tag.split("=") for tag in tags.split()))
    assert [mode_on_the_short_way(roads, name) for name in ("bike", "foot")] == [bike, foot]


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ("barrier=bollard", {"bike", "foot"}),
        ("barrier=cycle_barrier", {"bike", "foot"}),
        ("barrier=stile", {"foot"}),
        ("barrier=kissing_gate bicycle=yes", {"bike", "foot"}),
        ("barrier=gate locked=yes", set()),
        ("barrier=gate foot=no", {"bike", "car"}),
        ("barrier=wall", set()),
        ("highway=crossing bicycle=no foot=no", {"bike", "foot", "car"}),
    ],
)
def test_who_may_pass_a_node(town, tags, passing):
    roads = block(town, {}, dict(tag.split("=") for tag in tags.split()))
    assert {p for p in ("bike", "foot", "car") if "b" in roads.route("st", profile=p)} == passing


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({"restriction": "no_straight_on"}, {"car", "bike"}),
        ({"restriction": "no_straight_on", "except": "psv;bicycle"}, {"car"}),
        ({"restriction:motorcar": "no_straight_on"}, {"car"}),
        ({"restriction:bicycle": "no_straight_on"}, {"bike"}),
    ],
)
def test_whom_a_restriction_binds(town, tags, bound):
    roads = block(town, {}, relations=[("sa", "a", "abc", tags)])
    direct = {name for name in ("car", "bike", "foot") if roads.trip("st", name).distance < 500}
    assert direct == {"car", "bike", "foot"} - bound


@pytest.mark.parametrize(
    ("tags", "carried"),
    [({"foot": "yes"}, {"bike", "foot"}), ({"foot": "yes", "bicycle": "no"}, {"foot"})],
)
def test_a_passenger_ferry(town, tags, carried):
    roads = block(town, {"route": "ferry", **tags})
    assert {p for p in ("bike", "foot", "car") if "b" in roads.route("st", profile=p)} == carried


@pytest.mark.parametrize(
    ("tags", "profile", "kmh"),
    [
        ({"maxspeed": "90"}, "bike", 16),
        ({"maxspeed": "10"}, "bike", 10),
        ({"surface": "gravel"}, "bike", 10),
        ({"highway": "footway"}, "bike", 5),
        ({"maxspeed": "90"}, "foot", 5),
        ({"highway": "steps"}, "foot", 2.5),
    ],
)
def test_speeds(town, tags, profile, kmh):
    route = town("a---b", {"ab": tags}, paths=True).trip("ab", profile)
    assert route.duration == pytest.approx(100 * 3.6 / kmh, rel=1e-3)


def test_a_private_footway_is_only_for_trips_that_end_on_it(town):
    roads = block(town, {"highway": "footway", "access": "private"}, row=500)
    for profile in ("bike", "foot"):
        assert [roads.route(trip, profile=profile) for trip in ("st", "sb")] == ["sadect", "sab"]


def test_a_bike_takes_a_quiet_street_or_a_cycleway_that_is_a_little_longer(town):
    for highway in ("residential", "cycleway"):
        ways = {"sa": {}, "abc": {"highway": "primary"}, "adec": {"highway": highway}, "ct": {}}
        roads = town(BLOCK, ways, column=100, paths=True)
        assert (roads.route("st", profile="bike"), roads.route("st")) == ("sadect", "sabct")


def test_a_closure_binds_a_bike_but_a_jam_does_not(town):
    roads = block(town, {})
    before = roads.trip("st", "bike").duration
    for row in ({"speed": 2}, {"speed": 90}, {"factor": 0.1}):
        roads.router.push_traffic([{"way": roads.ways["abc"], **row}])
        assert roads.trip("st", "bike").duration == before
        assert roads.trip("st", "bike", depart_at="2036-03-04T12:00Z").duration == before
    roads.router.push_traffic([{"way": roads.ways["abc"], "closed": True}])
    assert {roads.route("st", profile=name) for name in ("bike", "foot")} == {"sadect"}


def test_a_timed_ban_of_bicycles(town):
    roads = block(town, {"bicycle:conditional": "no @ (10:00-18:00)"})
    for hour, expected in ((12, "sadect"), (20, "sabct")):
        assert roads.route("st", profile="bike", depart_at=f"2036-01-08T{hour}:00Z") == expected


def test_paths_change_nothing_for_a_car(town):
    square = {"highway": "pedestrian", "area": "yes", "motor_vehicle": "yes"}
    ways = {"sad": {}, "dect": {}, "abc": square, "ae": {"highway": "footway"}}
    plain, with_paths = (
        town(BLOCK, ways, column=10, row=20, paths=paths) for paths in (False, True)
    )
    steps = [
        [step.instruction for step in roads.trip("st", steps=True).legs[0].steps]
        for roads in (plain, with_paths)
    ]
    assert (with_paths.route("st"), steps[1]) == ("sadect", steps[0])
    with_paths.router.push_traffic(
        [dict(zip(("lon", "lat"), with_paths.places["b"], strict=True), speed=5)]
    )
    assert with_paths.router.list_traffic().roads[0].way_id == with_paths.ways["sad"]


def test_a_map_without_paths_says_how_to_get_them(router, demo_map, tmp_path):
    assert {"bike", "foot"}.isdisjoint(router.status().profiles)
    with pytest.raises(NotFoundError, match=r"'bike'; it needs a map with paths.*--with-paths"):
        router.nearest((-30, 40), "bike")
    with pytest.raises(InputError, match="cargo needs a map with paths"):
        router.deploy("name: cargo\nextends: bike")
    assert router.deploy("name: bike\nextends: car").version == 1
    maps.build(demo_map, tmp_path / "plain")
    with pytest.raises(InputError, match="built without paths"):
        Router.open(tmp_path / "plain", paths=True)
    maps.build(demo_map, tmp_path / "paths", ImportOptions(paths=True))
    assert {"bike", "foot"} < {*Router.open(tmp_path / "paths").status().profiles}


@pytest.mark.parametrize(
    "name", [pytest.param("porto.osm.pbf", marks=pytest.mark.slow), "uk-newport-2023.osm.pbf"]
)
def test_real_routes_break_no_rule(name):
    path = data.real(f"osm/{name}")
    router, rules = Router.open(path, paths=True), PathRules(path)
    for profile in ("bike", "foot"):
        trips = on_streets(router, 300, profile).reshape(-1, 2, 2)
        routes = [route for route in router.batch_route(trips, profile) if route]
        assert len(routes) > 140
        assert list(rules.violations(routes, profile)) == []
