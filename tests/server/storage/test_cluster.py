import contextlib
import shutil
import signal
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ridgeway import InputError, UnavailableError
from ridgeway.importer.maps import open_network
from ridgeway.state.changes import Change
from ridgeway.state.state import State
from ridgeway_api.results import Offer
from ridgeway_api.v1 import profile_pb2, profile_pb2_grpc
from ridgeway_client import Client
from ridgeway_server.cli.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from ridgeway_server.storage.nats.cluster_url import parse_url
from support.churn import Churn
from support.nats_credentials import operator_mode
from support.nats_servers import Nats
from support.oracle import random_points
from support.servers import Server, certificates, count_of, eventually, pause, ridgeway

pytestmark = pytest.mark.slow

JAM = [{"way": way_id("Old Bridge"), "speed": 3}]


def state(client):
    return (
        client.route(TRIP, "van"),
        client.list_traffic(),
        client.list_profiles(),
        client.list_offers(),
    )


@contextlib.contextmanager
def frozen(server):
    pause(server.process)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def test_killing_a_replica_and_the_leader_loses_nothing(demo_map, tmp_path):
    churn = Churn(demo_map)
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path, 3))
        replicas = [
            stack.enter_context(Server(demo_map, "--cluster", cluster.url)) for _ in range(3)
        ]
        client = Client([replica.address for replica in replicas], timeout=60)

        def see_more_pushes():
            count = len(churn.acknowledged)
            eventually(lambda: len(churn.acknowledged) > count + 15, 90)

        with churn.running([client], [client, client]):
            see_more_pushes()
            replicas[0].process.kill()
            see_more_pushes()
            cluster.kill(cluster.stream().cluster.leader)
            see_more_pushes()
        replicas[0] = stack.enter_context(Server(demo_map, "--cluster", cluster.url))
        last = client.route(TRIP)
        for replica in replicas:
            assert replica.client.route(TRIP, min_revision=last.revision) == last
            assert replica.client.list_traffic() == client.list_traffic()
        churn.verify(replicas[0].client)
        assert not churn.stale


def test_replicas_agree_on_expiry_retries_large_feeds_and_checkpoints(demo_map, tmp_path, router):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        one, other = (
            stack.enter_context(Server(demo_map, "--cluster", cluster.url)) for _ in range(2)
        )
        both = Client([one.address, other.address])
        for text in (VAN, VAN + "# 2", VAN + "# 3"):
            both.deploy(text)
        for replica in (one, other):
            stub = profile_pb2_grpc.ProfileServiceStub(replica.client._channel)
            request = profile_pb2.RollbackProfileRequest(name="van")
            assert (
                stub.RollbackProfile(
                    request, metadata=[("ridgeway-request-id", "x")]
                ).profile.version
                == 2
            )
        revision = both.push_traffic([JAM[0] | {"ttl": 0.3}]).revision
        ended = [replica.client.route(TRIP, min_revision=revision + 1) for replica in (one, other)]
        assert ended[0] == ended[1]
        assert ended[0].weight == router.route(TRIP).weight

        both.add_offer("kept", *TRIP)
        nodes = ended[0].node_ids
        for speed in range(10, 15):  # 5.6 MB each
            both.push_traffic(b"%d,%d,%d\n" % (*nodes[:2], speed) * 100_000)
        assert cluster.stream().state.first_seq > revision
        with Server(demo_map, "--cluster", cluster.url, "--state", tmp_path / "empty") as new:
            assert state(new.client) == state(both)

        points = random_points(router, 600, seed=1)
        assert (both.matrix(points).durations == one.client.matrix(points).durations).all()


def test_a_replica_that_is_cut_off_answers_but_takes_no_writes(demo_map, tmp_path):
    (folder := tmp_path / "profiles").mkdir()
    arguments = demo_map, "--profiles", folder, "--cluster"
    with Nats(tmp_path) as cluster, Server(*arguments, cluster.url) as replica:
        client = replica.client

        def takes_writes():
            request = health_pb2.HealthCheckRequest(service="ridgeway.v1.TrafficService")
            reply = health_pb2_grpc.HealthStub(client._channel).Check(request)
            return reply.status == reply.SERVING

        client.push_traffic(JAM)
        cluster.kill("n0")
        eventually(lambda: client.status().lag > 0 and not takes_writes())
        assert client.route(TRIP).revision == 1
        with pytest.raises(UnavailableError, match="cut off"):
            client.clear_traffic()
        (folder / "van.yaml").write_text(VAN)
        eventually(lambda: "van.yaml is not deployed" in replica.log)
        cluster.start("n0")
        eventually(lambda: takes_writes() and "van" in client.status().profiles)
        assert client.clear_traffic().removed == 1


