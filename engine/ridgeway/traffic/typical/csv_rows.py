"""Reads a file of typical speeds into checked rows. docs/time.md describes the form."""

import functools
import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from ridgeway.network.vocabulary import HIGHWAYS
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Floats, Records
from ridgeway.traffic import csv_lines
from ridgeway.traffic.csv_header import DESCRIPTIVE
from ridgeway.traffic.multiline_cells import with_rows_on_one_line
from ridgeway.traffic.rows import NODE_PAIR, WAY
from ridgeway_api import limits
from ridgeway_api.column_names import Column, column_of, typical_column_of, words_of
from ridgeway_api.csv_files import CsvTable, parse_number, plain_heading, read_csv_table
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.feed_columns import IDS, parse_cell, parse_own_id
from ridgeway_api.feeds import ROWS_AS_FILE, FeedFile
from ridgeway_api.ids import ZERO_ID

CLASS, PATTERN = 2, 3  # what a row names, if it is no `NODE_PAIR` or `WAY`
FIRST_FACTOR = 2**15  # a value below it is tenths of a km/h, and one above it thousandths
TYPICAL_ROW = np.dtype(
    [
        ("first", np.int64),  # from node, way, index of `HIGHWAYS`, or pattern
        ("second", np.int64),  # to node, or the way's directions
        ("pattern", np.int64),  # that a road takes over; otherwise 0
        ("line", np.uint32),
        ("value", np.uint16),
        ("target_kind", np.uint8),
        ("days", np.uint8),  # a bit for each, from Monday
        ("start", np.uint8),  # the quarter hour of the day
        ("length", np.uint8),  # in quarter hours; 0 where only the start is given
    ]
)

_IDS = "from_node", "to_node", "way", "pattern"
_NUMBERS, _WORDS = ("day", "hour", "speed", "factor"), ("highway", "direction")
_REMARKS = {*DESCRIPTIVE.split(), "samples"} - {"id", "lon", "lat"}  # those may name a road
_DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_DASH = r"\s*[-\u2013]\s*"
_LINES_AT_ONCE = 50_000

_Columns = dict[str, Records]


def read_rows(file: FeedFile, warnings: list[str], has_own_ids: bool = False) -> Records:
    """Return the `TYPICAL_ROW`s of a file, or raise `InputError` for its first bad line."""
    table = with_rows_on_one_line(read_csv_table(file.data, _column_of, "feed"))
    header, reader = _read_header(table, warnings), _LineReader(file, has_own_ids)
    parts = [np.empty(0, TYPICAL_ROW)]
    kinds = [
        csv_lines.IGNORED if one is None else csv_lines.ID if one.name in _IDS
        else csv_lines.NUMBER if one.name in _NUMBERS else csv_lines.TEXT
        for one in header
    ]  # fmt: skip
    for lines in csv_lines.read_lines(table, kinds, len(header), _LINES_AT_ONCE):
        cancellation.check()
        parts.append(reader.rows(table, header, lines))
    rows = np.concatenate(parts)
    is_single = rows["length"] == 0
    rows["length"][is_single] = 1 if (rows["start"][is_single] % 4).any() else 4
    defined = rows["first"][rows["target_kind"] == PATTERN]
    for line in rows["line"][(rows["pattern"] != 0) & ~np.isin(rows["pattern"], defined)][:1]:
        raise reader.error(int(line), "no row gives a speed to its pattern")
    return rows


def _column_of(heading: str) -> Column | None:
    column = typical_column_of(heading) or column_of(heading)
    return column if column and column.name in (*_IDS, *_NUMBERS, *_WORDS) else None


def _read_header(table: CsvTable, warnings: list[str]) -> list[Column | None]:
    if not table.header:
        problem = "typical speeds need a header, such as highway,day,hour,speed"
        raise InputError(f"{problem}. Nothing was applied", "feed")
    limits.check(len(table.header), limits.COLUMNS, "columns", "feed")
    columns = [*map(_column_of, table.header)]
    names = [column.name for column in columns if column]
    for heading, column in zip(table.header, columns, strict=True):
        if column and names.count(column.name) > 1:
            raise InputError(f"the header names {column.name} twice; keep one column", "feed")
        if not column and heading and _REMARKS.isdisjoint(words_of(heading)[-1:]):
            hint = suggest(heading, [*_IDS, *_NUMBERS, *_WORDS])
            raise InputError(f"the column {heading[:60]!r} is unknown; {hint}", "feed")
        warnings += [f"the column {heading[:60]!r} is ignored"] if heading and not column else []
    return columns


