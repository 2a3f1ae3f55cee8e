"""Matrices and per-request vehicles, client to client: python -m benchmarks.fleet MAP"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router
from ridgeway.profile.tags.size_classes import size_class
from ridgeway.research.comparison.clock import timed
from ridgeway_client import Client
from tests.support.oracle import metric_of
from tests.support.servers import Server


def report(name: str, theirs: float, ours: float, target: float) -> None:
    row(
        name,
        duration(theirs),
        duration(ours),
        f"{theirs / ours:.1f}×",
        verdict(theirs / ours, target),
    )


def beside_osrm(client: Client, peer: osrm.Osrm, points: Any) -> None:
    path = f"/table/v1/car/{osrm.coordinates(points)}?annotations=duration,distance"
    peer.step("contract")
    for algorithm, target in (("mld", 20), ("ch", 5)):
        with peer.serving(algorithm) as routed:
            times = race(
                lambda: routed.get(path)["distances"], lambda: client.matrix(points), rounds=3
            )
        report(f"1000 × 1000, OSRM with {algorithm.upper()}", *times, target)


def trucks(router: Router, count: int) -> list[tuple[dict[str, float], bool]]:
    """Random sizes, and whether each is the first between its limits of the map."""
    metric = metric_of(router, "truck")
    random = np.random.default_rng(2)
    tags = metric.network.tags
    plain = metric.costs.profile.vehicle
    seen, sizes = {size_class(tags, plain)}, []
    for height, weight in random.uniform((2.5, 3.5), (4.5, 44), (count, 2)).tolist():
        size = {"height": height, "weight": weight}
        known = len(seen)
        seen.add(size_class(tags, plain.model_copy(update=size)))
        sizes.append((size, len(seen) > known))
    return sizes


def beside_valhalla(client: Client, router: Router, valhalla: Any, points: Any) -> None:
    def theirs(action: str, size: dict[str, float], **places: Any) -> float:
        request = {name: [{"lon": x, "lat": y} for x, y in some] for name, some in places.items()}
        request |= {
            "costing": "truck",
            "costing_options": {"truck": size},
            "directions_type": "none",
        }
        print(json.dumps([action, request]), file=valhalla.stdin, flush=True)
        return float(
            next(line for line in valhalla.stdout if line.startswith("seconds")).split()[1]
        )

    sizes, some = trucks(router, 203), points[:100]
    theirs("route", {}, locations=some[:2].tolist())
    peer = np.median(
        [theirs("matrix", s, sources=some.tolist(), targets=some.tolist()) for s, _ in sizes[:2]]
    )
    fresh = [size for size, is_new in sizes if is_new][:3]
    own = np.median(
        [timed(lambda s=s: client.matrix(some, None, "truck", vehicle=s))[0] for s in fresh]
    )
    report("100 × 100 for a new class of size, Valhalla", peer, own, 30)
    plain, again = race(
        lambda: client.matrix(some, None, "truck"),
        lambda: client.matrix(some, None, "truck", vehicle=fresh[0]),
        rounds=25,
    )
    ratio = again / plain
    row(
        "the same again, beside our plain truck",
        duration(plain),
        duration(again),
        f"{ratio:.2f}×",
        verdict(ratio, 1.2, True),
    )

    times = []
    for (size, is_new), trip in zip(sizes, points.reshape(-1, 2, 2).tolist(), strict=False):
        own, _ = timed(lambda s=size, t=trip: client.route(t, "truck", vehicle=s))
        times.append((theirs("route", size, locations=trip), own, is_new and size not in fresh))
    table = np.array(times)
    report("a route for a random new size, Valhalla", *np.nanmedian(table[:, :2], axis=0), 3)
    first = table[table[:, 2] == 1]
    name = f"the {len(first)} of {len(table)} that open a class"
    report(name, *np.nanmedian(first[:, :2], axis=0), 3)


def main(path: Path) -> None:
    router = Router.open(path)
    points = on_streets(router, 1000, "truck")
    heading("Fleets", "Work", "Peer", "Ridgeway", "Ratio", "Target")
    with tempfile.TemporaryDirectory() as folder, Server(path) as server:
        beside_osrm(server.client, osrm.Osrm(path, Path(folder)), points)
        command = [
            osrm.peers() / "bin/python",
            Path(__file__).with_name("valhalla_peer.py"),
            path,
            folder,
        ]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as peer:
            beside_valhalla(server.client, router, peer, points)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
