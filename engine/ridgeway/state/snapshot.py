"""What a query sees."""

from collections.abc import Mapping
from dataclasses import dataclass

from ridgeway.network.network import Network
from ridgeway.profile.language.library import Resolved
from ridgeway.runtime.arrays import Int64s
from ridgeway.traffic.live_speeds import LiveSpeeds
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.errors import no_profile


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The arrays of one revision. They stay as they are for as long as a reader has them pinned."""

    network: Network
    live: LiveSpeeds
    metrics: Mapping[str, ProfileMetric]
    profiles: Mapping[str, Resolved]
    number: int  # of the set of arrays, which later revisions use again
    changed_at: Int64s  # one entry

    @property
    def weights_revision(self) -> int:
        """The last revision that may have changed the roads, and not only the offers."""
        return int(self.changed_at[0])

    @property
    def nbytes(self) -> int:
        """The memory that it shares with no other snapshot."""
        return sum(metric.turns.nbytes + metric.arcs.nbytes for metric in self.metrics.values())

    def metric(self, profile: str) -> ProfileMetric:
        """The metric of a profile that the caller named; `car` if the name is empty."""
        profile = profile or "car"
        if profile not in self.metrics:
            raise no_profile(profile, self.metrics)
        return self.metrics[profile]
