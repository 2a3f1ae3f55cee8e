import contextlib
import os
import random
import shutil
import sqlite3
import time

import pytest

from ridgeway import InputError, Router, UnavailableError
from ridgeway.importer.maps import open_network
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.state import State
from ridgeway.state.writer import Writer
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_client import Client
from ridgeway_server.cli.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from ridgeway_server.storage.sqlite_log import SqliteLog
from support.churn import Churn
from support.servers import Server, eventually, linux, ridgeway

pytestmark = pytest.mark.slow
JAM = [{"way": way_id("Old Bridge"), "speed": 3}]
CLOSURE = [{"way": way_id("Mill Bridge"), "closed": True}]
KILLS = int(os.environ.get("RIDGEWAY_TEST_KILLS", "4"))


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=linux)])
def test_kill_9_loses_nothing_acknowledged_and_applies_nothing_by_half(demo_map, tmp_path, workers):
    churn, moments = Churn(demo_map), random.Random(workers)
    for _ in range(KILLS):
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
        writer = Writer(open_network(path), SnapshotStore(), log)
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


@pytest.mark.parametrize(
    ("owner", "step"), [(State, "apply"), (ProfileMetric, "refresh"), (SnapshotStore, "publish")]
)
def test_a_stored_change_reaches_queries_though_memory_was_short(
    demo_map, tmp_path, monkeypatch, owner, step
):
    def run_out(*arguments):
        raise MemoryError

    expected = Router.open(demo_map)
    with stored_router(demo_map, tmp_path) as router:
        before = router.route(TRIP)
        with monkeypatch.context() as patch:
            patch.setattr(owner, step, run_out)
            with pytest.raises(UnavailableError, match="revision 1 is stored"):
                router.push_traffic(JAM)
            assert router.route(TRIP) == before
            assert router.status().lag > 0
        eventually(lambda: router.status().revision == 1)
        expected.push_traffic(JAM)
        assert router.route(TRIP) == expected.route(TRIP) != before
        for each in (router, expected):
            each.push_traffic(CLOSURE)
        assert router.route(TRIP) == expected.route(TRIP)
        assert router.status().lag == 0


def test_the_database_alone_holds_every_acknowledged_change(demo_map, tmp_path):
    (copy := tmp_path / "copy").mkdir()
    with Server(demo_map, "--state", tmp_path / "state") as server:
        server.client.deploy(VAN)
        server.client.push_traffic(JAM)
        expected = server.client.route(TRIP, "van")
        server.process.kill()
    shutil.copy(tmp_path / "state" / "changes.sqlite", copy)
    with stored_router(demo_map, copy) as router:
        assert router.route(TRIP, "van") == expected


def test_a_database_whose_content_was_left_in_its_wal_file_is_refused(tmp_path):
    (copy := tmp_path / "copy").mkdir()
    with contextlib.closing(sqlite3.connect(tmp_path / "changes.sqlite")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE changes (id)")
        shutil.copy(tmp_path / "changes.sqlite", copy)
    with pytest.raises(InputError, match="copied without its -wal file"):
        SqliteLog(copy)


def test_a_backup_taken_during_writes_opens_at_its_revision(demo_map, tmp_path):
    state, backup = tmp_path / "state", tmp_path / "backup"
    with Server(demo_map, "--state", state) as server:
        server.client.deploy(VAN)
        with Churn(demo_map).running([server.client], []):
            acknowledged = eventually(lambda: (r := server.client.status().revision) > 5 and r)
            said = ridgeway("backup", state, backup).stdout
        assert "holds a state already" in ridgeway("backup", state, backup).stderr
    with stored_router(demo_map, backup) as router:
        status = router.status()
    assert said == f"Revision {status.revision} is saved in {backup}\n"
    assert status.revision >= acknowledged
    assert "van" in status.profiles
    assert "is no state directory" in ridgeway("backup", tmp_path, tmp_path / "other").stderr
