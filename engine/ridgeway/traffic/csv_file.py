"""Traffic files: CSV with a header, or OSRM's two forms without one.

A kernel reads the lines that hold only plain numbers. Python reads the rest, and names mistakes.
"""

import math

import numpy as np

from ridgeway import limits
from ridgeway.api.cells import IDS, NAMES, NUMBERS, Columns
from ridgeway.arrays import Bools, Bytes, Floats, Int64s
from ridgeway.errors import InputError, suggest
from ridgeway.jit import inlined, int64, kernel
from ridgeway.network.network import Network
from ridgeway.sheets import Sheet, read_sheet
from ridgeway.traffic.matching import are_adjacent

_SPELLINGS = {name: name for name in (*NAMES, "comment", "source", "weight")} | {
    spelling: name
    for name, spellings in {
        "from_node": "from from_osm_node from_osm_id from_node_id from_id",
        "via_node": "via via_osm_node via_osm_id via_node_id via_id",
        "to_node": "to to_osm_node to_osm_id to_node_id to_id",
        "way": "way_id osm_way osm_way_id",
        "lon": "longitude lng",
        "lat": "latitude",
        "heading": "bearing",
        "speed": "speed_kmh speed_km_h speed_kph kmh",
        "penalty": "seconds penalty_seconds",
        "ttl": "ttl_seconds",
    }.items()
    for spelling in spellings.split()
}
_OSRM_SPEEDS = ["from_node", "to_node", "speed", "rate"]
_OSRM_TURNS = ["from_node", "via_node", "to_node", "penalty"]

_IGNORED, _ID, _NUMBER, _WORD = range(4)
_NEWLINE, _QUOTE, _SPACE, _DOT, _COMMA, _ZERO, _NINE = b'\n" .,09'


def read_csv(data: bytes, network: Network) -> tuple[Columns, Int64s, list[str]]:
    """A file's columns, each row's line, and warnings."""
    sheet = read_sheet(data, _SPELLINGS, "feed")
    names = sheet.header or _osrm_form(sheet, network)
    warnings = _check_header(names)
    line_count = sheet.body.count(b"\n")
    limits.check(line_count, limits.FEED_ROWS, "lines", "feed")

    kinds = [_ID if n in IDS else _NUMBER if n in NUMBERS else _WORD * (n in NAMES) for n in names]
    cells = np.empty((len(names), line_count), np.int64)
    starts = np.empty(line_count + 1, np.int64)
    plain = np.empty(line_count, np.bool_)
    _read_plain_lines(
        np.frombuffer(sheet.body, np.uint8), ord(sheet.delimiter), np.array(kinds),
        len(names) if sheet.header else 0, cells, cells.view(np.float64), starts, plain,
    )  # fmt: skip
    columns = Columns(line_count)
    for name, kind, column in zip(names, kinds, cells, strict=True):
        if kind != _IGNORED:
            columns[name] = column if kind == _ID else column.view(np.float64)
            columns[name][~plain] = 0 if kind == _ID else math.nan

    filled = np.ones(line_count, np.bool_)
    for index in np.flatnonzero(~plain).tolist():
        line = sheet.body[starts[index] : starts[index + 1] - 1].decode()
        row = sheet.cells(line)
        if not any(row) or line.lstrip().startswith("#"):
            filled[index] = False
        elif problem := _misfit(sheet, line, row):
            columns.problems[index] = problem
        else:
            columns.put(index, {n: cell for n, cell in zip(names, row, strict=False) if n in NAMES})

    kept = np.flatnonzero(filled)
    if len(kept) < line_count:
        columns.count = len(kept)
        columns.update({name: column[kept] for name, column in columns.items()})
    columns.problems = {int(kept.searchsorted(i)): text for i, text in columns.problems.items()}
    return columns, kept + sheet.first_line, warnings


def _misfit(sheet: Sheet, line: str, row: list[str]) -> str | None:
    if line.count('"') % 2 and len(row) < len(sheet.header or _OSRM_SPEEDS):
        return "a quote is not closed"
    if sheet.header and any(row[len(sheet.header) :]):
        return f"the line has {len(row)} cells, but the header has {len(sheet.header)}"
    if len(row) < (wanted := len(sheet.header) if sheet.header else 3):
        return f"the line is cut short: it has {len(row)} of {wanted} cells"
    return None


def _check_header(names: list[str]) -> list[str]:
    for name in NAMES:
        if names.count(name) > 1:
            raise InputError(f"the header names {name} twice; keep one of the columns", "feed")
    unknown = [name for name in names if name and name not in _SPELLINGS]
    return [f"the column {name!r} is ignored; {suggest(name, NAMES)}" for name in unknown]


def _osrm_form(sheet: Sheet, network: Network) -> list[str]:
    """Both forms can have four numbers in a line. In a turn's, the third is a node."""
    rows = [
        sheet.cells(line) for line in sheet.body[:8192].decode(errors="ignore").split("\n")[:-1]
    ]
    rows = [row for row in rows if len(row) >= 3]
    turns = [row[1:3] for row in rows if len(row) > 3 and row[3]]
    ids = np.array(
        [pair for pair in turns if all(c.lstrip("-").isdecimal() and len(c) < 19 for c in pair)],
        np.int64,
    ).reshape(-1, 2)
    are_nodes = (np.abs(ids[:, 1]) > 1000) | are_adjacent(network, ids[:, 0], ids[:, 1])
    return _OSRM_TURNS if 2 * are_nodes.sum() > len(rows) else _OSRM_SPEEDS


@kernel
def _read_plain_lines(
    text: Bytes,
    delimiter: int,
    kinds: Int64s,
    width: int,
    ids: Int64s,
    numbers: Floats,
    starts: Int64s,
    plain: Bools,
) -> None:
    """`ids` and `numbers` are one memory, by column and line. A `width` of 0 allows 3 or more."""
    at = int64(0)
    for line in range(len(plain)):
        starts[line], column, is_plain = at, 0, True
        while column == 0 or text[at - 1] != _NEWLINE:
            digits, decimals, is_number, at = _read_cell(text, at, delimiter)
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
def _read_cell(text: Bytes, at: int, delimiter: int) -> tuple[int, int, bool, int]:
    """Its digits and how many follow the point, each -1 for none; whether that is all; its end."""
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
