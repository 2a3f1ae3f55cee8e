"""The `trip` command, which puts the stops of a file in their best order."""

from __future__ import annotations

import csv
import itertools
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ridgeway_api.errors import InputError, suggest
from ridgeway_api.requests import TripRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.checked_points import checked_points
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import (
    escape_formula,
    format_distance,
    format_duration,
    format_time,
    print_json,
    print_table,
    road_name,
    to_json_value,
    warn_of_far_points,
)
from ridgeway_server.cli.point_files import NamedPoint
from ridgeway_server.cli.route_files import formats, print_routes
from ridgeway_server.cli.routes import approaches, print_steps

if TYPE_CHECKING:
    from ridgeway_api.results import OrderedTrip
    from ridgeway_client import Client

_ENDS = {"first": 0, "last": -1, "any": None}


class _Visit(NamedTuple):
    """A stop in its turn, with the seconds and metres since the start."""

    stop: NamedPoint
    street: str
    duration: float
    distance: float
    arrival: str


@click.command()
@click.argument("file", type=options.PATH, metavar="STOPS")
@click.option(
    "--start", metavar="STOP", help="A stop's label; or first, last or any.  [default: first]"
)
@click.option("--end", metavar="STOP", help="The same.  [default: back at the start]")
@options.encoding
@options.declared_by(TripRequest)
@approaches
@options.query_options
@options.cost
@formats("json", "csv", "geojson", "gpx")
@connected
def trip(client: Client, file: Path, encoding: str | None, form: str | None, **query: Any) -> None:
    """The best order of the stops in a file. STOPS of - is standard input.

    One side in --approaches holds for all stops.
    """
    with checked_points(client, [file], encoding, query) as (stops,):
        found = _request_trip(client, stops, **query)
    ordered = [stops[index] for index in found.order]
    warn_of_far_points((f"stop {one.name!r}" for one in ordered), found.route.places[: len(stops)])
    if form == "json":
        print_json(to_json_value(found) | {"names": [stop.name for stop in ordered]})
    elif form == "csv":
        _print_csv(_visits(found, ordered))
    elif form:
        print_routes(form, [found.route], [(stop.name, stop.location) for stop in ordered])
    else:
        _print_visits(_visits(found, ordered))
        print_steps(found.route)


def _request_trip(
    client: Client, stops: list[NamedPoint], start: str | None, end: str | None, **query: Any
) -> OrderedTrip:
    """Return the server's trip. Its errors name stops by their labels."""
    first = 0 if start is None else _index_of(start, stops, "start")
    last = first if end is None else _index_of(end, stops, "end")
    if len(query["approaches"] or ()) == 1:
        query["approaches"] *= len(stops)
    try:
        return client.trip([stop.location for stop in stops], start=first, end=last, **query)
    except InputError as error:
        named = re.sub(r"stops\[(\d+)\]", lambda at: repr(stops[int(at[1])].name), str(error))
        raise InputError(named, error.field) from None


def _index_of(text: str, stops: list[NamedPoint], field: str) -> int | None:
    """Return the index of the one stop with a label, or else what a word of `_ENDS` stands for."""
    names = [stop.name for stop in stops]
    found = [index for index, name in enumerate(names) if name == text] or [
        index for index, name in enumerate(names) if name.casefold() == text.casefold()
    ]
    if len(found) > 1:
        raise InputError(f"--{field}: {len(found)} stops are called {text!r}; rename one", field)
    if not found and text not in _ENDS:
        advice = suggest(text, [*_ENDS, *names]) if len(names) < 20 else "give its whole label"
        raise InputError(f"--{field}: no stop is called {text!r}; {advice}", field)
    return found[0] if found else _ENDS[text]


def _visits(found: OrderedTrip, ordered: list[NamedPoint]) -> list[_Visit]:
    """Return a visit for each place of the route, so the first stop of a closed trip twice."""
    route = found.route
    return list(
        map(
            _Visit,
            itertools.cycle(ordered),
            map(road_name, route.places),
            itertools.accumulate((leg.duration for leg in route.legs), initial=0.0),
            itertools.accumulate((leg.distance for leg in route.legs), initial=0.0),
            itertools.chain(map(format_time, route.arrival_times), itertools.repeat("")),
        )
    )


def _print_visits(visits: list[_Visit]) -> None:
    rows = (
        (number, stop.name, street, format_duration(seconds), format_distance(metres), arrival)
        for number, (stop, street, seconds, metres, arrival) in enumerate(visits, 1)
    )
    last = "Arrival" if visits[0].arrival else ""
    print_table(rows, ("Visit", "Stop", "Street", "Time", "Distance", last))


def _print_csv(visits: list[_Visit]) -> None:
    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerow(["visit", "name", "lon", "lat", "street", "seconds", "metres", "arrival"])
    for number, (stop, street, seconds, metres, arrival) in enumerate(visits, 1):
        name, totals = escape_formula(stop.name), (round(seconds, 3), round(metres, 2))
        output.writerow([number, name, *stop.location, escape_formula(street), *totals, arrival])
