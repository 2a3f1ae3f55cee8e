"""No client can hold up the others: the limits on concurrent calls, memory and idle time."""

import contextlib
import http.client
import json
import os
import signal
import socket
import sys
import threading
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks import osrm
from ridgeway import LimitError
from ridgeway_api import limits
from ridgeway_api.v1 import routing_pb2, routing_pb2_grpc
from ridgeway_client import Client
from ridgeway_server.demo.town import TRIP, way_id
from support.churn import Churn
from support.servers import Server, count_of, eventually, free_port, linux, stock_channel, waypoints

pytestmark = pytest.mark.slow
JAM = [{"way": way_id("Old Bridge"), "speed": 3}]
SQUARE = routing_pb2.MatrixRequest(sources=waypoints(TRIP * 1500))


def outcome(call):
    try:
        return bool(call())
    except LimitError as error:
        return str(error)


def test_watchers_block_neither_pushes_nor_matrices(server):
    with Client(server.address) as client:
        watchers = [client.watch_revisions() for _ in range(128)]
        for watcher in watchers:
            next(watcher)
        assert "places for watchers" in outcome(lambda: next(client.watch_revisions()))
        assert server.client.push_traffic(JAM).matched == 1
        assert server.client.matrix(TRIP).durations.shape == (2, 2)


def test_queries_that_send_nothing_block_no_write_and_are_dropped(demo_map):
    done = threading.Event()
    with Server(demo_map, "--max-calls", 2, "--idle-timeout", 3) as server:
        route = stock_channel(server).stream_unary("/ridgeway.v1.RoutingService/Route")
        silent = [route.future(iter(done.wait, True)) for _ in range(2)]

        def is_full():
            # A silent call is refused if it arrives while the probe below holds a place.
            silent[:] = [route.future(iter(done.wait, True)) if c.done() else c for c in silent]
            return outcome(server.client.status) is not True and not any(c.done() for c in silent)

        eventually(is_full)
        assert server.client.push_traffic(JAM).matched == 1
        assert [call.code() for call in silent] == [grpc.StatusCode.CANCELLED] * 2
        done.set()
        eventually(lambda: outcome(server.client.status) is True)


def test_stalled_readers_of_matrices_get_a_budget_and_a_timeout(demo_map):
    with Server(demo_map, "--call-memory", 48, "--idle-timeout", 1) as server:
        stalled = []

        def stall():
            stalled.append(
                routing_pb2_grpc.RoutingServiceStub(stock_channel(server)).Matrix(SQUARE)
            )
            next(stalled[-1])

        with pytest.raises(grpc.RpcError, match="have taken its memory") as caught:
            for _ in range(10):
                stall()
        assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert server.client.route(TRIP) and server.client.push_traffic(JAM)
        eventually(lambda: outcome(lambda: server.client.matrix(TRIP * 400)) is True, 60)


def test_a_call_above_the_whole_budget_is_refused_as_too_large(demo_map):
    with Server(demo_map, "--call-memory", 16, "--http", "127.0.0.1:0") as server:
        with pytest.raises(LimitError, match=r"more than the 16 MiB .* --call-memory"):
            server.client.batch_route([TRIP] * 25_000)
        connection = http.client.HTTPConnection(server.listener("HTTP"), timeout=60)
        connection.request("GET", f"/table/v1/car/{osrm.coordinates(TRIP * 1000)}")
        assert json.load(connection.getresponse())["code"] == "TooBig"
        assert len(server.client.batch_route([TRIP] * 100)) == 100


@contextlib.contextmanager
def raw_connection(server):
    host, port = server.listener("HTTP").split(":")
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(30)
        connection.connect((host, int(port)))
        yield connection


def read_to_end(connection):
    data = bytearray()
    with contextlib.suppress(ConnectionResetError):
        while chunk := connection.recv(2**16):
            data += chunk
    return data


def test_http_clients_that_stall_are_dropped(demo_map):
    arguments = "--http", "127.0.0.1:0", "--idle-timeout", 0.5, "--metrics", "127.0.0.1:0"
    with Server(demo_map, *arguments) as server:
        with raw_connection(server) as connection:
            connection.sendall(b"GET /route/v1/car/")
            assert read_to_end(connection) == b""
        with raw_connection(server) as connection:
            path = f"/table/v1/car/{osrm.coordinates(TRIP * 1000)}"
            connection.sendall(f"GET {path} HTTP/1.1\r\nHost: here\r\n\r\n".encode())
            eventually(lambda: count_of(server, "Matrix", "ok") == 1)
            server.process.terminate()
            assert server.process.wait(15) == 0  # it would wait 20 s for a reader that it kept
            head, _, body = read_to_end(connection).partition(b"\r\n\r\n")
            assert len(body) < int(head.split(b"content-length: ")[1].split()[0])


