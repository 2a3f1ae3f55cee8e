"""Ride matching beside routing every offer: python -m benchmarks.rides MAP"""

import sys
from pathlib import Path

from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row, verdict
from ridgeway import Router
from ridgeway.research.comparison.clock import timed

OFFERS, TRIES = 100_000, 20


def main(path: Path) -> None:
    router = Router.open(path)
    trips = on_streets(router, 2 * (OFFERS + TRIES + 1)).reshape(-1, 2, 2).tolist()
    offers, (wish, *wishes) = trips[:OFFERS], trips[OFFERS:]
    router.add_offer("first", *wish)
    router.match_ride(*wish)
    router.remove_offer("first")
    route = timed(lambda: [router.route(trip) for trip in offers[:5000]])[0] / 5000
    adding = timed(lambda: [router.add_offer(str(n), *trip) for n, trip in enumerate(offers)])[0]
    indexing, matches = timed(lambda: router.match_ride(*wish))
    matching = timed(lambda: [router.match_ride(*one) for one in wishes])[0] / TRIES

    def brute_force() -> list[float]:
        """The direct trips are taken as known, so this routes only the two new legs of each."""
        legs = [leg for start, end in offers for leg in ((start, wish[0]), (wish[1], end))]
        parts = (router.batch_route(legs[at : at + 5000]) for at in range(0, len(legs), 5000))
        return [one.duration if one else float("inf") for part in parts for one in part]

    routing, legs = timed(brute_force)
    for match in matches:
        n = int(match.offer)
        detour = legs[2 * n] + router.route(wish).duration + legs[2 * n + 1]
        assert abs(detour - router.route(offers[n]).duration - match.detour) < 0.01
    router.push_traffic([{"way": router.route(wish).way_ids[3], "speed": 5}])
    following = timed(lambda: router.match_ride(*wish))[0]
    removing = timed(lambda: [router.remove_offer(str(n)) for n in range(5000)])[0] / 5000

    heading(f"{OFFERS:,} offers", "Work", "Time", "Ratio", "Target")
    row("routing every offer, in batches", duration(routing), "", "")
    row(
        "a match",
        duration(matching),
        f"{routing / matching:,.0f}×",
        verdict(routing / matching, 1000),
    )
    for name, time in (
        ("adding an offer, with its indexing", (adding + indexing) / OFFERS),
        ("removing one", removing),
    ):
        row(name, duration(time), f"{time / route:.2f} routes", verdict(time / route, 3, True))
    row("the first match after a traffic change", duration(following), "", "")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
