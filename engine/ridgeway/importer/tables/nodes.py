"""Reads a table of nodes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ridgeway.importer.tables.coordinates import read_geometries, to_degrees
from ridgeway.importer.tables.edge_tags import other_tags
from ridgeway.importer.tables.roles import node_roles
from ridgeway.importer.tables.table import Report, Table, some_of
from ridgeway.runtime.arrays import Floats
from ridgeway_api.errors import InputError
from ridgeway_api.ids import plain_id


class Nodes(NamedTuple):
    """The rows of a table of nodes."""

    name: str  # of the table
    row_of: dict[str, int]  # by `plain_id`
    locations: Floats  # in degrees; NaN where a row has none
    tags: list[dict[str, str]]


def read_nodes(
    table: Table, named: Mapping[str, str], crs: str | None, usual_crs: str | None, report: Report
) -> Nodes:
    """Return a table's nodes. They are in `crs`, or else the table's own, or else `usual_crs`."""
    roles = {role: column.heading for role, column in node_roles(table, named).items()}
    has_geometry = table.geometries is not None or "node_geometry" in roles
    if "node_id" not in roles or not (has_geometry or {"x", "y"} <= roles.keys()):
        raise InputError(
            f"{table.name} needs the columns node_id, x and y, but has {some_of(table.cells, 40)}; "
            "name them, as with --column node_id=HEADING",
            "nodes",
        )
    points, own_crs = read_geometries(table, roles.get("node_geometry"))
    if has_geometry:
        points = shapely.centroid(points)
        locations = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    else:
        locations = np.column_stack([table.floats(roles["x"]), table.floats(roles["y"])])
    is_known = ~np.isnan(locations).any(axis=1)
    locations[~is_known] = np.nan
    system = crs or own_crs or usual_crs
    locations[is_known] = to_degrees(locations[is_known], system, table.name, report)
    row_of = dict[str, int]()
    for row, cell in enumerate(table.cells[roles["node_id"]]):
        first = row_of.setdefault(plain_id(cell), row)
        if not np.array_equal(locations[first], locations[row], equal_nan=True):
            raise table.bad_cell(row, roles["node_id"], f"unique; see {table.where(first)}")
    place = "its geometry" if has_geometry else f"{roles['x']} and {roles['y']}"
    report.columns["nodes"] = f"{table.name}, by {roles['node_id']}, at {place}"
    return Nodes(table.name, row_of, locations, list(other_tags(table, roles.values())))
