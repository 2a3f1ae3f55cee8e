"""Edge reduction: a *highway* lies on a shortest path outside both its ends' neighbourhoods."""

import numpy as np

from ridgeway.hierarchy import heap
from ridgeway.research.static.input_graph import FAR
from ridgeway.research.static.local import Local, begin, label_of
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

# Of a settled node, in the paper's terms: b, a, its farthest parent's distance, and its slack.
TRAIL = np.dtype([(name, np.int64) for name in ("border", "reference", "parent", "slack")])
_ACTIVE, _SETTLED = 1, 2  # bits of a label's `goal`


@kernel
def find_radii(overlay: Overlay, local: Local, core: Int64s, size: int, radii: Int64s) -> None:
    """Each node's distance to the last of its `size` nearest."""
    for source in core:
        queued, settled = begin(local, source), 0
        while queued > 0 and settled <= size:
            distance, node, queued = heap.pop(local.queue, queued)
            if distance == local.labels[node].distance:
                radii[source], settled = distance, settled + 1
                arc = first_arc(overlay, FORWARD, node)
                while arc != NONE:
                    onward = far_end(overlay, FORWARD, arc)
                    through = distance + overlay.arcs[arc].weight
                    if through < label_of(local, onward).distance:
                        local.labels[onward].distance = through
                        queued = heap.push(local.queue, queued, through, onward)
                    arc = next_arc(overlay, FORWARD, arc)


@kernel
def find_highways(
    overlay: Overlay,
    local: Local,
    core: Int64s,
    radii: Int64s,
    maverick_factor: int,
    trails: Records,
    settled: Int64s,
    is_highway: Bools,
) -> None:
    """From each node, grow a partial graph of shortest paths and walk it back by slacks."""
    for source in core:
        horizon = maverick_factor * radii[source]
        count = _grow(overlay, local, source, radii, horizon, trails, settled)
        for node in settled[:count][::-1]:
            if local.labels[node].distance <= radii[source]:
                break
            arc = first_arc(overlay, BACKWARD, node)
            while arc != NONE:
                if _is_parent(overlay, local, arc, node):
                    parent = trails[far_end(overlay, BACKWARD, arc)]
                    slack = trails[node].slack - overlay.arcs[arc].weight
                    parent.slack = min(parent.slack, slack)
                    if slack < 0:
                        is_highway[arc] = True
                arc = next_arc(overlay, BACKWARD, arc)


@inlined
def _is_parent(overlay: Overlay, local: Local, arc: int, node: int) -> bool:
    parent = label_of(local, far_end(overlay, BACKWARD, arc))
    is_tight = parent.distance + overlay.arcs[arc].weight == local.labels[node].distance
    return bool(is_tight and parent.goal & _SETTLED != 0)


@subroutine
def _grow(
    overlay: Overlay,
    local: Local,
    source: int,
    radii: Int64s,
    horizon: int,
    trails: Records,
    settled: Int64s,
) -> int:
    """Search until no node is active. Once all active ones are *mavericks*, beyond the horizon, no
    passive node is continued. Returns the number of settled nodes."""
    queued = begin(local, source)
    count = 0
    active = 1
    near = 1
    local.labels[source].goal = _ACTIVE
    while active > 0:
        distance, node, queued = heap.pop(local.queue, queued)
        own = local.labels[node]
        if distance != own.distance:
            continue
        active = active - own.goal
        near = near - own.goal * (distance <= horizon)
        _inherit(overlay, local, source, node, radii, trails)
        is_active = int64(own.goal == _ACTIVE and trails[node].reference + radii[node] >= distance)
        own.goal = _SETTLED
        settled[count] = node
        count += 1
        arc = first_arc(overlay, FORWARD, node) if is_active or near > 0 else NONE
        while arc != NONE:
            onward = far_end(overlay, FORWARD, arc)
            through = distance + overlay.arcs[arc].weight
            label = label_of(local, onward)
            if through <= label.distance:
                active = active - label.goal
                near = near - label.goal * (label.distance <= horizon)
                if through < label.distance:
                    label.distance, label.goal = through, 0
                    queued = heap.push(local.queue, queued, through, onward)
                label.goal |= is_active
                active = active + label.goal
                near = near + label.goal * (through <= horizon)
            arc = next_arc(overlay, FORWARD, arc)
    return count


@inlined
def _inherit(
    overlay: Overlay, local: Local, source: int, node: int, radii: Int64s, trails: Records
) -> None:
    own = trails[node]
    distance = local.labels[node].distance
    grandparent = 0
    own.border = 0
    own.reference = FAR * (node == source)
    own.parent = 0
    own.slack = radii[node]
    arc = first_arc(overlay, BACKWARD, node)
    while arc != NONE:
        if _is_parent(overlay, local, arc, node):
            parent = far_end(overlay, BACKWARD, arc)
            border = distance + radii[node] if parent == source else trails[parent].border
            own.border = max(own.border, border)
            own.reference = max(own.reference, trails[parent].reference)
            own.parent = max(own.parent, local.labels[parent].distance)
            grandparent = max(grandparent, trails[parent].parent)
        arc = next_arc(overlay, BACKWARD, arc)
    if own.reference == FAR and distance > own.border:
        own.reference = grandparent
