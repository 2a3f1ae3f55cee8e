"""Reads traffic files: CSV with a header, or OSRM's two forms without one.

A kernel reads the lines that hold only unsigned numbers. Python reads the others, and describes
their mistakes.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Bools, Bytes, Floats, Int64s
from ridgeway.runtime.jit import inlined, int64, kernel
from ridgeway.traffic.csv_header import OSRM_SPEEDS, OSRM_TURNS, CsvLayout, is_known, read_header
from ridgeway.traffic.matching import are_adjacent
from ridgeway_api import limits
from ridgeway_api.column_names import Column
from ridgeway_api.csv_files import CsvTable, read_csv_table
from ridgeway_api.errors import InputError, LimitError
from ridgeway_api.feed_columns import IDS, NUMBERS, Columns

_IGNORED, _ID, _NUMBER, _TEXT = range(4)
_NEWLINE, _QUOTE, _SPACE, _DOT, _COMMA, _ZERO, _NINE = b'\n" .,09'
# A line that starts with `#` is a comment, unless that is a spreadsheet's error such as `#N/A`.
_COMMENT = re.compile(r"\s*#(?!N/A|#+[,;\t]|[A-Z/]+0?[!?])")
_FIELDS_PER_PART = 2**18
_SAMPLE_BYTES = 8192


class _LineFormat(NamedTuple):
    """How the kernel splits a line and reads its fields."""

    delimiter: int
    kinds: Int64s  # for each column: `_IGNORED`, `_ID`, `_NUMBER` or `_TEXT`
    width: int  # the number of fields that a line must have; 0 allows three or more


class _ParsedLines(NamedTuple):
    """The kernel's output. `ids` and `numbers` are two views of the same memory."""

    ids: Int64s  # by [column, line]
    numbers: Floats  # by [column, line]
    starts: Int64s  # the offset of each line in the text, and then the end of the last
    plain: Bools  # whether the kernel could read the line; if not, its values are meaningless


def read_csv(
    data: bytes, network: Network, warnings: list[str], targets_only: bool
) -> Iterator[tuple[Columns, Int64s]]:
    """Yield a file's rows in parts of some thousands, with the line number of each row.

    Warnings about the header are appended to `warnings`. With `targets_only`, a file with a header
    has only the columns read that name a road.
    """
    table = read_csv_table(data, is_known, "feed", partial_header=True)
    sample = [
        table.cells(line)
        for line in table.head[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:-1]
    ]
    osrm_form = _guess_osrm_form(sample, network)
    if table.header:
        layout = read_header(table.header, sample, osrm_form, targets_only)
    else:
        layout = CsvLayout([Column(name) for name in osrm_form])
    warnings += layout.warnings
    line_counts = _count_lines(table)
    first_line, max_lines = table.first_line, _FIELDS_PER_PART // len(layout.columns)
    for block, remaining in zip(table.blocks(), line_counts, strict=True):
        while remaining:
            line_count = min(remaining, max_lines)
            columns, lines, end = _read_lines(table, layout, block, line_count)
            yield columns, lines + first_line
            block, remaining = block[end:], remaining - line_count
            first_line += line_count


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


