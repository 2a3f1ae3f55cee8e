"""The graph that a construction changes: each node has a linked list of arcs in each direction."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridgeway.research.static.input_graph import InputGraph
from ridgeway.runtime.arrays import Int32s, Int64s, Records
from ridgeway.runtime.jit import inlined, int64, kernel, subroutine
from ridgeway_api.errors import InputError

FORWARD, BACKWARD = 0, 1
NONE = -1
DROPPED = -1  # in place of an arc's level
_NEXT = 2
_MOST_ROOM = 64  # arcs for each edge

# A shortcut stands for the arcs `first` and `second`. An edge has no `first`, and its id second.
ARC = np.dtype(
    [("weight", np.int64), *((name, np.int32) for name in ("first", "second", "hops", "level"))]
)


class Overlay(NamedTuple):
    """Arcs are never changed or reused, so a shortcut's parts stay what they were."""

    arcs: Records
    links: Int32s  # by arc: its head and tail, then the next arc out of its tail and into its head
    lists: Int32s  # by direction and node, the first arc
    used: Int64s  # the number of arcs, in its only entry
    limit: int


class Full(Exception):
    """The overlay has no room for another arc."""


def constructed(problem: InputGraph, construct: Callable[[Overlay], object]) -> Overlay:
    """The arcs after a construction, which starts again with more room if it runs out."""
    count = len(problem.edges)
    for room in (4, 16, _MOST_ROOM):
        arcs = np.zeros(room * (count + 64), ARC)
        links = np.zeros((room * (count + 64), 4), np.int32)
        arcs["weight"][:count], arcs["second"][:count] = problem.weights, problem.edges
        arcs["first"][:count], arcs["hops"][:count] = NONE, 1
        links[:count, FORWARD], links[:count, BACKWARD] = problem.head, problem.tail
        lists = np.full((2, problem.node_count), NONE, np.int32)
        overlay = Overlay(arcs, links, lists, np.array([count]), problem.limit)
        _link_all(overlay)
        try:
            construct(overlay)
        except Full:
            continue
        return overlay._replace(arcs=arcs[: overlay.used[0]], links=links[: overlay.used[0]])
    raise InputError("this hierarchy would need too many shortcuts on this graph", "hierarchy")


@inlined
def first_arc(overlay: Overlay, direction: int, node: int) -> int:
    """The first of the arcs out of a node, or into it."""
    return int64(overlay.lists[direction, node])


@inlined
def next_arc(overlay: Overlay, direction: int, arc: int) -> int:
    """The next in the same list, or `NONE`."""
    return int64(overlay.links[arc, _NEXT + direction])


@inlined
def far_end(overlay: Overlay, direction: int, arc: int) -> int:
    """An arc's head going forward, and its tail going backward."""
    return int64(overlay.links[arc, direction])


@inlined
def degree(overlay: Overlay, direction: int, node: int) -> int:
    """The length of a list."""
    count, arc = 0, first_arc(overlay, direction, node)
    while arc != NONE:
        count, arc = count + 1, next_arc(overlay, direction, arc)
    return count


@inlined
def find_arc(overlay: Overlay, tail: int, head: int) -> int:
    """The arc between two nodes, or `NONE`."""
    arc = first_arc(overlay, FORWARD, tail)
    while arc != NONE and far_end(overlay, FORWARD, arc) != head:
        arc = next_arc(overlay, FORWARD, arc)
    return arc


@subroutine
def unlink(overlay: Overlay, arc: int) -> None:
    """Take an arc out of both its lists. Its own links stay, for a loop that stands on it."""
    for direction in range(2):
        node = far_end(overlay, 1 - direction, arc)
        before, following = first_arc(overlay, direction, node), next_arc(overlay, direction, arc)
        if before == arc:
            overlay.lists[direction, node] = following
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
    """Join two arcs, unless a parallel arc is as light. Returns a heavier one that it unlinks."""
    arcs, arc = overlay.arcs, int64(overlay.used[0])
    tail, head = far_end(overlay, BACKWARD, first), far_end(overlay, FORWARD, second)
    weight = arcs[first].weight + arcs[second].weight
    parallel = find_arc(overlay, tail, head)
    if (
        tail == head
        or weight >= overlay.limit
        or (parallel != NONE and arcs[parallel].weight <= weight)
    ):
        return NONE
    if arc == len(arcs):
        raise Full
    if parallel != NONE:
        unlink(overlay, parallel)
    arcs[arc].weight, arcs[arc].first, arcs[arc].second = weight, first, second
    arcs[arc].hops = arcs[first].hops + arcs[second].hops
    arcs[arc].level = level
    overlay.links[arc, FORWARD] = head
    overlay.links[arc, BACKWARD] = tail
    overlay.used[0] = arc + 1
    _link(overlay, arc)
    return parallel


@inlined
def _link(overlay: Overlay, arc: int) -> None:
    for direction in range(2):
        node = far_end(overlay, 1 - direction, arc)
        overlay.links[arc, _NEXT + direction] = overlay.lists[direction, node]
        overlay.lists[direction, node] = arc


@kernel
def _link_all(overlay: Overlay) -> None:
    for arc in range(overlay.used[0]):
        _link(overlay, arc)
