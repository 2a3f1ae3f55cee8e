"""Find the coordinates and the label among the columns of a table, and parse coordinates.

Files of stops, files of traces and data frames share these rules.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ridgeway_api.column_names import words_of
from ridgeway_api.csv_files import parse_number

SAMPLE_ROWS = 20  # how many of a table's first rows are looked at to tell its columns

# Without their accents, as `words_of` gives them.
_LON = """lon lng long longitude longitud longitudine lange laenge langengrad laengengrad
    lengtegraad długosc delka dlzka hosszusag долгота довгота 经度 経度"""
_LAT = """lat latitude latitud latitudine breite breitengrad breedtegraad
    szerokosc sirka szelesseg широта 纬度 緯度"""
_AXES = dict.fromkeys(_LON.split(), "lon") | dict.fromkeys(_LAT.split(), "lat")
_UNITS = {"deg", "degree", "degrees", "decimal", "dd", "in", "wgs", "84", "wgs84", "epsg", "4326"}
_UNITS |= {"geograficzna"}  # which follows the Polish names
_BESIDE_XY = {"coord", "coordinate", "point", "pos", "gps"}
_BOTH = {
    **{lat + lon: "lat,lon" for lat in _LAT.split() for lon in _LON.split()},
    **{lon + lat: "lon,lat" for lat in _LAT.split() for lon in _LON.split()},
    **dict.fromkeys(("wkt", "geometry", "geom", "thegeom", "xy"), "lon,lat"),
}
_NAMES = "name", "label", "title"

_WKT_POINT = re.compile(r"(?:SRID=4326;\s*)?POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.I)
_DEGREES = re.compile(
    r"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>\d+(?:[.,]\d+)?)\s*
    (?:[°º]\s*(?:(?P<minutes>[0-5]?\d(?:[.,]\d+)?)\s*['\u2032\u2019]\s*
    (?:(?P<seconds>[0-5]?\d(?:[.,]\d+)?)\s*(?:["\u2033\u201d]|'')\s*)?)?)?(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_PLAIN_MARKS = str.maketrans("\u2212\u2013\uff0d\uff0e", "---.")  # typographic and full-width
_BETWEEN_COORDINATES = r"\s*;\s*", r"\s*,\s+", r"(?<=[NSEW])\s+", ",", r"\s+"


class Coordinates(NamedTuple):
    """The positions of the columns that hold a point. They are equal if one column holds both."""

    lon: int
    lat: int
    is_lon_first: bool = False  # of two numbers in one column

    def read(self, cells: Sequence[Any]) -> tuple[float, float]:
        """Return a row's longitude and latitude, or raise a `ValueError` with the cause."""
        if self.lon == self.lat:
            return parse_point(cells[self.lon], self.is_lon_first)
        return parse_degrees(cells[self.lon], "longitude"), parse_degrees(
            cells[self.lat], "latitude"
        )


def axis_of(heading: str) -> str:
    """Return what a heading names: "lon", "lat", both as "lon,lat" or "lat,lon", or else "".

    Examples are `stop_lat`, `Latitude (deg)`, `Y`, `LatLng` and `WKT`.
    """
    words = _words(heading)
    if both := _BOTH.get("".join(words)) or _BOTH.get("".join(words[-2:])):
        return both
    if (rest := [word for word in words if word not in _BESIDE_XY]) in (["x"], ["y"]):
        return "lon" if rest == ["x"] else "lat"
    if not 0 < len(words) <= 2:
        return ""
    is_numbered = words[-1].isdigit() or words[-1] in ("n", "e")
    return _AXES.get(words[0] if is_numbered else words[-1], "")


def is_point_heading(heading: str) -> bool:
    """Return whether a heading is usual in a table of points."""
    return bool(axis_of(heading)) or "".join(words_of(heading)) in (*_NAMES, "id")


def find_coordinates(
    header: Sequence[str], sample: Sequence[Sequence[Any]] = ()
) -> Coordinates | None:
    """Return the columns of a table's points, or None. A doubt raises `ValueError`.

    Two columns have precedence over one with both coordinates, and a plain `lon` over one such as
    `dest_lon`. If no heading tells, a column is sought whose cells in `sample` are points.
    """
    axes = [*map(axis_of, header)]
    lons, lats = ([at for at, one in enumerate(axes) if one == axis] for axis in ("lon", "lat"))
    if lons and lats:
        return Coordinates(_choose(header, lons, "lon"), _choose(header, lats, "lat"))
    both = [at for at, axis in enumerate(axes) if "," in axis] or [
        at
        for at in range(len(header))
        if any(at < len(row) and is_point(row[at]) for row in sample)
    ]
    if not both:
        return None
    at = _choose(header, both, "geometry")
    return Coordinates(at, at, axes[at] == "lon,lat")


