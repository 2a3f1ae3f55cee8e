"""The `speeds` commands: learn, push and clear."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ridgeway_api.requests import SetTypicalSpeedsRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.learn import learn
from ridgeway_server.cli.output import print_json
from ridgeway_server.cli.traffic import file_or_stdin, print_report

if TYPE_CHECKING:
    from ridgeway_client import Client


@click.group()
def speeds() -> None:
    """Learn, push and clear the typical speeds, which requests with --depart-at use."""


speeds.add_command(learn)


@speeds.command()
@click.argument("file", type=options.PATH)
@options.encoding
@options.declared_by(SetTypicalSpeedsRequest)
@options.as_json
@connected
def push(client: Client, file: Path, encoding: str | None, as_json: bool, dry_run: bool) -> None:
    """Replace all typical speeds by those of a CSV file or a workbook. A FILE of - is stdin."""
    report = client.set_typical_speeds(file_or_stdin(file, encoding), dry_run=dry_run)
    print_report(report, dry_run, as_json)


@speeds.command()
@options.as_json
@connected
def clear(client: Client, as_json: bool) -> None:
    """Remove all typical speeds."""
    removal = client.clear_typical_speeds()
    if as_json:
        print_json(removal)
    else:
        roads = f"{removal.removed:,} segments, ways and classes"
        click.echo(f"Revision {removal.revision}: the typical speeds of {roads} removed")
