"""Requests with a time of departure: python -m benchmarks.clock MAP [TILED_MAP]

Every way has typical speeds by the quarter hour: a share of its usual speed, which falls to between
40% and 85% in rush hours that differ from pattern to pattern.
"""

import datetime
import io
import itertools
import json
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router
from ridgeway.research.comparison.clock import timed
from tests.support.oracle import metric_of

PATTERNS, TRIPS = 200, 300
TUESDAY = datetime.datetime(2036, 3, 4, tzinfo=datetime.UTC).timestamp()
HOURS = {"in the morning's rush": 7.6, "at noon": 12.1}


def speeds_file(way_ids: Any) -> bytes:
    random, hours, file = np.random.default_rng(1), np.arange(96) / 4, io.StringIO()
    file.write("way,pattern,day,hour,factor\n")
    for pattern in range(1, PATTERNS + 1):
        peaks = random.normal((8.3, 18), 0.4)
        rush = np.exp(-(((hours[:, None] - peaks) / 1.3) ** 2)).max(axis=1)
        factors = 1 - random.uniform(0.15, 0.6) * np.maximum(rush, 0.3 * (abs(hours - 14) < 7))
        for hour, factor in zip(hours, factors, strict=True):
            file.write(f",{pattern},Mo-Fr,{hour},{factor:.3f}\n")
        file.write(f",{pattern},Sa-Su,,0.95\n")
    patterns = random.integers(1, PATTERNS + 1, len(way_ids))
    file.writelines(f"{way},{one},,,\n" for way, one in zip(way_ids, patterns, strict=True))
    return file.getvalue().encode()


def valhalla_seconds(path: Path, trips: Any) -> float:
    """Return the mean time of Valhalla's route with a time of departure, in its own process."""
    time = {"type": 1, "value": "2036-03-04T07:36"}
    options = {"costing": "auto", "directions_type": "none", "date_time": time}
    places = ([{"lon": lon, "lat": lat} for lon, lat in trip] for trip in trips.tolist())
    lines = "".join(json.dumps(["route", options | {"locations": one}]) + "\n" for one in places)
    with tempfile.TemporaryDirectory() as folder:
        script = Path(__file__).with_name("valhalla_peer.py")
        command = [osrm.peers() / "bin" / "python", script, path, folder]
        printed = subprocess.run(command, input=lines, text=True, capture_output=True, check=True)
    found = [line.split()[1] for line in printed.stdout.splitlines() if line.startswith("seconds")]
    return float(np.nanmean(np.array(found[1:], float)))


def compare(name: str, calls: list[Callable[[], Any]], count: int, most: float = 0) -> float:
    """Print the times of a call without a departure and with one, and return the second."""
    for warming in 2 * calls:
        warming()
    plain, departing = (seconds / count for seconds in race(*calls, rounds=3))
    target = verdict(departing / plain, most, at_most=True) if most else ""
    row(name, duration(plain), duration(departing), f"{departing / plain:.1f}×", target)
    return departing


def measure(path: Path, points: Any = None) -> Any:
    """Measure on a map. With `points`, those of a city, it is a country that holds the city."""
    router, is_city = Router.open(path), points is None
    points = on_streets(router, 2 * TRIPS) if is_city else points
    trips = points.reshape(-1, 2, 2)
    file = speeds_file(metric_of(router, "car").network.roads.way_ids.tolist())
    heading(path.name.partition(".")[0], "Work", "Without a time", "With", "Ratio", "Target")
    setting = timed(lambda: router.set_typical_speeds(file))[0]
    row("setting the speeds", "", duration(setting), "", "")
    first = timed(lambda: router.route(trips[0], depart_at=TUESDAY))[0]
    row("the first route with a time", "", duration(first), "", "")

    def routes(some: Any, hours: Any, **choices: Any) -> list[Callable[[], Any]]:
        times = TUESDAY + 3600 * np.resize(hours, len(some))
        return [
            lambda: [router.route(trip, **choices) for trip in some],
            lambda: [
                router.route(one, depart_at=at, **choices)
                for one, at in zip(some, times, strict=True)
            ],
        ]

    ours = [
        compare(f"a route {name}", routes(trips, hour), TRIPS, 5 * is_city)
        for name, hour in HOURS.items()
    ]
    day = np.random.default_rng(2).uniform(6, 20, TRIPS)
    compare("a route at any time of the working day", routes(trips, day), TRIPS)
    sized = routes(trips, 7.6, profile="truck", vehicle={"height": 3.2, "weight": 12})
    compare("a route for a truck's own size, in the rush", sized, TRIPS)
    if not is_city:
        across = on_streets(router, 20).reshape(-1, 2, 2)
        compare("a route between any two points of the country", routes(across, 7.6), 10)
    days = itertools.count(TUESDAY + 8 * 3600, 7 * 86_400)
    matrices: list[Callable[[], Any]] = [
        lambda: router.matrix(points[:100]),
        lambda: router.matrix(points[:100], depart_at=next(days)),
    ]
    compare("a 100 × 100 matrix at 08:00, week after week", matrices, 1, 2)
    if is_city:
        theirs = valhalla_seconds(path, trips)
        ratio = theirs / ours[0]
        cells = duration(theirs), f"{ratio:.1f}×", verdict(ratio, 5)
        row("Valhalla's route in the rush, beside ours", "", *cells)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    row("memory at the peak", "", f"{peak:.1f} GiB", "", "")
    return points


if __name__ == "__main__":
    city = measure(Path(sys.argv[1]))
    for tiled in sys.argv[2:]:
        measure(Path(tiled), city)
