"""Core contraction: bypass the nodes that need few shortcuts."""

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

_RATE = 2  # shortcuts allowed for each arc of a bypassed node


@kernel
def bypass(
    overlay: Overlay, level: int, in_core: Bools, stack: Int64s, size: int, is_waiting: Bools
) -> None:
    """Try the nodes on the stack, and again the neighbours of each that goes."""
    arcs, old = overlay.arcs, overlay.used[0]
    while size > 0:
        node, size = stack[size - 1], size - 1
        is_waiting[node] = False
        if not _is_bypassable(overlay, node):
            continue
        in_core[node] = False
        arriving = first_arc(overlay, BACKWARD, node)
        while arriving != NONE:
            leaving = first_arc(overlay, FORWARD, node)
            while leaving != NONE:
                replaced = add_shortcut(overlay, arriving, leaving, level)
                if replaced >= old:
                    arcs[replaced].level = DROPPED
                leaving = next_arc(overlay, FORWARD, leaving)
            arriving = next_arc(overlay, BACKWARD, arriving)
        for direction in range(2):
            arc = first_arc(overlay, direction, node)
            while arc != NONE:
                other = far_end(overlay, direction, arc)
                if arc >= old:  # only shortcuts between nodes of the core are searched
                    arcs[arc].level = DROPPED
                if not is_waiting[other]:
                    is_waiting[other] = True
                    stack[size] = other
                    size += 1
                arc = next_arc(overlay, direction, arc)
        isolate(overlay, node)


@inlined
def _is_bypassable(overlay: Overlay, node: int) -> bool:
    arriving = degree(overlay, int64(BACKWARD), node)
    leaving = degree(overlay, int64(FORWARD), node)
    return arriving * leaving - min(arriving, leaving) <= _RATE * (arriving + leaving)


@kernel
def promote(overlay: Overlay, core: Int64s, is_highway: Bools, level: int) -> None:
    """The highways make up the next level, and all other arcs stay behind."""
    for node in core:
        arc = first_arc(overlay, FORWARD, node)
        while arc != NONE:
            if is_highway[arc]:
                overlay.arcs[arc].level = level
            else:
                unlink(overlay, arc)
            arc = next_arc(overlay, FORWARD, arc)
