"""Builds the hierarchy that a profile names, while the customizable one answers."""

import logging
import threading
import weakref
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ridgeway.arrays import UInt32s
from ridgeway.errors import RidgewayError
from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.cch.weights import Weights
from ridgeway.profile.costs import Costs
from ridgeway.state.profile_metric import ProfileMetric

if TYPE_CHECKING:
    from ridgeway.hierarchy.static.searcher import Searcher

log = logging.getLogger("ridgeway")


@dataclass
class _Build:
    """The latest build of one profile, and the weights that it is right for."""

    searcher: "Searcher | None" = None
    moves: UInt32s = field(default_factory=lambda: np.empty(0, np.uint32))
    edition: int = -1  # at which those were last seen
    is_running: bool = False


class Rebuilds:
    """One for each process. A query starts a build if the one at hand is out of date."""

    def __init__(self) -> None:
        self._builds: weakref.WeakKeyDictionary[Costs, _Build] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    def searcher(self, metric: ProfileMetric, edition: int) -> "Weights | Searcher":
        """Whichever is exact for a deployed profile's metric."""
        if (name := metric.costs.profile.hierarchy) == "cch":
            return metric.weights
        with self._lock:
            build = self._builds.setdefault(metric.costs, _Build())
            if build.searcher and (
                build.edition == edition or np.array_equal(build.moves, metric.moves)
            ):
                build.edition = edition
                return build.searcher
            if not build.is_running:
                build.is_running = True
                work = build, name, metric.weights.hierarchy, metric.moves.copy()
                threading.Thread(target=self._run, args=work, daemon=True).start()
        return metric.weights

    def _run(self, build: _Build, name: str, hierarchy: Hierarchy, moves: UInt32s) -> None:
        from ridgeway.hierarchy.recipe import Recipe

        try:
            order = build.searcher.order if build.searcher else None
            searcher = Recipe(name).build(hierarchy, moves, order)
        except (RidgewayError, MemoryError) as error:
            log.error("The hierarchy %s cannot be built, so cch goes on answering: %r", name, error)
            return
        with self._lock:
            build.searcher = searcher
            build.moves = moves
            build.edition = -1
            build.is_running = False
