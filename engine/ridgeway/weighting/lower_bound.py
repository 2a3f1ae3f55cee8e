"""Costs that are nowhere higher than a profile's, whatever the size and load of its vehicle.

They are the best of what the smallest and the largest vehicle get. It is not enough to open every
road: closing a side road makes a turn cheaper, since its junction is no fork any more, or allows a
U-turn at a new dead end. A kind of segment, a node or a ban is *variable* if sizes differ on it, or
if it is a ferry, which a request may avoid. So is each junction that one of them touches.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.roads import edges_leaving
from ridgeway.network.search_graph import next_edge_node
from ridgeway.network.vocabulary import GOODS_CATEGORIES
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.attributes import evaluate_attributes
from ridgeway.profile.tags.kinds import Kinds, find_kinds
from ridgeway.profile.tags.reader import CLOSED, LIMIT_KEYS
from ridgeway.runtime.arrays import Bools, Bytes, Int64s, Records, UInt32s, distinct, frozen
from ridgeway.runtime.jit import int64, kernel
from ridgeway.runtime.mapped_arrays import mapped_copy, private_copy
from ridgeway.weighting.access_table import AccessTable, access_of
from ridgeway.weighting.avoidance import Avoidance
from ridgeway.weighting.costs import Costs, evaluate_tables, node_costs, way_costs
from ridgeway.weighting.islands import main_segments
from ridgeway.weighting.passability import Passability, all_snap_flags, classify_all_junctions
from ridgeway.weighting.restrictions import is_banned
from ridgeway.weighting.turns import (
    BANNED,
    STRAIGHT,
    U_TURN,
    TurnRules,
    classify_junction,
    for_whole_map,
    turn_rules,
)

_CLASSES_BY_SIZE = {"hgv_articulated", *GOODS_CATEGORIES}
# The parts of keys whose meaning can depend on the vehicle of a request.
_VARYING_WORDS = {stem for stems in LIMIT_KEYS.values() for stem in stems} | _CLASSES_BY_SIZE
_VARYING_WORDS |= {"hazmat", "trailer", "route", "conditional"}
_SMALLEST = dict.fromkeys(LIMIT_KEYS, 0.001) | {"hazmat": False, "trailer": False}
_LARGEST = dict.fromkeys(LIMIT_KEYS, 1000) | {"hazmat": True, "trailer": True}
_NO_CODE = {"tunnel_code": None}  # with `hazmat`, that is the strictest


class _Rows(NamedTuple):
    """The rows of a profile's tables that a vehicle's size can change."""

    status: Bytes
    ways: Records
    nodes: Records
    blocked: Bools
    bans: Bools


@dataclass(frozen=True)
class _Candidates:
    """The kinds, nodes and restrictions that have a tag about sizes, conditions or ferries."""

    kinds: Kinds
    kind_numbers: Int64s  # by kind here, its number in the tables
    node_sets: UInt32s  # of the network
    node_rows: Int64s  # their numbers in `kinds.tags`
    restricted: Records
    restricted_rows: Int64s
    other_bans: UInt32s  # the turns that are banned to every size

    def evaluate(self, profile: Profile, classes: frozenset[str]) -> _Rows:
        """Return the rows for a profile, with some classes of road avoided."""
        attributes = evaluate_attributes(profile, self.kinds)
        Avoidance(classes).close_classes(self.kinds, attributes.ways)
        status, blocked = access_of(attributes)
        bans = is_banned(self.kinds.tags, profile, self.restricted_rows, self.restricted)
        nodes = node_costs(profile, attributes)[self.node_rows]
        return _Rows(status, way_costs(profile, attributes), nodes, blocked[self.node_rows], bans)


@dataclass(frozen=True, eq=False)
class LowerBound(Costs):
    """The costs that bound those of every size from below, and all that leads back to one size."""

    classes: frozenset[str]  # of road, which all these sizes avoid
    candidates: _Candidates
    best: _Rows
    worst: _Rows
    is_carrier: Bools  # by kind, whether it is a ferry or a train, whose speed no vehicle caps
    is_variable: Bools  # by junction
    is_fixed: Bools  # by road: neither end is variable, and its snap flags suit every size

    def for_vehicle(self, profile: Profile, classes: frozenset[str]) -> Costs | None:
        """Return the tables of the profile with another vehicle, with this bound's `Passability`.

        Returns None if the bound does not hold, as where a tag singles out middle sizes.
        The vehicle's `max_speed` may not be above the bound's.
        """
        cap = {"max_speed": self.profile.vehicle.max_speed}
        uncapped = profile.model_copy(update={"vehicle": profile.vehicle.model_copy(update=cap)})
        rows = self.candidates.evaluate(uncapped, classes)
        if not (_is_no_worse(self.best, rows) and _is_no_worse(rows, self.worst)):
            return None
        access_table, ways, nodes = _with_rows(self, self.candidates, rows)
        for field in ("speed", "cap") if profile.vehicle.max_speed else ():
            most = np.where(self.is_carrier, np.inf, profile.vehicle.max_speed or 0)
            ways[field] = np.minimum(ways[field], most[:, None])
        tables = self.tables._replace(ways=frozen(ways), nodes=nodes)
        return Costs(profile, access_table, self.passability, tables, self.weight_scale)


def find_lower_bound(network: Network, profile: Profile, classes: frozenset[str]) -> LowerBound:
    """Return the lower bound for a profile, with some classes of road avoided."""
    own = evaluate_tables(network, profile, Avoidance(classes))
    on_map = find_kinds(network, profile)
    candidates = _find_candidates(network, profile, on_map.kinds, on_map.of_stored_set)
    probes = [candidates.evaluate(one, classes) for one in extreme_sizes(profile)]
    probes.append(candidates.evaluate(profile, classes | {"ferries"}))
    best, worst = _extreme(probes, is_best=True), _extreme(probes, is_best=False)
    table, ways, nodes = _with_rows(own, candidates, best)
    table = table._replace(blocked=mapped_copy(table.blocked))
    worst_table = _with_rows(own, candidates, worst)[0]

    is_variable = _find_variable_junctions(network, table, candidates, best, worst)
    rules, worst_rules = (
        for_whole_map(turn_rules(network, profile, one)) for one in (table, worst_table)
    )
    passability, is_fixed = _bound_passability(rules, worst_rules, is_variable)
    tables = own.tables._replace(
        ways=frozen(ways), nodes=mapped_copy(nodes), enters_ends_only=passability.enters_ends_only,
        turn_kind=passability.turn_kind,
    )  # fmt: skip
    return LowerBound(
        profile, table, passability, tables, own.weight_scale, classes, candidates, best, worst,
        on_map.kinds.are_carriers(), mapped_copy(is_variable), frozen(is_fixed),
    )  # fmt: skip


def extreme_sizes(profile: Profile) -> list[Profile]:
    """Return a profile with its own vehicle, with the smallest, and with the largest."""
    sizes: list[dict[str, Any]] = [{}, {**_SMALLEST, **_NO_CODE}, {**_LARGEST, **_NO_CODE}]
    vehicles = (profile.vehicle.model_copy(update=size) for size in sizes)
    return [profile.model_copy(update={"vehicle": vehicle}) for vehicle in vehicles]


def _find_candidates(
    network: Network, profile: Profile, kinds: Kinds, of_stored_set: UInt32s
) -> _Candidates:
    tags, restricted = kinds.tags, network.turns.restricted
    may_vary = np.arange(tags.set_count) == 0
    for key in tags.keys:
        if _VARYING_WORDS.intersection(key.split(":")):
            may_vary[tags.column(key).sets] = True
    for key in ("except", "type"):
        may_vary |= tags.read(key, lambda text: any(n in text for n in _CLASSES_BY_SIZE), False)
    sets = np.flatnonzero(may_vary)
    node_sets = network.node_tag_sets[may_vary[of_stored_set[network.node_tag_sets]]]
    restricted_sets = of_stored_set[restricted["tags"]]
    varies = may_vary[restricted_sets]
    is_other = is_banned(tags, profile, restricted_sets, restricted) & ~varies
    return _Candidates(
        *kinds.select(profile, sets), node_sets, sets.searchsorted(of_stored_set[node_sets]),
        restricted[varies], sets.searchsorted(restricted_sets[varies]),
        restricted["turn"][is_other],
    )  # fmt: skip


def _extreme(probes: list[_Rows], is_best: bool) -> _Rows:
    """Return the best or the worst of each value."""
    milder, faster = (np.min, np.max) if is_best else (np.max, np.min)
    status, all_ways, all_nodes, blocked, bans = map(np.stack, zip(*probes, strict=True))
    ways, nodes = probes[0].ways.copy(), probes[0].nodes.copy()
    ways["speed"], nodes["weight"] = faster(all_ways["speed"], 0), milder(all_nodes["weight"], 0)
    ways["per_centimetre"] = milder(all_ways["per_centimetre"], 0)
    return _Rows(milder(status, 0), ways, nodes, milder(blocked, 0), milder(bans, 0))


def _is_no_worse(one: _Rows, other: _Rows) -> bool:
    return bool(
        (one.status <= other.status).all()
        and (one.ways["speed"] >= other.ways["speed"]).all()
        and (one.ways["per_centimetre"] <= other.ways["per_centimetre"]).all()
        and (one.nodes["weight"] <= other.nodes["weight"]).all()
        and (one.bans <= other.bans).all()
    )


def _with_rows(
    costs: Costs, candidates: _Candidates, rows: _Rows
) -> tuple[AccessTable, Records, Records]:
    """Return the access table, the costs of ways and those of nodes, with some rows replaced."""
    table, nodes = costs.access_table, costs.tables.nodes
    status, ways, blocked = table.ways.copy(), costs.tables.ways.copy(), table.blocked
    status[candidates.kind_numbers], ways[candidates.kind_numbers] = rows.status, rows.ways
    if (differs := (nodes[candidates.node_sets] != rows.nodes).any(axis=1)).any():
        nodes, blocked, sets = private_copy(nodes), private_copy(blocked), candidates.node_sets
        nodes[sets[differs]], blocked[sets[differs]] = rows.nodes[differs], rows.blocked[differs]
    bans = distinct(np.append(candidates.other_bans, candidates.restricted["turn"][rows.bans]))
    table = table._replace(ways=frozen(status), blocked=frozen(blocked), banned_turns=frozen(bans))
    return table, ways, frozen(nodes)


def _find_variable_junctions(
    network: Network, table: AccessTable, candidates: _Candidates, best: _Rows, worst: _Rows
) -> Bools:
    roads = network.roads
    kind_varies, set_varies = np.zeros(len(table.ways), bool), np.zeros(len(table.blocked), bool)
    differs = (best.status != worst.status) | (best.ways["speed"] != worst.ways["speed"])
    differs |= best.ways["per_centimetre"] != worst.ways["per_centimetre"]
    kind_varies[candidates.kind_numbers] = (differs & (best.status != CLOSED)).any(axis=1)
    set_varies[candidates.node_sets] = (best.nodes != worst.nodes).any(axis=1)
    points = np.flatnonzero(kind_varies[table.kind] | set_varies[roads.points["tags"]])
    is_variable = np.zeros(len(roads.first_out), np.bool_)
    is_variable[roads.tail.reshape(-1, 2)[roads.points["road"][points]]] = True
    turns = candidates.restricted["turn"][best.bans != worst.bans]
    is_variable[network.junctions_of(network.turn_graph, turns)] = True
    return is_variable


def _bound_passability(
    best: TurnRules, worst: TurnRules, is_variable: Bools
) -> tuple[Passability, Bools]:
    """Return what no size can beat, and for each road whether it is the same for all."""
    roads = best.roads
    lowest = classify_all_junctions(best)
    surest = lowest[0].copy(), lowest[1].copy()
    _combine_junctions(best, worst, np.flatnonzero(is_variable), lowest, surest)
    is_fixed = ~(is_variable[roads.tail[::2]] | is_variable[roads.tail[1::2]])
    is_surely_main, is_large = main_segments(worst, surest[1])
    del surest
    is_main = main_segments(best, lowest[1])[0] | np.repeat(~is_fixed, np.diff(roads.first_point))
    is_fixed[roads.points["road"][is_main != is_surely_main]] = False
    snap_flags = all_snap_flags(roads, best.table, is_main)
    found = Passability(mapped_copy(lowest[0]), mapped_copy(lowest[1]), mapped_copy(snap_flags))
    return found, is_fixed & is_large


@kernel
def _combine_junctions(
    best: TurnRules,
    worst: TurnRules,
    junctions: Int64s,
    lowest: tuple[Bools, Bytes],
    surest: tuple[Bools, Bytes],
) -> None:
    """Change two copies of the best vehicle's `enters_ends_only` and `turn_kind` at some junctions.

    `lowest` gets the least that any size may pay. `surest` bans every turn that any size may lack.
    """
    edge_nodes, origin, _ = best.graph
    for junction in junctions:
        classify_junction(worst, junction, surest[0], surest[1])
        for edge in edges_leaving(best.roads, junction):
            lowest[0][edge] &= surest[0][edge]
            edge_node = int64(edge)
            while edge_node >= 0:
                first, end = edge_nodes[edge_node].first_turn, edge_nodes[edge_node + 1].first_turn
                for turn in range(first, end):
                    kind, other = lowest[1][turn], surest[1][turn]
                    is_u_turn = (
                        edge_nodes[-1].node > 0 and edge_nodes[origin[turn]].edge == edge ^ 1
                    )
                    if is_u_turn and (kind != other or best.has_restrictions[junction]):
                        lowest[1][turn] = U_TURN
                    elif kind != other:
                        lowest[1][turn] = STRAIGHT
                    if is_u_turn:
                        surest[1][turn] = BANNED
                edge_node = next_edge_node(edge_nodes, edge_node)
