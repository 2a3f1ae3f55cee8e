"""What a query sees."""

from collections.abc import Mapping
from dataclasses import dataclass

from ridgeway.arrays import Int64s
from ridgeway.errors import no_profile
from ridgeway.network.network import Network
from ridgeway.profile.library import Resolved
from ridgeway.state.profile_metric import ProfileMetric
from ridgeway.traffic.live import Live


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The arrays of one revision. They stay as they are for as long as a reader has them pinned."""

    network: Network
    live: Live
    metrics: Mapping[str, ProfileMetric]
    profiles: Mapping[str, Resolved]
    number: int  # of the set of arrays, which later revisions use again
    changed_at: Int64s  # one entry

    @property
    def edition(self) -> int:
        """The last revision that may have changed the roads, and not only the offers."""
        return int(self.changed_at[0])

    @property
    def nbytes(self) -> int:
        """The memory that it shares with no other snapshot."""
        return sum(metric.moves.nbytes + metric.arcs.nbytes for metric in self.metrics.values())

    def metric(self, profile: str) -> ProfileMetric:
        """The metric of a profile that the caller named; `car` if the name is empty."""
        profile = profile or "car"
        if profile not in self.metrics:
            raise no_profile(profile, self.metrics)
        return self.metrics[profile]
