"""Ranks arcs in rounds. A shortest path over the arc being ranked gets a shortcut on one side."""

from typing import NamedTuple

import numpy as np

from ridgeway.research.ch.build import Oracle
from ridgeway.research.edge.cover import LEFT, REACHED_BY, RIGHT, cover
from ridgeway.research.static.overlay import (
    BACKWARD,
    DROPPED,
    FORWARD,
    NONE,
    Full,
    Overlay,
    add_shortcut,
    constructed,
    far_end,
    find_arc,
    first_arc,
    next_arc,
    unlink,
)
from ridgeway.research.static.search import make_graph
from ridgeway.research.static.searcher import Searcher
from ridgeway.research.static.spaces import Spaces, meet
from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine

_UNRANKED = 0  # ranks count from 1
_MOST_PAIRS = 2**20


class _Work(NamedTuple):
    forward: Spaces
    backward: Spaces
    onward: Int64s  # the arcs by which a shortest path can go on
    pairs: Int64s  # of the arcs before and after, whose path needs a shortcut
    marks: Int64s
    touched: Int64s  # by node, the last round in which its arcs changed
    costs: Int64s  # by arc, the shortcuts that ranking it would add
    least: Int64s  # by node, the least cost of its unranked arcs


def build(oracle: Oracle, stalling: float) -> Searcher:
    """The oracle tells which paths are shortest, in the whole graph."""
    count = oracle.problem.node_count

    def construct(overlay: Overlay) -> None:
        def zeros(*shape: int) -> Int64s:
            return np.zeros(shape, np.int64)

        room = len(overlay.arcs)
        work = _Work(
            oracle.forward, oracle.backward, zeros(count), zeros(_MOST_PAIRS, 2), zeros(2, room),
            zeros(count), zeros(room), zeros(count),
        )  # fmt: skip
        rank, levels = 1, overlay.arcs["level"]
        for number in range(1, room):
            if not len(waiting := np.flatnonzero(levels[: overlay.used[0]] == _UNRANKED)):
                return
            rank = _rank_round(overlay, work, waiting, number, rank)
        raise Full

    overlay = constructed(oracle.problem, construct)
    is_kept = overlay.arcs["level"] != DROPPED
    searcher = Searcher(
        "edge", oracle.problem, overlay, make_graph(overlay, is_kept, is_kept, stalling)
    )
    searcher.order = oracle.order
    return searcher


@kernel
def _rank_round(overlay: Overlay, work: _Work, waiting: Int64s, number: int, rank: int) -> int:
    """Rank the arcs that need no more shortcuts than any that they touch. Returns the next rank."""
    arcs, links, least = overlay.arcs, overlay.links, work.least
    for arc in waiting:
        head, tail = int64(links[arc, FORWARD]), int64(links[arc, BACKWARD])
        least[head] = least[tail] = _MOST_PAIRS
        if number == 1 and not _is_shortest(work, tail, head, arcs[arc].weight):
            unlink(overlay, arc)
            arcs[arc].level = DROPPED
    for arc in waiting:
        head, tail = links[arc, FORWARD], links[arc, BACKWARD]
        if arcs[arc].level == _UNRANKED:
            if max(work.touched[head], work.touched[tail]) == number - 1:
                pairs = work.pairs[: _find_pairs(overlay, work, arc, int64(0))]
                work.costs[arc] = cover(pairs, work.marks)
            least[head] = min(least[head], work.costs[arc])
            least[tail] = min(least[tail], work.costs[arc])
    for arc in waiting:
        head, tail = links[arc, FORWARD], links[arc, BACKWARD]
        if arcs[arc].level == _UNRANKED and work.costs[arc] <= min(least[head], least[tail]):
            arcs[arc].level, rank = rank, rank + 1
            work.touched[head] = work.touched[tail] = number
            pairs = work.pairs[: _find_pairs(overlay, work, arc, number)]
            cover(pairs, work.marks)
            for pair in pairs:
                if work.marks[REACHED_BY, pair[LEFT]] == NONE:
                    _join(overlay, work, pair[LEFT], arc, number, boolean(True))
                else:
                    _join(overlay, work, arc, pair[RIGHT], number, boolean(True))
    return rank


@inlined
def _is_shortest(work: _Work, source: int, target: int, weight: int) -> bool:
    return source != target and meet(work.forward, source, work.backward, target) >= weight


@subroutine
def _find_pairs(overlay: Overlay, work: _Work, arc: int, number: int) -> int:
    """List the paths that no existing arc can serve. In a trial, `number` is 0."""
    arcs, no = overlay.arcs, boolean(False)
    tail, head = far_end(overlay, BACKWARD, arc), far_end(overlay, FORWARD, arc)
    onward, after = 0, first_arc(overlay, FORWARD, head)
    while after != NONE:
        end = far_end(overlay, FORWARD, after)
        weight = arcs[arc].weight + arcs[after].weight
        if arcs[after].level == _UNRANKED and _is_shortest(work, tail, end, weight):
            work.onward[onward], onward = after, onward + 1
        after = next_arc(overlay, FORWARD, after)
    count = 0
    before = first_arc(overlay, BACKWARD, tail) if onward else NONE
    while before != NONE:
        start = far_end(overlay, BACKWARD, before)
        weight = arcs[before].weight + arcs[arc].weight
        is_open = arcs[before].level == _UNRANKED and _is_shortest(work, start, head, weight)
        for after in work.onward[: onward * is_open]:
            whole = weight + arcs[after].weight
            if whole >= overlay.limit or not _is_shortest(
                work, start, far_end(overlay, FORWARD, after), whole
            ):
                continue
            if _join(overlay, work, before, arc, number, no) or _join(
                overlay, work, arc, after, number, no
            ):
                continue
            if count == _MOST_PAIRS:
                raise Full
            work.pairs[count, LEFT] = before
            work.pairs[count, RIGHT] = after
            count += 1
        before = next_arc(overlay, BACKWARD, before)
    return count


@subroutine
def _join(
    overlay: Overlay, work: _Work, first: int, second: int, number: int, may_add: bool
) -> bool:
    """Whether an arc spans two others; outside a trial it is unranked, or else added if allowed."""
    tail, head = far_end(overlay, BACKWARD, first), far_end(overlay, FORWARD, second)
    arc = find_arc(overlay, tail, head)
    if number > 0 and (may_add or arc != NONE):
        work.touched[tail] = work.touched[head] = number
        if arc == NONE:
            add_shortcut(overlay, first, second, int64(_UNRANKED))
        else:
            overlay.arcs[arc].level = _UNRANKED
    return arc != NONE
