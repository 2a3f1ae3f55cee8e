"""Cuts a matched path into the legs of a route."""

import numpy as np

from ridgeway.network.snapping import PLACE
from ridgeway.runtime.arrays import Records
from ridgeway.runtime.jit import brief, int64
from ridgeway.runtime.unboxed import Unboxed, contents
from ridgeway.search.endpoints import NO_TURN
from ridgeway.search.legs import LEG
from ridgeway.search.path_edges import PATH_EDGE, Paths, set_costs
from ridgeway.search.stepwise import geometry_of
from ridgeway.traces.matching import MatchedTrace
from ridgeway.traces.model import MatchingMap
from ridgeway.weighting.edge_costs import u_turn_cost


def paths_through(trace: MatchedTrace, stops: Records) -> Paths:
    """Return the route that has some matched points, two or more, as its waypoints."""
    at, legs = stops["path_edge"], np.zeros(len(stops) + 1, LEG)
    path_edges = np.empty(at.item(-1) - at.item(0) + len(stops), PATH_EDGE)
    room = _write_legs(trace.roads, trace.path_edges, stops, (legs, path_edges))
    places = places_of(stops)
    geometry = geometry_of(trace.metric.network, places, path_edges, legs, room)
    path_edges = path_edges[: legs["first_path_edge"][-1]]
    return Paths(trace.metric, "", np.array([0, len(stops)]), places, legs, path_edges, geometry)


def places_of(matched: Records) -> Records:
    """Return some `MATCHED_POINT` records as `PLACE` records."""
    return np.ndarray(len(matched), PLACE, matched, 0, matched.strides).copy()  # its first fields


@brief
def _write_legs(
    given: Unboxed[MatchingMap], whole: Records, stops: Records, out: tuple[Records, Records]
) -> int:
    """Write the legs and their path edges, with costs. Return a bound on the number of points."""
    weighting, (legs, path_edges) = contents(given).weighting, out
    count, room = int64(0), len(legs)
    for index in range(1, len(stops)):
        leg, start, end = legs[index], stops[index - 1], stops[index]
        leg.first_path_edge = count
        for at in range(start.path_edge, end.path_edge + 1):
            path_edges[count] = whole[at]
            own, is_last = path_edges[count], at == end.path_edge
            if at == start.path_edge:
                own.turn, own.turns_back, own.start = NO_TURN, 0, start.position
            own.end = end.position if is_last else own.end
            turns_next = not is_last and whole[at + 1].turns_back != 0
            if turns_next and at == start.path_edge and own.start == own.end:
                continue
            set_costs(weighting, own, own.start > whole[at].start, not (is_last or turns_next))
            own.weight += own.turns_back * u_turn_cost(weighting)[0]
            own.milliseconds += own.turns_back * u_turn_cost(weighting)[1]
            leg.weight += own.weight
            leg.milliseconds += own.milliseconds
            leg.centimetres += own.centimetres
            count, room = count + 1, room + int64(own.end) - int64(own.start) + 3
    legs[-1].first_path_edge = count
    return room
