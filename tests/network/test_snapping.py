"""Which road a coordinate snaps to."""

import numpy as np
import pytest
import shapely

from ridgeway import InputError
from support.oracle import metric_of

ONE_WAY = {"oneway": "yes"}


@pytest.mark.parametrize("profile", ["car", "car-basic", "distance"])
def test_a_target_behind_the_source_on_a_one_way_is_round_the_block(town, profile):
    roads = town("a-1-2-b\n|     |\nd-----c", ways={"ab": ONE_WAY, "bcda": ONE_WAY})
    assert roads.trip("12", profile).distance == pytest.approx(50, abs=0.1)
    assert roads.trip("21", profile).distance == pytest.approx(450, abs=0.1)


def test_any_road_may_be_taken_at_a_junction(town):
    roads = town("  n\nw-x-e\n  s", ways={"wxe": {}, "nxs": {}})
    trips = [f"x{end}" for end in "nesw"] + [f"{end}x" for end in "nesw"]
    assert [roads.trip(trip).duration for trip in trips] == [pytest.approx(7.2, abs=0.01)] * 8


def test_the_main_network_is_preferred_to_a_nearer_detached_car_park(town):
    roads = town("  p1q\n\na-------b", ways={"ab": {}, "pq": {"highway": "service"}})
    start = roads.trip("1b").places[0]
    assert (start.way_id, round(start.snap_distance)) == (roads.ways["ab"], 100)
    assert roads.trip("1b", snap_to_any=True) is None
    assert roads.route("pq", snap_radius=20) == "pq"


def test_islands_depend_on_the_profile(town):
    ways = {"ab": {}, "bc": {"maxweight": "5"}, "cd": {}}
    roads = town("a---------------b-c-d", ways=ways)
    assert (roads.route("ad"), roads.route("ad", profile="truck")) == ("abcd", "ab")


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"route": "ferry"}, {"motor_vehicle": "no"}])
def test_a_street_wins_over_a_nearer_tunnel_ferry_or_closed_road(town, tags):
    roads = town("a-1-b\nc---d", ways={"ab": tags, "acdb": {}})
    assert roads.trip("1d").places[0].way_id == roads.ways["acdb"]
    anywhere = roads.trip("1d", snap_to_any=True).places[0]
    assert anywhere.way_id == roads.ways["acdb" if "motor_vehicle" in tags else "ab"]


def test_a_heading_picks_the_carriageway(town):
    roads = town("a-------b\n    1\n\nd-------c", ways={"ab": ONE_WAY, "bcda": ONE_WAY})
    assert roads.route("1a", headings=[90, None]) == "bcda"
    assert roads.route("1a", headings=[270, None]) == "da"
    with pytest.raises(InputError, match="heading 0° within 60 m"):
        roads.route("1a", headings=[0, None], snap_radius=60)


@pytest.mark.parametrize(
    "origin", [(15.6, 78.2), (179.999, -16.8), (179.997, 66), (-0.001, 0.0005)]
)
def test_far_north_and_across_the_antimeridian(town, origin):
    drawing = """
        a-------b
           1    |
                |
           2    |
        d-------c
    """
    route = town(drawing, ways={"abcd": {}}, origin=origin).trip("12")
    assert [round(place.snap_distance) for place in route.places] == [50, 50]
    assert route.distance == pytest.approx(450, abs=0.5)
    assert all(abs(lon) <= 180 for lon, _ in route.geometry)


def test_the_index_finds_the_nearest_of_all_segments(router):
    points = metric_of(router, "car").network.roads.points
    scale = (np.cos(np.radians(40)), 1)
    corners = np.column_stack([points["lon"], points["lat"]]) / 1e7 * scale
    starts = np.flatnonzero(points["road"][:-1] == points["road"][1:])
    roads = shapely.multilinestrings(np.stack([corners[starts], corners[starts + 1]], axis=1))
    asked = np.random.default_rng(4).uniform((-30.02, 39.99), (-29.98, 40.01), (500, 2))
    found = [place.snap_distance for place in router.route(asked, snap_radius=5000).places]
    expected = shapely.distance(roads, shapely.points(asked * scale)) * 111_195
    assert found == pytest.approx(expected, abs=0.2)
