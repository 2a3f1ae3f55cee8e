"""Which segments belong to a profile's main network, and which to islands.

The main network is where a vehicle can get in and out again: every strongly connected part of at
least `LARGE` edges. A map with no such part is a toy or a scrap, where one-ways often lead nowhere;
there the main network is the longest part that hangs together at all.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ridgeway.arrays import Bools, Records, UInt32s
from ridgeway.jit import int64, kernel
from ridgeway.network.network import Network
from ridgeway.network.roads import point_at, segment_count
from ridgeway.network.search_graph import SearchGraph

LARGE = 1000


def main_segments(
    network: Network, graph: SearchGraph, move_open: Bools, directions: Records, blocked: Bools
) -> Bools:
    """By segment. `directions` has its two bits, and `blocked` says by point who cannot pass."""
    roads, states = network.roads, graph.states[:-1]
    node = states["node"][graph.state]
    part = _parts(graph.origin[move_open], node[move_open], len(states), "strong")
    inside = graph.state[move_open & (part[graph.origin] == part[node])]
    is_inside = np.zeros(len(states), np.bool_)
    is_inside[inside] = True
    part = part[states["node"]]
    core = states["edge"][is_inside & (np.bincount(part, is_inside)[part] >= LARGE)]
    if len(core) == 0:
        return _longest_part(network, directions)

    is_core = np.zeros(len(roads.first_point) - 1, np.bool_)
    is_core[core >> 1] = True
    main = np.repeat(is_core, np.diff(roads.first_point))
    on_core = np.zeros(len(roads.first_out), np.bool_)
    on_core[roads.tail[core]] = True
    is_cut = np.logical_or.reduceat(blocked, roads.first_point[:-1])
    is_cut |= np.add.reduceat(directions == 0, roads.first_point[:-1]) > 1
    stubs = np.flatnonzero(on_core[roads.tail] & np.repeat(is_cut & ~is_core, 2))
    _follow_stubs(roads.first_point, stubs, directions, blocked, main)
    return main


def _longest_part(network: Network, directions: Records) -> Bools:
    roads = network.roads
    lengths = np.add.reduceat(
        roads.points["centimetres"] * (directions > 0), roads.first_point[:-1]
    )
    tail, head = roads.tail[::2], roads.tail[1::2]
    part = _parts(tail[lengths > 0], head[lengths > 0], len(roads.first_out), "weak")[tail]
    total = np.bincount(part, lengths)
    return np.repeat(total[part] >= 0.9 * total.max(), np.diff(roads.first_point))


def _parts(tail: UInt32s, head: UInt32s, count: int, connection: str) -> Records:
    matrix = csr_array(
        (np.ones(len(tail)), (head.view(np.int32), tail.view(np.int32))), (count,) * 2
    )
    part: Records = connected_components(matrix, connection=connection)[1]
    return part


@kernel
def _follow_stubs(
    first_point: UInt32s, edges: Records, directions: Records, blocked: Bools, main: Bools
) -> None:
    """A road that is cut belongs to the main network as far as one can drive in and back out."""
    for edge in edges:
        for steps in range(segment_count(first_point, edge)):
            point = point_at(first_point, edge, int64(steps))
            if blocked[point] or directions[point - (edge & 1)] != 3:
                break
            main[point - (edge & 1)] = True
