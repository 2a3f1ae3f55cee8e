"""Trips and loops through a server: gRPC, the command line with its files, and OSRM's `/trip`."""

import csv
import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from benchmarks import osrm
from ridgeway_server.cli.main import ridgeway
from ridgeway_server.demo.town import TRIP, locate
from support.servers import fetch

NAMES = ["Depot", "=Far & <away>", "Near", "Middle"]
STOPS = [locate((x, 0)) for x in (-5.5, -1.5, -4.5, -2.5)]  # along one street
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def run(server, tmp_path):
    with (path := tmp_path / "stops.csv").open("w", newline="") as file:
        rows = ([name, *at] for name, at in zip(NAMES, STOPS, strict=True))
        csv.writer(file).writerows([["Customer", "lon", "lat"], *rows])

    def run(*arguments):
        words = [str(path) if word == "STOPS" else word for word in arguments]
        command = [*words, "--server", server.address]
        return CliRunner().invoke(ridgeway, command, catch_exceptions=False).stdout

    return run


def test_a_client_gets_what_a_router_does(server, router):
    for ends in ({}, {"start": None, "end": -1}, {"start": 2, "end": None}):
        ours, theirs = (one.trip(STOPS, steps=True, **ends) for one in (router, server.client))
        assert (ours.order, ours.route.legs) == (theirs.order, theirs.route.legs)
    loops = [one.round_trip(TRIP[0], duration=600, seed=-5) for one in (router, server.client)]
    assert loops[0].geometry == loops[1].geometry


def test_the_stops_keep_their_labels_in_every_format(run):
    expected = ["Depot", "Near", "Middle", "=Far & <away>"]
    open_trip = "trip", "STOPS", "--end", "any"
    lines = run(*open_trip).splitlines()[1:]
    assert all(name in line for name, line in zip(expected, lines, strict=True))
    whole = json.loads(run(*open_trip, "--json"))
    assert (whole["names"], whole["order"]) == (expected, [0, 2, 3, 1])
    rows = list(csv.DictReader(run(*open_trip, "--csv").splitlines()))
    assert [row["name"] for row in rows] == [*expected[:3], "'=Far & <away>"]
    assert float(rows[-1]["seconds"]) == whole["route"]["duration"]
    line, *points = json.loads(run(*open_trip, "--geojson"))["features"]
    assert line["geometry"]["coordinates"] == whole["route"]["geometry"]
    assert [point["properties"]["name"] for point in points] == expected
    root = ElementTree.fromstring(run(*open_trip, "--gpx"))
    assert [name.text for name in root.findall("wpt/name", GPX)] == expected
    track = [
        [float(at.get(key)) for key in ("lon", "lat")] for at in root.iterfind(".//trkpt", GPX)
    ]
    assert track == [pytest.approx(at, abs=1e-7) for at in whole["route"]["geometry"]]


def test_the_ends_are_chosen_by_label(run):
    closed = list(csv.DictReader(run("trip", "STOPS", "--start", "near", "--csv").splitlines()))
    assert (len(closed), closed[0]["name"], closed[-1]["name"]) == (5, "Near", "Near")
    found = json.loads(run("trip", "STOPS", "--start", "any", "--end", "Depot", "--json"))
    assert found["order"] == [1, 3, 2, 0]
    with pytest.raises(ValueError, match="no stop is called 'Depo'; did you mean 'Depot'"):
        run("trip", "STOPS", "--end", "Depo")


def test_a_stop_that_cannot_be_reached_is_named_by_its_label(server, run):
    server.client.push_traffic([{"lon": STOPS[2][0], "lat": STOPS[2][1], "closed": True}])
    with pytest.raises(ValueError, match=r"^'Near' cannot be reached from the other stops"):
        run("trip", "STOPS")
    status, reply = fetch(server, f"/trip/v1/car/{osrm.coordinates(STOPS)}")
    assert (status, reply["code"]) == (400, "NoTrips")


def test_routes_and_loops_are_written_as_gpx(run):
    start, end = (f"{lon},{lat}" for lon, lat in TRIP)
    routes = ElementTree.fromstring(run("route", start, end, "--alternatives", "1", "--gpx"))
    assert [name.text for name in routes.findall("trk/name", GPX)] == ["Route", "Alternative 1"]
    run("profile", "deploy", "scenic")
    loop = run("round-trip", start, "--distance", "4000", "--profile", "scenic", "--gpx")
    first, *others, last = ElementTree.fromstring(loop).findall(".//trkpt", GPX)
    assert (first.attrib, len(others) > 4) == (last.attrib, True)


@pytest.mark.parametrize(
    ("options", "first", "last", "legs"),
    [
        ("", 0, None, 4),
        ("destination=last", 3, None, 4),
        ("source=first&destination=last", 0, 3, 4),
        ("roundtrip=false&source=first", 0, 1, 3),
        ("roundtrip=false&destination=last", None, 3, 3),
        ("roundtrip=false&source=first&destination=last", 0, 3, 3),
        ("roundtrip=false", None, None, 3),
    ],
)
def test_osrms_options_fix_the_ends(server, options, first, last, legs):
    reply = fetch(server, f"/trip/v1/driving/{osrm.coordinates(STOPS)}?{options}")[1]
    visits = [point["waypoint_index"] for point in reply["waypoints"]]
    assert (sorted(visits), len(reply["trips"][0]["legs"])) == ([0, 1, 2, 3], legs)
    assert (first in (None, visits.index(0)), last in (None, visits.index(3))) == (True, True)
    for point, stop in zip(reply["waypoints"], STOPS, strict=True):
        assert point["location"] == pytest.approx(stop, abs=1e-5)


@pytest.mark.parametrize(
    ("path", "code", "words"),
    [
        (f"{osrm.coordinates(STOPS)};0,0?radiuses=;;;;5", "NoSegment", "for coordinate 4"),
        (f"{osrm.coordinates(STOPS)}?source=last", "InvalidQuery", "use any, first"),
        (osrm.coordinates(STOPS * 251), "TooBig", "the limit is 1,000"),
    ],
    ids=["no road", "a word", "too many"],
)
def test_osrms_errors(server, path, code, words):
    reply = fetch(server, f"/trip/v1/car/{path}")[1]
    assert (reply["code"], words in reply["message"]) == (code, True)
