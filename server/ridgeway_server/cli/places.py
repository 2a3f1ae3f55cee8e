"""The `matrix`, `isochrone` and `nearest` commands."""

from __future__ import annotations

import csv
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.option_fields import option_fields
from ridgeway_api.requests import IsochroneRequest, MatrixRequest, NearestRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.checked_points import checked_points
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import (
    escape_formula,
    feature_collection,
    format_distance,
    print_json,
    print_table,
    warn_of_far_points,
)

if TYPE_CHECKING:
    from ridgeway_client import Client


@click.command()
@click.argument("sources", type=options.PATH)
@click.argument("targets", type=options.PATH, required=False)
@click.option("--distances", is_flag=True, help="Print metres, not seconds.")
@options.encoding
@options.declared_by(MatrixRequest)
@options.query_options
@options.cost
@options.as_json
@connected
def matrix(
    client: Client,
    sources: Path,
    targets: Path | None,
    distances: bool,
    encoding: str | None,
    as_json: bool,
    **query: Any,
) -> None:
    """Seconds between the points of files, as CSV. No route leaves a blank.

    The files are CSV, workbooks or GeoJSON. A file of - is standard input.
    """
    paths = [sources, targets] if targets else [sources]
    with checked_points(client, paths, encoding, query) as files:
        rows, columns = files[0], files[-1]
        starts, ends = ([point.location for point in side] for side in (rows, columns))
        table = client.matrix(starts, ends, **query)
    sides = [("source", rows), ("target", columns)] if targets else [("stop", rows)]
    labels = [f"{role} {point.name!r}" for role, points in sides for point in points]
    warn_of_far_points(labels, table.sources + table.targets if targets else table.sources)
    if as_json:
        print_json(table)
        return
    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerow(["from", *(escape_formula(point.name) for point in columns)])
    for point, cells in zip(rows, table.distances if distances else table.durations, strict=True):
        output.writerow(
            [escape_formula(point.name), *("" if c == math.inf else c for c in cells.tolist())]
        )


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument("point", type=options.Coordinate(), metavar="LON,LAT")
@click.option(
    "--duration",
    "durations",
    type=float,
    multiple=True,
    metavar="SECONDS",
    help="A limit; repeat for more.",
)
@click.option(
    "--distance",
    "distances",
    type=float,
    multiple=True,
    metavar="METRES",
    help="A limit in metres instead.",
)
@options.declared_by(IsochroneRequest)
@options.query_options
@options.cost
@options.as_json
@connected
def isochrone(client: Client, as_json: bool, **query: Any) -> None:
    """The areas within reach of a point, as GeoJSON."""
    areas = client.isochrone(**query)
    own = {"durations", "distances", *option_fields(IsochroneRequest)}
    places = client.nearest(**{name: value for name, value in query.items() if name not in own})
    warn_of_far_points(["the point"] * len(places), places)
    measure = "duration" if query["durations"] else "distance"
    features = ((area.geometry, {measure: area.limit}) for area in areas)
    print_json(areas if as_json else feature_collection(features))


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument("point", type=options.Coordinate(), metavar="LON,LAT")
@click.option("--limit", default=5, show_default=True, help="The most roads to list.")
@options.declared_by(NearestRequest)
@options.query_options
@options.as_json
@connected
def nearest(client: Client, as_json: bool, **query: Any) -> None:
    """The roads nearest to a point."""
    places = client.nearest(**query)
    if as_json:
        print_json(places)
        return
    rows = (
        (
            at.text_id or at.way_id,
            at.name,
            format_distance(at.snap_distance),
            "{:.6f},{:.6f}".format(*at.location),
        )
        for at in places
    )
    print_table(rows, ("Way", "Name", "Away", "At"))
