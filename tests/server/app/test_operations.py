import json
import os
import signal
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from ridgeway import AccessError, LimitError, UnavailableError
from ridgeway.importer.maps import build
from ridgeway_api import requests
from ridgeway_api.v1 import traffic_pb2, traffic_pb2_grpc
from ridgeway_client import Client
from ridgeway_server.cli.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from ridgeway_server.transport.access import Access
from ridgeway_server.transport.address import Address
from ridgeway_server.transport.settings import TransportSettings
from support.servers import Server, certificates, eventually, linux, ridgeway

pytestmark = pytest.mark.slow
with_and_without_workers = pytest.mark.parametrize("workers", [0, pytest.param(2, marks=linux)])
JAM = [{"way": way_id("Old Bridge"), "speed": 3}]


@linux
def test_workers_share_revisions_and_metrics_and_are_replaced(demo_map):
    with Server(demo_map, "--workers", 2, "--metrics", "127.0.0.1:0") as server:
        server.client.deploy(VAN)
        revision = server.client.push_traffic(JAM).revision
        assert {Client(server.address).route(TRIP, "van").revision for _ in range(20)} == {revision}
        assert (
            "cannot listen"
            in ridgeway("serve", demo_map, "--grpc", server.address, "--workers", 1).stderr
        )
        for pid in server.worker_ids:
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: len(server.worker_ids) == 4)
        assert Client(server.address).route(TRIP, "van").revision == revision
        with urllib.request.urlopen(f"http://{server.listener('metrics')}/metrics") as reply:
            text = reply.read().decode()
        assert 'ridgeway_calls_total{call="Route",outcome="ok"} 21.0' in text
        assert "ridgeway_revision 2.0" in text
    assert server.process.returncode == 0
    events = [json.loads(line) for line in server.log.splitlines()]
    assert [event["kind"] for event in events if "revision" in event] == ["profile", "push"]


@with_and_without_workers
def test_sigterm_lets_a_running_call_finish(demo_map, workers):
    with Server(demo_map, "--workers", workers) as server, ThreadPoolExecutor() as threads:

        def parts():
            yield traffic_pb2.PushTrafficRequest(more=True)
            sent.set()
            eventually(lambda: "Draining" in server.log)
            yield traffic_pb2.PushTrafficRequest(feed={"rows": [{"way": 2, "closed": True}]})

        sent = threading.Event()
        watched = server.client.watch_revisions()
        next(watched)
        call = threads.submit(
            traffic_pb2_grpc.TrafficServiceStub(server.client._channel).PushTraffic, parts()
        )
        assert sent.wait(10)
        server.client.status()
        server.process.terminate()
        assert call.result().report.matched == 1
        assert server.process.wait(10) == 0


@with_and_without_workers
def test_a_new_map_is_swapped_in_with_its_traffic_and_no_request_is_dropped(
    town, tmp_path, workers
):
    drawing = "a---b---c\n|       |\nd-------e"
    old = town(drawing, ways={"abc": {}})
    new = town(drawing, ways={"abc": {}, "adec": {}})
    build(old.path, tmp_path / "map")
    with Server(tmp_path / "map", "--workers", workers) as server, ThreadPoolExecutor() as threads:
        server.client.push_traffic([old.pair("ab", speed=1)])
        built = threads.submit(build, new.path, tmp_path / "map")
        seen = []

        def is_new():
            seen.append(server.client.route(old.at("ac")))
            return old.spell(seen[-1]) == "adec"

        eventually(is_new)
        assert (seen[-1].map_id, seen[-1].revision) == (built.result().id, 2)
        (tmp_path / "map" / "manifest.json").write_text("{}")
        eventually(lambda: "The old map goes on serving" in server.log)
        assert is_new()


def test_a_folder_of_profiles_is_watched(demo_map, tmp_path):
    (folder := tmp_path / "profiles").mkdir()
    (folder / "a.yaml").write_text("name: tall\nextends: van")
    (folder / "van.yaml").write_text(VAN)
    arguments = demo_map, "--profiles", folder, "--state", tmp_path / "state"

    def versions():
        return {one.name: one.version for one in server.client.list_profiles() if one.version}

    with Server(*arguments) as server:
        assert versions() == {"tall": 1, "van": 1}
        (folder / "van.yaml").write_text(VAN + "trafic: no")
        eventually(lambda: "van.yaml:4: trafic: unknown key" in server.log)
        (folder / "van.yaml").write_text(VAN + "traffic: no")
        eventually(lambda: versions()["van"] == 2)
        (folder / "a.yaml").unlink()
        eventually(lambda: "tall" not in versions())
        server.client.rollback_profile("van")
    with Server(*arguments) as server:
        assert versions() == {"van": 1}
    (folder / "van.yaml").unlink()
    with Server(*arguments) as server:
        assert versions() == {}


def test_tls_and_roles(demo_map, tmp_path):
    trusted, pem = certificates(tmp_path)
    tokens = {
        f"RIDGEWAY_{role.upper()}_TOKEN": f"{role}-secret" for role in ("query", "traffic", "admin")
    }
    with Server(demo_map, "--tls-cert", pem, "--tls-key", pem, env=tokens) as server:

        def outcomes(token):
            client = Client(server.address, token=token, tls=trusted)
            for call, argument in (
                (client.route, TRIP),
                (client.push_traffic, JAM),
                (client.deploy, VAN),
            ):
                try:
                    yield bool(call(argument))
                except AccessError as error:
                    yield error.code().name

        assert [*outcomes(None)] == [*outcomes("wrong-secret")] == ["UNAUTHENTICATED"] * 3
        assert [*outcomes("query-secret")] == [True, "PERMISSION_DENIED", "PERMISSION_DENIED"]
        assert [*outcomes("traffic-secret")] == [True, True, "PERMISSION_DENIED"]
        assert [*outcomes("admin-secret")] == [True, True, True]
        assert server.run("status", "--tls-ca", trusted, "--token", "query-secret").returncode == 0
        with pytest.raises(UnavailableError):
            server.client.status()
    assert "secret" not in server.log


def test_off_loopback_writes_need_a_token_or_an_opt_out():
    def check(kind, **settings):
        address = Address("0.0.0.0", 1)  # nothing listens: only the rules are tried
        Access(TransportSettings(grpc=address, **settings), address).check(kind, "")

    check(requests.RouteRequest)
    check(requests.PushTrafficRequest, open_writes=True)
    with pytest.raises(AccessError, match="--traffic-token, or with --open-writes"):
        check(requests.PushTrafficRequest)


def test_a_client_follows_revisions_and_overload_is_refused(demo_map):
    with Server(demo_map, "--max-calls", 2) as server:
        watched = server.client.watch_revisions()
        assert next(watched).revision == 0
        with pytest.raises(LimitError, match="overloaded") as caught:
            next(server.client.watch_revisions())
        assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        server.client.deploy(VAN)
        assert "van" in next(watched).profiles


@pytest.mark.parametrize("name", [None, "routes.example.test", "*.example.test", "192.0.2.1"])
def test_the_containers_health_check_works_with_any_certificate(demo_map, tmp_path, name):
    def check():
        command = [sys.executable, "-m", "ridgeway_server.app.health_check"]
        environment = os.environ | {"RIDGEWAY_GRPC": server.address}
        return subprocess.run(command, env=environment, timeout=60).returncode

    _, pem = certificates(tmp_path, name or "unused")
    tls = ["--tls-cert", pem, "--tls-key", pem] if name else []
    with Server(demo_map, *tls, "--query-token", "secret") as server:
        assert check() == 0
    assert check() == 1
