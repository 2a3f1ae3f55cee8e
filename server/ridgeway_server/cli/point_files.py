"""Read named points from CSV files, workbooks or GeoJSON."""

import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ridgeway_api import limits
from ridgeway_api.csv_files import CsvTable, read_csv_table
from ridgeway_api.errors import InputError
from ridgeway_api.point_columns import (
    SAMPLE_ROWS,
    Coordinates,
    axis_of,
    find_coordinates,
    find_label,
    is_point,
    is_point_heading,
    parse_degrees,
)
from ridgeway_api.text_files import (
    check_file_size,
    decode,
    decompress,
    read_file,
    read_json,
    text_start,
)
from ridgeway_api.user_files import UserFile
from ridgeway_api.waypoints import why_off_earth
from ridgeway_server.cli.output import print_warning, printable

_PROBLEMS_SHOWN = 100


class NamedPoint(NamedTuple):
    """A point of a file. One that has no name there is named by its position, from 1."""

    name: str
    location: tuple[float, float]


class Entry(NamedTuple):
    """A row or a feature of a file, which is a point or has a problem."""

    where: str  # such as "stops.csv, line 3"
    label: str
    location: tuple[float, float] | None
    problem: str = ""


def read_entries(path: Path, encoding: str | None = None) -> list[Entry]:
    """Return the rows or features of a file. In CSV without a header, longitude comes first."""
    most = limits.POINT_FILE_BYTES
    data = (
        sys.stdin.buffer.read(most + 1) if str(path) == "-" else read_file(path, "points", most + 1)
    )
    file = UserFile(str(path), "points", is_point_heading, encoding, print_warning)
    data = file.text(decompress(data, "points", most))
    check_file_size(len(data), "points", most)
    is_json = re.match(r"(\[\s*)?\{", text_start(data))
    entries = []
    for entry in _from_geojson(path, decode(data)) if is_json else _from_csv(path, data):
        problem = why_off_earth(*entry.location) if entry.location else ""
        entries.append(entry._replace(location=None, problem=problem) if problem else entry)
    if not entries:
        raise InputError(f"{path} holds no points", "points")
    return entries


def named_points(entries: Sequence[Entry]) -> list[NamedPoint]:
    """Return the points among some entries."""
    numbered = enumerate(entries, 1)
    return [NamedPoint(one.label or str(at), one.location) for at, one in numbered if one.location]


def refuse_bad_entries(entries: Sequence[Entry]) -> None:
    """Raise an `InputError` with a line for each entry that has a problem, if any has."""
    if bad := [entry for entry in entries if entry.problem]:
        lines = [
            f"{one.where}{f', {one.label[:60]!r}' if one.label else ''}: {one.problem}"
            for one in bad[:_PROBLEMS_SHOWN]
        ]
        if len(bad) > len(lines):
            lines.append(f"and {len(bad) - len(lines):,} more")
        raise InputError("\n".join(map(printable, lines)), "points")


def _from_geojson(path: Path, text: str) -> Iterator[Entry]:
    whole = read_json(path, text)
    features = whole if isinstance(whole, list) else whole.get("features", [whole])
    if not isinstance(features, list):
        raise InputError(f"{path} is no GeoJSON Feature or FeatureCollection", "points")
    for number, (feature, label) in enumerate(zip(features, _labels(features), strict=True), 1):
        where = f"{path}, feature {number}"
        try:
            geometry = feature.get("geometry", feature)
            positions = {"Point": [geometry["coordinates"]], "MultiPoint": geometry["coordinates"]}
            pairs = [(one[0], one[1]) for one in positions[geometry["type"]] if type(one) is list]
            if not pairs or len(pairs) < len(positions[geometry["type"]]):
                raise TypeError
        except (LookupError, TypeError, AttributeError):
            yield Entry(where, label, None, "it is no GeoJSON Point")
        else:
            yield from (_entry(where, label, Coordinates(0, 1), pair) for pair in pairs)


