"""What one query works with."""

from collections.abc import Callable
from dataclasses import dataclass

from ridgeway.api.options import Options
from ridgeway.api.points import Points
from ridgeway.arrays import Records
from ridgeway.query.variants import Variants
from ridgeway.query.waypoints import check_points, snap_all
from ridgeway.state.profile_metric import ProfileMetric
from ridgeway.state.snapshot import Snapshot


@dataclass
class View:
    """A pinned snapshot."""

    snapshot: Snapshot
    revision: int
    variants: Variants

    @property
    def stamp(self) -> tuple[int, str]:
        """The fields that every result ends with."""
        return self.revision, self.snapshot.network.id

    def metric(self, profile: str, options: Options) -> ProfileMetric:
        """The profile's metric, or that of its variant."""
        return self.variants.metric(self.snapshot.metric(profile), options, self.revision)


def locate(
    metric: ProfileMetric, points: Points, options: Options, name: Callable[[int], str]
) -> tuple[Records, Records]:
    """The checked waypoints, and their places."""
    waypoints = check_points(points, name)
    return waypoints, snap_all(metric, waypoints, options.snap_to_any, name)
