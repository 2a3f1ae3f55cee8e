"""Reads a table of edges, with its table of nodes if it has one."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from ridgeway.importer.extract import Extract, Relation
from ridgeway.importer.options import ImportOptions
from ridgeway.importer.tables import directions as direction
from ridgeway.importer.tables.coordinates import read_geometries
from ridgeway.importer.tables.edge_lines import join_by_ids, join_by_place, lines_of
from ridgeway.importer.tables.edge_tags import EdgeTags, with_direction
from ridgeway.importer.tables.lengths import read_lengths, warn_of_costs
from ridgeway.importer.tables.nodes import read_nodes
from ridgeway.importer.tables.roles import Roles, edge_roles, is_usual_heading
from ridgeway.importer.tables.table import Report, Table, plain, some_of
from ridgeway.importer.tables.table_files import is_gis_file, largest_layer, layers_of, read_table
from ridgeway.importer.tables.ways import Ways, make_extract
from ridgeway.runtime.arrays import Int64s
from ridgeway_api import limits
from ridgeway_api.errors import InputError

_NODE_NAMES = "nodes", "node", "vertices", "junctions"


def read_edge_file(path: Path, options: ImportOptions) -> Extract:
    """Return the `Extract` of a file of edges."""
    report, named = Report(), {plain(heading) for heading in options.columns.values() if heading}

    def read(file: Path, layer: str | None = None) -> Table:
        def is_known(heading: str) -> bool:
            return plain(heading) in named or is_usual_heading(heading)

        return read_table(file, is_known, report, layer, options.encoding)

    layers = layers_of(path) if is_gis_file(path) else {}
    table = read(path, options.layer or _layer_of_lines(path, layers, report))
    if table.find(["connectors"]) and table.find(["subtype"]):
        raise InputError(f"{path.name} holds Overture's segments; give them as GeoParquet", "map")
    roles, nodes = edge_roles(table, options.columns), None
    if options.nodes and "source" not in roles:
        raise InputError(f"{table.name} has no source and target to look up in the nodes", "nodes")
    if options.nodes:
        nodes = read(path, options.nodes) if options.nodes in layers else read(Path(options.nodes))
    elif "source" in roles:
        if layer := next((name for name in layers if name.lower() in _NODE_NAMES), None):
            nodes = read(path, layer)
        elif beside := _node_file_beside(path):
            nodes = read(beside)
    return edge_extract(table, roles, nodes, [], options, report)


def edge_extract(
    table: Table, roles: Roles, nodes: Table | None, relations: list[Relation],
    options: ImportOptions, report: Report,
) -> Extract:  # fmt: skip
    """Return the `Extract` of a table of edges whose columns are known."""
    if not len(table):
        raise InputError(f"{table.name} holds no roads", "map")
    ids = _read_ids(table, roles, report)
    ways, rows, is_undrawn = _draw(table, roles, nodes, options, report)
    drawn = np.bincount(rows, ways.metres(), len(table)).astype(np.float64)
    metres = read_lengths(table, roles, drawn, is_undrawn, report)
    warn_of_costs(table, roles, metres, report)
    directions = direction.read_directions(table, roles, metres, report)[rows]
    by_row = list(EdgeTags(table, roles, metres, report))
    tags: list[dict[str, str] | None] = [by_row[row] for row in rows.tolist()]
    _settle_directions(ways, directions, tags, roles, report)
    report.columns = {"table": table.name, **{r: str(roles[r]) for r in roles}, **report.columns}
    report.columns.setdefault("id", f"the number of each {table.row_word.replace('line', 'row')}")

    def ids_and_tags() -> Iterator[tuple[str, dict[str, str] | None]]:
        for row, own, allowed in zip(rows.tolist(), tags, directions.tolist(), strict=True):
            yield ids[row], own and with_direction(own, allowed)

    stated = np.where(metres > drawn, metres, np.nan)[rows]
    return make_extract(ways, ids_and_tags(), relations, options.paths, report, stated)


def _layer_of_lines(path: Path, layers: dict[str, str], report: Report) -> str | None:
    """Return the only layer of lines, or else the one called `edges`, or else the largest."""
    names = [name for name, kind in layers.items() if "LineString" in kind] or list(layers)
    if len(names) < 2:
        return names[0] if names else None
    usual = (name for name in names if name.lower() in ("edges", "links", "ways"))
    chosen = next(usual, None) or largest_layer(path, names)
    others = some_of(name for name in names if name != chosen)
    report.warnings.append(f"the layer {chosen!r} is read, and not {others}; --layer picks another")
    return chosen


def _node_file_beside(path: Path) -> Path | None:
    """Return such as `port_nodes.csv` for `port_edges.csv`, if there is such a file."""
    for edges in ("edges", "edge", "links", "link"):
        if (at := path.name.lower().rfind(edges)) >= 0:
            start, end = path.name[:at].lower(), path.name[at + len(edges) :].lower()
            wanted = {start + name + end for name in _NODE_NAMES}
            return next((one for one in path.parent.iterdir() if one.name.lower() in wanted), None)
    return None


def _read_ids(table: Table, roles: Roles, report: Report) -> list[str]:
    if "id" not in roles:
        return [*map(str, table.numbers if table.row_word != "line" else range(1, len(table) + 1))]
    ids = table.cells[heading := roles["id"].heading]
    for row in (row for row, text in enumerate(ids) if not 0 < len(text) <= limits.TEXT_ID):
        raise table.bad_cell(row, heading, f"an id of up to {limits.TEXT_ID} characters")
    first_row = dict[str, int]()
    is_repeat = np.array([first_row.setdefault(text, row) != row for row, text in enumerate(ids)])
    report.warn_of_rows(table, is_repeat, f"repeat an earlier {heading}, which then names them all")
    return ids


def _draw(
    table: Table, roles: Roles, node_table: Table | None, options: ImportOptions, report: Report
) -> tuple[Ways, Int64s, np.ndarray]:
    """Return the ways, the row of each, and for each row whether it has no geometry of its own."""
    if table.geometries is not None:
        roles.pop("geometry", None)
    shape = roles["geometry"].heading if "geometry" in roles else None
    geometries, own_crs = read_geometries(table, shape)
    lines, crs = lines_of(table, roles, geometries), options.crs or own_crs
    if shapely.is_missing(lines).all() and node_table is None:
        raise InputError(
            f"{table.name} has no geometry among {some_of(table.cells, 40)}; name its column with "
            "--column geometry=HEADING, or give source, target and a table of --nodes",
            "map",
        )
    if "source" not in roles:
        return *join_by_place(table, lines, crs, report), shapely.is_missing(geometries)
    nodes = None
    if node_table is not None:
        nodes = read_nodes(node_table, options.columns, options.crs, crs, report)
    ways = join_by_ids(table, roles, lines, crs, nodes, report)
    return ways, np.arange(len(table)), shapely.is_missing(geometries)


def _settle_directions(
    ways: Ways, directions: Int64s, tags: list[dict[str, str] | None], roles: Roles, report: Report
) -> None:
    """Set the directions that no column gives, and those of a table with a row for each direction.

    Two such rows become one two-way road if they have no ids and are alike: one loses its `tags`.
    """
    opposites = direction.find_opposites(ways.junctions[ways.ends], ways.metres(), directions)
    if (opposites >= 0).any():
        directions[(opposites >= 0) | (directions == direction.UNSAID)] = direction.FORWARD
        report.columns["directions"] = "a row for each, since most rows have an opposite"
        for way in np.flatnonzero(opposites > np.arange(len(opposites))).tolist():
            one, other = ((tags[at] or {}).items() for at in (way, opposites[way]))
            if "id" not in roles and {key for key, _ in one ^ other} <= {"reversed", "key"}:
                directions[way], tags[opposites[way]] = direction.BOTH, None
    elif "oneway" not in roles:
        directions[directions == direction.UNSAID] = direction.BOTH
        if roles.keys().isdisjoint(["two_way", "reverse_cost", "reverse_seconds"]):
            report.columns["directions"] = "both, since no column tells of one-ways"
