"""`View`: the state that one query reads."""

from dataclasses import dataclass

from ridgeway.search.background_builds import BackgroundBuilds
from ridgeway.search.stepwise import PathSearcher
from ridgeway.state.snapshot import Snapshot
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.timed.metrics import TimedMetrics
from ridgeway.weighting.variants import ROUTE_WORK, Deployed, Variants
from ridgeway_api.options import Options


@dataclass
class View:
    """A pinned snapshot and its revision, with the process's caches of variants and hierarchies."""

    snapshot: Snapshot
    revision: int
    variants: Variants
    builds: BackgroundBuilds
    timed: TimedMetrics
    may_ask: bool  # whether `metric` may raise `MissingMetricError`

    @property
    def header(self) -> tuple[int, str]:
        """The revision and the map's id, which are the last two fields of every result."""
        return self.revision, self.snapshot.network.id

    def metric(
        self, profile: str, options: Options, work: int | None = ROUTE_WORK
    ) -> ProfileMetric:
        """Return a profile's metric, or a variant of it for a request's vehicle, avoid or cost.

        See `Variants.metric` for `work`.
        """
        snapshot = self.snapshot
        avoids = options.avoid or options.avoid_ways or options.avoid_areas
        if not (options.vehicle or options.cost or avoids):
            return snapshot.metric(profile)
        deployed = Deployed(
            snapshot.metric(profile), snapshot.kept, snapshot.weights_revision, self.may_ask
        )
        return self.variants.metric(deployed, options, work)

    def private_bytes(self, metric: ProfileMetric) -> int:
        """Return the bytes that are in use only for as long as a query holds a metric."""
        is_shared = not metric.is_exact or metric in self.snapshot.all_metrics.values()
        return 0 if is_shared else metric.nbytes

    def is_deployed(self, metric: ProfileMetric) -> bool:
        """Return whether a metric is a profile's own, and no variant."""
        return metric.is_exact and metric is self.snapshot.metrics[metric.costs.profile.name]

    def searcher(self, metric: ProfileMetric) -> PathSearcher:
        """Return the kind of hierarchy that the profile names if it is ready, or else the CCH."""
        if self.is_deployed(metric):
            return self.builds.searcher(metric, self.snapshot.weights_revision)
        return metric.customized
