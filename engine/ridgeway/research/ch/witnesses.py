"""Contracting one node: which shortcuts it needs, because no witness path avoids it."""

from ridgeway.hierarchy import heap
from ridgeway.research.static.local import Local, begin, label_of
from ridgeway.research.static.overlay import (
    BACKWARD,
    DROPPED,
    FORWARD,
    NONE,
    Overlay,
    add_shortcut,
    far_end,
    first_arc,
    next_arc,
)
from ridgeway.runtime.jit import inlined, int64, subroutine


@subroutine
def contract(
    overlay: Overlay, local: Local, node: int, most_settled: int, most_hops: int, for_real: bool
) -> tuple[int, int, int]:
    """The shortcuts, the original edges in them, and the nodes that the searches settle."""
    shortcuts = originals = settled = 0
    arcs = overlay.arcs
    arriving = first_arc(overlay, BACKWARD, node)
    while arriving != NONE:
        settled += _search(overlay, local, node, arriving, most_settled, most_hops)
        leaving = first_arc(overlay, FORWARD, node)
        while leaving != NONE:
            label = label_of(local, far_end(overlay, FORWARD, leaving))
            if label.distance > label.goal:
                shortcuts += 1
                originals += arcs[arriving].hops + arcs[leaving].hops
                replaced = add_shortcut(overlay, arriving, leaving, int64(0)) if for_real else NONE
                if replaced != NONE:
                    arcs[replaced].level = DROPPED
            leaving = next_arc(overlay, FORWARD, leaving)
        arriving = next_arc(overlay, BACKWARD, arriving)
    return shortcuts, originals, settled


@inlined
def _search(
    overlay: Overlay, local: Local, node: int, arriving: int, most_settled: int, most_hops: int
) -> int:
    """Search from an arc's tail, round the node, until each onward neighbour's goal is decided."""
    arcs = overlay.arcs
    size = begin(local, far_end(overlay, BACKWARD, arriving))
    settled = 0
    farthest = 0
    undecided = 0
    arc = first_arc(overlay, FORWARD, node)
    while arc != NONE:
        label = label_of(local, far_end(overlay, FORWARD, arc))
        label.goal = arcs[arriving].weight + arcs[arc].weight
        if label.distance > 0:
            farthest = max(farthest, label.goal)
            undecided += 1
        arc = next_arc(overlay, FORWARD, arc)
    while size > 0 and undecided > 0 and settled < most_settled:
        distance, reached, size = heap.pop(local.queue, size)
        own = local.labels[reached]
        if distance != own.distance:
            continue
        settled += 1
        undecided = undecided - (0 < own.goal < distance)
        arc = first_arc(overlay, FORWARD, reached)
        while arc != NONE:
            onward = far_end(overlay, FORWARD, arc)
            through = distance + arcs[arc].weight
            if (
                onward != node
                and through <= farthest
                and through < label_of(local, onward).distance
            ):
                label = local.labels[onward]
                undecided -= through <= label.goal < label.distance
                label.distance, label.hops = through, own.hops + 1
                if label.hops < most_hops:
                    size = heap.push(local.queue, size, through, onward)
            arc = next_arc(overlay, FORWARD, arc)
    return settled
