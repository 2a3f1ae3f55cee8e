"""CSV files as spreadsheets and feeds save them."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ridgeway_api.errors import InputError
from ridgeway_api.text_files import line_blocks

_DELIMITERS = "\t;,"
_NUMERIC = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_PREAMBLE = 20  # lines in which to look for a header

_Start = tuple[int, str, list[str] | None]  # the lines above the rows, the delimiter, the header


@dataclass(frozen=True)
class CsvTable:
    """The rows of a file, without its title and header."""

    data: bytes  # the whole file, as it was given
    field: str  # for errors
    head: bytes  # the first of `blocks`
    first_line: int  # the number of the first row's line in the file, from 1
    delimiter: str
    header: list[str] | None  # as written

    def cells(self, line: str) -> list[str]:
        """The cells of one line."""
        return _cells(line, self.delimiter)

    def blocks(self) -> Iterator[bytes]:
        """The lines below the header, as `line_blocks` gives them. The first may be empty."""
        yield self.head
        yield from itertools.islice(line_blocks(self.data, self.field), 1, None)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row that is not blank or a comment."""
        lines = (line for block in self.blocks() for line in io.StringIO(block.decode()))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]) and not row[0].startswith("# "):
                    yield self.first_line + reader.line_num - 1, cells
        except csv.Error as error:
            raise InputError(f"line {self.first_line + reader.line_num - 1}: {error}") from None


def read_csv_table(
    data: bytes, is_known: Callable[[str], object], field: str, partial_header: bool = False
) -> CsvTable:
    """Find the encoding, the delimiter and the header, which is a line with two known headings.

    With `partial_header`, fewer will do in a line that has a cell for each of the row below it.
    """
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive or a workbook; save it as CSV", field)
    block = next(line_blocks(data, field), b"")
    lines = [line.decode() for line in block.split(b"\n", _PREAMBLE + 1)[: _PREAMBLE + 1]]
    start, delimiter, header = _find_start(lines, is_known)
    if partial_header and header is None:
        start, delimiter, header = _find_partial_header(lines, is_known) or (start, delimiter, None)
    return CsvTable(data, field, block.split(b"\n", start)[-1], start + 1, delimiter, header)


def plain_heading(heading: str) -> str:
    """A heading in lower case, with one underscore between its words."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def parse_number(cell: str) -> float:
    """A number with a decimal point or comma. Raises `ValueError`."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not _NUMERIC.fullmatch(cell) and not re.fullmatch(r"[-+]?[.,]\d+", cell):
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _find_start(lines: list[str], is_known: Callable[[str], object]) -> _Start:
    """Lines above a header are titles. Without one, only the very first lines of prose are."""
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            if sum(bool(is_known(cell)) for cell in cells) >= 2:
                return number + 1, delimiter, cells
            if _count_numbers(cells) >= 2:
                titles = [bool(re.match(r"\W*[^\W\d]|\W*$", above)) for above in lines[:number]]
                return [*titles, False].index(False), delimiter, None
    return 0, ",", None


def _find_partial_header(lines: list[str], is_known: Callable[[str], object]) -> _Start | None:
    """The line above the first with a number, if it has as many cells and is no mere title."""
    above = None
    for number, line in enumerate(lines):
        delimiter = next((one for one in _DELIMITERS if one in line), ",")
        cells = _cells(line, delimiter)
        if _count_numbers(cells):
            if above is None:
                return None
            header = _cells(lines[above], delimiter)
            is_header = any(map(is_known, header)) or sum(map(bool, header)) >= 3
            return (
                (above + 1, delimiter, header) if is_header and len(header) == len(cells) else None
            )
        above = number if any(cells) else above
    return None


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]
