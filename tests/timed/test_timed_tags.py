"""Conditional tags hold in the road's local time, and are judged when the vehicle gets there."""

import datetime
import math

import pytest
import shapely

from ridgeway import InputError
from ridgeway.importer.maps import open_network
from ridgeway.profile.tags.summary import summarize

BERLIN, SYDNEY, TOKYO = (13.4, 52.5), (151.2, -33.9), (139.7, 35.68)
# From a, the short cut `bcd` is reached after 72 s at 25 km/h.
BLOCK = """
    a-------------------b---c---d---e

                        f-------g
"""
NIGHT = {"hgv:conditional": "no @ (22:00-06:00)"}


def block(town, tags, origin=BERLIN, **details):
    return town(BLOCK, ways={"ab": {}, "bcd": tags, "de": {}, "bfgd": {}}, origin=origin, **details)


def passes(roads, time, profile="truck", trip="be", **options):
    return "c" in roads.route(trip, profile=profile, depart_at=time, **options)


@pytest.mark.parametrize(
    ("condition", "closed", "open_"),
    [
        ("22:00-06:00", "2027-03-02T05:58+01:00", "2027-03-02T06:00+01:00"),
        ("22:00 - 6:00", "2027-07-02T20:00Z", "2027-07-02T19:58Z"),  # in summer time
        ("Mo-Fr 07:30-08:30; SH off", "2027-03-05T08:00+01:00", "2027-03-06T08:00+01:00"),
        ("Monday-Friday 7am-9am", "2027-03-05T08:00+01:00", "2027-03-05T09:00+01:00"),
        ("Sa14:00-24:00;Su", "2027-03-07T08:00+01:00", "2027-03-06T08:00+01:00"),
        ("Su,PH 00:00-22:00", "2027-03-26T12:00+01:00", "2027-03-25T12:00+01:00"),  # Good Friday
        ("Nov 1-Apr 15", "2027-04-15T12:00+02:00", "2027-04-16T12:00+02:00"),
        ("winter", "2027-01-15T12:00Z", "2027-07-15T12:00Z"),
        ("2027-05-24 - 2027-05-30", "2027-05-30T12:00Z", "2028-05-30T12:00Z"),
        ("sunset-sunrise", "2027-12-21T16:10+01:00", "2027-06-21T21:10+02:00"),
        ("02:00-02:30", "2027-10-31T02:10+01:00", "2027-10-31T02:40+02:00"),  # an hour comes twice
        ("weight>7.5 AND 22:00-06:00", "2027-03-02T23:00+01:00", "2027-03-02T12:00+01:00"),
    ],
)
def test_when_a_ban_holds(town, condition, closed, open_):
    roads = block(town, {"hgv:conditional": f"no @ ({condition})"})
    assert (passes(roads, closed), passes(roads, open_)) == (False, True)
    assert passes(roads, closed, "car")
    assert passes(roads, None)


def test_local_time_and_seasons_are_those_of_the_road(town):
    tokyo = block(town, NIGHT, TOKYO)
    assert [passes(tokyo, f"2027-03-02T{hour}:30Z") for hour in (12, 13)] == [True, False]
    sydney = block(town, {"access:conditional": "no @ winter"}, SYDNEY)
    assert [passes(sydney, f"2027-{month}-15T12:00Z") for month in ("01", "07")] == [True, False]


def test_a_road_is_judged_when_it_is_reached_and_no_vehicle_waits(town):
    roads = block(town, {"access:conditional": "no @ (22:00-06:00)"})
    times = "21:58:00", "21:59:00", "05:58:40", "05:58:55"
    found = [passes(roads, f"2027-03-02T{time}+01:00", "car", "ae") for time in times]
    assert found == [True, False, False, True]


