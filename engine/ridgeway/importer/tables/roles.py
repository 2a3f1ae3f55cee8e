"""Finds the column of a table of edges that has each role, by its heading or as its user says."""

from collections.abc import Mapping
from typing import NamedTuple

from ridgeway.importer.tables.table import Table, plain, some_of
from ridgeway_api.column_names import words_of
from ridgeway_api.errors import InputError, suggest

# The usual headings of each role, without a unit, the likeliest first.
_HEADINGS = {
    "id": "id edge_id link_id way_id segment_id road_id arc_id gid",
    "geometry": "geometry geom the_geom geom_way wkt wkb ewkt ewkb wkb_geometry geometry_wkt "
    "wkt_geom geojson shape line linestring",
    "name": "name street street_name road_name full_name",
    "class": "highway fclass road_class facility_type class road_type link_type_name type",
    "oneway": "oneway is_oneway directed dir_travel",
    "two_way": "two_way bidirectional both_ways",
    "speed": "speed free_speed free_flow_speed travel_speed avg_speed speed_forward",
    "reverse_speed": "reverse_speed speed_backward speed_reverse",
    "speed_limit": "maxspeed speed_limit maxspeed_forward",
    "reverse_speed_limit": "maxspeed_backward",
    "cost": "cost",
    "reverse_cost": "reverse_cost rcost",
    "seconds": "cost time travel_time duration",
    "reverse_seconds": "reverse_cost reverse_time",
    "length": "length len distance dist shape_length shape_leng",
    "x1": "x1 from_x from_lon start_x start_lon lon1 source_lon",
    "y1": "y1 from_y from_lat start_y start_lat lat1 source_lat",
    "x2": "x2 to_x to_lon end_x end_lon lon2 target_lon",
    "y2": "y2 to_y to_lat end_y end_lat lat2 target_lat",
}
# OSMnx's undirected edges have both `from` and `u`, and only the former is where a one-way begins.
_END_HEADINGS = """source:target from_node_id:to_node_id from_node:to_node from:to u:v
    source_id:target_id source_node:target_node from_id:to_id start_node:end_node fnode:tnode
    start_id:end_id a_node:b_node src:dst node1:node2 init_node:term_node a:b"""
_NODE_HEADINGS = {
    "node_id": "node_id id node osmid osm_id nid n name",
    "x": "x lon longitude lng long x_coord easting",
    "y": "y lat latitude y_coord northing",
    "node_geometry": _HEADINGS["geometry"],
}
_OTHER_IDS = "osm_id", "osmid", "objectid", "fid"  # only if no two rows have the same
ROLES = (*_HEADINGS, "source", "target", *_NODE_HEADINGS)

# By a unit's name, its size in metres, km/h or seconds, and the words by which a heading names it.
_LENGTHS = {
    "metres": (1.0, "m meter meters metre metres"),
    "kilometres": (1000.0, "km kilometer kilometers kilometre kilometres"),
    "feet": (0.3048, "ft foot feet"),
    "miles": (1609.344, "mi mile miles"),
}
_SPEEDS = {"km/h": (1.0, "kmh kph kmph"), "mph": (1.609344, "mph"), "m/s": (3.6, "ms mps")}
_TIMES = {"seconds": (1.0, "s sec secs seconds"), "minutes": (60.0, "min mins minutes")}
_UNITS_ALONE = "km", "meters", "metres", "miles", "kmh", "kph", "mph", "seconds", "minutes"
UNIT_SIZES = {name: size for name, (size, _) in (_LENGTHS | _SPEEDS | _TIMES).items()}
LENGTH_UNITS = tuple(_LENGTHS)


class Column(NamedTuple):
    """The column of a role, and the unit that is known for it, as a key of `UNIT_SIZES`."""

    heading: str
    unit: str | None = None

    def __str__(self) -> str:
        return f"{self.heading}, in {self.unit}" if self.unit else self.heading


Roles = dict[str, Column]


def is_usual_heading(heading: str) -> bool:
    """Return whether a table of edges or of nodes usually has such a heading."""
    usual = " ".join([*_HEADINGS.values(), *_NODE_HEADINGS.values(), _END_HEADINGS])
    return plain(heading) in usual.replace("_", "").replace(":", " ").split()


def unit_named(role: str, text: str) -> str | None:
    """Return the unit of a role that a word stands for, or None."""
    return next(
        (name for name, (_, w) in _units_of(role).items() if plain(text) in w.split()), None
    )


def edge_roles(table: Table, named: Mapping[str, str]) -> Roles:
    """Return the columns of a table of edges. `named` has a user's headings; "" stands for none."""
    for role in named.keys() - {*ROLES}:
        raise InputError(f"{role!r} is no role of a column; {suggest(role, ROLES)}", "columns")
    own = {role: named[role] for role in named.keys() - _NODE_HEADINGS.keys()}
    roles = _named_columns(table, own)
    for pair in _END_HEADINGS.split() if own.keys().isdisjoint(["source", "target"]) else ():
        source, target = (table.find([name]) for name in pair.split(":"))
        if source and target:
            roles |= {"source": Column(source), "target": Column(target)}
            break
    if ("source" in roles) != ("target" in roles):
        raise InputError("name the columns of both source and target, or of neither", "columns")
    _add_usual(table, roles, {role: _HEADINGS[role] for role in _HEADINGS if role not in own})
    for heading in filter(None, (table.find([name]) for name in _OTHER_IDS * ("id" not in own))):
        if len({*table.cells[heading]} - {""}) == len(table):
            roles.setdefault("id", Column(heading))
    return roles


def node_roles(table: Table, named: Mapping[str, str]) -> Roles:
    """Return the columns of a table of nodes, as `edge_roles` does."""
    roles = _named_columns(table, {role: named[role] for role in named.keys() & _NODE_HEADINGS})
    _add_usual(table, roles, {r: _NODE_HEADINGS[r] for r in _NODE_HEADINGS if r not in named})
    return roles


def _units_of(role: str) -> dict[str, tuple[float, str]]:
    is_time = role.endswith("seconds")
    return (
        _SPEEDS if "speed" in role else _TIMES if is_time else _LENGTHS if role == "length" else {}
    )


def _named_columns(table: Table, named: Mapping[str, str]) -> Roles:
    roles = {}
    for role, name in named.items():
        if not name:
            continue
        if not (heading := name if name in table.cells else table.find([name])):
            problem = f"{table.name} has no column {name!r} to take for {role}"
            raise InputError(f"{problem}; it has {some_of(table.cells, 40)}", "columns")
        endings = ("".join(words_of(heading)[-count:]) for count in (2, 1))
        units = filter(None, (unit_named(role, ending) for ending in endings))
        roles[role] = Column(heading, next(units, None))
    return roles


def _add_usual(table: Table, roles: Roles, usual: Mapping[str, str]) -> None:
    """Give each role the first free column that has a usual heading, if possible with a unit."""
    free = {plain(heading): heading for heading in reversed(table.cells)}
    for column in roles.values():
        free.pop(plain(column.heading), None)
    for role, names in usual.items():
        stems = names.replace("_", "").split()
        alone = [""] if role in ("speed", "seconds", "length") else []
        spellings: dict[str, str | None] = {
            stem + word: unit
            for stem in (*stems, *alone)
            for unit, (_, words) in _units_of(role).items()
            for word in words.split()
            if stem or word in _UNITS_ALONE
        }
        spellings |= {} if role.endswith("seconds") else dict.fromkeys(stems)
        if found := next((spelling for spelling in spellings if spelling in free), None):
            roles[role] = Column(free.pop(found), spellings[found])
