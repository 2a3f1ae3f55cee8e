"""Traces along known paths must come back as those paths."""

import datetime
import itertools
import math

import numpy as np
import osmium
import pytest

from ridgeway import InputError, LimitError, Router
from ridgeway.traces.points import read_trace
from ridgeway_api.waypoints import read_waypoints
from support.data import real
from support.drives import along, drive, shifted

GRID = """
    a-------b-------c-------d
    |       |       |       |
    |       |       |       |
    |       |       |       |
    e---x---f---y---g-------h
    |       |       |       |
    |       |       |       |
    |       |       |       |
    i-------j-------k-------l
"""
STREETS = "abcd", "efgh", "ijkl", "aei", "bfj", "cgk", "dhl"


@pytest.fixture
def grid(town):
    return town(GRID, {name: {} for name in STREETS})


def match(roads, points, times=None, **options):
    return roads.router.match_trace(points, times=times, **options)


def spelled(roads, found):
    return [roads.spell(route) for route in found.routes]


@pytest.mark.parametrize("every", [1, 5, 15])
@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_drive_is_not_taken_for_the_best_route(grid, every, seed):
    points, times = drive(grid.at("abfeijkgcd"), every, noise=6, seed=seed)
    found = match(grid, points, times)
    (route,) = found.routes
    assert "bfeijkgc" in grid.spell(route)
    assert route.distance == pytest.approx(1800, abs=45)
    assert found.route_indices == [0] * len(points)
    assert max(place.snap_distance for place in found.places) < 35
    assert found.confidence > 0.8


def test_a_point_every_two_minutes(town):
    roads = town(GRID, {name: {} for name in STREETS}, column=125, row=250)
    found = match(roads, *drive(roads.at("abfjkgh"), 120, kmh=28))
    assert spelled(roads, found) == ["abfjkgh"]


def test_between_far_points_the_main_road_is_likelier(town):
    ways = {name: {} for name in STREETS} | {one: {"highway": "primary"} for one in ("aei", "ijkl")}
    roads = town(GRID, ways)
    assert spelled(roads, match(roads, roads.at("al"), [0, 100])) == ["aeijkl"]


@pytest.mark.parametrize("seed", range(4))
def test_a_vehicle_that_stands_does_not_drive_to_and_fro(grid, seed):
    (first, _), (second, _) = drive(grid.at("ey"), 1), drive(grid.at("yh"), 1)
    noise = np.random.default_rng(seed).normal(0, 8, (2, 600))
    points = np.vstack([first, shifted(grid.at("y" * 600), *noise), second])
    found = match(grid, points, range(len(points)))
    assert spelled(grid, found) == ["efgh"]
    assert found.routes[0].distance == pytest.approx(600, abs=1)
    assert None not in found.places


def test_a_vehicle_that_only_stands_has_a_route_of_no_length(grid):
    found = match(grid, grid.at("xxxx"), range(4), steps=True, annotations=True)
    assert [route.distance for route in found.routes] == [0]
    assert {place.way_id for place in found.places} == {grid.ways["efgh"]}


@pytest.mark.parametrize("bad", [[0], [5], [5, 6], [-1], [0, 4, 9]])
@pytest.mark.parametrize("north", [200, 90_000], ids=["onto another street", "far away"])
def test_outliers_are_left_out(grid, bad, north):
    points, times = drive(grid.at("eh"), 1)
    points[bad] = shifted(points[bad], north=north)
    found = match(grid, points, times)
    assert len(found.routes) == 1
    assert found.routes[0].way_ids == [grid.ways["efgh"]]
    assert found.routes[0].distance == pytest.approx(600, abs=21)
    assert [at for at, place in enumerate(found.places) if not place] == [
        at % len(points) for at in bad
    ]


def test_a_short_gap_is_bridged_and_a_long_one_ends_a_route(grid):
    points, times = drive(grid.at("adl"), 2)
    kept = (times < 20) | (times > 50)
    assert spelled(grid, match(grid, points[kept], times[kept])) == ["abcdhl"]
    found = match(grid, points[kept], (times + 3600 * (times > 50))[kept])
    assert spelled(grid, found) == ["a", "dhl"]
    assert found.route_indices == [int(time > 50) for time in times[kept]]


def test_a_drive_between_roads_that_are_not_joined_has_two_routes(town):
    roads = town("a" + "-" * 20 + "b    c" + "-" * 20 + "d", {"ab": {}, "cd": {}})
    found = match(roads, *drive(roads.at("ad")))
    assert [route.way_ids for route in found.routes] == [[roads.ways["ab"]], [roads.ways["cd"]]]


