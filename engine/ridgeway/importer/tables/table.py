"""`Table`, the rows of a file as text, and `Report`, what its user is told about them."""

import importlib
import math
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
        parsed = {"": math.nan}
        for row, cell in enumerate(cells := self.cells[heading]):
            if cell not in parsed:
                try:
                    parsed[cell] = parse_number(cell)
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


@dataclass
class Report:
    """How a network's files were read, and what in them is implausible."""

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
