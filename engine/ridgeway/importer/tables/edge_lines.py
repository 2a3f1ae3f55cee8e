"""Draws the rows of a table of edges as `Ways`, and finds the junctions at which they meet."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ridgeway.importer.tables.coordinates import to_degrees
from ridgeway.importer.tables.nodes import Nodes
from ridgeway.importer.tables.roles import Roles
from ridgeway.importer.tables.table import Geometries, Report, Table
from ridgeway.importer.tables.ways import Ways
from ridgeway.network.geometry import EARTH_RADIUS, metres_between
from ridgeway.runtime.arrays import Floats, Int64s, offsets, ranges
from ridgeway_api.errors import InputError
from ridgeway_api.ids import plain_id

JOIN_METRES = 0.1  # ends that are so near meet
_GAP_METRES = 2.0  # a wider gap between two ends is meant
_FAR_METRES = 25.0  # between a line's end and its node
_LINE_TYPES = shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING


def lines_of(table: Table, roles: Roles, geometries: Geometries) -> Geometries:
    """Return each row's line: its geometry, or else one from (x1, y1) to (x2, y2), or else None."""
    types = shapely.get_type_id(geometries)
    if (is_other := (types >= 0) & ~np.isin(types, _LINE_TYPES)).any():
        row = int(is_other.argmax())
        raise InputError(f"{table.where(row)} is a {geometries[row].geom_type}, not a line", "map")
    lines = _merge_parts(geometries, directed=True)
    if {*(axes := ("x1", "y1", "x2", "y2"))} <= roles.keys() and (types < 0).any():
        ends = np.column_stack([table.floats(roles[axis].heading) for axis in axes])
        is_drawn = (types < 0) & ~np.isnan(ends).any(axis=1)
        lines[is_drawn] = shapely.linestrings(ends[is_drawn].reshape(-1, 2, 2))
    return lines


def _merge_parts(lines: Geometries, directed: bool) -> Geometries:
    """Return a copy in which the parts that meet are one. Unless `directed`, they may be turned."""
    merged, has_parts = lines.copy(), shapely.get_num_geometries(lines) > 1
    merged[has_parts] = shapely.line_merge(lines[has_parts], directed=directed)
    return merged


def join_by_place(
    table: Table, lines: Geometries, crs: str | None, report: Report
) -> tuple[Ways, Int64s]:
    """Return a way for each part of each line, and its row.

    An end meets the ends and the corners of other lines at its place. Lines that only cross do not
    meet, unless they are whole OpenStreetMap ways and share a corner.
    """
    report.warn_of_rows(table, shapely.is_missing(lines), "have no geometry, and are left out")
    parts, rows = shapely.get_parts(lines, return_index=True)
    points = to_degrees(shapely.get_coordinates(parts), crs, table.name, report)
    ways = Ways(points, shapely.get_num_points(parts).astype(np.int64), np.empty(0, np.int64), [])
    is_from_osm = table.find(["osm_id", "osmid"]) is not None
    ends = np.arange(len(points)) if is_from_osm else ways.ends.ravel()
    lon, lat = np.radians(points).T
    space = EARTH_RADIUS * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    places, place_of = np.unique(space.round(3), axis=0, return_inverse=True)
    end_places = np.unique(place_of[ends])
    pairs = KDTree(places[end_places]).sparse_distance_matrix(
        KDTree(places), JOIN_METRES, output_type="ndarray"
    )
    links = (np.ones(len(pairs), bool), (end_places[pairs["i"]], pairs["j"]))
    count, group = connected_components(coo_array(links, (len(places),) * 2), directed=False)
    groups = group[place_of].astype(np.int64)
    ways.junctions = np.where(np.isin(groups, groups[ends]), groups, -1)
    ways.junction_ids = [""] * count
    report.columns["junctions"] = "where the ends of lines meet"

    is_loose = np.bincount(groups)[groups[ways.ends]] == 1
    gaps = KDTree(space[ways.ends.ravel()]).query(space[ways.ends], k=2)[0][..., 1]
    is_near = (is_loose & (gaps < _GAP_METRES) & (ways.metres()[:, None] > _GAP_METRES)).any(axis=1)
    problem = f"end within {_GAP_METRES:g} m of another line's end, but do not meet it"
    report.warn_of_rows(table, np.isin(np.arange(len(table)), rows[is_near]), problem)
    return ways, rows


