"""Points and segments for benchmarks on maps."""

import numpy as np
from numpy.typing import NDArray

from ridgeway import Router
from ridgeway.network.roads import is_segment
from tests.support.oracle import metric_of

_ORDINARY = ("residential", "unclassified", "tertiary", "secondary", "primary")


def on_streets(router: Router, count: int, profile: str = "car") -> NDArray[np.float64]:
    """The middles of random segments of ordinary public streets in the profile's main network."""
    metric = metric_of(router, profile)
    network, snap_flags = metric.network, metric.costs.snap_flags
    points, tags = network.roads.points, network.tags
    is_ordinary = tags.has("highway", *_ORDINARY) & ~tags.has("access") & ~tags.has("motor_vehicle")
    fits = is_ordinary[network.lookup.segment_tags] & (snap_flags > 0) & (snap_flags < 4)
    chosen = np.random.default_rng(1).choice(
        np.flatnonzero(fits & (points["centimetres"] > 500)), count
    )
    middles = [(points[axis][chosen] / 2 + points[axis][chosen + 1] / 2) for axis in ("lon", "lat")]
    return np.round(np.column_stack(middles) / 1e7, 6)


def segment_nodes(router: Router) -> NDArray[np.int64]:
    """The ids of the two nodes of every segment, once for each direction."""
    roads = metric_of(router, "car").network.roads
    at = np.flatnonzero(is_segment(roads))
    pairs = roads.points["node"][np.column_stack([at, at + 1])]
    return np.concatenate([pairs, pairs[:, ::-1]])