@pytest.mark.parametrize(
    ("tags", "by_day", "at_night"),
    [
        ({"access": "no", "access:conditional": "yes @ (06:00-22:00)"}, True, False),
        ({"oneway:conditional": "-1 @ (22:00-06:00)"}, True, False),
        ({"oneway": "reversible", "oneway:conditional": "yes @ (06:00-22:00)"}, True, False),
        ({"maxweight:conditional": "7.5 @ (22:00-06:00)"}, True, False),
        ({"maxheight": "3", "maxheight:conditional": "none @ (22:00-06:00)"}, False, True),
        ({"hgv:conditional": "no @ 22:00-24:00; no @ 00:00-06:00"}, True, False),
        ({"hgv:conditional": "destination @ (22:00-06:00)"}, True, False),
        ({"hgv": "no", "hour_on": "22:00", "hour_off": "6"}, True, False),
        ({"access": "no", "day_on": "Saturday", "day_off": "Sunday"}, True, True),
        ({"hgv:conditional": "no @ (when it suits)"}, True, True),
    ],
    ids=str,
)
def test_every_kind_of_timed_tag(town, tags, by_day, at_night):
    roads = block(town, tags)
    assert [passes(roads, f"2027-03-02T{hour}:00+01:00") for hour in (12, 23)] == [by_day, at_night]


def test_a_gate_that_closes_at_night(town):
    roads = block(town, {}, nodes={"c": {"barrier": "gate"} | NIGHT})
    assert [passes(roads, f"2027-03-02T{hour}:00+01:00") for hour in (12, 23)] == [True, False]
    (found,) = roads.trip("ae", "truck").timed_restrictions
    assert (found.node_id, found.geometry_start) == (roads.node("c"), 2)


def test_a_speed_limit_at_night(town):
    roads = town(
        "a-------b", ways={"ab": {"maxspeed": "50", "maxspeed:conditional": "30 @ (22:00-06:00)"}}
    )
    roads.router.set_typical_speeds([{"highway": "residential", "speed": 45}])
    routes = [roads.trip("ab", depart_at=f"2027-03-02T{hour}:00Z") for hour in (12, 23)]
    assert [round(3.6 * one.distance / one.duration) for one in routes] == [45, 30]


@pytest.mark.parametrize(
    "tags",
    [
        {"restriction:conditional": "no_straight_on @ (Mo-Fr 07:00-19:00)"},
        {"restriction": "no_straight_on", "day_on": "Monday", "day_off": "Friday",
         "hour_on": "7:00", "hour_off": "19:00"},
        {"restriction": "no_straight_on", "restriction:conditional": "none @ (19:00-07:00)"},
    ],
    ids=str,
)  # fmt: skip
def test_a_timed_turn_restriction(town, tags):
    roads = block(town, {}, relations=[("ab", "b", "bcd", tags)])
    assert not passes(roads, "2027-03-02T12:00+01:00", "car", "ae")
    assert passes(roads, "2027-03-02T23:00+01:00", "car", "ae")
    (found,) = roads.trip("ae", depart_at="2027-03-02T23:00+01:00").timed_restrictions
    assert (found.relation_id, found.way_id) == (1, roads.ways["bcd"])


def test_a_condition_that_cannot_be_read_follows_the_profile_and_is_listed(town):
    roads = block(town, {"hgv:conditional": "no @ (market days); no @ (Su)"})
    roads.router.deploy("name: careful\nextends: truck\naccess: {timed: obey}")
    assert [passes(roads, "2027-03-02T12:00Z", name) for name in ("truck", "careful")] == [
        True,
        False,
    ]
    assert summarize(open_network(roads.path))["unread_conditions"] == {"market days": 1}


def test_a_profile_that_obeys_timed_bans_is_freed_by_the_clock(town):
    roads = block(town, NIGHT)
    roads.router.deploy("name: careful\nextends: truck\naccess: {timed: obey}")
    assert [passes(roads, time, "careful") for time in (None, "2027-03-02T12:00Z")] == [False, True]


def test_a_stop_snaps_to_a_street_that_opens_only_at_times(town):
    roads = block(town, {"access": "no", "access:conditional": "yes @ (06:00-11:00)"})
    assert roads.trip("ac").places[1].snap_distance > 50
    assert roads.trip("ac", depart_at="2027-03-02T08:00Z").places[1].snap_distance < 1
    assert roads.trip("ac", depart_at="2027-03-02T12:00Z") is None
    reason = roads.router.why_no_route(roads.at("ac"), depart_at="2027-03-02T12:00Z")
    assert "closed by access=no" in reason


