"""Kills, pauses and cut links on three NATS nodes, during writes and checkpoints.

CLUSTER_FAULT_SEED chooses the faults and CLUSTER_FAULT_ROUNDS their number; `pytest -s` shows them.
"""

import contextlib
import itertools
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pytest

from ridgeway import UnavailableError
from ridgeway_client import Client
from ridgeway_server.demo.town import TRIP
from support.nats_faults import NODE_FAULTS, REPLICA_FAULTS, STEPS, FaultyCluster
from support.servers import eventually

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("CLUSTER_FAULT_ROUNDS", "3"))
SEED = int(os.environ.get("CLUSTER_FAULT_SEED", "334"))
ALL = 1_000_000
FEED_ROADS, FEED_REPEATS = 4, 20_000  # 4.5 MB as a change, so every fourth brings a checkpoint


class Writes:
    """Sends offers and large feeds, each under its own name, and records the acknowledged ones."""

    def __init__(self, nodes):
        pairs = itertools.pairwise(nodes[: FEED_ROADS + 1])
        self._feed = b"".join(b"%d,%d,9\n" % pair for pair in pairs) * FEED_REPEATS
        self._names = map(str, itertools.count())
        self._client = None
        self.offers, self.feeds, self.cleared = [], [], set()
        self.refused = []

    def send_to(self, replicas):
        self._client = Client([replica.address for replica in replicas], timeout=30)

    @contextlib.contextmanager
    def running(self):
        is_over = threading.Event()

        def repeat(write, pause):
            while not is_over.wait(pause):
                try:
                    write(next(self._names))
                except UnavailableError as error:
                    self.refused.append(str(error))

        jobs = [(self._add_offer, 0.05)] * 2 + [(self._push_feed, 0.3)]
        with ThreadPoolExecutor(len(jobs)) as threads:
            writers = [threads.submit(repeat, *one) for one in jobs]
            try:
                yield
            finally:
                is_over.set()
        for writer in writers:
            writer.result()

    def acknowledged(self):
        """Return the names of the acknowledged offers, and of such feeds as are not cleared."""
        return set(self.offers), set(self.feeds) - self.cleared

    def check_held(self, client, offers, feeds):
        """Assert that a replica has these offers and feeds, no partial feed, and no cleared one."""
        assert offers - {offer.offer for offer in client.list_offers(limit=ALL)} == set()
        held = {source.name: source.row_count for source in client.list_traffic(limit=0).sources}
        assert feeds - held.keys() == set()
        assert set(held.values()) <= {FEED_ROADS}
        assert held.keys() & self.cleared == set()

    def clear(self, feeds):
        """Clear feeds, since the number of sources has a limit."""
        for name in feeds:
            eventually(lambda name=name: self._try_to_clear(name), 120)
            self.cleared.add(name)

    def _try_to_clear(self, name):
        with contextlib.suppress(UnavailableError):
            return self._client.clear_traffic(source=name)

    def _add_offer(self, name):
        self._client.add_offer(name, *TRIP)
        self.offers.append(name)

    def _push_feed(self, name):
        self._client.push_traffic(self._feed, source=name)
        self.feeds.append(name)


class Round(NamedTuple):
    """One round: a fault of the replica that is taking `step`, and a fault of a NATS node."""

    step: str
    replica_fault: str
    node_fault: str
    node: int  # an index into the streams' leaders, twice over, and then all the nodes
    delay: float  # after the step's request is let through; at 0, the replica's fault comes first
    seconds: float


def random_rounds(seed):
    """Yield rounds without end. Each step and each fault comes once before any comes again."""
    generator = random.Random(seed)

    def in_turn(choices):
        while True:
            yield from generator.sample(list(choices), len(choices))

    for step, of_replica, of_node in zip(
        *map(in_turn, (STEPS, REPLICA_FAULTS, NODE_FAULTS)), strict=True
    ):
        delay = 0 if of_replica == "hold_replies" else generator.choice([0, 0.005, 0.05])
        seconds = round(generator.uniform(1, 12), 1)  # an election begins after four to nine
        yield Round(step, of_replica, of_node, generator.randrange(7), delay, seconds)


def inject_faults(cluster, faults):
    """Begin a round's faults, and end them. Returns the index of the replica that was hit."""
    leaders = [cluster.leader(stream) for stream in ("ridgeway", "OBJ_ridgeway")]
    hit_replica = getattr(cluster, faults.replica_fault)
    with cluster.delay_request(faults.step) as sender:
        if not faults.delay:
            hit_replica(sender)
    if faults.delay:
        time.sleep(faults.delay)
        hit_replica(sender)
    getattr(cluster, faults.node_fault)([*leaders, *leaders, *cluster.nats.names][faults.node])
    time.sleep(faults.seconds)
    cluster.heal()
    return sender


def test_every_acknowledged_change_reaches_a_replica_that_starts_later(demo_map, tmp_path, router):
    writes, firsts = Writes(router.route(TRIP).node_ids), set()
    with contextlib.ExitStack() as stack:
        cluster = FaultyCluster(demo_map, tmp_path, stack)
        writes.send_to(cluster.replicas)
        with writes.running():
            for number, faults in enumerate(itertools.islice(random_rounds(SEED), ROUNDS), 1):
                print(number, faults, flush=True)
                sender = inject_faults(cluster, faults)
                count = len(writes.offers)
                eventually(lambda count=count: len(writes.offers) > count + 5, 120)
                offers, feeds = writes.acknowledged()
                # A sender that lives stays, since it may yet finish its step.
                newest = cluster.replace_replica(sender - (faults.replica_fault != "kill_replica"))
                writes.check_held(newest.client, offers, feeds)
                writes.send_to(cluster.replicas)
                writes.clear(feeds)
                firsts.add(cluster.nats.stream().state.first_seq)

        for replica in cluster.replicas:
            eventually(lambda replica=replica: replica.client.status().lag == 0, 120)
        newest = cluster.replace_replica(0)
        writes.check_held(newest.client, *writes.acknowledged())
        eventually(lambda: have_one_state(cluster.replicas), 120)
        assert max(firsts) > 1
        for replica in cluster.started:
            assert "has lost changes" not in replica.log
            assert "Traceback" not in replica.log
        print(
            f"Seed {SEED}: {len(writes.offers)} offers, {len(writes.feeds)} feeds and "
            f"{len(writes.cleared)} clearings acknowledged, {len(writes.refused)} writes refused, "
            f"{len(cluster.started)} replicas started, {len(firsts)} checkpoints seen"
        )


def have_one_state(replicas):
    clients = [replica.client for replica in replicas]
    first, *others = ((one.list_traffic(limit=ALL), one.list_offers(limit=ALL)) for one in clients)
    return all(other == first for other in others)
