"""The two graphs that routes are searched in, in one form.

A *state* is an edge just driven, with as much of the past as a restriction needs. A *move* drives
one edge into a state, and pays for the turn onto it. In the turn graph each state is a node. In
the junction graph there is no past, and all states that end at a junction share its node.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Records, UInt32s

# State e is edge e with no past. Its further states follow from `next_copy`, until that is 0.
EDGE_NODE = np.dtype(
    [(name, np.uint32) for name in ("edge", "node", "first_turn", "next_copy")], align=True
)

# A move that ends a restriction's course, or else strays from it.
RESTRICTED_TURN = np.dtype(
    [("turn", np.uint32), ("tags", np.uint32), ("relation", np.int64), ("strays", np.bool_)],
    align=True,
)

DEGREES_PER_BEND = 2


class SearchGraph(NamedTuple):
    """Moves are in order of the states that they lead to."""

    edge_nodes: Records  # and one more, to end the moves; its node is 0 in the junction graph only
    origin: UInt32s  # by move, the node that it leaves
    destination: UInt32s  # by move


class Turns(NamedTuple):
    """What profiles need to price the moves of the turn graph."""

    bend: Records  # by move, in `DEGREES_PER_BEND` rightward from straight on
    marks: Records