@pytest.mark.parametrize("extra", [1, 70_000, 20 * limits.URL_BYTES])
def test_a_url_past_its_limit_always_gets_the_same_answer(server, extra):
    def reply_to(size):
        start, end = (
            f"GET /route/v1/car/{osrm.coordinates(TRIP)}?hints=",
            " HTTP/1.1\r\nHost: h\r\n\r\n",
        )
        with raw_connection(server) as connection:
            connection.sendall((start.ljust(size - len(end), "x") + end).encode())
            (reply := http.client.HTTPResponse(connection)).begin()
            return reply.status, json.load(reply)["code"]

    assert reply_to(limits.URL_BYTES) == (200, "Ok")
    assert reply_to(limits.URL_BYTES + extra) == (400, "TooBig")


def test_a_request_with_too_many_points_is_refused_before_it_is_read(server):
    stub = routing_pb2_grpc.RoutingServiceStub(stock_channel(server))
    request = routing_pb2.RouteRequest.FromString(b"\x0a\x00" * 3_000_000)
    with pytest.raises(grpc.RpcError, match="3,000,000 waypoints are too many"):
        stub.Route(request)


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=linux)])
def test_an_open_health_watch_does_not_delay_sigterm(demo_map, workers):
    with Server(demo_map, "--workers", workers) as server:
        stub = health_pb2_grpc.HealthStub(stock_channel(server))
        watch = stub.Watch(health_pb2.HealthCheckRequest())
        assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
        server.process.terminate()
        assert next(watch).status == health_pb2.HealthCheckResponse.NOT_SERVING
        assert server.process.wait(15) == 0  # the grace is 20 s


@linux
def test_a_frozen_worker_is_replaced(demo_map):
    with Server(demo_map, "--workers", 1) as server:
        (frozen,) = server.worker_ids
        os.kill(frozen, signal.SIGSTOP)
        eventually(lambda: len(server.worker_ids) == 2, 90)
        assert f"Worker {frozen} is frozen" in server.log
        assert Client(server.address).route(TRIP)


@linux
def test_no_worker_listens_before_it_is_ready(demo_map):
    address, codes = f"127.0.0.1:{free_port()}", set()

    def try_new_connection():
        with grpc.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
            try:
                routing_pb2_grpc.RoutingServiceStub(channel).GetStatus(
                    routing_pb2.GetStatusRequest(), timeout=30
                )
                codes.add("ok")
            except grpc.RpcError as error:
                codes.add("not ready" if "not ready" in error.details() else "refused")
        return "Ready" in server.log and "ok" in codes

    arguments = "--grpc", address, "--workers", 2, "--http", "127.0.0.1:0"
    with Server(demo_map, *arguments, wait=False) as server:
        eventually(try_new_connection, 180)
    assert codes == {"refused", "ok"}


@linux
def test_workers_need_no_memfd_create_in_the_os_module(demo_map, tmp_path):
    """conda builds Python without it."""
    (tmp_path / "sitecustomize.py").write_text("import os\nvars(os).pop('memfd_create', None)")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with Server(demo_map, "--workers", 1, env={"PYTHONPATH": path}) as server:
        assert server.client.route(TRIP)


@linux
def test_a_call_that_runs_out_of_memory_says_so(demo_map):
    import resource

    with Server(demo_map, env={"MALLOC_ARENA_MAX": "1"}) as server:
        trip = TRIP * 2500
        server.client.route(TRIP, annotations=True)
        pages = int(Path(f"/proc/{server.process.pid}/statm").read_text().split()[0])
        unlimited, room = resource.RLIM_INFINITY, pages * resource.getpagesize() + 2**25
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (room, unlimited))
        with pytest.raises(LimitError, match="too little memory"):
            server.client.batch_route([trip] * 10)
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (unlimited, unlimited))
        assert server.client.route(trip)


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=linux)])
def test_a_listing_counts_against_the_budget(demo_map, workers):
    starts, ends = zip(*Churn(demo_map).segments, strict=True)
    feed = {"from_node": starts, "to_node": ends, "speed": [20] * len(starts)}
    with Server(demo_map, "--call-memory", 16, "--workers", workers) as server:
        for number in range(40_000 // len(starts) + 1):
            server.client.push_traffic(feed, source=str(number))
        with pytest.raises(LimitError, match="--call-memory"):
            server.client.list_traffic(limit=40_000)
        assert len(server.client.list_traffic(limit=10_000).rows) == 10_000
