"""Weight updates for a hierarchy that was built for one metric, by building it again."""

import threading

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.research.build_options import BuildOptions
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Int64s, UInt32s


class RebuildingHierarchy:
    """A hierarchy that is rebuilt, in the same order, at its first use after an update."""

    def __init__(
        self, options: BuildOptions, hierarchy: Hierarchy, edges: UInt32s, order: Int64s | None
    ) -> None:
        self.hierarchy, self.edges, self._options = hierarchy, edges, options
        self._built = options.build(hierarchy, edges, order)
        self._is_stale = False
        self._lock = threading.Lock()

    @property
    def searcher(self) -> Searcher:
        """The hierarchy for the current weights. After an update, this waits for the rebuild."""
        with self._lock:
            if self._is_stale:
                self._built = self._options.build(self.hierarchy, self.edges, self._built.order)
                self._is_stale = False
            return self._built

    def update(self, edges: UInt32s, weights: UInt32s) -> None:
        """Give edges new weights, and mark the hierarchy as out of date."""
        self.edges.put(edges, weights)
        self._is_stale = True
