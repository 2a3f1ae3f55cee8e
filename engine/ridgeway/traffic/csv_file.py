"""Reads traffic files: CSV with a header, or OSRM's two forms without one."""

import datetime
import functools
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Int64s
from ridgeway.traffic.csv_header import OSRM_SPEEDS, OSRM_TURNS, CsvLayout, is_known, read_header
from ridgeway.traffic.csv_lines import ID, IGNORED, NUMBER, TEXT, Lines, read_lines
from ridgeway.traffic.matching import are_adjacent
from ridgeway.traffic.multiline_cells import with_rows_on_one_line
from ridgeway_api.column_names import Column
from ridgeway_api.csv_files import CsvTable, read_csv_table
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import IDS, NUMBERS, TIMES, Columns
from ridgeway_api.times import TimeParser

_FIELDS_PER_PART = 2**18
_SAMPLE_BYTES = 8192
_WKT_CELL = re.compile(r"(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(.*\)", re.IGNORECASE)


def read_csv(
    data: bytes,
    network: Network,
    warnings: list[str],
    targets_only: bool,
    zone: datetime.tzinfo | None,
) -> Iterator[tuple[Columns, Int64s]]:
    """Yield a file's rows in parts of some thousands, with the line number of each row.

    Warnings about the header are appended to `warnings`. With `targets_only`, a file with a header
    has only the columns read that name a road. `zone` is that of the times that name none.
    """
    table = read_csv_table(data, is_known, "feed", partial_header=True, is_row=_has_geometry)
    table = with_rows_on_one_line(table)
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
    kinds = [_column_kind(layout, at) for at in range(len(layout.columns))]
    times = TimeParser(zone, functools.partial(_times_in, table, layout))
    for lines in read_lines(table, kinds, layout.width, _FIELDS_PER_PART // len(kinds)):
        yield _columns_of(table, layout, lines, times)


def _times_in(table: CsvTable, layout: CsvLayout) -> Iterator[str]:
    """Yield the cells of a file's columns of times."""
    columns = [at for at, column in enumerate(layout.columns) if column and column.name in TIMES]
    for block in table.blocks():
        cancellation.check()
        for cells in map(table.cells, block.decode().split("\n")):
            yield from (cells[at] for at in columns if at < len(cells))


def _columns_of(
    table: CsvTable, layout: CsvLayout, lines: Lines, times: TimeParser
) -> tuple[Columns, Int64s]:
    """Return the rows of some lines, without blank lines and comments, and the line of each."""
    values, plain, line_count = lines.values, lines.plain, len(lines.plain)
    columns = Columns(line_count, times)
    names = {at: column.name for at, column in enumerate(layout.columns) if column}
    for at, name in names.items():
        columns[name] = values[at] if name in IDS else values[at].view(np.float64)
        columns[name][~plain] = 0 if name in IDS else math.nan

    has_row = np.ones(line_count, np.bool_)
    for index, row, problem in lines.others(table):
        if row is None:
            has_row[index] = False
        elif problem:
            columns.problems[index] = problem
        else:
            for at, refusal in layout.refusals.items():
                if at < len(row) and row[at]:
                    raise InputError(refusal, "feed")
            cells: dict[str, str] = {}
            for at, name in names.items():
                cells[name] = cells.get(name) or "".join(row[at : at + 1])
            columns.put(index, cells)
    for name, scale in filter(None, layout.columns):
        if scale != 1:
            columns[name] *= scale

    kept = np.flatnonzero(has_row)
    if len(kept) < line_count:
        columns.count = len(kept)
        columns.update({name: column[kept] for name, column in columns.items()})
    columns.geometries = {int(kept.searchsorted(i)): one for i, one in columns.geometries.items()}
    columns.problems = {int(kept.searchsorted(i)): why for i, why in columns.problems.items()}
    return columns, kept + lines.first_line


def _has_geometry(cells: list[str]) -> bool:
    """Return whether a line has WKT, which makes it a row even if it has no number."""
    return any(map(_WKT_CELL.fullmatch, cells))


def _column_kind(layout: CsvLayout, at: int) -> int:
    """Return how the kernel reads a column. A value in a `TEXT` column leaves a line to Python."""
    if (column := layout.columns[at]) is None:
        return TEXT if at in layout.refusals else IGNORED
    return ID if column.name in IDS else NUMBER if column.name in NUMBERS else TEXT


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
