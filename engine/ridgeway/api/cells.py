"""The columns of a feed, and what one cell of each may hold."""

import datetime
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeway.sheets import parse_number

IDS = ("from_node", "via_node", "to_node", "way")
NUMBERS = ("lon", "lat", "heading", "speed", "factor", "penalty", "rate", "ttl", "start", "end")
WORDS = ("direction", "closed")
NAMES = (*IDS, *NUMBERS, *WORDS)
DIRECTIONS = {"forward": 1, "backward": 2, "both": 3}

_TRUTHS = dict.fromkeys(("true", "yes", "y", "1", "x", "closed"), 1.0)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "0", "open"), 0.0)


class Columns(dict[str, NDArray[Any]]):
    """Arrays by name, made on first use. An empty cell is 0 among ids, and NaN elsewhere."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.problems: dict[int, str] = {}  # of the rows that could not be read

    def __missing__(self, name: str) -> NDArray[Any]:
        self[name] = (
            np.zeros(self.count, np.int64) if name in IDS else np.full(self.count, math.nan)
        )
        return self[name]

    def has(self, name: str) -> NDArray[np.bool_]:
        """Which rows have a cell in a column."""
        if name not in self:
            return np.zeros(self.count, np.bool_)
        return np.asarray(self[name] != 0 if name in IDS else ~np.isnan(self[name]))

    def row(self, index: int) -> dict[str, Any]:
        """The cells of one row, in the form that `put` takes."""
        cells = {name: column.item(index) for name, column in self.items()}
        cells = {n: c for n, c in cells.items() if (c if n in IDS else not math.isnan(c))}
        if "direction" in cells:
            cells["direction"] = list(DIRECTIONS)[int(cells["direction"]) - 1]
        return cells | ({"closed": bool(cells["closed"])} if "closed" in cells else {})

    def put(self, index: int, cells: Mapping[str, Any]) -> None:
        """Fill in one row, or note what is wrong with it."""
        for name, cell in cells.items():
            if cell is not None and not (isinstance(cell, str) and not cell.strip()):
                try:
                    parse = _PARSERS.get(name, _number)
                    self[name][index] = parse(cell.strip() if isinstance(cell, str) else cell)
                except ValueError as problem:
                    self.problems.setdefault(index, f"{name} is {str(cell)[:40]!r}, {problem}")

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        """The rows of several, end to end."""
        whole, start = cls(sum(part.count for part in parts)), 0
        for part in parts:
            for name, column in part.items():
                whole[name][start : start + part.count] = column
            whole.problems |= {start + row: problem for row, problem in part.problems.items()}
            start += part.count
        return whole


def _id(cell: Any) -> int:
    if isinstance(cell, str) and re.fullmatch(r"-?\d{1,19}([.,]0+)?", cell):
        cell = int(re.split("[.,]", cell)[0])
    elif isinstance(cell, str) and re.fullmatch(r"-?[\d.,]+e\+?\d+", cell, re.IGNORECASE):
        raise ValueError(
            "which a spreadsheet has rounded; format the column as text and save again"
        )
    elif isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        cell = int(cell)
    if not isinstance(cell, numbers.Integral) or not 0 < abs(int(cell)) < 2**63 or cell is True:
        raise ValueError("but must be an OSM id")
    return int(cell)


def _number(cell: Any) -> float:
    try:
        number = parse_number(cell) if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or isinstance(cell, bool):
        raise ValueError("but must be a finite number")
    return number


def parse_time(cell: Any) -> float:
    """A Unix time, from a number, a datetime or the text of either. Raises `ValueError`."""
    if isinstance(cell, str) and not re.fullmatch(r"[\d.,]+", cell):
        try:
            cell = datetime.datetime.fromisoformat(cell)
        except ValueError:
            raise ValueError("but must be a Unix time, or such as 2030-01-31T08:00Z") from None
    if not isinstance(cell, datetime.datetime):
        return _number(cell)
    if cell.utcoffset() is None:
        raise ValueError("which has no time zone; end it with Z or an offset such as +01:00")
    return cell.timestamp()


def _word(meanings: Mapping[str, float], wanted: str) -> Callable[[Any], float]:
    def parse(cell: Any) -> float:
        if (word := str(cell).lower()) not in meanings:
            raise ValueError(f"but must be {wanted}")
        return meanings[word]

    return parse


_PARSERS: dict[str, Callable[[Any], float]] = {
    **dict.fromkeys(IDS, _id),
    "start": parse_time,
    "end": parse_time,
    "direction": _word(DIRECTIONS, "forward, backward or both"),
    "closed": _word(_TRUTHS, "true or false"),
}
