import functools
import http.server
import json
import threading

import pytest

from ridgeway_server.cli.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from support.servers import Server, eventually, free_port, ridgeway

POINTS = [f"{lon},{lat}" for lon, lat in TRIP]


def test_the_demo_routes_car_and_truck_differently():
    result = ridgeway("demo")
    routes = [line for line in result.stdout.splitlines() if "→" in line]
    assert ["Old Bridge" in line for line in routes] == [True, False, False, True, False]
    assert result.returncode == 0


def test_route_takes_negative_coordinates_as_typed(server):
    route = json.loads(server.run("route", *POINTS, "--profile", "truck", "--json").stdout)
    assert route["node_ids"] == server.client.route(TRIP, "truck").node_ids
    assert "Market Street" in server.run("route", *POINTS).stdout


def test_traffic_and_profiles(server, tmp_path):
    (tmp_path / "jam.csv").write_text(f"way,speed\n{way_id('Old Bridge')},3\n999,3\n")
    pushed = server.run("traffic", "push", tmp_path / "jam.csv").stdout
    assert "1 rows matched, 1 unmatched" in pushed
    assert "line 3:  way 999 is no road" in pushed
    assert "3 km/h" in server.run("traffic", "list").stdout
    assert "1 rows removed" in server.run("traffic", "clear").stdout
    (tmp_path / "van.yaml").write_text(VAN)
    assert "van is at version 1" in server.run("profile", "deploy", tmp_path / "van.yaml").stdout
    assert server.run("profile", "show", "van").stdout == VAN
    assert "van" in server.run("status").stdout


def test_status_fails_until_the_server_is_ready(demo_map):
    address = f"127.0.0.1:{free_port()}"
    assert ridgeway("status", "--server", address).returncode == 1
    with Server(demo_map, "--grpc", address, wait=False) as server:
        eventually(lambda: ridgeway("status", "--server", address).returncode == 0, 120)
        server.wait()
    assert server.process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["route", "1,2", "3,4"], "waypoints[0] (1, 2) has no road"),
        (["route", "1,2", "north"], "write LON,LAT"),
        (["route", *POINTS, "--porfile", "car"], "--profile"),
        (["traffic", "push", "missing.csv"], "there is no file missing.csv"),
        (["build", "missing.pbf", "-o", "unused"], "there is no map at missing.pbf"),
        (["serve", "x", "--grpc", "nowhere"], "write HOST:PORT"),
    ],
)
def test_an_error_is_one_line(server, arguments, words):
    result = server.run(*arguments)
    assert result.returncode != 0
    assert words in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    "arguments", [["--help"], ["status"], ["route", *POINTS], ["traffic", "list"]]
)
def test_client_commands_load_no_numba(server, arguments):
    result = server.run(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0
    assert "click" in result.stderr
    assert "numba" not in result.stderr


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("=SUM(A1),{0},{1}\nSão,{2},{3}\n", "utf-8"),
        ("Stops\r\nLatitude;Name;LON\r\n{1};=SUM(A1);{0}\r\n\r\n{3};São;{2}\r\n", "utf-16"),
        (
            '{{"type": "FeatureCollection", "features": ['
            '{{"geometry": {{"type": "Point", "coordinates": [{0}, {1}]}}, "id": "=SUM(A1)"}},'
            '{{"geometry": {{"type": "Point", "coordinates": [{2}, {3}]}}, "id": "São"}}]}}',
            "utf-8-sig",
        ),
    ],
)
def test_matrix_reads_points_and_keeps_names_as_text(server, tmp_path, text, encoding):
    (tmp_path / "points").write_bytes(text.format(*TRIP[0], *TRIP[1]).encode(encoding))
    lines = server.run("matrix", tmp_path / "points", "--vehicle", "height=3.5").stdout.splitlines()
    duration = server.client.route(TRIP, vehicle={"height": 3.5}).duration
    assert lines[:2] == ["from,'=SUM(A1),São", f"'=SUM(A1),0.0,{duration}"]


def test_steps_isochrones_and_nearest(server):
    assert "Head " in server.run("route", *POINTS, "--steps", "--avoid", "tolls,2").stdout
    for command in (["route", *POINTS, "--geojson"], ["isochrone", POINTS[0], "--duration", 60]):
        assert len(json.loads(server.run(*command).stdout)["features"]) == 1
    assert "Market Street" in server.run("nearest", POINTS[0]).stdout


def test_build_takes_a_url(demo_map, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=demo_map.parent)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{web.server_port}/"
        assert "1 kept" in ridgeway("build", url + demo_map.name, "-o", tmp_path / "built").stdout
        assert "Error 404" in ridgeway("build", url + "absent.pbf", "-o", tmp_path / "built").stderr
        web.shutdown()


def test_output_into_a_pipe_keeps_names_that_the_locale_lacks(server, tmp_path):
    (stops := tmp_path / "stops.csv").write_bytes(f"name,lon,lat\nŁódź,{POINTS[0]}\n".encode())
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = server.run("matrix", stops, env=locale, encoding="utf-8").stdout
    assert printed == "from,Łódź\nŁódź,0.0\n"


def test_a_vehicle_in_another_unit_is_warned_of(server):
    done = server.run("route", *POINTS, "--profile", "truck", "--vehicle", "height=380,weight=12")
    assert done.stderr.count("Warning") == 1
    assert (
        "height: 380 metres is implausibly large; if it is in centimetres, write 3.8" in done.stderr
    )
