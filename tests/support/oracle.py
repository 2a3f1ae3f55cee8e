"""Computes reference route weights with SciPy's Dijkstra, from a profile's cost tables.

It shares no search, update, traffic or snapping code with the engine. It does take the engine's
cost tables, so it cannot catch a wrong cost; tests/weighting/test_expected_costs.py checks those.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ridgeway import UNREACHABLE
from ridgeway.weighting.turns import BANNED, U_TURN, graph_for


def metric_of(router, profile):
    """Return a profile's current `ProfileMetric`."""
    with router._engine.reader.pin() as (snapshot, _):
        return snapshot.metric(profile)


def random_points(router, count, seed, profile="car"):
    """Return random (lon, lat) points inside segments of the profile's main network."""
    metric = metric_of(router, profile)
    random = np.random.default_rng(seed)
    points = metric.network.roads.points
    snap_flags = metric.costs.snap_flags
    usable = np.flatnonzero((snap_flags > 0) & (snap_flags < 4) & (points["centimetres"] > 300))
    segments = random.choice(usable, count)
    share = random.uniform(0.2, 0.8, (count, 1))
    ends = [np.column_stack([at["lon"], at["lat"]]) for at in points[[segments, segments + 1],]]
    return ((1 - share) * ends[0] + share * ends[1]) / 1e7


class Oracle:
    """Reference weights for one profile. `speeds` maps a pair of OSM nodes to km/h; 0 closes."""

    def __init__(self, router, profile, speeds=None):
        metric = metric_of(router, profile)
        self.scale, self.tables = metric.costs.weight_scale, metric.costs.tables
        self.roads = metric.network.roads
        self.graph = graph_for(metric.network, metric.costs.profile)
        self.tolerance = 4 / self.scale
        points, first = self.roads.points, self.roads.first_point
        self.segment = np.array([self._segment_weights(side, speeds or {}) for side in (0, 1)])
        self.segment[:, first[1:] - 1] = 0
        self.node = self.tables.nodes["weight"][points["tags"]].T.astype(float)
        self.node[self.node == UNREACHABLE] = math.inf
        passed = self.node.copy()
        passed[0, first[:-1]] = passed[1, first[1:] - 1] = 0
        whole = np.add.reduceat(self.segment + passed, first[:-1], axis=1).T.ravel()
        whole += self.tables.enters_ends_only * self.tables.ends_only_weight
        milliseconds = self.tables.turn_durations[self.tables.turn_kind]
        self.turn = np.floor(milliseconds * self.tables.weight_per_millisecond + 0.5)
        self.turn[self.tables.turn_kind == U_TURN] = self.tables.u_turn_weight
        self.turn[self.tables.turn_kind == BANNED] = math.inf

        edge_nodes = self.graph.edge_nodes[self.graph.destination]
        self.turn_edge = edge_nodes["edge"]
        weights = self.turn + whole[edge_nodes["edge"]]
        count = len(self.graph.edge_nodes)
        pairs = self.graph.origin.astype(np.int64) * count + edge_nodes["node"]
        order = np.argsort(weights, kind="stable")[: np.isfinite(weights).sum()]
        best = order[np.unique(pairs[order], return_index=True)[1]]
        ends = np.array(np.divmod(pairs[best], count), np.int32)  # SciPy 1.13 takes no wider
        self.matrix = csr_array((weights[best], tuple(ends)), (count, count))

    def weights(self, source, targets):
        """Return the least weights from one snapped waypoint to others. None may lie on a node."""
        starts = self._edge_positions(source)
        reach = np.min(
            [
                self._edge_weight(edge, at, None)
                + dijkstra(self.matrix, indices=self.graph.edge_nodes["node"][edge])
                for edge, at in starts
            ],
            axis=0,
        )
        weights = []
        for target in targets:
            options = []
            for edge, at in self._edge_positions(target):
                turns = np.flatnonzero(self.turn_edge == edge)
                entered = (reach[self.graph.origin[turns]] + self.turn[turns]).min(initial=math.inf)
                options.append(entered + self._edge_weight(edge, 0, at))
                options += [self._edge_weight(e, s, at) for e, s in starts if e == edge and s <= at]
            weights.append(min(options) / self.scale)
        return weights

    def check(self, route):
        """Assert that a route between two waypoints has the weight that Dijkstra finds."""
        (expected,) = self.weights(route.places[0], route.places[1:])
        assert abs(route.weight - expected) <= self.tolerance, (route.weight, expected)

    def _segment_weights(self, side, speeds):
        """Return the weight of each segment in one direction; infinity where it is closed."""
        points = self.roads.points
        ways = self.tables.ways[self.tables.kind, side]
        speed = ways["speed"].copy()
        (tail, head) = (points["node"], np.roll(points["node"], -1))
        tail, head = (head, tail) if side else (tail, head)
        for at in np.flatnonzero(np.isin(tail, [pair[0] for pair in speeds]) & (speed > 0)):
            speed[at] = min(speeds.get((tail[at], head[at]), speed[at]), ways["cap"][at])
        time = np.floor(36.0 * points["centimetres"] / np.where(speed > 0, speed, 1) + 0.5)
        weight = time * ways["per_millisecond"] + points["centimetres"] * ways["per_centimetre"]
        return np.where(speed > 0, np.floor(weight + 0.5), math.inf)

    def _edge_positions(self, waypoint):
        """Return the two edges that a waypoint lies on, each with its position in segments."""
        points, first = self.roads.points, self.roads.first_point
        at = next(
            at
            for at in np.flatnonzero(points["node"][:-1] == waypoint.from_node)
            if points["node"][at + 1] == waypoint.to_node
            and points["road"][at] == points["road"][at + 1]
            and self.roads.way_ids[points["way"][at]] == waypoint.way_id
        )
        start, end = (np.array([p["lon"], p["lat"]]) / 1e7 for p in points[at : at + 2])
        road = int(points["road"][at])
        along = at - int(first[road]) + math.dist(start, waypoint.location) / math.dist(start, end)
        return [(2 * road, along), (2 * road + 1, int(first[road + 1] - first[road]) - 1 - along)]

    def _edge_weight(self, edge, start, end):
        """Return the weight between two positions. An `end` of None includes the junction."""
        side = edge & 1
        (first, last) = self.roads.first_point[edge // 2 : edge // 2 + 2].tolist()
        points = list(range(first, last))[:: -1 if side else 1]
        weight = (
            self.tables.ends_only_weight if start == 0 and self.tables.enters_ends_only[edge] else 0
        )
        end = math.inf if end is None else end
        for step, point in enumerate(points):
            weight += self.node[side, point] if start < step < end else 0
            share = min(end, step + 1, len(points) - 1) - max(start, step)
            weight += share * self.segment[side, point - side] if share > 0 else 0
        return weight
