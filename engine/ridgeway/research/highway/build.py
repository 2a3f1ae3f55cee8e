"""Alternates core contraction and edge reduction, until the core fits a distance table."""

import numpy as np

from ridgeway.research.highway import core, reduction
from ridgeway.research.static import spaces
from ridgeway.research.static.input_graph import FAR, InputGraph
from ridgeway.research.static.local import new_local
from ridgeway.research.static.overlay import DROPPED, NONE, Overlay, constructed
from ridgeway.research.static.search import make_graph
from ridgeway.research.static.searcher import Searcher, top_size
from ridgeway.runtime.arrays import Bools, Int64s
from ridgeway.runtime.threads import run_all, shares

_NEIGHBOURHOOD = 30  # nodes
_MOST_LEVELS = 10
_TOP_RADIUS = FAR - 1  # a search never leaves the top level, which is still a core


def build(problem: InputGraph) -> Searcher:
    """A core that will not shrink enough is searched, and gets no table."""
    count, radii = problem.node_count, list[Int64s]()

    def construct(overlay: Overlay) -> None:
        radii.clear()
        in_core = np.ones(count, np.bool_)
        for level in range(_MOST_LEVELS):
            stack = np.resize(np.flatnonzero(in_core), count)
            core.bypass(overlay, level, in_core, stack, int(in_core.sum()), in_core.copy())
            radii.append(np.where(in_core, _TOP_RADIUS, FAR))
            if in_core.sum() <= top_size(count) or level == _MOST_LEVELS - 1:
                return
            _reduce(overlay, in_core, radii[-1], level)

    overlay = constructed(problem, construct)
    is_kept = overlay.arcs["level"] != DROPPED
    nodes = np.flatnonzero(radii[-1] < FAR)
    graph = make_graph(overlay, is_kept, is_kept)._replace(radii=np.array(radii))
    if len(nodes) <= top_size(count):
        top = np.full(count, NONE, np.int32)
        top[nodes] = np.arange(len(nodes))
        joins_top = (top[overlay.links[:, :2]] != NONE).all(axis=1)
        is_top = joins_top & (overlay.arcs["level"] == len(radii) - 1)
        within = make_graph(overlay, is_top, np.zeros_like(is_top))
        graph = graph._replace(top=top, table=spaces.many_to_many(within, nodes, nodes))
    return Searcher("highway", problem, overlay, graph)


def _reduce(overlay: Overlay, in_core: Bools, radii: Int64s, level: int) -> None:
    nodes = np.flatnonzero(in_core)
    is_highway = np.zeros(len(overlay.arcs), np.bool_)
    parts = [nodes[some] for some in shares(len(nodes), 500)]
    size = min(_NEIGHBOURHOOD, len(radii) // 16 + 1)

    def find_highways(some: Int64s) -> None:
        memory = np.empty(len(radii), reduction.TRAIL), np.empty(len(radii), np.int64)
        reduction.find_highways(
            overlay, new_local(overlay), some, radii, 2 * level, *memory, is_highway
        )

    run_all(
        lambda some: reduction.find_radii(overlay, new_local(overlay), some, size, radii), parts
    )
    run_all(find_highways, parts)
    core.promote(overlay, nodes, is_highway, level + 1)
    in_core &= (overlay.lists != NONE).any(axis=0)
