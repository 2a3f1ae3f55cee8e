"""From chosen gates and paths to what was driven: pieces of edges, and their points and ids."""

import math

import numpy as np

from ridgeway.arrays import Bools, Floats, Int64s, Record, Records, UInt32s
from ridgeway.jit import boolean, inlined, int64, monomorphic
from ridgeway.network.geometry import location
from ridgeway.network.roads import Roads, point_at, segment_count
from ridgeway.network.search_graph import SearchGraph
from ridgeway.query.gates import REFUND, stays_on_edge
from ridgeway.state.driving import Driving, drive, turn_cost

NO_MOVE = -1

# A drive along one edge, with the turn onto it.
PIECE = np.dtype(
    [
        ("edge", np.int64),
        ("move", np.int64),
        ("start", np.float64),
        ("end", np.float64),
        ("ticks", np.int64),
        ("milliseconds", np.int64),
        ("centimetres", np.int64),
        ("first_point", np.int64),  # in the geometry
    ]
)


@monomorphic
def cut_pieces(
    driving: Driving,
    graph: SearchGraph,
    gates: Records,
    first_move: Int64s,
    moves: UInt32s,
    legs: Records,
    pieces: Records,
) -> int:
    """List and add up each leg's pieces. Returns a bound on the number of points."""
    count = points = 0
    for index in range(len(legs) - 1):
        leg = legs[index]
        leg.first_piece = count
        leg.ticks = 0
        leg.milliseconds = 0
        leg.centimetres = 0
        if leg.arrival < 0:
            continue
        departure, arrival = gates[leg.departure], gates[leg.arrival]
        pieces[count].edge = departure.edge
        pieces[count].move = NO_MOVE
        count += 1
        for move in moves[first_move[index] : first_move[index + 1]]:
            pieces[count].edge = graph.states[graph.state[move]].edge
            pieces[count].move = move
            count += 1
        if arrival.move != REFUND and not stays_on_edge(departure, arrival):
            pieces[count].edge, pieces[count].move = arrival.edge, arrival.move
            count += 1

        for at in range(leg.first_piece, count):
            piece = pieces[at]
            is_first = at == leg.first_piece
            is_last = at == count - 1
            length = segment_count(driving.first_point, piece.edge)
            piece.start = departure.position if is_first else 0.0
            piece.end = arrival.position if is_last else length
            _price(driving, piece, is_first and departure.rolling, boolean(not is_last))
            leg.ticks += piece.ticks
            leg.milliseconds += piece.milliseconds
            leg.centimetres += piece.centimetres
            points += length + 2
    legs[-1].first_piece = count
    return points + len(legs)


@inlined
def _price(driving: Driving, piece: Record, passes_start: bool, passes_end: bool) -> None:
    piece.ticks, piece.milliseconds, piece.centimetres = drive(
        driving, piece.edge, piece.start, piece.end, passes_start, passes_end
    )
    if piece.move != NO_MOVE:
        ticks, milliseconds = turn_cost(driving, piece.move)
        piece.ticks += ticks
        piece.milliseconds += milliseconds


@monomorphic
def trace(
    roads: Roads,
    places: Records,
    starts: Bools,
    pieces: Records,
    legs: Records,
    geometry: Floats,
    node_ids: Int64s,
    way_ids: Int64s,
) -> None:
    """Write each trip's points, nodes and ways, and in `legs` where they begin."""
    point_count = node_count = way_count = trip_nodes = trip_ways = int64(0)
    for index in range(len(legs)):
        leg = legs[index]
        leg.first_point, leg.first_node, leg.first_way = point_count, node_count, way_count
        if index == len(places):
            return
        if starts[index]:
            trip_nodes, trip_ways = node_count, way_count
        for at in range(leg.first_piece, legs[index + 1].first_piece):
            piece = pieces[at]
            is_last = at == legs[index + 1].first_piece - 1
            piece.first_point = point_count - 1
            for step in range(math.ceil(piece.start), math.floor(piece.end) + 1):
                point = roads.points[point_at(roads.first_point, piece.edge, step)]
                node_count = _append_new(node_ids, trip_nodes, node_count, point.node)
                if step > piece.start and not (is_last and step == piece.end):
                    geometry[point_count, 0], geometry[point_count, 1] = location(point)
                    point_count += 1
            if piece.start < piece.end:
                way = roads.points[roads.first_point[piece.edge >> 1]].way
                way_count = _append_new(way_ids, trip_ways, way_count, roads.way_ids[way])
        geometry[point_count, 0], geometry[point_count, 1] = places[index].lon, places[index].lat
        point_count += 1


@inlined
def _append_new(ids: Int64s, first: int, count: int, number: int) -> int:
    """Append an id unless it repeats the one before."""
    ids[count] = number
    return count + (count == first or ids[count - 1] != number)
