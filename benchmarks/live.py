"""A running server beside OSRM with MLD: python -m benchmarks.live MAP...

It needs Linux, two cores and h2load (Debian's nghttp2-client).
"""

import contextlib
import itertools
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router
from ridgeway.importer.maps import build
from ridgeway.network.roads import is_segment
from ridgeway.research.comparison.clock import timed
from ridgeway_api.v1.routing_pb2 import BatchRouteRequest, RouteRequest
from ridgeway_client import Client
from tests.support.oracle import metric_of
from tests.support.servers import Server, free_port

PROFILES = ("car", "truck", "distance", "car-basic")
ONE_CORE = ("taskset", "-c", "0")
TRIPS, REPEATS = 40, 100
EMPTY_SERVER = """
import concurrent.futures, sys, grpc
server = grpc.server(concurrent.futures.ThreadPoolExecutor(16))
handler = grpc.unary_unary_rpc_method_handler(lambda request, context: bytes(12_000))
server.add_registered_method_handlers("ridgeway.v1.RoutingService", {"Route": handler})
server.add_insecure_port(sys.argv[1])
print(server.start())
server.wait_for_termination()
"""


def h2load(url: str, count: int, *options: object) -> tuple[float, float]:
    """The seconds that the requests take over four connections, and the bytes of one reply."""
    command = ["taskset", "-c", "1", "h2load", "-c4", f"-n{count}", *map(str, options), url]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"{count} 2xx" in text, text
    rate, size = re.search(r"([\d.]+) req/s", text), re.search(r"\((\d+)\) data", text)
    assert rate and size
    return count / float(rate[1]), int(size[1]) / count


def grpc_seconds(address: str, method: str, body: bytes, count: int) -> float:
    """`h2load` for a gRPC method. A failed call has no data."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(b"\0" + len(body).to_bytes(4) + body)
        file.flush()
        url = f"http://{address}/ridgeway.v1.RoutingService/{method}"
        headers = "-Hcontent-type: application/grpc", "-Hte: trailers"
        seconds, size = h2load(url, count, *headers, "-d", file.name)
    assert size > 200
    return seconds


def memory(pid: int) -> int:
    """The resident bytes of a process."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


