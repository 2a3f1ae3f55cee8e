"""The index of one profile's offers: their snapped places, endpoints and search spaces."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ridgeway.hierarchy.cch.topology import DOWN, UP
from ridgeway.network.search_graph import turns_onto
from ridgeway.network.snapping import WAYPOINT
from ridgeway.rides import sweeps
from ridgeway.rides.direct_trips import direct_trips
from ridgeway.runtime.arrays import Bools, Floats, Int64s, Records, UInt32s, distinct
from ridgeway.runtime.threads import run_all
from ridgeway.search.duration_distance import metric_arrays
from ridgeway.search.endpoint_lists import Endpoints, find_endpoints
from ridgeway.search.endpoints import ENDPOINT
from ridgeway.search.paths import durations_and_distances
from ridgeway.search.places import SnappedWaypoints, snap_each
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.results import Offer
from ridgeway_api.waypoints import ANY_DIRECTION

_TERMS = {"earliest": 0.0, "latest": math.inf, "seats": math.inf, "max_detour": math.inf}
_MAX_CHANGED_EDGES = 2000  # beyond these, finding all direct trips again is about as quick
_GROUPS = 4  # of changed edges; the more there are, the fewer trips seem to be affected


def seconds_between(
    metric: ProfileMetric, starts: SnappedWaypoints, ends: SnappedWaypoints
) -> Floats:
    """Return the duration of the route from each start to its end, or infinity."""
    milliseconds, _, is_found = durations_and_distances(metric, starts, ends)
    return np.where(is_found, milliseconds / 1000, math.inf)


class Block:
    """Offers that were indexed together, as arrays.

    What is by side has their origins at `UP` and their destinations at `DOWN`. An offer with no
    road in reach is left out. One that is removed, or whose trip traffic may have changed, stays
    until the block is merged, with `is_held` false.
    """

    def __init__(self, metric: ProfileMetric, offers: Sequence[Offer]) -> None:
        table = [
            (*at, o.snap_radius, *ANY_DIRECTION) for o in offers for at in (o.origin, o.destination)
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
        self.find_trips(metric)

    def find_trips(self, metric: ProfileMetric) -> None:
        """Find the endpoints and the direct trips."""
        tree = metric.customized.hierarchy.tree
        self._endpoints = [
            find_endpoints(metric, *self.stops[side], arrives=side == DOWN) for side in (UP, DOWN)
        ]
        self.ranks = [tree.rank[listed.endpoints["node"]] for listed in self._endpoints]
        self._most_endpoints = max(np.diff(one.first).max(initial=0) for one in self._endpoints)
        trips = direct_trips(metric, *self._endpoints)
        self.direct, self._direct_weights = trips["seconds"].copy(), trips["weight"].copy()
        same_road = np.flatnonzero(self.direct == sweeps.SAME_ROAD)
        self.direct[same_road] = seconds_between(
            metric, self._select(UP, same_road), self._select(DOWN, same_road)
        )

    def are_on(self, roads: Int64s) -> Bools:
        """Return for each offer whether any of its endpoints is on one of some roads."""
        found = [
            np.logical_or.reduceat(np.isin(one.roads, roads), one.first[:-1])
            for one in self._endpoints
        ]
        return np.asarray(found[UP] | found[DOWN])

    def may_pass(self, labels: Sequence[Records]) -> Bools:
        """Return for each offer whether its best trip, now or before, may pass some changed turns.

        `labels` are by side those of a sweep to where the turns start, and from where they end. Up
        to the first of them and after the last, either trip still has its weight.
        """
        total = np.zeros(len(self.offers), np.int64)
        for side, listed in enumerate(self._endpoints):
            weights = listed.weights + labels[side]["weight"][self.ranks[side]]
            total += np.minimum.reduceat(weights, listed.first[:-1])
        return np.asarray(total <= np.minimum(self._direct_weights, sweeps.FAR // 2))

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
        sweeps.read_times(labels, self.ranks[side], self._endpoints[side], roads, scratch, seconds)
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
        hierarchy = metric.customized.hierarchy
        self.weights_revision = -1
        self._spaces = [sweeps.SearchSpaces(hierarchy.tree) for _ in (UP, DOWN)]
        self._memory = [
            sweeps.new_memory(hierarchy.height, len(hierarchy.tree.rank)) for _ in (UP, DOWN)
        ]

    def update(
        self, metric: ProfileMetric, edges: Int64s | None, changed: dict[str, Offer | None]
    ) -> None:
        """Apply the offers that were added, replaced or removed (None), and any new weights.

        `edges` are those on which traffic has changed, or None if that may be any.
        """
        for block in self.blocks:
            gone = [block.positions[name] for name in changed if name in block.positions]
            block.is_held[gone] = False
        fresh = [o for o in changed.values() if o and o.profile == metric.costs.profile.name]
        if self.blocks and metric.costs.profile.traffic and (edges is None or len(edges)):
            fresh += self._follow_traffic(metric, edges)
        while self.blocks and (
            self.blocks[-1].is_held.sum() <= 2 * len(fresh) or self.blocks[-1].is_held.mean() < 0.5
        ):
            last = self.blocks.pop()
            fresh += itertools.compress(last.offers, last.is_held)
        if fresh and (block := Block(metric, fresh)).offers:
            self.blocks.append(block)
            self._add_spaces(block)

    def _follow_traffic(self, metric: ProfileMetric, edges: Int64s | None) -> list[Offer]:
        """Take out and return the offers that a change may affect. If many, update their blocks."""
        affected = [block.is_held for block in self.blocks]
        if edges is not None and len(edges) <= _MAX_CHANGED_EDGES:
            affected = self._find_affected(metric, edges)
        taken: list[Offer] = []
        for block, is_affected in zip(self.blocks, affected, strict=True):
            if is_affected.sum() > block.is_held.sum() / 2:
                block.find_trips(metric)
                self._add_spaces(block)
            else:
                taken += [block.offers[at] for at in np.flatnonzero(is_affected).tolist()]
                block.is_held &= ~is_affected
        return taken

    def _find_affected(self, metric: ProfileMetric, edges: Int64s) -> list[Bools]:
        """Return by block and offer whether a change on some edges may affect its direct trip."""
        network, hierarchy = metric.network, metric.customized.hierarchy
        affected = [block.are_on(edges >> 1) for block in self.blocks]
        ranks = network.junction_hierarchy.tree.rank[network.roads.tail[edges]]
        for group in np.array_split(edges[ranks.argsort()], min(_GROUPS, len(edges) // 20 + 1)):
            turns = turns_onto(metric.graph, group)
            self._sweep(metric, [_at_nodes(end[turns]) for end in (hierarchy.tail, hierarchy.head)])
            for is_affected, block in zip(affected, self.blocks, strict=True):
                is_affected |= block.may_pass([memory.labels for memory in self._memory])
        return [one & block.is_held for one, block in zip(affected, self.blocks, strict=True)]

    def times(self, metric: ProfileMetric, stops: Sequence[SnappedWaypoints]) -> list[list[Floats]]:
        """Return each offer's seconds before the pickup, and after the drop-off.

        `stops` are the pickup and the drop-off. The result is by side and then by block.
        """
        places = [find_endpoints(metric, *stops[side], arrives=side == UP) for side in (UP, DOWN)]
        found = [list[Floats](), list[Floats]()]

        def read(side: int) -> None:
            roads, labels = places[side].roads, self._memory[side].labels
            found[side] = [
                one.times(metric, side, stops[side], roads, labels) for one in self.blocks
            ]

        self._sweep(metric, places, read)
        return found

    def _sweep(
        self,
        metric: ProfileMetric,
        places: Sequence[Endpoints],
        then: Callable[[int], None] = lambda side: None,
    ) -> None:
        """Sweep from the origins to the first place, and from the second to the destinations."""
        parent, arrays = metric.customized.hierarchy.tree.parent, metric_arrays(metric)

        def compute(side: int) -> None:
            ranks = self._spaces[side].ranks
            sweeps.sweep(arrays, parent, side, places[side], ranks, self._memory[side])
            then(side)

        run_all(compute, [UP, DOWN])

    def _add_spaces(self, block: Block) -> None:
        for spaces, ranks in zip(self._spaces, block.ranks, strict=True):
            spaces.add(ranks)


def _at_nodes(nodes: UInt32s) -> Endpoints:
    """Return the endpoints of a place that lies at all of some nodes, without any duration."""
    endpoints = np.zeros(len(nodes := distinct(nodes)), ENDPOINT)
    endpoints["node"] = nodes
    zeros = np.zeros(len(nodes), np.int64)
    return Endpoints(np.array([0, len(nodes)]), endpoints, zeros, zeros, np.empty(0, np.uint64))
