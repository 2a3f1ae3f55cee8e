"""The handler that has the writer keep the metric of a family of variants."""

import threading
from dataclasses import dataclass

from ridgeway.runtime import cancellation
from ridgeway.state.writer import Writer
from ridgeway.weighting.variants import Family
from ridgeway_api.requests import Answer, Request

_one_at_a_time = threading.Lock()


@dataclass
class KeepMetric(Request[None]):
    """An internal request: put a family's metric into the snapshots, if there is room for it."""

    family: Family


def keep(request: KeepMetric, writer: Writer) -> Answer[None]:
    """Evaluate the family's costs without blocking the writer, and then have it customize them."""
    family = request.family
    with cancellation.hold_lock(_one_at_a_time):
        with writer.snapshots.pin() as (snapshot, _):
            base = snapshot.metrics.get(family.profile)
            is_wanted = base and family not in snapshot.kept
        if base and is_wanted and writer.kept.has_room(family, base):
            with cancellation.shielded():  # or requests with short deadlines would never get it
                writer.keep(family, base, family.evaluate(base.network, base.costs))
    return Answer(None, *writer.header())
