"""Serves from worker processes: gives them the shared memory, the ports and the writer."""

import socket
import sys
from typing import Any

import numpy as np

from ridgeway.engine import Engine
from ridgeway.runtime.memory_budget import MEBIBYTE, MemoryBudget
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.requests import Answer, Request
from ridgeway_server.app.settings import Settings
from ridgeway_server.app.worker import Shared, work
from ridgeway_server.transport.admission import explain_failure
from ridgeway_server.transport.counters import PER_PROCESS
from ridgeway_server.transport.frontend import GRACE
from ridgeway_server.workers.command_link import serve_commands
from ridgeway_server.workers.pool import Pool
from ridgeway_server.workers.snapshot_store import SharedSnapshotStore


class Supervisor:
    """Takes the place of a `Frontend`. Workers load their code while this process loads the map."""

    def __init__(self, settings: Settings, http: socket.socket | None) -> None:
        if sys.platform != "linux":
            raise InputError("--workers needs Linux; leave it out to serve from one process")
        self.snapshots = SharedSnapshotStore()
        owner = self.snapshots.owner
        counts = owner.segment(8 * settings.workers * PER_PROCESS)
        self.counts = np.frombuffer(counts, np.float64)
        self._budget = MemoryBudget(settings.call_memory * MEBIBYTE)
        self._claim = _claim_port(settings)
        shared = Shared(self.snapshots.board.handle, counts.handle)
        self._pool = Pool(settings.workers, owner, work, settings, http, shared)

    def open(self, engine: Engine) -> None:
        """Start to answer the workers' commands, and wait until all workers listen."""

        def answer(request: Request[Any]) -> Answer[Any]:
            try:
                return engine.answer(request)
            except RidgewayError:
                raise
            except Exception as error:
                raise explain_failure(error, type(request)) from None

        self._pool.open(serve_commands(answer, self._budget))

    def tend(self) -> None:
        """Replace dead and frozen workers."""
        self._pool.tend()

    def stop(self) -> None:
        """Let the workers finish their calls, and end them."""
        self._pool.stop(GRACE + 2)
        self._claim.close()


def _claim_port(settings: Settings) -> socket.socket:
    """Keep other servers off the port, also while no worker listens on it."""
    claim = socket.socket(settings.grpc.family)
    for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
        claim.setsockopt(socket.SOL_SOCKET, option, 1)
    claim.bind(settings.grpc)
    claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return claim
