"""A time of departure and typical speeds, through every way into a server."""

import json

import pytest

from benchmarks import osrm
from ridgeway_client import AccessError, Client
from support.browser import open_page
from support.nats_servers import Nats
from support.servers import Server, fetch, linux

NOON, NIGHT = "2036-03-04T12:00:00+00:00", "2036-03-04T23:00:00+00:00"
SPEEDS = b"highway,hour,speed\nresidential,12,10\n"
BAN = "hgv:conditional=no @ (22:00-06:00)"


@pytest.fixture
def roads(town):
    ways = {"ab": {}, "bc": dict([BAN.split("=")]), "cd": {}, "bfgc": {}}
    return town("a-------b-------c-------d\n\n        f-------g", ways=ways)


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=linux)])
def test_all_calls_agree_with_a_router(roads, workers):
    trip = roads.at("ad")
    with Server(roads.path, "--http", "127.0.0.1:0", "--workers", workers) as server:
        for api in (roads.router, server.client):
            api.set_typical_speeds(SPEEDS)
            api.push_traffic([roads.pair("fg", speed=3, start=NIGHT)])

        def answers(api, time):
            route = api.route(trip, "truck", depart_at=time)
            others = [
                *api.batch_route([trip], "truck", depart_at=time),
                *api.stream_routes([trip], "truck", depart_at=time),
            ]
            assert others == [route, route]
            return (
                route, api.matrix(trip, None, "truck", depart_at=time).durations.tolist(),
                api.isochrone(trip[0], "truck", durations=99, depart_at=time),
                api.explain(roads.ways["bc"], "truck", depart_at=time),
            )  # fmt: skip

        for time in (None, NOON, NIGHT):
            assert answers(server.client, time) == answers(roads.router, time)
        noon, at = roads.trip("ad", "truck", depart_at=NOON), osrm.coordinates(trip)
        assert noon.duration == pytest.approx(216, abs=0.1)
        route = fetch(server, f"/route/v1/truck/{at}?depart_at={NOON}")[1]["routes"][0]
        assert route["arrival_times"] == pytest.approx(noon.arrival_times, abs=0.1)
        assert route["timed_restrictions"][0]["tag"] == BAN
        table = fetch(server, f"/table/v1/truck/{at}?depart_at={noon.arrival_times[0]:.0f}")[1]
        assert table["durations"][0][1] == pytest.approx(216, abs=0.1)
        status, reply = fetch(server, f"/route/v1/truck/{at}?depart_at=noon")
        assert (status, reply["code"]) == (400, "InvalidQuery")


def test_the_command_line_and_the_page(roads, tmp_path):
    (tmp_path / "speeds.csv").write_bytes(SPEEDS)
    route = "route", *osrm.coordinates(roads.at("ad")).split(";"), "--profile", "truck"
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        assert "1 rows matched" in server.run("speeds", "push", tmp_path / "speeds.csv").stdout
        printed = server.run(*route, "--depart-at", NOON).stdout
        assert ("Arrival" in printed, BAN in printed) == (True, True)
        found = json.loads(server.run(*route, "--depart-at", NIGHT, "--json").stdout)
        assert roads.node("f") in found["node_ids"]
        assert "1 segments, ways and classes" in server.run("speeds", "clear").stdout
        with open_page(server) as page:
            page.wait_for("#cards", "truck")
            page.click(".card[name=truck]")
            page.wait_for("#notes", BAN)
            page.set("#depart", "2036-03-04T12:00")
            page.wait_for("#notes", "Arrives")


def test_typical_speeds_need_the_traffic_role_and_survive_a_restart_on_another_map(
    roads, town, tmp_path
):
    state = "--state", tmp_path / "state", "--traffic-token", "key"
    with Server(roads.path, *state) as server:
        with pytest.raises(AccessError), Client(server.address) as anonymous:
            anonymous.set_typical_speeds(SPEEDS)
        with Client(server.address, token="key") as client:
            revision = client.set_typical_speeds(SPEEDS).revision
    newer = town("a-------d", ways={"ad": {}})
    with Server(newer.path, *state) as server:
        route = server.client.route(newer.at("ad"), depart_at=NOON)
        assert (route.duration, route.revision) == (pytest.approx(72, abs=0.1), revision + 1)


@pytest.mark.slow
def test_typical_speeds_reach_a_replica_that_starts_after_a_checkpoint(roads, tmp_path):
    with Nats(tmp_path) as cluster, Server(roads.path, "--cluster", cluster.url) as first:
        first.client.set_typical_speeds(SPEEDS)
        for _ in range(1100):
            revision = first.client.clear_traffic(source="none").revision
        with Server(roads.path, "--cluster", cluster.url) as second:
            assert cluster.stream().state.first_seq > 2
            route = second.client.route(roads.at("ad"), depart_at=NOON, min_revision=revision)
            assert route.duration == pytest.approx(216, abs=0.1)
            revision = second.client.clear_typical_speeds().revision
            assert first.client.status(min_revision=revision).typical_speeds == 0