class _LineReader:
    """Turns lines into rows. It numbers the patterns that have names instead of numbers."""

    def __init__(self, file: FeedFile, has_own_ids: bool) -> None:
        self._file, self._patterns = file, dict[str, int]()
        self._parsers: dict[str, Callable[[str], float]] = {
            "pattern": self._parse_pattern, "highway": _parse_class,
        }  # fmt: skip
        if has_own_ids:
            self._parsers |= dict.fromkeys(IDS, lambda cell: parse_own_id(cell, {}))

    def error(self, line: int, problem: str) -> InputError:
        """Return the error for a line."""
        where = "row" if self._file.name == ROWS_AS_FILE else f"{self._file.name}, line"
        number = self._file.row_number(line)
        return InputError(f"{where} {number}: {problem}. Nothing was applied", "feed")

    def rows(self, table: CsvTable, header: list[Column | None], lines: csv_lines.Lines) -> Records:
        """Return the rows of some lines."""
        count, named = len(lines.plain), {one.name: at for at, one in enumerate(header) if one}
        columns: _Columns = {name: np.zeros(count, np.int64) for name in _IDS}
        columns |= {name: np.full(count, math.nan) for name in (*_NUMBERS, *_WORDS, "days", "end")}
        for name, at in named.items():
            values = lines.values[at] if name in _IDS else lines.values[at].view(np.float64)
            columns[name][lines.plain] = values[lines.plain]
        has_row = np.ones(count, np.bool_)
        for index, cells, problem in lines.others(table):
            has_row[index] = cells is not None
            for name, at in named.items() if cells and not problem else ():
                try:
                    if cells and cells[at]:
                        self._put(columns, index, name, cells[at])
                except ValueError as error:
                    problem = problem or f"{name} is {(cells or [])[at][:40]!r}, {error}"
            if problem:
                raise self.error(lines.first_line + index, problem)
        for column in filter(None, header):
            if column.scale != 1:
                columns[column.name] *= column.scale
        for failing, problem in _checks(columns):
            for index in np.flatnonzero(failing & has_row)[:1].tolist():
                raise self.error(lines.first_line + index, problem)
        return _encode(columns, lines.first_line)[has_row]

    def _put(self, columns: _Columns, index: int, name: str, cell: str) -> None:
        if name == "day":
            columns["days"][index] = _parse_days(cell)
        elif name == "hour":
            columns["hour"][index], columns["end"][index] = _parse_hours(cell)
        else:
            parse = self._parsers.get(name)
            columns[name][index] = parse(cell) if parse else parse_cell(name, cell)

    def _parse_pattern(self, cell: str) -> int:
        is_number = cell.isascii() and cell.isdecimal() and len(cell) <= 18 and int(cell) > 0
        return int(cell) if is_number else self._patterns.setdefault(cell, -1 - len(self._patterns))


def _parse_class(cell: str) -> int:
    if (name := plain_heading(cell)) not in HIGHWAYS:
        raise ValueError(f"which is no class of road; {suggest(cell, HIGHWAYS)}")
    return HIGHWAYS.index(name)


@functools.lru_cache(maxsize=1024)
def _parse_days(cell: str) -> int:
    """Return the bits of days such as `Mo-Fr`, `Sat Sun` or `7`."""
    bits = 0
    for part in re.split(r"[,;+ ]+", re.sub(_DASH, "-", cell.lower())):
        ends = [
            [
                n
                for n, day in enumerate(_DAYS)
                if end == str(n + 1) or (end[1:] and day.startswith(end))
            ]
            for end in part.split("-")
        ]
        if len(ends) > 2 or not all(ends):
            raise ValueError("but must be like Mo, Mo-Fr, or 1 for Monday to 7 for Sunday")
        first, last = ends[0][0], ends[-1][0]
        bits |= sum(1 << (first + step) % 7 for step in range((last - first) % 7 + 1))
    return bits


