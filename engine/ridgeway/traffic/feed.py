"""From what an operator sends, a file or rows, to a checked `CheckedFeed`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ridgeway import limits
from ridgeway.api.cells import NAMES, Columns
from ridgeway.api.feeds import CsvFile, Feed
from ridgeway.api.results import RowNote
from ridgeway.arrays import Bools, Int64s, Records
from ridgeway.errors import InputError
from ridgeway.network.network import Network
from ridgeway.traffic import rows as layout
from ridgeway.traffic.csv_file import read_csv
from ridgeway.traffic.rows import CheckedFeed

_RANGES = {
    "lon": (-180, 180),
    "lat": (-90, 90),
    "heading": (0, 360),
    "speed": (0, 1000),
    "factor": (0, 100),
    "penalty": (0, 86400),
    "rate": (0, math.inf),
    "ttl": (0.001, 1e9),
    "start": (1, limits.LATEST_TIME),
    "end": (1, limits.LATEST_TIME),
}


def read_feed(
    sent: Feed,
    network: Network,
    now: float,
    skip_bad_rows: bool = False,
    targets_only: bool = False,
) -> CheckedFeed:
    """Check every row. A bad one refuses the whole feed, unless it may be skipped."""
    warnings: list[str] = []
    if isinstance(sent, CsvFile):
        columns, numbers, warnings = read_csv(sent.data, network)
    else:
        columns, numbers = sent, np.arange(sent.count)

    problems = dict(columns.problems)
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


def _checks(columns: Columns, targets_only: bool) -> Iterator[tuple[Bools, str]]:
    """Which rows fail each check, and what to tell of such a row."""
    has = {name: columns.has(name) for name in NAMES}
    for name, (least, most) in _RANGES.items():
        if name in columns:
            wanted = (
                "a Unix time in seconds"
                if most == limits.LATEST_TIME
                else f"from {least} to {most:g}"
            )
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
) -> CheckedFeed:
    rows: Records = np.zeros(columns.count, layout.ROW)
    rows["value"] = 1
    rows["effect"] = layout.FACTOR
    rows["end"] = math.inf

    def given(name: str) -> Iterator[tuple[Bools | slice, Any]]:
        """The rows that have a cell in this column, and those cells; nothing if none has."""
        if name in columns and (has := columns.has(name)).any():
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
    return CheckedFeed(rows, numbers, spots, int((~good).sum()), notes, warnings)
