"""The `route`, `round-trip` and `tradeoffs` commands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.option_fields import option_fields
from ridgeway_api.requests import (
    RoundTripRequest,
    RouteRequest,
    TradeoffsRequest,
    WhyNoRouteRequest,
)
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import (
    format_distance,
    format_duration,
    format_time,
    print_json,
    print_table,
    printable,
    road_name,
    warn_of_far_points,
)
from ridgeway_server.cli.route_files import formats, print_routes

if TYPE_CHECKING:
    from ridgeway_api.results import Route
    from ridgeway_client import Client

approaches = click.option(
    "--approaches", metavar="SIDE,...",
    callback=lambda _, __, text: text and [side.strip() or None for side in text.split(",")],
    help="For each point curb, opposite or nothing: its side of a two-way road.",
)  # fmt: skip


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument(
    "waypoints", nargs=-1, required=True, type=options.Coordinate(), metavar="LON,LAT..."
)
@options.query_options
@options.cost
@options.declared_by(RouteRequest)
@approaches
@formats("json", "geojson", "gpx")
@connected
def route(client: Client, form: str | None, **query: Any) -> None:
    """The best route through two or more points."""
    found = client.route(**query)
    if found:
        _warn_of_far_waypoints(found)
    else:
        own = option_fields(RouteRequest).keys() - option_fields(WhyNoRouteRequest).keys()
        reason = client.why_no_route(**{name: query[name] for name in query.keys() - own})
        click.echo(f"No route for {query['profile']}.", err=bool(form))
        click.echo(printable(f"{reason[:1].upper()}{reason[1:]}."), err=bool(form))
    _print_in_form(found, form, query["profile"])


@click.command("round-trip", context_settings=options.TAKES_COORDINATES)
@click.argument("start", type=options.Coordinate(), metavar="LON,LAT")
@options.declared_by(RoundTripRequest)
@options.query_options
@options.cost
@formats("json", "geojson", "gpx")
@connected
def round_trip(client: Client, form: str | None, **query: Any) -> None:
    """A loop from a point, of a given length or duration."""
    found = client.round_trip(**query)
    warn_of_far_points(["the start"], found.places[:1])
    _print_in_form(found, form, query["profile"])


def _print_in_form(found: Route | None, form: str | None, profile: str) -> None:
    if form == "json":
        print_json(found)
    elif form:
        print_routes(form, [found, *found.alternatives] if found else [])
    elif found:
        _print_route(found, profile)


def _warn_of_far_waypoints(found: Route) -> None:
    vias = [f"via point {number}" for number in range(1, len(found.places) - 1)]
    warn_of_far_points(["the start", *vias, "the end"], found.places)


def _print_route(found: Route, profile: str) -> None:
    labels = ["From", *["Via"] * (len(found.places) - 2), "To"]
    rows = [("Profile", profile)] + [
        (label, f"{road_name(at)}, {format_distance(at.snap_distance)} away")
        for label, at in zip(labels, found.places, strict=True)
    ]
    rows += [
        ("Duration", format_duration(found.duration)),
        ("Distance", format_distance(found.distance)),
    ]
    times = zip(["Departure", *labels[1:-1], "Arrival"], found.arrival_times, strict=False)
    rows += [(label, format_time(round(time))) for label, time in times]
    rows += [("Timed", f"{one.tag}, on way {one.way_id}") for one in found.timed_restrictions]
    if found.annotations:
        rows.append(
            ("Without traffic", format_duration(found.annotations.duration_without_traffic))
        )
    for other in found.alternatives:
        rows.append(
            ("Alternative", f"{format_duration(other.duration)}, {format_distance(other.distance)}")
        )
    print_table([*rows, ("Revision", found.revision)])
    print_steps(found)


def print_steps(found: Route) -> None:
    """Print a route's steps after an empty line, if it has any."""
    if steps := [step for leg in found.legs for step in leg.steps]:
        click.echo()
        cells = (
            (one.instruction, format_distance(one.distance), format_duration(one.duration))
            for one in steps
        )
        print_table(cells, ("Step", "Distance", "Time"))


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument("waypoints", nargs=2, type=options.Coordinate(), metavar="LON,LAT LON,LAT")
@click.option(
    "--against",
    type=click.Choice(["distance", "toll"]),
    default="distance",
    help="What time is traded for.",
)
@options.declared_by(TradeoffsRequest)
@options.query_options
@options.as_json
@connected
def tradeoffs(client: Client, as_json: bool, **query: Any) -> None:
    """The routes that trade time against distance or toll."""
    found = client.tradeoffs(**query)
    if found:
        _warn_of_far_waypoints(found[0].route)
    rows = (
        (
            format_duration(t.route.duration),
            format_distance(t.route.distance),
            format_distance(t.toll_distance),
        )
        for t in found
    )
    if as_json:
        print_json(found)
    else:
        print_table(rows, ("Duration", "Distance", "Toll roads"))
