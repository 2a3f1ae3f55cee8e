"""Alternative routes: the best paths through a via node (Abraham, Delling, Goldberg and Werneck).

The candidates for that node are the separators around the best route, which every other route has
to cross.
"""

from collections.abc import Iterator

import numpy as np

from ridgeway.hierarchy.cch.customized import CustomizedHierarchy
from ridgeway.hierarchy.tree import ancestors
from ridgeway.runtime.arrays import UInt32s, distinct
from ridgeway.search.path_edges import Paths
from ridgeway.search.stepwise import ChosenLegs, build_paths

STRETCH = 1.3  # its weight is at most this many times the best route's
OVERLAP = 0.7  # at most this share of its length is shared with any route before it
LOCAL = 0.15  # any part of it up to this share of the best route's weight is a best path itself
_TRIES = 80


def find_alternatives(chosen_legs: ChosenLegs, best: Paths, count: int) -> Iterator[Paths]:
    """Yield up to `count` other paths between the best one's endpoints, the lightest first."""
    customized = best.metric.customized
    source, target = chosen_legs.legs[["source", "target"]][1].item()
    total = int(best.legs["weight"][1])
    head = customized.hierarchy.head
    main = customized.paths(np.array([source]), np.array([target]))[1]
    if len(main) == 0:
        return
    samples = np.append(head[main[:: len(main) // 8 + 1]], [source, target])
    separators = ancestors(customized.hierarchy.tree, samples)
    vias = customized.hierarchy.order[separators].astype(np.int64)
    via_weights = customized.distances(np.full(len(vias), source), vias).astype(np.int64)
    via_weights += customized.distances(vias, np.full(len(vias), target))
    extra = via_weights - int(customized.edge_weights[main].sum())
    order = np.argsort(extra, kind="stable")[: (extra <= (STRETCH - 1) * total).sum()]
    vias = vias[order][~np.isin(vias[order], head[main])]
    chosen = [best]
    for _ in range(_TRIES):
        if len(vias) == 0 or len(chosen) > count:
            return
        first, turns = customized.paths(np.array([source, vias[0]]), np.array([vias[0], target]))
        vias = vias[1:][~np.isin(vias[1:], head[turns])]
        if _is_locally_best(customized, turns, int(first[1]), LOCAL * total):
            paths = build_paths(chosen_legs, np.array([0, 0, len(turns)]), turns)
            if _is_distinct(paths, chosen):
                chosen.append(paths)
                yield paths


def _is_locally_best(
    customized: CustomizedHierarchy, turns: UInt32s, via: int, reach: float
) -> bool:
    """Return whether the part of a path within `reach` of its via node is itself a best path.

    The via node comes before `turns[via]`. The parts on either side of it are best paths already.
    """
    sums = np.append(0, np.cumsum(customized.edge_weights[turns], dtype=np.int64))
    start = max(int(sums.searchsorted(sums[via] - reach, "right")) - 1, 0)
    end = min(int(sums.searchsorted(sums[via] + reach)), len(turns))
    ends = customized.hierarchy.tail[turns[start]], customized.hierarchy.head[turns[end - 1]]
    return bool(customized.distance(*map(int, ends)) == sums[end] - sums[start])


def _is_distinct(paths: Paths, chosen: list[Paths]) -> bool:
    """Return whether a path drives no road twice, and overlaps no chosen one too much."""
    own, *others = (one.path_edges for one in (paths, *chosen))
    lengths = own["centimetres"]
    roads = own["edge"][own["start"] < own["end"]] >> 1
    return len(distinct(roads)) == len(roads) and all(
        lengths[np.isin(own["edge"], other["edge"])].sum() <= OVERLAP * lengths.sum()
        for other in others
    )
