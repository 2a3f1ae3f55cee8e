"""Contracts one node: adds a shortcut for each path through it that has no witness path."""

from ridgeway.hierarchy import heap
from ridgeway.research.static.local_search import LocalSearch, label_of, start_search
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
    overlay: Overlay,
    local: LocalSearch,
    node: int,
    max_settled: int,
    max_hops: int,
    adds_shortcuts: bool,
) -> tuple[int, int, int]:
    """Find the shortcuts that contracting `node` needs, and add them if `adds_shortcuts` is set.

    Return the number of shortcuts, of the original edges in them, and of the nodes that the witness
    searches settled. The node's own arcs stay in the overlay; the caller isolates it.
    """
    shortcuts = originals = settled = 0
    arcs = overlay.arcs
    arriving = first_arc(overlay, BACKWARD, node)
    while arriving != NONE:
        settled += _witness_search(overlay, local, node, arriving, max_settled, max_hops)
        leaving = first_arc(overlay, FORWARD, node)
        while leaving != NONE:
            label = label_of(local, far_end(overlay, FORWARD, leaving))
            if label.distance > label.shortcut_weight:
                shortcuts += 1
                originals += arcs[arriving].hops + arcs[leaving].hops
                replaced = (
                    add_shortcut(overlay, arriving, leaving, int64(0)) if adds_shortcuts else NONE
                )
                if replaced != NONE:
                    arcs[replaced].level = DROPPED
            leaving = next_arc(overlay, FORWARD, leaving)
        arriving = next_arc(overlay, BACKWARD, arriving)
    return shortcuts, originals, settled


@inlined
def _witness_search(
    overlay: Overlay, local: LocalSearch, node: int, arriving: int, max_settled: int, max_hops: int
) -> int:
    """Search from the tail of `arriving`, avoiding `node`. Return the number of settled nodes.

    Each out-neighbour of `node` gets the weight of the path through `node` as its
    `shortcut_weight`, and has a witness if its distance ends up no greater. The search stops when
    that is decided for all of them, or at its limits.
    """
    arcs = overlay.arcs
    size = start_search(local, far_end(overlay, BACKWARD, arriving))
    settled = 0
    farthest = 0
    undecided = 0
    arc = first_arc(overlay, FORWARD, node)
    while arc != NONE:
        label = label_of(local, far_end(overlay, FORWARD, arc))
        label.shortcut_weight = arcs[arriving].weight + arcs[arc].weight
        if label.distance > 0:
            farthest = max(farthest, label.shortcut_weight)
            undecided += 1
        arc = next_arc(overlay, FORWARD, arc)
    while size > 0 and undecided > 0 and settled < max_settled:
        distance, reached, size = heap.pop(local.queue, size)
        reached_label = local.labels[reached]
        if distance != reached_label.distance:
            continue
        settled += 1
        undecided = undecided - (0 < reached_label.shortcut_weight < distance)
        arc = first_arc(overlay, FORWARD, reached)
        while arc != NONE:
            neighbour = far_end(overlay, FORWARD, arc)
            new_distance = distance + arcs[arc].weight
            if (
                neighbour != node
                and new_distance <= farthest
                and new_distance < label_of(local, neighbour).distance
            ):
                label = local.labels[neighbour]
                undecided -= new_distance <= label.shortcut_weight < label.distance
                label.distance, label.hops = new_distance, reached_label.hops + 1
                if label.hops < max_hops:
                    size = heap.push(local.queue, size, new_distance, neighbour)
            arc = next_arc(overlay, FORWARD, arc)
    return settled
