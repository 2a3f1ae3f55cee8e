"""Builds a profile's hierarchy in the background, if it asks for another kind than the CCH.

The CCH answers until that build matches the current weights.
"""

import logging
import threading
import time
import weakref
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.runtime.arrays import UInt32s
from ridgeway.weighting.costs import Costs
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api.errors import RidgewayError

if TYPE_CHECKING:
    from ridgeway.research.static.searcher import Searcher

_RETRY_DELAY = 60  # seconds after a build ran out of memory

log = logging.getLogger("ridgeway")


@dataclass
class _Build:
    """The latest build of one profile, and the weights that it is right for."""

    searcher: "Searcher | None" = None
    turns: UInt32s = field(default_factory=lambda: np.empty(0, np.uint32))
    weights_revision: int = -1  # at which those were last seen
    is_running: bool = False


class BackgroundBuilds:
    """The builds of one process. A query starts a new one if the latest is out of date."""

    def __init__(self) -> None:
        self._builds: weakref.WeakKeyDictionary[Costs, _Build] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._builds)

    def searcher(
        self, metric: ProfileMetric, weights_revision: int
    ) -> "CustomizedHierarchy | Searcher":
        """Return the profile's own kind of hierarchy if it is up to date, or else the CCH."""
        if (name := metric.costs.profile.hierarchy) == "cch":
            return metric.customized
        with self._lock:
            build = self._builds.setdefault(metric.costs, _Build())
            if build.searcher and (
                build.weights_revision == weights_revision
                or np.array_equal(build.turns, metric.turn_weights)
            ):
                build.weights_revision = weights_revision
                return build.searcher
            if not build.is_running:
                build.is_running = True
                work = build, name, metric.customized.hierarchy, metric.turn_weights.copy()
                threading.Thread(target=self._run, args=work, daemon=True).start()
        return metric.customized

    def _run(self, build: _Build, name: str, hierarchy: Hierarchy, turns: UInt32s) -> None:
        """Build a hierarchy for these weights, in the order of the last build if there is one."""
        from ridgeway.research.build_options import BuildOptions

        try:
            order = build.searcher.order if build.searcher else None
            searcher = BuildOptions(name).build(hierarchy, turns, order)
        except (RidgewayError, MemoryError) as error:
            log.error("The hierarchy %s cannot be built, so cch goes on answering: %r", name, error)
            if isinstance(error, MemoryError):  # any other failure would only come again
                time.sleep(_RETRY_DELAY)
                build.is_running = False
            return
        with self._lock:
            build.searcher = searcher
            build.turns = turns
            build.weights_revision = -1
            build.is_running = False
