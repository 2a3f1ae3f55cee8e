"""One profile's offers, snapped, with their search spaces."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.network.snapping import WAYPOINT
from ridgeway.rides import sweeps
from ridgeway.runtime.arrays import Bools, Floats, Records
from ridgeway.runtime.threads import run_all, shares
from ridgeway.search.duration_distance import ledger_of
from ridgeway.search.endpoint_lists import find_endpoints
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import Stops, snap_each
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.results import Offer
from ridgeway_api.waypoints import ANY_HEADING

_TERMS = {"earliest": 0.0, "latest": math.inf, "seats": math.inf, "max_detour": math.inf}


def seconds_between(metric: ProfileMetric, starts: Stops, ends: Stops) -> Floats:
    """By route, pair by pair."""
    milliseconds, _, is_found = durations_and_distances(metric, starts, ends)
    return np.where(is_found, milliseconds / 1000, math.inf)


class Block:
    """Offers indexed together. Side `UP` is their origins, and `DOWN` their destinations."""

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

    def follow(self, metric: ProfileMetric, weights_revision: int, marks: Bools) -> None:
        """Find what depends on traffic, if that has changed: the gates, and the direct trips."""
        if weights_revision == self._weights_revision:
            return
        tree, height = metric.weights.hierarchy.tree, metric.weights.hierarchy.height
        self._ends = [
            find_endpoints(metric, *self.stops[side], arrives=side == DOWN) for side in (UP, DOWN)
        ]
        self._ranks = [tree.rank[ends.endpoints["node"]] for ends in self._ends]
        for side in (UP, DOWN):
            sweeps.mark_spaces(tree.parent, self._ranks[side], marks[side])
        self.direct = np.empty(len(self.offers))
        ledger = ledger_of(metric)

        starts, ends = self._ends
        searches = int((np.diff(starts.first) + np.diff(ends.first)).max(initial=0))
        order = self._ranks[UP].take(starts.first[:-1], mode="clip").argsort()  # for the cache

        def compute(some: slice) -> None:
            memory = sweeps.new_memory(height, searches=searches)
            sweeps.pair_times(ledger, tree.rank, starts, ends, order[some], memory, self.direct)

        run_all(compute, shares(len(order), least=500))
        near = np.flatnonzero(self.direct == sweeps.SAME_ROAD)
        self.direct[near] = seconds_between(metric, self._some(UP, near), self._some(DOWN, near))
        self._weights_revision = weights_revision

    def times(
        self, metric: ProfileMetric, side: int, stop: Stops, roads: Records, labels: Records
    ) -> Floats:
        """From each origin to a stop, or from a stop to each destination, after a sweep."""
        seconds = np.empty(len(self.offers))
        sweeps.read_times(labels, self._ranks[side], self._ends[side], roads, seconds)
        near = np.flatnonzero(seconds == sweeps.SAME_ROAD)
        pair = self._some(side, near), (stop[0].repeat(len(near)), stop[1].repeat(len(near)))
        seconds[near] = seconds_between(metric, pair[side], pair[1 - side])
        return seconds

    def _some(self, side: int, which: Records) -> Stops:
        return self.stops[side][0][which], self.stops[side][1][which]


class Index:
    """New offers form small blocks, which merge as they grow, so no change touches all offers."""

    def __init__(self, metric: ProfileMetric) -> None:
        self.costs, self.blocks = metric.costs, list[Block]()
        self._marks = np.zeros((2, len(metric.weights.hierarchy.tree.rank)), np.bool_)

    def update(
        self, metric: ProfileMetric, weights_revision: int, changed: dict[str, Offer | None]
    ) -> None:
        """Follow the offers that were added, replaced or removed, and the traffic."""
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
            block.follow(metric, weights_revision, self._marks)

    def times(self, metric: ProfileMetric, stops: Sequence[Stops]) -> list[list[Floats]]:
        """By side and block: the seconds to the pickup, and from the drop-off."""
        hierarchy = metric.weights.hierarchy
        found = [list[Floats](), list[Floats]()]
        tree, ledger = hierarchy.tree, ledger_of(metric)

        def compute(side: int) -> None:
            place = find_endpoints(metric, *stops[side], arrives=side == UP)
            memory = sweeps.new_memory(hierarchy.height, len(tree.rank))
            sweeps.sweep(ledger, tree.rank, tree.parent, side, place, self._marks[side], memory)
            found[side] = [
                b.times(metric, side, stops[side], place.roads, memory.labels) for b in self.blocks
            ]

        run_all(compute, [UP, DOWN])
        return found
