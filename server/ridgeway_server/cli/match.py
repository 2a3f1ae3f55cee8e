"""The `match` command, which puts GPS traces on the roads."""

from __future__ import annotations

import contextlib
import csv
import datetime
import json
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from ridgeway_api.errors import InputError
from ridgeway_api.requests import MatchTraceRequest
from ridgeway_api.results import TraceMatch
from ridgeway_api.times import are_day_numbers
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import LOCAL_SERVER, Connection, with_connection
from ridgeway_server.cli.output import (
    escape_formula,
    format_distance,
    print_warning,
    print_warnings,
    printable,
    replacing,
    to_json_value,
)
from ridgeway_server.cli.route_files import route_feature

if TYPE_CHECKING:
    from ridgeway_api.methods import Methods
    from ridgeway_server.cli.trace_files.store import Trip

_Results = Iterable[tuple["Trip", TraceMatch]]
_POINT_COLUMNS = "trip time lon lat route matched_lon matched_lat offset way_id name confidence"


@click.command()
@click.argument("traces", nargs=-1, required=True, type=options.PATH)
@click.option("--map", "map_path", type=options.PATH, help="Match on this map, without a server.")
@click.option(
    "-o", "--output", type=options.PATH,
    help="Write the routes to a .geojson file, the points to a .csv file, or all to a .json file.",
)  # fmt: skip
@options.accuracy
@options.timezone
@options.encoding
@options.vehicle_options
@options.declared_by(MatchTraceRequest)
@options.as_json
@with_connection(LOCAL_SERVER)
def match(
    connection: Connection, traces: tuple[Path, ...], map_path: Path | None,
    output: Path | None, as_json: bool, timezone: datetime.tzinfo | None,
    encoding: str | None, **query: Any,
) -> None:  # fmt: skip
    """Put GPS traces on the roads. They are CSV, workbooks, GPX or GeoJSON."""
    from ridgeway_server.cli.progress import counting, showing_progress
    from ridgeway_server.cli.trace_files.points import PointReader
    from ridgeway_server.cli.trace_files.store import TraceStore

    form = "json" if as_json else output.suffix[1:] if output else "table"
    if not (write := _WRITERS.get(form.lower())):
        raise click.UsageError("the output must end in .geojson, .csv or .json")
    reader = PointReader(timezone or datetime.UTC)
    trip_count = matched_count = 0
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(replacing(output, traces)) if output else sys.stdout
        store = stack.enter_context(TraceStore(traces, reader, encoding))
        print_warnings(reader.warnings)
        if map_path:
            from ridgeway import Router

            with showing_progress():
                router: Methods = stack.enter_context(Router.open(map_path))
        else:
            router = stack.enter_context(connection.open())
        is_shown = bool(output) or not sys.stdout.isatty()
        advance = stack.enter_context(counting("Matching points", store.points, is_shown))

        def results() -> Iterator[tuple[Trip, TraceMatch]]:
            nonlocal trip_count, matched_count
            for trip in store.trips():
                found = _match_trip(router, trip, **query)
                trip_count += 1
                matched_count += _count_matched(found)
                advance(len(found.places))
                yield trip, found

        write(results(), file)
    trips = "1 trip" if trip_count == 1 else f"{trip_count:,} trips"
    click.echo(f"{trips}: {matched_count:,} of {store.points:,} points matched", err=True)
    if not matched_count:
        print_warning("are the traces on this map, and are longitude and latitude not swapped?")


def _match_trip(router: Methods, trip: Trip, accuracy: float | None, **query: Any) -> TraceMatch:
    if len(trip.times) < 2:
        return TraceMatch([], [None], [-1], 0.0, 0, "")
    missing = sum(map(math.isnan, trip.times))
    if 0 < missing < len(trip.times):
        print_warning(f"some points of {trip.name[:60]!r} have no time, so no time is used")
    times, own = None if missing else trip.times, trip.accuracies if accuracy is None else accuracy
    if times is not None and are_day_numbers(times):
        print_warning(f"the times of {trip.name[:60]!r} are read as a spreadsheet's days")
        times = 86_400 * times
    try:
        return router.match_trace(trip.locations, times=times, accuracy=own, **query)
    except InputError as error:
        raise InputError(f"trip {trip.name[:60]!r}: {error}", error.field) from None


def _count_matched(found: TraceMatch) -> int:
    """Return how many of a trace's points lie on one of its routes."""
    return len(found.places) - found.route_indices.count(-1)


def _write_table(results: _Results, file: TextIO) -> None:
    line = "{:<20}  {:>7}  {:>7}  {:>6}  {:>10}  {:>10}\n".format
    for number, (trip, found) in enumerate(results):
        if number == 0:
            file.write(line("Trip", "Points", "Matched", "Routes", "Distance", "Confidence"))
        counts = len(found.places), _count_matched(found)
        distance = format_distance(sum(route.distance for route in found.routes))
        figures = *counts, len(found.routes), distance, f"{found.confidence:.2f}"
        file.write(line(printable(trip.name), *figures))


def _write_points(results: _Results, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(_POINT_COLUMNS.split())
    for trip, found in results:
        name, confidence = escape_formula(trip.name), f"{found.confidence:.2f}"
        columns = trip.times.tolist(), trip.locations.tolist(), found.route_indices, found.places
        for time, location, route, at in zip(*columns, strict=True):
            cells: list[Any] = [""] * 6
            if at:
                lon, lat = (round(degrees, 7) for degrees in at.location)
                offset = round(at.snap_distance, 1)
                cells = [
                    route + 1,
                    lon,
                    lat,
                    offset,
                    escape_formula(at.text_id) or at.way_id,
                    escape_formula(at.name),
                ]
            seconds = "" if math.isnan(time) else f"{time:.15g}"
            writer.writerow([name, seconds, *location, *cells, confidence])


def _write_routes(results: _Results, file: TextIO) -> None:
    features = (
        {"type": "Feature", "geometry": geometry, "properties": own | properties}
        for trip, found in results
        for number, (geometry, properties) in enumerate(map(route_feature, found.routes), 1)
        for own in [{"trip": trip.name, "route": number, "confidence": found.confidence}]
    )
    file.write('{"type": "FeatureCollection", "features": ')
    _write_list(features, file)
    file.write("}\n")


def _write_json(results: _Results, file: TextIO) -> None:
    _write_list(({"trip": trip.name} | to_json_value(found) for trip, found in results), file)
    file.write("\n")


def _write_list(items: Iterable[Any], file: TextIO) -> None:
    """Write a JSON list item by item, so that it is never in memory whole."""
    file.write("[")
    for number, item in enumerate(items):
        file.write(",\n" * (number > 0) + json.dumps(item))
    file.write("]")


_WRITERS = {
    "table": _write_table,
    "csv": _write_points,
    "geojson": _write_routes,
    "json": _write_json,
}
