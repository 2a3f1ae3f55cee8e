"""Traffic rows that name their roads by a line or an area, also in GeoJSON and WZDx files."""

import json
import time

import numpy as np
import polyline
import pytest
import shapely

from ridgeway import InputError, LimitError
from support.drives import shifted
from support.town import FIRST_ID

DRAWING = """
    a-------b---m---c-------d
    |       |       |       |
    e-------f-------g-------h
"""
STREETS = "abmcd", "efgh", "ae", "bf", "cg", "dh"
FAR = "2100-01-01T00:00:00Z"


@pytest.fixture
def roads(town):
    return town(DRAWING, {name: {} for name in STREETS})


def line(locations, kind="LineString"):
    return {"type": kind, "coordinates": np.array(locations).tolist()}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def held(roads):
    """The segments that have rows, such as "ab", with those rows."""
    rows = roads.router.list_traffic().rows
    return {chr(row["from_node"] - FIRST_ID) + chr(row["to_node"] - FIRST_ID): row for row in rows}


def close(roads, geometry, **fields):
    """Return the segments that a row closes, or why it closes none."""
    roads.router.clear_traffic()
    report = roads.router.push_traffic([{"geometry": geometry, "closed": True, **fields}])
    return " ".join(sorted(held(roads))) if report.matched else report.unmatched_rows[0].reason


@pytest.mark.parametrize(
    "form",
    [
        line,
        lambda corners: json.dumps(feature(line(corners))),
        shapely.LineString,
        lambda corners: shapely.LineString(corners).wkt,
        lambda corners: (
            f"SRID=4326;{shapely.force_3d(shapely.MultiLineString([corners])).wkt.lower()}"
        ),
        lambda corners: polyline.encode(corners, 5, geojson=True),
        lambda corners: polyline.encode(corners, 6, geojson=True),
    ],
)
def test_a_line_closes_the_segments_along_it_and_no_crossing_street(roads, form):
    geometry = form(shifted(roads.at("bcg"), 6, 5).tolist())
    assert close(roads, geometry) == "bm cg mc"
    assert "bmc" not in roads.route("a", "d")
    assert roads.route("d", "a") == "dcmba"
    assert roads.router.clear_traffic([{"geometry": geometry}]).removed == 3


def test_directions(roads):
    geometry = line(roads.at("bm"))
    assert close(roads, geometry, direction="backward") == "mb"
    assert close(roads, geometry, direction="both") == "bm mb"


def test_a_short_line_closes_the_segment_that_it_is_on(roads):
    assert close(roads, line(shifted(roads.at("aa"), np.array([60, 70])))) == "ab"


def test_an_area_closes_all_that_it_touches_both_ways(roads):
    area = shapely.Point(roads.places["m"]).buffer(0.0002)
    assert close(roads, area) == close(roads, area.wkt) == "bm cm mb mc"
    assert "touches no road" in close(roads, shapely.Point(0, 0).buffer(1))


def test_a_point_is_a_coordinate(roads):
    assert close(roads, shapely.Point(roads.places["m"]), heading=90) == "bm mc"


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        (lambda at: shifted(at("ad"), north=-25), "m from the line on average"),
        (lambda at: shifted(at("bc"), north=-50), "of the line is along|no road within"),
        (lambda at: at("ag"), "of the line is along|from the line|m long"),
        (lambda at: shifted(at("mm"), north=np.array([15, -15])), "m long"),
        (lambda at: shifted(at("ad"), north=5000), "outside this map"),
        (lambda at: np.array(at("ad"))[:, ::-1], "look swapped"),
    ],
    ids=["beside", "between", "diagonal", "across", "elsewhere", "swapped"],
)
def test_a_line_that_fits_no_road_is_reported(roads, corners, words):
    reason = close(roads, line(corners(roads.at)))
    assert any(one in reason for one in words.split("|")), reason
    assert not held(roads)


def test_a_line_that_leaves_the_map_counts_up_to_there(roads):
    row = {"geometry": line(shifted(roads.at("cd"), np.array([0, 9000]))), "speed": 9}
    assert "leave this map" in roads.router.push_traffic([row]).warnings[0]
    assert list(held(roads)) == ["cd"]


def parallel(town, upper, lower):
    drawing = "a" + "-" * 20 + "b\nc" + "-" * 20 + "d"
    return town(drawing, {"ba": {"oneway": "yes"} | upper, "cd": lower}, row=12)


