"""Steps beside OSRM's, where both take the same roads: python -m benchmarks.guidance MAP...

A *decision* is a maneuver that tells the driver a side or the exit of a roundabout. Two agree if
they name the same one, at the same junction. Disagreements go to standard error.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import osrm
from benchmarks.points import on_streets
from benchmarks.timing import heading, row, verdict
from ridgeway import Router
from tests.support.servers import Server

TRIPS = 2000
SAME_JUNCTION = 30  # metres along the route; the two may announce a large junction at either end
_NO_DECISIONS = ("depart", "arrive", "new name", "notification")


class Decision(NamedTuple):
    metres: float  # from the start
    choice: str
    maneuver: dict[str, Any]


def decisions(steps: list[Any]) -> Iterator[Decision]:
    metres, has_entered = 0.0, False
    for step in steps:
        maneuver = step["maneuver"]
        side = maneuver.get("modifier", "straight").rpartition(" ")[2]
        choice = f"exit {maneuver['exit']}" if "exit" in maneuver else side
        is_told = has_entered and maneuver["type"].startswith("exit")  # at the entry already
        if not (maneuver["type"] in _NO_DECISIONS or choice == "straight" or is_told):
            yield Decision(metres, choice, maneuver)
        has_entered = maneuver["type"] in ("roundabout", "rotary", "roundabout turn")
        metres += step["distance"]


def unmatched(steps: list[Any], other: list[Any]) -> Iterator[Decision]:
    """Yield the decisions among `steps` that the other steps of the same route do not make."""
    scale = sum(step["distance"] for step in steps) / sum(step["distance"] for step in other)
    unused = list(decisions(other))
    for one in decisions(steps):
        near = (two for two in unused if abs(one.metres - scale * two.metres) <= SAME_JUNCTION)
        if match := next((two for two in near if two.choice == one.choice), None):
            unused.remove(match)
        else:
            yield one


def same_trips(path: Path) -> list[tuple[str, list[Any], list[Any]]]:
    """Return the coordinates, our steps and OSRM's, for trips where both pass the same nodes."""
    trips = map(osrm.coordinates, on_streets(Router.open(path), 2 * TRIPS).reshape(-1, 2, 2))
    found = []
    with (
        tempfile.TemporaryDirectory() as folder,
        osrm.Osrm(path, Path(folder)).serving() as theirs,
        Server(path, "--http", "127.0.0.1:0") as server,
    ):
        ours = osrm.Routed(int(server.listener("HTTP").partition(":")[2]), server.process.pid)
        for trip in trips:
            url = f"/route/v1/car/{trip}?steps=true&annotations=nodes&overview=false"
            routes = [one.get(url).get("routes") for one in (ours, theirs)]
            if all(routes):
                own, other = (one[0]["legs"][0] for one in routes)
                if own["annotation"]["nodes"] == other["annotation"]["nodes"] and own["distance"]:
                    found.append((trip, own["steps"], other["steps"]))
    return found


def compare(path: Path) -> None:
    trips, counts, differing = same_trips(path), [0, 0], [0, 0]
    for trip, *steps in trips:
        for side, name in enumerate(("Ridgeway", "OSRM")):
            counts[side] += len(list(decisions(steps[side])))
            for one in unmatched(steps[side], steps[1 - side]):
                differing[side] += 1
                print(f"{trip}: only {name} has {one.maneuver}", file=sys.stderr)
    ours, theirs = (100 - 100 * differing[side] / counts[side] for side in (0, 1))
    ratio = sum(len(trip[1]) for trip in trips) / sum(len(trip[2]) for trip in trips)
    row(
        path.name.partition(".")[0],
        f"{len(trips):,}",
        f"{theirs:.1f}% of {counts[1]:,} ({verdict(theirs, 92)})",
        f"{ours:.1f}% of {counts[0]:,}",
        f"{ratio:.2f}× ({verdict(ratio, 1.15, at_most=True)})",
    )


if __name__ == "__main__":
    heading(
        "Steps", "Map", "Trips", "OSRM's decisions that we make", "Ours that OSRM makes", "Steps"
    )
    for argument in sys.argv[1:]:
        compare(Path(argument))
