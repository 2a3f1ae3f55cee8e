"""Read named points from CSV or GeoJSON files."""

import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ridgeway_api.column_names import words_of
from ridgeway_api.csv_files import parse_number, plain_heading, read_csv_table
from ridgeway_api.errors import InputError
from ridgeway_api.text_files import decode, decompress, read_file
from ridgeway_api.values import has_boolean

_AXES = dict.fromkeys(("lon", "lng", "long", "longitude"), "lon")
_AXES |= dict.fromkeys(("lat", "latitude"), "lat")
_SPELLINGS = {
    **dict.fromkeys(("name", "label", "title"), "name"),
    "id": "id",
}


class NamedPoint(NamedTuple):
    """A point of a file. One that has no name there is named by its position, from 1."""

    name: str
    location: tuple[float, float]


def read_points(path: Path) -> list[NamedPoint]:
    """Return the points of a file, or of standard input for `-`.

    In CSV without a header, longitude comes before latitude.
    """
    data = sys.stdin.buffer.read() if str(path) == "-" else read_file(path, "points")
    data = decompress(data, "points")
    is_json = decode(data[:200]).lstrip().startswith("{")
    points = _from_geojson(path, decode(data)) if is_json else _from_csv(path, data)
    if not points:
        raise InputError(f"{path} holds no points", "points")
    return [NamedPoint(name or str(number), at) for number, (name, at) in enumerate(points, 1)]


def read_json(path: Path, text: str | None = None) -> Any:
    """Parse a JSON file in any common encoding, or its `text` if that has been read already."""
    try:
        return json.loads(text or decode(decompress(read_file(path, "file"), "file")))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def escape_formula(name: str) -> str:
    """Return a name as a CSV cell that no spreadsheet takes for a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(tuple("=+-@\t\r")) else name


def _from_geojson(path: Path, text: str) -> list[NamedPoint]:
    whole, points = read_json(path, text), []
    try:
        for feature in whole.get("features", [whole]):
            geometry = feature.get("geometry", feature)
            properties = feature.get("properties") or {}
            name = properties.get("name", properties.get("id", feature.get("id")))
            positions = {"Point": [geometry["coordinates"]], "MultiPoint": geometry["coordinates"]}
            for lon, lat, *_ in positions[geometry["type"]]:
                if has_boolean([lon, lat]):
                    raise TypeError
                points.append(
                    NamedPoint("" if name is None else str(name), (float(lon), float(lat)))
                )
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{path}: feature {len(points) + 1} is no GeoJSON Point") from None
    return points


def _from_csv(path: Path, data: bytes) -> list[NamedPoint]:
    table, points = read_csv_table(data, _column_name, "points"), []
    names = _column_names(path, table.header or ())
    for number, cells in table.rows():
        named = dict(zip(names or _guess_header(cells), cells, strict=False))
        try:
            if table.header and any(cells[len(table.header) :]):
                raise ValueError
            location = parse_number(named["lon"]), parse_number(named["lat"])
        except (KeyError, ValueError):
            problem = "expected a longitude and a latitude in degrees, as in `name,lon,lat`"
            raise InputError(f"{path}, line {number}: {problem}", "points") from None
        points.append(NamedPoint(named.get("name", named.get("id", "")), location))
    return points


def axis_of(heading: str) -> str:
    """Return "lon" or "lat" for a heading such as `stop_lat`, `Latitude (deg)` or `Y`; else ""."""
    words = [word for word in words_of(heading) if word not in ("deg", "degrees", "wgs", "84")]
    if len(words) == 1 and words[0] in ("x", "y"):
        return "lon" if words == ["x"] else "lat"
    return _AXES.get(words[-1], "") if 0 < len(words) <= 2 else ""


def _column_name(heading: str) -> str:
    return axis_of(heading) or _SPELLINGS.get(plain_heading(heading), "")


def _column_names(path: Path, header: Sequence[str]) -> list[str]:
    """Return the name of each column. A plain `lon` has precedence over one such as `dest_lon`."""
    names = [_column_name(heading) for heading in header]
    for axis in ("lon", "lat"):
        columns = [at for at, name in enumerate(names) if name == axis]
        plain = [at for at in columns if plain_heading(header[at]) in (*_AXES, "x", "y")]
        if len(columns) > 1 and not plain:
            headings = " and ".join(repr(header[at]) for at in columns)
            problem = f"the columns {headings} could each be meant; name one of them `{axis}`"
            raise InputError(f"{path}: {problem}", "points")
        for at in set(columns) - set(plain or columns):
            names[at] = ""
    return names


def _guess_header(cells: list[str]) -> list[str]:
    """Return the column name of each cell in a row of a file without a header.

    The coordinates are the first two numbers with decimals, or else the last two numbers. The first
    other cell is the name.
    """
    numeric = [at for at, cell in enumerate(cells) if re.fullmatch(r"[-+]?\d+([.,]\d+)?", cell)]
    decimal = [at for at in numeric if not cells[at].lstrip("+-").isdecimal()]
    roles = dict(
        zip(decimal[:2] if len(decimal) > 1 else numeric[-2:], ("lon", "lat"), strict=False)
    )
    other_names = iter(["name"])
    return [roles.get(at) or next(other_names, "") for at in range(len(cells))]