@pytest.mark.parametrize("ways", [STREETS, ["abcdhlkjiea"]], ids=["streets", "one ring"])
def test_a_trip_that_ends_where_it_began(town, ways):
    roads = town(GRID, {name: {} for name in ways})
    assert spelled(roads, match(roads, *drive(roads.at("bdliab"), 10))) == ["bcdhlkjieab"]


@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_a_vehicle_turns_back_in_mid_road(grid, profile):
    points, times = drive(grid.at("eye"), 3)
    found = match(grid, points, times, profile=profile, steps=True, annotations=True)
    (route,) = found.routes
    assert grid.spell(route) == "efe"
    assert route.distance == pytest.approx(600, abs=1)
    assert along(route.geometry)[-1] == pytest.approx(600, abs=1)
    assert np.diff(along(route.geometry)) == pytest.approx(route.annotations.distances, abs=0.1)
    (_, turn, _) = route.legs[0].steps
    assert (turn.direction, turn.location) == ("uturn", pytest.approx(grid.places["y"]))


def test_points_out_of_order_are_sorted_by_time_and_keep_their_index(grid):
    points, times = drive(grid.at("adl"))
    order = np.random.default_rng(1).permutation(len(times))
    found = match(grid, points[order], times[order])
    assert spelled(grid, found) == ["abcdhl"]
    assert np.array([place.location for place in found.places]) == pytest.approx(
        points[order], abs=2e-6
    )


@pytest.mark.parametrize("north", [0.001, -0.001])
def test_points_with_the_latest_first_are_sorted_whichever_way_they_lead(north):
    points = read_waypoints([(0.001 * at, 45 + north * at) for at in range(4)], "points", 50.0)
    trace = read_trace(points, np.array([30.0, 20, 10, 0]), np.empty(0))
    assert (trace.order.tolist(), trace.has_times) == ([3, 2, 1, 0], True)


@pytest.mark.parametrize(
    "change",
    [
        lambda times: times // 30 * 30,
        lambda times: 0 * times,
        lambda times: np.where(np.arange(len(times)) == 7, 0, times),
        lambda times: None,
        lambda times: [datetime.datetime.fromtimestamp(2e9 + one, datetime.UTC) for one in times],
        lambda times: (1000 * times).astype("datetime64[ms]"),
    ],
    ids=["a coarse clock", "a stopped one", "one wrong time", "none", "datetimes", "numpy's"],
)
def test_odd_times(grid, change):
    points, times = drive(grid.at("adl"))
    found = match(grid, points, change(times))
    assert spelled(grid, found) == ["abcdhl"]
    assert None not in found.places


def test_a_road_that_traffic_has_closed_is_still_matched(grid):
    points, times = drive(grid.at("eh"))
    before = match(grid, points, times).routes[0].duration
    grid.router.push_traffic([{"way": grid.ways["efgh"], "closed": True}])
    for options in ({}, {"vehicle": {"height": 3}}, {"avoid": [grid.ways["abcd"]]}):
        (route,) = match(grid, points, times, **options).routes
        assert (grid.spell(route), route.duration) == ("efgh", before)


def test_the_profile_decides_between_parallel_roads(town):
    drawing = "a-b" + "-" * 20 + "c-d\n  e" + "-" * 20 + "f"
    roads = town(drawing, {"ab": {}, "bc": {"maxheight": "3"}, "cd": {}, "befc": {}}, row=20)
    points, times = drive(roads.at("ad"))
    assert spelled(roads, match(roads, points, times)) == ["abcd"]
    assert spelled(roads, match(roads, points, times, profile="truck")) == ["abefcd"]
    assert spelled(roads, match(roads, points, times, vehicle={"height": 3.5})) == ["abefcd"]


def test_the_direction_decides_between_carriageways(town):
    oneway = {"oneway": "yes"}
    roads = town("a" + "-" * 20 + "b\nc" + "-" * 20 + "d", {"ba": oneway, "cd": oneway}, row=15)
    assert spelled(roads, match(roads, *drive(roads.at("ab")))) == ["cd"]


def test_a_banned_turn_is_not_matched(town):
    ways = {"ab": {}, "bcd": {}, "bf": {}, "efgh": {}, "cg": {}}
    roads = town(GRID, ways, relations=[("ab", "b", "bf", "no_right_turn")])
    assert "abf" not in "".join(spelled(roads, match(roads, roads.at("ax"), [0, 120])))
    assert spelled(roads, match(roads, roads.at("ax"), [0, 120], profile="car-basic")) == ["abf"]


