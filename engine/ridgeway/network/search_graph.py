"""The form shared by the two graphs that routes are searched in: turn graph and junction graph.

An *edge-based node* stands for having just driven an edge. An edge on a restriction with via ways
has extra copies, which also record how much of the restriction has been driven. A *turn* leads to
an edge-based node, and costs both the turn itself and driving that node's edge.

In the turn graph, each edge-based node is a node of the search. The junction graph ignores turn
costs and restrictions: it has no copies and one turn for each edge, and all edge-based nodes that
end at a junction share that junction's node.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.network.roads import Roads
from ridgeway.runtime.arrays import Int64s, Records, UInt32s, ranges
from ridgeway.runtime.jit import inlined, int64

# An edge-based node. Number e is edge e itself; its copies are chained by `next_copy`, until that
# is 0. `node` is its node in the searched graph, and `first_turn` the first turn that leads to it.
EDGE_NODE = np.dtype(
    [(name, np.uint32) for name in ("edge", "node", "first_turn", "next_copy")], align=True
)

# A turn that a restriction may ban. It completes the restriction's edge sequence, which a `no_*`
# restriction bans; or it `leaves_sequence`, which an `only_*` restriction bans. `tags` is the tag
# set of the restriction's relation, and `relation` its OSM id.
RESTRICTED_TURN = np.dtype(
    [
        ("turn", np.uint32),
        ("tags", np.uint32),
        ("relation", np.int64),
        ("leaves_sequence", np.bool_),
    ],
    align=True,
)

DEGREES_PER_ANGLE_UNIT = 2  # the unit of `TurnTable.angle`, chosen so that an angle fits an int8


class SearchGraph(NamedTuple):
    """The turn graph or the junction graph. Turns are sorted by their destination.

    The `first_turn` of the sentinel in `edge_nodes` ends the last range of turns. Its `node` is 0
    in the junction graph only, which tells the two graphs apart.
    """

    edge_nodes: Records  # of `EDGE_NODE`, with a sentinel at the end
    origin: UInt32s  # by turn, the node of the searched graph that it leaves
    destination: UInt32s  # by turn, the edge-based node that it leads to


@inlined
def next_edge_node(edge_nodes: Records, edge_node: int) -> int:
    """Return the next edge-based node of the same edge, or -1 after the last."""
    return int64(edge_nodes[edge_node].next_copy) or -1


class TurnTable(NamedTuple):
    """The angles and restrictions from which a profile works out the costs of turns."""

    angle: Records  # by turn, its angle to the right of straight on, in `DEGREES_PER_ANGLE_UNIT`
    restricted: Records  # of `RESTRICTED_TURN`


@inlined
def has_turns(graph: SearchGraph) -> bool:
    """Return whether a graph is the turn graph, and not the junction graph."""
    return bool(graph.edge_nodes[-1].node > 0)


@inlined
def junction_at(roads: Roads, graph: SearchGraph, node: int) -> int:
    """Return the junction at which a vehicle stands when it has reached a node of the graph."""
    return int64(roads.tail[graph.edge_nodes[node].edge ^ 1]) if has_turns(graph) else int64(node)


@inlined
def turn_onto(graph: SearchGraph, node: int, edge: int) -> int:
    """Return the turn from a node of the graph onto one of the edges that leave its junction."""
    edge_nodes, edge_node = graph.edge_nodes, int64(edge)
    while True:
        for turn in range(edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn):
            if graph.origin[turn] == node:
                return int64(turn)
        edge_node = int64(edge_nodes[edge_node].next_copy)


def turns_onto(graph: SearchGraph, edges: Int64s) -> Int64s:
    """Return all turns onto some edges."""
    first, edge_nodes, found = graph.edge_nodes["first_turn"], edges, [edges[:0]]
    while len(edge_nodes):
        found.append(ranges(first[edge_nodes], first[edge_nodes + 1]))
        copies = graph.edge_nodes["next_copy"][edge_nodes]
        edge_nodes = copies[copies > 0].astype(np.int64)
    return np.concatenate(found)
