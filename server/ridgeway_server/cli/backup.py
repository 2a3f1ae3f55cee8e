"""The `backup` command."""

from pathlib import Path

import click

from ridgeway_server.cli.options import PATH


@click.command()
@click.argument("state", type=PATH)
@click.argument("destination", type=PATH)
def backup(state: Path, destination: Path) -> None:
    """Copy the state directory of a server, which may be running, to a new directory."""
    from ridgeway_server.storage.sqlite_log import back_up

    click.echo(f"Revision {back_up(state, destination)} is saved in {destination}")
