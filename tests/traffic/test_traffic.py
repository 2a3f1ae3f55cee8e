import gzip
import time

import pytest

from ridgeway import InputError
from support.servers import eventually

LINE = "a-1-b-2-c-3-d"


@pytest.fixture
def road(town):
    """A straight road whose segments are each 100 m long and take 10 s."""
    return town(LINE, ways={"abcd": {"maxspeed": "36"}})


def seconds(roads, trip="ad", profile="car"):
    route = roads.trip(trip, profile)
    return route and round(route.duration)


def test_a_row_slows_one_segment_in_one_direction(road):
    a, b, c = map(road.node, "abc")
    report = road.router.push_traffic(f"{a},{b},18\n{a},{c},5\n".encode())
    assert (report.matched, report.unmatched, report.unmatched_rows[0].row) == (1, 1, 2)
    assert "not next to each other" in report.unmatched_rows[0].reason
    assert [seconds(road, trip) for trip in ("ab", "ba", "bc")] == [20, 10, 10]


@pytest.mark.parametrize("profile", ["car", "truck", "distance", "car-basic"])
def test_a_closed_segment_leaves_the_rest_of_its_edge_open(road, profile):
    road.router.push_traffic([road.pair("bc", speed=0)])
    trips = ("a1", "1b", "3d", "ad", "da")
    assert [seconds(road, trip, profile) for trip in trips] == [5, 5, 5, None, 30]


def test_clearing_a_row_restores_its_road_exactly(road):
    before = road.trip("ab").weight
    road.router.push_traffic([road.pair("ab", closed=True), road.pair("cd", factor=0.5)])
    assert road.router.clear_traffic([road.pair("ab")]).removed == 1
    assert (road.trip("ab").weight, seconds(road, "cd")) == (before, 20)


def test_a_vehicle_keeps_its_own_top_speed(road):
    road.router.push_traffic([{"way": road.ways["abcd"], "speed": 140}])
    assert road.trip("ad", "truck").duration == pytest.approx(300 / 80 * 3.6, abs=0.01)
    assert road.trip("ad", "car").duration == pytest.approx(300 / 140 * 3.6, abs=0.01)


def test_no_row_opens_a_one_way(town):
    roads = town(LINE, ways={"abcd": {"oneway": "yes"}})
    roads.router.push_traffic([roads.pair("ba", speed=50)])
    assert roads.route("ba") is None


def test_rows_by_way_and_by_coordinate(road):
    lon, lat = road.places["2"]
    road.router.push_traffic([{"way": road.ways["abcd"], "direction": "backward", "speed": 18}])
    assert (seconds(road), seconds(road, "da")) == (30, 60)
    road.router.push_traffic([{"lon": lon, "lat": lat, "heading": 80, "speed": 9}])
    assert (seconds(road), seconds(road, "da")) == (120, 60)
    report = road.router.push_traffic([{"lon": lon, "lat": lat, "heading": 0, "speed": 9}])
    assert report.unmatched == 1


def test_a_turn_penalty_replaces_the_profiles_and_creates_no_turn(town):
    ban = [("sx", "x", "xe", "no_right_turn")]
    roads = town("w-x-e\n  s", ways={"sx": {}, "xw": {}, "xe": {"oneway": "yes"}}, relations=ban)
    s, x, w, e = map(roads.node, "sxwe")
    before, banned = seconds(roads, "sw"), roads.route("se")
    roads.router.push_traffic(f"{s},{x},{w},0\n{s},{x},{e},0\n".encode())
    assert (seconds(roads, "sw"), roads.route("se")) == (before - 8, banned)


def test_the_most_cautious_source_counts_and_each_replaces_only_itself(road):
    push = road.router.push_traffic
    push([road.pair("ab", speed=9), road.pair("bc", speed=9)], source="probes")
    push([road.pair("ab", speed=18)], source="city")
    assert seconds(road) == 90
    push([road.pair("cd", speed=18)], source="probes", replace=True)
    assert seconds(road) == 50
    push([road.pair("ab", speed=12)], source="city")
    listing = road.router.list_traffic(source="city")
    assert listing.rows == [road.pair("ab", speed=12, source="city")]
    assert (road.router.clear_traffic(source="city").removed, seconds(road)) == (1, 40)


