"""Validates a traffic feed, given as a file or as rows, and encodes it as `TRAFFIC_ROW` records."""

import datetime
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ridgeway.network.network import Network
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Int64s, Records
from ridgeway.traffic import rows as row_format
from ridgeway.traffic.csv_file import read_csv
from ridgeway.traffic.geojson_file import read_geojson
from ridgeway.traffic.rows import CheckedFeed
from ridgeway.traffic.shapes import Shape, read_shape
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import DIRECTIONS, IDS, NAMES, TARGET_NAMES, TIMES, Columns
from ridgeway_api.feeds import ROWS_AS_FILE, Feed, FeedFile
from ridgeway_api.ids import ZERO_ID
from ridgeway_api.results import RowNote
from ridgeway_api.text_files import is_json
from ridgeway_api.times import explain_out_of_range, is_compact_date, is_out_of_range, read_zone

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
_IGNORED_GEOMETRY = "a geometry is ignored where its row also names its road in another way"


class FeedReader:
    """Validates every row of a feed. One bad row refuses the feed, unless `skip_bad_rows` is set.

    With `targets_only`, a row need only name a road, and its other columns are ignored. After
    `parts` has been exhausted, `skipped` counts the bad rows, `skipped_rows` describes the first of
    them, and `warnings` lists what may not have been meant. A file's times that name no zone
    are read in `timezone`.
    """

    def __init__(
        self,
        feed: Feed,
        skip_bad_rows: bool = False,
        targets_only: bool = False,
        timezone: str | None = None,
    ) -> None:
        self._zone = datetime.UTC if targets_only else read_zone(timezone)
        self._feed, self._skip_bad_rows, self._targets_only = feed, skip_bad_rows, targets_only
        self._row_name = "line"  # in a file
        self.skipped = 0
        self.skipped_rows: list[RowNote] = []
        self.warnings: list[str] = []

    def parts(self, network: Network, now: float) -> Iterator[CheckedFeed]:
        """Yield the valid rows in parts of some thousands. A `ttl` counts from `start` or `now`.

        A bad row may raise `InputError` as late as after the last part, so apply nothing until the
        iterator ends.
        """
        for columns, numbers in self._column_parts(network):
            cancellation.check()
            if self.skipped >= limits.ROW_NOTES and not self._skip_bad_rows:
                raise self._bad_rows_error(f"at least {self.skipped:,} rows are bad")
            for name in set(columns) - set(TARGET_NAMES) if self._targets_only else ():
                del columns[name]
            if not network.has_own_ids:
                columns.refuse_text_ids()
            shapes = self._read_shapes(columns, network)
            good = self._check_rows(columns, numbers)
            self.warnings += [
                text for text in _value_warnings(columns) if text not in self.warnings
            ]
            if self._skip_bad_rows or not self.skipped:
                part, index = _encode_rows(columns, numbers, now, good), np.cumsum(good) - 1
                part.shapes = {int(index[at]): one for at, one in shapes.items() if good[at]}
                yield part
        if self.skipped and not self._skip_bad_rows:
            raise self._bad_rows_error(f"{self.skipped:,} rows are bad in all")

    def _column_parts(self, network: Network) -> Iterator[tuple[Columns, Int64s]]:
        """Yield the feed's columns in parts, with each row's line number, or else its index."""
        feed = self._feed
        if isinstance(feed, FeedFile) and is_json(feed.data, "feed"):
            self._row_name = "feature"
            yield from read_geojson(feed, self.warnings, self._targets_only, self._zone)
            return
        if isinstance(feed, FeedFile):
            parts = read_csv(feed.data, network, self.warnings, self._targets_only, self._zone)
            yield from ((columns, feed.row_number(lines)) for columns, lines in parts)
            return
        for start in range(0, feed.count, _PART_ROWS):
            part = feed.part(start, start + _PART_ROWS)
            yield part, np.arange(start, start + part.count)

    def _read_shapes(self, columns: Columns, network: Network) -> dict[int, Shape]:
        """Return the shape of each row that names its roads so. A point becomes a coordinate."""
        if "geometry" not in columns:
            return {}
        has_other = np.any([columns.has(name) for name in (*IDS, "lon", "lat")], axis=0)
        if (has_other & columns.has("geometry")).any() and _IGNORED_GEOMETRY not in self.warnings:
            self.warnings.append(_IGNORED_GEOMETRY)
        columns["geometry"] = np.where(has_other, np.nan, columns["geometry"])
        shapes, bounds = {}, network.bounds
        for name in ("lon", "lat"):
            columns[name] = columns[name].copy()  # the request's own may be read again
        for index in np.flatnonzero(columns.has("geometry")).tolist():
            try:
                text = columns.geometries[index].replace("\N{NO-BREAK SPACE}", " ")
                shape = read_shape(text, bounds)
            except ValueError as problem:
                columns.problems.setdefault(index, f"geometry: {problem}")
                continue
            direction = columns["direction"][index]
            if not isinstance(shape, Shape):
                columns["lon"][index], columns["lat"][index] = shape
                columns["geometry"][index] = np.nan
            elif not shape.lines and direction < DIRECTIONS["both"]:
                columns.problems.setdefault(index, "an area has no direction")
            else:
                shapes[index] = shape._replace(directions=int(np.nan_to_num(direction, nan=1)))
        return shapes

    def _check_rows(self, columns: Columns, numbers: Int64s) -> Bools:
        """Count and describe the bad rows, and return for each row whether it is valid."""
        problems, room = dict(columns.problems), limits.ROW_NOTES - len(self.skipped_rows)
        bad = np.zeros(columns.count, np.bool_)
        bad[list(problems)] = True
        for name, failing, explain in _range_checks(columns):
            for index in np.flatnonzero(failing & ~bad)[:room].tolist():
                problems[index] = explain(columns[name][index])
            bad |= failing
        for failing, problem in _combination_checks(columns, self._targets_only):
            problems |= dict.fromkeys(np.flatnonzero(failing & ~bad)[:room].tolist(), problem)
            bad |= failing
        self.skipped += int(bad.sum())
        self.skipped_rows += [
            RowNote(int(numbers[i]), problems[i]) for i in sorted(problems)[:room]
        ]
        return ~bad

    def _bad_rows_error(self, count: str) -> InputError:
        first = self.skipped_rows[0]
        name = self._feed.name if isinstance(self._feed, FeedFile) else ROWS_AS_FILE
        where = "row" if name == ROWS_AS_FILE else f"{name}, {self._row_name}"
        others = f" ({count})" if self.skipped > 1 else ""
        return InputError(
            f"{where} {first.row}: {first.reason}{others}. Nothing was applied", "feed"
        )


