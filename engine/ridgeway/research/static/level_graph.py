"""The read-only graph that queries search, made from the overlay once construction is done."""

from typing import NamedTuple

import numpy as np

from ridgeway.research.static.overlay import NONE, Overlay
from ridgeway.runtime.arrays import Bools, Int32s, Int64s, Records, group_by

ENTRY = np.dtype([("weight", np.int64), ("node", np.uint32), ("level", np.int32)])
IN_ADVANCE = -1.0  # the value of `stalling` that selects stall-in-advance


class LevelGraph(NamedTuple):
    """Adjacency arrays for both directions, and the rules by which to search them.

    Row `direction * node_count + node` lists the arcs that a search in that direction may relax at
    that node, the highest level first.
    """

    first: Int64s  # by row, its first entry
    entries: Records  # of `ENTRY`
    arcs: Int32s  # by entry, its arc in the overlay
    is_dijkstra: bool  # no hierarchy: stop once the two least keys add up to the best distance
    stalling: float  # the share of a node's arcs tried for stall-on-demand, or `IN_ADVANCE`
    radii: Int64s  # highway hierarchies only: by level and node; `INFINITY` outside the core
    table_index: Int32s  # by node, its index in `table` or `NONE`; empty if there is no table
    table: Int64s  # distances between the top nodes, at which searches stop


def build_level_graph(
    overlay: Overlay, forward: Bools, backward: Bools, stalling: float = 0
) -> LevelGraph:
    """Return the `LevelGraph` of an overlay, without radii or a distance table.

    `forward` and `backward` say, by arc, whether the search in that direction may relax it.
    """
    count = overlay.first_arcs.shape[1]
    by_level = np.argsort(-overlay.arcs["level"], kind="stable")
    chosen = [by_level[taken[by_level]] for taken in (forward, backward)]
    rows = [
        overlay.links[arcs, 1 - direction] + direction * count
        for direction, arcs in enumerate(chosen)
    ]
    first, order = group_by(np.concatenate(rows), 2 * count)
    arcs = np.concatenate(chosen)[order].astype(np.int32)
    entries = np.empty(len(order), ENTRY)
    entries["weight"], entries["level"] = overlay.arcs["weight"][arcs], overlay.arcs["level"][arcs]
    entries["node"] = overlay.links[arcs, (order >= len(chosen[0])).astype(np.int64)]
    empty = np.empty((0, 0), np.int64)
    no_table_index = np.empty(0, np.int32)
    return LevelGraph(
        first.astype(np.int64), entries, arcs, False, float(stalling), empty, no_table_index, empty
    )


def index_table_nodes(nodes: Int64s, node_count: int) -> Int32s:
    """Return the `table_index` for a distance table between `nodes`."""
    table_index = np.full(node_count, NONE, np.int32)
    table_index[nodes] = np.arange(len(nodes))
    return table_index


def max_table_nodes(node_count: int) -> int:
    """Return how many nodes the distance table of a graph of this size may have."""
    return min(round(4 * node_count**0.5), node_count // 4)
