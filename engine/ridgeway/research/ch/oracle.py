"""A distance oracle: the stored search spaces of a contraction hierarchy, as in hub labelling."""

from typing import Any

import numpy as np

from ridgeway.research.static import search_spaces
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Int64s


class Oracle(Searcher):
    """Stores every node's two search spaces, so that a distance is a merge and needs no search."""

    def __init__(self, ch: Searcher) -> None:
        super().__init__(ch.name, ch.input_graph, ch.overlay, ch.graph)
        self.order = ch.order
        nodes = np.arange(ch.input_graph.node_count)
        self.forward, self.backward = (
            search_spaces.compute_search_spaces(ch.graph, direction, nodes) for direction in (0, 1)
        )

    @property
    def arrays(self) -> list[Any]:
        return [*self.forward, *self.backward]

    def worst_case(self) -> int:
        return 0

    def _query_pairs(self, sources: Int64s, targets: Int64s, results: Int64s) -> None:
        search_spaces.oracle_distances(self.forward, self.backward, sources, targets, results)
