"""Core contraction: bypasses the nodes that need few shortcuts, and promotes highway arcs."""

from ridgeway.research.static.overlay import (
    BACKWARD,
    DROPPED,
    FORWARD,
    NONE,
    Overlay,
    add_shortcut,
    degree,
    far_end,
    first_arc,
    isolate,
    next_arc,
    unlink,
)
from ridgeway.runtime.arrays import Bools, Int64s
from ridgeway.runtime.jit import inlined, int64, kernel

_CONTRACTION_RATE = 2  # shortcuts allowed for each arc of a bypassed node


@kernel
def bypass_nodes(
    overlay: Overlay, level: int, in_core: Bools, stack: Int64s, size: int, is_on_stack: Bools
) -> None:
    """Replace nodes by shortcuts of this `level`, and remove them from `in_core`.

    The candidates are the first `size` nodes of `stack`, which `is_on_stack` must mark. The
    neighbours of a bypassed node become candidates again.
    """
    arcs, first_new_arc = overlay.arcs, overlay.arc_count[0]
    while size > 0:
        node, size = stack[size - 1], size - 1
        is_on_stack[node] = False
        if not _is_bypassable(overlay, node):
            continue
        in_core[node] = False
        arriving = first_arc(overlay, BACKWARD, node)
        while arriving != NONE:
            leaving = first_arc(overlay, FORWARD, node)
            while leaving != NONE:
                replaced = add_shortcut(overlay, arriving, leaving, level)
                if replaced >= first_new_arc:
                    arcs[replaced].level = DROPPED
                leaving = next_arc(overlay, FORWARD, leaving)
            arriving = next_arc(overlay, BACKWARD, arriving)
        for direction in range(2):
            arc = first_arc(overlay, direction, node)
            while arc != NONE:
                other = far_end(overlay, direction, arc)
                if arc >= first_new_arc:  # only shortcuts between nodes of the core are searched
                    arcs[arc].level = DROPPED
                if not is_on_stack[other]:
                    is_on_stack[other] = True
                    stack[size] = other
                    size += 1
                arc = next_arc(overlay, direction, arc)
        isolate(overlay, node)


@inlined
def _is_bypassable(overlay: Overlay, node: int) -> bool:
    """Return whether a node's estimated shortcuts are at most `_CONTRACTION_RATE` for each arc."""
    arriving = degree(overlay, int64(BACKWARD), node)
    leaving = degree(overlay, int64(FORWARD), node)
    return arriving * leaving - min(arriving, leaving) <= _CONTRACTION_RATE * (arriving + leaving)


@kernel
def promote_highways(overlay: Overlay, core: Int64s, is_highway: Bools, level: int) -> None:
    """Raise the highway arcs of the core to `level`, and unlink all others from the overlay."""
    for node in core:
        arc = first_arc(overlay, FORWARD, node)
        while arc != NONE:
            if is_highway[arc]:
                overlay.arcs[arc].level = level
            else:
                unlink(overlay, arc)
            arc = next_arc(overlay, FORWARD, arc)