def test_a_route_lists_the_timed_restrictions_that_concern_its_vehicle(town):
    roads = block(
        town, NIGHT | {"maxweight:conditional": "7.5 @ (Su)", "bicycle:conditional": "no @ (Su)"}
    )
    for time in (None, "2027-03-02T12:00Z"):
        found = roads.trip("ae", "truck", depart_at=time).timed_restrictions
        assert sorted((one.tag, one.way_id, one.geometry_start) for one in found) == [
            ("hgv:conditional=no @ (22:00-06:00)", roads.ways["bcd"], 1),
            ("maxweight:conditional=7.5 @ (Su)", roads.ways["bcd"], 1),
        ]
    assert len(roads.trip("ae", "truck", vehicle={"weight": 5}).timed_restrictions) == 1
    assert roads.trip("ae", "car").timed_restrictions == []


def test_each_waypoint_has_its_time_of_arrival(town):
    roads, start = block(town, NIGHT), datetime.datetime(2027, 3, 2, 12, tzinfo=datetime.UTC)
    route = roads.trip("acffe", depart_at=start, steps=True, annotations=True)
    plain = roads.trip("acffe", steps=True, annotations=True)
    assert (route.legs, route.annotations, plain.arrival_times) == (
        plain.legs,
        plain.annotations,
        [],
    )
    durations = [0, *(leg.duration for leg in plain.legs)]
    expected = [start.timestamp() + sum(durations[:count]) for count in range(1, 6)]
    assert route.arrival_times == pytest.approx(expected, abs=1e-3)


def test_a_later_leg_is_judged_at_its_own_time(town):
    roads = block(town, {"access:conditional": "no @ (22:00-06:00)"})
    route = roads.route("eae", depart_at="2027-03-02T21:58:00+01:00", continue_straight=False)
    assert route == "edcbabfgde"


def test_a_vehicle_that_faces_a_timed_gate_turns_back(town):
    gate = {"b": {"barrier": "gate", "access:conditional": "no @ (22:00-06:00)"}}
    roads = town("a---1---b---c", ways={"abc": {}}, nodes=gate, origin=BERLIN)
    route = roads.trip("1a", headings=[90, None], depart_at="2027-03-02T23:00+01:00")
    assert route.duration == pytest.approx(roads.trip("1a").duration + 60)


def test_matrix_isochrone_and_explain_take_the_roads_as_they_are_at_departure(town):
    roads = town("a-------b-------c-------d", ways={"ab": {}, "bc": NIGHT, "cd": {}}, origin=BERLIN)
    router, found = roads.router, []
    for time in ("2027-03-02T21:59:59+01:00", "2027-03-02T22:00+01:00"):
        cell = router.matrix(roads.at("a"), roads.at("d"), "truck", depart_at=time).durations[0, 0]
        (area,) = router.isochrone(roads.places["a"], "truck", durations=600, depart_at=time)
        inside = shapely.geometry.shape(area.geometry).contains(shapely.Point(roads.places["d"]))
        reason = router.explain(roads.ways["bc"], "truck", depart_at=time).forward.reason
        found.append((math.isfinite(cell), inside, reason))
    assert found == [(True, True, ""), (False, False, "hgv:conditional=no @ (22:00-06:00)")]
    assert "close before" in router.why_no_route(
        roads.at("ad"), "truck", depart_at="2027-03-02T21:59:59+01:00"
    )


def test_alternatives_are_timed_too(town):
    drawing = "    b---------------c\n\n1                       2\n\n    f---------------e"
    roads = town(drawing, ways={"1bc2": {}, "2ef1": {"access:conditional": "no @ (22:00-06:00)"}})
    day, dusk = (
        roads.trip("12", alternatives=1, depart_at=f"2027-03-02T{at}Z")
        for at in ("12:00", "21:59:50")
    )
    assert (len(day.alternatives), dusk.alternatives) == (1, [])
    other = day.alternatives[0]
    assert other.arrival_times[1] - other.arrival_times[0] == pytest.approx(
        other.duration, abs=1e-3
    )


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("2027-03-02T20:30", "no time zone"),
        ("tomorrow", "must be"),
        (20270302, "looks like a date"),
        (1.8e12, "milliseconds"),
        (math.nan, "finite"),
    ],
)
def test_a_bad_time_of_departure_is_named(town, time, words):
    with pytest.raises(InputError, match=words) as caught:
        block(town, {}).trip("ae", depart_at=time)
    assert caught.value.field == "depart_at"
