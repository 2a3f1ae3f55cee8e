"""Towns, bends, signs and crossings slow the bundled profiles, by the figures in them."""

import itertools
import math

import pytest

from ridgeway import Router
from ridgeway_server.demo.osm_xml import OsmXml
from support.town import METRES_PER_DEGREE

SIDE, BLOCK = 25, 100  # streets, and metres between them: 100 junctions per km²
MIDDLE, MOTORWAY, OUTSIDE, WINDING = 13, 101, 102, 103


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """A grid of streets with a motorway through it, and far away a straight and a winding road."""
    file, ids, ways = OsmXml(), itertools.count(1), {}

    def node(east, north):
        lon = 20 + east / METRES_PER_DEGREE / math.cos(math.radians(50))
        file.node(number := next(ids), lon, 50 + north / METRES_PER_DEGREE, {})
        return number

    grid = [[node(BLOCK * x, BLOCK * y) for x in range(SIDE)] for y in range(SIDE)]
    ways |= dict(enumerate([*grid, *zip(*grid, strict=True)], 1))
    ways[MOTORWAY] = node(0, 1250), node(2400, 1250)
    ways[OUTSIDE] = node(0, 9000), node(2400, 9000)
    arc = map(math.radians, range(0, 340, 10))
    ways[WINDING] = [node(40 * math.cos(at), 20_000 + 40 * math.sin(at)) for at in arc]
    for number, nodes in ways.items():
        tags = {"highway": "motorway" if number == MOTORWAY else "secondary", "maxspeed": "50"}
        file.way(number, nodes, tags)
    return Router.open(file.write(tmp_path_factory.mktemp("city") / "city.osm"))


def speed(city, way, text=""):
    profile = city.deploy(f"name: own\nextends: car\n{text}").name
    return city.explain(way, profile).forward.speed


def test_a_town_adds_time_in_proportion_to_its_junctions(city):
    halfway = 2 / (1 / 50 + 1 / 20)
    assert speed(city, MIDDLE) == pytest.approx(halfway, rel=0.06)
    assert speed(city, MIDDLE, "slowdown: {town_junctions: 50}") == pytest.approx(20)
    assert "junctions per km²" in city.explain(MIDDLE).forward.notes[0]


def test_routes_take_the_time_that_explain_gives(city):
    lon = [20 + east / METRES_PER_DEGREE / math.cos(math.radians(50)) for east in (1000, 1400)]
    trip = [(one, 50 + 1200 / METRES_PER_DEGREE) for one in lon]
    for options in ({}, {"vehicle": {"height": 2}}, {"depart_at": 2e9}):
        route = city.route(trip, **options)
        assert 3.6 * route.distance / route.duration == pytest.approx(
            2 / (1 / 50 + 1 / 20), rel=0.06
        )


def test_a_motorway_and_open_country_keep_their_limit(city):
    assert speed(city, MOTORWAY) == speed(city, OUTSIDE) == 50
    city.deploy("name: bare\nspeeds: {motorway: 100}\nslowdown: {town_speed: 20}")
    assert city.explain(MOTORWAY, "bare").forward.speed == 50
    assert speed(city, MOTORWAY, "slowdown: {shares: {motorway: 1}}") < 35


def test_a_bend_is_taken_at_the_given_sideways_acceleration(city):
    assert speed(city, WINDING) == pytest.approx(3.6 * math.sqrt(2.5 * 40))
    assert speed(city, WINDING, "slowdown: {bend_acceleration: 0}") == 50


@pytest.mark.parametrize("way", [MIDDLE, WINDING])
def test_a_rule_gives_exactly_its_speed_and_the_slowdown_can_be_switched_off(city, way):
    assert speed(city, way, "rules: [{when: {highway: secondary}, speed: 47}]") == 47
    assert speed(city, way, "slowdown: false") == 50


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"highway": "stop"}, 6, 6),
        ({"highway": "stop", "direction": "backward"}, 0, 6),
        ({"highway": "give_way", "direction": "forward"}, 3, 0),
        ({"highway": "crossing"}, 1, 1),
        ({"railway": "level_crossing"}, 1, 1),
        ({"highway": "crossing", "traffic_calming": "table"}, 3, 3),
        ({"traffic_calming": "no"}, 0, 0),
    ],
)
def test_signs_crossings_and_bumps_take_their_seconds(town, tags, forward, backward):
    roads = town("a---b---c", {"abc": {"maxspeed": "36"}}, nodes={"b": tags})
    durations = roads.trip("ac").duration, roads.trip("ca").duration
    assert durations == pytest.approx((20 + forward, 20 + backward), abs=0.02)