def test_a_divided_road_is_closed_on_the_side_of_the_direction(town):
    roads = parallel(town, {"name": "Ring"}, {"name": "Ring", "oneway": "yes"})
    assert close(roads, line(roads.at("ab"))) == "cd"
    assert close(roads, line(roads.at("ba"))) == "ba"
    assert {"ba", "cd"} <= {*close(roads, line(roads.at("ab")), direction="both").split()}


def test_a_line_against_a_one_way_is_not_moved_to_the_next_street(town):
    roads = parallel(town, {"name": "Ring"}, {"name": "Side Street"})
    assert "against a one-way" in close(roads, line(roads.at("ab")))
    assert close(roads, line(roads.at("ab")), direction="both") == "ab ba"


def test_a_road_that_no_bundled_profile_may_use_can_be_named(town):
    roads = parallel(town, {"access": "no", "highway": "busway"}, {})
    assert close(roads, line(roads.at("ba"))) == "ba"


def test_two_points_follow_one_street_round_its_bend(town):
    roads = town(DRAWING, {"abfgcd": {}})
    assert close(roads, line(roads.at("ad"), "MultiPoint")) == "ab bf cd fg gc"
    assert "line" in close(roads, line(roads.at("ad")))


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        ("High Street", "give a line or an area"),
        ("LINESTRING(1 2,", "no valid WKT"),
        ("LINESTRING EMPTY", "empty"),
        ("SRID=3857;LINESTRING(1 2, 3 4)", "must be 4326"),
        ("LINESTRING(500000 4000000, 500100 4000000)", "no longitude and latitude"),
        ("LINESTRING(0 0, 20 0)", "at most 1,000 km"),
        ('{"type": "LineString"', "no valid JSON"),
        ({"type": "LineString", "coordinates": 3}, "give a line or an area"),
        (7, "must be GeoJSON"),
    ],
)
def test_a_bad_geometry_refuses_the_feed(roads, geometry, words):
    with pytest.raises(InputError, match=f"row 0: geometry.*{words}"):
        close(roads, geometry)


def test_a_csv_file_has_geometries_beside_other_rows(roads):
    wkt = shapely.LineString(roads.at("ab")).wkt
    text = f'way,WKT,speed\n\n,"{wkt}",9\n{roads.ways["dh"]},junk,8\n'
    report = roads.router.push_traffic(text.encode())
    assert (report.matched, len(report.warnings)) == (2, 1)
    rows = roads.router.list_traffic().rows
    assert rows[0] == roads.pair("ab", speed=9, source="default")
    assert [row.get("way") for row in rows] == [None, roads.ways["dh"]]


def test_a_file_of_node_pairs_keeps_its_meaning_beside_a_geometry(roads):
    pair, wkt = roads.pair("ab"), shapely.LineString(roads.at("gh")).wkt
    text = f'u,v,speed,geometry\n{pair["from_node"]},{pair["to_node"]},9,"{wkt}"\n'
    roads.router.push_traffic(text.encode())
    assert list(held(roads)) == ["ab"]


def test_a_geojson_file_has_its_fields_in_its_properties(roads):
    feed = collection(
        feature(line(roads.at("ab")), speed_mph=10, until=FAR, street="x", **{"from": "Main St"}),
        feature(line([(0, 0), (0, 0.1)]), closed=True),
    )
    for given in (feed, feed["features"], json.dumps(feed).encode("utf-16")):
        report = roads.router.push_traffic(given, replace=True)
        assert [note.row for note in report.unmatched_rows] == [2]
        assert held(roads)["ab"].items() >= {"speed": 16.09344, "end": 4102444800}.items()
        assert "the property 'street' is ignored" in report.warnings
    with pytest.raises(InputError, match="the property 'closed_until' is unknown"):
        roads.router.push_traffic(feature(line(roads.at("ab")), closed=True, closed_until=FAR))
    with pytest.raises(InputError, match="feature 1: the row has no speed"):
        roads.router.push_traffic(feature(line(roads.at("ab"))))


def event(geometry, impact="all-lanes-closed", direction="eastbound", kind="work-zone", **more):
    details = {"event_type": kind, "direction": direction, "road_names": ["X"]}
    times = {"start_date": "2020-01-01T00:00:00Z", "end_date": FAR}
    return feature(geometry, core_details=details, vehicle_impact=impact, **times | more)