def _read_lines(
    table: CsvTable, layout: CsvLayout, text: bytes, line_count: int
) -> tuple[Columns, Int64s, int]:
    """Parse the first `line_count` lines of `text`, skipping blank lines and comments.

    Returns the rows, the index of each row's line, and the offset in `text` at which those lines
    end.
    """
    kinds = [_column_kind(layout, at) for at in range(len(layout.columns))]
    values = np.empty((len(kinds), line_count), np.int64)
    starts = np.empty(line_count + 1, np.int64)
    plain = np.empty(line_count, np.bool_)
    _read_plain_lines(
        np.frombuffer(text, np.uint8),
        _LineFormat(ord(table.delimiter), np.array(kinds), layout.width),
        _ParsedLines(values, values.view(np.float64), starts, plain),
    )
    columns = Columns(line_count)
    names = {at: column.name for at, column in enumerate(layout.columns) if column}
    for at, name in names.items():
        columns[name] = values[at] if name in IDS else values[at].view(np.float64)
        columns[name][~plain] = 0 if name in IDS else math.nan

    has_row = np.ones(line_count, np.bool_)
    for index in np.flatnonzero(~plain).tolist():
        line = text[starts[index] : starts[index + 1] - 1].decode()
        row = table.cells(line)
        if not any(row) or _COMMENT.match(line):
            has_row[index] = False
        elif problem := _shape_problem(layout.width, line, row):
            columns.problems[index] = problem
        else:
            for at, refusal in layout.refusals.items():
                if at < len(row) and row[at]:
                    raise InputError(refusal, "feed")
            columns.put(index, {name: row[at] for at, name in names.items() if at < len(row)})
    for name, scale in filter(None, layout.columns):
        if scale != 1:
            columns[name] *= scale

    kept = np.flatnonzero(has_row)
    if len(kept) < line_count:
        columns.count = len(kept)
        columns.update({name: column[kept] for name, column in columns.items()})
    columns.problems = {int(kept.searchsorted(i)): why for i, why in columns.problems.items()}
    return columns, kept, int(starts[-1])


def _column_kind(layout: CsvLayout, at: int) -> int:
    """Return how the kernel reads a column. A value in a `_TEXT` column leaves a line to Python."""
    if (column := layout.columns[at]) is None:
        return _TEXT if at in layout.refusals else _IGNORED
    return _ID if column.name in IDS else _NUMBER if column.name in NUMBERS else _TEXT


def _shape_problem(width: int, line: str, row: list[str]) -> str | None:
    """Return what is wrong with the quotes or the number of fields of a line, or None."""
    if line.count('"') % 2 and len(row) < (width or len(OSRM_SPEEDS)):
        return "a quote is not closed"
    if width and any(row[width:]):
        return f"the line has {len(row)} cells, but the header has {width}"
    if len(row) < (width or 3):
        return f"the line is cut short: it has {len(row)} of {width or 3} cells"
    return None


def _guess_osrm_form(sample: list[list[str]], network: Network) -> Sequence[str]:
    """Return the column names of the OSRM form that the sample lines have: speeds or turns.

    Both forms can have four numbers in a line. They differ in the third, which is a node in a turn
    file. It is taken for a node if it is above 1000, or is the id of a neighbour of the second.
    """
    rows = [row for row in sample if len(row) >= 3]
    turns = [row[1:3] for row in rows if len(row) > 3 and row[3]]
    ids = np.array(
        [pair for pair in turns if all(re.fullmatch(r"-?\d{1,18}", field) for field in pair)],
        np.int64,
    ).reshape(-1, 2)
    are_nodes = (np.abs(ids[:, 1]) > 1000) | are_adjacent(network, ids[:, 0], ids[:, 1])
    return OSRM_TURNS if 2 * are_nodes.sum() > len(rows) else OSRM_SPEEDS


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
            kind = kinds[column] if column < len(kinds) else _IGNORED
            if kind == _ID:
                ids[column, line] = max(digits, 0)
                is_plain &= (
                    is_number and decimals < 0 and digits != 0 and (column > 0 or digits > 0)
                )
            elif kind != _IGNORED:
                numbers[column, line] = digits / 10.0 ** max(decimals, 0) if digits >= 0 else np.nan
                is_plain &= is_number and (digits < 0 or (kind == _NUMBER and digits < 2**53))
            column += 1
        for absent in range(column, len(kinds)):
            is_plain &= kinds[absent] != _ID
            numbers[absent, line] = np.nan
        plain[line] = is_plain and (column == width if width else column >= 3)
        if kinds[0] != _ID and at - starts[line] <= 4 * column:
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
