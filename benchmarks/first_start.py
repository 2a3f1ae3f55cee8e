"""The first route after a start, with and without kernels: python -m benchmarks.first_start MAP"""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router
from ridgeway.importer.maps import build
from tests.support.servers import Server, eventually

MAX_DELAY = 30  # seconds


def start(path: Path, cache: Path, trip: object) -> tuple[float, float]:
    """Return the seconds until a server's first route, and until it has all its kernels."""
    began = time.perf_counter()
    with Server(path, "--http", "127.0.0.1:0", env={"RIDGEWAY_CACHE_DIR": str(cache)}) as server:
        assert server.client.route(trip)
        first_route = time.perf_counter() - began
        eventually(lambda: time.sleep(0.2) or not server.client.status().compiling, 600)
        all_kernels = time.perf_counter() - began
        time.sleep(1)  # for the mark that the cache is complete
    return first_route, all_kernels


def main(path: Path, folder: Path) -> None:
    build(path, folder / "built")
    trip = on_streets(Router.open(folder / "built"), 2)
    columns = "Serving", "Full cache", "Empty cache", "Delay", "Target", "All kernels"
    heading("The first route", *columns)
    for name, served in (("a built map", folder / "built"), ("an OSM file", path)):
        (cold, all_kernels), (warm, _) = (start(served, folder / name, trip) for _ in range(2))
        target = verdict(cold - warm, MAX_DELAY, at_most=True)
        row(name, *map(duration, (warm, cold, cold - warm)), target, duration(all_kernels))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
