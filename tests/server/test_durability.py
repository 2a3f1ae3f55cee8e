import contextlib
import random
import sqlite3
import sys
import time

import pytest

from ridgeway import Router, UnavailableError
from ridgeway.maps import open_network
from ridgeway.state.exchange import Exchange
from ridgeway.state.writer import Writer
from ridgeway_client import Client
from ridgeway_server.demo.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from ridgeway_server.storage.sqlite_log import SqliteLog
from support.churn import Churn
from support.servers import Server, eventually, ridgeway

linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")
JAM = [{"way": way_id("Old Bridge"), "speed": 3}]


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=linux)])
def test_kill_9_loses_nothing_acknowledged_and_applies_nothing_by_half(demo_map, tmp_path, workers):
    churn, moments = Churn(demo_map), random.Random(workers)
    for _ in range(4):
        with Server(demo_map, "--state", tmp_path, "--workers", workers) as server:
            clients = [Client(server.address, timeout=10) for _ in range(4)]
            with churn.running(clients[:1], clients[1:]):
                time.sleep(moments.uniform(0.3, 1))
                server.process.kill()
    with Server(demo_map, "--state", tmp_path) as server:
        churn.verify(server.client)
    assert not churn.stale


def test_a_restart_keeps_profiles_and_lets_rows_expire(demo_map, tmp_path):
    with Server(demo_map, "--state", tmp_path) as server:
        server.client.deploy(VAN)
        server.client.deploy(VAN + "traffic: false")
        server.client.push_traffic(JAM)
        before = server.client.route(TRIP)
        server.client.push_traffic([{"way": way_id("Mill Bridge"), "closed": True, "ttl": 0.5}])
        assert (
            "another server is using"
            in ridgeway("serve", demo_map, "--state", tmp_path, "--grpc", "0").stderr
        )
    with Server(demo_map, "--state", tmp_path) as server:
        eventually(lambda: server.client.route(TRIP).weight == before.weight)
        assert server.client.rollback_profile("van").text == VAN


@linux
def test_a_full_disk_fails_the_push_and_nothing_else(demo_map, tmp_path):
    import resource

    with Server(demo_map, "--state", tmp_path) as server:
        before = server.client.route(TRIP)
        unlimited = resource.RLIM_INFINITY
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100_000, unlimited))
        with pytest.raises(UnavailableError, match="Nothing was applied"):
            server.client.push_traffic(JAM * 5000)
        assert server.client.route(TRIP) == before
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert server.client.push_traffic(JAM).revision == 1


@contextlib.contextmanager
def stored_router(path, folder):
    with contextlib.closing(SqliteLog(folder)) as log:
        writer = Writer(open_network(path), Exchange(), log)
        yield Router(writer)
        writer.close()


def test_the_log_is_compacted(demo_map, tmp_path):
    segments = Churn(demo_map).segments
    feed = {"from_node": [a for a, _ in segments], "to_node": [b for _, b in segments]}
    with stored_router(demo_map, tmp_path) as router:
        router.deploy(VAN)
        router.add_offer("kept", *TRIP)
        router.push_traffic(JAM, source="works")
        for step in range(1500):  # 80 MB of rows
            router.push_traffic(
                feed | {"speed": [10 + step % 50] * len(segments)}, replace=step % 2
            )
        before = router.list_offers(), router.route(TRIP, "van"), router.list_traffic(limit=5000)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 20e6
    with stored_router(demo_map, tmp_path) as router:
        assert (
            router.list_offers(),
            router.route(TRIP, "van"),
            router.list_traffic(limit=5000),
        ) == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("PRAGMA user_version = 99", "newer Ridgeway"),
        ("UPDATE changes SET data = x'0102030405'", "checksum"),
    ],
)
def test_newer_or_damaged_state_is_refused(demo_map, tmp_path, damage, words):
    with stored_router(demo_map, tmp_path) as router:
        router.push_traffic(JAM)
    with contextlib.closing(sqlite3.connect(tmp_path / "changes.sqlite")) as database, database:
        database.execute(damage)
    assert words in ridgeway("serve", demo_map, "--state", tmp_path, "--grpc", "0").stderr
