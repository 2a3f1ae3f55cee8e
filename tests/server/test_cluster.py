import contextlib
import time

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ridgeway import UnavailableError
from ridgeway_client import Client
from ridgeway_client.v1 import profile_pb2, profile_pb2_grpc
from ridgeway_server.demo.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from support.churn import Churn
from support.nats_servers import Nats
from support.oracle import random_points
from support.servers import Server, eventually, ridgeway

JAM = [{"way": way_id("Old Bridge"), "speed": 3}]


def state(client):
    return (
        client.route(TRIP, "van"),
        client.list_traffic(),
        client.list_profiles(),
        client.list_offers(),
    )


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


def test_replicas_agree_on_expiry_retries_large_feeds_and_snapshots(demo_map, tmp_path, router):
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
    with Nats(tmp_path) as cluster, Server(demo_map, "--cluster", cluster.url) as replica:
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
        cluster.start("n0")
        eventually(takes_writes)
        assert client.clear_traffic().removed == 1


def test_state_is_carried_in_and_on_to_a_new_map(demo_map, town, tmp_path):
    with Server(demo_map, "--state", tmp_path / "state") as alone:
        alone.client.deploy(VAN)
        alone.client.push_traffic(JAM)
        before = state(alone.client)
    newer = town("a-b", ways={"ab": {}}).path
    with Nats(tmp_path) as cluster:
        for _ in range(2):
            with Server(
                demo_map, "--state", tmp_path / "state", "--cluster", cluster.url
            ) as replica:
                assert state(replica.client) == before
        refusal = ridgeway("serve", newer, "--cluster", cluster.url, "--grpc", "0").stderr
        assert "serves the map town.osm" in refusal
        with Server(
            newer, "--cluster", f"{cluster.url}/next", "--carry-from", cluster.url
        ) as replica:
            assert (replica.client.list_traffic().rows, replica.client.status().revision) == (
                before[1].rows,
                3,
            )


def test_a_password_and_tls(demo_map, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(trusted := tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "own.pem"
    )
    extra = f'tls {{cert_file: "{pem}", key_file: "{pem}"}}\n'
    extra += "authorization {user: me, password: secret}"
    with Nats(tmp_path, extra=extra) as cluster:
        url = cluster.url.replace("nats://", "tls://me:secret@")
        with Server(demo_map, "--cluster", url, "--cluster-ca", trusted) as replica:
            assert replica.client.push_traffic(JAM).revision == 1
        wrong = ridgeway(
            "serve",
            demo_map,
            "--grpc",
            "0",
            "--cluster",
            url.replace("me:", "you:"),
            "--cluster-ca",
            trusted,
        )
    assert "Authorization Violation" in wrong.stderr
    assert "secret" not in replica.log + wrong.stderr


def test_a_least_revision_is_waited_for_and_then_refused(server):
    start = time.monotonic()
    revision = server.client.status().revision
    with pytest.raises(UnavailableError, match="has not reached") as caught:
        server.client.route(TRIP, min_revision=revision + 1)
    assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
    assert time.monotonic() > start + 1