def test_writes_that_race_on_all_replicas_each_apply_once(demo_map, tmp_path, router):
    nodes = router.route(TRIP).node_ids
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        busy, *others = (
            stack.enter_context(Server(demo_map, "--cluster", cluster.url)).client for _ in range(3)
        )
        threads, is_over = stack.enter_context(ThreadPoolExecutor(3)), threading.Event()
        stack.callback(is_over.set)

        def offer():
            count = 0
            while count < 20_000 and not is_over.is_set():
                count += 1
                busy.add_offer(str(count), *TRIP)
            return count

        def write(number, client):
            for step in range(4):
                client.deploy(f"{VAN}# {number}.{step}")
                feed = b"%d,%d,9\n" % tuple(nodes[step : step + 2]) * 100_000
                client.push_traffic(feed, source=f"s{number}")
            return client.clear_traffic(source=f"s{number}").removed

        offering = threads.submit(offer)
        assert list(threads.map(write, range(2), others)) == [4, 4]
        is_over.set()
        count, last = offering.result(), busy.clear_traffic().revision
        for client in (busy, *others):
            assert client.status(min_revision=last).offers == count
            assert client.list_profiles()[-1].version == 8
            assert state(client) == state(busy)


def test_a_request_that_is_stored_twice_applies_once(demo_map):
    history = State(open_network(demo_map))
    offer = vars(Offer("one", *TRIP, "car", None, None, None, None, 1000))
    adding = Change("offer", 1, {"offers": [offer]}, request_id="first")
    for change in (adding, Change("withdraw", 2, {"offer": "one"}, request_id="second"), adding):
        history.apply(change)
    assert (history.offers.by_name, history.completed_requests) == ({}, {"first": 0, "second": 1})


