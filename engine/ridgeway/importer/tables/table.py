"""`Table`, the rows of a file as text, and `Report`, what its user is told about them."""

import importlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeway.runtime.arrays import Bools, Floats
from ridgeway_api.column_names import words_of
from ridgeway_api.csv_files import parse_number
from ridgeway_api.errors import InputError

Geometries = NDArray[Any]  # of shapely's objects, or None
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([ .,]\d{3})+([.,]\d+)?")
_DECIMAL_MARK = re.compile(r"([.,])(?:\d\d?|\d{4,})$|^-?0([.,])")


def geo_library(name: str) -> Any:
    """Return a module of the extra `geo`, or raise an error that says how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        problem = f"reading this map needs {name.partition('.')[0]}; install Ridgeway with its "
        raise InputError(f"{problem}extra `geo`, as by pip install '.[geo]'", "map") from None


def plain(heading: str) -> str:
    """Return a heading in lower case, without accents, spaces or punctuation."""
    return "".join(words_of(heading))


@dataclass
class Table:
    """Rows with named columns. An empty or missing value is ""."""

    name: str  # for messages
    cells: dict[str, list[str]]  # by heading
    numbers: Sequence[int]  # by row, its line in a text file or its number in another
    row_word: str = "row"
    geometries: Geometries | None = None  # of a GIS file; a text file has them among its cells
    crs: str | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def find(self, names: Iterable[str]) -> str | None:
        """Return the heading that spells the first possible of some names, or None."""
        headings = {plain(heading): heading for heading in reversed(self.cells)}
        return next((headings[plain(name)] for name in names if plain(name) in headings), None)

    def column(self, name: str) -> list[str]:
        """Return the cells under a name in any spelling. They are empty if there is none."""
        return self.cells[heading] if (heading := self.find([name])) else [""] * len(self)

    def require(self, *names: str) -> None:
        """Raise `InputError` unless the table has all these columns."""
        if missing := [name for name in names if not self.find([name])]:
            raise InputError(f"{self.name} has no column {', '.join(missing)}", "map")

    def floats(self, heading: str) -> Floats:
        """Return a column's numbers, with NaN for an empty cell. Raises for any other text."""
        parsed, cells = {"": math.nan}, self.cells[heading]
        separator = _thousands_separator({*cells})
        for row, cell in enumerate(cells):
            if cell not in parsed:
                try:
                    is_grouped = _GROUPED.fullmatch(cell)
                    digits = re.sub(f"[ {separator}]", "", cell) if is_grouped else cell
                    parsed[cell] = parse_number(digits)
                except ValueError:
                    raise self.bad_cell(row, heading, "a number") from None
        return np.fromiter(map(parsed.__getitem__, cells), np.float64, len(cells))

    def where(self, row: int) -> str:
        """Return words that name a row, such as `edges.csv, line 7`."""
        return f"{self.name}, {self.row_word} {self.numbers[row]}"

    def bad_cell(self, row: int, heading: str, wanted: str) -> InputError:
        """Return the error for a value that cannot be read."""
        cell = self.cells[heading][row]
        found = f"is {cell[:40]!r}" if cell else "is empty"
        return InputError(f"{self.where(row)}: {heading} {found}, but must be {wanted}", "map")


def _thousands_separator(cells: set[str]) -> str:
    """Return the mark that is not the decimal one, if some numbers show which is, or else ""."""
    marks = {found[1] or found[2] for found in map(_DECIMAL_MARK.search, cells) if found}
    return "".join({".", ","} - marks) if len(marks) == 1 else ""


@dataclass
class Report:
    """How a network's files were read, and what in them is implausible."""

    origin: str = "table"  # as in `Network`
    columns: dict[str, str] = field(default_factory=dict)  # by role, what was taken for it
    warnings: list[str] = field(default_factory=list)

    def warn_of_rows(self, table: Table, rows: Bools, problem: str) -> None:
        """Add a warning if any rows are marked, with their number and the first of them."""
        if count := int(np.count_nonzero(rows)):
            first = table.where(int(np.argmax(rows)))
            self.warnings.append(f"{count:,} of {len(table):,} rows {problem}, such as {first}")


def some_of(values: Iterable[str], most: int = 6) -> str:
    """Return the first few of some texts, quoted, for a message."""
    listed = list(dict.fromkeys(values))
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(repr(text[:60]) for text in listed[:most]) + more
