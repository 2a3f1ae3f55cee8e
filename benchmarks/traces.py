"""Travel times and map matching, beside OSRM: python -m benchmarks.traces PORTO_MAP GPS_FOLDER

The folder has `porto-taxi.csv.gz`, and in `tracks` each track with its map and its true segments.
Of the trips, in the order of the file, every fourth is for testing only, and so is every second
track. All figures of the matcher and the profiles were fitted on the others.
"""

import collections
import contextlib
import http.client
import itertools
import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import osrm
from benchmarks.serving import CONNECTIONS, FIRST_CORE, Contestant
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router
from ridgeway.network.geometry import leg_metres
from ridgeway.traces.typical_speeds import error_of
from ridgeway_server.cli.trace_files.points import PointReader
from ridgeway_server.cli.trace_files.store import TraceStore, Trip
from tests.support.oracle import metric_of
from tests.support.servers import COMMAND, Server, fetch

STEPS = 1, 10, 60
ROUNDS, TRIPS_PER_ROUND = 21, 200
OSRM_RADII = 5, 10, 20  # OSRM gets the best of these for each step, and Ridgeway its default
Segments = collections.Counter[tuple[int, int]]


def read_trips(path: Path) -> list[Trip]:
    with TraceStore([path], PointReader(None)) as store:
        return list(store.trips())


def is_direct(trip: Trip) -> bool:
    """Whether it takes 2 to 60 minutes, ends over 1 km away without a detour, and never jumps."""
    steps, straight = leg_metres(trip.locations), leg_metres(trip.locations[[0, -1]])[0]
    is_usual = 120 <= trip.times[-1] - trip.times[0] < 3600 and straight > 1000
    return bool(is_usual and steps.sum() < 1.5 * straight and steps.max() < 15 * 45)


def write_trips(trips: Iterable[Trip], path: Path) -> Path:
    with path.open("w") as file:
        file.write("trip,time,lon,lat\n")
        for name, locations, times, _ in trips:
            points = np.column_stack([times, locations]).tolist()
            file.writelines(f"{name},{time:.0f},{lon},{lat}\n" for time, lon, lat in points)
    return path


def travel_times(map_path: Path, trips: list[Trip], peer: osrm.Routed, folder: Path) -> None:
    tested = [trip for trip in trips[3::4] if is_direct(trip)]
    training = [trip for number, trip in enumerate(trips) if number % 4 != 3]
    real, router = (
        np.array([trip.times[-1] - trip.times[0] for trip in tested]),
        Router.open(map_path),
    )

    def report(name: str, estimate: Callable[[Any, float], float], *most: float) -> None:
        estimated = np.array([estimate(trip.locations[[0, -1]], trip.times[0]) for trip in tested])
        mean, bias = (100 * one for one in error_of(estimated, real))
        targets = [verdict(abs(one), at, True) for one, at in zip((mean, bias), most, strict=False)]
        row(name, f"{mean:.1f}%", f"{bias:+.1f}%", "; ".join(targets))

    def theirs(ends: Any, _: float) -> float:
        reply = peer.get(f"/route/v1/car/{osrm.coordinates(ends)}?overview=false")
        return reply["routes"][0]["duration"] if "routes" in reply else 0

    def ours(ends: Any, time: float | None) -> float:
        found = router.route(ends, snap_radius=np.inf, depart_at=time)
        return found.duration if found else 0

    heading(f"{len(tested):,} direct trips", "Estimate", "Mean error", "Median bias", "Targets")
    report("OSRM's car", theirs)
    report("the bundled car", lambda ends, _: ours(ends, None), 27, 20)
    costs = []
    for some in (training[::10], training):
        traces, speeds = write_trips(some, folder / "traces.csv"), folder / "speeds.csv"
        cost = osrm.run(*COMMAND, "speeds", "learn", traces, "--map", map_path, "-o", speeds)
        costs.append((sum(len(trip.times) for trip in some), cost))
        router.set_typical_speeds(speeds)
        report(f"with speeds learned from {len(some):,} trips", ours, *(19, 7) * (some is training))
    heading("speeds learn", "Points", "Time", "Peak memory")
    for points, cost in costs:
        row(f"{points:,}", duration(cost.seconds), f"{cost.peak_bytes / 2**20:.0f} MiB")


def match_path(locations: Any, times: Any, options: str = "") -> str:
    stamps = ";".join(f"{time:.0f}" for time in times)
    return f"/match/v1/car/{osrm.coordinates(locations)}?timestamps={stamps}{options}"


