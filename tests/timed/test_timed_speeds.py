"""Traffic rows and typical speeds, for requests with a time of departure."""

import datetime
import time
import types

import numpy as np
import pytest

from ridgeway import InputError, LimitError
from ridgeway.traffic import scheduled_rows
from ridgeway.weighting.timed import departure
from ridgeway_api import limits

TUESDAY = datetime.datetime(2036, 3, 4, tzinfo=datetime.UTC).timestamp()  # Portugal is on UTC then
HOUR = 3600


@pytest.fixture
def road(town):
    """A primary road of 250 m and then 250 m, at 60 km/h."""
    return town("a---------b---------c", ways={"abc": {"highway": "primary"}})


def kmh(roads, at, trip="ac", profile="car"):
    route = roads.trip(trip, profile, depart_at=at)
    cell = roads.router.matrix(roads.at(trip), None, profile, depart_at=at).durations[0, 1]
    assert cell == pytest.approx(route.duration if route else np.inf, abs=0.002)
    return route and round(3.6 * route.distance / route.duration, 1)


def test_a_row_counts_from_its_start_to_its_end(road):
    span = {"start": TUESDAY + HOUR, "end": TUESDAY + 2 * HOUR}
    road.router.push_traffic([{"way": road.ways["abc"], "closed": True} | span])
    assert [kmh(road, TUESDAY + hours * HOUR) for hours in (0, 1, 1.9, 2)] == [60, None, None, 60]
    assert road.trip("ac", depart_at=TUESDAY + HOUR - 10) is None  # it starts on the way
    assert kmh(road, None) == 60
    road.router.clear_traffic()
    assert kmh(road, TUESDAY + HOUR) == 60


def test_a_closure_that_ends_is_no_obstacle_later_and_one_without_an_end_stays(road):
    road.router.push_traffic([road.pair("ab", closed=True, ttl=600), road.pair("ba", closed=True)])
    later = time.time() + 700
    assert [kmh(road, None), kmh(road, later), kmh(road, later + 1e7, "ca")] == [None, 60, None]


def test_a_live_speed_fades_into_the_typical_one(road, monkeypatch):
    monkeypatch.setattr(departure, "time", types.SimpleNamespace(time=lambda: TUESDAY + 60))
    road.router.set_typical_speeds([{"highway": "primary", "speed": 50}])
    road.router.push_traffic([{"way": road.ways["abc"], "speed": 10}])
    assert [kmh(road, TUESDAY + 900 * n) for n in range(7)] == [10, 10, 20, 30, 40, 50, 50]


def test_a_live_speed_does_not_hide_a_planned_closure_of_its_source(road):
    road.router.push_traffic([road.pair("ab", closed=True, start=TUESDAY)])
    road.router.push_traffic([road.pair("ab", speed=30)])
    assert [kmh(road, time.time(), "ab"), kmh(road, TUESDAY, "ab")] == [30, None]


def test_a_planned_turn_penalty(town):
    roads = town("a---b---c\n    d", ways={"abc": {}, "bd": {}})
    roads.router.push_traffic(
        [roads.pair("ad", via_node=roads.node("b"), penalty=40, start=TUESDAY)]
    )
    before, after = (roads.trip("ad", depart_at=TUESDAY + at).duration for at in (-60, 0))
    assert after - before == pytest.approx(40 - 3)