def _labels(features: list[Any]) -> list[str]:
    """Return the label of each feature. Its properties and its id count as columns."""
    fields = []
    for feature in features:
        own = feature if isinstance(feature, dict) else {}
        properties = own["properties"] if isinstance(own.get("properties"), dict) else {}
        values = (properties | {"id": properties.get("id", own.get("id"))}).items()
        fields.append({key: str(v).strip() for key, v in values if type(v) in (str, int, float)})
    keys = list(dict.fromkeys(key for own in fields for key in own))
    limits.check(len(keys), limits.COLUMNS, "properties", "points")
    sample = [[own.get(key, "") for key in keys] for own in fields[:SAMPLE_ROWS]]
    at = find_label(keys, sample, ())
    return [
        own.get("id", "") if at is None else own.get(keys[at], own.get("id", "")) for own in fields
    ]


def _from_csv(path: Path, data: bytes) -> Iterator[Entry]:
    table = read_csv_table(data, is_point_heading, "points", is_row=_has_point)
    try:
        header, rows = _header_and_rows(table)
        limits.check(len(header), limits.COLUMNS, "columns", "points")
        sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
        columns = find_coordinates(header, sample) if header else None
    except ValueError as problem:
        raise InputError(f"{path}: {problem}", "points") from None
    if not rows:
        return
    if columns is None:
        columns = _guess_coordinates(path, header, sample)
        if table.first_line > 1 and any(data.splitlines()[: table.first_line - 1]):
            print_warning(f"{path}: no heading names the coordinates, so {_describe(columns)}")
    width = len(header) or max(map(len, sample))
    label = find_label(header or [""] * width, [cells for _, cells in rows], columns[:2])
    for line, cells in rows:
        where, row = f"{path}, line {line}", cells + [""] * (width - len(cells))
        name = "" if label is None else " ".join(row[label].split())
        if header and any(cells[width:]):
            yield Entry(where, name, None, f"it has {len(cells)} cells, but the header has {width}")
        elif cells != header:  # of files that were joined
            yield _entry(where, name, columns, row)


def _header_and_rows(table: CsvTable) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Return a file's header, which may be empty or have no usual heading, and its rows."""
    rows = list(table.rows())
    if table.header or not rows:
        return table.header or [], rows
    above = table.data.decode("utf-8-sig").splitlines()[: table.first_line - 1]
    for number, cells in enumerate(map(table.cells, above), 1):
        if len(cells) >= len(rows[0][1]) and sum(map(bool, cells)) >= 2:
            between = enumerate(map(table.cells, above[number:]), number + 1)
            return cells, [*((line, row) for line, row in between if any(row)), *rows]
    is_heading = len(rows[0][1]) == 1 and not re.search(r"\d", rows[0][1][0])
    return (rows[0][1], rows[1:]) if is_heading else ([], rows)


def _has_point(cells: list[str]) -> bool:
    """Return whether a line is a row: it has a point in one cell, or two coordinates."""
    return any(map(is_point, cells)) or len(_numeric_columns(cells)) >= 2


def _guess_coordinates(path: Path, header: list[str], sample: list[list[str]]) -> Coordinates:
    """Return the columns of the coordinates, where no heading names them.

    They are the first two numbers with decimals, or else the last two numbers.
    """
    with contextlib.suppress(ValueError):
        if columns := find_coordinates([""] * max(map(len, sample)), sample):
            return columns
    for cells in sample if not any(map(axis_of, header)) else ():
        numeric = _numeric_columns(cells)
        decimal = [at for at in numeric if not cells[at].lstrip("+-").isdecimal()]
        if len(numeric) >= 2:
            lon, lat = decimal[:2] if len(decimal) >= 2 else numeric[-2:]
            return Coordinates(lon, lat)
    found = f", but it has {', '.join(header)[:200]}" if header else ""
    problem = f"expected a longitude and a latitude in degrees, as in `name,lon,lat`{found}"
    raise InputError(f"{path}: {problem}", "points")


def _numeric_columns(cells: list[str]) -> list[int]:
    columns = []
    for at, cell in enumerate(cells):
        with contextlib.suppress(ValueError):
            parse_degrees(cell, "longitude")
            columns.append(at)
    return columns


def _describe(columns: Coordinates) -> str:
    if columns.lon == columns.lat:
        return f"column {columns.lon + 1} is read as the points"
    return f"columns {columns.lon + 1} and {columns.lat + 1} are read as longitude and latitude"


def _entry(where: str, label: str, columns: Coordinates, cells: Sequence[Any]) -> Entry:
    try:
        return Entry(where, label, columns.read(cells))
    except ValueError as problem:
        return Entry(where, label, None, str(problem))