def test_confidence_falls_with_noise(grid):
    traces = (drive(grid.at("adl"), noise=noise) for noise in (1, 15, 60))
    clean, noisy, wild = (match(grid, *trace).confidence for trace in traces)
    assert 1 >= clean > 0.95 > noisy > wild >= 0
    assert wild < 0.5
    assert match(grid, *drive(grid.at("adl"), noise=15), accuracy=20).confidence > noisy


def test_a_trace_off_the_map_has_no_routes(grid):
    found = match(grid, [(0, 0), (0.001, 0), (0.002, 0)])
    assert (found.routes, found.places, found.confidence) == ([], [None] * 3, 0)


def test_a_long_trace_outgrows_the_first_memory(grid):
    points, times = drive(grid.at("adli" * 100 + "a"), 3)
    (route,) = match(grid, points, times).routes
    assert grid.spell(route) == "abcdhlkjie" * 100 + "a"


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"points": [(0, 0)]}, InputError, "at least 2"),
        ({"points": [(0, 0), (0, math.nan)]}, InputError, r"points\[1\]"),
        ({"points": np.zeros((100_001, 2))}, LimitError, "100,000"),
        ({"times": [1, 2, 3]}, InputError, "times has 3 entries"),
        ({"times": [1, None]}, InputError, r"times\[1\]"),
        ({"times": [2e12, 2e12]}, InputError, "must be seconds"),
        ({"times": "12"}, InputError, "a list"),
        ({"times": ["2030-01-01T00:00"] * 2}, InputError, "no time zone"),
        ({"accuracy": -1}, InputError, "accuracy must be"),
        ({"accuracy": math.nan}, InputError, "accuracy must be"),
        ({"accuracy": [1, 2, 3]}, InputError, "accuracy has 3"),
    ],
)
def test_bad_input_is_named(router, arguments, error, words):
    with pytest.raises(error, match=words):
        router.match_trace(**{"points": [(0, 0), (0, 0)]} | arguments)


@pytest.mark.parametrize("seed", range(12))
def test_any_points_give_routes_on_connected_open_roads(router, seed):
    """Random walks through the demo town. Every route must be one that may be driven."""
    random, (west, south, east, north) = np.random.default_rng(seed), router.status().bounds
    steps = random.normal(0, random.choice([5, 40, 200]), (2, 300)).cumsum(axis=1)
    points = shifted([((west + east) / 2, (south + north) / 2)] * 300, *steps)
    times = random.choice([0, 1, 15, 400], 300, p=[0.1, 0.3, 0.58, 0.02]).cumsum()
    found = router.match_trace(points, times=times, steps=True, annotations=True)
    for route in found.routes:
        assert along(route.geometry)[-1] == pytest.approx(route.distance, rel=0.01, abs=0.5)
        assert sum(step.duration for step in route.legs[0].steps) == pytest.approx(route.duration)
        for way in set(route.way_ids):
            explained = router.explain(way)
            assert explained.forward.speed or explained.backward.speed
    for place, index in zip(found.places, found.route_indices, strict=True):
        assert (place is None) == (index < 0)
        assert place is None or place.snap_distance <= 60.5


@pytest.mark.parametrize("step", [1, 10, 60])
def test_a_real_track_follows_its_corrected_route(step):
    track = real("gps/tracks/04.csv")
    table = np.loadtxt(track, delimiter=",", skiprows=1)
    table, map_path = np.vstack([table[::step], table[-1:]]), track.with_suffix(".osm.pbf")
    truth = np.loadtxt(track.with_suffix(".truth.csv"), int, delimiter=",", skiprows=1)
    at = {one.id: (one.lon, one.lat) for one in osmium.FileProcessor(map_path, osmium.osm.NODE)}
    found = Router.open(map_path).match_trace(table[:, :2], times=table[:, 2])
    pairs = {pair for route in found.routes for pair in itertools.pairwise(route.node_ids)}
    true = {*map(tuple, truth.tolist())}
    wrong, whole = (sum(along([at[a], at[b]])[1] for a, b in one) for one in (pairs ^ true, true))
    assert wrong < 0.045 * whole


@pytest.mark.parametrize("scale", [1, 5, 50])
@pytest.mark.parametrize("has_times", [True, False])
def test_two_points_alone_are_joined_however_far_apart(town, scale, has_times):
    roads = town(GRID, {name: {} for name in STREETS}, column=25 * scale, row=50 * scale)
    (route,) = match(roads, roads.at("al"), [0, 30 * scale] if has_times else None).routes
    assert route.distance == pytest.approx(1000 * scale, rel=0.005)
