import json

import pytest

from ridgeway import InputError
from support.servers import Server, fetch, ridgeway

EDGES = """Code,from,to,Kind,geometry
A-1,gate,quay,Haul,"LINESTRING(500000 0, 501000 0)"
12E34,gate,yard,Haul,"LINESTRING(500000 0, 500500 500)"
7,yard,quay,Haul,"LINESTRING(500500 500, 501000 0)"
"""
FLAGS = "--crs", "32631", "--column", "id=Code", "--with-paths"
TRIP = [(3.0, 0.0), (3.0091, 0.0)]


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    (path := tmp_path_factory.mktemp("port") / "port.csv").write_text(EDGES)
    return path


@pytest.fixture(scope="module")
def port(edges, compiled_kernels):
    with Server(edges, *FLAGS, "--http", "127.0.0.1:0") as server:
        yield server


def test_the_summary_of_a_build(edges, tmp_path):
    printed = ridgeway("build", edges, "-o", tmp_path / "port", *FLAGS).stdout
    for words in ("id: Code", "source: from", "coordinates: WGS 84 / UTM zone 31N"):
        assert words in printed
    refused = ridgeway("build", edges, "-o", tmp_path / "port")
    assert (refused.returncode, "--crs" in refused.stderr) == (1, True)


@pytest.mark.parametrize(
    "feed",
    [
        [{"way": "A-1", "closed": True}],
        [{"from_node": "gate", "to_node": "quay", "speed": 0}],
        {"from_node": ["gate"], "to_node": ["quay"], "speed": [0]},
        b"way,closed\nA-1,yes\n",
    ],
)
def test_text_ids_in_feeds_and_results(port, feed):
    client = port.client
    assert client.route(TRIP).text_ids == ["A-1"]
    assert client.push_traffic(feed).matched == 1
    assert client.batch_route([TRIP])[0].text_ids == ["12E34", "7"]
    assert client.list_traffic().roads[0].text_id == "A-1"
    assert client.clear_traffic([{"way": "A-1"}]).removed == 1


def test_text_ids_elsewhere(port, server):
    note = port.client.push_traffic([{"way": "A-2", "closed": True}]).unmatched_rows[0]
    assert note.reason == "way A-2 is no road on this map"
    assert port.client.set_typical_speeds(b"way,speed\n12E34,20\n", dry_run=True).matched == 1
    assert "Kind=Haul" in port.run("explain", "A-1").stdout
    assert json.loads(port.run("nearest", "3.004,0", "--json").stdout)[0]["text_id"] == "A-1"
    with pytest.raises(InputError, match="way is 'A-1', but must be an OSM id"):
        server.client.push_traffic([{"way": "A-1", "closed": True}])


@pytest.mark.parametrize("time", [None, "2030-01-07T08:00Z"])
def test_a_way_is_avoided_by_its_text_id(port, time):
    assert port.client.route(TRIP, avoid=["A-1", "tolls"], depart_at=time).text_ids == [
        "12E34",
        "7",
    ]
    with pytest.raises(InputError, match="'tols', and no way has that id; did you mean 'tolls'"):
        port.client.route(TRIP, avoid="tols", depart_at=time)


def test_the_traffic_commands_take_and_show_text_ids(port):
    port.client.push_traffic([{"way": way, "speed": 9} for way in ("A-1", 7)])
    listed = port.run("traffic", "list", "--way", "A-1").stdout
    assert ("way A-1" in listed, "way 7" in listed) == (True, False)
    assert "no way has it" in port.run("traffic", "list", "--way", "A-l").stderr
    assert "1 rows removed" in port.run("traffic", "clear", "--way", "A-1").stdout
    assert "1 rows removed" in port.run("traffic", "clear", "--way", "7").stdout


def test_a_mistyped_way_clears_nothing(server):
    server.client.push_traffic([{"way": 5, "speed": 9}])
    for mistyped in ("5O", "", " "):
        assert server.run("traffic", "clear", "--way", mistyped).returncode != 0
    assert server.client.clear_traffic().removed == 1


def test_osrms_names_for_bike_and_foot(port, server):
    for name in ("cycling", "walking"):
        reply = fetch(port, f"/route/v1/{name}/3,0;3.008,0?steps=true")[1]
        assert reply["routes"][0]["legs"][0]["steps"][0]["mode"] == name
        assert "--with-paths" in fetch(server, f"/route/v1/{name}/-30,40;-30,40")[1]["message"]
    server.client.deploy("name: cycling\nextends: car")
    assert fetch(server, "/route/v1/cycling/-30,40;-30,40")[0] == 200
