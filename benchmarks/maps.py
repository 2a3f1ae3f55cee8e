"""Import and routes beside OSRM: python -m benchmarks.maps MAP..."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router

TRIPS = 1000
SLACK = 1.005  # OSRM's earth is 0.03% larger, and both round each segment
OPEN = "import sys, ridgeway; ridgeway.Router.open(sys.argv[1])"


def compare(path: Path) -> None:
    """One row, and on standard error the trips that differ most."""
    router = Router.open(path)  # compiles, so that the timed run does not
    ours = osrm.run(sys.executable, "-c", OPEN, path)
    trips = on_streets(router, 2 * TRIPS).reshape(-1, 2, 2)
    with tempfile.TemporaryDirectory() as folder:
        peer = osrm.Osrm(path, Path(folder))
        with peer.serving() as routed:
            replies = [routed.get(f"/route/v1/car/{osrm.coordinates(trip)}") for trip in trips]
    theirs = np.array([reply.get("routes", [{}])[0].get("distance", np.nan) for reply in replies])
    trips, theirs = trips[theirs > 0], theirs[theirs > 0]
    shortest, car = (
        np.array(
            [route.distance if route else np.inf for route in router.batch_route(trips, profile)]
        )
        for profile in ("distance", "car")
    )
    no_longer = 100 * np.mean(shortest <= SLACK * theirs)
    alike = 100 * np.mean((car >= 0.8 * theirs) & (car <= 1.25 * theirs))
    speed = peer.preparation.seconds / ours.seconds
    memory = ours.peak_bytes / peer.preparation.peak_bytes
    is_judged = path.name.startswith(("porto", "new-york"))
    row(
        path.name.partition(".")[0],
        f"{no_longer:.1f}% ({verdict(no_longer, 97)})",
        f"{alike:.1f}% ({verdict(alike, 85)})",
        *(
            f"{duration(c.seconds)}, {c.peak_bytes / 2**20:.0f} MiB"
            for c in (peer.preparation, ours)
        ),
        f"{speed:.1f}× ({verdict(speed, 1.5)})" if is_judged else "",
        f"{memory:.2f}× ({verdict(memory, 2, at_most=True)})" if is_judged else "",
    )
    for name, lengths in (("distance", shortest), ("car", car)):
        for at in np.argsort(theirs - lengths)[:3]:
            trip = osrm.coordinates(trips[at])
            print(f"{name} {trip}: {lengths[at]:.0f} m, OSRM {theirs[at]:.0f} m", file=sys.stderr)


if __name__ == "__main__":
    heading(
        "Maps", "Map", "`distance` no longer", "`car` alike", "OSRM, one profile",
        "Ridgeway, four", "Speed", "Memory",
    )  # fmt: skip
    for argument in sys.argv[1:]:
        compare(Path(argument))
