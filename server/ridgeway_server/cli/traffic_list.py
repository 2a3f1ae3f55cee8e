"""The command `traffic list`."""

from __future__ import annotations

import itertools
import time
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ridgeway_api.requests import ListTrafficRequest
from ridgeway_api.results import TrafficRoad
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.local_times import format_local_time
from ridgeway_server.cli.output import format_distance, print_json, print_table

if TYPE_CHECKING:
    from ridgeway_api.results import TrafficListing, TrafficSource
    from ridgeway_client import Client

_HEADER = "Source", "Street", "Road", "Effect", "State", "Start", "End"
_EFFECTS = {"speed": "{:g} km/h", "factor": "factor {:g}", "penalty": "turn takes {:g} s"}


class ListedRow(NamedTuple):
    """A row of a listing, and its road."""

    fields: dict[str, Any]
    road: TrafficRoad


@click.command("list")
@options.declared_by(ListTrafficRequest)
@click.option("--way", "way_ids", multiple=True, metavar="ID", help="Only this way.")
@options.as_json
@connected
def list_rows(client: Client, as_json: bool, **arguments: Any) -> None:
    """The rows that are in force or planned, in local time.

    Rows that do the same on one street share a line; --json has each of them.
    """
    listing = client.list_traffic(**arguments)
    if as_json:
        print_json(listing)
        return
    rows = listed_rows(listing)
    if rows:
        groups = itertools.groupby(rows, _shared_part)
        print_table((_format_rows(list(group)) for _, group in groups), _HEADER)
    if zones := {row.road.timezone for row in rows if row.fields.keys() & {"start", "end"}}:
        click.echo(f"Times are those of {', '.join(sorted(zones))}.")
    if 0 < len(rows) < sum(source.row_count for source in listing.sources):
        click.echo(f"These are the first {len(rows):,} rows; --limit shows more.")
    counts = format_row_counts(listing.sources)
    click.echo(f"Revision {listing.revision}: {f'rows held: {counts}' if counts else 'no traffic'}")


def listed_rows(listing: TrafficListing) -> list[ListedRow]:
    """Pair each row with its road, or with a blank one if the listing does not describe it."""
    blank = [
        TrafficRoad("", 0, None, 0, "UTC", row.get("start", 0) <= time.time())
        for row in listing.rows[len(listing.roads) :]
    ]
    return list(map(ListedRow, listing.rows, listing.roads + blank))


def total_distance(roads: list[TrafficRoad]) -> float:
    """Return the length of some roads, with the two directions of one counted once."""
    return sum({(road.way_id, road.location): road.distance for road in roads}.values())


def format_row_counts(sources: list[TrafficSource]) -> str:
    """Return how many rows each source holds, as a phrase."""
    return ", ".join(f"{source.row_count:,} from {source.name}" for source in sources)


def format_effect(fields: dict[str, Any]) -> str:
    """Return what a row does, such as `closed` or `20 km/h`."""
    return next((text.format(fields[n]) for n, text in _EFFECTS.items() if n in fields), "closed")


def _shared_part(row: ListedRow) -> object:
    """Return what rows must have in common to share a line."""
    if "via_node" in row.fields or not row.road.way_id:
        return row
    rest = {key: row.fields[key] for key in row.fields.keys() - {"way", "from_node", "to_node"}}
    return rest, row.road.name or row.road.way_id, row.road.timezone


def _format_rows(rows: list[ListedRow]) -> list[str]:
    fields, road = rows[0]
    times = (format_local_time(fields.get(name), road.timezone) for name in ("start", "end"))
    state = "in force" if road.in_force else "planned"
    return [fields["source"], road.name, _format_target(rows), format_effect(fields), state, *times]


def _format_target(rows: list[ListedRow]) -> str:
    fields, roads = rows[0].fields, [row.road for row in rows]
    if len(rows) == 1:
        nodes = " → ".join(
            str(fields[n]) for n in ("from_node", "via_node", "to_node") if n in fields
        )
        return nodes or f"way {roads[0].text_id or fields['way']}, {fields['direction']}"
    way_ids = {road.way_id for road in roads}
    ways = (
        f"way {roads[0].text_id or roads[0].way_id}"
        if len(way_ids) == 1
        else f"{len(way_ids):,} ways"
    )
    length = format_distance(total_distance(roads))
    return f"{ways}, {fields['direction']}, {length}" if "way" in fields else f"{length} of {ways}"
