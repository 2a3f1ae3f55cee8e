"""Picks the reader for a network that is not OpenStreetMap's."""

import re
from pathlib import Path

from ridgeway.importer.extract import Extract
from ridgeway.importer.options import ImportOptions
from ridgeway.importer.osm_file import first_bytes
from ridgeway.importer.tables import gmns, overture, table_files
from ridgeway.importer.tables.edges import read_edge_file
from ridgeway_api.errors import InputError

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"}
_EDGE_FILE = re.compile(r"(edges?|links?)\.(csv|tsv|shp|gpkg|geojson|parquet)", re.IGNORECASE)


def is_network_folder(folder: Path) -> bool:
    """Return whether a folder holds a network's tables."""
    return bool(gmns.gmns_files(folder) or overture.parquet_files(folder) or _edge_file_in(folder))


def read_network(path: Path, options: ImportOptions) -> Extract | None:
    """Return the `Extract` of a table of edges, or of GMNS's or Overture's files, or else None."""
    is_link_file = path.name.lower() == "link.csv" and path.exists() and not options.nodes
    if (folder := path.parent if is_link_file else path).is_dir() and gmns.gmns_files(folder):
        options.refuse_all_but("a GMNS folder", "paths", "crs", "columns", "encoding")
        return gmns.read_gmns(folder, options)
    if overture.segment_files(path):
        options.refuse_all_but("Overture's segments", "paths")
        return overture.read_overture(path, options)
    if not path.is_dir():
        return read_edge_file(path, options) if _is_table(path) else None
    if not (file := _edge_file_in(path)):
        raise InputError(f"{path} has no segments of Overture's; name the file of edges", "map")
    return read_edge_file(file, options)


def _edge_file_in(folder: Path) -> Path | None:
    """Return the one file of a folder that is named for edges, or else its one GIS file."""
    files = list(folder.iterdir())
    found = [file for file in files if _EDGE_FILE.fullmatch(file.name)]
    found = found or [file for file in files if file.suffix.lower() in (".shp", ".parquet")]
    return found[0] if len(found) == 1 else None


def _is_table(path: Path) -> bool:
    if not (start := first_bytes(path)):
        return False
    is_text = not _TEXT_SUFFIXES.isdisjoint(suffix.lower() for suffix in path.suffixes[-2:])
    is_parquet = start.startswith(table_files.PARQUET_SIGNATURE)
    return is_text or is_parquet or b"LINESTRING" in start.upper() or table_files.is_gis_file(path)
