"""What a release has stored must open, whole, in every later one. Never make a sample anew."""

import json
import shutil
from pathlib import Path

import pytest

from ridgeway import Router
from ridgeway.importer.maps import build
from ridgeway.network import built_map
from support import contents, stored
from support.nats_servers import Nats
from support.servers import Server

SAMPLES = Path(__file__).with_name("fixtures") / "stored-1"
RECORDED = json.loads(SAMPLES.with_suffix(".json").read_text())


@pytest.fixture
def drawn(tmp_path):
    """The sample's map drawn afresh, for the names of its nodes."""
    return stored.draw(tmp_path / "block.osm")


def test_a_built_map_is_saved_again_under_the_same_keys(tmp_path):
    built_map.save(built_map.load(SAMPLES / "map"), tmp_path / "map")
    assert contents.of_map(tmp_path / "map") == RECORDED["map"]


def test_a_built_map_and_a_state_directory(drawn, tmp_path):
    shutil.copytree(SAMPLES / "state", tmp_path / "state")
    with Server(SAMPLES / "map", "--state", tmp_path / "state") as server:
        assert contents.of_state(server.client, drawn) == RECORDED["state"]


def test_a_cluster(drawn, tmp_path):
    shutil.copytree(SAMPLES / "cluster", tmp_path / "n0")
    with Nats(tmp_path) as cluster, Server(SAMPLES / "map", "--cluster", cluster.url) as replica:
        assert cluster.stream().state.first_seq > 1
        assert contents.of_state(replica.client, drawn) == RECORDED["state"]


def test_an_older_built_map_says_once_what_a_rebuild_adds(drawn, tmp_path, caplog):
    build(drawn.path, tmp_path / "new")
    for path, warnings in ((SAMPLES / "map", 1), (tmp_path / "new", 0)):
        caplog.clear()
        route = Router.open(path).route([*drawn.places.values()][:2], steps=True)
        assert route.legs[0].steps[0].driving_side == "right"
        assert caplog.text.count("a rebuild from its OSM file adds") == warnings


def test_a_built_map_of_version_2():
    """It was built with paths from three rows: one each way between two nodes, and a footway."""
    router, stops = Router.open(SAMPLES.with_name("stored-3") / "map"), [(0.002, 0), (0.008, 0)]
    assert [router.route(trip).text_ids for trip in (stops, stops[::-1])] == [["east"], ["west"]]
    assert router.route([(0.01, 0), (0.01, 0.01)], "foot").text_ids == ["walk"]


def test_typical_speeds(drawn, tmp_path):
    """The sample's file had `residential,,Mo-Fr,07:00-09:15,,0.5` and `,WAY_BE,Sa,,9,`."""
    shutil.copytree(SAMPLES.with_name("stored-2") / "state", tmp_path / "state")
    with Server(SAMPLES / "map", "--state", tmp_path / "state") as server:
        times = "2036-03-04T09:00Z", "2036-03-04T09:15Z", "2036-03-08T12:00Z"
        routes = [server.client.route(drawn.at("be"), depart_at=time) for time in times]
    assert [round(3.6 * one.distance / one.duration, 1) for one in routes] == [12.5, 25, 9]
