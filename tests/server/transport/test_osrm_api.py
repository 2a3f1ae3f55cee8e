import json
import urllib.request
from pathlib import Path
from urllib.parse import quote

import numpy as np
import polyline
import pytest
import routingpy
import vroom
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import osrm
from ridgeway.network.polyline import encode_polyline
from ridgeway_server.demo.town import TRIP, locate, way_id
from support.servers import Server, fetch

AT = osrm.coordinates(TRIP)
SHAPES = [
    f"/route/v1/driving/{AT}",
    f"/route/v1/car/{AT}.json?steps=true&geometries=geojson&annotations=duration,distance,speed,weight,nodes",
    f"/route/v1/car/{AT}?overview=false&skip_waypoints=true",
    f"/table/v1/car/{AT}?annotations=duration,distance&sources=0",
    f"/trip/v1/car/{AT}?roundtrip=false&source=first&destination=last",
    f"/nearest/v1/car/{AT.partition(';')[0]}?number=2",
]
FAILURES = {
    "/route": "InvalidUrl",
    f"/bake/v1/car/{AT}": "InvalidService",
    f"/route/v2/car/{AT}": "InvalidVersion",
    f"/route/v1/car/{AT}?steps=maybe": "InvalidQuery",
    f"/route/v1/car/{AT}?radiuses=1": "InvalidOptions",
    "/route/v1/car/-30,40": "InvalidOptions",
    "/route/v1/car/-30,40;200,40": "InvalidValue",
    "/route/v1/car/-30,40;-31,40?radiuses=;9": "NoSegment",
    f"/table/v1/car/{AT}?sources=2": "InvalidOptions",
    f"/route/v1/car/{AT}?alternatives=4": "TooBig",
    f"/nearest/v1/car/{AT.partition(';')[0]}?number=101": "TooBig",
    f"/nearest/v1/car/{AT.partition(';')[0]}?number=0": "InvalidOptions",
    f"/route/v1/car/{osrm.coordinates(TRIP * 2501)}": "TooBig",
}
# Each body of a POST, and the options that say the same in a URL.
POSTS = [
    ("route", {"steps": True, "alternatives": 1}, "steps=true&alternatives=1"),
    ("route", {"bearings": [None, [90, 170]]}, "bearings=;90,170"),
    ("route", {"radiuses": ["unlimited", 50]}, "radiuses=unlimited;50"),
    ("route", {"exclude": ["toll"], "overview": "full"}, "exclude=toll&overview=full"),
    ("route", {"annotations": ["speed", "nodes"]}, "annotations=speed,nodes"),
    ("table", {"sources": [1], "annotations": ["distance"]}, "sources=1&annotations=distance"),
    ("table", {"destinations": [], "skip_waypoints": True}, "skip_waypoints=true"),
]


