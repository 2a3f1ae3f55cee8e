"""Lists the intersections that a leg passes, each with its *arms*: the roads that meet there."""

import math

import numpy as np

from ridgeway.guidance.streets import Streets
from ridgeway.network.geometry import UNITS_PER_DEGREE, wrap
from ridgeway.network.roads import NO_LENGTH, Roads, edges_leaving, point_at, segment_count
from ridgeway.network.search_graph import has_turns, turn_onto
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Record, Records
from ridgeway.runtime.jit import inlined, int64, subroutine
from ridgeway.weighting.turns import TurnRules, is_restricted

INTERSECTION = np.dtype(
    [
        ("path_edge", np.int64),  # the one that starts here
        ("centimetres", np.int64),  # from the start of the leg
        ("first_arm", np.int64),
        ("end_arm", np.int64),
        ("back", np.int64),  # the arm by which the route comes
        ("onward", np.int64),  # and the one by which it goes on
        ("maneuver", np.int64),  # an index of `MANEUVERS`, or `SILENT`
        ("direction", np.int64),  # an index of `DIRECTIONS`
        ("exit", np.int64),  # of a roundabout: those passed here; at its entry, the one to take
        ("last", np.int64),  # the intersection at which a combined maneuver ends
        ("layout", np.int64),  # of the lanes that lead here
        ("valid_lanes", np.int64),
    ]
)
# The arms of an intersection are sorted by bearing.
ARM = np.dtype(
    [
        ("edge", np.int64),  # which leaves the intersection
        ("tag_set", np.int64),
        ("bearing", np.float64),
        ("angle", np.float64),  # of the turn onto it, to the right of straight on
        ("may_enter", np.bool_),  # for this vehicle, from where it comes
        ("leads_out", np.bool_),  # by its one-way tag
        ("leads_in", np.bool_),
        ("is_roundabout", np.bool_),
    ],
    align=True,
)

_LOOK_AHEAD = 2000  # centimetres over which an arm's bearing is measured
_MAX_EDGES_AHEAD, _MAX_EDGES_OF_RING = 4, 100


@subroutine
def list_intersections(
    rules: TurnRules, streets: Streets, path_edges: Records, found: Records, arms: Records
) -> tuple[int, int]:
    """Write the intersections between a leg's edges, and their arms. Return how many of each.

    If there are more arms than fit, the result is incomplete.
    """
    roads, graph = rules.roads, rules.graph
    count = arm_count = centimetres = int64(0)
    before = node = int64(-1)
    for index, path_edge in enumerate(path_edges):
        edge = path_edge.edge
        if path_edge.start < path_edge.end and not _has_no_length(roads, edge):
            if before >= 0:
                here = found[count]
                here.path_edge, here.centimetres, here.first_arm = index, centimetres, arm_count
                arm_count = _add_arms(rules, streets, (before, node), arms, arm_count)
                if arm_count > len(arms):
                    return count, arm_count
                here.end_arm, count = arm_count, count + 1
                _orient(here, before, edge, arms)
            before, turn = edge, path_edge.turn
            node = int64(graph.edge_nodes[graph.destination[turn] if turn >= 0 else edge].node)
        centimetres += path_edge.centimetres
    return count, arm_count


@inlined
def _has_no_length(roads: Roads, edge: int) -> bool:
    length = roads.points[roads.first_point[edge >> 1]].centimetres
    return bool(length <= NO_LENGTH and segment_count(roads.first_point, edge) == 1)


@inlined
def _is_seen(roads: Roads, streets: Streets, edge: int) -> bool:
    return not streets.by_set[streets.segment_tags[roads.first_point[edge >> 1]]].is_path


@inlined
def _add_arms(
    rules: TurnRules, streets: Streets, arrival: tuple[int, int], arms: Records, count: int
) -> int:
    """Add the arms at the end of an edge and its node, and return the new count.

    Junctions that are joined by edges of no length are one intersection.
    """
    roads, (before, node), first = rules.roads, arrival, count
    junction = int64(roads.tail[before ^ 1])
    for edge in edges_leaving(roads, junction):
        is_banned = has_turns(rules.graph) and rules.has_restrictions[junction]
        is_banned = is_banned and is_restricted(rules, junction, turn_onto(rules.graph, node, edge))
        is_joint = _has_no_length(roads, int64(edge))
        beyond = edges_leaving(roads, roads.tail[edge ^ 1] if is_joint else junction)
        for index in range(len(beyond) if is_joint else 1):
            road = int64(beyond[index] if is_joint else edge), is_banned
            if not (is_joint and _has_no_length(roads, road[0])) and _is_seen(
                roads, streets, road[0]
            ):
                count = first + _add_arm(rules, streets, road, arms[first:], count - first)
    return count


