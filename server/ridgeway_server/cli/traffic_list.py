"""The command `traffic list`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.requests import ListTrafficRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.output import format_time, print_json, print_table

if TYPE_CHECKING:
    from ridgeway_api.results import TrafficSource
    from ridgeway_client import Client


@click.command("list")
@options.declared_by(ListTrafficRequest)
@options.as_json
@options.connected
def list_rows(client: Client, as_json: bool, **arguments: Any) -> None:
    """The rows that are in force or scheduled."""
    listing = client.list_traffic(**arguments)
    if as_json:
        print_json(listing)
        return
    if listing.rows:
        print_table(map(_format_row, listing.rows), ("Source", "Road", "Effect", "Start", "End"))
    counts = format_row_counts(listing.sources)
    click.echo(f"Revision {listing.revision}: {f'rows held: {counts}' if counts else 'no traffic'}")


def format_row_counts(sources: list[TrafficSource]) -> str:
    """Return how many rows each source holds, as a phrase."""
    return ", ".join(f"{source.row_count:,} from {source.name}" for source in sources)


def _format_row(row: dict[str, Any]) -> list[str]:
    nodes = " → ".join(str(row[n]) for n in ("from_node", "via_node", "to_node") if n in row)
    effects = {"speed": "{:g} km/h", "factor": "factor {:g}", "penalty": "turn takes {:g} s"}
    effect = next((text.format(row[n]) for n, text in effects.items() if n in row), "closed")
    times = format_time(row.get("start")), format_time(row.get("end"))
    return [row["source"], nodes or f"way {row['way']}, {row['direction']}", effect, *times]
