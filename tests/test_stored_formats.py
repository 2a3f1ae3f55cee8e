"""What a release has stored must open, whole, in every later one. Never make a sample anew."""

import itertools
import shutil
from pathlib import Path

import pytest

from support import stored
from support.nats_servers import Nats
from support.servers import Server

SAMPLES = Path(__file__).with_name("fixtures") / "stored-1"


def summary(api, town):
    """All that the state holds, and routes that depend on all of the map."""
    profiles = [(one.name, one.version, one.text) for one in api.list_profiles()]
    trips = [town.at(pair) for pair in itertools.permutations("abcdeh", 2)]
    routes = [
        route and (route.weight, route.duration, route.node_ids, route.places)
        for name, _, _ in profiles
        for route in api.batch_route(trips, name)
    ]
    earlier = [api.rollback_profile("van").text for _ in range(2)]
    return profiles, routes, earlier, api.list_traffic().rows, api.list_offers()


@pytest.fixture
def expected(tmp_path):
    """The map drawn afresh, and what the same history gives on it today."""
    town = stored.draw(tmp_path / "block.osm")
    stored.write_history(town.router, town)
    today = summary(town.router, town)
    assert [len(part) for part in today] == [5, 150, 2, 5, 2]
    return town, today


def test_a_built_map_and_a_state_directory(expected, tmp_path):
    town, today = expected
    shutil.copytree(SAMPLES / "state", tmp_path / "state")
    with Server(SAMPLES / "map", "--state", tmp_path / "state") as server:
        assert summary(server.client, town) == today


def test_a_cluster(expected, tmp_path):
    town, today = expected
    shutil.copytree(SAMPLES / "cluster", tmp_path / "n0")
    with Nats(tmp_path) as cluster, Server(SAMPLES / "map", "--cluster", cluster.url) as replica:
        assert cluster.stream().state.first_seq > 1
        assert summary(replica.client, town) == today
