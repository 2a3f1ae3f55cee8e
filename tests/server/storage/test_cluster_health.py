"""The health that a replica reports, and how a client with several addresses uses it."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ridgeway import UnavailableError
from ridgeway_client import Client
from ridgeway_server.demo.town import TRIP
from support.nats_servers import Nats, url_of
from support.servers import Server, eventually, free_port

pytestmark = pytest.mark.slow

WRITES = "ridgeway.v1.TrafficService"


def health_of(address, service=""):
    """Return the name of a service's health status, or None if nothing listens."""
    with grpc.insecure_channel(address) as channel, contextlib.suppress(grpc.RpcError):
        request = health_pb2.HealthCheckRequest(service=service)
        reply = health_pb2_grpc.HealthStub(channel).Check(request, timeout=10)
        return reply.ServingStatus.Name(reply.status)


def failures(call, count):
    """Make a call `count` times, eight at a time, and return the errors' messages."""
    with ThreadPoolExecutor(8) as threads:
        futures = [threads.submit(call) for _ in range(count)]
    return [str(future.exception()) for future in futures if future.exception()]


def test_no_call_goes_to_a_replica_that_is_starting(demo_map, tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        ready = stack.enter_context(Server(demo_map, "--cluster", cluster.url))
        link, address = cluster.proxy(cluster.ports[0]), f"127.0.0.1:{free_port()}"
        may_join = threading.Event()
        link.on_request = lambda data: (b"STREAM.INFO" not in data or may_join.wait(120)) and data
        arguments = demo_map, "--grpc", address, "--cluster", url_of([link.port])
        starting = stack.enter_context(Server(*arguments, wait=False))
        eventually(lambda: health_of(address) == "NOT_SERVING", 120)
        both = stack.enter_context(Client([address, ready.address], timeout=60))
        assert failures(lambda: both.route(TRIP), 1000) == []
        assert failures(lambda: next(both.watch_revisions()), 20) == []

        may_join.set()
        starting.wait()
        ready.process.kill()
        eventually(lambda: not failures(lambda: both.route(TRIP), 1))


def test_clients_that_come_and_go_never_stop_a_replica(demo_map, tmp_path):
    """grpcio's own health service deadlocks when one watch ends while another is being answered."""
    with Nats(tmp_path) as cluster, Server(demo_map, "--cluster", cluster.url) as replica:

        def ask_once():
            with Client([replica.address] * 2, timeout=20) as client:
                client.status()

        for _ in range(30):
            assert failures(ask_once, 8) == []


def test_a_client_prefers_up_to_date_replicas_and_falls_back_to_lagging_ones(demo_map, tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path))
        link = cluster.proxy(cluster.ports[0])
        lagging, up_to_date = (
            stack.enter_context(Server(demo_map, "--cluster", url))
            for url in (url_of([link.port]), cluster.url)
        )
        link.cut()
        eventually(lambda: health_of(lagging.address, WRITES) == "NOT_SERVING")
        addresses = lagging.address, up_to_date.address
        writer, reader = (stack.enter_context(Client(addresses, timeout=60)) for _ in range(2))
        assert failures(writer.clear_traffic, 100) == []
        assert {reader.route(TRIP).revision for _ in range(10)} == {100}
        assert {reader.matrix(TRIP).revision for _ in range(10)} == {100}

        cluster.kill("n0")
        eventually(lambda: health_of(up_to_date.address, WRITES) == "NOT_SERVING")
        assert failures(lambda: reader.route(TRIP), 20) == []
        assert failures(lambda: next(reader.watch_revisions()), 20) == []
        with pytest.raises(UnavailableError, match=r"cut off|has not reached"):
            writer.clear_traffic()


def test_a_replica_is_not_serving_writes_while_its_node_has_no_quorum(demo_map, tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path, 3, proxied=True))
        replica = stack.enter_context(Server(demo_map, "--cluster", url_of(cluster.ports[:1])))
        replica.client.clear_traffic()
        for link in cluster.links_of("n0"):
            link.cut()
        # The node falls silent at first, and later answers from its own copy of the stream.
        eventually(lambda: health_of(replica.address, WRITES) == "NOT_SERVING", 90)
        for _ in range(150):
            assert replica.client.status().lag > 0
            assert health_of(replica.address, WRITES) == "NOT_SERVING"
            time.sleep(0.1)
        assert replica.client.route(TRIP).revision == 1

        for link in cluster.links_of("n0"):
            link.restore()
        eventually(lambda: health_of(replica.address, WRITES) == "SERVING", 90)
        assert replica.client.clear_traffic().revision == 2
