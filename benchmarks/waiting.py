"""How long a small route waits behind a large call: python -m benchmarks.waiting MAP"""

import http.client
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.osrm import coordinates
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router
from ridgeway.research.comparison.clock import timed
from ridgeway_client import Client
from tests.support.servers import Server

LONGEST_WAIT = 0.25


def get(address: str, path: str) -> None:
    connection = http.client.HTTPConnection(address)
    connection.request("GET", path)
    reply = connection.getresponse()
    assert reply.status == 200, reply.read()
    while reply.read(2**20):
        pass


def ask(address: str, method: str, argument: object, options: dict[str, object]) -> None:
    getattr(Client(address), method)(argument, **options)


def main(path: Path) -> None:
    points = on_streets(Router.open(path), 20_000)
    small = f"/route/v1/car/{coordinates(points[:2])}"
    table = f"/table/v1/car/{coordinates(points[:3162])}?annotations=duration,distance"
    route = f"/route/v1/car/{coordinates(points[:5000])}?steps=true"
    with (
        Server(path, "--http", "127.0.0.1:0") as server,
        ProcessPoolExecutor(1, get_context("spawn")) as other_client,
    ):
        web, grpc = server.listener("HTTP"), server.address
        large: dict[str, tuple[Callable[..., None], *tuple[object, ...]]] = {
            "nothing": (time.sleep, 2),
            "an HTTP table of 3,162 points": (get, web, table),
            "an HTTP route of 5,000 waypoints with steps": (get, web, route),
            "the same with GeoJSON and annotations": (
                get, web, f"{route}&geometries=geojson&overview=full&annotations=true",
            ),
            "that route over gRPC": (ask, grpc, "route", points[:5000], {"steps": True}),
            "a batch of 10,000 trips": (ask, grpc, "batch_route", points.reshape(-1, 2, 2), {}),
        }  # fmt: skip
        other_client.submit(get, web, small).result()
        columns = "Behind", "which takes", "Median", "Longest", "Target, in seconds"
        heading("A small route over HTTP, in the same process", *columns)
        for name, call in large.items():
            start, running, waits = time.perf_counter(), other_client.submit(*call), []
            while not running.done():
                waits.append(timed(lambda: get(web, small))[0])
                time.sleep(0.02)
            running.result()
            figures = time.perf_counter() - start, np.median(waits), max(waits)
            row(name, *map(duration, figures), verdict(max(waits), LONGEST_WAIT, at_most=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
