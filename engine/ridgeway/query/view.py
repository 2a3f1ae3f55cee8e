"""`View`: the state that one query reads."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.search.background_builds import BackgroundBuilds
from ridgeway.state.snapshot import Snapshot
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import Variants
from ridgeway_api.options import Options

if TYPE_CHECKING:
    from ridgeway.research.static.searcher import Searcher


@dataclass
class View:
    """A pinned snapshot and its revision, with the process's caches of variants and hierarchies."""

    snapshot: Snapshot
    revision: int
    variants: Variants
    builds: BackgroundBuilds

    @property
    def header(self) -> tuple[int, str]:
        """The revision and the map's id, which are the last two fields of every result."""
        return self.revision, self.snapshot.network.id

    def metric(self, profile: str, options: Options) -> ProfileMetric:
        """Return a profile's metric, or a variant of it for a request's vehicle, avoid or cost."""
        return self.variants.metric(
            self.snapshot.metric(profile), options, self.snapshot.weights_revision
        )

    def is_deployed(self, metric: ProfileMetric) -> bool:
        """Return whether a metric is a profile's own, and no variant."""
        return metric is self.snapshot.metrics[metric.costs.profile.name]

    def searcher(self, metric: ProfileMetric) -> "CustomizedHierarchy | Searcher":
        """Return the kind of hierarchy that the profile names if it is ready, or else the CCH."""
        if self.is_deployed(metric):
            return self.builds.searcher(metric, self.snapshot.weights_revision)
        return metric.customized