def join_by_ids(
    table: Table, roles: Roles, lines: Geometries, crs: str | None, nodes: Nodes | None,
    report: Report,
) -> Ways:  # fmt: skip
    """Return a way for each row, from its source to its target, whichever way it was drawn."""
    index = dict[str, int]()
    ends = np.empty((len(table), 2), np.int64)
    for side, heading in enumerate(headings := (roles["source"].heading, roles["target"].heading)):
        if "" in (cells := table.cells[heading]):
            raise table.bad_cell(cells.index(""), heading, "the id of a node")
        ends[:, side] = [index.setdefault(plain_id(cell), len(index)) for cell in cells]
    lines = _merge_parts(lines, directed=False)
    problem = "have a line whose parts do not meet, and are joined by straight lines"
    report.warn_of_rows(table, shapely.get_num_geometries(lines) > 1, problem)
    points = to_degrees(shapely.get_coordinates(lines), crs, table.name, report)
    counts = shapely.get_num_coordinates(lines).astype(np.int64)
    first, drawn = offsets(counts), np.flatnonzero(counts)
    tips = np.stack([points[first[drawn]], points[first[drawn + 1] - 1]], axis=1)

    places, tags = np.full((len(index), 2), np.nan), dict[int, dict[str, str]]()
    for junction, text in enumerate(index) if nodes else ():
        if nodes and (row := nodes.row_of.get(text)) is not None:
            places[junction], tags[junction] = nodes.locations[row], nodes.tags[row]
    is_reversed = _are_reversed(ends[drawn], tips, places)
    at = ranges(first[drawn[is_reversed]], first[drawn[is_reversed] + 1])
    mirror = (first[:-1] + first[1:] - 1).repeat(counts)[at] - at
    points[at], tips[is_reversed] = points[mirror], tips[is_reversed, ::-1]
    from_tips = np.full_like(places, np.nan)
    from_tips[ends[drawn].ravel()] = tips.reshape(-1, 2)
    places = np.where(np.isnan(places), from_tips, places)
    for row, side in np.argwhere(np.isnan(places[ends, 0]))[:1].tolist():
        wanted = f"a node of {nodes.name}" if nodes else "placed by a geometry, or by --nodes"
        raise table.bad_cell(row, headings[side], wanted)

    gaps = np.full((len(table), 2), np.inf)
    gaps[drawn] = _distances(tips, places[ends[drawn]])
    is_far = (gaps > _FAR_METRES).any(axis=1) & (counts > 0)
    problem = f"end over {_FAR_METRES:g} m from their node, and are joined to it by a straight line"
    report.warn_of_rows(table, is_far, problem)
    if 2 * is_far.sum() > len(table):
        advice = "if they hold no ids of nodes, give --column source= --column target="
        report.warnings.append(f"{' and '.join(headings)} do not fit the geometry; {advice}")

    # A line that stops short of its node gets one more point.
    is_short = gaps > _GAP_METRES
    points = np.insert(points, np.column_stack([first[:-1], first[1:]])[is_short], 0, axis=0)
    ways = Ways(points, counts + is_short.sum(axis=1), np.full(len(points), -1), list(index), tags)
    ways.junctions[ways.ends], ways.points[ways.ends] = ends, places[ends]
    return ways


def _distances(tips: Floats, places: Floats) -> Floats:
    return metres_between(tips.reshape(-1, 2), places.reshape(-1, 2)).reshape(-1, 2)


def _are_reversed(ends: Int64s, tips: Floats, places: Floats) -> np.ndarray:
    """Return for each line whether it is drawn from its target to its source.

    A node without a place is taken to be at the one tip that all its lines share, if there is one.
    """
    if np.isnan(places).any() and len(ends):
        junctions = ends.repeat(2, axis=1).ravel()
        both_tips = np.concatenate([tips, tips], axis=1).reshape(-1, 2).round(6)
        seen, votes = np.unique(np.column_stack([junctions, both_tips]), axis=0, return_counts=True)
        owner = seen[:, 0].astype(np.int64)
        is_shared = votes == np.bincount(ends.ravel())[owner]
        is_shared &= np.bincount(owner, is_shared)[owner] == 1
        shared = np.full_like(places, np.nan)
        shared[owner[is_shared]] = seen[is_shared, 1:]
        places = np.where(np.isnan(places), shared, places)
    along, against = (np.nansum(_distances(t, places[ends]), 1) for t in (tips, tips[:, ::-1]))
    return np.asarray(against < along)