LANES = [{"type": "shoulder", "status": "open"}, {"type": "general", "status": "closed"}]


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        ({}, {"ab": {"closed": True}}),
        ({"impact": "some-lanes-closed-merge-left"}, {"ab": {"factor": 0.7}}),
        ({"impact": "flagging"}, {"ab": {"factor": 0.4}}),
        ({"impact": "all-lanes-open", "reduced_speed_limit_kph": 20}, {"ab": {"speed": 20}}),
        ({"impact": "all-lanes-open", "reduced_speed_limit_kph": "20"}, {"ab": {"speed": 20}}),
        (
            {"direction": "westbound", "beginning_milepost": "2", "ending_milepost": "1"},
            {"ab": {}},
        ),
        ({"impact": "unknown", "lanes": LANES}, {"ab": {"closed": True}}),
        ({"direction": "northbound"}, {"ab": {}}),
        ({"direction": "westbound"}, {"ba": {}}),
        ({"direction": "westbound", "beginning_milepost": 2, "ending_milepost": 1}, {"ab": {}}),
        ({"direction": "northbound", "beginning_milepost": 2, "ending_milepost": 1}, {"ba": {}}),
        ({"direction": "eastbound", "beginning_milepost": 2, "ending_milepost": 1}, {"ab": {}}),
        ({"direction": "undefined"}, {"ab": {}, "ba": {}}),
        ({"impact": "all-lanes-open"}, {}),
        ({"event_status": "cancelled"}, {}),
        ({"kind": "detour"}, {}),
    ],
)
def test_a_work_zone(roads, details, expected):
    report = roads.router.push_traffic(collection(event(line(roads.at("ab")), **details)))
    rows = held(roads)
    assert rows.keys() == expected.keys()
    assert all(rows[name].items() >= fields.items() for name, fields in expected.items())
    assert expected or "no effect" in report.warnings[0]


def test_a_work_zone_whose_coordinates_are_text(roads):
    geometry = {"type": "LineString", "coordinates": [[*map(str, at)] for at in roads.at("ab")]}
    roads.router.push_traffic(collection(event(geometry)))
    assert held(roads).keys() == {"ab"}


def test_a_work_zone_counts_between_its_dates(roads):
    start = time.strftime("%FT%TZ", time.gmtime(time.time() + 86_400))
    over = event(line(roads.at("ef")), end_date="2021-01-01T00:00:00Z")
    report = roads.router.push_traffic(
        collection(over, event(line(roads.at("bc")), start_date=start))
    )
    assert [(note.row, note.reason) for note in report.unmatched_rows] == [
        (1, "its end has passed")
    ]
    assert roads.route("a", "d") == "abmcd"
    assert "m" not in roads.route("a", "d", depart_at=start)


def test_a_closure_counts_over_a_milder_event_on_the_same_road(roads):
    geometry = line(roads.at("bc"))
    later = event(geometry, "some-lanes-closed", start_date="2021-01-01T00:00:00Z")
    roads.router.push_traffic(collection(event(geometry), later))
    assert "m" not in roads.route("a", "d")


def test_an_event_of_version_3_and_one_with_an_unknown_impact(roads):
    old = feature(line(roads.at("ab")), vehicle_impact="all-lanes-closed", direction="eastbound")
    assert roads.router.push_traffic(old).matched == 1
    with pytest.raises(InputError, match="feature 1: vehicle_impact is 'shut'"):
        roads.router.push_traffic(event(line(roads.at("ab")), "shut"))


def test_areas_over_too_many_segments_are_refused_early(roads, monkeypatch):
    monkeypatch.setattr("ridgeway.traces.lines.max_entries", lambda _: 50)
    rows = [{"geometry": shapely.Point(roads.places["m"]).buffer(1), "closed": True}] * 3
    with pytest.raises(LimitError, match="66 segments under geometries"):
        roads.router.push_traffic(rows)


def test_a_line_on_one_carriageway_may_name_the_other_of_a_wide_road(town):
    road, side = {"name": "Broad Way", "oneway": "yes"}, {"name": "Side Street"}
    roads = town(DRAWING, {"abmcd": road, "hgfe": road, "bf": side, "cg": side}, row=12)
    assert close(roads, line(roads.at("cb"))) == "gf"
    other = town(DRAWING, {"abmcd": road, "hgfe": road | {"name": "Back Lane"}}, row=12)
    assert "against a one-way" in close(other, line(other.at("cb")))