def test_scheduled_rows_survive_many_pushes(road, monkeypatch):
    monkeypatch.setattr(scheduled_rows, "_MIN_SPARE", 4)
    for number in range(1, 1500, 7):
        rows = [
            road.pair("ab", speed=10 + n % 50, start=TUESDAY + n * HOUR, ttl=HOUR)
            for n in range(number, number + 7)
        ]
        road.router.push_traffic(rows, source=f"source {number % 3}")
        for hour in (1, number // 2 + 1, number + 6):
            assert kmh(road, TUESDAY + hour * HOUR, "ab") == 10 + hour % 50


FILE = b"""\
highway,way,direction,from_node,to_node,pattern,day,hour,speed,factor,comment
primary,,,,,,,,50,,all week
primary,,,,,,Mo-Fr,07:00-09:30,,0.5,
primary,,,,,,Su,22-2,70,,
,,,,,shopping,Sa,10,20,,
,{way},backward,,,shopping,,,,,
,,,{a},{b},,2,12-12.25,15,,
"""


def test_the_form_of_a_file(road):
    ids = {"way": road.ways["abc"], "a": road.node("a"), "b": road.node("b")}
    report = road.router.set_typical_speeds(FILE.decode().format(**ids).encode())
    assert (report.matched, report.warnings) == (6, ["the column 'comment' is ignored"])
    assert road.router.status().typical_speeds == 4
    assert [kmh(road, TUESDAY + hour * HOUR) for hour in (6, 7, 9.25, 9.5)] == [50, 30, 30, 50]
    assert [kmh(road, TUESDAY + hour * HOUR) for hour in (-27, -25, -23, -22)] == [50, 70, 70, 50]
    saturday = TUESDAY + (4 * 24 + 10.5) * HOUR
    assert [kmh(road, saturday, trip) for trip in ("ac", "ca")] == [50, 20]
    assert [kmh(road, TUESDAY + 12 * HOUR, trip) for trip in ("ab", "bc", "ba")] == [15, 50, 50]
    assert kmh(road, None) == 60
    assert road.router.clear_typical_speeds().removed == 3
    assert kmh(road, TUESDAY) == 60


def test_typical_speeds_are_in_local_time_and_capped_by_the_vehicle(town):
    roads = town(
        "a---------c", ways={"ac": {"highway": "motorway", "oneway": "no"}}, origin=(85.3, 27.7)
    )
    roads.router.set_typical_speeds(b"highway;Hour;Speed (mph)\nmotorway;8;62,14\n")
    nepal = [f"2036-03-04T{at}+05:45" for at in ("07:50", "08:00", "08:50", "09:00")]
    assert [kmh(roads, at) for at in nepal] == [110, 100, 100, 110]
    assert kmh(roads, nepal[1], profile="truck") == 80


def test_leaving_later_never_arrives_earlier(road):
    speeds = np.random.default_rng(0).choice([1, 3, 120], 96)
    road.router.set_typical_speeds(
        {"highway": ["primary"] * 96, "hour": np.arange(96) / 4, "speed": speeds}
    )
    starts = TUESDAY + np.sort(np.random.default_rng(1).uniform(0, 6 * HOUR, 600))
    arrivals = [road.trip("ac", depart_at=start).arrival_times[1] for start in starts]
    assert (np.diff(arrivals) >= 0).all()


def test_a_speed_changes_under_the_vehicle(road):
    road.router.set_typical_speeds(b"highway,hour,speed\nprimary,7,3.6\nprimary,8,36\n")
    route = road.trip("ac", depart_at=TUESDAY + 8 * HOUR - 100, annotations=True)
    assert route.annotations.durations == pytest.approx([100 + 15, 25], abs=0.01)
    assert (route.duration, route.annotations.duration_without_traffic) == pytest.approx(
        (140, 30), abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "highway,hour,speed\nprimary,8,30\nprimry,8,30",
            "line 3: highway.*did you mean 'primary'",
        ),
        ("highway,day,speed\nprimary,0,30", "line 2: day is '0'"),
        ("way,day,speed\n5,8,30", "line 2: day must be 1 for Monday"),
        ("highway,hour,speed\nprimary,08:10,30", "whole quarter hour"),
        ("way,hour,speed\n5,24,30", "whole quarter hour"),
        ("highway,hour,speed\nprimary,8,0", "speed must be"),
        ("highway,hour,speed\nprimary,8,", "no speed or factor"),
        ("highway,hour,speed\nprimary,8", "cut short"),
        ("highway,way,speed\nprimary,5,30", "name one road"),
        ("highway,pattern\nprimary,rush", "no row gives a speed to its pattern"),
        ("highway,speed,month\nprimary,30,5", "'month' is unknown"),
        ("way,speed\n5,30", "way 5 is no road on this map.*another map"),
        ("way,speed\n", "no row names a road"),
        ("1,2,30", "need a header"),
        ("", "need a header"),
    ],
)
def test_a_bad_file_is_refused_and_changes_nothing(road, text, words):
    road.router.set_typical_speeds([{"highway": "primary", "speed": 50}])
    with pytest.raises(InputError, match=words):
        road.router.set_typical_speeds(text.encode())
    assert kmh(road, TUESDAY) == 50


def test_rows_that_match_nothing_are_reported_and_a_dry_run_changes_nothing(road):
    rows = [
        {"highway": "primary", "speed": 50},
        {"way": 5, "speed": 9},
        {"highway": "trunk", "speed": 9},
    ]
    report = road.router.set_typical_speeds(rows, dry_run=True)
    assert (report.matched, [note.row for note in report.unmatched_rows]) == (1, [1, 2])
    assert kmh(road, TUESDAY) == 60


def test_roads_with_the_same_speeds_share_a_pattern(road, monkeypatch):
    monkeypatch.setattr(limits, "PATTERN_BYTES", 2 * 2 * 168)
    pairs = "ab", "ba", "bc", "cb"
    road.router.set_typical_speeds(
        [road.pair(pair, speed=20 + n % 2) for n, pair in enumerate(pairs)]
    )
    with pytest.raises(LimitError, match="different weeks"):
        road.router.set_typical_speeds(
            [road.pair(pair, speed=20 + n) for n, pair in enumerate(pairs)]
        )


def test_a_trip_may_outlast_a_day_but_not_a_month(town):
    roads = town("a---b", ways={"ab": {"route": "ferry", "duration": "60:00"}})
    assert roads.trip("ab", depart_at=TUESDAY).duration == pytest.approx(60 * HOUR)
    with pytest.raises(LimitError, match="at most 30 days"):
        roads.trip("ab" * 8, depart_at=TUESDAY)
