"""From what an operator sends, a file or rows, to a checked `Feed`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ridgeway import limits
from ridgeway.arrays import Bools, Int64s, Records
from ridgeway.errors import InputError
from ridgeway.inputs import CsvFile, Sent
from ridgeway.network.network import Network
from ridgeway.results import RowNote
from ridgeway.text import suggest
from ridgeway.traffic import rows as layout
from ridgeway.traffic.cells import IDS, NAMES, Columns
from ridgeway.traffic.csv_file import read_csv
from ridgeway.traffic.rows import Feed

_YEAR_2200 = 7.26e9
_RANGES = {
    "lon": (-180, 180),
    "lat": (-90, 90),
    "heading": (0, 360),
    "speed": (0, 1000),
    "factor": (0, 100),
    "penalty": (0, 86400),
    "rate": (0, math.inf),
    "ttl": (0.001, 1e9),
    "start": (1, _YEAR_2200),
    "end": (1, _YEAR_2200),
}


def read_feed(
    sent: Sent,
    network: Network,
    now: float,
    skip_bad_rows: bool = False,
    targets_only: bool = False,
) -> Feed:
    """Check every row. A bad one refuses the whole feed, unless it may be skipped."""
    warnings: list[str] = []
    if isinstance(sent, CsvFile):
        columns, numbers, problems, warnings = read_csv(sent.data, network)
    else:
        columns, problems = _from_columns(sent) if isinstance(sent, Mapping) else _from_rows(sent)
        numbers = np.arange(columns.count)

    bad = np.zeros(columns.count, np.bool_)
    bad[list(problems)] = True
    for failing, problem in _checks(columns, targets_only):
        for index in np.flatnonzero(failing & ~bad)[: limits.NOTES].tolist():
            problems[index] = problem.format_map({n: c[index] for n, c in columns.items()})
        bad |= failing
    notes = [RowNote(int(numbers[i]), problems[i]) for i in sorted(problems)[: limits.NOTES]]
    if notes and not skip_bad_rows:
        where = f"{sent.name}, line" if isinstance(sent, CsvFile) else "row"
        others = f" ({bad.sum():,} rows are bad in all)" if len(notes) > 1 else ""
        message = f"{where} {notes[0].row}: {notes[0].reason}{others}. Nothing was applied"
        raise InputError(message, "feed")
    if "rate" in columns and (columns["rate"] > 0).any():
        warnings.append("rate is ignored unless it is 0: each profile keeps its own preferences")
    return _assemble(columns, numbers, now, ~bad, notes, warnings)


def _from_rows(rows: Sequence[Mapping[str, Any]]) -> tuple[Columns, dict[int, str]]:
    limits.check(len(rows), limits.FEED_ROWS, "rows", "feed")
    columns, problems = Columns(len(rows)), {}
    for index, row in enumerate(rows):
        if not isinstance(row, Mapping):
            problems[index] = "a row is a mapping such as {'way': 7, 'speed': 20}"
        elif unknown := [name for name in row if name not in NAMES and name != "source"]:
            problems[index] = f"unknown field {unknown[0]!r}; {suggest(unknown[0], NAMES)}"
        elif problem := columns.put(index, {n: c for n, c in row.items() if n != "source"}):
            problems[index] = problem
    return columns, problems


def _from_columns(arrays: Mapping[str, Any]) -> tuple[Columns, dict[int, str]]:
    given = {name: np.asarray(array) for name, array in arrays.items()}
    shapes = {array.shape for array in given.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
        raise InputError("a feed is a list of rows, or columns of equal length by name", "feed")
    if not all(
        array.dtype.kind in ("i" if name in IDS else "iuf" if name in _RANGES else "")
        for name, array in given.items()
    ):
        rows = zip(*given.values(), strict=True)
        return _from_rows([dict(zip(given, row, strict=True)) for row in rows])
    limits.check(shape[0], limits.FEED_ROWS, "rows", "feed")
    columns, problems = Columns(shape[0]), {}
    for name, array in given.items():
        columns[name][:] = array
        for index in np.flatnonzero(~np.isfinite(array)).tolist():
            problems[index] = f"{name} is {array[index]}, but must be a finite number"
    return columns, problems


def _has(columns: Columns, name: str) -> Bools:
    if name not in columns:
        return np.zeros(columns.count, np.bool_)
    return np.asarray(columns[name] != 0 if name in IDS else ~np.isnan(columns[name]))


def _checks(columns: Columns, targets_only: bool) -> Iterator[tuple[Bools, str]]:
    """Which rows fail each check, and what to tell of such a row."""
    has = {name: _has(columns, name) for name in NAMES}
    for name, (least, most) in _RANGES.items():
        if name in columns:
            wanted = "a Unix time in seconds" if most == _YEAR_2200 else f"from {least} to {most:g}"
            failing = (columns[name] < least) | (columns[name] > most)
            yield failing, f"{name} is {{{name}:g}}, but must be {wanted}"
    pair = has["from_node"] | has["via_node"] | has["to_node"]
    spot = has["lon"] | has["lat"] | has["heading"]
    yield (
        pair.astype(np.int8) + has["way"] + spot != 1,
        "name one road: by from_node and to_node, by way, or by lon and lat",
    )
    yield pair & ~(has["from_node"] & has["to_node"]), "give both from_node and to_node"
    yield spot & ~(has["lon"] & has["lat"]), "give both lon and lat"
    yield has["direction"] & ~has["way"], "direction goes with way only"
    if targets_only:
        return
    on_road = has["speed"] | has["factor"] | has["closed"]
    yield has["via_node"] & (on_road | ~has["penalty"]), "a turn takes a penalty, in seconds"
    yield ~has["via_node"] & has["penalty"], "a penalty is for a turn; add via_node"
    yield ~has["via_node"] & ~on_road, "the row has no speed, factor or closed"
    yield has["speed"] & has["factor"], "give speed or factor, not both"
    yield has["ttl"] & has["end"], "give ttl or end, not both"
    if "start" in columns and "end" in columns:
        yield columns["end"] <= columns["start"], "end is not after start"


def _assemble(
    columns: Columns,
    numbers: Int64s,
    now: float,
    good: Bools,
    notes: list[RowNote],
    warnings: list[str],
) -> Feed:
    rows: Records = np.zeros(columns.count, layout.ROW)
    rows["value"], rows["effect"], rows["end"] = 1, layout.FACTOR, math.inf

    def given(name: str) -> Iterator[tuple[Bools | slice, Any]]:
        """The rows that have a cell in this column, and those cells; nothing if none has."""
        if name in columns and (has := _has(columns, name)).any():
            where = slice(None) if has.all() else has
            yield where, columns[name][where]

    for name, part in (("from_node", "first"), ("to_node", "second"), ("way", "first")):
        for where, cells in given(name):
            rows[part][where] = cells
    for where, cells in given("via_node"):
        rows["third"][where] = rows["second"][where]
        rows["second"][where] = cells
        rows["target"][where] = layout.TURN
    for where, _ in given("way"):
        rows["target"][where] = layout.WAY
        rows["second"][where] = np.nan_to_num(columns["direction"][where], nan=3)
    for where, _ in given("lon"):
        rows["target"][where] = layout.SPOT
    for effect, name in layout.EFFECT_NAMES.items():
        for where, cells in given(name):
            rows["effect"][where], rows["value"][where] = effect, cells
    for name, closing in (("closed", 1), ("rate", 0)):
        if name in columns:
            rows["value"][(columns[name] == closing) & (rows["target"] != layout.TURN)] = 0
    for name in ("start", "end"):
        for where, cells in given(name):
            rows[name][where] = cells
    for where, cells in given("ttl"):
        rows["end"][where] = np.where(rows["start"][where] > 0, rows["start"][where], now) + cells

    at = np.flatnonzero(good & (rows["target"] == layout.SPOT))
    spots = np.column_stack([columns[n][at] if len(at) else [] for n in ("lon", "lat", "heading")])
    if not good.all():
        rows, numbers = rows[good], numbers[good]
    return Feed(rows, numbers, spots, int((~good).sum()), notes, warnings)