@functools.lru_cache(maxsize=4096)
def _parse_hours(cell: str) -> tuple[float, float]:
    """Return the start of `8`, `08:15` or `07:00-09:30` in hours, and the end or else NaN."""

    def parse(text: str) -> float:
        clock = re.fullmatch(r"(\d\d?):([0-5]\d)(?::00)?", text)
        return int(clock[1]) + int(clock[2]) / 60 if clock else parse_number(text)

    try:
        start, end, *rest = [*(parse(part.strip()) for part in re.split(_DASH, cell)), math.nan]
        if len(rest) > 1:
            raise ValueError
    except ValueError:
        raise ValueError("but must be like 8, 08:15 or 07:00-09:30") from None
    return start, end


def _checks(columns: _Columns) -> Iterator[tuple[Bools, str]]:
    """Yield the rows that fail each check, and its message."""
    has = {name: one != 0 if name in _IDS else ~np.isnan(one) for name, one in columns.items()}
    roads = has["from_node"].astype(int) + has["way"] + has["highway"]
    has_value, has_time = has["speed"] | has["factor"], has["day"] | has["days"] | has["hour"]
    yield has["from_node"] != has["to_node"], "give both from_node and to_node"
    yield (
        (roads > 1) | (roads + has["pattern"] == 0),
        "name one road, by from_node and to_node, way or highway; or else a pattern",
    )
    yield has["direction"] & ~has["way"], "direction goes with way only"
    yield has["speed"] & has["factor"], "give speed or factor, not both"
    takes_pattern = (roads == 1) & has["pattern"]
    yield takes_pattern & (has_value | has_time), "a road with a pattern takes no time or speed"
    yield ~takes_pattern & ~has_value, "the row has no speed or factor"
    yield _is_outside(columns["speed"], 0.1, 1000), "speed must be from 0.1 to 1000 km/h"
    yield _is_outside(columns["factor"], 0.001, 10), "factor must be from 0.001 to 10"
    yield (
        _is_outside(columns["day"], 1, 7) | (columns["day"] % 1 > 0),
        "day must be 1 for Monday to 7 for Sunday",
    )
    for name, most in (("hour", 23.75), ("end", 24)):
        yield (
            _is_outside(columns[name], 0, most) | (columns[name] % 0.25 > 0),
            "hour must be a whole quarter hour of the day, from 0 to 23:45",
        )
    yield columns["hour"] == columns["end"], "the hours end when they start"


def _is_outside(values: Floats, least: float, most: float) -> Bools:
    return (values < least) | (values > most)


def _encode(columns: _Columns, first_line: int) -> Records:
    rows = np.zeros(len(columns["way"]), TYPICAL_ROW)
    kinds = [columns["from_node"] != 0, columns["way"] != 0, ~np.isnan(columns["highway"])]
    highway = np.nan_to_num(columns["highway"]).astype(np.int64)
    rows["target_kind"] = np.select(kinds, [NODE_PAIR, WAY, CLASS], PATTERN)
    rows["first"] = np.select(
        kinds, [columns["from_node"], columns["way"], highway], columns["pattern"]
    )
    directions = np.nan_to_num(columns["direction"], nan=3).astype(np.int64)
    rows["second"] = np.where(kinds[1], directions, columns["to_node"])
    for part in ("first", "second"):
        rows[part][rows[part] == ZERO_ID] = 0
    rows["pattern"] = columns["pattern"] * (rows["target_kind"] != PATTERN)
    rows["line"] = first_line + np.arange(len(rows))
    values = np.fmax(10 * columns["speed"], FIRST_FACTOR + 1000 * columns["factor"])
    rows["value"] = np.nan_to_num(values).round()
    rows["days"] = np.nan_to_num(np.fmax(columns["days"], 2 ** (columns["day"] - 1)), nan=127)
    start, end = 4 * columns["hour"], 4 * columns["end"]
    rows["start"] = np.nan_to_num(start)
    rows["length"] = np.where(np.isnan(start), 96, np.nan_to_num((end - start - 1) % 96 + 1))
    return rows