def _value_warnings(columns: Columns) -> Iterator[str]:
    """Yield warnings about values that are valid, but may not do what was meant."""
    if "rate" in columns and (columns["rate"] > 0).any():
        yield "rate is ignored unless it is 0: each profile keeps its own preferences"
    for name in TIMES:
        times = columns[name][columns.has(name)] if name in columns else np.empty(0)
        times = times[~is_out_of_range(times)][: limits.ROW_NOTES]
        if len(times) and all(map(is_compact_date, times)):
            yield f"{name} is read as a Unix time, though its digits also spell a date and an hour"


def _range_checks(columns: Columns) -> Iterator[tuple[str, Bools, Callable[[float], str]]]:
    """Yield each numeric column's name, its out-of-range rows, and a function for the message."""
    for name, (minimum, maximum) in _RANGES.items():
        if name in columns:
            failing = (columns[name] < minimum) | (columns[name] > maximum)
            yield (
                name,
                failing,
                f"{name} is {{:g}}, but must be from {minimum} to {maximum:g}".format,
            )
    for name in TIMES:
        if name in columns:
            yield (
                name,
                is_out_of_range(columns[name]),
                functools.partial(explain_out_of_range, name),
            )


def _combination_checks(columns: Columns, targets_only: bool) -> Iterator[tuple[Bools, str]]:
    """Yield, for each check of missing or conflicting values, the failing rows and the message."""
    has = {name: columns.has(name) for name in NAMES}
    pair = has["from_node"] | has["via_node"] | has["to_node"]
    coordinate = has["lon"] | has["lat"] | has["heading"]
    yield (
        pair.astype(np.int8) + has["way"] + coordinate + has["geometry"] != 1,
        "name one road: by from_node and to_node, by way, by lon and lat, or by geometry",
    )
    yield pair & ~(has["from_node"] & has["to_node"]), "give both from_node and to_node"
    yield coordinate & ~(has["lon"] & has["lat"]), "give both lon and lat"
    yield has["direction"] & ~(has["way"] | has["geometry"]), "direction goes with a way or a line"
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


def _encode_rows(columns: Columns, numbers: Int64s, now: float, good: Bools) -> CheckedFeed:
    """Return the `good` rows as `TRAFFIC_ROW` records, with their numbers and coordinates."""
    rows: Records = np.zeros(columns.count, row_format.TRAFFIC_ROW)
    rows["value"] = 1
    rows["effect"] = row_format.FACTOR
    rows["end"] = math.inf

    def given(name: str) -> Iterator[tuple[Bools | slice, Any]]:
        """Yield once the rows that have a value in this column, and the values, if any row has."""
        if name in columns and (has := columns.has(name)).any():
            where = slice(None) if has.all() else has
            yield where, columns[name][where]

    for name, part in (("from_node", "first"), ("to_node", "second"), ("way", "first")):
        for where, values in given(name):
            rows[part][where] = values
    for where, values in given("via_node"):
        rows["third"][where] = rows["second"][where]
        rows["second"][where] = values
        rows["target_kind"][where] = row_format.TURN
    for part in ("first", "second", "third") if ZERO_ID in columns.texts else ():
        rows[part][rows[part] == ZERO_ID] = 0
    for where, _ in given("way"):
        rows["target_kind"][where] = row_format.WAY
        rows["second"][where] = np.nan_to_num(columns["direction"][where], nan=3)
    for where, _ in given("lon"):
        rows["target_kind"][where] = row_format.COORDINATE
    for effect, name in row_format.EFFECT_NAMES.items():
        for where, values in given(name):
            rows["effect"][where], rows["value"][where] = effect, values
    for name, closing in (("closed", 1), ("rate", 0)):
        if name in columns:
            rows["value"][(columns[name] == closing) & (rows["target_kind"] != row_format.TURN)] = 0
    for name in TIMES:
        for where, values in given(name):
            rows[name][where] = values
    for where, values in given("ttl"):
        rows["end"][where] = np.where(rows["start"][where] > 0, rows["start"][where], now) + values

    at = np.flatnonzero(good & (rows["target_kind"] == row_format.COORDINATE))
    coordinates = np.column_stack(
        [columns[n][at] if len(at) else [] for n in ("lon", "lat", "heading")]
    )
    if not good.all():
        rows, numbers = rows[good], numbers[good]
    return CheckedFeed(rows, numbers, coordinates, texts=columns.texts)
