"""A minimum vertex cover of a small bipartite graph, from a maximum matching (König)."""

from ridgeway.research.static.overlay import NONE
from ridgeway.runtime.arrays import Int64s
from ridgeway.runtime.jit import subroutine

LEFT, RIGHT = 0, 1
MATE, REACHED_BY = 0, 1


@subroutine
def min_vertex_cover(pairs: Int64s, marks: Int64s) -> int:
    """Find a minimum vertex cover, record it in `marks`, and return its size.

    Each row of `pairs` is an edge from a left to a right vertex; the two sides must share no vertex
    id. `marks[MATE, vertex]` is `NONE` for an unmatched vertex. `marks[REACHED_BY, vertex]` is
    `NONE` unless an alternating path from an unmatched left vertex reaches it. The cover is the
    left vertices that are not reached and the right ones that are.
    """
    for pair in pairs:
        marks[MATE, pair[LEFT]] = marks[MATE, pair[RIGHT]] = NONE
    size = 0
    while True:
        right = _find_augmenting_path(pairs, marks)
        if right == NONE:
            return size
        size += 1
        while right != NONE:
            left = marks[REACHED_BY, right]
            marks[MATE, right], marks[MATE, left], right = left, right, marks[MATE, left]


@subroutine
def _find_augmenting_path(pairs: Int64s, marks: Int64s) -> int:
    """Return the unmatched right vertex at the end of an augmenting path, or `NONE`.

    The path can be followed backward through `marks[REACHED_BY]`.
    """
    for pair in pairs:
        marks[REACHED_BY, pair[LEFT]] = pair[LEFT] if marks[MATE, pair[LEFT]] == NONE else NONE
        marks[REACHED_BY, pair[RIGHT]] = NONE
    is_growing = True
    while is_growing:
        is_growing = False
        for pair in pairs:
            left, right = pair[LEFT], pair[RIGHT]
            if marks[REACHED_BY, left] != NONE and marks[REACHED_BY, right] == NONE:
                marks[REACHED_BY, right], is_growing = left, True
                if marks[MATE, right] == NONE:
                    return int(right)
                marks[REACHED_BY, marks[MATE, right]] = right
    return NONE
