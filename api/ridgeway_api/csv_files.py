"""Read CSV files with any common encoding and delimiter, and with or without a header."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ridgeway_api.errors import InputError
from ridgeway_api.text_files import is_workbook, line_blocks

_DELIMITERS = "\t;,|"
_NUMERIC = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_SRID = re.compile(r"SRID=\d+$")  # of WKT, whose semicolon is no delimiter
_HEADER_SEARCH_LINES = 20

_IsRow = Callable[[list[str]], bool] | None
_Start = tuple[int, str, list[str] | None]  # lines to skip, the delimiter, the header


@dataclass(frozen=True)
class CsvTable:
    """A CSV file whose delimiter, header and first row have been found."""

    data: bytes  # the whole file, as it was given
    field: str  # for errors
    head: bytes  # the first of `blocks`
    first_line: int  # the number of the first row's line in the file, from 1
    delimiter: str
    header: list[str] | None  # as written

    def cells(self, line: str) -> list[str]:
        """Split one line into its cells."""
        return _split_line(line, self.delimiter)

    def blocks(self) -> Iterator[bytes]:
        """Yield the lines below the header, as `line_blocks` does. The first may be empty."""
        yield self.head
        yield from itertools.islice(line_blocks(self.data, self.field), 1, None)

    def rows(self, blocks: Iterator[bytes] | None = None) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row that is not blank or a comment.

        `blocks` take the place of the table's own, for a file of which it has only the start.
        """
        is_past_end, line = False, self.first_line

        def lines() -> Iterator[str]:
            nonlocal is_past_end
            for block in blocks or self.blocks():
                yield from io.StringIO(block.decode())
            is_past_end = True

        reader = csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if is_past_end:
                    raise csv.Error("a quote is not closed")
                if any(cells := [cell.strip() for cell in row]) and not row[0].startswith("# "):
                    yield line, cells
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise InputError(f"line {line}: {error}", self.field) from None


def read_csv_table(
    data: bytes,
    is_known: Callable[[str], object],
    field: str,
    partial_header: bool = False,
    is_row: _IsRow = None,
) -> CsvTable:
    """Find a file's encoding, delimiter and header, and return it as a table.

    The header is a line with two headings that `is_known` accepts. With `partial_header`, fewer
    will do if the line has as many cells as the row below it. `field` names the file in errors.
    A line is taken for a row, and so ends the search, if it has two numbers or `is_row` accepts it.
    """
    if is_workbook(data):
        raise InputError("a server reads no workbook or zip archive; send it as CSV", field)
    block = next(line_blocks(data, field), b"")
    lines = [
        line.decode()
        for line in block.split(b"\n", _HEADER_SEARCH_LINES + 1)[: _HEADER_SEARCH_LINES + 1]
    ]
    start, delimiter, header = _find_start(lines, is_known, is_row)
    if partial_header and header is None:
        found = _find_partial_header(lines, is_known, is_row)
        start, delimiter, header = found or (start, delimiter, None)
    return CsvTable(data, field, block.split(b"\n", start)[-1], start + 1, delimiter, header)


def plain_heading(heading: str) -> str:
    """Return a heading in lower case, with one underscore between its words."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def parse_number(cell: str) -> float:
    """Parse a number with a decimal point or a decimal comma, or raise `ValueError`."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not _NUMERIC.fullmatch(cell) and not re.fullmatch(r"[-+]?[.,]\d+", cell):
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _find_start(lines: list[str], is_known: Callable[[str], object], is_row: _IsRow) -> _Start:
    """Find where the rows start: below the header, or else at the first line of numbers.

    All lines above a header are skipped as titles. Without a header, only the leading lines that
    are blank or begin with a word are skipped.
    """
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _split_line(line, delimiter)
            if sum(bool(is_known(cell)) for cell in cells) >= 2:
                return number + 1, delimiter, cells
            is_split = len(cells) > 1 and not _SRID.search(cells[0])
            if _count_numbers(cells) >= 2 or (is_row and is_split and is_row(cells)):
                titles = [bool(re.match(r"\W*[^\W\d]|\W*$", above)) for above in lines[:number]]
                return [*titles, False].index(False), delimiter, None
    return 0, ",", None


def _find_partial_header(
    lines: list[str], is_known: Callable[[str], object], is_row: _IsRow
) -> _Start | None:
    """Find a header with fewer than two known headings, or return None.

    It is the last line with content above the first line with a number. It must have as many cells
    as that line, and a known heading or at least three headings, which rules out a title.
    """
    above = None
    for number, line in enumerate(lines):
        delimiter = next((one for one in _DELIMITERS if one in line), ",")
        cells = _split_line(line, delimiter)
        if _count_numbers(cells) or (is_row and is_row(cells)):
            if above is None:
                return None
            header = _split_line(lines[above], delimiter)
            is_header = any(map(is_known, header)) or sum(map(bool, header)) >= 3
            return (
                (above + 1, delimiter, header) if is_header and len(header) == len(cells) else None
            )
        above = number if any(cells) else above
    return None


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell.replace("\N{MINUS SIGN}", "-"))) for cell in cells)


def _split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]
