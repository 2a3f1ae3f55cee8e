"""The mutable graph that a construction works on.

Each node has a linked list of its outgoing arcs (`FORWARD`), and one of its incoming arcs
(`BACKWARD`).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridgeway.research.static.input_graph import InputGraph
from ridgeway.runtime.arrays import Int32s, Int64s, Records
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine
from ridgeway_api.errors import InputError

FORWARD, BACKWARD = 0, 1
NONE = -1
DROPPED = -1  # the level of an arc that queries do not use
_NEXT = 2  # the first column of `links` that holds a next arc
_CAPACITIES = (4, 16, 64)  # arcs for each input edge, in successive attempts

# A shortcut stands for the arcs `first` and `second`. For an input edge, `first` is `NONE` and
# `second` is the edge's id in the original graph. `hops` counts the input edges in an arc.
ARC = np.dtype(
    [("weight", np.int64), *((name, np.int32) for name in ("first", "second", "hops", "level"))]
)


class Overlay(NamedTuple):
    """The input edges and the shortcuts added so far.

    An arc's ends and weight never change and its id is never reused, so a shortcut can always be
    unpacked.
    """

    arcs: Records
    links: Int32s  # by arc: its head and tail, then the next arc out of its tail and into its head
    first_arcs: Int32s  # by direction and node, the first arc
    arc_count: Int64s  # the number of arcs in use, in its only entry
    unreachable: int  # no shortcut of this weight or more is added


class OverlayFullError(Exception):
    """The overlay, or a working array of the construction, has run out of capacity."""


def build_overlay(input_graph: InputGraph, construct: Callable[[Overlay], object]) -> Overlay:
    """Run `construct` on a new overlay of the graph, and return it trimmed to the arcs in use.

    If `construct` raises `OverlayFullError`, it is run again from the start on a larger overlay.
    Raise `InputError` if the largest is too small as well.
    """
    count = len(input_graph.edges)
    for capacity in _CAPACITIES:
        arcs = np.zeros(capacity * (count + 64), ARC)
        links = np.zeros((capacity * (count + 64), 4), np.int32)
        arcs["weight"][:count], arcs["second"][:count] = input_graph.weights, input_graph.edges
        arcs["first"][:count], arcs["hops"][:count] = NONE, 1
        links[:count, FORWARD], links[:count, BACKWARD] = input_graph.head, input_graph.tail
        first_arcs = np.full((2, input_graph.node_count), NONE, np.int32)
        overlay = Overlay(arcs, links, first_arcs, np.array([count]), input_graph.unreachable)
        _link_all(overlay)
        try:
            construct(overlay)
        except OverlayFullError:
            continue
        return overlay._replace(
            arcs=arcs[: overlay.arc_count[0]], links=links[: overlay.arc_count[0]]
        )
    raise InputError("this hierarchy would need too many shortcuts on this graph", "hierarchy")


@inlined
def first_arc(overlay: Overlay, direction: int, node: int) -> int:
    """Return the first arc out of a node (`FORWARD`) or into it (`BACKWARD`), or `NONE`."""
    return int64(overlay.first_arcs[direction, node])


@inlined
def next_arc(overlay: Overlay, direction: int, arc: int) -> int:
    """Return the arc after `arc` in its list of that direction, or `NONE`."""
    return int64(overlay.links[arc, _NEXT + direction])


@inlined
def far_end(overlay: Overlay, direction: int, arc: int) -> int:
    """Return an arc's head for `FORWARD`, and its tail for `BACKWARD`."""
    return int64(overlay.links[arc, direction])


@inlined
def degree(overlay: Overlay, direction: int, node: int) -> int:
    """Return the number of arcs out of a node (`FORWARD`) or into it (`BACKWARD`)."""
    count, arc = 0, first_arc(overlay, direction, node)
    while arc != NONE:
        count, arc = count + 1, next_arc(overlay, direction, arc)
    return count


@inlined
def find_arc(overlay: Overlay, tail: int, head: int) -> int:
    """Return the arc from `tail` to `head`, or `NONE`."""
    arc = first_arc(overlay, FORWARD, tail)
    while arc != NONE and far_end(overlay, FORWARD, arc) != head:
        arc = next_arc(overlay, FORWARD, arc)
    return arc


@subroutine
def unlink(overlay: Overlay, arc: int) -> None:
    """Remove an arc from both its lists.

    Its own links are left intact, so a loop that is at this arc can still call `next_arc`.
    """
    for direction in range(2):
        node = far_end(overlay, 1 - direction, arc)
        before, following = first_arc(overlay, direction, node), next_arc(overlay, direction, arc)
        if before == arc:
            overlay.first_arcs[direction, node] = following
            continue
        while next_arc(overlay, direction, before) != arc:
            before = next_arc(overlay, direction, before)
        overlay.links[before, _NEXT + direction] = following


@subroutine
def isolate(overlay: Overlay, node: int) -> None:
    """Unlink all arcs of a node."""
    for direction in range(2):
        while first_arc(overlay, direction, node) != NONE:
            unlink(overlay, first_arc(overlay, direction, node))


@subroutine
def add_shortcut(overlay: Overlay, first: int, second: int, level: int) -> int:
    """Add the shortcut for the arc `first` followed by the arc `second`.

    Nothing is added if it would be a loop, if its weight counts as unreachable, or if a parallel
    arc is at least as light. A heavier parallel arc is unlinked and returned; otherwise the result
    is `NONE`.
    """
    arcs, arc = overlay.arcs, int64(overlay.arc_count[0])
    tail, head = far_end(overlay, BACKWARD, first), far_end(overlay, FORWARD, second)
    weight = arcs[first].weight + arcs[second].weight
    parallel = find_arc(overlay, tail, head)
    if (
        tail == head
        or weight >= overlay.unreachable
        or (parallel != NONE and arcs[parallel].weight <= weight)
    ):
        return NONE
    if arc == len(arcs):
        raise OverlayFullError
    if parallel != NONE:
        unlink(overlay, parallel)
    arcs[arc].weight, arcs[arc].first, arcs[arc].second = weight, first, second
    arcs[arc].hops = arcs[first].hops + arcs[second].hops
    arcs[arc].level = level
    overlay.links[arc, FORWARD] = head
    overlay.links[arc, BACKWARD] = tail
    overlay.arc_count[0] = arc + 1
    _link(overlay, arc)
    return parallel


@inlined
def _link(overlay: Overlay, arc: int) -> None:
    """Put an arc at the front of both its lists."""
    for direction in range(2):
        node = far_end(overlay, 1 - direction, arc)
        overlay.links[arc, _NEXT + direction] = overlay.first_arcs[direction, node]
        overlay.first_arcs[direction, node] = arc


@kernel
def _link_all(overlay: Overlay) -> None:
    for arc in range(overlay.arc_count[0]):
        _link(overlay, arc)
