"""The entry point: it registers the commands, and turns errors into exit codes."""

import io
import os
import sys

import click

from ridgeway_api.errors import RidgewayError
from ridgeway_server.cli import (
    backup,
    build,
    compare,
    explain,
    match,
    places,
    profiles,
    rides,
    routes,
    serve,
    speeds,
    status,
    traffic,
    trips,
    warm_up,
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="ridgeway")
def ridgeway() -> None:
    """Exact routes for many vehicle profiles and live traffic. Start with `ridgeway demo`."""


for _command in (
    serve.demo, serve.serve, build.build, routes.route, trips.trip, routes.round_trip,
    routes.tradeoffs, places.matrix,
    places.isochrone, places.nearest, match.match, explain.explain, status.status, traffic.traffic,
    speeds.speeds, profiles.profile, rides.ride, backup.backup, compare.compare, warm_up.warm_up,
):  # fmt: skip
    ridgeway.add_command(_command)


def main() -> None:
    """Run the command. Exit with 0, with 1 after an error, or with 2 after a usage mistake."""
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name may not fit the locale: a terminal then shows "?", but a file must not lose it.
        keeps_encoding = sys.stdout.isatty() or "PYTHONIOENCODING" in os.environ
        sys.stdout.reconfigure(encoding=None if keeps_encoding else "utf-8", errors="replace")
    try:
        ridgeway(prog_name="ridgeway")
    except (RidgewayError, OSError) as error:
        for line in str(error).splitlines():
            click.echo(f"Error: {line}", err=True)
        sys.exit(1)
