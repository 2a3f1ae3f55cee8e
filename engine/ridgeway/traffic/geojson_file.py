"""Reads a traffic file in GeoJSON. Each feature is a row, and its properties are the columns."""

import datetime
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ridgeway.runtime.arrays import Int64s
from ridgeway.traffic import wzdx
from ridgeway.traffic.csv_header import read_header
from ridgeway_api import limits
from ridgeway_api.column_names import Column
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import IDS, TIMES, Columns, parse_cell
from ridgeway_api.feeds import FeedFile
from ridgeway_api.text_files import decode, decompress
from ridgeway_api.times import TimeParser

_ROWS_PER_PART = 1000
_SAMPLE_ROWS = 100
_OTHER_TARGETS = *IDS, "lon", "lat", "geometry"


def read_geojson(
    file: FeedFile, warnings: list[str], targets_only: bool, zone: datetime.tzinfo | None
) -> Iterator[tuple[Columns, Int64s]]:
    """Yield a file's rows in parts, with the number of each one's feature, from 1."""
    features = _read_features(file)
    if any(map(wzdx.is_road_event, features)):
        numbered = wzdx.read_events(features, warnings, targets_only)
    else:
        numbered = _read_rows(features, warnings, targets_only)
    times = TimeParser(
        zone, lambda: (row.get(n) for _, row in numbered if isinstance(row, dict) for n in TIMES)
    )
    for start in range(0, len(numbered), _ROWS_PER_PART):
        numbers, rows = zip(*numbered[start : start + _ROWS_PER_PART], strict=True)
        columns = Columns(len(rows), times)
        for index, row in enumerate(rows):
            if isinstance(row, str):
                columns.problems[index] = row
            else:
                columns.put(index, row)
        yield columns, np.array(numbers)


def _read_features(file: FeedFile) -> list[Any]:
    text = decode(decompress(file.data, "feed", limits.GEOJSON_BYTES))
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid JSON: {error}", "feed") from None
    features = whole
    if isinstance(whole, dict):
        features = [whole] if whole.get("type") == "Feature" else whole.get("features")
    if not isinstance(features, list):
        raise InputError(f"{file.name} is no GeoJSON Feature or FeatureCollection", "feed")
    return features


def _scaled(value: Any, column: Column) -> Any:
    """Return a number in its column's own unit. Any other value is left to be refused."""
    try:
        return value if column.scale == 1 else parse_cell(column.name, value) * column.scale
    except ValueError:
        return value


def _properties(feature: Any) -> dict[str, Any] | None:
    properties = feature.get("properties") or {} if isinstance(feature, dict) else None
    return properties if isinstance(properties, dict) and "geometry" in feature else None


def _read_rows(
    features: list[Any], warnings: list[str], targets_only: bool
) -> list[tuple[int, dict[str, Any] | str]]:
    """Return each feature's number, and its cells by column or what is wrong with it."""
    given = [*map(_properties, features)]
    keys = list(dict.fromkeys(key for own in given for key in own or () if key != "geometry"))
    limits.check(len(keys), limits.COLUMNS, "properties", "feed")
    has_geometries = all(isinstance(one, dict) and one.get("geometry") for one in features)
    sample = [[str((own or {}).get(key) or "") for key in keys] for own in given[:_SAMPLE_ROWS]]
    layout = read_header([*keys, "geometry"], sample, (), targets_only)
    for at, column in enumerate(layout.columns[:-1]):
        if column and column.name in _OTHER_TARGETS and has_geometries:
            layout.columns[at] = None
            layout.warnings.append(f"the column {keys[at][:60]!r} is ignored")
    warnings += [text.replace("the column", "the property") for text in layout.warnings]
    position, rows = {key: at for at, key in enumerate(keys)}, list[tuple[int, Any]]()
    for number, (feature, own) in enumerate(zip(features, given, strict=True), 1):
        row = {"geometry": feature["geometry"]} if own is not None else {}
        for key, value in (own or {}).items():
            if key not in position or value is None or value == "":
                continue
            at = position[key]
            if at in layout.refusals:
                raise InputError(layout.refusals[at].replace("the column", "the property"), "feed")
            if column := layout.columns[at]:
                row.setdefault(column.name, _scaled(value, column))
        rows.append((number, row or "it is no GeoJSON Feature"))
    return rows
