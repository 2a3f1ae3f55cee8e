"""From what an operator sends, a file or rows, to checked rows."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Int64s, Records
from ridgeway.traffic import rows as layout
from ridgeway.traffic.csv_file import read_csv
from ridgeway.traffic.rows import CheckedFeed
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import NAMES, TARGET_NAMES, Columns
from ridgeway_api.feeds import CsvFile, Feed
from ridgeway_api.results import RowNote
from ridgeway_api.times import explain_out_of_range, is_compact_date, is_out_of_range

_PART_ROWS = 50_000
_RANGES = {
    "lon": (-180, 180),
    "lat": (-90, 90),
    "heading": (0, 360),
    "speed": (0, 1000),
    "factor": (0, 100),
    "penalty": (0, 86400),
    "rate": (0, math.inf),
    "ttl": (0.001, 1e9),
}
_TIMES = ("start", "end")


class FeedReader:
    """Checks every row of a feed. A bad one refuses the whole feed, unless it may be skipped.

    With `targets_only`, a row need only name a road, and its other cells are ignored.
    """

    def __init__(self, sent: Feed, skip_bad_rows: bool = False, targets_only: bool = False) -> None:
        self._sent, self._skips, self._targets_only = sent, skip_bad_rows, targets_only
        self.skipped = 0
        self.skipped_rows: list[RowNote] = []
        self.warnings: list[str] = []

    def parts(self, network: Network, now: float) -> Iterator[CheckedFeed]:
        """The good rows, some thousands at a time. Nothing may be applied before the last part."""
        for columns, numbers in self._columns(network):
            cancellation.check()
            if self.skipped >= limits.NOTES and not self._skips:
                raise self._refusal(f"at least {self.skipped:,} rows are bad")
            for name in set(columns) - set(TARGET_NAMES) if self._targets_only else ():
                del columns[name]
            good = self._check(columns, numbers)
            self.warnings += [text for text in _doubts(columns) if text not in self.warnings]
            if self._skips or not self.skipped:
                yield _assemble(columns, numbers, now, good)
        if self.skipped and not self._skips:
            raise self._refusal(f"{self.skipped:,} rows are bad in all")

    def _columns(self, network: Network) -> Iterator[tuple[Columns, Int64s]]:
        sent = self._sent
        if isinstance(sent, CsvFile):
            yield from read_csv(sent.data, network, self.warnings, self._targets_only)
            return
        for start in range(0, sent.count, _PART_ROWS):
            part = sent.part(start, start + _PART_ROWS)
            yield part, np.arange(start, start + part.count)

    def _check(self, columns: Columns, numbers: Int64s) -> Bools:
        """Count and note the bad rows, and return which are good."""
        problems, room = dict(columns.problems), limits.NOTES - len(self.skipped_rows)
        bad = np.zeros(columns.count, np.bool_)
        bad[list(problems)] = True
        for name, failing, explain in _range_checks(columns):
            for index in np.flatnonzero(failing & ~bad)[:room].tolist():
                problems[index] = explain(columns[name][index])
            bad |= failing
        for failing, problem in _form_checks(columns, self._targets_only):
            problems |= dict.fromkeys(np.flatnonzero(failing & ~bad)[:room].tolist(), problem)
            bad |= failing
        self.skipped += int(bad.sum())
        self.skipped_rows += [
            RowNote(int(numbers[i]), problems[i]) for i in sorted(problems)[:room]
        ]
        return ~bad

    def _refusal(self, count: str) -> InputError:
        first = self.skipped_rows[0]
        where = f"{self._sent.name}, line" if isinstance(self._sent, CsvFile) else "row"
        others = f" ({count})" if self.skipped > 1 else ""
        return InputError(
            f"{where} {first.row}: {first.reason}{others}. Nothing was applied", "feed"
        )


def _doubts(columns: Columns) -> Iterator[str]:
    """Warnings about cells that are valid, but may not do what was meant."""
    if "rate" in columns and (columns["rate"] > 0).any():
        yield "rate is ignored unless it is 0: each profile keeps its own preferences"
    for name in _TIMES:
        times = columns[name][columns.has(name)] if name in columns else np.empty(0)
        times = times[~is_out_of_range(times)][: limits.NOTES]
        if len(times) and all(map(is_compact_date, times)):
            yield f"{name} is read as a Unix time, though its digits also spell a date and an hour"


def _range_checks(columns: Columns) -> Iterator[tuple[str, Bools, Callable[[float], str]]]:
    """For each column of numbers: which cells are out of range, and the message for such a cell."""
    for name, (least, most) in _RANGES.items():
        if name in columns:
            failing = (columns[name] < least) | (columns[name] > most)
            yield name, failing, f"{name} is {{:g}}, but must be from {least} to {most:g}".format
    for name in _TIMES:
        if name in columns:
            yield (
                name,
                is_out_of_range(columns[name]),
                functools.partial(explain_out_of_range, name),
            )


def _form_checks(columns: Columns, targets_only: bool) -> Iterator[tuple[Bools, str]]:
    """Which rows lack a cell or have cells that do not go together, and the message for them."""
    has = {name: columns.has(name) for name in NAMES}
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


def _assemble(columns: Columns, numbers: Int64s, now: float, good: Bools) -> CheckedFeed:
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
    for name in _TIMES:
        for where, cells in given(name):
            rows[name][where] = cells
    for where, cells in given("ttl"):
        rows["end"][where] = np.where(rows["start"][where] > 0, rows["start"][where], now) + cells

    at = np.flatnonzero(good & (rows["target"] == layout.SPOT))
    spots = np.column_stack([columns[n][at] if len(at) else [] for n in ("lon", "lat", "heading")])
    if not good.all():
        rows, numbers = rows[good], numbers[good]
    return CheckedFeed(rows, numbers, spots)
