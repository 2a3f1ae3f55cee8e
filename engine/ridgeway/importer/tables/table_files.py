"""Reads a `Table` from CSV, a workbook, GeoParquet, or any layer that GDAL opens."""

import collections
import contextlib
import csv
import json
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import shapely

from ridgeway.importer.osm_file import first_bytes
from ridgeway.importer.tables.table import Report, Table, geo_library, some_of
from ridgeway_api import limits
from ridgeway_api.csv_files import read_csv_table
from ridgeway_api.errors import InputError, RidgewayError, suggest
from ridgeway_api.text_files import check_file_size, read_file
from ridgeway_api.user_files import UserFile

# The first bytes of a GeoPackage, a Shapefile and a FlatGeobuf file.
_GIS_SIGNATURES = b"SQLite format 3", b"\0\0\x27\x0a", b"fgb\3"
PARQUET_SIGNATURE = b"PAR1"
_NULLS = frozenset(["\\N", "NULL", "null", "NaN", "nan", "<Null>", "<NA>"])


def is_gis_file(path: Path) -> bool:
    """Return whether GDAL is to read a file: GeoJSON, a zipped Shapefile, or by its signature."""
    start = first_bytes(path)
    is_json = start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and b"Overpass" not in start
    is_zip = start.startswith(b"PK\3\4") and path.suffix.lower() == ".zip"
    return is_json or is_zip or start.startswith(_GIS_SIGNATURES)


