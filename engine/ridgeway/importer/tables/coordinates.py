"""Parses the geometries of a table, and turns their coordinates into degrees."""

import re

import numpy as np
import shapely

from ridgeway.importer.tables.table import Geometries, Report, Table, geo_library
from ridgeway.runtime.arrays import Floats
from ridgeway_api.errors import InputError

_DEGREES = "EPSG:4326", "OGC:CRS84", "WGS84"
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_HEX = re.compile(r"(?:\\+x|0x)?(0[01][0-9a-f]+)", re.IGNORECASE)


def read_geometries(table: Table, heading: str | None) -> tuple[Geometries, str | None]:
    """Return each row's geometry or None, and the coordinate system that the table names.

    They are a GIS file's own, or else those under `heading`: WKT, EWKT, hex EWKB or GeoJSON.
    """
    if table.geometries is not None or heading is None:
        found = np.full(len(table), None) if table.geometries is None else table.geometries
        return _without_empty(found), table.crs
    found, systems = np.full(len(table), None), set[int]()
    for row, text in enumerate(table.cells[heading]):
        try:
            found[row] = _parse(text, systems) if text else None
        except (shapely.errors.ShapelyError, ValueError, NotImplementedError):
            raise table.bad_cell(row, heading, "a line in WKT, hex WKB or GeoJSON") from None
    systems = {*systems, *shapely.get_srid(found).tolist()} - {0, -1}
    if len(systems) > 1:
        raise InputError(f"{table.name} mixes the SRIDs {sorted(systems)}", "map")
    crs = f"EPSG:{systems.pop()}" if systems else table.crs
    return _without_empty(found), crs


def _without_empty(geometries: Geometries) -> Geometries:
    geometries[shapely.is_empty(geometries)] = None
    return geometries


def _parse(text: str, systems: set[int]) -> shapely.Geometry:
    if srid := _SRID.match(text):
        systems.add(int(srid[1]))
        text = text[srid.end() :]
    if digits := _HEX.fullmatch(text):
        return shapely.from_wkb(digits[1])
    text = text.replace("\N{MINUS SIGN}", "-")
    return shapely.from_geojson(text) if text.startswith("{") else shapely.from_wkt(text)


def to_degrees(coordinates: Floats, crs: str | None, name: str, report: Report) -> Floats:
    """Return coordinates of the table `name` as longitudes and latitudes, or raise `InputError`."""
    if not len(coordinates):
        return coordinates
    crs = f"EPSG:{crs}" if crs and crs.isdecimal() else crs
    degrees, system = coordinates, "WGS 84"
    if crs and crs.upper() not in _DEGREES:
        pyproj = geo_library("pyproj")
        try:
            given = pyproj.CRS(crs)
            transformer = pyproj.Transformer.from_crs(given, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            problem = f"the coordinate system {crs[:60]!r} is unknown, or is not tied to the earth"
            raise InputError(f"{problem}; name one such as EPSG:3763 with --crs", "crs") from None
        degrees, system = np.column_stack(transformer.transform(*coordinates.T)), given.name
        if given.is_projected and _are_degrees(coordinates).all():
            problem = f"the coordinates of {name} look like degrees, but are read in {system}"
            report.warnings.append(f"{problem}; --crs EPSG:4326 reads them as degrees")
    if not (is_valid := _are_degrees(degrees)).all():
        x, y = coordinates[is_valid.argmin()]
        problem = f"{name} has coordinates such as ({x:.9g}, {y:.9g}), which are not "
        problem += "degrees" if degrees is coordinates else f"on the earth in {system}"
        advice = "name their coordinate system, as with --crs EPSG:3763"
        if _are_degrees(degrees[:, ::-1]).all():
            advice = "longitude and latitude look swapped"
        raise InputError(f"{problem}; {advice}", "crs")
    report.columns.setdefault("coordinates", system if crs else "taken as degrees")
    return degrees


def _are_degrees(coordinates: Floats) -> np.ndarray:
    return np.asarray((np.abs(coordinates) <= (180, 90)).all(axis=1))
