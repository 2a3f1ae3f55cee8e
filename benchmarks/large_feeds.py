"""The time and memory of the largest feeds of traffic: python -m benchmarks.large_feeds MAP

Each feed names every segment as often as the limit of rows allows. It needs Linux.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.memory import gibibytes, memory_bytes
from benchmarks.points import segment_nodes
from benchmarks.timing import duration, heading, row
from ridgeway import Router
from ridgeway.research.comparison.clock import timed
from ridgeway_api import limits
from ridgeway_client import Client
from tests.support.servers import Server

QUARTER_HOUR = 900


def feed_text(pairs: list[list[int]], is_schedule: bool) -> Iterator[str]:
    """Yield a CSV file in parts, each with a row for every pair of nodes."""
    if is_schedule:
        yield "from_node,to_node,speed,start,end\n"
    random, tomorrow = np.random.default_rng(1), int(time.time()) + 86_400
    for repeat in range(limits.FEED_ROWS // len(pairs)):
        start = tomorrow + repeat * QUARTER_HOUR
        times = f",{start},{start + QUARTER_HOUR}" if is_schedule else ""
        speeds = random.integers(5, 100, len(pairs)).tolist()
        yield "".join(
            f"{one},{other},{speed}{times}\n"
            for (one, other), speed in zip(pairs, speeds, strict=True)
        )


def measure(path: Path, feed: Path) -> list[str]:
    """Push a feed to a new server. Return the rows sent and kept, the time and the peak memory."""
    with Server(path) as server:
        client = Client(server.address, timeout=900)
        seconds, report = timed(lambda: client.push_traffic(feed))
        counts = f"{report.matched:,}", f"{client.status().traffic_rows:,}"
        return [*counts, duration(seconds), gibibytes(memory_bytes("VmHWM", server.process.pid))]


def main(path: Path, feed: Path) -> None:
    pairs = segment_nodes(Router.open(path)).tolist()
    heading("The largest feeds", "Feed", "Rows", "Rows kept", "Time", "The server's peak memory")
    for name, is_schedule in (("OSRM's form", False), ("a schedule", True)):
        with feed.open("w") as file:
            file.writelines(feed_text(pairs, is_schedule))
        row(name, *measure(path, feed))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch) / "feed.csv")