def read_table(
    path: Path,
    is_known: Callable[[str], object],
    report: Report,
    layer: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Return the rows of a file. `is_known` tells a usual heading, by which a header is found."""
    if is_gis_file(path):
        table = _read_layer(path, layer, encoding)
        _warn_of_lost_features(path, table, report)
        return table
    if path.suffix.lower() in (".geojson", ".json"):
        raise InputError(f"{path.name} is no GeoJSON, which starts with {{", "map")
    if layer:
        raise InputError(f"{path.name} has no layers", "layer")
    if first_bytes(path).startswith(PARQUET_SIGNATURE):
        return _read_parquet(path)
    with contextlib.suppress(OSError):  # `read_file` names the cause
        check_file_size(path.stat().st_size, "map")
    file = UserFile(path.name, "map", is_known, encoding, report.warnings.append)
    return _read_csv(path.name, file.text(read_file(path, "map")), is_known)


def layers_of(path: Path) -> dict[str, str]:
    """Return the type of geometry of each layer of a GIS file, such as `LineString`."""
    with reading(path):
        return {name: kind or "" for name, kind in geo_library("pyogrio").list_layers(_gdal(path))}


def largest_layer(path: Path, names: list[str]) -> str:
    """Return the one of some layers of a GIS file that has the most rows."""
    read_info = geo_library("pyogrio").read_info
    with reading(path):
        return max(names, key=lambda name: int(read_info(_gdal(path), name)["features"]))


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the failures of GDAL, Arrow and GEOS within the block into an `InputError`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # such as that heights are left out
            yield
    except RidgewayError:
        raise
    except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"cannot read {path}: {str(error)[:300]}", "map") from None


def check_size(rows: int, columns: int) -> None:
    """Raise `LimitError` if a table is too large."""
    limits.check(rows, limits.NETWORK_ROWS, "rows", "map")
    limits.check(columns, limits.NETWORK_COLUMNS, "columns", "map")


def _gdal(path: Path) -> str:
    return str(path.absolute())  # so never a URL


def _read_csv(name: str, data: bytes, is_known: Callable[[str], object]) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    found = read_csv_table(data, is_known, "map")
    if found.header is None:
        found = read_csv_table(data, lambda cell: cell[:1].isalpha() and "(" not in cell, "map")
    rows = found.rows()
    header = found.header or next(rows, (0, list[str]()))[1]
    check_size(0, sum(map(bool, header)))
    for heading, count in collections.Counter(filter(None, header)).items():
        if count > 1:
            raise InputError(f"{name} has the column {heading[:60]!r} twice; keep one", "map")
    named = [at for at, heading in enumerate(header) if heading]
    columns, lines = [list[str]() for _ in named], list[int]()
    for line, cells in rows:
        if cells == header:  # as where files were joined
            continue
        if any(cells[len(header) :]):
            problem = f"has {len(cells)} cells, but the header has {len(header)}"
            raise InputError(f"{name}, line {line} {problem}; is a geometry not quoted?", "map")
        cells += [""] * (len(header) - len(cells))
        for column, at in zip(columns, named, strict=True):
            column.append(_plain_text(cells[at]))
        lines.append(line)
        check_size(len(lines), 0)
    return Table(name, dict(zip((header[at] for at in named), columns, strict=True)), lines, "line")


def _read_layer(path: Path, layer: str | None, encoding: str | None) -> Table:
    pyogrio, names = geo_library("pyogrio"), layers_of(path)
    geo_library("pyarrow")
    if layer and layer not in names:
        advice = suggest(layer, names) if len(names) < 20 else f"it has {some_of(names)}"
        raise InputError(f"{path.name} has no layer {layer!r}; {advice}", "layer")
    with reading(path):
        info = pyogrio.read_info(_gdal(path), layer)
        check_size(info["features"], len(info["fields"]))
        meta, rows = pyogrio.read_arrow(_gdal(path), layer, encoding, return_fids=True)
        ids, rows = rows.column(0).to_pylist(), rows.remove_column(0)
        shape = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
        name = f"{path.name}, layer {layer}" if len(names) > 1 else path.name
        table = _from_arrow(name, rows, shape, meta["crs"])
    if min(ids, default=0) > 0:  # else they only count the rows, from 0
        table.numbers, table.row_word = ids, "feature"
    return table


def _warn_of_lost_features(path: Path, table: Table, report: Report) -> None:
    """Warn if GeoJSON has more geometries than rows: GDAL passes over a malformed feature."""
    if b"{" in first_bytes(path)[:100] and not first_bytes(path).startswith(_GIS_SIGNATURES):
        lost = len(re.findall(rb'"coordinates"\s*:', path.read_bytes())) - len(table)
        if lost > 0:
            report.warnings.append(f"{path.name} has {lost:,} geometries outside any valid Feature")


def _read_parquet(path: Path) -> Table:
    with reading(path), geo_library("pyarrow.parquet").ParquetFile(path) as file:
        check_size(file.metadata.num_rows, len(file.schema_arrow))
        geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
        details = geo.get("columns", {}).get(shape := geo.get("primary_column"), {})
        if details.get("encoding", "WKB") != "WKB":
            raise InputError(f"{path.name} has its geometry in GeoArrow; save it as WKB", "map")
        crs = details.get("crs")
        return _from_arrow(path.name, file.read(), shape, crs and json.dumps(crs))


def _from_arrow(name: str, rows: Any, shape: str | None, crs: str | None) -> Table:
    """Return Arrow's table as a `Table`. The column `shape` holds its geometries, as WKB."""
    cells = {
        heading: [*map(_as_text, rows[heading].to_pylist())]
        for heading in rows.column_names
        if heading not in (shape, "bbox")
    }
    geometries = shapely.from_wkb(rows[shape].to_pylist()) if shape else None
    return Table(name, cells, range(1, rows.num_rows + 1), "row", geometries, crs)


def _plain_text(cell: str) -> str:
    text = cell.replace("\N{NO-BREAK SPACE}", " ").strip(" \t\r\n\0")
    return "" if text in _NULLS else text


def _as_text(value: Any) -> str:
    match value:
        case str():
            return _plain_text(value)
        case bool():
            return "yes" if value else "no"
        case float():
            return "" if value != value else repr(value).removesuffix(".0")
        case bytes():
            return value.hex()
        case list():
            return ";".join(map(_as_text, value))
    return "" if value is None else str(value)
