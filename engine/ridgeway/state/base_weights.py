"""One copy of a large map's weights, where double buffering would need two.

A change is first applied to a *layer*, which is a copy on write of the base, and queries move to
that. Once none reads an earlier revision, the same change is applied to the base. That writes only
to pages which the layer has copied, so its readers see nothing of it. Queries then move back.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Int64s, distinct
from ridgeway.runtime.mapped_arrays import mapped_zeros
from ridgeway.runtime.threads import run_all
from ridgeway.state.snapshot import MetricKey
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric

_NO_EDGES = np.empty(0, np.int64)
_MAX_EDGES_SHARE = 500  # if over one edge in so many has changed, a new base is customized


class BaseWeights:
    """The weights of all metrics, and the edges for which they are out of date."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._metrics: dict[MetricKey, ProfileMetric] = {}
        self._stale_edges = _NO_EDGES

    @property
    def is_stale(self) -> bool:
        """Whether the latest change is only in layers."""
        return len(self._stale_edges) > 0

    def metrics(
        self, live: LiveSpeeds, edges: Int64s, costs: Mapping[MetricKey, Costs]
    ) -> dict[MetricKey, ProfileMetric]:
        """Return the metrics for `live`, which has changed on some edges. Old ones stay intact."""
        stale = distinct(np.append(self._stale_edges, edges))
        is_large = len(stale) > max(len(self._network.head) // _MAX_EDGES_SHARE, 100)
        bases, metrics = {}, {}

        def update(key: MetricKey) -> None:
            base, wanted = self._metrics.get(key), costs[key]
            is_affected = wanted.profile.traffic and len(stale) > 0
            if base is None or base.costs is not wanted or (is_affected and is_large):
                base = ProfileMetric.empty(self._network, wanted, live, mapped_zeros)
                base.customize_all()
                metrics[key] = base
            elif is_affected:
                metrics[key] = base.copy_on_write(live)
                metrics[key].refresh(stale)
            else:
                metrics[key] = base if base.live is live else replace(base, live=live)
            bases[key] = base

        run_all(update, list(costs))
        self._metrics, self._stale_edges = bases, _NO_EDGES if is_large else stale
        return {key: metrics[key] for key in costs}

    def catch_up(self, live: LiveSpeeds) -> dict[MetricKey, ProfileMetric]:
        """Apply the stale edges to the base, and return its metrics.

        `live` must be that of the last call of `metrics`, whose layers alone may be in use.
        """
        self._metrics = {key: replace(base, live=live) for key, base in self._metrics.items()}
        run_all(lambda base: base.refresh(self._stale_edges), list(self._metrics.values()))
        self._stale_edges = _NO_EDGES
        return self._metrics
