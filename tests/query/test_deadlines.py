"""Long work stops when nobody waits for it."""

import contextlib
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import shapely

from ridgeway import UnavailableError
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.runtime import cancellation
from ridgeway_server.demo.town import TRIP, locate, way_id


def triangle(number):
    corners = [locate(at) for at in ((-9, 0.2), (9, 0.3 + number / 1e4), (9, 0.2), (-9, 0.2))]
    return {"type": "Polygon", "coordinates": [corners]}


def star(corners):
    """A ring whose every side crosses nearly every other."""
    angles = [step * (corners // 2) * 2 * math.pi / corners for step in range(corners)]
    return [locate((math.cos(angle), math.sin(angle))) for angle in angles]


@contextlib.contextmanager
def wanted_while(is_wanted):
    token = cancellation.is_wanted.set(is_wanted)
    try:
        yield
    finally:
        cancellation.is_wanted.reset(token)


LONG_WORK = {
    "areas": (500, lambda router: router.route(TRIP, avoid=map(triangle, range(1000)))),
    "batch": (10, lambda router: router.batch_route([TRIP] * 5000)),
    "waypoints": (12, lambda router: router.route(TRIP * 2500)),
    "steps": (400, lambda router: router.route(TRIP * 250, steps=True)),
    "trade-offs": (25, lambda router: router.tradeoffs(TRIP * 2500)),
    "snapping": (30, lambda router: router.matrix(TRIP[:1], TRIP * 10_000)),
    "push": (0, lambda router: router.push_traffic([{"way": way_id("Old Bridge"), "speed": 3}])),
}


@pytest.mark.parametrize("name", LONG_WORK)
def test_work_asks_often_whether_it_is_wanted_and_stops_at_once(router, name):
    looks, work = LONG_WORK[name]
    answers = iter([True] * looks + [False])
    with wanted_while(lambda: next(answers)), pytest.raises(UnavailableError, match="cancelled"):
        work(router)
    assert router.status().revision == 0


def test_slow_areas_hold_up_no_other_vehicle(router):
    working, done = threading.Semaphore(0), threading.Event()

    def stay_in_the_areas(number):
        def is_wanted():
            working.release()
            return done.wait(60)

        with wanted_while(is_wanted):
            return router.route(TRIP, avoid=triangle(number))

    with ThreadPoolExecutor(4) as threads:
        try:
            for number in range(3):
                threads.submit(stay_in_the_areas, number)
                assert working.acquire(timeout=30)
            assert threads.submit(router.route, TRIP, vehicle={"height": 4}).result(30)
        finally:
            done.set()


@pytest.mark.parametrize(
    "ring",
    [star(5), star(3) * 2, star(1001)],
    ids=["a pentagram", "traced twice", "half a million crossings"],
)
def test_a_ring_that_crosses_itself_closes_the_roads_that_it_touches(router, ring):
    network = router._writer.network
    points = network.roads.points
    lines = {
        at: shapely.LineString([(p["lon"] / 1e7, p["lat"] / 1e7) for p in points[at : at + 2]])
        for at in network.index.segments.tolist()
    }
    outline = shapely.LinearRing(ring)
    shapely.prepare(outline)
    hull = outline.convex_hull
    found = set(touching_segments(network, [[ring]]).tolist())
    assert {at for at, line in lines.items() if outline.intersects(line)} <= found
    within_hull = {at for at, line in lines.items() if hull.intersects(line)}
    assert found <= within_hull
    if len(set(ring)) == 3:
        assert found == within_hull
