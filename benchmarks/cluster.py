"""From an acknowledgement to visible on every replica: python -m benchmarks.cluster MAP"""

import contextlib
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.points import on_streets
from benchmarks.timing import duration, heading, row
from ridgeway import Router
from ridgeway.research.comparison.clock import timed
from tests.support.nats_servers import Nats
from tests.support.servers import Server


def main(path: Path) -> None:
    router = Router.open(path)
    trip = on_streets(router, 2)
    nodes = router.route(trip).node_ids
    with contextlib.ExitStack() as stack:
        nats = stack.enter_context(
            Nats(Path(stack.enter_context(tempfile.TemporaryDirectory())), 3)
        )
        first, *others = (
            stack.enter_context(Server(path, "--cluster", nats.url)).client for _ in range(3)
        )

        def push(at: int) -> tuple[float, float]:
            feed = [{"from_node": nodes[at], "to_node": nodes[at + 1], "speed": 9}]
            storing, report = timed(lambda: first.push_traffic(feed))
            least = report.revision
            spreading, _ = timed(lambda: [one.route(trip, min_revision=least) for one in others])
            return storing, spreading

        times = [push(at % (len(nodes) - 1)) for at in range(200)]
    heading("Three NATS nodes and three replicas", "One row", "Median", "99th percentile")
    for name, column in zip(
        ("push to acknowledgement", "from there to a route on both others"),
        np.transpose(times),
        strict=True,
    ):
        row(name, *map(duration, np.percentile(column, [50, 99])))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
