"""Finds the format of a map, and reads one that is not built into an `Extract`.

`tables` is slow to load, so it is imported only for a map that may need it.
"""

from pathlib import Path

from ridgeway.importer.extract import Extract, read_extract
from ridgeway.importer.options import ImportOptions
from ridgeway.importer.osm_file import first_bytes, is_osm
from ridgeway.network.built_map import MANIFEST


def is_built(path: Path) -> bool:
    """Return whether to open a path as a built map: any folder that is in no other format."""
    try:
        if not path.is_dir() or (path / MANIFEST).exists():
            return path.is_dir()
        from ridgeway.importer.tables.formats import is_network_folder

        return not is_network_folder(path)
    except OSError:
        return True  # opening it names the cause


def read_map(path: Path, options: ImportOptions) -> Extract:
    """Return the `Extract` of an OpenStreetMap file, or of a network in any other format."""
    if not is_osm(path):
        from ridgeway.importer.tables.formats import read_network

        if extract := read_network(path, options):
            return extract
    if first_bytes(path):
        options.refuse_all_but("an OpenStreetMap file", "paths")
    return read_extract(path, options.paths)
