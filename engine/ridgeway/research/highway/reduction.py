"""Edge reduction: finds the arcs that make up the next level.

A *highway arc* lies on a shortest path, outside the neighbourhoods of both ends of that path.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import INFINITY
from ridgeway.research.static.local_search import LocalSearch, label_of, start_search
from ridgeway.research.static.overlay import (
    BACKWARD,
    FORWARD,
    NONE,
    Overlay,
    far_end,
    first_arc,
    next_arc,
)
from ridgeway.runtime.arrays import Bools, Int64s, Records
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine

# What the paper keeps for a settled node: its border distance b, its reference distance a, the
# distance of its farthest parent, and its slack.
_DAG_NODE = np.dtype(
    [(name, np.int64) for name in ("border", "reference", "parent_distance", "slack")]
)
_ACTIVE, _SETTLED = 1, 2  # bits of a label's `flags`


class Neighbourhoods(NamedTuple):
    """The radii of one level, which bound the searches for its highway arcs."""

    radii: Int64s  # by node
    maverick_factor: int  # an active node beyond this many radii of the source is a *maverick*


class PartialDag(NamedTuple):
    """One thread's memory for the partial shortest-path DAG of a source."""

    nodes: Records  # of `_DAG_NODE`, by node
    settled: Int64s  # the settled nodes, in order


def new_partial_dag(node_count: int) -> PartialDag:
    """Allocate a `PartialDag` for a graph of this size."""
    return PartialDag(np.empty(node_count, _DAG_NODE), np.empty(node_count, np.int64))


@kernel
def find_radii(
    overlay: Overlay, local: LocalSearch, core: Int64s, size: int, radii: Int64s
) -> None:
    """Write each core node's neighbourhood radius: the distance to its `size`-th nearest node."""
    for source in core:
        queued, settled = start_search(local, source), 0
        while queued > 0 and settled <= size:
            distance, node, queued = heap.pop(local.queue, queued)
            if distance == local.labels[node].distance:
                radii[source], settled = distance, settled + 1
                arc = first_arc(overlay, FORWARD, node)
                while arc != NONE:
                    neighbour = far_end(overlay, FORWARD, arc)
                    new_distance = distance + overlay.arcs[arc].weight
                    if new_distance < label_of(local, neighbour).distance:
                        local.labels[neighbour].distance = new_distance
                        queued = heap.push(local.queue, queued, new_distance, neighbour)
                    arc = next_arc(overlay, FORWARD, arc)


@kernel
def find_highways(
    overlay: Overlay,
    local: LocalSearch,
    core: Int64s,
    neighbourhoods: Neighbourhoods,
    dag: PartialDag,
    is_highway: Bools,
) -> None:
    """Set `is_highway` for the highway arcs that the searches from the nodes of `core` find.

    From each node, grow a partial shortest-path DAG, then propagate slacks from its leaves toward
    the source. An arc at which the slack turns negative is a highway arc.
    """
    radii, maverick_factor = neighbourhoods
    dag_nodes, settled = dag
    for source in core:
        maverick_distance = maverick_factor * radii[source]
        count = _grow_dag(overlay, local, source, radii, maverick_distance, dag)
        for node in settled[:count][::-1]:
            if local.labels[node].distance <= radii[source]:
                break
            arc = first_arc(overlay, BACKWARD, node)
            while arc != NONE:
                if _is_parent(overlay, local, arc, node):
                    parent = dag_nodes[far_end(overlay, BACKWARD, arc)]
                    slack = dag_nodes[node].slack - overlay.arcs[arc].weight
                    parent.slack = min(parent.slack, slack)
                    if slack < 0:
                        is_highway[arc] = True
                arc = next_arc(overlay, BACKWARD, arc)


@inlined
def _is_parent(overlay: Overlay, local: LocalSearch, arc: int, node: int) -> bool:
    """Return whether `arc` leads to `node` from a settled node, on a shortest path."""
    parent = label_of(local, far_end(overlay, BACKWARD, arc))
    is_tight = parent.distance + overlay.arcs[arc].weight == local.labels[node].distance
    return bool(is_tight and parent.flags & _SETTLED != 0)


@subroutine
def _grow_dag(
    overlay: Overlay,
    local: LocalSearch,
    source: int,
    radii: Int64s,
    maverick_distance: int,
    dag: PartialDag,
) -> int:
    """Search from `source` until no queued node is active. Return the number of settled nodes.

    Once all active nodes are mavericks, farther than `maverick_distance`, the arcs of passive nodes
    are no longer relaxed.
    """
    dag_nodes, settled = dag
    queued = start_search(local, source)
    count = 0
    active = 1  # the number of queued nodes that are active
    active_near = 1  # and of those that are not mavericks
    local.labels[source].flags = _ACTIVE
    while active > 0:
        distance, node, queued = heap.pop(local.queue, queued)
        node_label = local.labels[node]
        if distance != node_label.distance:
            continue
        active = active - node_label.flags
        active_near = active_near - node_label.flags * (distance <= maverick_distance)
        _init_dag_node(overlay, local, source, node, radii, dag_nodes)
        is_active = int64(
            node_label.flags == _ACTIVE and dag_nodes[node].reference + radii[node] >= distance
        )
        node_label.flags = _SETTLED
        settled[count] = node
        count += 1
        arc = first_arc(overlay, FORWARD, node) if is_active or active_near > 0 else NONE
        while arc != NONE:
            neighbour = far_end(overlay, FORWARD, arc)
            new_distance = distance + overlay.arcs[arc].weight
            label = label_of(local, neighbour)
            if new_distance <= label.distance:
                active = active - label.flags
                active_near = active_near - label.flags * (label.distance <= maverick_distance)
                if new_distance < label.distance:
                    label.distance, label.flags = new_distance, 0
                    queued = heap.push(local.queue, queued, new_distance, neighbour)
                label.flags |= is_active
                active = active + label.flags
                active_near = active_near + label.flags * (new_distance <= maverick_distance)
            arc = next_arc(overlay, FORWARD, arc)
    return count


@inlined
def _init_dag_node(
    overlay: Overlay, local: LocalSearch, source: int, node: int, radii: Int64s, dag_nodes: Records
) -> None:
    """Compute the `_DAG_NODE` record of a node that is being settled, from those of its parents."""
    record = dag_nodes[node]
    distance = local.labels[node].distance
    grandparent = 0
    record.border = 0
    record.reference = INFINITY * (node == source)
    record.parent_distance = 0
    record.slack = radii[node]
    arc = first_arc(overlay, BACKWARD, node)
    while arc != NONE:
        if _is_parent(overlay, local, arc, node):
            parent = far_end(overlay, BACKWARD, arc)
            border = distance + radii[node] if parent == source else dag_nodes[parent].border
            record.border = max(record.border, border)
            record.reference = max(record.reference, dag_nodes[parent].reference)
            record.parent_distance = max(record.parent_distance, local.labels[parent].distance)
            grandparent = max(grandparent, dag_nodes[parent].parent_distance)
        arc = next_arc(overlay, BACKWARD, arc)
    if record.reference == INFINITY and distance > record.border:
        record.reference = grandparent
