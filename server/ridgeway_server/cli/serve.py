"""`serve` and `demo`."""

import contextlib
import signal
import tempfile
import time
from pathlib import Path

import click

from ridgeway_server.address import Address
from ridgeway_server.cli import options


@click.command()
@click.argument("path", type=options.PATH, metavar="MAP_OR_DIR")
@options.setting("--grpc", "Where to listen.", default="127.0.0.1:50051", metavar="HOST:PORT")
def serve(path: Path, grpc: str) -> None:
    """Serve an OpenStreetMap file or a built directory."""
    from ridgeway_server.cli.progress import showing_progress
    from ridgeway_server.serving import serving

    with showing_progress(), serving(path, Address.parse(grpc)):
        _wait_for_signal()


def _wait_for_signal() -> None:
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: received.append(number))
    while not received:
        time.sleep(0.1)  # a signal that lands on another thread would not end a longer wait


@click.command()
def demo() -> None:
    """Generate a small town, serve it, and show what Ridgeway does."""
    from rich.console import Console

    from ridgeway_client import Client
    from ridgeway_server.cli.progress import showing_progress
    from ridgeway_server.demo import tour, town
    from ridgeway_server.serving import serving

    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ridgeway-")))
        with showing_progress():
            address = stack.enter_context(serving(town.write(folder), Address("127.0.0.1", 0)))
        tour.tour(
            stack.enter_context(Client(str(address))), Console(highlight=False, soft_wrap=True)
        )
