"""A server's life: start, answer, drain."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from ridgeway.engine import Engine
from ridgeway.maps import open_network
from ridgeway.state.changes import ChangeLog
from ridgeway.state.desk import Desk
from ridgeway.state.snapshot import Exchange
from ridgeway.state.writer import Writer
from ridgeway_server.address import Address
from ridgeway_server.grpc_server import GrpcServer
from ridgeway_server.warm_up import warm_up

log = logging.getLogger("ridgeway")


@contextlib.contextmanager
def serving(path: Path, address: Address) -> Iterator[Address]:
    """Serve a map for as long as the block runs."""
    server = GrpcServer(address)
    try:
        exchange = Exchange()
        writer = Writer(open_network(path), exchange, ChangeLog())
        writer.prepare()
        warm_up()
        server.open(Engine(exchange, Desk(writer).answer))
        log.info("Ready: gRPC on %s", server.address)
        yield server.address
    finally:
        server.stop(grace=10)
