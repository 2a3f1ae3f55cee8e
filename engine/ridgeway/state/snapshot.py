"""`Snapshot`, the read-only data from which a query is answered."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from ridgeway.network.network import Network
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.runtime.arrays import Bools, Int64s
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.traffic.scheduled_rows import ScheduledRows
from ridgeway.traffic.typical.speeds import TypicalSpeeds
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import Family
from ridgeway_api.errors import no_profile

MetricKey = str | Family  # a profile's name, or a kept family


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The network, live speeds and metrics that queries read.

    They do not change while the snapshot is pinned. Afterwards, a later revision may reuse it.
    """

    network: Network
    live: LiveSpeeds
    all_metrics: Mapping[MetricKey, ProfileMetric]
    profiles: Mapping[str, ResolvedProfile]
    buffer_id: int  # identifies the set of arrays, which later revisions reuse
    weights_revision_cell: Int64s  # an array of one, so that it is updated in place
    has_traffic: Bools  # for each `TRAFFIC_BLOCK` segments, whether any of them has a live value
    scheduled: ScheduledRows
    typical: TypicalSpeeds | None = None

    @functools.cached_property
    def metrics(self) -> dict[str, ProfileMetric]:
        """The metrics of the profiles."""
        return {key: one for key, one in self.all_metrics.items() if isinstance(key, str)}

    @functools.cached_property
    def kept(self) -> dict[Family, ProfileMetric]:
        """The metrics of the kept families of variants."""
        return {key: one for key, one in self.all_metrics.items() if isinstance(key, Family)}

    @property
    def weights_revision(self) -> int:
        """The last revision that may have changed weights. A change of offers alone does not."""
        return self.weights_revision_cell.item(0)

    @property
    def nbytes(self) -> int:
        """The size in bytes of the metrics' arrays, which no other snapshot shares."""
        return sum(
            metric.turn_weights.nbytes + metric.arc_weights.nbytes
            for metric in self.all_metrics.values()
        )

    def metric(self, profile: str) -> ProfileMetric:
        """Return the metric of a profile, or of `car` if the name is empty.

        Raises `NotFoundError` if there is no such profile.
        """
        profile = profile or "car"
        if profile not in self.metrics:
            raise no_profile(profile, self.metrics)
        return self.metrics[profile]
