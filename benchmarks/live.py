"""A running server beside OSRM with MLD: python -m benchmarks.live MAP...

It needs Linux and two cores.
"""

import contextlib
import itertools
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import osrm
from benchmarks.memory import memory_bytes
from benchmarks.points import on_streets, segment_nodes
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router
from ridgeway.importer.maps import build
from ridgeway.research.comparison.clock import timed
from ridgeway_client import Client
from tests.support.servers import Server

PROFILES = ("car", "truck", "distance", "car-basic")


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
        self.random = np.random.default_rng(1)
        self.pairs = segment_nodes(router)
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
        before = memory_bytes("VmRSS", server.process.pid)
        for size in range(8):
            server.client.deploy(f"name: p{size}\nextends: truck\nvehicle: {{weight: {5 + size}}}")
            server.client.push_traffic(self.one_row())
        each = (memory_bytes("VmRSS", server.process.pid) - before) / 8
        sizes = (f"{size / 2**20:.0f} MiB" for size in (self.peer_memory, each))
        ratio = each / self.peer_memory
        row("a further profile", *sizes, f"{ratio:.2f}×", verdict(ratio, 0.5, at_most=True))

    def run(self) -> None:
        heading(self.name, "Work", "OSRM", "Ridgeway", "Ratio", "Target")
        with Server(self.map, "--state", self.folder / "state") as server:
            self.updates(server.client)
        with self.peer.serving() as peer:
            for trip in self.trips:
                peer.get(f"/route/v1/car/{osrm.coordinates(trip)}")
            self.peer_memory = memory_bytes("VmRSS", peer.pid)
        with Server(self.map, "--state", self.folder / "calm") as server:
            self.latency("99th percentile under 10 pushes a second", server)
            self.profile_memory(server)
        with Server(self.map, "--state", self.folder / "shared", "--workers", 1) as server:
            self.latency("the same with `--workers 1`", server)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            Bench(Path(argument), Path(scratch)).run()