class Bench:
    """One map, prepared for both."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.name = path.name.partition(".")[0]
        self.folder = folder
        self.map = folder / "built"
        build(path, self.map)
        router = Router.open(self.map)
        self.peer = osrm.Osrm(path, folder)
        self.trips = on_streets(router, 1000).reshape(-1, 2, 2)
        roads = metric_of(router, "car").network.roads
        self.random = np.random.default_rng(1)
        at = np.flatnonzero(is_segment(roads))
        pairs = roads.points["node"][np.column_stack([at, at + 1])]
        self.pairs = np.concatenate([pairs, pairs[:, ::-1]])
        self.driven = [
            p
            for r in router.batch_route(self.trips[:20])
            if r
            for p in itertools.pairwise(r.node_ids)
        ]

    def one_row(self) -> list[dict[str, float]]:
        """A segment of some route, since one that matters costs more than a random one."""
        one, other = self.driven[self.random.integers(len(self.driven))]
        return [{"from_node": one, "to_node": other, "speed": int(self.random.integers(3, 60))}]

    def updates(self, client: Client) -> None:
        def visible(feed: object) -> None:
            revision = client.push_traffic(feed).revision
            assert all(client.route(self.trips[0], p).revision == revision for p in PROFILES)

        feed = self.folder / "feed.csv"
        speeds = self.random.integers(5, 100, len(self.pairs))
        for name, target, rows in (("one segment", 50, 1), ("every segment", 1, len(speeds))):
            np.savetxt(feed, np.column_stack([self.pairs, speeds])[:rows], "%d", ",")
            (theirs,) = race(
                lambda: self.peer.step("customize", "--segment-speed-file", feed), rounds=3
            )
            if rows == 1:
                ours = statistics.mean(
                    timed(lambda: visible(self.one_row()))[0] for _ in range(200)
                )
            else:
                (ours,) = race(lambda: visible(feed), rounds=5)
            ratio = theirs / ours
            row(
                f"traffic on {name}",
                duration(theirs),
                duration(ours),
                f"{ratio:.1f}×",
                verdict(ratio, target),
            )
        self.peer.step("customize")

    def rates(self) -> None:
        trips = [[{"lon": lon, "lat": lat} for lon, lat in trip] for trip in self.trips[:TRIPS]]
        urls = [f"/route/v1/car/{osrm.coordinates(t)}?overview=full" for t in self.trips[:TRIPS]]
        algorithms = ["mld", "ch"] if self.name == "porto" else ["mld"]
        if "ch" in algorithms:
            self.peer.step("contract")
        with contextlib.ExitStack() as stack:
            server = stack.enter_context(Server(self.map, prefix=ONE_CORE))
            peers = [stack.enter_context(self.peer.serving(a, *ONE_CORE)) for a in algorithms]
            seconds = np.zeros(1 + len(peers))
            for trip, url in zip(trips, urls, strict=True):
                body = RouteRequest(waypoints=trip).SerializeToString()
                seconds += [
                    grpc_seconds(server.address, "Route", body, REPEATS),
                    *(h2load(f"http://127.0.0.1:{p.port}{url}", REPEATS, "--h1")[0] for p in peers),
                ]
            body = BatchRouteRequest(trips=[{"waypoints": t} for t in trips]).SerializeToString()
            batch = TRIPS * REPEATS / grpc_seconds(server.address, "BatchRoute", body, REPEATS)
            self.peer_memory = memory(peers[0].pid)
        single, mld, *ch = TRIPS * REPEATS / seconds
        theirs = f"{mld:,.0f}" + "".join(f" (CH: {rate:,.0f})" for rate in ch)
        for name, rate, target in (("routes a second", single, 2), ("in batches of 40", batch, 8)):
            row(name, theirs, f"{rate:,.0f}", f"{rate / mld:.1f}×", verdict(rate / mld, target))

    def ceiling(self) -> None:
        """What grpcio allows, with a handler that does nothing."""
        address = f"127.0.0.1:{free_port()}"
        command = [*ONE_CORE, sys.executable, "-uc", EMPTY_SERVER, address]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout and process.stdout.readline()
            rate = 5000 / grpc_seconds(address, "Route", b"", 5000)
            process.kill()
        row("an empty grpcio handler, calls a second", "", f"{rate:,.0f}", "", "")

    @contextlib.contextmanager
    def pushing(self, client: Client) -> Iterator[None]:
        stop = threading.Event()

        def push() -> None:
            while not stop.wait(0.1 - time.monotonic() % 0.1):
                client.push_traffic(self.one_row())

        (pusher := threading.Thread(target=push)).start()
        yield
        stop.set()
        pusher.join()

    def latency(self, name: str, server: Server) -> None:
        def times() -> list[float]:
            return [timed(lambda t=t: server.client.route(t))[0] for t in [*self.trips] * 3]

        idle, busy = [], []
        times()  # warms up
        for _ in range(4):
            idle += times()
            with self.pushing(Client(server.address)):
                busy += times()
        calm, pushed = np.percentile([idle, busy], 99, axis=1)
        both = f"{duration(pushed)}, idle {duration(calm)}"
        row(name, "", both, f"{pushed / calm:.2f}×", verdict(pushed / calm, 2, at_most=True))

    def profile_memory(self, server: Server) -> None:
        before = memory(server.process.pid)
        for size in range(8):
            server.client.deploy(f"name: p{size}\nextends: truck\nvehicle: {{weight: {5 + size}}}")
            server.client.push_traffic(self.one_row())
        each = (memory(server.process.pid) - before) / 8
        sizes = (f"{size / 2**20:.0f} MiB" for size in (self.peer_memory, each))
        ratio = each / self.peer_memory
        row("a further profile", *sizes, f"{ratio:.2f}×", verdict(ratio, 0.5, at_most=True))

    def run(self) -> None:
        heading(self.name, "Work", "OSRM", "Ridgeway", "Ratio", "Target")
        with Server(self.map, "--state", self.folder / "state") as server:
            self.updates(server.client)
        self.rates()
        self.ceiling()
        with Server(self.map, "--state", self.folder / "calm") as server:
            self.latency("99th percentile under 10 pushes a second", server)
            self.profile_memory(server)
        with Server(self.map, "--state", self.folder / "shared", "--workers", 1) as server:
            self.latency("the same with `--workers 1`", server)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            Bench(Path(argument), Path(scratch)).run()
