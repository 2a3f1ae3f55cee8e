"""The columns of a traffic feed as arrays, and the parser of each column's values."""

import datetime
import json
import math
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeway_api import limits
from ridgeway_api.csv_files import parse_number
from ridgeway_api.ids import ZERO_ID, hashed_id, whole_id
from ridgeway_api.times import ZONED_TIMES, TimeParser

IDS = ("from_node", "via_node", "to_node", "way")
NUMBERS = ("lon", "lat", "heading", "speed", "factor", "penalty", "rate", "ttl", "start", "end")
TIMES = ("start", "end")
WORDS = ("direction", "closed")
SCALAR_NAMES = (*IDS, *NUMBERS, *WORDS)
NAMES = (*SCALAR_NAMES, "geometry")
TARGET_NAMES = (*IDS, "lon", "lat", "heading", "direction", "geometry")
DIRECTIONS = {"forward": 1, "backward": 2, "both": 3}

_BOOLEAN_WORDS = dict.fromkeys(("true", "yes", "y", "1", "x", "closed"), 1.0)
_BOOLEAN_WORDS |= dict.fromkeys(("false", "no", "n", "0", "open"), 0.0)


class Columns(dict[str, NDArray[Any]]):
    """The rows of a feed, as an array for each column name.

    A column is created, empty, on first use. An empty cell is 0 in a column of ids, and NaN in any
    other. The column `geometry` only marks the rows that have an entry in `geometries`.
    """

    def __init__(self, count: int, times: TimeParser = ZONED_TIMES) -> None:
        self.count = count
        self.times = times  # parses the times that `put` is given
        self.problems: dict[int, str] = {}  # by row, why it could not be read
        self.geometries: dict[int, str] = {}  # by row
        self.texts: dict[int, str] = {}  # by the number that stands for it, each id that is text

    def __missing__(self, name: str) -> NDArray[Any]:
        self[name] = (
            np.zeros(self.count, np.int64) if name in IDS else np.full(self.count, math.nan)
        )
        return self[name]

    def has(self, name: str) -> NDArray[np.bool_]:
        """Return a mask of the rows that have a value in a column."""
        if name not in self:
            return np.zeros(self.count, np.bool_)
        return np.asarray(self[name] != 0 if name in IDS else ~np.isnan(self[name]))

    def put(self, index: int, cells: Mapping[str, Any]) -> None:
        """Parse values into row `index`. The first that fails is recorded in `problems`."""
        for name, cell in cells.items():
            if cell is not None and not (isinstance(cell, str) and not cell.strip()):
                try:
                    if name == "geometry":
                        self.geometries[index], self[name][index] = _geometry_text(cell), 1
                    elif name in IDS:
                        self[name][index] = parse_own_id(cell, self.texts)
                    else:
                        self[name][index] = parse_cell(name, cell, self.times)
                except ValueError as problem:
                    self.problems.setdefault(index, f"{name} is {str(cell)[:40]!r}, {problem}")

    def refuse_text_ids(self) -> None:
        """Record a problem for each row with an id that OpenStreetMap cannot have given."""
        for name in (name for name in IDS if name in self and self.texts):
            for index in np.flatnonzero(np.isin(self[name], list(self.texts))).tolist():
                text = self.texts[self[name][index]]
                self.problems.setdefault(index, f"{name} is {text[:40]!r}, {_why_no_osm_id(text)}")

    def part(self, start: int, end: int) -> "Columns":
        """Return the rows from `start` to before `end`. They share this feed's arrays."""
        part = Columns(min(end, self.count) - start)
        part.update({name: column[start:end] for name, column in self.items()})
        part.problems = {at - start: why for at, why in self.problems.items() if start <= at < end}
        ids = (part[name].tolist() for name in IDS if name in part and self.texts)
        part.texts = {one: self.texts[one] for some in ids for one in some if one in self.texts}
        rows = np.flatnonzero(part.has("geometry")).tolist()
        part.geometries = {at: self.geometries[start + at] for at in rows}
        return part

    def extend(self, part: "Columns") -> None:
        """Append rows. The arrays grow in place, so no view of them may be in use.

        Rows that could not be read are appended empty, which no check accepts. Only the first
        `limits.ROW_NOTES` of them keep their reason.
        """
        start, bad_rows = self.count, sorted(part.problems)
        for name in dict.fromkeys([*self, *part]):
            column = self[name]
            column.resize(start + part.count, refcheck=False)
            column[start:] = part[name]
            if bad_rows:
                column[start:][bad_rows] = 0 if name in IDS else math.nan
        self.count += part.count
        self.texts |= part.texts
        self.geometries.update((start + at, text) for at, text in part.geometries.items())
        for index in bad_rows[: limits.ROW_NOTES - len(self.problems)]:
            self.problems[start + index] = part.problems[index]


def parse_cell(name: str, cell: Any, times: TimeParser = ZONED_TIMES) -> float:
    """Return the number that column `name` stores for a value, or raise `ValueError`."""
    cell = cell.strip() if isinstance(cell, str) else cell
    if name in TIMES and isinstance(cell, str | datetime.date | np.datetime64):
        cell = times.parse(cell)
    return _PARSERS.get(name, _parse_number)(cell)


def _geometry_text(cell: Any) -> str:
    """Return text as it is, and a mapping or an object with `__geo_interface__` as GeoJSON."""
    if isinstance(cell, str):
        return cell.strip()
    try:
        return json.dumps(dict(getattr(cell, "__geo_interface__", cell)), default=np.ndarray.tolist)
    except (TypeError, ValueError, RecursionError):
        raise ValueError("but must be GeoJSON, WKT or an encoded polyline") from None


def parse_own_id(cell: Any, texts: dict[int, str]) -> int:
    """Return the number for an id of any network, and add it to `texts` if it is 0 or text."""
    try:
        return _parse_id(cell := cell.strip() if isinstance(cell, str) else cell)
    except ValueError:
        is_text = isinstance(cell, str) and len(cell) <= limits.TEXT_ID
        if not is_text and (cell is False or not isinstance(cell, numbers.Real) or cell != 0):
            raise
    number = hashed_id(cell) if is_text and whole_id(cell) != 0 else ZERO_ID
    texts[number] = str(cell)
    return number


def _parse_id(cell: Any) -> int:
    number = whole_id(cell) if isinstance(cell, str) else cell
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        number = int(cell)
    if not isinstance(number, numbers.Integral) or not 0 < abs(int(number)) < 2**63 or cell is True:
        raise ValueError(_why_no_osm_id(cell))
    return int(number)


def _why_no_osm_id(cell: Any) -> str:
    if isinstance(cell, str) and re.fullmatch(r"-?[\d.,]+e\+?\d+", cell, re.IGNORECASE):
        return "which a spreadsheet has rounded; format the column as text and save again"
    return "but must be an OSM id"


def _parse_number(cell: Any) -> float:
    try:
        number = parse_number(cell) if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or isinstance(cell, bool | np.bool_):
        raise ValueError("but must be a finite number")
    return number


def _word_parser(meanings: Mapping[str, float], wanted: str) -> Callable[[Any], float]:
    """Return a parser that accepts only the words in `meanings`."""

    def parse(cell: Any) -> float:
        if (word := str(cell).lower()) not in meanings:
            raise ValueError(f"but must be {wanted}")
        return meanings[word]

    return parse


_PARSERS: dict[str, Callable[[Any], float]] = {
    **dict.fromkeys(IDS, _parse_id),
    "direction": _word_parser(DIRECTIONS, "forward, backward or both"),
    "closed": _word_parser(_BOOLEAN_WORDS, "true or false"),
}