@inlined
def _add_arm(
    rules: TurnRules, streets: Streets, road: tuple[int, bool], arms: Records, count: int
) -> int:
    """Insert an edge, which a restriction may ban, among `count` arms. Return the new count."""
    if count >= len(arms):
        return count + 1
    roads, (edge, is_banned) = rules.roads, road
    bearing, at = _bearing_of(roads, streets, edge), count
    while at > 0 and arms[at - 1].bearing > bearing:
        arms[at], at = arms[at - 1], at - 1
    arm, segment = arms[at], point_at(roads.first_point, edge, int64(0)) - (edge & 1)
    arm.edge, arm.bearing, arm.tag_set = edge, bearing, streets.segment_tags[segment]
    arm.may_enter = (
        not is_banned and rules.table.ways[rules.table.kind[segment], edge & 1] != CLOSED
    )
    street = streets.by_set[arm.tag_set]
    arm.leads_out = street.directions >> (edge & 1) & 1
    arm.leads_in = street.directions >> (~edge & 1) & 1
    arm.is_roundabout = street.is_roundabout or (
        street.is_circular and _is_rotary(roads, streets, edge)
    )
    return count + 1


@subroutine
def _is_rotary(roads: Roads, streets: Streets, start: int) -> bool:
    """Return whether an edge lies on a closed ring with one name, which no road to it has.

    Other circular junctions are squares and gyratories, whose exits a driver cannot count.
    """
    tag_set, edge = streets.segment_tags[roads.first_point[start >> 1]], start
    name = streets.name_spans[tag_set, 0]
    for _ in range(_MAX_EDGES_OF_RING * streets.by_set[tag_set].has_name):
        back, edge = edge ^ 1, int64(-1)
        for onward in edges_leaving(roads, roads.tail[back]):
            other = streets.segment_tags[roads.first_point[onward >> 1]]
            is_ring = streets.by_set[other].is_circular or streets.by_set[other].is_roundabout
            if is_ring != (streets.name_spans[other, 0] == name):
                return False
            edge = int64(onward) if is_ring and onward != back else edge
        if edge == start or edge < 0:
            return edge == start
    return False


@inlined
def _orient(here: Record, before: int, edge: int, arms: Records) -> None:
    """Find the route's own arms, and the angle of each arm as seen from the one it comes by."""
    here.back = here.onward = here.first_arm
    for index in range(here.first_arm, here.end_arm):
        here.back = index if arms[index].edge == before ^ 1 else here.back
        here.onward = index if arms[index].edge == edge else here.onward
    for arm in arms[here.first_arm : here.end_arm]:
        arm.angle = wrap(arm.bearing - arms[here.back].bearing - 180)
    arms[here.back].may_enter = False
    arms[here.onward].may_enter = True


@inlined
def _bearing_of(roads: Roads, streets: Streets, edge: int) -> float:
    """Return the bearing from an edge's start to the place `_LOOK_AHEAD` along its road.

    That ends early at a junction where more than two roads meet.
    """
    start = roads.points[point_at(roads.first_point, edge, int64(0))]
    lon, lat, remaining = float(start.lon), float(start.lat), float(_LOOK_AHEAD)
    for _ in range(_MAX_EDGES_AHEAD):
        for step in range(segment_count(roads.first_point, edge)):
            point = point_at(roads.first_point, edge, step + 1)
            length = float(roads.points[point - (~edge & 1)].centimetres)
            share = min(remaining / max(length, 1.0), 1.0)
            lon += share * _eastward(roads.points[point].lon - lon)
            lat += share * (roads.points[point].lat - lat)
            remaining -= length
            if remaining <= 0:
                break
        back, exits = edge ^ 1, 0
        for onward in edges_leaving(roads, roads.tail[back]):
            if onward != back and _is_seen(roads, streets, int64(onward)):
                edge, exits = int64(onward), exits + 1
        if remaining <= 0 or exits != 1:
            break
    east = (lon - start.lon) * math.cos(math.radians(lat / UNITS_PER_DEGREE))
    bearing = math.degrees(math.atan2(east, lat - start.lat))
    return bearing + 360 * (bearing < 0)


@inlined
def _eastward(units: float) -> float:
    turn = 360.0 * UNITS_PER_DEGREE
    return units - turn * (units > turn / 2) + turn * (units < -turn / 2)
