"""Lets a hierarchy that was built for one metric take updates."""

import threading

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.research.build_options import BuildOptions
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Int64s, UInt32s


class Rebuilding:
    """It is built again, under the order that it has, when it is next asked after an update."""

    def __init__(
        self, options: BuildOptions, hierarchy: Hierarchy, edges: UInt32s, order: Int64s | None
    ) -> None:
        self.hierarchy, self.edges, self._recipe = hierarchy, edges, options
        self._built = options.build(hierarchy, edges, order)
        self._is_stale = False
        self._lock = threading.Lock()

    @property
    def searcher(self) -> Searcher:
        """For the current weights."""
        with self._lock:
            if self._is_stale:
                self._built = self._recipe.build(self.hierarchy, self.edges, self._built.order)
                self._is_stale = False
            return self._built

    def update(self, edges: UInt32s, weights: UInt32s) -> None:
        """Change some edges."""
        self.edges.put(edges, weights)
        self._is_stale = True
