"""CSV files as spreadsheets and feeds save them."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ridgeway.errors import InputError
from ridgeway.text import decode, unpack

_DELIMITERS = "\t;,"
_NUMERIC = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_PREAMBLE = 20  # lines in which to look for a header


@dataclass(frozen=True)
class Sheet:
    """The rows of a file, without its title and header."""

    body: bytes  # UTF-8; every line ends in a line feed
    first_line: int  # the number of the body's first line in the file, from 1
    delimiter: str
    header: list[str] | None  # known names in their standard form, others as written

    def cells(self, line: str) -> list[str]:
        """The cells of one line."""
        return _cells(line, self.delimiter)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row that is not blank or a comment."""
        lines = io.StringIO(self.body.decode())
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]) and not row[0].startswith("# "):
                    yield self.first_line + reader.line_num - 1, cells
        except csv.Error as error:
            raise InputError(f"line {self.first_line + reader.line_num - 1}: {error}") from None


def read_sheet(data: bytes, names: Mapping[str, str], field: str) -> Sheet:
    """Find the encoding, delimiter and header. `names` maps each spelling to its standard form."""
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive or a workbook; save it as CSV", field)
    text = decode(unpack(data, field)).replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n", _PREAMBLE + 1)[: _PREAMBLE + 1]
    start, delimiter, header = _find_start(lines, names)
    body = text[sum(len(line) + 1 for line in lines[:start]) :].encode(errors="replace")
    return Sheet(body if body.endswith(b"\n") else body + b"\n", start + 1, delimiter, header)


def parse_number(cell: str) -> float:
    """A number with a decimal point or comma. Raises `ValueError`."""
    if not _NUMERIC.fullmatch(cell) and not re.fullmatch(r"[-+]?[.,]\d+", cell):
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _find_start(lines: list[str], names: Mapping[str, str]) -> tuple[int, str, list[str] | None]:
    """Lines above a header are titles. Without one, only the very first lines of prose are."""
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            known = [names.get(re.sub(r"[\W_]+", "_", cell.lower()).strip("_")) for cell in cells]
            if sum(name is not None for name in known) >= 2:
                return number + 1, delimiter, [a or b for a, b in zip(known, cells, strict=True)]
            if sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) >= 2:
                titles = [bool(re.match(r"\W*[^\W\d]|\W*$", above)) for above in lines[:number]]
                return [*titles, False].index(False), delimiter, None
    return 0, ",", None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]
