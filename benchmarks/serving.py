"""Server CPU for each request, beside osrm-routed: python -m benchmarks.serving MAP...

It needs Linux and two cores: the servers run on the first, and the clients on the second. In each
round every server gets the same trips, which none has seen, over four connections.
"""

import argparse
import contextlib
import http.client
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import grpc
import numpy as np

import ridgeway_client
from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router
from ridgeway.importer.maps import build
from ridgeway_api.results import Route
from ridgeway_api.v1.routing_pb2 import BatchRouteRequest, RouteRequest
from ridgeway_api.wire.route_stream import join
from tests.support.servers import Server, eventually, free_port, waypoints

FIRST_CORE = ("taskset", "-c", "0")
CONNECTIONS, TRIPS, ROUNDS, BATCH, TABLE = 4, 400, 11, 100, 1000
MAX_CH_ROADS = 200_000  # osrm-contract had not finished New York after 19 minutes
SERVICE = "/ridgeway.v1.RoutingService"
HTTP_ROUTES = {  # the options, and the target
    "HTTP route, full geometry": ("overview=full", 2.5),
    "HTTP route, simplified geometry": ("overview=simplified", 2.5),
    "HTTP route with steps": ("steps=true", 2),
    "HTTP route with GeoJSON and annotations": (
        "overview=full&geometries=geojson&annotations=true", 2,
    ),
}  # fmt: skip
EMPTY_SERVER = """
import concurrent.futures, sys, grpc
server = grpc.server(concurrent.futures.ThreadPoolExecutor(16))
reply = bytes(12_000)
server.add_registered_method_handlers("ridgeway.v1.RoutingService", {
    "Route": grpc.unary_unary_rpc_method_handler(lambda request, _: reply),
    "StreamRoutes": grpc.stream_stream_rpc_method_handler(lambda all, _: (reply for one in all)),
})
server.add_insecure_port(sys.argv[1])
print(server.start())
server.wait_for_termination()
"""

Trips = Sequence[Any]
Client = Callable[[str, Trips], None]  # asks a server at an address about some trips


class Contestant(NamedTuple):
    """A server's process and address, and the client that asks it."""

    pid: int
    address: str
    client: Client

    def cpu_seconds(self, trips: Trips, connections: int) -> float:
        """Return the CPU time that the server takes for the trips, in the kernel too."""
        clock = ~self.pid << 3 | 2  # Linux's id of a process's CPU clock
        shares = [trips[first::connections] for first in range(connections)]
        with ThreadPoolExecutor(connections) as threads:
            before = time.clock_gettime(clock)
            list(threads.map(self.client, itertools.repeat(self.address), shares))
            return time.clock_gettime(clock) - before


def over_http(service: str, options: str) -> Client:
    def ask(address: str, trips: Trips) -> None:
        with contextlib.closing(http.client.HTTPConnection(address)) as connection:
            for trip in trips:
                connection.request("GET", f"/{service}/v1/car/{osrm.coordinates(trip)}?{options}")
                reply = connection.getresponse()
                body = reply.read()
                assert reply.status == 200 or b"NoRoute" in body, body

    return ask


@contextlib.contextmanager
def own_channel(address: str) -> Iterator[grpc.Channel]:
    options = [("grpc.use_local_subchannel_pool", 1), ("grpc.max_receive_message_length", -1)]
    with grpc.insecure_channel(address, options) as channel:
        yield channel


def route_requests(trips: Trips) -> Iterator[bytes]:
    return (RouteRequest(waypoints=waypoints(trip)).SerializeToString() for trip in trips)


def in_calls(address: str, trips: Trips) -> None:
    with own_channel(address) as channel:
        replies = map(channel.unary_unary(f"{SERVICE}/Route"), route_requests(trips))
        assert sum(map(len, replies)) > 1000 * len(trips)


def in_a_stream(address: str, trips: Trips) -> None:
    with ridgeway_client.Client(address) as client:
        assert sum(isinstance(one, Route) for one in client.stream_routes(trips)) > len(trips) / 2


def in_single_messages(address: str, trips: Trips) -> None:
    with own_channel(address) as channel:
        messages = (join([request]) for request in route_requests(trips))
        replies = channel.stream_stream(f"{SERVICE}/StreamRoutes")(messages)
        assert sum(map(len, replies)) > 1000 * len(trips)


def in_batches(address: str, trips: Trips) -> None:
    with own_channel(address) as channel:
        for first in range(0, len(trips), BATCH):
            some = [{"waypoints": waypoints(trip)} for trip in trips[first : first + BATCH]]
            request = BatchRouteRequest(trips=some).SerializeToString()
            assert len(channel.unary_unary(f"{SERVICE}/BatchRoute")(request)) > 1000 * len(some)


