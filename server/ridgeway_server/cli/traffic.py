"""The `traffic` commands, of which `push` and `clear` are here."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.feeds import FeedFile, read_feed_file
from ridgeway_api.requests import ClearTrafficRequest, PushTrafficRequest
from ridgeway_api.text_files import is_json
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import print_json, print_table, print_warning, print_warnings
from ridgeway_server.cli.traffic_close import close
from ridgeway_server.cli.traffic_list import format_row_counts, list_rows

if TYPE_CHECKING:
    from ridgeway_api.results import TrafficReport
    from ridgeway_client import Client

_ITEMS_SHOWN = 10


@click.group()
def traffic() -> None:
    """Push, list and clear live traffic."""


traffic.add_command(list_rows)
traffic.add_command(close)


@traffic.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--source", help="Whose rows they are.", default="default", show_default=True, metavar="NAME"
)
@options.encoding
@options.declared_by(PushTrafficRequest)
@options.as_json
@connected
def push(client: Client, file: Path, encoding: str | None, as_json: bool, **arguments: Any) -> None:
    """Apply a CSV file, a workbook, GeoJSON or WZDx, all or nothing. A FILE of - is stdin."""
    feed = file_or_stdin(file, encoding)
    report = client.push_traffic(feed, **arguments)
    is_geojson = is_json(feed.data, "feed")
    print_report(report, arguments["dry_run"], as_json, "feature" if is_geojson else "line")


def print_report(
    report: TrafficReport, is_dry_run: bool, as_json: bool, row_name: str = "line"
) -> None:
    """Print the outcome of a push."""
    if as_json:
        print_json(report)
        return
    counts = f"{report.matched:,} rows matched, {report.unmatched:,} unmatched"
    counts += f", {report.skipped:,} skipped" if report.skipped else ""
    heading = "Dry run" if is_dry_run else f"Revision {report.revision}"
    click.echo(f"{heading}: {counts}")
    for notes, count in (
        (report.unmatched_rows, report.unmatched),
        (report.skipped_rows, report.skipped),
    ):
        print_table((f"  {row_name} {note.row}:", note.reason) for note in notes[:_ITEMS_SHOWN])
        if count > _ITEMS_SHOWN:
            click.echo(f"  and {count - _ITEMS_SHOWN:,} more; --json lists up to 1,000")
    print_warnings(report.warnings)


@traffic.command()
@click.argument("file", type=options.PATH, required=False)
@options.encoding
@options.declared_by(ClearTrafficRequest)
@click.option("--way", "ways", multiple=True, metavar="ID", help="Only this way.")
@options.as_json
@connected
def clear(
    client: Client,
    file: Path | None,
    ways: tuple[str, ...],
    encoding: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Remove all traffic, or that on the roads which a file names.

    In a terminal, it asks before it removes all traffic of all sources.
    """
    if file and ways:
        raise click.UsageError("give a FILE or --way, not both")
    rows = file_or_stdin(file, encoding) if file else [{"way": way} for way in ways] or None
    if rows is None and arguments["source"] is None and _is_interactive():
        _confirm_clearing_all(client)
    removal = client.clear_traffic(rows, **arguments)
    if as_json:
        print_json(removal)
    else:
        click.echo(f"Revision {removal.revision}: {removal.removed:,} rows removed")


def _is_interactive() -> bool:
    """Return whether standard input and standard error are both terminals."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _confirm_clearing_all(client: Client) -> None:
    """Say how many rows are held, and end the command unless the answer is yes."""
    if sources := client.list_traffic(limit=0).sources:
        total = sum(source.row_count for source in sources)
        others = (
            f", and {len(sources) - _ITEMS_SHOWN:,} more sources"
            if len(sources) > _ITEMS_SHOWN
            else ""
        )
        question = (
            f"Remove all {total:,} rows ({format_row_counts(sources[:_ITEMS_SHOWN])}{others})?"
        )
        click.confirm(question, abort=True, err=True)


def file_or_stdin(file: Path, encoding: str | None) -> FeedFile:
    """Return a file of traffic or typical speeds, or standard input for `-`."""
    given = sys.stdin.buffer.read() if str(file) == "-" else file
    return read_feed_file(given, encoding, print_warning)
