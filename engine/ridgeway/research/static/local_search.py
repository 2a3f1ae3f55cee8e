"""Labels and a queue for the small Dijkstra searches that a construction runs on the overlay."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.overlay import Overlay
from ridgeway.runtime.arrays import Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64

_LABEL = np.dtype(
    [
        ("distance", np.int64),
        ("timestamp", np.int64),
        ("shortcut_weight", np.int64),  # witness searches: the weight that a witness must match
        ("hops", np.int32),  # witness searches: the number of arcs from the source
        ("flags", np.int32),  # highway searches: whether the node is active or settled
    ]
)


class LocalSearch(NamedTuple):
    """The memory of one search. A label is valid only while its timestamp is the current one."""

    labels: Records
    queue: Records
    timestamp: Int64s  # of the current search, in its only entry


def new_local_search(overlay: Overlay) -> LocalSearch:
    """Allocate a `LocalSearch` that is large enough for any search on this overlay."""
    count = overlay.first_arcs.shape[1]
    queue = np.empty(len(overlay.arcs) + count + 1, heap.ENTRY)
    return LocalSearch(np.zeros(count, _LABEL), queue, np.zeros(1, np.int64))


@inlined
def label_of(local: LocalSearch, node: int) -> Record:
    """Return a node's label, resetting it first if it is left over from an earlier search."""
    label = local.labels[node]
    if label.timestamp != local.timestamp[0]:
        label.timestamp = local.timestamp[0]
        label.distance = INFINITY
        label.shortcut_weight = 0
        label.hops = 0
        label.flags = 0
    return label


@inlined
def start_search(local: LocalSearch, source: int) -> int:
    """Invalidate all labels, queue `source` at distance 0, and return the queue's size."""
    local.timestamp[0] += 1
    label_of(local, source).distance = 0
    return heap.push(local.queue, int64(0), int64(0), source)