def serving(trips: list[Trip], peer: osrm.Routed, server: Server) -> None:
    paths = [match_path(trip.locations, trip.times) for trip in trips[3::4] if len(trip.times) > 1]
    own = osrm.Routed(int(server.listener("HTTP").rpartition(":")[2]), server.process.pid)
    whole = [
        np.mean([len(one.get(path).get("matchings", ())) == 1 for path in paths])
        for one in (peer, own)
    ]
    contestants = [Contestant(one.pid, f"127.0.0.1:{one.port}", get_all) for one in (peer, own)]
    rounds = [
        [one.cpu_seconds(some, CONNECTIONS) / len(some) for one in contestants]
        for some in (paths[start::ROUNDS][:TRIPS_PER_ROUND] for start in range(ROUNDS))
    ]
    theirs, ours = map(statistics.median, zip(*rounds, strict=True))
    heading(f"{len(paths):,} trips through /match", "", "OSRM with MLD", "Ridgeway", "Target")
    ratio = statistics.median(peers / own for peers, own in rounds)
    own_time = f"{duration(ours)} ({ratio:.1f}×)"
    row("the server's CPU for a trip", duration(theirs), own_time, verdict(ratio, 3))
    target = "as many" + ", **missed**" * bool(whole[1] < whole[0])
    row("trips in one piece", f"{whole[0]:.1%}", f"{whole[1]:.1%}", target)


def get_all(address: str, paths: Any) -> None:
    with contextlib.closing(http.client.HTTPConnection(address)) as connection:
        for path in paths:
            connection.request("GET", path)
            reply = connection.getresponse()
            body = reply.read()
            assert reply.status == 200 or b"NoMatch" in body or b"NoSegment" in body, body


def mismatches(track: Path, folder: Path) -> list[list[float]]:
    """Return for each step Newson and Krumm's measure: Ridgeway's, then OSRM's for each radius."""
    map_path, (trip,) = track.with_suffix(".osm.pbf"), read_trips(track)
    true = np.loadtxt(track.with_suffix(".truth.csv"), int, delimiter=",", skiprows=1)
    router, true = Router.open(map_path), Segments(map(tuple, true.tolist()))
    points = metric_of(router, "car").network.roads.points[["node", "centimetres"]].tolist()
    lengths = {frozenset((a, b)): own for (a, own), (b, _) in itertools.pairwise(points) if own}

    def length(segments: Segments) -> float:
        return sum(lengths.get(frozenset(pair), 0) * count for pair, count in segments.items())

    def mismatch(reply: Any) -> float:
        found = Segments()
        for matching in reply.get("matchings", ()):
            legs = (itertools.pairwise(leg["annotation"]["nodes"]) for leg in matching["legs"])
            found.update(pair for pair, _ in itertools.groupby(itertools.chain(*legs)))
        return length((found - true) + (true - found)) / length(true)

    with (
        osrm.Osrm(map_path, folder).serving() as peer,
        Server(map_path, "--http", "127.0.0.1:0") as server,
    ):
        found = []
        for step in STEPS:
            some = np.unique([*range(0, len(trip.times), step), len(trip.times) - 1])
            path = match_path(trip.locations[some], trip.times[some], "&annotations=nodes")
            radii = (";".join([str(radius)] * len(some)) for radius in OSRM_RADII)
            theirs = [peer.get(f"{path}&radiuses={own}") for own in radii]
            found.append([*map(mismatch, [fetch(server, path)[1], *theirs])])
    return found


def tracks(files: list[Path], folder: Path) -> None:
    means = 100 * np.mean([mismatches(track, folder) for track in files], axis=0)
    heading(f"Route mismatch on {len(files)} tracks", "A point every", "OSRM", "Ridgeway", "Target")
    for step, (ours, *theirs) in zip(STEPS, means, strict=True):
        target = "no more" + ", **missed**" * bool(ours > min(theirs))
        row(f"{step} s", f"{min(theirs):.1f}%", f"{ours:.1f}%", target)


def main(map_path: Path, gps: Path) -> None:
    trips = read_trips(gps / "porto-taxi.csv.gz")
    with tempfile.TemporaryDirectory() as name:
        with osrm.Osrm(map_path, Path(name)).serving("mld", *FIRST_CORE) as peer:
            travel_times(map_path, trips, peer, Path(name))
            with Server(map_path, "--http", "127.0.0.1:0", prefix=FIRST_CORE) as server:
                os.sched_setaffinity(0, {1})
                serving(trips, peer, server)
        tracks(sorted(gps.glob("tracks/??.csv"))[1::2], Path(name))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