def test_rows_start_and_end_by_themselves(road):
    road.router.push_traffic([road.pair("cd", speed=18)])
    start = time.time() + 1
    road.router.push_traffic([road.pair("ab", closed=True, start=start, ttl=1)])
    assert seconds(road) == 40 or time.time() > start
    eventually(lambda: seconds(road) is None)
    assert time.time() >= start
    eventually(lambda: seconds(road) == 40)
    assert time.time() >= start + 1
    assert len(road.router.list_traffic().rows) == 1


def test_a_dry_run_and_an_empty_file_change_nothing(road):
    assert road.router.push_traffic([road.pair("ab", speed=1)], dry_run=True).matched == 1
    assert road.router.push_traffic(b"", replace=True).revision == 0
    assert seconds(road) == 30


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("{b},{c}", "cut short"),
        ("{b},{c},nan", "finite number"),
        ("{b},{c},-5", "from 0 to 1000"),
        ("8.62475E+09,{c},5", "spreadsheet"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_applied(road, line, words):
    feed = ("{a},{b},18\n" + line).format_map({name: road.node(name) for name in "abc"}).encode()
    with pytest.raises(InputError, match=f"line 2: .*{words}"):
        road.router.push_traffic(feed)
    assert seconds(road) == 30
    assert road.router.push_traffic(feed, skip_bad_rows=True).skipped == 1
    assert seconds(road) == 40


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("{a},{b},86.59", "ascii"),
        ("{a},{b},86.59,2.5,a comment\r\n\r\n", "utf-8-sig"),
        ("Vitesses relevées\n\nSpeed;To_Node;FROM NODE\n86,59; {b} ;{a}\n", "cp1252"),
        ('"from"\t"to"\t"speed_kmh"\r\n"{a}"\t"{b}"\t"86,59"\r\n', "utf-16"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_files_as_people_save_them(road, text, encoding, pack):
    road.router.push_traffic(pack(text.format(a=road.node("a"), b=road.node("b")).encode(encoding)))
    assert road.router.list_traffic().rows == [road.pair("ab", speed=86.59, source="default")]


def test_profiles_follow_what_they_extend_and_get_the_current_traffic(road):
    router = road.router
    router.push_traffic([road.pair("ab", speed=9)])
    router.deploy("name: van\nextends: car\nvehicle: {max_speed: 18}")
    router.deploy("name: tall\nextends: van")
    assert seconds(road, profile="tall") == 80
    router.deploy("name: van\nextends: car\nvehicle: {max_speed: 12}")
    assert seconds(road, profile="tall") == 100
    assert (router.rollback_profile("van").version, seconds(road, profile="tall")) == (1, 80)
    with pytest.raises(InputError, match="van is extended by tall"):
        router.remove_profile("van")


def test_rows_survive_the_compaction_of_the_store(road):
    road.router.push_traffic([road.pair("ab", speed=9)], source="gone")
    road.router.push_traffic([{"way": road.ways["abcd"], "speed": 18}], source="kept")
    road.router.push_traffic([road.pair("cd", speed=36)], source="kept")
    road.router.clear_traffic(source="gone")
    for speed in (3, 4, 9):
        road.router.push_traffic([road.pair("bc", speed=speed)] * 3000)
    assert (seconds(road), road.router.status().traffic_rows) == (70, 3)
    assert (road.router.clear_traffic(source="default").removed, seconds(road)) == (1, 50)


@pytest.mark.parametrize("export", [b"", b"way,closed\nxx,yes\n"])
def test_a_failed_export_opens_no_closed_road(router, export):
    router.push_traffic([{"way": 2, "closed": True}])
    report = router.push_traffic(export, replace=True, skip_bad_rows=True)
    assert "replaces nothing" in report.warnings[0]
    assert router.status().traffic_rows == 1
    router.push_traffic(b"way,closed\n", replace=True)
    assert router.status().traffic_rows == 0