def shape(value, path=""):
    """Return every path of keys in a JSON value, each with the type of the value at its end."""
    if isinstance(value, dict):
        return {one for key, item in value.items() for one in shape(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {one for item in value for one in shape(item, f"{path}[]")}
    return {(path, float if type(value) is int else type(value))}


def test_replies_have_the_shape_of_real_osrms(server, demo_map, tmp_path):
    if not osrm.peers().exists():
        pytest.skip("real OSRM is not installed; run `make peers`")
    with osrm.Osrm(demo_map, tmp_path).serving() as real:
        for path in SHAPES:
            assert shape(fetch(server, path)[1]) == shape(real.get(path)), path
        for service, body, _ in POSTS:
            request = urllib.request.Request(
                f"http://127.0.0.1:{real.port}/{service}/v1/car",
                json.dumps(body | {"coordinates": TRIP}).encode(),
                {"Content-Type": "application/json"},
            )
            with urllib.request.urlopen(request) as reply:
                assert json.load(reply)["code"] == "Ok"
        assert {path: real.get(path)["code"] for path in FAILURES} == FAILURES


@pytest.mark.parametrize("path", FAILURES, ids=lambda path: path[:100])
def test_failures_have_osrms_codes(server, path):
    status, body = fetch(server, path)
    assert (status, body["code"]) == (400, FAILURES[path])


@pytest.mark.parametrize(
    "option", ["approaches=kerb;", "waypoints=0;1", "exclude=bridge", "annotations=datasources"]
)
def test_what_is_not_supported_is_refused_by_name(server, option):
    status, body = fetch(server, f"/route/v1/car/{AT}?hints=abc;&{option}")
    assert (status, option.partition("=")[0] in body["message"]) == (400, True)


def test_no_route_and_empty_cells(server):
    server.client.push_traffic([{"way": way, "closed": True} for way in (2, 3, 4)])
    assert fetch(server, f"/route/v1/car/{AT}")[1]["code"] == "NoRoute"
    assert fetch(server, f"/table/v1/car/{AT}")[1]["durations"] == [[0, None], [None, 0]]


@pytest.mark.parametrize(
    ("path", "index"),
    [
        (f"route/v1/car/{AT};-31,40?radiuses=;;9", 2),
        (f"table/v1/car/{AT};-31,40?radiuses=;;9&sources=0&destinations=2;1", 2),
        (f"table/v1/car/-31,40;{AT}?radiuses=9;;&sources=1;0", 0),
        ("nearest/v1/car/-31,40?radiuses=9", 0),
    ],
)
def test_a_point_without_a_road_is_named_as_vroom_expects(server, path, index):
    message = fetch(server, f"/{path}")[1]["message"]
    assert message.startswith(f"Could not find a matching segment for coordinate {index}:")


def test_long_urls_and_polylines(server):
    table = fetch(server, f"/table/v1/car/{osrm.coordinates(TRIP * 2500)}?sources=0")[1]
    line = polyline.encode(TRIP, 6, geojson=True).replace("?", "%3F")
    route = fetch(server, f"/route/v1/car/polyline6({line})")[1]["routes"][0]
    assert table["durations"][0][-1] == pytest.approx(route["duration"], abs=0.1)


@pytest.mark.parametrize(
    "escape", [str, lambda text: quote(text, safe="?")], ids=["raw", "escaped"]
)
def test_a_polyline_may_hold_a_question_mark(server, escape):
    points = [TRIP[0], (TRIP[1][0], TRIP[0][1])]  # a step of 0 is written as "?"
    line = polyline.encode(points, 6, geojson=True)
    assert "?" in line
    for rest in ("", "?overview=false", ".json?steps=true"):
        reply = fetch(server, f"/route/v1/car/{escape(f'polyline6({line})')}{rest}")
        assert reply == fetch(server, f"/route/v1/car/{osrm.coordinates(points)}{rest}")
        assert reply[0] == 200


@settings(max_examples=200)
@given(st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=1), st.integers(5, 6))
def test_polylines_are_encoded_as_the_reference_library_does(points, decimals):
    expected = polyline.encode(points, decimals, geojson=True)
    assert encode_polyline(np.array(points), decimals) == expected


def post(server, service, body, content_type="application/json"):
    body = body if isinstance(body, str) else json.dumps(body)
    return fetch(server, f"/{service}/v1/car", "POST", body, Content_Type=content_type)


@pytest.mark.parametrize(("service", "body", "options"), POSTS)
def test_a_post_is_answered_as_its_url_is(server, service, body, options):
    expected = fetch(server, f"/{service}/v1/car/{AT}?{options}")
    assert expected[0] == 200
    assert post(server, service, body | {"coordinates": np.round(TRIP, 6).tolist()}) == expected


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("{", "InvalidQuery", "no JSON"),
        ("[]", "InvalidQuery", "with coordinates"),
        ({"coordinates": [[1, 2, 3]]}, "InvalidQuery", "coordinates must be"),
        ({"coordinates": [[True, 2]] * 2}, "InvalidQuery", "coordinates must be"),
        ({"coordinates": TRIP, "stpes": True}, "InvalidQuery", "did you mean 'steps'"),
        ({"coordinates": TRIP, "exclude": [["toll"]]}, "InvalidQuery", "nested"),
        ({"coordinates": TRIP, "radiuses": [5]}, "InvalidOptions", "for each coordinate"),
        ({"coordinates": TRIP, "hints": ["x" * 2**22]}, "TooBig", "bytes in a request"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_post_is_refused_with_its_cause(server, body, code, words):
    status, reply = post(server, "route", body)
    assert (status, reply["code"]) == (400, code)
    assert words in reply["message"]


def test_a_post_must_be_json(server):
    assert post(server, "route", {"coordinates": TRIP}, "text/plain")[0] == 415


def test_nearest_lists_segments(town):
    roads = town("a-b-c-d-e", ways={"abcde": {}})
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        reply = fetch(server, f"/nearest/v1/car/{osrm.coordinates(roads.at('a'))}?number=3")[1]
        assert len(server.client.nearest(roads.at("a")[0], limit=3)) == 1
    pairs = [roads.pair(pair) for pair in ("ab", "bc", "cd")]
    assert [one["nodes"] for one in reply["waypoints"]] == [list(p.values()) for p in pairs]


def test_large_replies_are_whole(server):
    path = f"/route/v1/car/{osrm.coordinates(TRIP * 1500)}?geometries=geojson&overview="
    route = server.client.route(np.round(TRIP * 1500, 6), snap_radius=np.inf)
    full, simple = (fetch(server, path + how)[1]["routes"][0] for how in ("full", "simplified"))
    assert full["geometry"]["coordinates"] == np.round(route.geometry, 6).tolist()
    ends = [line["geometry"]["coordinates"][at] for at in (0, -1) for line in (full, simple)]
    assert ends[::2] == ends[1::2]


@pytest.mark.parametrize(
    "tile", ["9" * 5000 + "/0/0", "1/0/" + "9" * 5000, "1/2/0", "23/0/0"], ids=len
)
def test_a_tile_that_cannot_exist_is_not_found(server, tile):
    assert fetch(server, f"/page/tile/roads/{tile}")[0] == 404


def test_routingpy_gets_trucks(server):
    client = routingpy.OSRM(f"http://{server.listener('HTTP')}")
    route = client.directions(TRIP, "truck", overview="full", steps=True)
    assert route.distance == int(server.client.route(TRIP, "truck").distance)
    assert client.matrix(TRIP, "driving").durations[0][1] == server.client.route(TRIP).duration


def test_a_jam_changes_vrooms_tour(server):
    def tour():
        problem = vroom.Input(
            servers={"car": server.listener("HTTP")}, router=vroom._vroom.ROUTER.OSRM
        )
        start = vroom.Location(coords=locate((-1.5, 0)))
        problem.add_vehicle(vroom.Vehicle(1, start=start))
        stops = locate((1.5, 0)), locate((1.5, -2))
        problem.add_job(
            [vroom.Job(n, location=vroom.Location(coords=at)) for n, at in enumerate(stops)]
        )
        problem.set_geometry()
        steps = problem.solve(exploration_level=5, nb_threads=1).routes
        return steps[steps["type"] == "job"]["id"].tolist()

    assert tour() == [0, 1]
    server.client.push_traffic([{"way": way_id("Old Bridge"), "speed": 1}])
    assert tour() == [1, 0]


def test_http_has_the_tokens_of_grpc_in_every_worker(demo_map):
    workers = 2 if Path("/proc/self/fd").exists() else 0
    with Server(demo_map, "--http", "0", "--query-token", "q", "--workers", workers) as server:
        assert fetch(server, SHAPES[0])[0] == fetch(server, "/page/tile/roads/0/0/0")[0] == 401
        assert fetch(server, SHAPES[0], Authorization="Bearer q")[0] == 200


@pytest.mark.parametrize(
    ("headers", "feed", "status"),
    [
        ({}, [{"way": 2, "closed": True}], 200),
        ({"Origin": "http://example.test"}, [], 403),
        ({"Sec_Fetch_Site": "cross-site"}, [], 403),
        ({"Content_Type": "text/plain"}, [], 403),
        ({"Host": "rebound.test"}, [], 403),
        ({}, "feed.csv", 400),
    ],
)
def test_only_the_page_can_write(server, headers, feed, status):
    headers = {"Content_Type": "application/json"} | headers
    assert (
        fetch(server, "/page/call/push_traffic", "POST", json.dumps({"feed": feed}), **headers)[0]
        == status
    )


def test_an_option_that_only_osrm_has_is_not_taken_for_a_misspelling(server):
    _, reply = fetch(server, f"/route/v1/car/{AT}?waypoints=0;1")
    assert reply["message"] == "the option waypoints is not supported"
