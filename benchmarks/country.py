"""Local requests on a country beside the same on its city: python -m benchmarks.country CITY TILED

TILED is made of copies of CITY, of which one lies where CITY does. It needs Linux. With `--osrm`,
OSRM prepares TILED too, which takes long.
"""

import argparse
import contextlib
import itertools
import multiprocessing
import os
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks import osrm
from benchmarks.memory import GIBIBYTE, gibibytes, memory_bytes
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router
from ridgeway.research.comparison.clock import timed
from ridgeway_server.transport.page.tiles import LAYERS, Tile
from tests.support.oracle import metric_of
from tests.support.servers import COMMAND, Server

ROUNDS, TRUCKS, OFFERS = 15, 100, 1000


def random_sizes(seed: int) -> Iterator[dict[str, float]]:
    random = np.random.default_rng(seed)
    while True:
        height, weight, length = random.uniform((2.5, 3.5, 6), (4.5, 44, 18)).tolist()
        yield {"height": height, "weight": weight, "length": length}


def local_requests(router: Router, points: Any) -> Iterator[tuple[str, float]]:
    """Yield the median CPU seconds of each kind of request among some points of the city."""
    trips, sizes = points.reshape(-1, 2, 2), random_sizes(1)
    routes = router.batch_route(trips[:200], "truck")
    trips, routes = zip(*((t, r) for t, r in zip(trips, routes, strict=False) if r), strict=True)
    middles = [len(route.way_ids) // 2 for route in routes]
    ways = [route.way_ids[at] for route, at in zip(routes, middles, strict=True)]
    pairs = list(dict.fromkeys(pair for r in routes for pair in itertools.pairwise(r.node_ids)))
    speeds, size = itertools.cycle(range(5, 50)), {"height": 3.1, "weight": 12}

    def cpu(work: Callable[[int], object], before: Callable[[int], object] = int) -> float:
        times = []
        for number in range(ROUNDS + 1):  # the first warms up
            before(number)
            start = time.process_time()
            work(number)
            times.append(time.process_time() - start)
        return statistics.median(times[1:])

    def route(number: int, **choices: Any) -> object:
        return router.route(trips[number], "truck", **choices)

    def push(number: int, count: int = 1, **fields: Any) -> object:
        first, second = np.array(pairs[97 * number :: len(pairs) // 1200][:count]).T
        columns = {"from_node": first, "to_node": second, "speed": [next(speeds)] * len(first)}
        return router.push_traffic(columns, **fields)

    def area(number: int) -> Any:
        line = routes[number].geometry
        return shapely.Point(line[len(line) // 2]).buffer(0.002)

    def tile(_: int) -> bytes:
        lon, lat = points[0]
        x, y = (lon / 180 + 1) / 2, (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi) / 2
        with router._engine.reader.pin() as (snapshot, _):
            square = Tile(11, int(2048 * x), int(2048 * y))
            return b"".join(LAYERS[one](snapshot, square) for one in ("roads", "traffic"))

    yield "route", cpu(route)
    yield "100 × 100 matrix", cpu(lambda n: router.matrix(points[n : n + 100], None, "truck"))
    yield "route for a new truck size", cpu(lambda n: route(n, vehicle=next(sizes)))
    yield "the same size again", cpu(lambda n: route(n, vehicle=size))
    yield "the same size after a push", cpu(lambda n: route(n, vehicle=size), push)
    yield (
        "100 × 100 matrix for a size, after a push",
        cpu(lambda n: router.matrix(points[n : n + 100], None, "truck", vehicle=size), push),
    )
    yield "route that avoids one of its ways", cpu(lambda n: route(n, avoid=[ways[n]]))
    yield "route that avoids an area on it", cpu(lambda n: route(n, avoid=[area(n)]))
    yield "five-minute isochrone", cpu(lambda n: router.isochrone(points[n], durations=300))
    yield "explain", cpu(lambda n: router.explain(ways[n], "truck"))
    yield "a tile of roads and one of traffic, at zoom 11", cpu(tile)
    for number, trip in enumerate(points.reshape(-1, 2, 2)[:OFFERS]):
        router.add_offer(str(number), *trip)
    yield f"ride match among {OFFERS:,} offers", cpu(lambda n: router.match_ride(*trips[n]))
    yield "the same after a push", cpu(lambda n: router.match_ride(*trips[n]), push)
    yield "push of 1 row", cpu(push)
    yield "push of 1,000 rows", cpu(lambda n: push(n, 1000))
    router.clear_traffic()


def far_trips(router: Router) -> Any:
    """Return trips from one corner of the map to the opposite one."""
    points = on_streets(router, 20_000, "truck")
    points = points[points.sum(axis=1).argsort()]
    return np.random.default_rng(1).permutation(np.stack([points[:1000], points[:-1001:-1]], 1))


def across_the_map(router: Router, trips: Any) -> dict[str, Any]:
    """Return the median and the 99th percentile of far trips, during ten pushes a second."""
    pairs = [
        p
        for r in router.batch_route(trips[:5], "truck")
        if r
        for p in itertools.pairwise(r.node_ids)
    ]
    stop, random = threading.Event(), np.random.default_rng(2)

    def push() -> None:
        while not stop.wait(0.1 - time.monotonic() % 0.1):
            one, other = pairs[random.integers(len(pairs))]
            router.push_traffic(
                [{"from_node": one, "to_node": other, "speed": random.integers(3, 60)}]
            )

    sizes = itertools.cycle(list(itertools.islice(random_sizes(2), TRUCKS)))
    (pusher := threading.Thread(target=push)).start()
    times = [
        [
            timed(lambda t=trip, v=vehicle: router.route(t, "truck", vehicle=v))[0]
            for vehicle in (None, next(sizes))
        ]
        for trip in trips[:400]
    ]
    stop.set()
    pusher.join()
    return dict(zip(("median", "99th percentile"), np.percentile(times, (50, 99), 0), strict=True))


def held_memory(process: int) -> int:
    """Return the bytes of a process's own pages, of its libraries, and of its anonymous files.

    Linux's resident size counts a page of such a file again for each copy on write that reads it.
    """
    files = {}
    for descriptor in Path(f"/proc/{process}/fd").iterdir():
        with contextlib.suppress(OSError):
            if "memfd:" in str(descriptor.readlink()):
                status = descriptor.stat()
                files[status.st_ino] = 512 * status.st_blocks
    return memory_bytes("RssAnon", process) + memory_bytes("RssFile", process) + sum(files.values())


def measure(folder: Path, points: Any, trips: Any) -> dict[str, Any]:
    opening, router = timed(lambda: Router.open(folder))
    found = {"opening": opening, "opened": memory_bytes("VmRSS")}
    found["first"] = timed(lambda: router.route(points[:2], "truck", vehicle={"height": 2}))[0]
    found["local"] = dict(local_requests(router, points))
    found["across"] = across_the_map(router, trips) if len(trips) else {}
    junctions = len(metric_of(router, "car").network.roads.first_out) - 1
    return found | {"resident": memory_bytes("VmHWM"), "junctions": junctions}


def in_a_new_process(*arguments: Any) -> dict[str, Any]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process, peak = pool.submit(os.getpid).result(), 0
        measuring = pool.submit(measure, *arguments)
        while not measuring.done():
            peak = max(peak, held_memory(process))
            time.sleep(0.02)
        return measuring.result() | {"peak": peak}


def report(city: dict[str, Any], country: dict[str, Any]) -> None:
    sizes = (f"{one['junctions']:,} junctions" for one in (city, country))
    heading("Local requests", "Request", *sizes, "Target")
    for name, own in city["local"].items():
        most, taken = 3 * own + 0.005, country["local"][name]
        row(
            name,
            duration(own),
            duration(taken),
            f"≤ {duration(most)}" + ", **missed**" * (taken > most),
        )
    row("opening", *(duration(one["opening"]) for one in (city, country)), "")
    row(
        "the first request with a vehicle", *(duration(one["first"]) for one in (city, country)), ""
    )
    row("memory after opening", *(gibibytes(one["opened"]) for one in (city, country)), "")
    peaks = (gibibytes(one["peak"]) for one in (city, country))
    row("memory at the peak", *peaks, verdict(country["peak"] / GIBIBYTE, 6, at_most=True))
    row("resident size at the peak", *(gibibytes(one["resident"]) for one in (city, country)), "")
    heading("Across the map", "Time of a route", "Plain truck", f"{TRUCKS} trucks", "Ratio", "Aim")
    for (name, (plain, own)), aim in zip(country["across"].items(), (5, 50), strict=True):
        ratio = own / plain
        row(
            name, duration(plain), duration(own), f"{ratio:.1f}×", verdict(ratio, aim, at_most=True)
        )


def beside_osrm(path: Path, built: Path, folder: Path) -> None:
    points, peer = on_streets(Router.open(built), 1000), osrm.Osrm(path, folder)
    trips = points.reshape(-1, 2, 2)[:200]
    heading("Beside OSRM", "Work", "OSRM with MLD", "Ridgeway", "Ratio")
    row(
        "preparing",
        f"{duration(peer.preparation.seconds)}, {gibibytes(peer.preparation.peak_bytes)}",
        "",
        "",
    )
    with peer.serving() as theirs, Server(built, "--http", "127.0.0.1:0") as server:
        ours = osrm.Routed(int(server.listener("HTTP").partition(":")[2]), server.process.pid)
        routes = [f"/route/v1/car/{osrm.coordinates(trip)}?overview=simplified" for trip in trips]
        table = [f"/table/v1/car/{osrm.coordinates(points)}"]
        for name, urls, rounds in (
            ("a route between random points", routes, 3),
            ("1000 × 1000 matrix", table, 1),
        ):
            times = race(
                *(lambda s=one, u=urls: [*map(s.get, u)] for one in (theirs, ours)), rounds=rounds
            )
            row(
                name, *(duration(time / len(urls)) for time in times), f"{times[0] / times[1]:.1f}×"
            )


def main(city: Path, tiled: Path, folder: Path, with_osrm: bool) -> None:
    built = folder / "city", folder / "country"
    *_, cost = (
        osrm.run(*COMMAND, "build", one, "-o", to)
        for one, to in zip((city, tiled), built, strict=True)
    )
    size = sum(file.stat().st_size for file in built[1].iterdir())
    heading("Building the country", "Time", "Built map", "Peak memory", "Target")
    row(
        duration(cost.seconds),
        gibibytes(size),
        gibibytes(cost.peak_bytes),
        verdict(cost.peak_bytes / GIBIBYTE, 4, True),
    )
    points = on_streets(Router.open(built[0]), 20_000, "truck")
    points = points[np.hypot(*(points - np.median(points, axis=0)).T).argsort()[: 2 * OFFERS]]
    np.random.default_rng(1).shuffle(points)
    trips = far_trips(Router.open(built[1]))
    report(in_a_new_process(built[0], points, []), in_a_new_process(built[1], points, trips))
    if with_osrm:
        beside_osrm(tiled, built[1], folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", type=Path)
    parser.add_argument("tiled", type=Path)
    parser.add_argument("--osrm", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.city, given.tiled, Path(scratch), given.osrm)