@contextlib.contextmanager
def empty_grpc_server() -> Iterator[tuple[int, str]]:
    """Yield the process id and the address of a server whose handlers do nothing."""
    address = f"127.0.0.1:{free_port()}"
    command = [*FIRST_CORE, sys.executable, "-uc", EMPTY_SERVER, address]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout and process.stdout.readline()
            yield process.pid, address
        finally:
            process.kill()


class Bench:
    """One map, served by Ridgeway and by OSRM with each of its algorithms."""

    def __init__(self, points: Any, server: Server, peers: list[osrm.Routed]) -> None:
        self.points, self.server, self.peers = iter(points), server, peers

    def race(self, contestants: list[Contestant], count: int, length: int = 2) -> list[float]:
        """Return each one's median CPU time for one of `count` trips of `length` points."""
        times = []
        for _ in range(1 + (ROUNDS if count > 1 else 2)):  # the first warms up
            trips = [list(itertools.islice(self.points, length)) for _ in range(count)]
            connections = min(CONNECTIONS, count)
            times.append([one.cpu_seconds(trips, connections) / count for one in contestants])
        return [statistics.median(column[1:]) for column in zip(*times, strict=True)]

    def compare(
        self, name: str, target: float | None, theirs: Client, ours: Contestant, *size: int
    ) -> None:
        peers = [Contestant(peer.pid, f"127.0.0.1:{peer.port}", theirs) for peer in self.peers]
        own, mld, *others = self.race([ours, *peers], *(size or [TRIPS]))
        beside = (f"{duration(time)} ({time / own:.1f}×)" for time in others)
        figures = (
            duration(mld),
            duration(own),
            f"{mld / own:.1f}×",
            verdict(mld / own, target) if target else "",
        )
        row(name, *figures, *beside)

    def run(self, only: str) -> None:
        pid, web = self.server.process.pid, self.server.listener("HTTP")
        full, table = (
            over_http("route", "overview=full"),
            over_http("table", "annotations=duration"),
        )
        rows: list[tuple[Any, ...]] = [
            (name, target, (ask := over_http("route", options)), Contestant(pid, web, ask))
            for name, (options, target) in HTTP_ROUTES.items()
        ]
        rows.append(("HTTP table, 1000 × 1000", 10, table, Contestant(pid, web, table), 1, TABLE))
        rows += [
            (f"gRPC route, {how}", target, full, Contestant(pid, self.server.address, ask))
            for how, target, ask in (
                ("one call", 1.5, in_calls),
                ("in a stream", 3, in_a_stream),
                ("in a stream, a message for each trip", None, in_single_messages),
                (f"in a batch of {BATCH}", 6, in_batches),
            )
        ]
        for arguments in rows:
            if only in arguments[0]:
                self.compare(*arguments)
        with empty_grpc_server() as process:
            for how, ask in (("one call", in_calls), ("a message of a stream", in_single_messages)):
                if only in (name := f"an empty gRPC handler, {how}"):
                    row(name, "", duration(*self.race([Contestant(*process, ask)], TRIPS)))


def main(path: Path, folder: Path, only: str) -> None:
    build(path, folder / "built")
    peer = osrm.Osrm(path, folder)
    router = Router.open(folder / "built")
    algorithms = ("mld", "ch") if router.status().roads <= MAX_CH_ROADS else ("mld",)
    if "ch" in algorithms:
        peer.step("contract")
    points = on_streets(router, 24 * (ROUNDS + 1) * TRIPS)
    with contextlib.ExitStack() as stack:
        server = Server(folder / "built", "--http", "127.0.0.1:0", prefix=FIRST_CORE)
        stack.enter_context(server)
        peers = [stack.enter_context(peer.serving(how, *FIRST_CORE)) for how in algorithms]
        eventually(lambda: not server.client.status().compiling, 300)
        stack.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
        os.sched_setaffinity(0, {1})
        columns = "Work", "OSRM with MLD", "Ridgeway", "Ratio", "Target", "OSRM with CH"
        columns = columns[: 4 + len(algorithms)]
        heading(path.name.partition(".")[0], *columns)
        Bench(np.asarray(points).tolist(), server, peers).run(only)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path)
    parser.add_argument("--only", default="", help="run the rows whose names have this text")
    given = parser.parse_args()
    for one in given.maps:
        with tempfile.TemporaryDirectory() as scratch:
            main(one, Path(scratch), given.only)