def test_a_client_skips_a_frozen_replica(demo_map, tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        one, other = (
            stack.enter_context(Server(demo_map, "--cluster", cluster.url)) for _ in range(2)
        )
        both = Client([one.address, other.address], timeout=40)
        for _ in range(20):
            both.status()
        stack.enter_context(frozen(one))
        assert [both.push_traffic(JAM).revision for _ in range(4)] == [1, 2, 3, 4]


def test_replicas_start_and_catch_up_while_the_log_is_trimmed(demo_map, tmp_path, router):
    nodes = router.route(TRIP).node_ids
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        first = stack.enter_context(Server(demo_map, "--cluster", cluster.url))
        has_started = threading.Event()

        def push(step):
            first.client.push_traffic(b"%d,%d,%d\n" % (*nodes[:2], 10 + step) * 100_000)

        def push_meanwhile():
            for step in range(200):
                if not has_started.is_set():
                    push(step)

        pushing = stack.enter_context(ThreadPoolExecutor(1)).submit(push_meanwhile)
        stack.callback(has_started.set)
        late = stack.enter_context(Server(demo_map, "--cluster", cluster.url))
        has_started.set()
        pushing.result()
        with frozen(late):
            behind = first.client.status().revision
            for step in range(8):
                push(step)
        assert cluster.stream().state.first_seq > behind + 1
        assert cluster.stream("OBJ_ridgeway").state.bytes < 7 * 5.6e6
        revision = late.client.push_traffic(JAM, source="late").revision
        assert first.client.list_traffic(min_revision=revision) == late.client.list_traffic()


@pytest.mark.parametrize("loss", ["everything", "the latest changes"])
def test_a_replica_never_follows_a_stream_that_has_lost_changes(demo_map, tmp_path, loss):
    listeners = "--http", "127.0.0.1:0", "--metrics", "127.0.0.1:0"
    with Nats(tmp_path) as cluster, Server(demo_map, "--cluster", cluster.url, *listeners) as old:
        old.client.deploy(VAN)
        shutil.copytree(tmp_path / "n0", tmp_path / "backup")
        old.client.push_traffic(JAM)
        cluster.kill("n0")
        shutil.rmtree(tmp_path / "n0")
        if loss != "everything":
            shutil.copytree(tmp_path / "backup", tmp_path / "n0")
        cluster.start("n0")
        with Server(demo_map, "--cluster", cluster.url) as new:
            eventually(lambda: "has lost changes" in old.log)
            for _ in range(3):
                new.client.clear_traffic()
            with pytest.raises(UnavailableError, match="has lost changes"):
                old.client.push_traffic(JAM)
        url = f"http://{old.listener('HTTP')}/page/call/clear_traffic"
        with pytest.raises(urllib.error.HTTPError, match="503"):
            urllib.request.urlopen(
                urllib.request.Request(url, b"{}", {"Content-Type": "application/json"})
            )
        assert count_of(old, "PushTraffic", "unavailable") == 1
        status = old.client.status()
        assert (status.revision, status.traffic_rows, status.lag > 0) == (2, 1, True)


def test_state_is_carried_in_and_on_to_a_new_map(demo_map, town, tmp_path):
    with Server(demo_map, "--state", tmp_path / "state") as alone:
        alone.client.deploy(VAN)
        alone.client.push_traffic(JAM)
        before = state(alone.client)
    newer = town("a-b", ways={"ab": {}}).path
    with Nats(tmp_path) as cluster:
        moving_in = demo_map, "--state", tmp_path / "state", "--cluster", cluster.url
        moving_on = newer, "--cluster", f"{cluster.url}/next", "--carry-from", cluster.url
        with Server(*moving_in) as replica:
            assert state(replica.client) == before
        refusal = ridgeway("serve", newer, "--cluster", cluster.url, "--grpc", "0").stderr
        assert "serves the map town.osm" in refusal
        for _ in range(2):  # the flags may stay, though the old cluster goes on changing
            with Server(*moving_on) as replica, Server(*moving_in) as old:
                listing = replica.client.list_traffic()
                assert (listing.rows, listing.revision) == (before[1].rows, 3)
                old.client.clear_traffic()


def test_a_password_and_tls(demo_map, tmp_path):
    trusted, pem = certificates(tmp_path)
    extra = f'tls {{cert_file: "{pem}", key_file: "{pem}"}}\n'
    extra += "authorization {user: me, password: secret}"
    with Nats(tmp_path, extra=extra) as cluster:
        url = cluster.url.replace("nats://", "tls://me:secret@")
        arguments = demo_map, "--grpc", "0", "--cluster-ca", trusted, "--cluster"
        with Server(*arguments, url) as replica:
            assert replica.client.push_traffic(JAM).revision == 1
        wrong = ridgeway("serve", *arguments, url.replace("me:", "you:"))
    assert "Authorization Violation" in wrong.stderr
    assert "secret" not in replica.log + wrong.stderr


def test_a_credentials_file_and_a_client_certificate(demo_map, tmp_path):
    trusted, pem = certificates(tmp_path)
    extra = f'tls {{cert_file: "{pem}", key_file: "{pem}", ca_file: "{trusted}", verify: true}}'
    extra += operator_mode(credentials := tmp_path / "user.creds")
    with Nats(tmp_path, extra=extra) as cluster:
        arguments = demo_map, "--grpc", "0", "--cluster", cluster.url, "--cluster-ca", trusted
        with Server(*arguments, "--cluster-cert", pem, "--cluster-creds", credentials) as replica:
            assert replica.client.push_traffic(JAM).revision == 1
        wrong = ridgeway("serve", *arguments, "--cluster-creds", pem)
        assert "own.pem is no NATS credentials file" in wrong.stderr


@pytest.mark.parametrize(
    ("url", "name"),
    [("nats://a:1", "ridgeway"), ("nats://a:1/one,nats://b:1", "one"), ("nats://a,tls://b/x", "x")],
)
def test_any_server_of_the_url_may_name_the_cluster(url, name):
    assert parse_url(url).name == name
    with pytest.raises(InputError, match="one optional /NAME"):
        parse_url(f"{url},nats://c/two,nats://d/three")


def test_a_min_revision_is_waited_for_and_then_refused(server):
    start = time.monotonic()
    revision = server.client.status().revision
    with pytest.raises(UnavailableError, match="has not reached") as caught:
        server.client.route(TRIP, min_revision=revision + 1)
    assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
    assert time.monotonic() > start + 1
