"""What one query works with."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.search.rebuilds import Rebuilds
from ridgeway.state.snapshot import Snapshot
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import Variants
from ridgeway_api.options import Options

if TYPE_CHECKING:
    from ridgeway.research.static.searcher import Searcher


@dataclass
class View:
    """A pinned snapshot."""

    snapshot: Snapshot
    revision: int
    variants: Variants
    rebuilds: Rebuilds

    @property
    def header(self) -> tuple[int, str]:
        """The fields that every result ends with."""
        return self.revision, self.snapshot.network.id

    def metric(self, profile: str, options: Options) -> ProfileMetric:
        """The profile's metric, or that of its variant."""
        return self.variants.metric(
            self.snapshot.metric(profile), options, self.snapshot.weights_revision
        )

    def is_deployed(self, metric: ProfileMetric) -> bool:
        """Whether a metric is a profile's own, and no variant."""
        return metric is self.snapshot.metrics[metric.costs.profile.name]

    def searcher(self, metric: ProfileMetric) -> "Weights | Searcher":
        """The hierarchy that the profile names, if that is ready. A variant has only its own."""
        if self.is_deployed(metric):
            return self.rebuilds.searcher(metric, self.snapshot.weights_revision)
        return metric.weights
