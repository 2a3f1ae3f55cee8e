"""Bike and foot beside OSRM, and what paths cost a car: python -m benchmarks.paths MAP..."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, race, row, verdict
from ridgeway import Router

TRIPS = 1000
NEAR_DEGREES = {"bike": 0.08, "foot": 0.02}  # how far apart a trip's ends may be
OPEN = """
import sys, ridgeway
router = ridgeway.Router.open(sys.argv[1], paths=sys.argv[2] == "True")
"""


def near_trips(router: Router, profile: str) -> np.ndarray:
    trips = on_streets(router, 400 * TRIPS, profile).reshape(-1, 2, 2)
    return trips[np.hypot(*(trips[:, 0] - trips[:, 1]).T) < NEAR_DEGREES[profile]][:TRIPS]


def beside_osrm(path: Path, router: Router) -> None:
    for profile, name in (("bike", "bicycle"), ("foot", "foot")):
        trips = near_trips(router, profile)
        with (
            tempfile.TemporaryDirectory() as folder,
            osrm.Osrm(path, Path(folder), name).serving() as routed,
        ):
            replies = [routed.get(f"/route/v1/any/{osrm.coordinates(trip)}") for trip in trips]
        theirs = np.array([reply.get("routes", [{}])[0].get("distance", 0) for reply in replies])
        routes = router.batch_route(trips[theirs > 0], profile)
        ratios = np.array([one.distance if one else np.inf for one in routes]) / theirs[theirs > 0]
        alike = 100 * np.mean((ratios >= 0.8) & (ratios <= 1.25))
        row(path.name, profile, f"{alike:.1f}% ({verdict(alike, 85)})", f"{np.median(ratios):.3f}")


def cost_to_a_car(path: Path, plain: Router, with_paths: Router) -> None:
    trips, routers = on_streets(plain, 2 * TRIPS).reshape(-1, 2, 2), (plain, with_paths)
    seconds = [[one.duration if one else 1 for one in r.batch_route(trips)] for r in routers]
    routes = race(*(lambda r=one: [*map(r.route, trips)] for one in routers))
    matrices = race(*(lambda r=one: r.matrix(trips[:, 0], trips[:, 1]) for one in routers))
    opened = [osrm.run(sys.executable, "-c", OPEN, path, paths) for paths in (False, True)]
    pairs = (
        [one.status().roads for one in routers], routes, matrices,
        [one.seconds for one in opened], [one.peak_bytes for one in opened],
    )  # fmt: skip
    texts = (
        f"{pairs[0][1]:,}", duration(routes[1] / TRIPS), duration(matrices[1]),
        duration(opened[1].seconds), f"{opened[1].peak_bytes / 2**20:.0f} MiB",
    )  # fmt: skip
    cells = (f"{text} ({new / old:.2f}×)" for text, (old, new) in zip(texts, pairs, strict=True))
    row(path.name, *cells, f"{np.abs(np.divide(*seconds) - 1).mean():.2%}")


def main(paths: list[Path]) -> None:
    routers = {path: Router.open(path, paths=True) for path in paths}
    heading("Beside OSRM", "Map", "Profile", "Alike in length", "Median ratio")
    for path, router in routers.items():
        beside_osrm(path, router)
    heading(
        "With paths, beside the same map without", "Map", "Roads", "A car's route",
        "1000 × 1000 matrix", "Import", "Peak memory", "Change in a car's duration",
    )  # fmt: skip
    for path, router in routers.items():
        cost_to_a_car(path, Router.open(path), router)


if __name__ == "__main__":
    main([*map(Path, sys.argv[1:])])