def find_label(
    header: Sequence[str], rows: Sequence[Sequence[str]], taken: Sequence[int]
) -> int | None:
    """Return the column that names a table's points, or None. The columns `taken` cannot.

    It is one called `name`, or else one such as `stop_name`, the first of text, or an id.
    """
    free = {
        at: words_of(one) for at, one in enumerate(header) if at not in taken and not axis_of(one)
    }
    cells = {at: [row[at] for row in rows if at < len(row) and row[at]] for at in free}
    filled = [at for at in free if cells[at]]
    choices = (
        *(at for at in filled if "".join(free[at]) in _NAMES),
        *(at for at in filled if free[at][-1] in _NAMES),
        *(at for at in filled if any(map(_is_text, cells[at]))),
        *(at for at in filled if free[at][-1] in ("id", "no", "nr", "number")),
        *(at for at in filled if at == 0 and (header[0] or not any(header))),
    )
    return choices[0] if choices else None


def parse_degrees(given: Any, axis: str) -> float:
    """Return a "longitude" or a "latitude" from a number, or from text such as `8°36'W`."""
    try:
        degrees = float(given)
    except (TypeError, ValueError, OverflowError):
        degrees = _parse_angle(given, axis) if isinstance(given, str) else math.nan
    if not math.isfinite(degrees) or isinstance(given, bool):
        if given is None or (isinstance(given, str) and not given):
            raise ValueError(f"the {axis} is missing")
        raise ValueError(f"the {axis} is {str(given)[:40]!r}, but must be a number of degrees")
    return degrees


def parse_point(given: Any, is_lon_first: bool = False) -> tuple[float, float]:
    """Return the longitude and latitude of WKT, or of two coordinates in one text.

    Those are `lat, lon`, as maps show them, unless `is_lon_first` is set, they are in square
    brackets as in GeoJSON, or letters tell their hemispheres.
    """
    text = "" if given is None else str(given).strip()
    if wkt := _WKT_POINT.fullmatch(text[:200]):
        return parse_degrees(wkt[1], "longitude"), parse_degrees(wkt[2], "latitude")
    for separator in _BETWEEN_COORDINATES if len(text) < 200 else ():
        if len(parts := re.split(separator, text.strip("()[] "))) == 2:
            is_east, is_north = (any(one in parts[0] for one in both) for both in ("EW", "NS"))
            in_order = is_east or (not is_north and (is_lon_first or text.startswith("[")))
            lon, lat = parts if in_order else parts[::-1]
            return parse_degrees(lon, "longitude"), parse_degrees(lat, "latitude")
    if not text:
        raise ValueError("the point is missing")
    raise ValueError(
        f"the point is {text[:40]!r}, but must be `lat, lon` or a WKT POINT in degrees"
    )


def is_point(cell: Any) -> bool:
    """Return whether a cell is plainly a point: WKT, or two coordinates with decimals or `°`."""
    if not isinstance(cell := getattr(cell, "wkt", cell), str):  # of a shapely point
        return False
    try:
        parse_point(cell)
    except ValueError:
        return False
    return cell[0].isalpha() or len(re.findall(r"\d[.,]\d|°", cell)) >= 2


def _words(heading: str) -> list[str]:
    """Return a heading's words without its unit. A text with other delimiters is no heading."""
    is_line = ";" in heading or "\t" in heading
    return [] if is_line else [word for word in words_of(heading) if word and word not in _UNITS]


def _choose(header: Sequence[str], columns: list[int], name: str) -> int:
    """Return the one column that is meant, of those whose headings name the same thing."""
    plain = [at for at in columns if len(_words(header[at])) == 1 and axis_of(header[at])]
    exact = [at for at in plain if _words(header[at])[0] not in ("x", "y")]
    if len(best := exact or plain or columns) > 1:
        headings = " and ".join(repr(header[at][:60]) for at in best[:5])
        raise ValueError(f"the columns {headings} could each be meant; name only one `{name}`")
    return best[0]


def _parse_angle(text: str, axis: str) -> float:
    """Return the degrees of a text with a decimal comma, minutes or a hemisphere; or else NaN."""
    found = _DEGREES.fullmatch(text.strip()[:100].translate(_PLAIN_MARKS))
    if not found:
        return math.nan
    side = (found["before"] or "") + (found["after"] or "")
    if side and (found["sign"] or side not in (("E", "W") if axis == "longitude" else ("N", "S"))):
        return math.nan
    degrees, minutes, seconds = (
        parse_number(found[n] or "0") for n in ("degrees", "minutes", "seconds")
    )
    sign = -1 if found["sign"] == "-" or side in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _is_text(cell: str) -> bool:
    return any(map(str.isalpha, cell))
