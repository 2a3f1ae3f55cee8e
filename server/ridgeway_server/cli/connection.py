"""The options that find a server, and the client that a command gets from them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ridgeway_server.cli.options import PATH, Command, setting

if TYPE_CHECKING:
    from ridgeway_client import Client

LOCAL_SERVER = "127.0.0.1:50051"


@dataclass(frozen=True)
class Connection:
    """How to reach a server, as the options of a command give it."""

    server: str
    timeout: float | None
    token: str | None
    tls: bool | Path

    def open(self) -> Client:
        """Return a new client of the server."""
        from ridgeway_client import Client

        return Client(self.server, token=self.token, tls=self.tls, timeout=self.timeout)


def with_connection(default_server: str | None) -> Callable[[Command], Command]:
    """Give a command the options that find a server, and a `Connection` as its first argument.

    Without a default, that argument is None unless a server is named.
    """

    def decorate(command: Command) -> Command:
        @setting(
            "--server",
            "Where to ask; replicas with commas.",
            default=default_server,
            metavar="HOST:PORT",
        )
        @setting("--timeout", "Give up after so many seconds.", type=click.FloatRange(0, 1e6, True))
        @setting("--token", "Shown to the server.", metavar="TOKEN")
        @setting("--tls", "Connect by TLS.", is_flag=True)
        @setting("--tls-ca", "The same, trusting this PEM authority.", type=PATH, metavar="FILE")
        @functools.wraps(command)
        def run(
            server: str | None, timeout: float | None, token: str | None, tls: bool,
            tls_ca: Path | None, **arguments: Any,
        ) -> None:  # fmt: skip
            given = None if server is None else Connection(server, timeout, token, tls_ca or tls)
            command(given, **arguments)

        return run

    return decorate


def connected(command: Command) -> Command:
    """Give a command the options that find a server, and a client as its first argument."""

    @with_connection(LOCAL_SERVER)
    @functools.wraps(command)
    def run(connection: Connection, **arguments: Any) -> None:
        with connection.open() as client:
            command(client, **arguments)

    return run
