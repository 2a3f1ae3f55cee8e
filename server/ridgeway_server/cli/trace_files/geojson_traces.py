"""Reads the points of traces from GeoJSON: a line for each trip, or a feature for each point."""

import codecs
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import ijson

from ridgeway_api.errors import InputError
from ridgeway_server.cli.trace_files.layout import Layout
from ridgeway_server.cli.trace_files.points import PointReader, TracePoint

_TIME_LISTS = "coordTimes", "times", "timestamps", "time", "timestamp"


def read_geojson(parts: Iterator[bytes], name: str, reader: PointReader) -> Iterator[TracePoint]:
    """Yield the points of a FeatureCollection, or of features or geometries one after another."""
    layout_of = functools.lru_cache(256)(functools.partial(Layout, reader=reader))
    names: set[str] = set()
    for number, feature in enumerate(_features(parts, name), 1):
        try:
            yield from _points_of(feature, number, (reader, layout_of), names)
        except ValueError as problem:
            raise InputError(f"{name}, feature {number}: {problem}", "traces") from None
        except (KeyError, TypeError, AttributeError, IndexError):
            raise InputError(
                f"{name}: feature {number} is no line and no point", "traces"
            ) from None


def _features(parts: Iterator[bytes], name: str) -> Iterator[Any]:
    first = next(parts).removeprefix(codecs.BOM_UTF8)
    prefix = (
        "item" if first.lstrip().startswith(b"[") else "features.item" * (b'"features"' in first)
    )
    found = ijson.sendable_list()
    parser = ijson.items_coro(found, prefix, use_float=True, multiple_values=True)
    try:
        for part in itertools.chain([first], parts):
            parser.send(part)
            yield from found
            found.clear()
        parser.close()
    except (ijson.JSONError, UnicodeDecodeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{name} is not valid JSON: {cause}", "traces") from None
    yield from found


def _points_of(
    feature: Any,
    number: int,
    readers: tuple[PointReader, Callable[[tuple[str, ...]], Layout]],
    names: set[str],
) -> Iterator[TracePoint]:
    """Yield a feature's points. `names` are those of the lines so far, which each get their own."""
    (reader, layout_of), geometry = readers, feature.get("geometry", feature)
    properties = dict(feature.get("properties") or {})
    is_point, times = geometry["type"] == "Point", None
    properties |= properties.pop("coordinateProperties", None) or {}
    for key in _TIME_LISTS:
        if isinstance(properties.get(key), list):
            times = properties.pop(key)
    layout = layout_of(tuple(properties))
    cells = ["" if value is None else str(value) for value in properties.values()]
    if is_point:
        lon, lat, *_ = geometry["coordinates"]
        accuracy = layout.value("accuracy", cells)
        yield reader.point(layout.trip(cells), lon, lat, layout.time(cells), accuracy)
        return
    positions = geometry["coordinates"]
    if geometry["type"] == "MultiLineString":
        positions = [position for line in positions for position in line]
        times = (
            [time for own in times for time in own] if times and type(times[0]) is list else times
        )
    elif geometry["type"] not in ("LineString", "MultiPoint"):
        raise TypeError
    if times is not None and len(times) != len(positions):
        raise ValueError(f"it has {len(positions):,} points, but {len(times):,} times")
    trip = layout.trip(cells) or str(feature.get("id", number))
    trip = f"{trip} ({number})" if trip in names else trip
    names.add(trip)
    reader.has_row_ids = False
    for index, (lon, lat, *rest) in enumerate(positions):
        yield reader.point(trip, lon, lat, times[index] if times else (*rest[1:], None)[0])
