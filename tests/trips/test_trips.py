"""`trip` on maps."""

import itertools

import pytest

from ridgeway import InputError, LimitError
from support.oracle import Oracle, random_points

RING = """
a-1-b-2-c
|       |
4       3
|       |
f---e---d
"""
ONE_WAY = {"a1b2c3d": {"oneway": "yes"}, "def4a": {"oneway": "yes"}}


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ({}, "2341"),
        ({"start": 1, "end": 1}, "4123"),
        ({"end": None}, "2341"),
        ({"start": None, "end": None}, "4123"),
        ({"start": None, "end": 0}, "3412"),
        ({"start": 1, "end": -1}, "4123"),
    ],
)
def test_stops_follow_a_one_way_ring(town, ends, expected):
    roads = town(RING, ONE_WAY)
    found = roads.router.trip(roads.at("2413"), **ends)
    assert "".join("2413"[index] for index in found.order) == expected
    is_closed = ends.get("start", 0) == ends.get("end", 0) is not None
    through = roads.trip(expected + expected[0] * is_closed, continue_straight=False)
    assert found.route == through


@pytest.mark.parametrize(("profile", "figure"), [("car", "duration"), ("distance", "distance")])
def test_no_other_order_is_better(router, profile, figure):
    stops = random_points(router, 6, 3)
    found = router.trip(stops, profile, steps=True)
    others = [stops[[0, *rest, 0]] for rest in itertools.permutations(range(1, 6))]
    routes = router.batch_route(others, profile, continue_straight=False)
    assert getattr(found.route, figure) == min(getattr(route, figure) for route in routes)
    oracle = Oracle(router, profile)
    for leg, ends in zip(found.route.legs, itertools.pairwise(found.route.places), strict=True):
        assert leg.weight == pytest.approx(oracle.weights(ends[0], ends[1:])[0], abs=0.1)
        assert leg.steps


def test_the_choices_of_a_route_change_the_order(town):
    roads = town(RING, {"a1b": {}, "b2c": {"maxheight": "3"}, "c3def4a": {}, "be": {}})

    def order(**choices):
        return roads.router.trip(roads.at("1c4"), end=None, **choices).order

    assert order(avoid=[roads.ways["be"]], headings=[90, None, None]) == [0, 1, 2]
    assert order(vehicle={"height": 3.5}) == [0, 2, 1]
    row = {"way": roads.ways["b2c"], "closed": True, "start": 4e9}
    roads.router.push_traffic([row])
    timed = roads.router.trip(roads.at("1c4"), end=None, depart_at=4e9 + 60)
    assert (timed.order, timed.route.arrival_times[0]) == ([0, 2, 1], 4e9 + 60)


ISLANDS = """
a-b-c-d-e
  |
  f-g   x-y
"""
CUT_OFF = {"abc": {}, "cde": {"oneway": "yes"}, "bf": {"maxheight": "1"}, "fg": {}, "xy": {}}


def test_all_stops_that_cannot_be_reached_are_named_with_a_cause(town):
    roads = town(ISLANDS, CUT_OFF)
    with pytest.raises(InputError) as caught:
        roads.router.trip(roads.at("agbxd"), snap_to_any=True)
    assert str(caught.value).startswith(
        "stops[1], stops[3] cannot be reached from the other stops. "
        "stops[4] can be reached, but not left for the other stops. stops[1] ("
    )
    assert "maxheight=1" in str(caught.value)


def test_a_stop_without_a_way_back_may_come_last(town):
    roads = town(ISLANDS, CUT_OFF)
    assert roads.router.trip(roads.at("bda"), end=None, snap_to_any=True).order == [0, 2, 1]
    with pytest.raises(InputError, match=r"^stops\[3\] cannot be reached from the other stops\. s"):
        roads.router.trip(roads.at("bdax"), end=None, snap_to_any=True)


def test_a_start_that_is_cut_off_is_blamed_and_not_all_the_others(town):
    roads = town(ISLANDS, CUT_OFF)
    with pytest.raises(InputError, match=r"^stops\[0\] cannot be reached"):
        roads.router.trip(roads.at("xabc"), snap_to_any=True)


@pytest.mark.parametrize(
    ("count", "arguments", "error", "words"),
    [
        (1, {}, InputError, "at least 2 points"),
        (1001, {}, LimitError, "the limit is 1,000"),
        (3, {"start": 3}, InputError, "start is 3, but there are only 3 stops"),
        (3, {"end": -4}, InputError, "end is -4"),
        (3, {"end": True}, InputError, "end must be"),
        (3, {"snap_radius": [9, 9, -1]}, InputError, "snap_radius"),
    ],
)
def test_a_mistake_is_named(town, count, arguments, error, words):
    roads = town(RING, ONE_WAY)
    with pytest.raises(error, match=words):
        roads.router.trip(roads.at("a") * count, **arguments)


def test_a_stop_without_a_road_is_named(town):
    roads = town(RING, ONE_WAY)
    with pytest.raises(InputError, match=r"stops\[2\] \(0, 0\) has no road"):
        roads.router.trip([*roads.at("ab"), (0, 0)])
