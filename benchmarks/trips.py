"""The order of stops beside PyVRP and OSRM, and round trips: python -m benchmarks.trips MAP"""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import InputError, Router
from ridgeway.research.comparison.clock import timed
from ridgeway.trips.order import best_order
from tests.support.servers import Server

SIZES, SAMPLES, LOOPS = (12, 50, 200), 8, 100
PYVRP_SECONDS_PER_STOP = 0.05


def tour_time(durations: Any, order: Any) -> float:
    return float(durations[order, np.roll(order, -1)].sum())


def pyvrp_time(durations: Any) -> float:
    table, count = (1000 * durations).round().astype(np.int64), len(durations)
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * count, [*map(pyvrp.Client, range(1, count))], [pyvrp.Depot(0)],
        [pyvrp.VehicleType()], [table], [0 * table],
    )  # fmt: skip
    return pyvrp.solve(problem, MaxRuntime(PYVRP_SECONDS_PER_STOP * count)).cost() / 1000


def excess(ratios: list[float], most: float) -> tuple[str, ...]:
    percent = 100 * (np.array(ratios) - 1).round(9)
    return f"{percent.mean():+.2f}%", f"{percent.max():+.2f}%", verdict(percent.max(), most, True)


def beside_pyvrp(router: Router, samples: dict[int, Any]) -> None:
    heading("A closed trip's time beside PyVRP's", "Stops", "Mean", "Worst", "Target")
    for size, all_stops in samples.items():
        ratios = [
            router.trip(stops).route.duration / pyvrp_time(router.matrix(stops).durations)
            for stops in all_stops
        ]
        row(size, *excess(ratios, 2 * (size > 12)))


def order_beside_osrm(peer: osrm.Routed, samples: dict[int, Any]) -> None:
    heading("The same beside OSRM's, on its matrix", "Stops", "Mean", "Worst", "Target")
    for size, all_stops in samples.items():
        ratios = []
        for at in map(osrm.coordinates, all_stops):
            durations = np.array(peer.get(f"/table/v1/car/{at}")["durations"], float)
            visits = [one["waypoint_index"] for one in peer.get(f"/trip/v1/car/{at}")["waypoints"]]
            orders = best_order(durations, 0, 0), np.argsort(visits)
            ratios.append(tour_time(durations, orders[0]) / tour_time(durations, orders[1]))
        row(size, *excess(ratios, 0))


def speed(servers: list[osrm.Routed], samples: dict[int, Any]) -> None:
    heading("/trip, client to client", "Stops", "OSRM with MLD", "with CH", "Ridgeway", "Target")
    for size, all_stops in samples.items():
        urls = [f"/trip/v1/car/{osrm.coordinates(stops)}" for stops in all_stops]
        times = race(*(lambda s=one, u=urls: [*map(s.get, u)] for one in servers), rounds=3)
        *theirs, ours = (time / len(urls) for time in times)
        cells = (f"{duration(time)} ({time / ours:.1f}×)" for time in theirs)
        row(size, *cells, duration(ours), verdict(min(theirs) / ours, 1))


def round_trips(router: Router, starts: Any) -> None:
    heading(f"Round trips from {len(starts)} starts", "Goal", "Found", "Worst miss", "Median time")
    for name, amount in (("distance", 3000), ("distance", 20_000), ("duration", 7200)):

        def miss(start: Any, name: str = name, amount: int = amount) -> float:
            try:
                return abs(getattr(router.round_trip(start, **{name: amount}), name) / amount - 1)
            except InputError:
                return np.nan

        times, misses = zip(*(timed(lambda at=at: miss(at)) for at in starts), strict=True)
        found = f"{np.isfinite(misses).mean():.0%}", f"{np.nanmax(misses):.1%}"
        row(f"{name}={amount}", *found, duration(statistics.median(times)))


def main(map_path: Path) -> None:
    router = Router.open(map_path)
    points = on_streets(router, SAMPLES * max(SIZES)).reshape(SAMPLES, -1, 2)
    samples = {size: points[:, :size] for size in SIZES}
    beside_pyvrp(router, samples)
    round_trips(router, points[0, :LOOPS])
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        plain, contracted = (osrm.Osrm(map_path, Path(folder)) for folder in (one, other))
        contracted.step("contract")
        with (
            plain.serving() as mld,
            contracted.serving("ch") as ch,
            Server(map_path, "--http", "127.0.0.1:0") as server,
        ):
            order_beside_osrm(ch, samples)
            ours = osrm.Routed(int(server.listener("HTTP").rpartition(":")[2]), server.process.pid)
            speed([mld, ch, ours], samples)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
