"""The `serve` and `demo` commands."""

import contextlib
import gc
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from ridgeway_api.errors import InputError
from ridgeway_server.app import logs
from ridgeway_server.app.settings import Settings
from ridgeway_server.cli.options import PATH, import_options, setting
from ridgeway_server.transport.address import Address

_SECONDS = click.FloatRange(0.1, 86_400)
_ADDRESS: dict[str, Any] = {
    "metavar": "HOST:PORT",
    "callback": lambda context, option, text: text and Address.parse(text),
}


@click.command()
@click.argument("path", type=PATH, metavar="MAP_OR_DIR", envvar="RIDGEWAY_MAP")
@setting("--grpc", "Where gRPC listens.", default="127.0.0.1:50051", **_ADDRESS)
@setting("--http", "Where OSRM's API and the map page are.", **_ADDRESS)
@setting("--basemap", "Tiles under the page, with {z}/{x}/{y}.", default="", metavar="URL")
@setting("--metrics", "Where Prometheus can scrape.", **_ADDRESS)
@setting("--state", "Keep changes here, over restarts.", type=PATH, metavar="DIR")
@setting("--profiles", "Deploy and watch the YAML files here.", type=PATH, metavar="DIR")
@setting("--cluster", "Share changes by nats://HOST:PORT[/NAME].", default="", metavar="URL")
@setting("--carry-from", "Start a new cluster from this one's state.", default="", metavar="URL")
@setting("--cluster-creds", "A NATS credentials file.", type=PATH, metavar="FILE")
@setting("--cluster-ca", "The PEM authority of NATS's TLS.", type=PATH, metavar="FILE")
@setting("--cluster-cert", "A PEM certificate and key to show it.", type=PATH, metavar="FILE")
@setting("--workers", "Answer from so many processes.", type=click.IntRange(0, 256), default=0)
@setting("--max-calls", "Running at once, per process.", type=click.IntRange(1), default=256)
@setting("--call-memory", "MiB for calls, per process.", type=click.IntRange(16), default=3072)
@setting("--idle-timeout", "Seconds that a client may stall.", type=_SECONDS, default=30.0)
@setting("--tls-cert", "A PEM certificate chain.", type=PATH, metavar="FILE")
@setting("--tls-key", "Its PEM key.", type=PATH, metavar="FILE")
@setting("--query-token", "Queries need it, or a higher one.", default="", metavar="TOKEN")
@setting("--traffic-token", "Allows traffic too.", default="", metavar="TOKEN")
@setting("--admin-token", "Allows everything.", default="", metavar="TOKEN")
@setting("--open-writes", "Let anyone write, off loopback too.", is_flag=True)
@setting("--log-format", "By default text in a terminal.", type=click.Choice(["text", "json"]))
@import_options
def serve(log_format: str | None, **given: Any) -> None:
    """Serve a built directory, or any map that `build` reads."""
    log_format = log_format or ("text" if sys.stderr.isatty() else "json")
    logs.configure(log_format)
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))  # the server replaces this handler
    gc.disable()  # imports make no garbage, and collecting would add a third to their time
    from ridgeway_server.app.server import Server

    gc.freeze()
    gc.enable()
    with Server(Settings(log_format=log_format, **given)) as server:
        server.run()


@click.command()
@click.option("--save", type=PATH, metavar="FILE", help="Only write the town, as an OSM file.")
def demo(save: Path | None) -> None:
    """Generate a small town, serve it, and show what Ridgeway does."""
    if save:
        _save_town(save)
    else:
        _serve_town()


def _save_town(path: Path) -> None:
    from ridgeway_server.demo import town

    with tempfile.TemporaryDirectory() as folder:
        content = town.write(Path(folder)).read_bytes()
    try:
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and is not the town; choose another name", "save")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "save") from None


def _serve_town() -> None:
    from rich.console import Console

    from ridgeway_client import Client
    from ridgeway_server.app.server import Server
    from ridgeway_server.cli import tour
    from ridgeway_server.cli.progress import showing_progress
    from ridgeway_server.demo import town

    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ridgeway-")))
        with showing_progress():
            settings = Settings(
                path=town.write(folder), grpc=_demo_address(50051), http=_demo_address(8080)
            )
            server = stack.enter_context(Server(settings))
        client = stack.enter_context(Client(str(server.settings.grpc)))
        tour.tour(client, Console(highlight=False, soft_wrap=True))
        click.echo(f"\nThe map page is at http://{server.settings.http}/")
        if sys.stdout.isatty():
            click.echo(f"gRPC is on {server.settings.grpc}. Press Ctrl-C to stop.")
            server.run()
        else:
            click.echo("In a terminal, the demo goes on serving it.")


def _demo_address(port: int) -> Address:
    """Return a loopback address for the demo.

    It has `port` if that is free and the demo goes on serving, as it does in a terminal. Otherwise
    it has port 0, for any free one.
    """
    if sys.stdout.isatty():
        with contextlib.suppress(InputError), Address("127.0.0.1", port).listen():
            return Address("127.0.0.1", port)
    return Address("127.0.0.1", 0)
