"""The `status` command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import print_json, print_table

if TYPE_CHECKING:
    from ridgeway_client import Client


@click.command()
@options.as_json
@connected
def status(client: Client, as_json: bool) -> None:
    """What a server is serving. Fails until it is ready."""
    served = client.status()
    if as_json:
        print_json(served)
        return
    print_table([
        ("Map", f"{served.map_name} ({served.map_id}), {served.roads:,} roads"),
        ("Bounds", "{},{} to {},{}".format(*served.bounds)),
        ("Profiles", ", ".join(served.profiles)),
        ("Traffic", f"{served.traffic_rows:,} rows"),
        ("Typical speeds", f"{served.typical_speeds:,} directed segments"),
        ("Offers", f"{served.offers:,}"),
        ("Revision", f"{served.revision}" + (f", {served.lag:.0f} s behind" if served.lag else "")),
        *([("Compiling", ", ".join(served.compiling))] if served.compiling else []),
    ])  # fmt: skip
