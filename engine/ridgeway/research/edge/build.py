"""Builds an edge hierarchy by ranking arcs in rounds. An arc's rank is stored as its level.

When an arc is ranked, each shortest path of an unranked arc, that arc and another unranked arc
needs a shortcut over its first two arcs or its last two. A minimum vertex cover chooses the fewest
shortcuts that serve all such paths.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.research.ch.oracle import Oracle
from ridgeway.research.edge.vertex_cover import LEFT, REACHED_BY, RIGHT, min_vertex_cover
from ridgeway.research.static.level_graph import build_level_graph
from ridgeway.research.static.overlay import (
    BACKWARD,
    DROPPED,
    FORWARD,
    NONE,
    Overlay,
    OverlayFullError,
    add_shortcut,
    build_overlay,
    far_end,
    find_arc,
    first_arc,
    next_arc,
    unlink,
)
from ridgeway.research.static.search_spaces import SearchSpaces, oracle_distance
from ridgeway.research.static.searcher import Searcher
from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.jit import boolean, inlined, int64, kernel, subroutine

_UNRANKED = 0  # ranks count from 1
_MAX_PAIRS = 2**20


class _RankingState(NamedTuple):
    """The oracle and the working arrays that the kernels of the construction share."""

    forward: SearchSpaces  # with `backward`, the distance oracle
    backward: SearchSpaces
    onward: Int64s  # the arcs that extend the current arc to a shortest path
    pairs: Int64s  # rows of an arc before and an arc after, whose path needs a shortcut
    marks: Int64s  # of `min_vertex_cover`
    changed_in_round: Int64s  # by node, the last round in which its arcs changed
    costs: Int64s  # by arc, the number of shortcuts that ranking it would add
    least_cost: Int64s  # by node, the least cost of its unranked arcs


def build(oracle: Oracle, stalling: float) -> Searcher:
    """Return the edge hierarchy of the oracle's graph.

    The oracle tells which paths are shortest in the whole graph. `stalling` is as in `LevelGraph`.
    """
    count = oracle.input_graph.node_count

    def construct(overlay: Overlay) -> None:
        def zeros(*shape: int) -> Int64s:
            return np.zeros(shape, np.int64)

        capacity = len(overlay.arcs)
        state = _RankingState(
            oracle.forward, oracle.backward, zeros(count), zeros(_MAX_PAIRS, 2), zeros(2, capacity),
            zeros(count), zeros(capacity), zeros(count),
        )  # fmt: skip
        rank, levels = 1, overlay.arcs["level"]
        for round_number in range(1, capacity):
            if not len(unranked := np.flatnonzero(levels[: overlay.arc_count[0]] == _UNRANKED)):
                return
            rank = _rank_round(overlay, state, unranked, round_number, rank)
        raise OverlayFullError

    overlay = build_overlay(oracle.input_graph, construct)
    is_kept = overlay.arcs["level"] != DROPPED
    searcher = Searcher(
        "edge", oracle.input_graph, overlay, build_level_graph(overlay, is_kept, is_kept, stalling)
    )
    searcher.order = oracle.order
    return searcher


@kernel
def _rank_round(
    overlay: Overlay, state: _RankingState, unranked: Int64s, round_number: int, rank: int
) -> int:
    """Rank each arc that needs no more shortcuts than any adjacent arc. Return the next free rank.

    The first round also drops the arcs that are not shortest paths.
    """
    arcs, links, least_cost = overlay.arcs, overlay.links, state.least_cost
    for arc in unranked:
        head, tail = int64(links[arc, FORWARD]), int64(links[arc, BACKWARD])
        least_cost[head] = least_cost[tail] = _MAX_PAIRS
        if round_number == 1 and not _is_shortest(state, tail, head, arcs[arc].weight):
            unlink(overlay, arc)
            arcs[arc].level = DROPPED
    for arc in unranked:
        head, tail = links[arc, FORWARD], links[arc, BACKWARD]
        if arcs[arc].level == _UNRANKED:
            if max(state.changed_in_round[head], state.changed_in_round[tail]) == round_number - 1:
                pairs = state.pairs[: _find_pairs(overlay, state, arc, int64(0))]
                state.costs[arc] = min_vertex_cover(pairs, state.marks)
            least_cost[head] = min(least_cost[head], state.costs[arc])
            least_cost[tail] = min(least_cost[tail], state.costs[arc])
    for arc in unranked:
        head, tail = links[arc, FORWARD], links[arc, BACKWARD]
        if arcs[arc].level == _UNRANKED and state.costs[arc] <= min(
            least_cost[head], least_cost[tail]
        ):
            arcs[arc].level, rank = rank, rank + 1
            state.changed_in_round[head] = state.changed_in_round[tail] = round_number
            pairs = state.pairs[: _find_pairs(overlay, state, arc, round_number)]
            min_vertex_cover(pairs, state.marks)
            for pair in pairs:
                if state.marks[REACHED_BY, pair[LEFT]] == NONE:
                    _ensure_shortcut(overlay, state, pair[LEFT], arc, round_number, boolean(True))
                else:
                    _ensure_shortcut(overlay, state, arc, pair[RIGHT], round_number, boolean(True))
    return rank


@inlined
def _is_shortest(state: _RankingState, source: int, target: int, weight: int) -> bool:
    """Return whether a path of this weight is a shortest one between two different nodes."""
    return (
        source != target
        and oracle_distance(state.forward, source, state.backward, target) >= weight
    )


@subroutine
def _find_pairs(overlay: Overlay, state: _RankingState, arc: int, round_number: int) -> int:
    """List the shortest paths over `arc` that need a new shortcut, and return their number.

    Each is written into `state.pairs` as the arc before and the arc after. A path that an existing
    arc can serve as a shortcut is not listed; that arc becomes unranked again, unless
    `round_number` is 0, which asks for a simulation.
    """
    arcs, may_add = overlay.arcs, boolean(False)
    tail, head = far_end(overlay, BACKWARD, arc), far_end(overlay, FORWARD, arc)
    onward, after = 0, first_arc(overlay, FORWARD, head)
    while after != NONE:
        end = far_end(overlay, FORWARD, after)
        weight = arcs[arc].weight + arcs[after].weight
        if arcs[after].level == _UNRANKED and _is_shortest(state, tail, end, weight):
            state.onward[onward], onward = after, onward + 1
        after = next_arc(overlay, FORWARD, after)
    count = 0
    before = first_arc(overlay, BACKWARD, tail) if onward else NONE
    while before != NONE:
        start = far_end(overlay, BACKWARD, before)
        weight = arcs[before].weight + arcs[arc].weight
        is_candidate = arcs[before].level == _UNRANKED and _is_shortest(state, start, head, weight)
        for after in state.onward[: onward * is_candidate]:
            path_weight = weight + arcs[after].weight
            if path_weight >= overlay.unreachable or not _is_shortest(
                state, start, far_end(overlay, FORWARD, after), path_weight
            ):
                continue
            if _ensure_shortcut(
                overlay, state, before, arc, round_number, may_add
            ) or _ensure_shortcut(overlay, state, arc, after, round_number, may_add):
                continue
            if count == _MAX_PAIRS:
                raise OverlayFullError
            state.pairs[count, LEFT] = before
            state.pairs[count, RIGHT] = after
            count += 1
        before = next_arc(overlay, BACKWARD, before)
    return count


@subroutine
def _ensure_shortcut(
    overlay: Overlay,
    state: _RankingState,
    first: int,
    second: int,
    round_number: int,
    may_add: bool,
) -> bool:
    """Return whether an arc already leads from the tail of `first` to the head of `second`.

    Unless `round_number` is 0, which asks for a simulation, such an arc becomes unranked again, and
    a missing one is added if `may_add` is set.
    """
    tail, head = far_end(overlay, BACKWARD, first), far_end(overlay, FORWARD, second)
    arc = find_arc(overlay, tail, head)
    if round_number > 0 and (may_add or arc != NONE):
        state.changed_in_round[tail] = state.changed_in_round[head] = round_number
        if arc == NONE:
            add_shortcut(overlay, first, second, int64(_UNRANKED))
        else:
            overlay.arcs[arc].level = _UNRANKED
    return arc != NONE
