"""The index of one profile's offers: their snapped places, endpoints and search spaces."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.network.snapping import WAYPOINT
from ridgeway.rides import sweeps
from ridgeway.rides.direct_trips import direct_times
from ridgeway.runtime.arrays import Bools, Floats, Records
from ridgeway.runtime.threads import run_all
from ridgeway.search.duration_distance import metric_arrays
from ridgeway.search.endpoint_lists import find_endpoints
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import SnappedWaypoints, snap_each
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.results import Offer
from ridgeway_api.waypoints import ANY_HEADING

_TERMS = {"earliest": 0.0, "latest": math.inf, "seats": math.inf, "max_detour": math.inf}


def seconds_between(
    metric: ProfileMetric, starts: SnappedWaypoints, ends: SnappedWaypoints
) -> Floats:
    """Return the duration of the route from each start to its end, or infinity."""
    milliseconds, _, is_found = durations_and_distances(metric, starts, ends)
    return np.where(is_found, milliseconds / 1000, math.inf)


class Block:
    """Offers that were indexed together, as arrays.

    What is by side has their origins at `UP` and their destinations at `DOWN`. An offer with no
    road in reach is left out, and a removed one stays until the block is merged, with `is_held`
    false.
    """

    def __init__(self, metric: ProfileMetric, offers: Sequence[Offer]) -> None:
        table = [
            (*at, o.snap_radius, *ANY_HEADING) for o in offers for at in (o.origin, o.destination)
        ]
        waypoints = np.array(table, WAYPOINT)
        places = snap_each(metric, waypoints, False)[:, 0]
        kept = np.flatnonzero((places["segment"].reshape(-1, 2) >= 0).all(axis=1))
        self.offers = [offers[at] for at in kept.tolist()]
        self.stops = [(waypoints[2 * kept + side], places[2 * kept + side]) for side in (UP, DOWN)]
        self.positions = {offer.offer: at for at, offer in enumerate(self.offers)}
        self.is_held = np.ones(len(kept), np.bool_)
        self.terms = {
            name: np.array(
                [absent if (v := vars(o)[name]) is None else v for o in self.offers], float
            )
            for name, absent in _TERMS.items()
        }
        self._weights_revision = -1

    def refresh(self, metric: ProfileMetric, weights_revision: int, marks: Bools) -> None:
        """Find the endpoints and the direct trips' times again, if the weights have changed.

        The endpoints' search spaces are added to `marks`.
        """
        if weights_revision == self._weights_revision:
            return
        tree = metric.customized.hierarchy.tree
        self._endpoints = [
            find_endpoints(metric, *self.stops[side], arrives=side == DOWN) for side in (UP, DOWN)
        ]
        self._ranks = [tree.rank[listed.endpoints["node"]] for listed in self._endpoints]
        self._most_endpoints = max(np.diff(one.first).max(initial=0) for one in self._endpoints)
        for side in (UP, DOWN):
            sweeps.mark_spaces(tree.parent, self._ranks[side], marks[side])
        self.direct = direct_times(metric, *self._endpoints)
        same_road = np.flatnonzero(self.direct == sweeps.SAME_ROAD)
        self.direct[same_road] = seconds_between(
            metric, self._select(UP, same_road), self._select(DOWN, same_road)
        )
        self._weights_revision = weights_revision

    def times(
        self,
        metric: ProfileMetric,
        side: int,
        stop: SnappedWaypoints,
        roads: Records,
        labels: Records,
    ) -> Floats:
        """Return the seconds from each origin to a stop, or from a stop to each destination.

        `labels` are those of the sweep from the stop, and `roads` those of its endpoints.
        """
        seconds = np.empty(len(self.offers))
        scratch = np.empty(self._most_endpoints, np.int64)
        sweeps.read_times(labels, self._ranks[side], self._endpoints[side], roads, scratch, seconds)
        same_road = np.flatnonzero(seconds == sweeps.SAME_ROAD)
        pair = (
            self._select(side, same_road),
            (stop[0].repeat(len(same_road)), stop[1].repeat(len(same_road))),
        )
        seconds[same_road] = seconds_between(metric, pair[side], pair[1 - side])
        return seconds

    def _select(self, side: int, which: Records) -> SnappedWaypoints:
        return self.stops[side][0][which], self.stops[side][1][which]


class Index:
    """The offers of one profile, in blocks.

    New offers form small blocks, which merge as they grow, so that no change touches all offers.
    """

    def __init__(self, metric: ProfileMetric) -> None:
        self.costs, self.blocks = metric.costs, list[Block]()
        self._marks = np.zeros((2, len(metric.customized.hierarchy.tree.rank)), np.bool_)

    def update(
        self, metric: ProfileMetric, weights_revision: int, changed: dict[str, Offer | None]
    ) -> None:
        """Apply the offers that were added, replaced or removed (None), and any new weights."""
        for block in self.blocks:
            gone = [block.positions[name] for name in changed if name in block.positions]
            block.is_held[gone] = False
        fresh = [o for o in changed.values() if o and o.profile == metric.costs.profile.name]
        while self.blocks and (
            self.blocks[-1].is_held.sum() <= 2 * len(fresh) or self.blocks[-1].is_held.mean() < 0.5
        ):
            last = self.blocks.pop()
            fresh += itertools.compress(last.offers, last.is_held)
        if fresh:
            self.blocks.append(Block(metric, fresh))
        for block in self.blocks:
            block.refresh(metric, weights_revision, self._marks)

    def times(self, metric: ProfileMetric, stops: Sequence[SnappedWaypoints]) -> list[list[Floats]]:
        """Return each offer's seconds before the pickup, and after the drop-off.

        `stops` are the pickup and the drop-off. The result is by side and then by block.
        """
        hierarchy = metric.customized.hierarchy
        found = [list[Floats](), list[Floats]()]
        tree, arrays = hierarchy.tree, metric_arrays(metric)

        def compute(side: int) -> None:
            place = find_endpoints(metric, *stops[side], arrives=side == UP)
            memory = sweeps.new_memory(hierarchy.height, len(tree.rank))
            sweeps.sweep(arrays, tree.parent, side, place, self._marks[side], memory)
            found[side] = [
                b.times(metric, side, stops[side], place.roads, memory.labels) for b in self.blocks
            ]

        run_all(compute, [UP, DOWN])
        return found
