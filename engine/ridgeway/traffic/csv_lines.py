"""Splits the lines of a CSV file into numbers.

A kernel reads the *plain* lines, which hold only unsigned numbers. The caller reads the others.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Bools, Bytes, Floats, Int64s
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway_api import limits
from ridgeway_api.csv_files import CsvTable
from ridgeway_api.errors import LimitError

IGNORED, ID, NUMBER, TEXT = range(4)  # how a column is read; a line with any `TEXT` is not plain
_NEWLINE, _QUOTE, _SPACE, _DOT, _COMMA, _ZERO, _NINE = b'\n" .,09'
# A line that starts with `#` is a comment, unless that is a spreadsheet's error such as `#N/A`.
_COMMENT = re.compile(r"\s*#(?!N/A|#+[,;\t]|[A-Z/]+0?[!?])")


class Lines(NamedTuple):
    """Some consecutive lines of a file."""

    first_line: int  # its number in the file
    text: bytes
    width: int  # the number of fields that a line must have; 0 allows three or more
    values: Int64s  # by column and plain line: an id or 0, or the bits of a float or of NaN
    starts: Int64s
    plain: Bools

    def others(self, table: CsvTable) -> Iterator[tuple[int, list[str] | None, str | None]]:
        """Yield the index of each other line, its cells, and what is wrong with their number.

        A blank line and a comment have no cells.
        """
        for index in np.flatnonzero(~self.plain).tolist():
            line = self.text[self.starts[index] : self.starts[index + 1] - 1].decode()
            cells = table.cells(line)
            if not any(cells) or _COMMENT.match(line):
                yield index, None, None
            else:
                yield index, cells, _shape_problem(self.width, line, cells)


class _LineFormat(NamedTuple):
    """How the kernel splits a line and reads its fields."""

    delimiter: int
    kinds: Int64s  # for each column: `IGNORED`, `ID`, `NUMBER` or `TEXT`
    width: int  # the number of fields that a line must have; 0 allows three or more


class _ParsedLines(NamedTuple):
    """The kernel's output. `ids` and `numbers` are two views of the same memory."""

    ids: Int64s  # by [column, line]
    numbers: Floats  # by [column, line]
    starts: Int64s  # the offset of each line in the text, and then the end of the last
    plain: Bools  # whether the kernel could read the line; if not, its values are meaningless


def read_lines(table: CsvTable, kinds: list[int], width: int, most: int) -> Iterator[Lines]:
    """Yield the lines below a file's header, at most so many at a time."""
    first_line, line_format = (
        table.first_line,
        _LineFormat(ord(table.delimiter), np.array(kinds), width),
    )
    line_counts = _count_lines(table)
    for block, remaining in zip(table.blocks(), line_counts, strict=True):
        while remaining:
            count = min(remaining, most)
            values, starts = np.empty((len(kinds), count), np.int64), np.empty(count + 1, np.int64)
            parsed = _ParsedLines(values, values.view(np.float64), starts, np.empty(count, bool))
            _read_plain_lines(np.frombuffer(block, np.uint8), line_format, parsed)
            yield Lines(first_line, block, width, values, starts, parsed.plain)
            block, remaining, first_line = (
                block[starts[-1] :],
                remaining - count,
                first_line + count,
            )


def _count_lines(table: CsvTable) -> list[int]:
    """Return the number of lines in each block of the file.

    This pass refuses a file that is too long or damaged before any row is parsed.
    """
    counts, total = [], 0
    for block in table.blocks():
        counts.append(int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE)))
        total += counts[-1]
        if total > limits.FEED_ROWS:
            problem = f"the file has too many lines; the limit is {limits.FEED_ROWS:,} rows"
            raise LimitError(problem, "feed")
    return counts


def _shape_problem(width: int, line: str, row: list[str]) -> str | None:
    """Return what is wrong with the quotes or the number of fields of a line, or None."""
    if line.count('"') % 2 and len(row) < (width or 4):
        return "a quote is not closed"
    if width and any(row[width:]):
        return f"the line has {len(row)} cells, but the header has {width}"
    if len(row) < (width or 3):
        return f"the line is cut short: it has {len(row)} of {width or 3} cells"
    return None


@kernel
def _read_plain_lines(text: Bytes, line_format: _LineFormat, parsed: _ParsedLines) -> None:
    """Parse `len(parsed.plain)` lines into `parsed`. Each must end in a newline."""
    delimiter, kinds, width = line_format
    ids, numbers, starts, plain = parsed
    at = int64(0)
    for line in range(len(plain)):
        starts[line], column, is_plain = at, 0, True
        while column == 0 or text[at - 1] != _NEWLINE:
            digits, decimals, is_number, at = _read_field(text, at, delimiter)
            kind = kinds[column] if column < len(kinds) else IGNORED
            if kind == ID:
                ids[column, line] = max(digits, 0)
                is_plain &= (
                    is_number and decimals < 0 and digits != 0 and (column > 0 or digits > 0)
                )
            elif kind != IGNORED:
                numbers[column, line] = digits / 10.0 ** max(decimals, 0) if digits >= 0 else np.nan
                is_plain &= is_number and (digits < 0 or (kind == NUMBER and digits < 2**53))
            column += 1
        for absent in range(column, len(kinds)):
            is_plain &= kinds[absent] != ID
            numbers[absent, line] = np.nan
        plain[line] = is_plain and (column == width if width else column >= 3)
        if kinds[0] != ID and at - starts[line] <= 4 * column:
            plain[line] = False  # it may be blank
    starts[len(plain)] = at


@inlined
def _read_field(text: Bytes, at: int, delimiter: int) -> tuple[int, int, bool, int]:
    """Parse the field that starts at offset `at` as an unsigned decimal number.

    Returns its digits as one integer (-1 if it has none), the number of digits after the decimal
    mark (-1 without a mark), whether the field holds nothing but that number, spaces and quotes,
    and the offset of the next field.
    """
    digits, decimals, count = int64(0), int64(-1), 0
    is_number, quoted, ended = True, False, False
    while text[at] != _NEWLINE and (quoted or text[at] != delimiter):
        letter = text[at]
        if _ZERO <= letter <= _NINE:
            digits = 10 * digits + int64(letter) - _ZERO
            count += 1
            decimals += decimals >= 0
            is_number &= not ended and count <= 18
        elif (letter == _DOT or letter == _COMMA) and decimals < 0 and count > 0:  # noqa: SIM109
            decimals = 0
        else:
            quoted ^= letter == _QUOTE
            is_number &= (letter == _QUOTE) | (letter == _SPACE)
            ended = count > 0
        at += 1
    return digits if count else -1, decimals, is_number and not quoted, at + 1
