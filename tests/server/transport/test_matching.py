"""Traces and geometries through a real server: gRPC, OSRM's match service and the command line."""

import json

import numpy as np
import pytest
import shapely

from ridgeway_server.demo.osm_xml import OsmXml
from support.drives import drive, write_csv
from support.servers import Server, count_of, fetch


@pytest.fixture
def trace(router):
    """A route through the demo town, and points along it, of which the fourth is an outlier."""
    west, south, east, north = router.status().bounds
    corners = np.array([(west, south), (east, north)])
    route = router.route(corners * 0.7 + corners[::-1] * 0.3)
    points, times = drive(route.geometry, 6, start=2e9)
    points[3] = 0, 0
    return route, points.round(6), times.round()


def url(points, times, options=""):
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
    stamps = ";".join(map(str, times.astype(int)))
    return f"/match/v1/driving/{coordinates}?timestamps={stamps}{options}"


def test_the_client_gets_what_the_router_does(server, router, trace):
    route, points, times = trace
    local, remote = (
        one.match_trace(points, times=times, steps=True) for one in (router, server.client)
    )
    assert remote.routes[0].node_ids == route.node_ids
    assert remote.places[3] is None
    assert (remote.places, remote.route_indices) == (local.places, local.route_indices)
    assert (remote.confidence, remote.routes[0].legs) == (local.confidence, local.routes[0].legs)


def test_match_has_osrms_shape(server, trace):
    route, points, times = trace
    status, reply = fetch(server, url(points, times, "&steps=true&annotations=true&tidy=true"))
    assert (status, reply["code"]) == (200, "Ok")
    (matching,), tracepoints = reply["matchings"], reply["tracepoints"]
    assert matching["distance"] == pytest.approx(route.distance, abs=1)
    assert matching["duration"] == pytest.approx(route.duration, abs=0.5)
    assert 0.5 < matching["confidence"] <= 1
    assert tracepoints.pop(3) is None
    assert [one["waypoint_index"] for one in tracepoints] == list(range(len(matching["legs"]) + 1))
    assert tracepoints[0].keys() >= {"matchings_index", "alternatives_count", "name", "location"}
    (plain,) = fetch(server, url(points, times))[1]["matchings"]
    for figure in ("weight", "duration", "distance"):
        assert [leg[figure] for leg in plain["legs"]] == [leg[figure] for leg in matching["legs"]]
        assert plain[figure] == matching[figure]
    assert np.array([one["location"] for one in tracepoints[3:]]) == pytest.approx(
        points[4:], abs=3e-6
    )
    assert all(leg["steps"] and leg["annotation"]["nodes"] for leg in matching["legs"])


def test_waypoints_choose_the_legs_and_gaps_the_matchings(server, trace):
    _, points, times = trace
    reply = fetch(server, url(points, times, f"&waypoints=0;5;{len(times) - 1}"))[1]
    assert len(reply["matchings"][0]["legs"]) == 2
    assert [one["waypoint_index"] for one in reply["tracepoints"][4:7]] == [None, 1, None]
    times[8:] += 7200
    for gaps, count in (("split", 2), ("ignore", 1)):
        assert len(fetch(server, url(points, times, f"&gaps={gaps}"))[1]["matchings"]) == count


def test_a_post_is_like_a_get(server, trace):
    _, points, times = trace
    body = json.dumps({"coordinates": points.tolist(), "timestamps": times.tolist()})
    posted = fetch(server, "/match/v1/car", "POST", body, content_type="application/json")
    assert posted == fetch(server, url(points, times))


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        ("0,0;0.001,0", "NoMatch"),
        ("0,0", "InvalidOptions"),
        ("0,0;1,1?timestamps=1", "InvalidOptions"),
        ("0,0;1,1?timestamps=1;", "InvalidOptions"),
        ("0,0;1,1?timestamps=1;x", "InvalidQuery"),
        ("0,0;1,1?radiuses=-1;5", "InvalidValue"),
        ("0,0;1,1;2,2?waypoints=0;1", "InvalidValue"),
        ("0,0;1,1?gaps=join", "InvalidQuery"),
    ],
)
def test_failures_have_osrms_codes(server, request_, code):
    status, reply = fetch(server, f"/match/v1/car/{request_}")
    assert (status, reply["code"]) == (400, code)


def test_the_command_matches_on_the_server(server, trace, tmp_path):
    result = server.run("match", write_csv(tmp_path / "t.csv", [trace[1:]]), "--json")
    assert json.loads(result.stdout)[0]["routes"][0]["node_ids"] == trace[0].node_ids


def test_geometries_travel_as_rows_and_as_a_file(server, trace, tmp_path):
    line, far = shapely.LineString(trace[0].geometry), shapely.LineString([(0, 0), (0, 1)])
    report = server.client.push_traffic([{"geometry": one, "factor": 0.5} for one in (far, line)])
    assert (report.matched, [note.row for note in report.unmatched_rows]) == (1, [0])
    ends = trace[0].geometry[0], trace[0].geometry[-1]
    assert server.client.route(ends).duration > trace[0].duration
    features = [
        {"type": "Feature", "geometry": one.__geo_interface__, "properties": {"closed": True}}
        for one in (line, far)
    ]
    (path := tmp_path / "works.geojson").write_text(json.dumps({"features": features}))
    assert "feature 2:  the line is outside this map" in server.run("traffic", "push", path).stdout


def test_any_name_stays_text_in_a_tracepoint(town):
    name = 'Rua "A" \\ \t São 東京 ' + "x" * 200
    roads = town("a-------b", {"ab": {"name": name}})
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        reply = fetch(server, url(*drive(roads.at("ab"))))[1]
        expected = server.client.nearest(roads.places["a"])[0].name
    assert {one["name"] for one in reply["tracepoints"]} == {expected}
    assert expected.startswith('Rua "A" \\')


def test_a_trace_that_outlasts_its_try_on_the_event_loop_is_answered_and_counted_once(tmp_path):
    file, side = OsmXml(), 120
    for node in range(side**2):
        file.node(node + 1, 0.001 * (node % side), 0.001 * (node // side), {})
    nodes = np.arange(1, side**2 + 1).reshape(side, side)
    for way, own in enumerate([*nodes, *nodes.T], 1):
        file.way(way, own.tolist(), {"highway": "residential"})
    path = url([(0, 0), (0.119, 0.119)] * 5, 1500 * np.arange(10))
    ports = "--http", "127.0.0.1:0", "--metrics", "127.0.0.1:0"
    with Server(file.write(tmp_path / "grid.osm"), *ports) as server:
        first, *others = (fetch(server, path) for _ in range(3))
        assert first[1]["matchings"][0]["distance"] > 9 * 26_000
        assert others == [first] * 2
        assert [count_of(server, "MatchTrace", one) for one in ("ok", "unavailable")] == [3, 0]
