"""The labels of a construction's local searches on the overlay."""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.overlay import Overlay
from ridgeway.runtime.arrays import Int64s, Record, Records
from ridgeway.runtime.jit import inlined, int64

_LABEL = np.dtype([(name, np.int64) for name in ("distance", "stamp", "hops", "goal")])


class Local(NamedTuple):
    """A label counts only while its stamp is the current one."""

    labels: Records
    queue: Records
    stamp: Int64s


def new_local(overlay: Overlay) -> Local:
    """Room for any search on an overlay."""
    count = overlay.lists.shape[1]
    queue = np.empty(len(overlay.arcs) + count + 1, heap.ENTRY)
    return Local(np.zeros(count, _LABEL), queue, np.zeros(1, np.int64))


@inlined
def label_of(local: Local, node: int) -> Record:
    """A node's label in the current search."""
    label = local.labels[node]
    if label.stamp != local.stamp[0]:
        label.stamp = local.stamp[0]
        label.distance = FAR
        label.hops = 0
        label.goal = 0
    return label


@inlined
def begin(local: Local, source: int) -> int:
    """Start a search, and return the size of its queue."""
    local.stamp[0] += 1
    label_of(local, source).distance = 0
    return heap.push(local.queue, int64(0), int64(0), source)
