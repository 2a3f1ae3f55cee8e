import math

import pytest

from ridgeway import InputError, LimitError, NotFoundError
from ridgeway_server.demo.town import TRIP

BLOCK = """
    a-1-b-2-c
    |       |
    d-------e
"""


def test_truck_goes_round_a_low_bridge(town):
    roads = town(BLOCK, ways={"abc": {"maxheight": "3.2"}, "adec": {}})
    assert roads.route("a", "c", profile="car") == "abc"
    assert roads.route("a", "c", profile="truck") == "adec"


def test_distance_takes_the_short_road_and_car_the_quick_one(town):
    roads = town(BLOCK, ways={"abc": {"maxspeed": "10"}, "adec": {"maxspeed": "70"}})
    assert roads.route("a", "c", profile="car") == "adec"
    assert roads.route("a", "c", profile="distance") == "abc"
    assert roads.trip("ac", "distance").weight == pytest.approx(200, abs=0.1)


def test_a_route_runs_between_points_along_edges(town):
    roads = town(BLOCK, ways={"ab": {"maxspeed": "36", "name": "First"}, "bc": {"maxspeed": "18"}})
    route = roads.trip("12")
    assert route.distance == pytest.approx(100, abs=0.1)
    assert route.duration == pytest.approx(5 + 10, abs=0.02)
    assert route.geometry == [pytest.approx(place, abs=1e-7) for place in roads.at("1b2")]
    assert (route.node_ids, route.way_ids) == ([roads.node("b")], list(roads.ways.values()))
    assert (route.places[0].name, route.places[0].from_node) == ("First", roads.node("a"))


def test_legs_add_up_to_the_route(town):
    route = town(BLOCK, ways={"abc": {}, "adec": {}}).trip("12ed")
    assert [round(leg.distance) for leg in route.legs] == [100, 150, 200]
    assert sum(leg.duration for leg in route.legs) == pytest.approx(route.duration)
    starts = [route.geometry[leg.geometry_start] for leg in route.legs]
    assert starts == [place.location for place in route.places[:-1]]


def test_a_via_point_keeps_the_direction_unless_asked(town):
    roads = town(BLOCK, ways={"abc": {}, "ceda": {"maxspeed": "10"}})
    headings = [90, None, None]
    assert roads.route("12a", headings=headings) == "bceda"
    assert roads.route("12a", headings=headings, continue_straight=False) == "ba"


@pytest.mark.parametrize("place", "a1b")
@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_a_trip_to_the_same_place_is_empty(town, place, profile):
    route = town(BLOCK, ways={"abc": {"oneway": "yes"}, "ceda": {}}).trip(place * 2, profile)
    assert (route.weight, route.duration, route.distance, len(route.geometry)) == (0, 0, 0, 2)


def test_no_route_is_a_result(town):
    assert town(BLOCK, ways={"abc": {"oneway": "yes"}}).route("c", "a") is None


def test_a_batch_equals_its_routes(router):
    trips = [TRIP, TRIP[::-1], [*TRIP, TRIP[0]]]
    assert router.batch_route(trips, "truck") == [router.route(trip, "truck") for trip in trips]
    assert router.batch_route([]) == []


@pytest.mark.parametrize(
    ("arguments", "field", "words"),
    [
        ({"waypoints": TRIP[:1]}, "waypoints", "at least 2"),
        ({"waypoints": "abc"}, "waypoints", "pairs of numbers"),
        ({"waypoints": [TRIP[0], (math.nan, 0)]}, "waypoints[1]", "not on the earth"),
        ({"waypoints": [TRIP[0], (10, 120)]}, "waypoints[1]", "look swapped"),
        ({"waypoints": [TRIP[0], TRIP[1][::-1]]}, "waypoints[1]", "look swapped"),
        ({"waypoints": [(-30.1, 40), TRIP[0]]}, "waypoints[0]", "within 1000 m; the nearest is"),
        ({"snap_radius": -1}, "snap_radius", "0 or more"),
        ({"snap_radius": math.nan}, "snap_radius", "0 or more"),
        ({"headings": [400, None]}, "headings", "0 to 360"),
        ({"headings": [90]}, "headings", "for each point"),
        ({"profile": 7}, "profile", "must be text"),
    ],
)
def test_a_mistake_names_its_field(router, server, arguments, field, words):
    for api in (router, server.client):
        with pytest.raises(InputError, match=words) as caught:
            api.route(**{"waypoints": TRIP} | arguments)
        assert caught.value.field == field


def test_an_unknown_profile_gets_a_suggestion(router):
    with pytest.raises(NotFoundError, match="did you mean 'truck'"):
        router.route(TRIP, "truk")


def test_too_many_waypoints_are_refused(router):
    with pytest.raises(LimitError, match="the limit is 5,000"):
        router.route(TRIP * 2501)
