"""Concurrent pushes and queries, recorded so that every reply can be checked afterwards."""

import contextlib
import itertools
import threading
import uuid

import numpy as np

from ridgeway import RidgewayError, Router
from support.oracle import Oracle, metric_of, random_points

PROFILES = ("car", "truck", "car-basic")
ROWS = 6


class Churn:
    """Sends random pushes and route queries, and verifies the replies.

    Each push has a source of its own, so a listing shows which pushes a server holds.
    """

    def __init__(self, path):
        self.router = Router.open(path)
        points = metric_of(self.router, "car").network.roads.points
        starts = np.flatnonzero(points["road"][:-1] == points["road"][1:])
        self.segments = list(zip(*points["node"][[starts, starts + 1],].tolist(), strict=True))
        self.trips = random_points(self.router, 400, seed=5, profile="truck").reshape(-1, 2, 2)
        self.sent = {}
        self.acknowledged = {}
        self.replies = []
        self.stale = []
        self._seeds = itertools.count()

    @contextlib.contextmanager
    def running(self, pushers, queriers):
        """Run a thread for each client for the length of the block. Errors do not stop them."""
        stop = threading.Event()

        def repeat(step, client, random):
            for _ in range(5000):
                with contextlib.suppress(RidgewayError):
                    step(client, random)
                if stop.wait(0.004):
                    return

        steps = [(self._push, one) for one in pushers] + [(self._query, one) for one in queriers]
        randoms = (np.random.default_rng(seed) for seed in self._seeds)
        threads = [threading.Thread(target=repeat, args=(*step, next(randoms))) for step in steps]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    def _push(self, client, random):
        chosen = random.choice(len(self.segments), ROWS, replace=False)
        speeds = {self.segments[at]: float(random.integers(2, 90)) for at in chosen}
        self.sent[source := uuid.uuid4().hex] = speeds
        rows = [{"from_node": a, "to_node": b, "speed": speed} for (a, b), speed in speeds.items()]
        self.acknowledged[client.push_traffic(rows, source=source).revision] = source

    def _query(self, client, random):
        profile = random.choice(PROFILES)
        known = max(list(self.acknowledged), default=0)
        route = client.route(self.trips[random.integers(len(self.trips))], str(profile))
        self.replies.append((str(profile), route))
        self.stale += [route] if route.revision < known else []

    def verify(self, client):
        """Assert that no push is partial, no acknowledged one lost, and routes equal Dijkstra's."""
        listing = client.list_traffic(limit=0)
        held = {source.name: source.row_count for source in listing.sources}
        assert set(held.values()) == {ROWS}
        assert held.keys() >= set(self.acknowledged.values())
        assert listing.revision == len(held)

        # A push that was stored but never acknowledged has one of the revisions that are left.
        unacknowledged = held.keys() - set(self.acknowledged.values())
        gaps = set(range(1, listing.revision + 1)) - self.acknowledged.keys()
        in_order = [source for source in self.sent if source in unacknowledged]
        sources = self.acknowledged | dict(zip(sorted(gaps), in_order, strict=True))
        assert len({route.revision for _, route in self.replies}) > 10
        for profile, route in self.replies[:: len(self.replies) // 300 + 1]:
            speeds = {}
            for revision in range(1, route.revision + 1):
                for pair, speed in self.sent[sources[revision]].items():
                    speeds[pair] = min(speed, speeds.get(pair, speed))
            Oracle(self.router, profile, speeds).check(route)
